//! The negotiated output: its shape, and the buffers that it is written to.

use gst::prelude::*;
use gst::subclass::prelude::ElementImpl;
use gst_video::prelude::*;
use gst_video::{VideoFrameRef, VideoInfo, VideoMeta};

use crate::caps;
use crate::elements::pool::{self, PrivatePool, Request};
use crate::elements::{add_video_meta, format_error};
use crate::format::{Format, Geometry, Namespace, PlaneGeometry, Rank};
use crate::pixels::PlaneMut;

pub struct Output {
    caps: gst::Caps,
    pub format: &'static Format,
    /// Raw video may have its rows elsewhere, by a video meta.
    pub geometry: Geometry,
    /// Of raw video.
    info: Option<VideoInfo>,
    accepts_video_meta: bool,
    /// Agreed with downstream. There is none while the base class passes through.
    pool: Option<gst::BufferPool>,
    private_pool: PrivatePool,
}

impl Output {
    /// `None` if the converter does not write such caps.
    pub fn new(caps: &gst::Caps) -> Result<Option<Self>, gst::ErrorMessage> {
        let Some(format) = caps::format_of(caps).filter(|format| format.rank != Rank::ReadOnly)
        else {
            return Ok(None);
        };
        let is_raw = format.namespace == Namespace::Raw;
        let geometry = caps::size_of(caps)
            .and_then(|size| match caps::stride_of(caps).filter(|_| !is_raw) {
                Some(stride) => format.geometry(size, stride),
                None => caps::default_geometry(format, size, caps),
            })
            .map_err(|error| format_error(format!("Output: {error}")))?;
        let info = || {
            VideoInfo::from_caps(caps).map_err(|_| {
                format_error(format!("The output caps {caps} are not valid raw video"))
            })
        };
        Ok(Some(Self {
            caps: caps.clone(),
            format,
            geometry,
            info: is_raw.then(info).transpose()?,
            accepts_video_meta: false,
            pool: None,
            private_pool: PrivatePool::default(),
        }))
    }

    fn frame_bytes(&self) -> usize {
        self.geometry.frame_bytes().max(self.info.as_ref().map_or(0, VideoInfo::size))
    }

    /// Takes downstream's pool for raw video if it will do, or else one of our own.
    pub fn decide_allocation(
        &mut self,
        query: &mut gst::query::Allocation,
    ) -> Result<(), glib::BoolError> {
        let is_raw = self.info.is_some();
        self.accepts_video_meta = is_raw && query.find_allocation_meta::<VideoMeta>().is_some();
        let mut request = Request {
            with_video_meta: self.accepts_video_meta,
            ..Request::new(&self.caps, self.frame_bytes())
        };

        let offer = query.allocation_pools().next();
        let (allocator, params) = query.allocation_params().next().unwrap_or_default();
        let mut theirs = None;
        if let Some((pool, size, min_buffers, max_buffers)) = offer.clone().filter(|_| is_raw) {
            let frame_bytes = request.frame_bytes.max(size as usize);
            let padded = Request { frame_bytes, min_buffers, max_buffers, ..request };
            theirs =
                pool.and_then(|pool| padded.configure(pool, (allocator.as_ref(), params)).ok());
            request.min_buffers = min_buffers;
        }
        let pool = theirs.map_or_else(|| request.own_pool(), Ok)?;

        let (_, size, min_buffers, max_buffers) = pool.config().params().unwrap_or_default();
        match offer {
            Some(_) => {
                query.set_nth_allocation_pool(0, Some(&pool), size, min_buffers, max_buffers)
            }
            None => query.add_allocation_pool(Some(&pool), size, min_buffers, max_buffers),
        }
        self.pool = Some(pool);
        Ok(())
    }

    pub fn acquire(&mut self, element: &impl ElementImpl) -> Result<gst::Buffer, gst::FlowError> {
        let request = Request::new(&self.caps, self.frame_bytes());
        match &self.pool {
            Some(pool) => pool::acquire(element, pool),
            None => self.private_pool.acquire(element, &request),
        }
    }

    /// Whether `input`, whose pixels are right, is a correct output buffer just as it is.
    ///
    /// While passing through, upstream has agreed on its video meta with downstream.
    pub fn takes_as_is(
        &self,
        input: &gst::BufferRef,
        found: &Geometry,
        is_passthrough: bool,
    ) -> bool {
        match input.meta::<VideoMeta>() {
            Some(meta) => {
                is_passthrough
                    && self.info.as_ref().is_some_and(|info| info.format() == meta.format())
                    && meta
                        .stride()
                        .iter()
                        .map(|&stride| stride as usize)
                        .eq(found.planes().iter().map(|plane| plane.stride))
            }
            None => *found == self.geometry && input.size() == self.frame_bytes(),
        }
    }

