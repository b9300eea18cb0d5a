//! Works out the strides and offsets of the frame in each incoming buffer, and reports buffers
//! whose size does not fit a frame.

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst_video::{VideoCropMeta, VideoMeta};

use super::log::CAT;
use crate::caps;
use crate::elements::report::{OrFormatError, Report, format_error};
use crate::elements::video_meta;
use crate::format::{Format, Geometry, GeometryError, PlaneGeometry, Size};

/// After this many short buffers in a row, the caps are taken to be wrong and the stream ends.
const MAX_CONSECUTIVE_SHORT_BUFFERS: u32 = 10;
/// The number of surplus bytes in a buffer from which a wrong stride is suspected. Drivers round
/// their buffers up to a page, so a smaller surplus is normal.
const SUSPICIOUS_SURPLUS_BYTES: usize = 4096;
/// The size of the blocks that `filesrc` and `fdsrc` read unless they are told otherwise.
const DEFAULT_BLOCK_BYTES: usize = 4096;

/// Locates frames in the buffers that arrive with one set of caps.
pub struct FrameFinder {
    /// The format in which the pixels are read.
    format: &'static Format,
    /// The format that the caps name, if it is a known one. It differs from `format` when the
    /// `input-format` property overrides the caps.
    label: Option<&'static Format>,
    /// The frame's plane layout that applies when nothing states a stride.
    default: Geometry,
    caps_stride: Option<i64>,
    /// A warning that is still to be posted, about a `stride` in the caps that has no effect.
    ignored_stride: Option<String>,
    /// The stride reported by the device behind a stock `v4l2src`, if there is one.
    pub device_stride: Option<i64>,
    consecutive_short_buffers: u32,
    /// The geometry of the previous frame, kept so that only changes are logged.
    last_geometry: Option<Geometry>,
    has_warned_of_surplus: bool,
    has_warned_of_crop: bool,
}

/// The position of one frame in its buffer.
#[derive(Clone, Copy)]
pub struct Placement {
    pub geometry: Geometry,
    /// If a crop meta selects the frame from a larger picture, the column and row where it starts.
    pub crop_origin: Option<(usize, usize)>,
}

/// The piece of information that a frame's stride was taken from, for the debug log.
#[derive(Clone, Copy, Debug)]
enum StrideSource {
    Property,
    VideoMeta,
    Caps,
    Device,
    BufferSize,
    Default,
}

impl FrameFinder {
    /// Prepares to read frames of `format` that arrive with `caps`. `user_stride` is the value of
    /// the `input-stride` property, if set. It fails if the size or a stated stride is impossible.
    pub fn new(
        format: &'static Format,
        caps: &gst::Caps,
        user_stride: Option<i64>,
    ) -> Result<Self, GeometryError> {
        let (size, label, caps_stride) =
            (caps::size_of(caps)?, caps::format_of(caps), caps::stride_of(caps));
        if let Some(stride) = user_stride.or(caps_stride) {
            format.geometry(size, stride)?;
        }
        // When `input-format` overrides the caps, upstream has still laid the buffer out for the
        // format that it named. That layout is used as long as the real rows fit into it.
        let labelled: Vec<(usize, i64)> = match label {
            Some(label) => {
                let geometry = caps::default_geometry(label, size, caps)?;
                geometry.planes().iter().map(|plane| (plane.offset, plane.stride as i64)).collect()
            }
            None => caps::raw_plane_places(caps),
        };
        let default = Geometry::with_planes(&format.layout, size, labelled.iter().copied())
            .or_else(|_| {
                Geometry::new(&format.layout, size, labelled.first().map_or(0, |first| first.1))
            })
            .or_else(|_| Geometry::unpadded(&format.layout, size))?;
        Ok(Self {
            format,
            label,
            default,
            caps_stride,
            ignored_stride: caps::explain_ignored_stride(caps),
            device_stride: None,
            consecutive_short_buffers: 0,
            last_geometry: None,
            has_warned_of_surplus: false,
            has_warned_of_crop: false,
        })
    }

