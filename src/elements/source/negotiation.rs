//! Chooses a mode that both the device and downstream accept, and sets the device to it.

use gst::subclass::prelude::*;

use super::candidates;
use super::request::Request;
use crate::caps;
use crate::device::{Device, FrameInterval, Mode};
use crate::elements::device_common::{
    BufferLayout, DeviceState, Refusal, apply_caps, caps_of_mode, standard_caps,
};

/// The most modes that are tried before negotiation fails. Setting a mode on a USB camera is slow.
const MAX_ATTEMPTS: usize = 16;

/// Sets the device to the mode within downstream's caps `wanted` that is nearest to its current
/// mode, and returns that mode's caps and buffer layout. Fails with an explanation if there is no
/// such mode. If an application has made a `request` for a size and a frame rate, the mode that
/// best serves that request is chosen instead.
///
/// The caps are `video/x-v4l2` if downstream accepts any of the device's formats in that media
/// type, and otherwise `video/x-raw` or `video/x-bayer`.
pub fn choose_mode(
    element: &impl ElementImpl,
    state: &DeviceState,
    device: &Device,
    wanted: &gst::Caps,
    request: Option<Request>,
) -> Result<(gst::Caps, BufferLayout), gst::ErrorMessage> {
    let (supported, controls) = (state.v4l2_caps(), state.controls());
    let uses_standard_caps = !supported.can_intersect(wanted);
    let wanted_v4l2 =
        if uses_standard_caps { standard_caps::to_v4l2(wanted) } else { wanted.clone() };
    let (current, mut candidates) =
        (device.mode()?, candidates::list(device, &supported, &wanted_v4l2, request)?);
    if let Some(request) = request {
        candidates = request.rank(element, state, device, candidates);
    }
    gst::debug!(
        state.category,
        imp = element,
        "The device is in {current}. Modes that downstream accepts in {} caps: {}",
        if uses_standard_caps { "standard" } else { "video/x-v4l2" },
        candidates.len()
    );

    let mut first_refusal = None;
    for asked in candidates.into_iter().take(MAX_ATTEMPTS) {
        gst::debug!(state.category, imp = element, "Trying the nearest of them: {asked}");
        let (mode, rate) = apply_caps(device, &asked, &controls)?;
        let refusal = match device.stored_format(&mode) {
            Some(format) => {
                // If the device reports no frame rate, it is assumed to have the requested one.
                let (answered, layout) =
                    caps_of_mode(format, &mode, rate.or(caps::rate_of(&asked)))?;
                let output = if uses_standard_caps {
                    standard_caps::from_v4l2(&answered)
                } else {
                    answered.clone()
                };
                // A downstream element that insists on square pixels still gets the frames.
                let mut choices =
                    with_pixel_aspect_ratio(&output, device, mode).into_iter().chain([output]);
                if let Some(caps) = choices.find(|caps| caps.can_intersect(wanted)) {
                    return Ok((caps, layout));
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

/// Returns `caps` with the pixel aspect ratio of frames in `mode`, or `None` if the pixels are
/// square.
fn with_pixel_aspect_ratio(caps: &gst::Caps, device: &Device, mode: Mode) -> Option<gst::Caps> {
    let (width, height) = device.pixel_aspect_ratio(mode)?;
    let ratio = gst::Fraction::approximate_f64(width as f64 / height as f64)?;
    let mut caps = caps.clone();
    caps.make_mut().set("pixel-aspect-ratio", ratio);
    (ratio.numer() > 0).then_some(caps)
}

/// The mode and the frame interval that a device had before negotiation.
///
/// A device keeps its mode when it is closed, and the next program starts from that mode. So a mode
/// that cannot stream must not be left behind, or every later attempt would fail as well.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SavedMode {
    mode: Mode,
    interval: Option<FrameInterval>,
}

impl SavedMode {
    /// Returns the device's current settings, or `None` if they cannot be read.
    pub fn of(device: &Device) -> Option<Self> {
        Some(Self { mode: device.mode().ok()?, interval: device.interval() })
    }

    /// Sets the device back to the mode and frame interval that it had before negotiation, if they
    /// have changed. The device must have no buffers.
    pub fn restore(self, element: &impl ElementImpl, state: &DeviceState, device: &Device) {
        if Self::of(device).is_some_and(|current| current != self) {
            gst::debug!(
                state.category,
                imp = element,
                "Capture failed; going back to {}",
                self.mode
            );
            if let Err(error) = device.configure(self.mode, self.interval, &[]) {
                gst::warning!(state.category, imp = element, "Could not go back: {error}");
            }
        }
    }
}
