//! Divides a packed row into blocks, the runs of pixels that the `Unpack` and `Pack` kernels
//! convert in 16 bytes of a SIMD vector.

use super::iterate::LoopStride;
use crate::format::PlaneLayout;
use crate::pixels::isa::BLOCK_BYTES;

/// The number of 16-bit lanes in a 16-byte block of a SIMD vector.
pub const BLOCK_LANES: usize = BLOCK_BYTES / 2;
/// The number of blocks that cover a group of the packing that is longer than one block.
pub const LONG_GROUP_BLOCKS: usize = 4;

/// Returns the stride of a loop that converts one group of [`LONG_GROUP_BLOCKS`] blocks in each
/// iteration, where the groups start `advance` bytes apart.
#[inline(always)]
pub fn long_group_stride(advance: usize) -> LoopStride {
    LoopStride { advance, window: LONG_GROUP_BLOCKS * BLOCK_BYTES }
}

/// The division of a row into blocks for SIMD processing. A block has as many pixels as fit in 16
/// bytes both in the packed format and when unpacked to 16 bits per sample.
#[derive(Clone, Copy)]
pub struct Blocks {
    /// The number of pixels that are converted in one 16-byte block of a SIMD vector.
    pub pixels: usize,
    /// The number of bytes that the pixels of one SIMD block occupy in the packed row.
    pub packed_stride: usize,
    /// The number of bytes that the pixels of one SIMD block occupy when unpacked to 16 bits per
    /// sample.
    pub plain_stride: usize,
    /// The number of interleaved channels in the unpacked row, each of which takes one 16-bit lane.
    word_lanes: usize,
    /// The number of samples and of bytes in one group of the packing, if a group is longer than a
    /// 16-byte SIMD block. IPU3, for example, has 25 samples in 32 bytes. Such a group ends in
    /// spare bits, so each group is converted like a short row of its own.
    pub long_group: Option<(usize, usize)>,
}

impl Blocks {
    /// Finds the largest number of pixels that one 16-byte SIMD block can convert between the
    /// layout `packed` and the layout `plain`, which has unpacked 16-bit samples.
    pub fn new(packed: &PlaneLayout, plain: &PlaneLayout) -> Self {
        let word_lanes = plain.fields().len();
        let max_pixels = BLOCK_LANES / word_lanes * plain.coverage.horizontal;
        let whole_groups = (1..=max_pixels).rev().find(|&pixels| {
            pixels.is_multiple_of(packed.group_pixels())
                && pixels.is_multiple_of(plain.coverage.horizontal)
                && packed.row_bytes(pixels) <= BLOCK_BYTES
        });
        let pixels = whole_groups.unwrap_or(max_pixels);
        assert!(whole_groups.is_some() || packed.group().0 <= LONG_GROUP_BLOCKS * BLOCK_LANES);
        Self {
            pixels,
            packed_stride: whole_groups
                .map_or(pixels * packed.word_bits / 8, |_| packed.row_bytes(pixels)),
            plain_stride: plain.row_bytes(pixels),
            word_lanes,
            long_group: whole_groups.is_none().then(|| packed.group()),
        }
    }

    /// Returns whether the row's 16-byte SIMD blocks are evenly spaced along the whole row, and
    /// each holds a full eight 16-bit samples.
    pub fn is_uniform(&self) -> bool {
        self.plain_stride == BLOCK_BYTES && self.long_group.is_none()
    }

    /// Returns the number of 16-bit samples in `words` words of the unpacked row, where a word is
    /// one sample of each interleaved channel.
    #[inline(always)]
    pub fn lanes(&self, words: usize) -> usize {
        words * self.word_lanes
    }
}
