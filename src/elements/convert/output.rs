//! The negotiated output: its shape, and the buffers that it is written to.

use gst::prelude::*;
use gst_video::prelude::*;
use gst_video::{VideoColorMatrix, VideoColorRange, VideoFrameRef, VideoInfo, VideoMeta};

use super::choice::YUV_NAMES;
use super::negotiation;
use crate::caps;
use crate::elements::format_error;
use crate::elements::input::Placement;
use crate::elements::pool::{self, PrivatePool, Request};
use crate::format::{Family, Format, Geometry, Namespace, Size};
use crate::pixels::{PlaneMut, Target, Yuv};

pub struct Output {
    caps: gst::Caps,
    shape: Shape,
    accepts_video_meta: bool,
    /// Agreed with downstream. There is none while the base class passes through.
    pool: Option<gst::BufferPool>,
    private_pool: PrivatePool,
}

enum Shape {
    /// `video/x-raw` has a `VideoInfo`, and may take its stride from a video meta.
    Packed {
        format: &'static Format,
        geometry: Geometry,
        info: Option<VideoInfo>,
    },
    Yuv(VideoInfo, Yuv),
}

impl Output {
    /// `None` if the converter does not write such caps.
    pub fn new(
        caps: &gst::Caps,
        size: Size,
        input: &gst::Caps,
        from: &Format,
    ) -> Result<Option<Self>, gst::ErrorMessage> {
        let info = || {
            VideoInfo::from_caps(caps).map_err(|_| {
                format_error(format!("The output caps {caps} are not valid raw video"))
            })
        };

        let shape = if let Some(format) = caps::format_of(caps) {
            let stride = caps::stride_of(caps).filter(|_| format.namespace != Namespace::Raw);
            let stride = stride.unwrap_or(format.default_stride(size.width) as i64);
            let geometry = Geometry::new(&format.layout, size, stride)
                .map_err(|error| format_error(format!("Output: {error}")))?;
            Shape::Packed {
                format,
                geometry,
                info: (format.namespace == Namespace::Raw).then(info).transpose()?,
            }
        } else if caps::field(caps, "format").is_some_and(|name| YUV_NAMES.contains(&name)) {
            let info = info()?;
            let yuv = yuv_of(&info, input, from);
            Shape::Yuv(info, yuv)
        } else {
            return Ok(None);
        };
        Ok(Some(Self {
            caps: caps.clone(),
            shape,
            accepts_video_meta: false,
            pool: None,
            private_pool: PrivatePool::default(),
        }))
    }

    pub fn target(&self, legacy_alpha: bool) -> Target {
        match &self.shape {
            Shape::Packed { format, .. } => {
                Target::Packed(format.layout.with_legacy_alpha(legacy_alpha))
            }
            Shape::Yuv(_, yuv) => Target::Yuv(*yuv),
        }
    }

    fn video_info(&self) -> Option<&VideoInfo> {
        match &self.shape {
            Shape::Packed { info, .. } => info.as_ref(),
            Shape::Yuv(info, _) => Some(info),
        }
    }

    fn frame_bytes(&self) -> usize {
        match &self.shape {
            Shape::Packed { geometry, .. } => geometry.frame_bytes(),
            Shape::Yuv(info, _) => info.size(),
        }
    }

