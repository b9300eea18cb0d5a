//! Packs plain 16-bit samples into any bit depth and packing.
//!
//! SIMD instruction sets before AVX-512 cannot shift each 16-bit lane by a different amount, but
//! they can multiply each lane by a different power of two. One such multiplication moves every
//! sample's bits to the positions within a byte that they need in the output. After that, only
//! whole bytes have to move, which shuffles do. A byte comes from the unshifted lane, or from the
//! low or the high half of the 32-bit product.
//!
//! For example, MIPI CSI-2 stores four 10-bit samples A to D in five bytes. This is the path of
//! sample B, whose multiplier is 16, with `.` for bits that are masked off:
//!
//! ```text
//! lane               B9 B8 B7 B6 B5 B4 B3 B2   B1 B0 .  .  .  .  .  .
//!                    '--- to output byte 1 -'
//! product, low half  .  .  .  .  B1 B0 .  .    .  .  .  .  .  .  .  .
//!                    '--- to output byte 4 -'
//!
//! output bytes 0-3   A9..A2   B9..B2   C9..C2   D9..D2
//! output byte 4      D1 D0 C1 C0 B1 B0 A1 A0
//! ```
//!
//! Output byte 4 collects bits from four lanes. A shuffle can bring only one byte to each position,
//! so the kernel makes several *passes* of shuffle and mask, and ORs their results.

use super::blocks::{BLOCK_LANES, Blocks, LONG_GROUP_BLOCKS, long_group_stride};
use super::iterate::{LoopStride, RowContext, for_each};
use super::kernel::Kernel;
use crate::format::{BitPosition, Channel, Field, PlaneLayout};
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Isa, U16Block, inlined, map};

/// The most shuffle-and-mask passes that packing can need for the bytes of one source vector.
/// 1-bit grey needs the most, because all but one of the eight samples in a byte have to move.
const MAX_PASSES: usize = 7;

/// The kernel that packs interleaved 16-bit samples into a row of any uncompressed format. Samples
/// are truncated to their field's width, except that alpha of fewer than 8 bits is rounded to
/// nearest.
pub struct Pack {
    blocks: Blocks,
    rounding: Option<Rounding>,
    /// For each 16-bit lane, the power of two by which its sample is multiplied to move the bits to
    /// the positions within a byte that they have in the packed output.
    factor: U16Block,
    /// The shuffle-and-mask operations that build the packed output, listed separately for each
    /// [`Source`] vector from which they take bytes.
    passes: [Vec<Pass>; 3],
    /// The padding bits in 16 bytes of packed output, which are written as ones.
    fill: ByteBlock,
    /// For packings such as IPU3, whose repeating group of samples is longer than a 16-byte SIMD
    /// block: the bits of a group's last byte that belong to samples. The last block overwrites the
    /// other bits, so they are cleared afterwards.
    last_byte_mask: u8,
}

/// The three vectors from which packed output bytes are taken: the samples as they are, and the low
/// and the high 16 bits of the samples after multiplication by a power of two.
#[derive(Clone, Copy)]
enum Source {
    Unshifted,
    ProductLow,
    ProductHigh,
}

/// One shuffle and mask: output byte `n` receives the bits `keep[n]` of source byte `indices[n]`.
#[derive(Clone, Copy, Default)]
struct Pass {
    indices: ByteBlock,
    keep: ByteBlock,
}

/// Per-lane constants for rounding 16-bit samples to a narrower bit field. A lane becomes `((lane /
/// 2 + offset) * scale >> 16) * to_top`, where the halving stops the addition from overflowing.
#[derive(Clone, Copy, Default)]
struct Rounding {
    offset: U16Block,
    scale: U16Block,
    to_top: U16Block,
}

impl Pack {
    /// Creates the kernel that converts rows of the layout `from`, which must have unpacked 16-bit
    /// samples, to rows of the packed layout `to`.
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
            last_byte_mask: u8::MAX.unbounded_shr(spare_bits as u32),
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
                    _ if bit % 8 == place.bit => (Source::Unshifted, bit),
                    moved @ ..16 => (Source::ProductLow, moved),
                    moved => (Source::ProductHigh, moved - 16),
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