    /// Locates the frame in `buffer`. `user_stride` is the value of the `input-stride` property.
    ///
    /// If the buffer is too short for a frame, this posts a warning and returns `None`, and the
    /// caller should drop the buffer. Ten short buffers in a row are an error.
    pub fn find(
        &mut self,
        element: &impl ElementImpl,
        buffer: &gst::BufferRef,
        user_stride: Option<i64>,
    ) -> Result<Option<Placement>, gst::FlowError> {
        if let Some(text) = self.ignored_stride.take() {
            gst::element_imp_warning!(element, gst::StreamError::Format, ("{text}"));
        }
        let (geometry, source) =
            self.locate(buffer, user_stride).or_format_error().or_flow_error(element)?;
        let placement = self.crop(element, buffer, geometry);
        if buffer.size() < placement.geometry.needed_bytes() {
            return self.report_short_buffer(element, buffer, &placement.geometry).map(|()| None);
        }
        self.consecutive_short_buffers = 0;

        let previous = self.last_geometry.replace(geometry);
        if previous != Some(geometry) {
            let planes = geometry.planes();
            gst::debug!(CAT, imp = element, "Took the stride from {source:?}: {planes:?}");
        }
        if placement.crop_origin.is_none() && !self.has_warned_of_surplus {
            let surplus = match source {
                StrideSource::BufferSize => self.describe_doubt(element, buffer, &geometry),
                _ => None,
            };
            let surplus = surplus
                .or_else(|| describe_surplus(element, buffer, &geometry, previous.is_none()));
            if let Some(text) = surplus {
                self.has_warned_of_surplus = true;
                gst::element_imp_warning!(element, gst::StreamError::Format, ("{text}"));
            }
        }
        Ok(Some(placement))
    }

    /// Returns the text of a warning if the size of `buffer`, from which the stride was `guessed`,
    /// may only be that of a block of a file or a pipe.
    fn describe_doubt(
        &self,
        element: &impl ElementImpl,
        buffer: &gst::BufferRef,
        guessed: &Geometry,
    ) -> Option<String> {
        let (bytes, unpadded) = (buffer.size(), self.default.frame_bytes());
        let is_plain_block = bytes == DEFAULT_BLOCK_BYTES || bytes.is_multiple_of(unpadded);
        (is_plain_block && receives_byte_stream(element)).then(|| format!(
            "A block of {bytes} bytes is read as one frame with a stride of {}, but an unpadded \
             frame has {unpadded}. Put v4l2pixparse after a file or a pipe, or else set the stride \
             in the caps",
            guessed.stride()
        ))
    }

    /// Returns the offsets and strides of all of a frame's planes, given only the stride of the
    /// first plane.
    fn with_stride(&self, stride: i64) -> Result<Geometry, GeometryError> {
        // GStreamer rounds each plane separately, so its default layout cannot always be rebuilt
        // from the first stride by V4L2's rules.
        let is_default = stride == self.default.stride() as i64
            && self.label.is_some_and(|label| label.layout == self.format.layout);
        if is_default { Ok(self.default) } else { self.format.geometry(self.default.size, stride) }
    }

    /// Returns the offsets and strides of the frame in `buffer`, and where they came from. Of the
    /// sources that state a stride, such as the `input-stride` property, a video meta and the caps,
    /// the most trustworthy is used.
    fn locate(
        &self,
        buffer: &gst::BufferRef,
        user_stride: Option<i64>,
    ) -> Result<(Geometry, StrideSource), GeometryError> {
        let (layout, size) = (&self.format.layout, self.default.size);
        // `v4l2src` attaches a meta with no planes to Bayer frames, which says nothing.
        if let Some(meta) = buffer.meta::<VideoMeta>().filter(|meta| meta.n_planes() > 0) {
            let meta_stride = i64::from(meta.stride()[0]);
            let stride = user_stride.unwrap_or(meta_stride);
            if stride == meta_stride && meta.n_planes() as usize >= layout.memory_planes() {
                return Ok((video_meta::geometry(&meta, layout, size)?, StrideSource::VideoMeta));
            }
            let start = meta.offset()[0];
            let geometry = self
                .with_stride(stride)?
                .with_offsets(|_, plane| plane.offset.saturating_add(start));
            let source = user_stride.map_or(StrideSource::VideoMeta, |_| StrideSource::Property);
            return Ok((geometry, source));
        }
        if let Some(stride) = user_stride {
            return Ok((self.with_stride(stride)?, StrideSource::Property));
        }
        if let Some(stride) = self.caps_stride {
            return Ok((self.with_stride(stride)?, StrideSource::Caps));
        }
        // `v4l2src` may have copied the device's rows into a tighter buffer, so the device's stride
        // is used only if the buffer is large enough for it.
        if let Some(Ok(geometry)) =
            self.device_stride.map(|bytes| self.format.geometry(size, bytes))
            && geometry.needed_bytes() <= buffer.size()
        {
            return Ok((geometry, StrideSource::Device));
        }
        if self.default.frame_bytes() != buffer.size()
            && let Some(geometry) = Geometry::guess(layout, size, buffer.size())
        {
            return Ok((geometry, StrideSource::BufferSize));
        }
        Ok((self.default, StrideSource::Default))
    }

