//! 16-bit lanes to deep fields that do not start on a byte.

use fearless_simd::prelude::*;

use super::{Gait, Kernel, Row, walk};
use crate::format::{Channel, Layout};
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Isa, WordBlock, inlined};

/// CSI-2 at 10 bits has four samples' low bits in one byte.
const MOST_FIELDS_IN_A_BYTE: usize = 4;

/// Packs 16-bit samples or [`RGBA16`](super::RGBA16) into words, CSI-2 groups or a bitstream.
///
/// Fields of 10 bits or more keep the top bits of their lane; 2-bit alpha is rounded to nearest.
pub struct Pack {
    layout: Layout,
    block_pixels: usize,
    rounding: WordBlock,
    scale: WordBlock,
    mask: WordBlock,
    position: WordBlock,
    /// Fields that share an output byte reach it in different passes.
    passes: Vec<Pass>,
    /// Takes the top bytes of CSI-2 straight from the input.
    top_bytes: Pass,
    fill: ByteBlock,
}

#[derive(Clone, Copy, Default)]
struct Pass {
    places: ByteBlock,
    keep: ByteBlock,
}

impl Pack {
    pub fn new(to: &Layout) -> Self {
        let channels: &[Channel] = if to.is_sensor() { &[Channel::Green] } else { &Channel::ALL };
        let mut pack = Self {
            layout: *to,
            block_pixels: BLOCK_BYTES / 2 / channels.len(),
            rounding: WordBlock::default(),
            scale: WordBlock::default(),
            mask: WordBlock::default(),
            position: WordBlock::default(),
            passes: Vec::new(),
            top_bytes: Pass::default(),
            fill: ByteBlock::default(),
        };
        for lane in 0..BLOCK_BYTES / 2 {
            let Some(field) = to.field(channels[lane % channels.len()]) else {
                continue;
            };
            let span = to.span(lane / channels.len(), field);
            // The kernel halves a lane first, to make room for the rounding.
            pack.scale[lane] = 2 << field.bits;
            if field.bits < 8 {
                pack.scale[lane] -= 2;
                pack.rounding[lane] = 0x8000 / pack.scale[lane];
            }
            pack.mask[lane] = span.mask() >> span.shift();
            pack.position[lane] = 1 << span.shift();
            let [low_mask, high_mask] = span.mask().to_le_bytes();
            pack.route(2 * lane, span.low, low_mask);
            pack.route(2 * lane + 1, span.high, high_mask);
            if let Some(byte) = span.top_byte {
                pack.top_bytes.set(2 * lane + 1, byte, u8::MAX);
            }
        }
        for pixel in 0..pack.block_pixels {
            for (significance, bits) in to.padding.to_le_bytes().into_iter().enumerate() {
                if bits != 0 {
                    pack.fill[to.word_byte(pixel, significance)] = bits;
                }
            }
        }
        assert!(pack.passes.len() <= MOST_FIELDS_IN_A_BYTE);
        pack
    }

    fn route(&mut self, from: usize, to: usize, mask: u8) {
        if mask == 0 {
            return;
        }
        let free = self.passes.iter().position(|pass| pass.keep[to] == 0).unwrap_or_else(|| {
            self.passes.push(Pass::default());
            self.passes.len() - 1
        });
        self.passes[free].set(from, to, mask);
    }

    /// Zeroes the samples that fill up a row's last group, which were packed from rubbish.
    fn clear_spare_samples(&self, dst: &mut [u8], width: usize) {
        for pixel in width..width.next_multiple_of(self.layout.group_pixels()) {
            let span = self.layout.span(pixel, self.layout.sample());
            let [low_mask, high_mask] = span.mask().to_le_bytes();
            dst[span.low] &= !low_mask;
            dst[span.high] &= !high_mask;
            if let Some(byte) = span.top_byte {
                dst[byte] = 0;
            }
        }
    }
}

impl Pass {
    fn set(&mut self, from: usize, to: usize, mask: u8) {
        (self.places[to], self.keep[to]) = (from as u8, mask);
    }

    #[inline(always)]
    fn vectors<S: Isa>(&self, simd: S, step: usize) -> (S::u8s, S::u8s) {
        let picker = simd.picker(self.places, BLOCK_BYTES);
        (simd.for_store(picker, step), simd.for_store(simd.bytes(self.keep), step))
    }
}

impl Kernel for Pack {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, src: &[u8], dst: &mut [u8], row: Row) {
        let step = self.layout.row_bytes(self.block_pixels);
        let (rounding, scale) = (simd.words(self.rounding), simd.words(self.scale));
        let (mask, position) = (simd.words(self.mask), simd.words(self.position));
        let fill = simd.for_store(simd.bytes(self.fill), step);
        let (top_byte_picker, top_byte_keep) = self.top_bytes.vectors(simd, step);
        let mut passes = [(fill, fill); MOST_FIELDS_IN_A_BYTE];
        for (vectors, pass) in passes.iter_mut().zip(&self.passes) {
            *vectors = pass.vectors(simd, step);
        }
        let passes = &passes[..self.passes.len()];
        walk(
            simd,
            (row, S::BLOCKS * self.block_pixels),
            ([src], Gait::vectors::<S>(1)),
            (dst, Gait::blocks::<S>(step)),
            inlined!(|[src], dst| {
                let lanes: S::u16s = simd.load(src);
                let fields = (simd.mul_high((lanes >> 1) + rounding, scale) & mask) * position;
                let mut packed =
                    simd.pick(lanes.to_bytes(), top_byte_picker) & top_byte_keep | fill;
                for &(picker, keep) in passes {
                    packed |= simd.pick(fields.to_bytes(), picker) & keep;
                }
                simd.store_blocks(packed, dst, step);
            }),
        );
        self.clear_spare_samples(dst, row.width);
    }
}
