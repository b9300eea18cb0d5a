//! Chooses a mode that both the device and downstream accept.

use gst::prelude::*;
use gst::subclass::prelude::*;

use crate::caps;
use crate::device::Device;
use crate::elements::device_common::{
    BufferLayout, DeviceState, Refusal, apply_caps, caps_of_mode, rate_of_interval,
};
use crate::format::Format;

/// The most modes that are tried before negotiation fails. Setting a mode on a USB camera is slow.
const MAX_ATTEMPTS: usize = 16;
/// The frame rate to aim for on a device that lists rates but does not report its current one.
const FALLBACK_RATE: (i32, i32) = (30, 1);
/// The frame rate in caps that leaves the choice of rate to the device.
const UNSPECIFIED_RATE: (i32, i32) = (0, 1);

/// Sets the device to the mode within `wanted` that is nearest to its current mode, and returns that
/// mode's caps and buffer layout. Fails with an explanation if there is no such mode.
pub fn choose_mode(
    element: &impl ElementImpl,
    state: &DeviceState,
    device: &Device,
    wanted: &gst::Caps,
) -> Result<(gst::Caps, BufferLayout), gst::ErrorMessage> {
    let controls = state.controls();
    let mut first_refusal = None;
    let candidates = candidates(device, &state.caps(), wanted)?;
    gst::debug!(
        state.category,
        imp = element,
        "The device is in {}. Modes that downstream accepts: {}",
        device.mode()?,
        candidates.len()
    );
    for asked in candidates.into_iter().take(MAX_ATTEMPTS) {
        gst::debug!(state.category, imp = element, "Trying the nearest of them: {asked}");
        let (mode, rate) = apply_caps(device, &asked, &controls)?;
        let refusal = match Format::from_fourcc(mode.fourcc) {
            Some(format) => {
                // If the device reports no frame rate, it is assumed to have the requested one.
                let (answered, layout) =
                    caps_of_mode(format, &mode, rate.or(caps::rate_of(&asked)))?;
                if answered.can_intersect(wanted) {
                    return Ok((answered, layout));
                }
                Refusal { asked, answered }
            }
            None => Refusal::of_format_or_size(&asked, &mode),
        };
        gst::debug!(state.category, imp = element, "Cannot use the answer {}", refusal.answered);
        first_refusal.get_or_insert(refusal);
    }
    Err(match first_refusal {
        Some(refusal) => refusal.to_error(device),
        None => state.unsupported_caps_error(device, wanted),
    })
}

/// Returns fixed caps that are within both `supported` and `wanted`, sorted so that the caps nearest
/// to the device's current mode come first.
fn candidates(
    device: &Device,
    supported: &gst::Caps,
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
            // Each mode of a sensor has its own default rate, which is kept if downstream allows any.
            (_, Some(rates)) if rates == caps::any_rate() && device.sensor_name().is_some() => {
                UNSPECIFIED_RATE.into()
            }
            (Some(rate), _) => rate,
            (None, Some(rates)) if rates.min().numer() == 0 => UNSPECIFIED_RATE.into(),
            (None, _) => FALLBACK_RATE.into(),
        };
        structure.fixate_field_nearest_fraction("framerate", preferred_rate);
        // If downstream allows several values of one of these fields, the driver is left to choose,
        // and its choice is checked against downstream's caps afterwards.
        for name in ["stride", "interlace-mode", "field-order", "colorimetry", "hsv-encoding"] {
            if structure.value(name).is_ok_and(|value| !value.is_fixed()) {
                structure.remove_field(name);
            }
        }
        structure.fixate();
        gst::Caps::from(structure)
    };
    let distance = |candidate: &gst::Caps| {
        let gap = |name: &str, dimension: u32| {
            caps::field::<i32>(candidate, name).map(|other| dimension.abs_diff(other as u32))
        };
        (
            caps::format_of(candidate) != current_format,
            gap("width", current.width),
            gap("height", current.height),
        )
    };
    let common = supported.intersect_with_mode(wanted, gst::CapsIntersectMode::First);
    let mut candidates: Vec<gst::Caps> = common.iter().map(nearest).collect();
    candidates.sort_by_key(distance);
    Ok(candidates)
}
