//! Samples of any packing, gathered by a byte shuffle.

use fearless_simd::prelude::*;

use super::Load;
use crate::format::BitPosition;
use crate::pixels::isa::{ByteBlock, Isa, WordBlock, inlined, map};
use crate::pixels::kernels::top_bits;

/// Takes two bytes for each lane, and yields `pair * factor & mask | pair & unmoved`.
#[derive(Clone, Copy, Default)]
pub struct Pick {
    places: ByteBlock,
    factor: WordBlock,
    mask: WordBlock,
    unmoved: WordBlock,
}

impl Pick {
    /// Has a lane yield the bits at `places` at its top. `None` if they lie too far apart.
    pub(super) fn set(&mut self, lane: usize, places: &[BitPosition]) -> Option<()> {
        let top = places.first()?;
        // A whole byte on top can stay where it is, while the bits below it move.
        let unmoved = if top.bit == 7 && places.len() > 8 { 8 } else { 0 };
        let shift = 7 - places[unmoved].bit;
        let low = places.last()?.byte;
        for (below_top, place) in (0..).zip(places) {
            let in_pair = below_top + if below_top < unmoved as u32 { 0 } else { shift };
            let byte = if in_pair < 8 { top.byte } else { low };
            if in_pair >= 16 || *place != (BitPosition { byte, bit: 7 - in_pair % 8 }) {
                return None;
            }
        }
        self.places[2 * lane..][..2].copy_from_slice(&[low as u8, top.byte as u8]);
        self.factor[lane] = 1 << shift;
        self.unmoved[lane] = top_bits(unmoved as u32);
        self.mask[lane] = top_bits(places.len() as u32) & !self.unmoved[lane];
        Some(())
    }
}

#[derive(Clone, Copy)]
pub struct PickLoader<S: Isa> {
    simd: S,
    /// For each pick, its picker and then its factor, mask and unmoved bits.
    picks: [(S::u8s, [S::u16s; 3]); 2],
    has_second: bool,
    step: usize,
}

impl<S: Isa> PickLoader<S> {
    #[inline(always)]
    pub fn new(simd: S, picks: &[Pick; 2], has_second: bool, step: usize) -> Self {
        let in_vectors = inlined!(|_, Pick { places, factor, mask, unmoved }| (
            simd.picker(places, step),
            [simd.words(factor), simd.words(mask), simd.words(unmoved)],
        ));
        Self { simd, picks: map(*picks, in_vectors), has_second, step }
    }

    #[inline(always)]
    fn pick(self, blocks: S::u8s) -> S::u16s {
        let pick = inlined!(|index: usize| {
            let (picker, [factor, mask, unmoved]) = self.picks[index];
            let pairs: S::u16s = self.simd.pick(blocks, picker).bitcast();
            (pairs * factor) & mask | pairs & unmoved
        });
        if self.has_second { pick(0) | pick(1) >> 8 } else { pick(0) }
    }
}

impl<S: Isa> Load<S> for PickLoader<S> {
    #[inline(always)]
    fn step(self) -> usize {
        self.step
    }

    #[inline(always)]
    fn vector(self, src: &[u8]) -> S::u16s {
        self.pick(self.simd.load_blocks(src, self.step))
    }

    #[inline(always)]
    fn columns(self, src: &[u8]) -> [S::u16s; 2] {
        let sources = [src, self.after(src, 1)];
        self.simd.halves_apart(sources, self.step, inlined!(|blocks| self.pick(blocks)))
    }
}
