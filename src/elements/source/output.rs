//! Puts a captured frame into a buffer, without a copy if downstream can read the driver's layout.

use gst::subclass::prelude::*;

use crate::caps;
use crate::device::{Frame, Payload};
use crate::elements::device_common::BufferLayout;
use crate::elements::pool::{PrivatePool, Request};
use crate::elements::report::{OrFormatError, format_error};
use crate::elements::video_meta;
use crate::format::{Format, Geometry, Namespace};

/// Turns captured frames into GStreamer buffers, for one set of negotiated caps.
pub struct Output {
    pub caps: gst::Caps,
    /// The layout of the frames in the driver's buffers.
    pub layout: BufferLayout,
    pub category: gst::DebugCategory,
    /// The pixel format of the source's negotiated caps.
    pub format: &'static Format,
    /// The strides and plane offsets that downstream assumes for a buffer without a `GstVideoMeta`.
    geometry: Geometry,
    /// The size in bytes of a frame in the layout that downstream assumes without a `GstVideoMeta`.
    buffer_bytes: usize,
    uses_video_meta: bool,
    copy_pool: PrivatePool,
}

impl Output {
    /// Prepares to turn frames with the driver's `layout` into buffers that have the fixed `caps`.
    pub fn new(
        caps: gst::Caps,
        layout: BufferLayout,
        category: gst::DebugCategory,
    ) -> Result<Self, gst::ErrorMessage> {
        let format = caps::format_of(&caps)
            .ok_or_else(|| format_error(format!("{caps} has no known format")))?;
        let geometry = caps::stated_geometry(format, &caps).or_format_error()?;
        Ok(Self {
            buffer_bytes: caps::buffer_bytes(&geometry, Some(&caps)),
            caps,
            layout,
            category,
            format,
            geometry,
            uses_video_meta: false,
            copy_pool: PrivatePool::default(),
        })
    }

    /// Records whether downstream reads strides from a `GstVideoMeta`. Only `video/x-raw` can use
    /// one.
    pub fn set_accepts_video_meta(&mut self, accepts_video_meta: bool) {
        self.uses_video_meta = accepts_video_meta && self.format.namespace == Namespace::Raw;
    }

    /// Returns a buffer that wraps the driver's memory if possible, and otherwise a copy of the
    /// frame.
    pub fn buffer_of(
        &mut self,
        element: &impl ElementImpl,
        frame: Frame,
    ) -> Result<gst::Buffer, gst::FlowError> {
        let Some(reason) = self.reason_to_copy(&frame) else {
            return self.wrap(frame);
        };
        gst::debug!(
            self.category,
            imp = element,
            "Copying frame {}, because {reason}",
            frame.sequence
        );
        let mut copy =
            self.copy_pool.acquire(element, &Request::new(&self.caps, self.buffer_bytes))?;
        let mut map = copy.make_mut().map_writable().map_err(|_| gst::FlowError::Error)?;
        self.layout.read(&frame.payloads, &mut map, &self.geometry);
        drop(map);
        Ok(copy)
    }

    /// Returns why `frame` cannot go downstream in the driver's memory, or `None` if it can.
    fn reason_to_copy(&self, frame: &Frame) -> Option<&'static str> {
        let has_default_layout =
            self.layout.in_caps == self.geometry && self.wrapped_bytes(frame) >= self.buffer_bytes;
        if !frame.allows_zero_copy {
            Some("the driver needs its buffer back")
        } else if !self.layout.matches_caps(&frame.payloads) {
            Some("the caps cannot describe the driver's layout")
        } else if self.format.namespace != Namespace::V4l2
            && !has_default_layout
            && !self.gets_video_meta(frame)
        {
            Some("the driver pads its rows differently, and no video meta can tell downstream")
        } else {
            None
        }
    }

    /// Returns the size in bytes of a GStreamer buffer that wraps the driver's memory for `frame`
    /// without a copy. A driver may omit the last row's padding.
    fn wrapped_bytes(&self, frame: &Frame) -> usize {
        let lengths = frame.payloads.iter().map(|payload| payload.as_ref().len());
        lengths.zip(self.layout.plane_bytes()).map(|(length, max)| length.min(max)).sum()
    }

    /// Returns whether a buffer that wraps the driver's memory for `frame` gets a `GstVideoMeta`.
    /// That requires downstream to accept the meta, and the meta to be able to describe the frame's
    /// layout.
    fn gets_video_meta(&self, frame: &Frame) -> bool {
        self.uses_video_meta
            && video_meta::can_describe(&self.layout.in_caps)
            && self.wrapped_bytes(frame) >= self.layout.in_caps.frame_bytes()
    }

    fn wrap(&self, frame: Frame) -> Result<gst::Buffer, gst::FlowError> {
        let gets_video_meta = self.gets_video_meta(&frame);
        let to_memory = |(mut payload, bytes): (Payload, usize)| {
            payload.truncate(bytes);
            gst::Memory::from_slice(payload)
        };
        let mut buffer: gst::Buffer =
            frame.payloads.into_iter().zip(self.layout.plane_bytes()).map(to_memory).collect();
        if gets_video_meta {
            video_meta::add(buffer.make_mut(), self.format, &self.layout.in_caps)
                .map_err(|_| gst::FlowError::Error)?;
        }
        Ok(buffer)
    }
}