    /// Takes downstream's pool for raw video if it will do, or else one of our own.
    pub fn decide_allocation(
        &mut self,
        query: &mut gst::query::Allocation,
    ) -> Result<(), glib::BoolError> {
        let is_raw = self.video_info().is_some();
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

    pub fn acquire(&mut self) -> Result<gst::Buffer, gst::FlowError> {
        let request = Request::new(&self.caps, self.frame_bytes());
        match &self.pool {
            Some(pool) => pool::acquire(pool),
            None => self.private_pool.acquire(&request),
        }
    }

    /// Whether `input`, whose pixels are right, is a correct output buffer just as it is.
    ///
    /// While passing through, upstream has agreed on its video meta with downstream.
    pub fn takes_as_is(
        &self,
        input: &gst::BufferRef,
        placement: Placement,
        is_passthrough: bool,
    ) -> bool {
        let Shape::Packed { geometry, info, .. } = &self.shape else {
            return false;
        };
        match input.meta::<VideoMeta>() {
            Some(meta) => {
                is_passthrough
                    && info.as_ref().is_some_and(|info| info.format() == meta.format())
                    && meta.stride() == [placement.geometry.stride as i32]
            }
            None => placement.geometry == *geometry && input.size() == geometry.frame_bytes(),
        }
    }

    /// A buffer that shares the pixels of `input`, if downstream can read them where they lie.
    pub fn share(
        &self,
        input: &gst::Buffer,
        Placement { offset, geometry: found }: Placement,
    ) -> Option<gst::Buffer> {
        let Shape::Packed { geometry, info, .. } = &self.shape else {
            return None;
        };
        let end = offset + found.frame_bytes();
        // Readers of raw video take it for granted that rows start on a multiple of 4.
        let is_aligned = offset.is_multiple_of(4) && found.stride.is_multiple_of(4);
        let needs_meta = found != *geometry;
        if end > input.size()
            || (needs_meta && !self.accepts_video_meta)
            || (info.is_some() && !is_aligned)
        {
            return None;
        }

        let mut shared = input.copy_region(gst::BufferCopyFlags::MEMORY, offset..end).ok()?;
        let buffer = shared.get_mut()?;
        gst::ParentBufferMeta::add(buffer, input);
        if let Some(info) = info.as_ref().filter(|_| needs_meta) {
            let flags = gst_video::VideoFrameFlags::empty();
            VideoMeta::add_full(
                buffer,
                flags,
                info.format(),
                info.width(),
                info.height(),
                &[0],
                &[found.stride as i32],
            )
            .ok()?;
        }
        Some(shared)
    }

    /// Has `write` fill the planes of `buffer`, wherever its video meta puts them.
    pub fn write(
        &self,
        buffer: &mut gst::BufferRef,
        write: impl FnOnce(Vec<PlaneMut>),
    ) -> Result<(), gst::ErrorMessage> {
        let unusable = || {
            gst::error_msg!(
                gst::ResourceError::Write,
                ("Downstream's buffers cannot hold a frame of {}", self.caps)
            )
        };
        if let Shape::Packed { geometry, info: None, .. } = &self.shape {
            let mut map = buffer.map_writable().map_err(|_| unusable())?;
            write(vec![PlaneMut { data: &mut map, stride: geometry.stride }]);
        } else if let Some(info) = self.video_info().filter(|info| holds_frame(buffer, info)) {
            self.clear_spare_row(buffer).map_err(|_| unusable())?;
            let mut frame =
                VideoFrameRef::from_buffer_ref_writable(buffer, info).map_err(|_| unusable())?;
            let strides = frame.plane_stride().to_vec();
            let planes = frame.planes_data_mut().into_iter().zip(strides);
            write(
                planes.map(|(data, stride)| PlaneMut { data, stride: stride as usize }).collect(),
            );
        } else {
            return Err(unusable());
        }
        Ok(())
    }

    /// GStreamer's own layout of 4:2:0 rounds an odd height up, with a luma row that nobody writes.
    fn clear_spare_row(&self, buffer: &mut gst::BufferRef) -> Result<(), usize> {
        let is_usual = |info: &VideoInfo| {
            buffer
                .meta::<VideoMeta>()
                .is_none_or(|meta| meta.offset() == info.offset() && meta.stride() == info.stride())
        };
        match &self.shape {
            Shape::Yuv(info, _) if info.height() % 2 == 1 && is_usual(info) => {
                let stride = info.stride()[0] as usize;
                buffer.copy_from_slice(info.offset()[1] - stride, &vec![0; stride])
            }
            _ => Ok(()),
        }
    }
}

fn yuv_of(output: &VideoInfo, input: &gst::Caps, from: &Format) -> Yuv {
    let colorimetry = output.colorimetry();
    let weights = colorimetry.matrix().kr_kb().or_else(|_| VideoColorMatrix::Bt601.kr_kb());
    let (red_weight, blue_weight) = weights.expect("BT.601 has weights");
    // A YUV colorimetry on RGB caps is a slip, and its range with it.
    let is_input_limited = negotiation::colorimetry_of(input).is_some_and(|input| {
        input.range() == VideoColorRange::Range16_235
            && (input.matrix() == VideoColorMatrix::Rgb || from.layout.family == Family::Grey)
    });
    Yuv {
        red_weight,
        blue_weight,
        is_full_range: colorimetry.range() == VideoColorRange::Range0_255,
        is_input_limited,
        is_interlaced: output.interlace_mode() == gst_video::VideoInterlaceMode::Interleaved,
    }
}

/// Mapping a frame takes its video meta on trust.
fn holds_frame(buffer: &gst::BufferRef, info: &VideoInfo) -> bool {
    let Some(meta) = buffer.meta::<VideoMeta>() else {
        return buffer.size() >= info.size();
    };
    let plane_fits = |(plane, (&offset, &stride)): (u8, (&usize, &i32))| {
        // In every format that is written, a plane starts with the component of its number.
        let row_bytes = info.comp_width(plane) as usize * info.comp_pstride(plane) as usize;
        let rows = info.comp_height(plane) as usize;
        usize::try_from(stride).is_ok_and(|stride| {
            stride >= row_bytes
                && offset.saturating_add(stride.saturating_mul(rows)) <= buffer.size()
        })
    };
    (meta.format(), meta.width(), meta.height(), meta.n_planes())
        == (info.format(), info.width(), info.height(), info.n_planes())
        && (0..).zip(meta.offset().iter().zip(meta.stride())).all(plane_fits)
}
