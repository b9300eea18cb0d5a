//! Finds a mode that the device will take and downstream will too.

use gst::prelude::*;

use crate::caps;
use crate::device::Device;
use crate::elements::endpoint::{
    DeviceRows, Endpoint, Refusal, apply_caps, caps_of_mode, rate_of_interval,
};
use crate::format::Format;

/// Setting a mode can take a USB camera a while, so a hopeless search must end.
const MOST_ATTEMPTS: usize = 16;
/// For a device that lists rates but does not tell its current one.
const USUAL_RATE: (i32, i32) = (30, 1);
const NO_RATE: (i32, i32) = (0, 1);

/// Sets the device to the mode nearest its current one that is within `wanted`.
pub fn settle(
    endpoint: &Endpoint,
    device: &Device,
    wanted: &gst::Caps,
) -> Result<(gst::Caps, DeviceRows), gst::ErrorMessage> {
    let controls = endpoint.controls();
    let mut first_refusal = None;
    for asked in candidates(device, &endpoint.caps(), wanted)?.into_iter().take(MOST_ATTEMPTS) {
        let (mode, rate) = apply_caps(device, &asked, &controls)?;
        let refusal = match Format::from_fourcc(mode.fourcc) {
            Some(format) => {
                // Where the device tells no rate, the one that was asked for is taken on trust.
                let (answered, rows) = caps_of_mode(format, &mode, rate.or(caps::rate_of(&asked)))?;
                if answered.can_intersect(wanted) {
                    return Ok((answered, rows));
                }
                Refusal { asked, answered }
            }
            None => Refusal::of_picture(&asked, &mode),
        };
        first_refusal.get_or_insert(refusal);
    }
    Err(match first_refusal {
        Some(refusal) => refusal.to_error(device),
        None => endpoint.mismatch(device, wanted),
    })
}

/// Fixed caps that are within `offered` and `wanted`, those nearest the current mode first.
fn candidates(
    device: &Device,
    offered: &gst::Caps,
    wanted: &gst::Caps,
) -> Result<Vec<gst::Caps>, gst::ErrorMessage> {
    let current = device.mode()?;
    let current_format = Format::from_fourcc(current.fourcc);
    let current_rate = device.interval().and_then(rate_of_interval);

    let nearest = |structure: &gst::StructureRef| {
        let mut structure = structure.to_owned();
        if let Some(format) = current_format {
            structure.fixate_field_str("format", format.name);
        }
        structure.fixate_field_nearest_int("width", current.width as i32);
        structure.fixate_field_nearest_int("height", current.height as i32);
        let rates = structure.get::<gst::FractionRange>("framerate").ok();
        let preferred_rate = match (current_rate, rates) {
            // Each of a sensor's modes comes with a rate of its own, so none is asked for.
            (_, Some(rates)) if rates == caps::any_rate() && device.sensor().is_some() => {
                NO_RATE.into()
            }
            (Some(rate), _) => rate,
            (None, Some(rates)) if rates.min().numer() == 0 => NO_RATE.into(),
            (None, _) => USUAL_RATE.into(),
        };
        structure.fixate_field_nearest_fraction("framerate", preferred_rate);
        // Where downstream leaves a choice of these, the driver's answer is tried against it.
        for name in ["stride", "interlace-mode", "field-order", "colorimetry", "hsv-encoding"] {
            if structure.value(name).is_ok_and(|value| !value.is_fixed()) {
                structure.remove_field(name);
            }
        }
        structure.fixate();
        gst::Caps::from(structure)
    };
    let distance = |candidate: &gst::Caps| {
        let gap = |name: &str, side: u32| {
            caps::field::<i32>(candidate, name).map(|other| side.abs_diff(other as u32))
        };
        (
            caps::format_of(candidate) != current_format,
            gap("width", current.width),
            gap("height", current.height),
        )
    };
    let common = offered.intersect_with_mode(wanted, gst::CapsIntersectMode::First);
    let mut candidates: Vec<gst::Caps> = common.iter().map(nearest).collect();
    candidates.sort_by_key(distance);
    Ok(candidates)
}
