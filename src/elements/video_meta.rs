//! Converts between a frame's [`Geometry`] and GStreamer's `GstVideoMeta`.

use gst_video::{VideoFormat, VideoFrameFlags, VideoMeta};

use crate::caps;
use crate::format::{Format, Geometry, GeometryError, Layout, Size};

/// Attaches a video meta that describes the planes of `geometry`, for a `video/x-raw` format.
///
/// It fails if the buffer is too small for the meta, which includes the last row's padding.
pub fn add(
    buffer: &mut gst::BufferRef,
    format: &Format,
    geometry: &Geometry,
) -> Result<(), glib::BoolError> {
    let (offsets, strides): (Vec<usize>, Vec<i32>) =
        geometry.planes().iter().map(|plane| (plane.offset, plane.stride as i32)).unzip();
    let (width, height) = (geometry.size.width as u32, geometry.size.height as u32);
    let (flags, format) = (VideoFrameFlags::empty(), VideoFormat::from_string(format.name));
    VideoMeta::add_full(buffer, flags, format, width, height, &offsets, &strides).map(drop)
}

/// Returns the geometry that a video meta's offsets and strides give a frame of `size`.
pub fn geometry(meta: &VideoMeta, layout: &Layout, size: Size) -> Result<Geometry, GeometryError> {
    Geometry::with_signed_strides(layout, size, caps::plane_places(meta.offset(), meta.stride()))
}

/// Returns whether a video meta can describe `geometry` to GStreamer's own elements. They assume
/// that every row starts on a multiple of 4 bytes, as it does in GStreamer's default layouts.
pub fn can_describe(geometry: &Geometry) -> bool {
    let planes = geometry.planes();
    planes
        .iter()
        .all(|plane| (plane.offset | plane.stride).is_multiple_of(4) && !plane.is_bottom_up)
}
