//! Copies buffers of one caps to a device.

use gst::subclass::prelude::*;

use crate::caps;
use crate::device::{DeviceError, Playback};
use crate::elements::endpoint::{Endpoint, Refusal, apply_caps, geometry_of_mode};
use crate::elements::format_error;
use crate::elements::input::{self, FrameFinder, Placement, StrideHints};
use crate::format::{Format, Geometry};
use crate::pixels::PlaneMut;

pub struct Stream {
    pub caps: gst::Caps,
    pub playback: Playback,
    format: &'static Format,
    /// The rows as the driver wants them.
    geometry: Geometry,
    strides: StrideHints,
    finder: FrameFinder,
}

/// A buffer that holds a whole frame.
pub struct Frame<'a> {
    map: gst::BufferMap<'a, gst::buffer::Readable>,
    placement: Placement,
}

impl Stream {
    pub fn new(endpoint: &Endpoint, caps: &gst::Caps) -> Result<Self, gst::ErrorMessage> {
        let device = endpoint.started_device()?;
        let format = caps::format_of(caps)
            .filter(|_| endpoint.caps().can_intersect(caps))
            .ok_or_else(|| endpoint.mismatch(&device, caps))?;
        let size = caps::size_of(caps).map_err(format_error)?;
        let strides = StrideHints {
            caps: caps::stride_of(caps),
            default: format.default_stride(size.width),
            ..StrideHints::default()
        };
        strides.check(&format.layout, size).map_err(format_error)?;

        // The driver is free to change the stride and the colorimetry, but not the picture.
        let (mode, _) = apply_caps(&device, caps, &[])?;
        let picture = (mode.fourcc, mode.width as usize, mode.height as usize);
        if picture != (format.fourcc(), size.width, size.height) {
            return Err(Refusal::of_picture(caps, &mode).to_error(&device));
        }
        let geometry = geometry_of_mode(format, &mode)?;
        Ok(Self {
            caps: caps.clone(),
            playback: Playback::new(device, geometry.frame_bytes(), mode.scan)?,
            format,
            geometry,
            strides,
            finder: FrameFinder::default(),
        })
    }

    /// `None` if the buffer is too short, and is to be dropped.
    pub fn find_frame<'a>(
        &mut self,
        element: &impl ElementImpl,
        buffer: &'a gst::BufferRef,
    ) -> Result<Option<Frame<'a>>, gst::FlowError> {
        let picture = (&self.format.layout, self.geometry.size);
        let Some(placement) = self.finder.find(element, buffer, picture, &self.strides)? else {
            return Ok(None);
        };
        Ok(Some(Frame { map: input::map_readable(element, buffer)?, placement }))
    }

    pub fn show(&mut self, frame: &Frame) -> Result<(), DeviceError> {
        let Geometry { stride, row_bytes, size } = self.geometry;
        self.playback.show(|data| {
            let rows = frame.placement.plane(&frame.map);
            PlaneMut { data, stride }.copy_rows(rows, row_bytes, size.height);
        })
    }
}
