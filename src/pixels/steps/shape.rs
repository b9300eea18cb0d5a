//! The dimensions and sample type of the rows that a step produces.

use crate::format::{PlaneLayout, Size};
use crate::pixels::isa::Depth;

/// The dimensions and sample type of one output of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The width of a row: the number of samples of each channel if the row is unpacked, or the
    /// number of words (the format's repeating units) if it is packed.
    pub width: usize,
    /// The number of rows.
    pub height: usize,
    /// The number of picture rows that each of these rows covers, such as 2 for 4:2:0 chroma.
    pub vertical_subsampling: usize,
    /// The number of interleaved channels in a row.
    pub channels: usize,
    pub depth: Depth,
    /// The length of a row, in bytes.
    pub bytes: usize,
}

impl Shape {
    /// Returns the dimensions and sample type of one full-resolution channel of unpacked 8-bit or
    /// 16-bit samples.
    pub fn new(Size { width, height }: Size, depth: Depth) -> Self {
        Self {
            width,
            height,
            vertical_subsampling: 1,
            channels: 1,
            depth,
            bytes: width * depth.bytes(),
        }
    }

    /// Returns dimensions with the same number of rows as these, where each row interleaves
    /// `channels` channels of `width` unpacked samples.
    pub fn plain(self, width: usize, channels: usize, depth: Depth) -> Self {
        Self { width, channels, depth, bytes: width * channels * depth.bytes(), ..self }
    }

    /// Returns these row dimensions with the samples changed to unpacked 8-bit or 16-bit integers,
    /// as `depth` selects.
    pub fn at_depth(self, depth: Depth) -> Self {
        self.plain(self.width, self.channels, depth)
    }

    /// Returns these row dimensions with the number of rows reduced by the given factor of vertical
    /// subsampling.
    pub fn reduced(self, vertical_subsampling: usize) -> Self {
        Self {
            height: self.height.div_ceil(vertical_subsampling),
            vertical_subsampling: self.vertical_subsampling * vertical_subsampling,
            ..self
        }
    }
}

/// Returns the row length and the number of rows that `plane` has in memory, in a frame of `size`.
pub fn packed_shape(plane: &PlaneLayout, size: Size) -> Shape {
    Shape {
        width: size.width.div_ceil(plane.coverage.horizontal),
        bytes: plane.row_bytes(size.width),
        ..Shape::new(size, Depth::holding(plane.depth())).reduced(plane.coverage.vertical)
    }
}