    /// Records that one bit of the packed output comes from byte `from` of the vector `source`. It
    /// adds a shuffle-and-mask pass if the existing passes already fill that output byte from other
    /// bytes.
    fn route(&mut self, source: Source, from: usize, BitPosition { byte, bit }: BitPosition) {
        let passes = &mut self.passes[source as usize];
        let suits = |pass: &Pass| pass.keep[byte] == 0 || usize::from(pass.indices[byte]) == from;
        let index = passes.iter().position(suits).unwrap_or(passes.len());
        assert!(index < MAX_PASSES);
        passes.resize_with(passes.len().max(index + 1), Pass::default);
        passes[index].indices[byte] = from as u8;
        passes[index].keep[byte] |= 1 << bit;
    }
}

/// Packs one row. For this kernel, the row's width is the number of samples that each interleaved
/// channel has in the unpacked input.
impl Kernel for Pack {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Blocks { packed_stride, plain_stride, .. } = self.blocks;
        let fill = simd.compact_blocks(simd.repeat_u8(self.fill), packed_stride);
        let mut prepared = [[(fill, fill); MAX_PASSES]; 3];
        for (prepared, passes) in prepared.iter_mut().zip(&self.passes) {
            for (vectors, pass) in prepared.iter_mut().zip(passes) {
                let shuffle_mask = simd
                    .compact_blocks(simd.shuffle_mask(pass.indices, BLOCK_BYTES), packed_stride);
                *vectors =
                    (shuffle_mask, simd.compact_blocks(simd.repeat_u8(pass.keep), packed_stride));
            }
        }
        let passes = map([0, 1, 2], |_, source| &prepared[source][..self.passes[source].len()]);
        let (rounds, Rounding { offset, scale, to_top }) =
            (self.rounding.is_some(), self.rounding.unwrap_or_default());
        let (offset, scale, to_top) =
            (simd.repeat_u16(offset), simd.repeat_u16(scale), simd.repeat_u16(to_top));
        let factor = simd.repeat_u16(self.factor);
        let spread = simd.shuffle_mask(std::array::from_fn(|byte| byte as u8), plain_stride);

        let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
            let mut lanes: S::u16s = match plain_stride {
                BLOCK_BYTES => simd.load(src),
                _ => simd.shuffle(simd.load_blocks(src, plain_stride), spread).bitcast(),
            };
            if rounds {
                lanes = simd.mul_high((lanes >> 1) + offset, scale) * to_top;
            }
            let mut packed = fill;
            let mut add = inlined!(|source: S::u16s, passes: &[(S::u8s, S::u8s)]| {
                for &(shuffle_mask, keep) in passes {
                    packed |= simd.shuffle(source.to_bytes(), shuffle_mask) & keep;
                }
            });
            add(lanes, passes[Source::Unshifted as usize]);
            add(lanes * factor, passes[Source::ProductLow as usize]);
            add(simd.mul_high(lanes, factor), passes[Source::ProductHigh as usize]);
            simd.store_blocks(packed, dst, packed_stride);
        });
        let (src, dst) = (inputs[0], &mut *outputs[0]);
        let Some((samples, bytes)) = self.blocks.long_group else {
            let iterations = (2 * self.blocks.lanes(row.width)).div_ceil(S::BLOCKS * plain_stride);
            let src = [(src, LoopStride::blocks::<S>(plain_stride))];
            let dst = [(dst, LoopStride::blocks::<S>(packed_stride))];
            return for_each(simd, row, iterations, src, dst, body);
        };
        // An iteration packs one whole group, and the next iteration overwrites its surplus bytes.
        let group = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
            for block in (0..LONG_GROUP_BLOCKS).step_by(S::BLOCKS) {
                body([&src[block * BLOCK_BYTES..]], [&mut dst[block * packed_stride..]]);
            }
            dst[bytes - 1] &= self.last_byte_mask;
        });
        let (src, dst) =
            ([(src, long_group_stride(2 * samples))], [(dst, long_group_stride(bytes))]);
        for_each(simd, row, row.width.div_ceil(samples), src, dst, group);
    }
}