    /// Applies the buffer's `GstVideoCropMeta`, if its size equals the negotiated size. Such a meta
    /// means that the buffer holds a larger picture, of which the frame is a part.
    fn crop(
        &mut self,
        element: &impl ElementImpl,
        buffer: &gst::BufferRef,
        geometry: Geometry,
    ) -> Placement {
        let Size { width, height } = geometry.size;
        let rectangle = buffer.meta::<VideoCropMeta>().map(|meta| meta.rect());
        let Some((x, y, ..)) =
            rectangle.filter(|&(.., w, h)| (w as usize, h as usize) == (width, height))
        else {
            return Placement { geometry, crop_origin: None };
        };
        let (x, y) = (x.min(u16::MAX.into()) as usize, y as usize);
        let layouts = self.label.unwrap_or(self.format).layout.planes();
        let left = x - x % layouts[0].group_pixels();
        if left != x && !std::mem::replace(&mut self.has_warned_of_crop, true) {
            gst::element_imp_warning!(
                element,
                gst::StreamError::Format,
                ("A crop meta starts at column {x}, inside a group of packed pixels, so the \
                  picture is taken from column {left}")
            );
        }
        let cropped = |index: usize, plane: &PlaneGeometry| {
            let layout = &layouts[index.min(layouts.len() - 1)];
            let skipped_rows = (y / layout.coverage.vertical).saturating_mul(plane.stride);
            // A position outside the buffer becomes `usize::MAX`, which is reported as too short.
            let first_row = match plane.is_bottom_up {
                true => plane.offset.checked_sub(skipped_rows).unwrap_or(usize::MAX),
                false => plane.offset.saturating_add(skipped_rows),
            };
            first_row.saturating_add(layout.row_bytes(left - left % layout.group_pixels()))
        };
        Placement { geometry: geometry.with_offsets(cropped), crop_origin: Some((left, y)) }
    }

    fn report_short_buffer(
        &mut self,
        element: &impl ElementImpl,
        buffer: &gst::BufferRef,
        geometry: &Geometry,
    ) -> Result<(), gst::FlowError> {
        self.consecutive_short_buffers += 1;
        let (Size { width, height }, count) = (geometry.size, self.consecutive_short_buffers);
        let fault = format!(
            "{} bytes, where a {width}x{height} frame with a stride of {} needs {}. Check the \
             format and the size, and put v4l2pixparse after a file or a pipe",
            buffer.size(),
            geometry.stride(),
            geometry.needed_bytes(),
        );
        if count >= MAX_CONSECUTIVE_SHORT_BUFFERS {
            let text = format!("{count} buffers in a row were too short, the last of {fault}");
            return Err(format_error(text)).or_flow_error(element);
        }
        gst::element_imp_warning!(
            element,
            gst::StreamError::Format,
            ("Dropped a buffer of {fault}")
        );
        Ok(())
    }
}

/// Returns the text of a warning if `buffer` is so much longer than its frame that the rest is
/// probably picture data. Returns `None` if the surplus is plausible as padding.
fn describe_surplus(
    element: &impl ElementImpl,
    buffer: &gst::BufferRef,
    geometry: &Geometry,
    is_first_frame: bool,
) -> Option<String> {
    let (Size { width, height }, expected) = (geometry.size, geometry.frame_bytes());
    let surplus = buffer.size().saturating_sub(expected);
    // File sources record the byte range of each block in the buffer's offsets.
    let is_file_block = buffer.offset_end().wrapping_sub(buffer.offset()) == buffer.size() as u64;
    let may_hold_more_frames = surplus >= expected || (surplus > 0 && is_file_block);
    let advice = if is_first_frame && may_hold_more_frames && receives_byte_stream(element) {
        "The rest of each buffer is lost; put v4l2pixparse after a file or a pipe"
    } else if surplus >= SUSPICIOUS_SURPLUS_BYTES {
        "If the picture is sheared, set input-stride on v4l2pixconvert"
    } else {
        return None;
    };
    Some(format!(
        "A buffer has {} bytes, where a {width}x{height} frame with a stride of {} takes \
         {expected}. {advice}",
        buffer.size(),
        geometry.stride(),
    ))
}

/// Returns whether upstream sends a byte stream, whose buffers need not be aligned with frames.
fn receives_byte_stream(element: &impl ElementImpl) -> bool {
    let pad = element.obj().upcast_ref::<gst::Element>().static_pad("sink");
    let segment = pad.and_then(|pad| pad.sticky_event::<gst::event::Segment>(0));
    segment.is_some_and(|event| event.segment().format() == gst::Format::Bytes)
}
