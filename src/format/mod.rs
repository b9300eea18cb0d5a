//! What a pixel format is: its names, its bit layout and the geometry of its frames.

mod geometry;
mod layout;
mod name;
mod table;

pub use geometry::{Geometry, GeometryError, Size};
pub use layout::{Channel, Family, Field, Layout, Order, Span, Storage};
pub use name::{UnknownFormat, fourcc_name};
pub use table::FORMATS;

/// Whose name a format goes by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    /// A FourCC of the kernel, for `video/x-v4l2`.
    V4l2,
    /// A format of GStreamer's `video/x-raw`.
    Raw,
    /// A format of GStreamer's `video/x-bayer`.
    Bayer,
}

/// A named layout. Formats with equal layouts hold the same bytes.
#[derive(Debug, PartialEq, Eq)]
pub struct Format {
    pub namespace: Namespace,
    /// The `format` field of caps.
    pub name: &'static str,
    /// What follows `V4L2_PIX_FMT_` in the kernel's header.
    pub kernel_name: Option<&'static str>,
    pub layout: Layout,
}

impl Format {
    pub fn all_in(namespace: Namespace) -> impl Iterator<Item = &'static Self> {
        FORMATS.iter().filter(move |format| format.namespace == namespace)
    }

    pub fn named(namespace: Namespace, name: &str) -> Option<&'static Self> {
        Self::all_in(namespace).find(|format| format.name == name)
    }

    /// Bytes from one row to the next where nothing states them.
    pub fn default_stride(&self, width: usize) -> usize {
        match self.namespace {
            Namespace::V4l2 => self.layout.row_bytes(width),
            Namespace::Raw => self.layout.row_bytes(width).next_multiple_of(4),
            Namespace::Bayer => self.layout.row_bytes(width.next_multiple_of(4)),
        }
    }
}
