//! What a pixel format is: its names, its bit layout and the geometry of its frames.

mod alias;
mod channel;
mod geometry;
mod layout;
mod name;
mod plane;
pub mod reader;
mod table;

pub use channel::{Channel, Family, Order, Subsampling};
pub use geometry::{Geometry, GeometryError, PlaneGeometry, Size};
pub use layout::{Layout, MAX_PLANES};
pub use name::{NameError, fourcc_name};
pub use plane::{BitPosition, Field, Packing, PlaneLayout, Sample};
pub use table::FORMATS;

/// Whose name a format goes by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    /// A FourCC of the kernel, or else a GenICam name, for `video/x-v4l2`.
    V4l2,
    /// A format of GStreamer's `video/x-raw`.
    Raw,
    /// A format of GStreamer's `video/x-bayer`.
    Bayer,
}

/// How readily negotiation turns to a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rank {
    /// Pipelines rely on getting these wherever they are possible, so no format is added to them.
    Primary,
    Secondary,
    ReadOnly,
}

/// A named layout.
#[derive(Debug, PartialEq, Eq)]
pub struct Format {
    pub namespace: Namespace,
    /// The `format` field of caps.
    pub name: &'static str,
    /// What follows `V4L2_PIX_FMT_` in the kernel's header, if it has a FourCC.
    pub kernel_name: Option<&'static str>,
    pub layout: Layout,
    pub rank: Rank,
    /// Whether a device has a buffer for each plane.
    pub is_multi_buffer: bool,
    /// The channel that holds distances, where 0 and full scale mean that there is no reading.
    pub distance: Option<Channel>,
}

impl Format {
    pub fn all_in(namespace: Namespace) -> impl Iterator<Item = &'static Self> {
        FORMATS.iter().filter(move |format| format.namespace == namespace)
    }

    pub fn named(namespace: Namespace, name: &str) -> Option<&'static Self> {
        Self::all_in(namespace).find(|format| format.name == name)
    }

    /// The rows of a frame whose stride a device, caps or a user has stated.
    pub fn geometry(&self, size: Size, stride: i64) -> Result<Geometry, GeometryError> {
        // For two pictures one after the other, uvcvideo states a row of both together.
        let row_bytes = self.layout.row_bytes(size.width) as i64;
        let has_two_pictures = self.layout.has_two_views() && self.layout.planes().len() == 2;
        let is_doubled = has_two_pictures && stride == 2 * row_bytes;
        Geometry::new(&self.layout, size, if is_doubled { row_bytes } else { stride })
    }
}
