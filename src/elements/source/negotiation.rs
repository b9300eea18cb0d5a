//! Finds a mode that the device will take and downstream will too.

use gst::prelude::*;

use crate::caps;
use crate::device::Device;
use crate::elements::endpoint::{Endpoint, Refusal, apply_caps, caps_of_mode, rate_of_interval};
use crate::format::{Format, Geometry};

/// Setting a mode can take a USB camera a while, so a hopeless search must end.
const MOST_ATTEMPTS: usize = 16;
/// For a device that lists rates but does not tell its current one.
const USUAL_RATE: (i32, i32) = (30, 1);

/// Sets the device to the mode nearest its current one that is within `wanted`.
pub fn settle(
    endpoint: &Endpoint,
    device: &Device,
    wanted: &gst::Caps,
) -> Result<(gst::Caps, Geometry), gst::ErrorMessage> {
    let mut first_refusal = None;
    for asked in candidates(device, &endpoint.caps(), wanted)?.into_iter().take(MOST_ATTEMPTS) {
        let mode = apply_caps(device, &asked)?;
        let refusal = match Format::from_fourcc(mode.fourcc) {
            Some(format) => {
                let (answered, geometry) =
                    caps_of_mode(device, format, &mode, caps::rate_of(&asked))?;
                if answered.can_intersect(wanted) {
                    return Ok((answered, geometry));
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
        let is_rate_open = structure
            .get::<gst::FractionRange>("framerate")
            .is_ok_and(|range| range.min().numer() == 0);
        let fallback_rate = if is_rate_open { (0, 1) } else { USUAL_RATE };
        structure.fixate_field_nearest_fraction(
            "framerate",
            current_rate.unwrap_or(fallback_rate.into()),
        );
        // Where downstream leaves a choice of these, the driver's answer is tried against it.
        for name in ["stride", "interlace-mode", "field-order", "colorimetry"] {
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
