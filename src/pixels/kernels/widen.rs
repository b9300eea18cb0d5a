//! Fields of fewer than 8 bits to bytes.

use fearless_simd::prelude::*;

use super::{Gait, Kernel, Row, quad_channels, walk};
use crate::format::Layout;
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Isa, WordBlock, inlined};

const BLOCK_PIXELS: usize = 4;

/// Widens the fields of any packed word to four bytes in any order, by repeating their bits.
pub struct Widen {
    src_step: usize,
    /// What makes the even and the odd bytes of the output.
    halves: [Half; 2],
    fill: ByteBlock,
}

/// Gives each 16-bit lane a field, and multiplies it so that its copies fill the low byte.
#[derive(Clone, Copy, Default)]
struct Half {
    places: ByteBlock,
    mask: WordBlock,
    repeat: WordBlock,
}

impl Widen {
    pub fn new(from: &Layout, to: &Layout, alpha: u8) -> Self {
        let mut widen = Self {
            src_step: from.row_bytes(BLOCK_PIXELS),
            halves: [Half::default(); 2],
            fill: [0; BLOCK_BYTES],
        };
        let channels = quad_channels(to);
        for byte in 0..BLOCK_BYTES {
            let channel = channels[byte % 4];
            let Some(field) = channel.and_then(|channel| from.field(channel)) else {
                widen.fill[byte] = if channel.is_some() { alpha } else { u8::MAX };
                continue;
            };
            let span = from.span(byte / 4, field);
            let (half, lane) = (&mut widen.halves[byte % 2], byte / 2);
            half.places[2 * lane..][..2].copy_from_slice(&[span.low as u8, span.high as u8]);
            half.mask[lane] = span.mask();
            // The first copy moves up to end at bit 23, the top of the product's third byte.
            half.repeat[lane] = (0..8)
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
        let even = self.halves[0].widener(simd, step);
        let odd = self.halves[1].widener(simd, step);
        let fill: S::u16s = simd.bytes(self.fill).bitcast();
        walk(
            row.width.div_ceil(S::BLOCKS * BLOCK_PIXELS),
            ([src], Gait::blocks::<S>(1, step)),
            (dst, Gait::vectors::<S>(1)),
            inlined!(|_, [src], dst| {
                let words = simd.load_blocks(src, step);
                simd.store(even(words) | odd(words) << 8 | fill, dst);
            }),
        );
    }
}

impl Half {
    #[inline(always)]
    fn widener<S: Isa>(&self, simd: S, step: usize) -> impl Fn(S::u8s) -> S::u16s {
        let picker = simd.picker(self.places, step);
        let (mask, repeat) = (simd.words(self.mask), simd.words(self.repeat));
        inlined!(move |words| simd
            .mul_high(simd.pick(words, picker).bitcast::<S::u16s>() & mask, repeat))
    }
}
