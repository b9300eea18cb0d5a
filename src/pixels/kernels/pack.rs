//! Plain 16-bit samples to any depth and packing.
//!
//! One multiplication shifts each lane so that its bits have the places within a byte that they
//! are to have in the row. All that is left is to move bytes, from the lane as it was, from the
//! low half of the product or from the high half.

use fearless_simd::prelude::*;

use super::blocks::{BLOCK_LANES, Blocks};
use super::{Kernel, Pace, Row, for_each};
use crate::format::{BitPosition, Channel, Field, Packing, PlaneLayout};
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Isa, WordBlock, inlined, map};

/// CSI-2 at 10 bits has four samples' low bits in one byte.
const MOST_PASSES: usize = 4;

/// Keeps the top bits of each lane, but rounds 2-bit alpha to nearest.
pub struct Pack {
    blocks: Blocks,
    rounding: Option<Rounding>,
    factor: WordBlock,
    /// For each of the three sources. Bits that share an output byte reach it in different passes.
    passes: [Vec<Pass>; 3],
    fill: ByteBlock,
    /// A group's last byte, and its bits that are not spare, where a block would write over those.
    group_end: Option<(usize, u8)>,
}

#[derive(Clone, Copy, Default)]
struct Pass {
    places: ByteBlock,
    keep: ByteBlock,
}

/// A lane becomes `((lane / 2 + offset) * scale >> 16) * to_top`; halving makes room for the offset.
#[derive(Clone, Copy, Default)]
struct Rounding {
    offset: WordBlock,
    scale: WordBlock,
    to_top: WordBlock,
}

impl Pack {
    /// `from` is a plain plane of words.
    pub fn new(from: &PlaneLayout, to: &PlaneLayout) -> Self {
        let blocks = Blocks::new(to, from);
        let is_rounded = |field: &Field| field.channel == Channel::Alpha && field.bits < 8;
        let (group_words, group_bytes) = to.group();
        let spare_bits = (8 * group_bytes).saturating_sub(group_words * to.word_bits);
        let mut pack = Self {
            blocks,
            rounding: to.fields().iter().any(is_rounded).then(Rounding::default),
            factor: [1; BLOCK_LANES],
            passes: Default::default(),
            fill: ByteBlock::default(),
            group_end: (matches!(to.packing, Packing::Blocks { .. }) && group_words > BLOCK_LANES)
                .then(|| (group_bytes - 1, u8::MAX >> spare_bits)),
        };

        for (lane, (x, plain)) in from.samples(blocks.pixels).enumerate() {
            let channel = plain.field.channel;
            let Some(sample) = to.sample_at(channel, x) else {
                continue;
            };
            let bits = sample.field.bits;
            if let Some(Rounding { offset, scale, to_top }) = &mut pack.rounding {
                (scale[lane], to_top[lane]) = (2 << bits, 1 << (16 - bits));
                if is_rounded(&sample.field) {
                    scale[lane] -= 2;
                    offset[lane] = 0x8000 / scale[lane];
                }
            }
            let shift = (to.place(sample, bits - 1).bit + bits) % 8;
            pack.factor[lane] = 1 << shift;
            for (bit, place) in (0..16).rev().zip(to.places(sample)) {
                let (source, bit) = match bit + shift {
                    _ if bit % 8 == place.bit => (0, bit),
                    moved @ ..16 => (1, moved),
                    moved => (2, moved - 16),
                };
                pack.route(source, 2 * lane + bit as usize / 8, place);
            }
        }
        let samples = to.samples(blocks.pixels).map(|(_, sample)| sample);
        for padding in samples.filter(|sample| sample.field.channel == Channel::Padding) {
            to.places(padding).for_each(|BitPosition { byte, bit }| pack.fill[byte] |= 1 << bit);
        }
        pack
    }

    fn route(&mut self, source: usize, from: usize, BitPosition { byte, bit }: BitPosition) {
        let passes = &mut self.passes[source];
        let suits = |pass: &Pass| pass.keep[byte] == 0 || usize::from(pass.places[byte]) == from;
        let index = passes.iter().position(suits).unwrap_or(passes.len());
        assert!(index < MOST_PASSES);
        passes.resize_with(passes.len().max(index + 1), Pass::default);
        passes[index].places[byte] = from as u8;
        passes[index].keep[byte] |= 1 << bit;
    }
}

/// The row's width is in words of the plain plane.
impl Kernel for Pack {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let Blocks { packed_step, plain_step, .. } = self.blocks;
        let fill = simd.for_store(simd.bytes(self.fill), packed_step);
        let mut prepared = [[(fill, fill); MOST_PASSES]; 3];
        for (prepared, passes) in prepared.iter_mut().zip(&self.passes) {
            for (vectors, pass) in prepared.iter_mut().zip(passes) {
                let picker = simd.for_store(simd.picker(pass.places, BLOCK_BYTES), packed_step);
                *vectors = (picker, simd.for_store(simd.bytes(pass.keep), packed_step));
            }
        }
        let passes = map([0, 1, 2], |_, source| &prepared[source][..self.passes[source].len()]);
        let (rounds, Rounding { offset, scale, to_top }) =
            (self.rounding.is_some(), self.rounding.unwrap_or_default());
        let (offset, scale, to_top) = (simd.words(offset), simd.words(scale), simd.words(to_top));
        let factor = simd.words(self.factor);
        let spread = simd.picker(std::array::from_fn(|byte| byte as u8), plain_step);

        let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
            let mut lanes: S::u16s = match plain_step {
                BLOCK_BYTES => simd.load(src),
                _ => simd.pick(simd.load_blocks(src, plain_step), spread).bitcast(),
            };
            if rounds {
                lanes = simd.mul_high((lanes >> 1) + offset, scale) * to_top;
            }
            let mut packed = fill;
            let mut add = inlined!(|source: S::u16s, passes: &[(S::u8s, S::u8s)]| {
                for &(picker, keep) in passes {
                    packed |= simd.pick(source.to_bytes(), picker) & keep;
                }
            });
            add(lanes, passes[0]);
            add(lanes * factor, passes[1]);
            add(simd.mul_high(lanes, factor), passes[2]);
            simd.store_blocks(packed, dst, packed_step);
        });
        for run in self.blocks.runs(row.width) {
            let (src, dst) = (&inputs[0][run.plain_start..], &mut outputs[0][run.packed_start..]);
            for_each(
                simd,
                (row, run.blocks.div_ceil(S::BLOCKS)),
                [(src, Pace::blocks::<S>(plain_step))],
                [(dst, Pace::blocks::<S>(packed_step))],
                body,
            );
            if let Some((last, used_bits)) = self.group_end {
                dst[last] &= used_bits;
            }
        }
    }
}
