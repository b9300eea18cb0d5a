//! Chooses the caps of the parser's output, and arranges each frame's rows to suit them.

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst_video::VideoMeta;

use super::framing::Framing;
use super::log::CAT;
use crate::caps;
use crate::elements::input::MappedFrame;
use crate::elements::pool::{PrivatePool, Request};
use crate::elements::report::{OrFormatError, Report, format_error};
use crate::elements::video_meta;
use crate::format::{Format, Geometry, Namespace};
use crate::pixels::PlaneMut;

/// The parser's negotiated output. It is valid for one [`Framing`], which is the format, size and
/// spacing of the input's frames.
pub struct Output {
    pub caps: gst::Caps,
    format: &'static Format,
    /// The layout that downstream assumes for a buffer that has no video meta.
    geometry: Geometry,
    /// The size in bytes of an output buffer with the default layout of its caps, which for raw
    /// video can include rows of padding.
    frame_bytes: usize,
    /// Whether downstream reads the layout of a frame from a video meta.
    accepts_video_meta: bool,
    /// Whether the caps have a `stride` field, which only this plugin's elements understand.
    states_stride: bool,
    pool: PrivatePool,
}

impl Output {
    /// Chooses caps that the peer of `pad` accepts: `video/x-v4l2` if possible, and otherwise
    /// GStreamer's own name for the format. It fails if downstream needs a converter.
    pub fn negotiate(framing: &Framing, pad: &gst::Pad) -> Result<Self, gst::ErrorMessage> {
        let downstream = pad.peer_query_caps(None);
        let v4l2 = gst::Caps::new_empty_simple(caps::media_type(Namespace::V4l2));
        let understands_stride = downstream.can_intersect(&v4l2);
        let own = Self::new(framing, framing.format, understands_stride)?;
        let twin = framing.format.gstreamer_twin().filter(|twin| caps::is_available(twin));
        let twin = twin.and_then(|twin| Self::new(framing, twin, false).ok());

        if downstream.can_intersect(&own.caps) {
            return Ok(own);
        }
        let lists_format = |output: &Self| {
            let format = caps::of_names(output.format.namespace, [output.format.name]);
            downstream.can_intersect(&gst::Caps::from(format))
        };
        match twin {
            Some(twin) if lists_format(&twin) => Ok(twin),
            // If only the size or the rate is wrong, GStreamer's own error says so.
            _ if downstream.is_empty() || lists_format(&own) => Ok(own),
            _ => Err(format_error(format!(
                "Downstream does not take {},format={}; put v4l2pixconvert after the parser",
                caps::media_type(own.format.namespace),
                own.format.name,
            ))),
        }
    }

    fn new(
        framing: &Framing,
        format: &'static Format,
        may_state_stride: bool,
    ) -> Result<Self, gst::ErrorMessage> {
        let mut structure = caps::of_names(format.namespace, [format.name]);
        for (name, value) in framing.fields.iter() {
            structure.set_value(name, value.clone());
        }
        let mut caps = gst::Caps::from(structure);
        let (size, stride) = (framing.geometry.size, framing.geometry.stride());
        let default = caps::default_geometry(format, size, &caps).or_format_error()?;
        let states_stride = (may_state_stride || format.namespace == Namespace::V4l2)
            && (framing.has_stated_stride || default.stride() != stride);
        let mut geometry = default;
        if states_stride {
            caps.make_mut().set("stride", stride as i32);
            geometry = format.geometry(size, stride as i64).or_format_error()?;
        }
        let frame_bytes = caps::buffer_bytes(&geometry, (!states_stride).then_some(&caps));
        let pool = PrivatePool::default();
        Ok(Self {
            caps,
            format,
            geometry,
            frame_bytes,
            accepts_video_meta: false,
            states_stride,
            pool,
        })
    }

    /// Asks downstream, which must already have the caps, whether it reads video metas.
    pub fn query_allocation(&mut self, pad: &gst::Pad) {
        if self.format.namespace == Namespace::Raw {
            let mut query = gst::query::Allocation::new(Some(&self.caps), false);
            self.accepts_video_meta =
                pad.peer_query(&mut query) && query.find_allocation_meta::<VideoMeta>().is_some();
        }
    }

    /// Returns the output buffer for the frame at the start of `input`, whose strides and plane
    /// offsets are `found`. It shares the input's memory wherever downstream can read the rows in
    /// place.
    pub fn buffer(
        &mut self,
        element: &impl ElementImpl,
        input: &gst::BufferRef,
        found: &Geometry,
    ) -> Result<gst::Buffer, gst::FlowError> {
        if let Some(shared) = self.share(input, found) {
            return Ok(shared);
        }
        gst::debug!(CAT, imp = element, "Copying rows that downstream cannot read in place");
        let mut output = self.pool.acquire(element, &Request::new(&self.caps, self.frame_bytes))?;
        let (source, buffer) = (MappedFrame::new(element, input, found)?, output.make_mut());
        let mut map = buffer.map_writable().or_format_error().or_flow_error(element)?;
        let targets = PlaneMut::all_of(&mut map, &self.geometry);
        for ((mut target, source), plane) in
            targets.into_iter().zip(source.planes()).zip(found.planes())
        {
            target.copy_rows(source, plane.row_bytes, plane.rows);
        }
        drop(map);
        buffer.set_flags(input.flags() - gst::BufferFlags::TAG_MEMORY);
        Ok(output)
    }

    /// Returns a buffer that shares the memory of `input`, or `None` if the rows must be copied.
    fn share(&self, input: &gst::BufferRef, found: &Geometry) -> Option<gst::Buffer> {
        let region = |start: usize, bytes: usize| {
            let flags = gst::BufferCopyFlags::MEMORY | gst::BufferCopyFlags::FLAGS;
            input.copy_region(flags, start..input.size().min(start + bytes)).ok()
        };
        if self.format.namespace == Namespace::Raw && !self.states_stride {
            // GStreamer's own elements need aligned rows, and the padding after the last one.
            if !is_aligned(input) {
                return None;
            }
            if *found == self.geometry && input.size() >= self.frame_bytes {
                return region(0, self.frame_bytes);
            }
            let mut shared = region(0, found.frame_bytes())
                .filter(|_| self.accepts_video_meta && video_meta::can_describe(found))?;
            return video_meta::add(shared.make_mut(), self.format, found).ok().map(|()| shared);
        }

        let needs_padding = self.format.namespace == Namespace::Bayer && !self.states_stride;
        let strides = |geometry: &Geometry| {
            geometry.planes().iter().map(|plane| plane.stride).collect::<Vec<usize>>()
        };
        if strides(found) != strides(&self.geometry)
            || (needs_padding && input.size() < self.frame_bytes)
        {
            return None;
        }
        let mut shared = match *found == self.geometry {
            true => region(0, found.frame_bytes())?,
            // Leaving out the rows between the planes gives the layout that the caps describe.
            false => found.planes().iter().try_fold(region(0, 0)?, |mut joined, plane| {
                joined.append(region(plane.offset, plane.bytes())?);
                Some(joined)
            })?,
        };
        if self.format.namespace == Namespace::Raw {
            // This fails only if the last row lacks its padding, and the caps still state the stride.
            let _ = video_meta::add(shared.make_mut(), self.format, &self.geometry);
        }
        Some(shared)
    }
}

/// Returns whether a buffer's data starts on a multiple of 4 bytes, which may not be so when frames
/// follow a header in the file.
fn is_aligned(buffer: &gst::BufferRef) -> bool {
    let first = buffer.map_range_readable(0..1);
    first.is_ok_and(|map| map.as_ptr().addr().is_multiple_of(4))
}
