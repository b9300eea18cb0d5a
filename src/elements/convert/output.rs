//! The negotiated output: its geometry, and the buffers that carry its frames.

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst_video::{VideoInfo, VideoInterlaceMode, VideoMeta};

use super::allocation;
use super::log::CAT;
use super::output_planes::{self, MappedPlanes};
use crate::caps;
use crate::elements::pool::{self, PrivatePool, Request};
use crate::elements::report::{Report, format_error};
use crate::elements::video_meta;
use crate::format::{Format, Geometry, Namespace};
use crate::pixels::PlaneMut;

pub struct Output {
    caps: gst::Caps,
    pub format: &'static Format,
    /// The strides and plane offsets that the output caps imply. A video meta on a buffer from
    /// downstream's pool overrides it.
    pub geometry: Geometry,
    /// The text of a warning, if the caps have a `stride` that has no effect.
    pub ignored_stride: Option<String>,
    /// GStreamer's description of the caps, which exists only for `video/x-raw`.
    info: Option<VideoInfo>,
    accepts_video_meta: bool,
    /// The pool agreed with downstream. There is none while the base class is in passthrough mode.
    pool: Option<gst::BufferPool>,
    private_pool: PrivatePool,
}

impl Output {
    /// Prepares to produce frames with `caps`. Returns `Ok(None)` if the converter cannot write
    /// their format, and an error if their size or stride is impossible.
    pub fn new(caps: &gst::Caps) -> Result<Option<Self>, gst::ErrorMessage> {
        let Some(format) = caps::format_of(caps).filter(|format| format.is_writable) else {
            return Ok(None);
        };
        let geometry = caps::stated_geometry(format, &caps::of_one_buffer(caps))
            .map_err(|error| format_error(format!("Output: {error}")))?;
        let info = (format.namespace == Namespace::Raw).then(|| VideoInfo::from_caps(caps));
        let info = info
            .transpose()
            .map_err(|_| format_error(format!("The output caps {caps} are not valid raw video")))?;
        Ok(Some(Self {
            caps: caps.clone(),
            format,
            geometry,
            ignored_stride: caps::explain_ignored_stride(caps),
            info,
            accepts_video_meta: false,
            pool: None,
            private_pool: PrivatePool::default(),
        }))
    }

    /// Prepares a warning if the peer of `pad` asks for a stride in raw caps, which cannot state one.
    pub fn check_stride_of(&mut self, pad: &gst::Pad) {
        let wanted = self
            .info
            .as_ref()
            .and_then(|_| caps::stride_of(&pad.peer_query_caps(Some(&self.caps))));
        if let Some(stride) = wanted.filter(|&stride| stride != self.geometry.stride() as i64) {
            self.ignored_stride = Some(format!(
                "stride={stride} has no effect in video/x-raw; ask for video/x-v4l2,format={}",
                self.format.v4l2_twin().name
            ));
        }
    }

    fn frame_bytes(&self) -> usize {
        self.geometry.frame_bytes().max(self.info.as_ref().map_or(0, VideoInfo::size))
    }

    /// Sets up the pool for output buffers from downstream's answer to an allocation query.
    pub fn decide_allocation(
        &mut self,
        element: &impl ElementImpl,
        query: &mut gst::query::Allocation,
    ) -> Result<(), glib::BoolError> {
        let with_video_meta =
            self.info.is_some() && query.find_allocation_meta::<VideoMeta>().is_some();
        let request = Request { with_video_meta, ..Request::new(&self.caps, self.frame_bytes()) };
        let pool = allocation::decide(query, request)?;
        gst::debug!(CAT, imp = element, "Writing to {}, with {:?}", pool.name(), pool.config());
        (self.pool, self.accepts_video_meta) = (Some(pool), with_video_meta);
        Ok(())
    }

    /// Returns whether `input`, whose pixels need no change, is a valid output buffer as it is.
    ///
    /// A video meta is acceptable only in passthrough mode, where upstream has agreed on it with
    /// downstream directly.
    pub fn accepts_unchanged(
        &self,
        input: &gst::BufferRef,
        found: &Geometry,
        is_passthrough: bool,
    ) -> bool {
        let Some(meta) = input.meta::<VideoMeta>() else {
            return *found == self.geometry && input.size() == self.frame_bytes();
        };
        let meta_strides = meta.stride().iter().map(|stride| stride.unsigned_abs() as usize);
        is_passthrough
            && self.info.as_ref().is_some_and(|info| info.format() == meta.format())
            && meta_strides.eq(found.planes().iter().map(|plane| plane.stride))
    }

