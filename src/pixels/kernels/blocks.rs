//! How a packed row divides into the blocks that [`Unpack`](super::Unpack) and
//! [`Pack`](super::Pack) work on.

use crate::format::PlaneLayout;
use crate::pixels::isa::BLOCK_BYTES;

pub const BLOCK_LANES: usize = BLOCK_BYTES / 2;

/// The pixels that fit one block both when they are packed and as plain 16-bit words.
#[derive(Clone, Copy)]
pub struct Blocks {
    pub pixels: usize,
    pub packed_step: usize,
    pub plain_step: usize,
    /// The lanes in each word of the plain row.
    word_lanes: usize,
    /// Where a group of the packing is longer than a block, its lanes and its bytes. Such a group
    /// is a stream with spare bits at its end, so each is treated as a short row.
    long_group: Option<(usize, usize)>,
}

/// A stretch of a row in which blocks follow each other evenly.
pub struct Run {
    pub packed_start: usize,
    pub plain_start: usize,
    pub blocks: usize,
}

impl Blocks {
    pub fn new(packed: &PlaneLayout, plain: &PlaneLayout) -> Self {
        let word_lanes = plain.fields().len();
        let most_pixels = BLOCK_LANES / word_lanes * plain.coverage.horizontal;
        let whole_groups = (1..=most_pixels).rev().find(|&pixels| {
            pixels.is_multiple_of(packed.group_pixels())
                && pixels.is_multiple_of(plain.coverage.horizontal)
                && packed.row_bytes(pixels) <= BLOCK_BYTES
        });
        let pixels = whole_groups.unwrap_or(most_pixels);
        Self {
            pixels,
            packed_step: whole_groups
                .map_or(pixels * packed.word_bits / 8, |_| packed.row_bytes(pixels)),
            plain_step: plain.row_bytes(pixels),
            word_lanes,
            long_group: whole_groups.is_none().then(|| packed.group()),
        }
    }

    /// Whether the whole row is one run, of blocks with no idle lane.
    pub fn are_even(&self) -> bool {
        self.plain_step == BLOCK_BYTES && self.long_group.is_none()
    }

    /// The lanes that so many plain words fill.
    #[inline(always)]
    pub fn lanes(&self, words: usize) -> usize {
        words * self.word_lanes
    }

    /// The runs of a row of so many plain words.
    #[inline(always)]
    pub fn runs(&self, words: usize) -> impl Iterator<Item = Run> + use<> {
        let lanes = self.lanes(words);
        let (run_lanes, run_bytes) = self.long_group.unwrap_or((lanes, 0));
        let blocks = (2 * run_lanes).div_ceil(self.plain_step);
        (0..lanes.div_ceil(run_lanes)).map(move |run| Run {
            packed_start: run * run_bytes,
            plain_start: 2 * run * run_lanes,
            blocks,
        })
    }
}
