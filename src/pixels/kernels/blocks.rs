//! Divides a packed row into the blocks on which the `Unpack` and `Pack` kernels work.

use crate::format::PlaneLayout;
use crate::pixels::isa::BLOCK_BYTES;

/// The number of 16-bit lanes in a block.
pub const BLOCK_LANES: usize = BLOCK_BYTES / 2;

/// The division of a row into blocks. A block has as many pixels as fit in 16 bytes both in the
/// packed format and as plain 16-bit samples.
#[derive(Clone, Copy)]
pub struct Blocks {
    /// The number of pixels in a block.
    pub pixels: usize,
    /// The number of bytes that a block occupies in the packed row.
    pub packed_stride: usize,
    /// The number of bytes that a block occupies in the row of plain 16-bit samples.
    pub plain_stride: usize,
    /// The number of samples in each word of the plain row, which is its number of interleaved
    /// channels.
    word_lanes: usize,
    /// The number of samples and of bytes in one group of the packing, if a group is longer than a
    /// block. IPU3, for example, has 25 samples in 32 bytes. Such a group ends in spare bits, so
    /// each group is converted like a short row of its own.
    long_group: Option<(usize, usize)>,
}

/// A part of a row in which the blocks follow each other at a constant stride. The two starts are
/// byte offsets into the packed and the plain row.
pub struct Run {
    pub packed_start: usize,
    pub plain_start: usize,
    pub blocks: usize,
}

impl Blocks {
    /// Finds the largest block for converting between the plane `packed` and the 16-bit plane
    /// `plain`.
    pub fn new(packed: &PlaneLayout, plain: &PlaneLayout) -> Self {
        let word_lanes = plain.fields().len();
        let max_pixels = BLOCK_LANES / word_lanes * plain.coverage.horizontal;
        let whole_groups = (1..=max_pixels).rev().find(|&pixels| {
            pixels.is_multiple_of(packed.group_pixels())
                && pixels.is_multiple_of(plain.coverage.horizontal)
                && packed.row_bytes(pixels) <= BLOCK_BYTES
        });
        let pixels = whole_groups.unwrap_or(max_pixels);
        Self {
            pixels,
            packed_stride: whole_groups
                .map_or(pixels * packed.word_bits / 8, |_| packed.row_bytes(pixels)),
            plain_stride: plain.row_bytes(pixels),
            word_lanes,
            long_group: whole_groups.is_none().then(|| packed.group()),
        }
    }

    /// Returns whether the whole row is a single run of blocks that each use all eight lanes.
    pub fn is_uniform(&self) -> bool {
        self.plain_stride == BLOCK_BYTES && self.long_group.is_none()
    }

    /// Returns the number of samples in `words` words of the plain row.
    #[inline(always)]
    pub fn lanes(&self, words: usize) -> usize {
        words * self.word_lanes
    }

    /// Returns the runs that make up a row whose plain form has `words` words.
    #[inline(always)]
    pub fn runs(&self, words: usize) -> impl Iterator<Item = Run> + use<> {
        let lanes = self.lanes(words);
        let (run_lanes, run_bytes) = self.long_group.unwrap_or((lanes, 0));
        let blocks = (2 * run_lanes).div_ceil(self.plain_stride);
        (0..lanes.div_ceil(run_lanes)).map(move |run| Run {
            packed_start: run * run_bytes,
            plain_start: 2 * run * run_lanes,
            blocks,
        })
    }
}