    /// Returns an output buffer that shares the memory of `input`, whose pixels need no change.
    /// Returns `None` if downstream could not read the frame with the input's strides and offsets,
    /// so that it must be copied.
    pub fn relabel(&self, input: &gst::Buffer, found: &Geometry) -> Option<gst::Buffer> {
        let start = found.planes().iter().map(|plane| plane.offset).min()?;
        let within = found.with_offsets(|_, plane| plane.offset - start);
        let needs_meta = within != self.geometry;
        let end = start + if needs_meta { within.frame_bytes() } else { self.frame_bytes() };
        let is_readable = match (&self.info, needs_meta) {
            (None, _) => !needs_meta,
            (Some(_), false) => start.is_multiple_of(4),
            // A meta states the height of a whole frame, which a buffer with one field cannot hold.
            (Some(info), true) => {
                self.accepts_video_meta
                    && video_meta::can_describe(found)
                    && info.interlace_mode() != VideoInterlaceMode::Alternate
            }
        };
        if !is_readable || end > input.size() {
            return None;
        }

        let mut shared = input.copy_region(gst::BufferCopyFlags::MEMORY, start..end).ok()?;
        let buffer = shared.get_mut()?;
        // The input must not return to its pool while its memory is still in use.
        gst::ParentBufferMeta::add(buffer, input);
        if needs_meta {
            video_meta::add(buffer, self.format, &within).ok()?;
        }
        Some(shared)
    }

    /// Takes a buffer from the pool and calls the closure `write` to fill its planes. Returns the
    /// buffer and the result of `write`.
    pub fn produce<T>(
        &mut self,
        element: &impl ElementImpl,
        write: impl FnOnce(Vec<PlaneMut>) -> T,
    ) -> Result<(gst::Buffer, T), gst::FlowError> {
        let mut output = match &self.pool {
            Some(pool) => pool::acquire(element, pool)?,
            None => self.acquire_private(element)?,
        };
        let buffer = output.make_mut();
        let geometry =
            self.geometry_of(buffer).ok_or_else(|| self.unusable()).or_flow_error(element)?;
        if geometry == self.geometry {
            self.clear_gaps(buffer).or_flow_error(element)?;
        }

        let result = match self.info.clone().filter(|_| buffer.meta::<VideoMeta>().is_some()) {
            None => self.write_default_layout(buffer, write).or_flow_error(element)?,
            Some(info) if output_planes::can_map(buffer, &geometry) => {
                let mapped = MappedPlanes::new(buffer, &info, &geometry);
                write(mapped.ok_or_else(|| self.unusable()).or_flow_error(element)?.planes_mut())
            }
            Some(_) => {
                gst::debug!(CAT, imp = element, "Copying the frame into {:?}", geometry.planes());
                let mut staging = self.acquire_private(element)?;
                let result = self.write_default_layout(staging.make_mut(), write);
                let result = result.or_flow_error(element)?;
                output_planes::copy_rows(&staging, &self.geometry, buffer, &geometry)
                    .ok_or_else(|| self.unusable())
                    .or_flow_error(element)?;
                result
            }
        };
        Ok((output, result))
    }

    fn acquire_private(
        &mut self,
        element: &impl ElementImpl,
    ) -> Result<gst::Buffer, gst::FlowError> {
        let request = Request::new(&self.caps, self.frame_bytes());
        self.private_pool.acquire(element, &request)
    }

    fn write_default_layout<T>(
        &self,
        buffer: &mut gst::BufferRef,
        write: impl FnOnce(Vec<PlaneMut>) -> T,
    ) -> Result<T, gst::ErrorMessage> {
        let mut map = buffer.map_writable().map_err(|_| self.unusable())?;
        Ok(write(PlaneMut::all_of(&mut map, &self.geometry)))
    }

    fn unusable(&self) -> gst::ErrorMessage {
        gst::error_msg!(
            gst::ResourceError::Write,
            ("Downstream's buffers cannot hold a frame of {}", self.caps)
        )
    }

    /// Returns the layout of an output buffer, or `None` if it cannot hold a frame. GStreamer would
    /// map the buffer without checking its video meta against its size.
    fn geometry_of(&self, buffer: &gst::BufferRef) -> Option<Geometry> {
        let Some((info, meta)) = self.info.as_ref().zip(buffer.meta::<VideoMeta>()) else {
            return (self.geometry.frame_bytes() <= buffer.size()).then_some(self.geometry);
        };
        let holds_picture = (meta.format(), meta.n_planes()) == (info.format(), info.n_planes())
            && meta.width() >= info.width()
            && meta.height() >= info.height();
        let geometry = video_meta::geometry(&meta, &self.format.layout, self.geometry.size).ok()?;
        (holds_picture && geometry.needed_bytes() <= buffer.size()).then_some(geometry)
    }

    /// Zeroes the bytes between and after the planes. GStreamer's default layouts round odd heights
    /// up, and those extra rows would otherwise leak a previous frame into files.
    fn clear_gaps(&self, buffer: &mut gst::BufferRef) -> Result<(), gst::ErrorMessage> {
        let planes = self.geometry.planes();
        let frame_end = self.frame_bytes().min(buffer.size());
        let ends = planes[1..].iter().map(|next| next.offset).chain([frame_end]);
        let gaps = planes.iter().zip(ends).map(|(plane, end)| plane.offset + plane.bytes()..end);
        for gap in gaps.filter(|gap| !gap.is_empty()) {
            buffer.copy_from_slice(gap.start, &vec![0; gap.len()]).map_err(|_| self.unusable())?;
        }
        Ok(())
    }
}
