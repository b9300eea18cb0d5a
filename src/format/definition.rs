//! Defines [`Format`], the type of one row of the format table.

use super::channel::{Channel, Family};
use super::geometry::{Geometry, GeometryError, Size};
use super::layout::Layout;
use super::plane::Packing;

/// The naming scheme that a format's name belongs to. Each has its own media type in caps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    /// The names of `video/x-v4l2`: the kernel's FourCCs, and names for layouts that have none.
    V4l2,
    /// The format names of GStreamer's `video/x-raw`.
    Raw,
    /// The format names of GStreamer's `video/x-bayer`.
    Bayer,
}

/// A pixel format: a bit layout together with the name that it has under one caps media type, such
/// as `video/x-v4l2`.
#[derive(Debug, PartialEq, Eq)]
pub struct Format {
    pub namespace: Namespace,
    /// The name of the format, as it appears in the `format` field of caps.
    pub name: &'static str,
    /// The name of the kernel's constant without its `V4L2_PIX_FMT_` prefix, or `None` for a format
    /// that has no FourCC.
    pub kernel_name: Option<&'static str>,
    pub layout: Layout,
    /// Whether the converter can produce this format. It can read every format.
    pub is_writable: bool,
    /// Whether negotiation avoids this format unless the alternatives lose colour or alpha. Marking
    /// a newly added format this way keeps it from changing what existing pipelines negotiate.
    pub is_last_resort: bool,
    /// Whether V4L2 devices use a separate memory buffer for each plane, as they do for `NV12M`.
    pub is_multi_buffer: bool,
    /// For a depth map, the channel that holds distances. In that channel, 0 and full scale mean
    /// that the camera has no measurement for the pixel.
    pub distance: Option<Channel>,
}

impl Format {
    /// Returns whether this format is one of those that the plugin prefers when a camera or other
    /// source offers several.
    ///
    /// The preferred formats are RGB, Bayer and grey in V4L2's standard packings. YUV, HSV, depth
    /// maps, stereo pairs, grey of fewer than 8 bits and vendors' own packings come after them.
    pub fn is_preferred_input(&self) -> bool {
        let (layout, plane) = (&self.layout, &self.layout.planes()[0]);
        let is_standard = match (layout.family, plane.packing) {
            (Family::Yuv(_) | Family::Hsv, _) => false,
            // ARGB64 is the intermediate format of GStreamer's own converters, not a source's.
            (Family::Rgb, _) => self.name != "ARGB64",
            (_, Packing::LsbFirst) => plane.word_bits.is_multiple_of(8) && layout.depth() >= 8,
            (_, packing) => matches!(packing, Packing::MsbFirst | Packing::Csi2),
        };
        is_standard && self.is_writable && !self.is_last_resort && self.distance.is_none()
    }

    /// Returns the geometry of a frame whose stride was stated by a device, by caps or by the user.
    ///
    /// It fails if the stride is shorter than a row or the frame would be too large.
    pub fn geometry(&self, size: Size, stride: i64) -> Result<Geometry, GeometryError> {
        // INZI stores two pictures one after the other, but uvcvideo reports the sum of their
        // strides as the stride.
        let row_bytes = self.layout.row_bytes(size.width) as i64;
        let has_two_pictures = self.layout.has_two_views() && self.layout.planes().len() == 2;
        let is_doubled = has_two_pictures && stride == 2 * row_bytes;
        Geometry::new(&self.layout, size, if is_doubled { row_bytes } else { stride })
    }
}
