//! Finds the rows of a frame in an incoming buffer, and reports buffers that do not hold one.

use gst::subclass::prelude::*;

use super::{Report, format_error};
use crate::format::{Geometry, GeometryError, Layout, Size};
use crate::pixels::Plane;

const SHORT_BUFFERS_IN_A_ROW_LIMIT: u32 = 10;
/// Drivers round buffers up to a page, so less than this is no sign of a wrong stride.
const SUSPICIOUS_SURPLUS_BYTES: usize = 4096;

/// What is known of the input's stride before a buffer comes.
#[derive(Clone, Copy, Default)]
pub struct StrideHints {
    pub property: Option<i64>,
    pub caps: Option<i64>,
    pub device: Option<i64>,
    pub default: usize,
}

impl StrideHints {
    /// Checks what can be checked without a buffer.
    pub fn check(&self, layout: &Layout, size: Size) -> Result<Geometry, GeometryError> {
        Geometry::new(layout, size, self.property.or(self.caps).unwrap_or(self.default as i64))
    }

    fn place(
        &self,
        buffer: &gst::BufferRef,
        layout: &Layout,
        size: Size,
    ) -> Result<Placement, GeometryError> {
        let meta = buffer.meta::<gst_video::VideoMeta>();
        let plane = meta.and_then(|meta| Some((*meta.offset().first()?, *meta.stride().first()?)));
        let (offset, meta_stride) = plane.unzip();
        // `v4l2src` may have copied the device's rows into a tighter buffer.
        let device_stride = self.device.filter(|&stride| {
            Geometry::new(layout, size, stride)
                .is_ok_and(|rows| rows.needed_bytes() <= buffer.size())
        });
        let stated = self.property.or(meta_stride.map(i64::from)).or(self.caps).or(device_stride);
        let stride = stated.unwrap_or_else(|| {
            Geometry::guess_stride(layout, size, buffer.size()).unwrap_or(self.default) as i64
        });
        Ok(Placement {
            offset: offset.unwrap_or(0),
            geometry: Geometry::new(layout, size, stride)?,
        })
    }
}

/// Where a frame lies in a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    pub offset: usize,
    pub geometry: Geometry,
}

impl Placement {
    pub fn plane<'a>(&self, buffer: &'a [u8]) -> Plane<'a> {
        Plane { data: &buffer[self.offset..], stride: self.geometry.stride }
    }
}

#[derive(Default)]
pub struct FrameFinder {
    short_buffers_in_a_row: u32,
    has_warned_of_surplus: bool,
}

impl FrameFinder {
    /// `None` if the buffer is too short, and is to be dropped.
    pub fn find(
        &mut self,
        element: &impl ElementImpl,
        buffer: &gst::BufferRef,
        (layout, size): (&Layout, Size),
        hints: &StrideHints,
    ) -> Result<Option<Placement>, gst::FlowError> {
        let placement =
            hints.place(buffer, layout, size).map_err(format_error).or_flow_error(element)?;
        let Placement { offset, geometry } = placement;
        let (found, Size { width, height }, stride) = (buffer.size(), size, geometry.stride);

        let needed = offset.saturating_add(geometry.needed_bytes());
        if found < needed {
            self.short_buffers_in_a_row += 1;
            let fault = format!(
                "{found} bytes, where a {width}x{height} frame with a stride of {stride} needs \
                 {needed}. Check the format and the size, and put v4l2pixparse after \
                 a file or a pipe"
            );
            if self.short_buffers_in_a_row >= SHORT_BUFFERS_IN_A_ROW_LIMIT {
                let count = self.short_buffers_in_a_row;
                return Err(format_error(format!(
                    "{count} buffers in a row were too short, the last of {fault}"
                )))
                .or_flow_error(element);
            }
            gst::element_imp_warning!(
                element,
                gst::StreamError::Format,
                ("Dropped a buffer of {fault}")
            );
            return Ok(None);
        }
        self.short_buffers_in_a_row = 0;

        let expected = offset + geometry.frame_bytes();
        if found.saturating_sub(expected) >= SUSPICIOUS_SURPLUS_BYTES && !self.has_warned_of_surplus
        {
            self.has_warned_of_surplus = true;
            gst::element_imp_warning!(
                element,
                gst::StreamError::Format,
                ("A buffer has {found} bytes, where a {width}x{height} frame with a stride of \
                  {stride} takes {expected}. If the picture is sheared, set \
                  input-stride on v4l2pixconvert")
            );
        }
        Ok(Some(placement))
    }
}

pub fn map_readable<'a>(
    element: &impl ElementImpl,
    buffer: &'a gst::BufferRef,
) -> Result<gst::BufferMap<'a, gst::buffer::Readable>, gst::FlowError> {
    buffer
        .map_readable()
        .map_err(|_| {
            gst::error_msg!(
                gst::ResourceError::Read,
                ("An input buffer cannot be read; send system memory")
            )
        })
        .or_flow_error(element)
}
