//! Fields of fewer than 8 bits to bytes.

use fearless_simd::prelude::*;

use super::{Gait, Kernel, Row, quad_channels, walk};
use crate::format::Layout;
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Isa, WordBlock, inlined, specialised};

const BLOCK_PIXELS: usize = 4;

/// Widens the fields of any packed word to four bytes in any order, by repeating their bits.
///
/// Each output byte gets a 16-bit lane with its field in it, and one multiplication makes the
/// copies that fill the byte.
#[derive(Default)]
pub struct Widen {
    src_step: usize,
    /// For the first two pixels of a block, and for the last two.
    places: [ByteBlock; 2],
    mask: WordBlock,
    repeat: WordBlock,
    /// The bytes that have no field.
    fill: ByteBlock,
    /// Another way to those: a bit in their lanes that the multiplication makes them from.
    seed: WordBlock,
}

impl Widen {
    pub fn new(from: &Layout, to: &Layout, alpha: u8) -> Self {
        let mut widen = Self { src_step: from.row_bytes(BLOCK_PIXELS), ..Self::default() };
        let channels = quad_channels(to);
        for byte in 0..BLOCK_BYTES {
            let (channel, half, lane) = (channels[byte % 4], byte / 8, byte % 8);
            let Some(field) = channel.and_then(|channel| from.field(channel)) else {
                let constant = if channel.is_some() { alpha } else { u8::MAX };
                widen.fill[byte] = constant;
                (widen.seed[lane], widen.repeat[lane]) = (0x100, u16::from(constant) << 8);
                continue;
            };
            let span = from.span(byte / 4, field);
            widen.places[half][2 * lane..][..2].copy_from_slice(&[span.low as u8, span.high as u8]);
            widen.mask[lane] = span.mask();
            // The first copy moves up to end at bit 23, the top of the product's third byte.
            widen.repeat[lane] = (0..8)
                .step_by(span.bits as usize)
                .map(|below_first| 1 << (8 + span.skip - below_first))
                .sum();
        }
        widen
    }
}

impl Kernel for Widen {
    fn rereads(&self) -> bool {
        self.src_step < BLOCK_BYTES
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, src: &[u8], dst: &mut [u8], row: Row) {
        let step = self.src_step;
        let (first, last) = (simd.picker(self.places[0], step), simd.picker(self.places[1], step));
        let (mask, repeat, fill) =
            (simd.words(self.mask), simd.words(self.repeat), simd.bytes(self.fill));
        let seed =
            simd.words(if S::MASKS_AND_SETS_AT_ONCE { self.seed } else { WordBlock::default() });
        let fills = !S::MASKS_AND_SETS_AT_ONCE && self.fill != ByteBlock::default();
        let widen = inlined!(|words: S::u8s, picker: S::u8s| {
            simd.mul_high(simd.pick(words, picker).bitcast::<S::u16s>() & mask | seed, repeat)
        });
        let turns = (row, 2 * S::BLOCKS * BLOCK_PIXELS);
        specialised!(fills, {
            let turn = inlined!(|sources: [&[u8]; 2], dst: &mut [u8]| {
                for (src, dst) in sources.into_iter().zip(dst.chunks_exact_mut(S::BYTES)) {
                    let words = simd.load_blocks(src, step);
                    let pixels = simd.join_blocks(widen(words, first), widen(words, last));
                    simd.store(if fills { pixels | fill } else { pixels }, dst);
                }
            });
            walk(simd, turns, Gait::pairs::<S>(src, step), (dst, Gait::vectors::<S>(2)), turn);
        });
    }
}
