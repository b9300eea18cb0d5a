//! Copies frames to an output device, for as long as the caps stay the same.

use gst::subclass::prelude::*;

use crate::caps;
use crate::device::{DeviceError, Playback};
use crate::elements::device_common::{
    BufferLayout, DeviceState, Refusal, apply_caps, standard_caps,
};
use crate::elements::input::{FrameFinder, MappedFrame};
use crate::elements::report::OrFormatError;

/// An output device that is configured for one set of caps and has its buffers allocated.
pub struct Stream {
    pub caps: gst::Caps,
    pub playback: Playback,
    layout: BufferLayout,
    finder: FrameFinder,
}

impl Stream {
    /// Configures the device for fixed `caps`. Fails if the device does not support them, or if the
    /// driver chooses another pixel format or size.
    pub fn new(
        element: &impl ElementImpl,
        state: &DeviceState,
        caps: &gst::Caps,
    ) -> Result<Self, gst::ErrorMessage> {
        let device = state.require_device()?;
        let (input_format, device_caps) = caps::format_of(caps)
            .zip(device_caps_for(&state.v4l2_caps(), caps))
            .ok_or_else(|| state.unsupported_caps_error(&device, caps))?;
        let format = caps::format_of(&device_caps).unwrap_or(input_format);
        let size = caps::size_of(caps).or_format_error()?;
        let finder = FrameFinder::new(input_format, caps, None).or_format_error()?;

        // The driver may choose another stride or colorimetry, but not another format or size.
        let (mode, _) = apply_caps(&device, &device_caps, &[])?;
        let chosen = (Some(mode.fourcc), mode.width as usize, mode.height as usize);
        if chosen != (format.fourcc(), size.width, size.height) {
            return Err(Refusal::of_format_or_size(&device_caps, &mode).to_error(&device));
        }
        let layout = BufferLayout::new(format, &mode)?;
        gst::debug!(state.category, imp = element, "Rows will be copied to {layout}");
        Ok(Self {
            caps: caps.clone(),
            playback: Playback::new(device, layout.plane_bytes(), mode.field_order)?,
            layout,
            finder,
        })
    }

    /// Maps the frame in `buffer`. Returns `None`, after posting a warning, if the buffer is too
    /// short and must be dropped.
    pub fn find_frame<'a>(
        &mut self,
        element: &impl ElementImpl,
        buffer: &'a gst::BufferRef,
    ) -> Result<Option<MappedFrame<'a>>, gst::FlowError> {
        let placement = self.finder.find(element, buffer, None)?;
        placement
            .map(|placement| MappedFrame::new(element, buffer, &placement.geometry))
            .transpose()
    }

    /// Waits for a free buffer, copies `frame` into it, and queues it.
    pub fn show(&mut self, frame: &MappedFrame) -> Result<(), DeviceError> {
        self.playback.show(|memories| self.layout.write(&frame.planes(), memories))
    }
}

/// Finds the device format that matches the sink's fixed `input` caps. Returns fixed `video/x-v4l2`
/// caps, within the device's `supported` caps, whose frames have the same bytes, or `None` if the
/// device has no such format or size.
fn device_caps_for(supported: &gst::Caps, input: &gst::Caps) -> Option<gst::Caps> {
    if supported.can_intersect(input) {
        return Some(input.clone());
    }
    let mut matching = supported
        .intersect_with_mode(&standard_caps::to_v4l2(input), gst::CapsIntersectMode::First);
    (!matching.is_empty()).then(|| {
        matching.fixate();
        matching
    })
}
