//! Loads samples of any packing by gathering their bytes with a shuffle.
//!
//! The shuffle brings the two bytes that contain a sample into one 16-bit lane. A multiplication by
//! a power of two then shifts each lane by its own amount, and masks remove the bits of other
//! samples. This example loads sample B of 10-bit MIPI CSI-2, which has its top 8 bits in byte 1
//! and its low 2 bits in byte 4:
//!
//! ```text
//! pair: bytes 1 and 4      B9 B8 B7 B6 B5 B4 B3 B2   D1 D0 C1 C0 B1 B0 A1 A0
//! pair * factor (16)       B5 B4 B3 B2 D1 D0 C1 C0   B1 B0 A1 A0 0  0  0  0
//! ... & mask (0x00C0)      0  0  0  0  0  0  0  0    B1 B0 0  0  0  0  0  0
//! pair & unmoved (0xFF00)  B9 B8 B7 B6 B5 B4 B3 B2   0  0  0  0  0  0  0  0
//! OR of the last two       B9 B8 B7 B6 B5 B4 B3 B2   B1 B0 0  0  0  0  0  0
//! ```

use super::load::Load;
use crate::format::BitPosition;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{ByteBlock, Isa, U16Block, inlined, map};
use crate::pixels::kernels::row_format::top_bits;

/// The per-lane constants for extracting packed samples with one byte shuffle. The shuffle
/// `indices` bring a pair of bytes into each lane, and the lane then becomes
/// `(pair * factor) & mask | pair & unmoved`.
#[derive(Clone, Copy, Default)]
pub struct Gather {
    indices: ByteBlock,
    factor: U16Block,
    mask: U16Block,
    unmoved: U16Block,
}

impl Gather {
    /// Sets the shuffle and shift constants of one 16-bit SIMD `lane` so that it extracts the
    /// packed bits at `positions`, which are listed most significant first, into the top of the
    /// lane. Returns `None`, and changes nothing, if one pair of bytes and one shift cannot do
    /// that.
    pub(super) fn set(&mut self, lane: usize, positions: &[BitPosition]) -> Option<()> {
        let top = positions.first()?;
        // If the sample's top 8 bits fill a byte, they stay in place and only the lower bits shift.
        let unmoved = if top.bit == 7 && positions.len() > 8 { 8 } else { 0 };
        let shift = 7 - positions[unmoved].bit;
        let low = positions.last()?.byte;
        for (below_top, position) in (0..).zip(positions) {
            let in_pair = below_top + if below_top < unmoved as u32 { 0 } else { shift };
            let byte = if in_pair < 8 { top.byte } else { low };
            if in_pair >= 16 || *position != (BitPosition { byte, bit: 7 - in_pair % 8 }) {
                return None;
            }
        }
        self.indices[2 * lane..][..2].copy_from_slice(&[low as u8, top.byte as u8]);
        self.factor[lane] = 1 << shift;
        self.unmoved[lane] = top_bits(unmoved as u32);
        self.mask[lane] = top_bits(positions.len() as u32) & !self.unmoved[lane];
        Some(())
    }
}

/// The layout of samples that are gathered with one or two byte shuffles.
#[derive(Clone, Copy)]
pub struct Gathered {
    pub(super) gathers: [Gather; 2],
    /// Whether loading a sample needs a second byte shuffle. If a sample is spread over three
    /// bytes, the first shuffle fetches its top 8 bits and the second fetches the rest.
    pub has_second: bool,
    /// The distance in bytes, in the packed row, between the data for one 16-byte block of a SIMD
    /// vector and the data for the next.
    pub(super) block_stride: usize,
}

impl Gathered {
    /// Creates the object that loads these packed samples into SIMD vectors. `has_second` says
    /// whether a second byte shuffle is needed. It must equal the field of the same name, and is
    /// passed separately so that the caller can make it a compile-time constant.
    #[inline(always)]
    pub fn loader<S: Isa>(&self, simd: S, has_second: bool) -> impl Load<S> {
        let block_stride = self.block_stride;
        let in_vectors = inlined!(|_, Gather { indices, factor, mask, unmoved }| (
            simd.shuffle_mask(indices, block_stride),
            [simd.repeat_u16(factor), simd.repeat_u16(mask), simd.repeat_u16(unmoved)],
        ));
        GatherLoader { simd, gathers: map(self.gathers, in_vectors), has_second, block_stride }
    }
}

#[derive(Clone, Copy)]
struct GatherLoader<S: Isa> {
    simd: S,
    /// The constants of each byte shuffle that extracts packed samples: its shuffle mask, and then
    /// its `factor`, `mask` and `unmoved` vectors, which move the bits into place.
    gathers: [(S::u8s, [S::u16s; 3]); 2],
    has_second: bool,
    block_stride: usize,
}

impl<S: Isa> GatherLoader<S> {
    #[inline(always)]
    fn gather(self, blocks: S::u8s) -> S::u16s {
        let gather = inlined!(|index: usize| {
            let (shuffle_mask, [factor, mask, unmoved]) = self.gathers[index];
            let pairs: S::u16s = self.simd.shuffle(blocks, shuffle_mask).bitcast();
            (pairs * factor) & mask | pairs & unmoved
        });
        if self.has_second { gather(0) | gather(1) >> 8 } else { gather(0) }
    }
}

impl<S: Isa> Load<S> for GatherLoader<S> {
    #[inline(always)]
    fn block_stride(self) -> usize {
        self.block_stride
    }

    #[inline(always)]
    fn vector(self, src: &[u8]) -> S::u16s {
        self.gather(self.simd.load_blocks(src, self.block_stride))
    }

    #[inline(always)]
    fn columns(self, src: &[u8]) -> [S::u16s; 2] {
        let sources = [src, self.after(src, 1)];
        self.simd.load_block_halves(
            sources,
            self.block_stride,
            inlined!(|blocks| self.gather(blocks)),
        )
    }
}