    /// A buffer that shares the pixels of `input`, if downstream can read them where they lie.
    pub fn share(&self, input: &gst::Buffer, found: &Geometry) -> Option<gst::Buffer> {
        let start = found.planes().iter().map(|plane| plane.offset).min()?;
        let places = found.planes().iter().map(|plane| (plane.offset - start, plane.stride as i64));
        let within = Geometry::with_planes(&self.format.layout, found.size, places).ok()?;
        let needs_meta = within != self.geometry;
        let end = start + if needs_meta { within.frame_bytes() } else { self.frame_bytes() };
        // Readers of raw video take it for granted that rows start on a multiple of 4.
        let is_aligned = |plane: &PlaneGeometry| (plane.offset | plane.stride).is_multiple_of(4);
        let is_readable =
            (start.is_multiple_of(4) && !needs_meta) || found.planes().iter().all(is_aligned);
        if end > input.size()
            || (needs_meta && !self.accepts_video_meta)
            || (self.info.is_some() && !is_readable)
        {
            return None;
        }

        let mut shared = input.copy_region(gst::BufferCopyFlags::MEMORY, start..end).ok()?;
        let buffer = shared.get_mut()?;
        gst::ParentBufferMeta::add(buffer, input);
        if needs_meta {
            add_video_meta(buffer, self.format, &within).ok()?;
        }
        Some(shared)
    }

    /// Has `write` fill the planes of `buffer`, wherever its video meta puts them.
    pub fn write<T>(
        &self,
        buffer: &mut gst::BufferRef,
        write: impl FnOnce(Vec<PlaneMut>) -> T,
    ) -> Result<T, gst::ErrorMessage> {
        let unusable = || {
            gst::error_msg!(
                gst::ResourceError::Write,
                ("Downstream's buffers cannot hold a frame of {}", self.caps)
            )
        };
        let geometry = self.geometry_of(buffer).ok_or_else(unusable)?;
        if geometry == self.geometry {
            self.clear_spare_rows(buffer).map_err(|_| unusable())?;
        }
        let Some(info) = self.info.as_ref().filter(|_| buffer.meta::<VideoMeta>().is_some()) else {
            let mut map = buffer.map_writable().map_err(|_| unusable())?;
            return Ok(write(PlaneMut::all_of(&mut map, &geometry)));
        };
        let mut frame =
            VideoFrameRef::from_buffer_ref_writable(buffer, info).map_err(|_| unusable())?;
        let strides = frame.plane_stride().to_vec();
        let planes = frame.planes_data_mut().into_iter().zip(strides);
        Ok(write(planes.map(|(data, stride)| PlaneMut { data, stride: stride as usize }).collect()))
    }

    /// `None` if the buffer cannot hold a frame. Mapping it would take its video meta on trust.
    fn geometry_of(&self, buffer: &gst::BufferRef) -> Option<Geometry> {
        let geometry = match self.info.as_ref().zip(buffer.meta::<VideoMeta>()) {
            Some((info, meta)) => {
                let is_same_picture = (meta.format(), meta.width(), meta.height(), meta.n_planes())
                    == (info.format(), info.width(), info.height(), info.n_planes());
                let places = caps::plane_places(meta.offset(), meta.stride());
                Geometry::with_planes(&self.format.layout, self.geometry.size, places)
                    .ok()
                    .filter(|_| is_same_picture)?
            }
            None => self.geometry,
        };
        (geometry.frame_bytes() <= buffer.size()).then_some(geometry)
    }

    /// GStreamer's own layouts round some planes up, with rows that nobody writes.
    fn clear_spare_rows(&self, buffer: &mut gst::BufferRef) -> Result<(), usize> {
        let planes = self.geometry.planes();
        let ends = planes[1..]
            .iter()
            .map(|next| next.offset)
            .chain([self.frame_bytes().min(buffer.size())]);
        let mut gaps =
            planes.iter().zip(ends).map(|(plane, end)| plane.offset + plane.bytes()..end);
        gaps.try_for_each(|gap| {
            if gap.is_empty() {
                Ok(())
            } else {
                buffer.copy_from_slice(gap.start, &vec![0; gap.len()])
            }
        })
    }
}
