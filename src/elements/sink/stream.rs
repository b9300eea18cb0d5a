//! Copies buffers of one caps to a device.

use gst::subclass::prelude::*;

use crate::caps;
use crate::device::{DeviceError, Playback};
use crate::elements::endpoint::{DeviceRows, Endpoint, Refusal, apply_caps};
use crate::elements::format_error;
use crate::elements::input::{FrameFinder, MappedFrame};

pub struct Stream {
    pub caps: gst::Caps,
    pub playback: Playback,
    rows: DeviceRows,
    finder: FrameFinder,
}

impl Stream {
    pub fn new(endpoint: &Endpoint, caps: &gst::Caps) -> Result<Self, gst::ErrorMessage> {
        let device = endpoint.started_device()?;
        let format = caps::format_of(caps)
            .filter(|_| endpoint.caps().can_intersect(caps))
            .ok_or_else(|| endpoint.mismatch(&device, caps))?;
        let size = caps::size_of(caps).map_err(format_error)?;
        let finder = FrameFinder::new(format, caps, None).map_err(format_error)?;

        // The driver is free to change the stride and the colorimetry, but not the picture.
        let (mode, _) = apply_caps(&device, caps, &[])?;
        let picture = (Some(mode.fourcc), mode.width as usize, mode.height as usize);
        if picture != (format.fourcc(), size.width, size.height) {
            return Err(Refusal::of_picture(caps, &mode).to_error(&device));
        }
        let rows = DeviceRows::new(format, &mode)?;
        Ok(Self {
            caps: caps.clone(),
            playback: Playback::new(device, rows.bytes(), mode.scan)?,
            rows,
            finder,
        })
    }

    /// `None` if the buffer is too short, and is to be dropped.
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

    pub fn show(&mut self, frame: &MappedFrame) -> Result<(), DeviceError> {
        self.playback.show(|pieces| self.rows.write(&frame.planes(), pieces))
    }
}
