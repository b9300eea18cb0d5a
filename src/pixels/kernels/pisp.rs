//! Decodes the compressed raw frames of the Raspberry Pi 5's image signal processor (PiSP).
//!
//! Eight samples take two little-endian 32-bit words. The first word holds the four even columns,
//! and the second word the four odd columns. The two lowest bits of a word select its mode:
//!
//! ```text
//! bit            31     25 24     18 17     11 10        2 1  0
//! modes 0 to 2  |    D    |    C    |    B    |     A     |mode|
//! mode 3        |          G          |         F         |1  1|
//! bit            31                 17 16                2
//! ```
//!
//! Each word decodes to four quantized levels `q0` to `q3`. In modes 0 to 2, A and B give `q1` and
//! `q2`, and C and D give `q0` and `q3` relative to them. In mode 3, F and G each hold two levels
//! directly. For example, mode 1 with A = 100, B = 70, C = 60 and D = 64 decodes as follows:
//!
//! ```text
//! q1 = A + max(0, 64 - B) = 100      q0 = q1 - 64 + C = 96
//! q2 = A + max(0, B - 64) = 106      q3 = q2 - 64 + D = 106
//! samples = 64 * q + 2048 = 8192, 8448, 8832, 8832
//! ```
//!
//! `docs/formats.md` specifies every mode. The kernel computes all the modes in every lane and then
//! selects one, so it has no branches.

use super::even_odd::EvenOddRow;
use super::iterate::{LoopStride, RowContext, for_each};
use super::kernel::Kernel;
use super::row_format::{RowFormat, top_bits};
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined, map};

/// The offset that libcamera tells the hardware to subtract from each sample before compression.
const OFFSET: u16 = 2048;

/// The kernel that decodes a row of Raspberry Pi 5 compressed data into 16-bit samples. `format`
/// says whether they stay in pixel order or are split into even and odd columns. When split, each
/// sample keeps only its top `kept_bits` bits.
pub struct Decompress {
    pub format: RowFormat,
    pub kept_bits: u32,
}

impl Kernel for Decompress {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let iterations = row.width.div_ceil(2 * S::BYTES);
        let src = [(inputs[0], LoopStride::vectors::<S>(2))];
        let samples = inlined!(|src: &[u8]| {
            let [low, high] = simd.load_deinterleaved(src, Depth::U16);
            decode(simd, low.bitcast(), high.bitcast())
        });
        let store_interleaved = inlined!(|a: S::u32s, b: S::u32s, dst: &mut [u8]| {
            let (first, second) = a.interleave(b);
            simd.store(first, dst);
            simd.store(second, &mut dst[S::BYTES..]);
        });

        // Words alternate between four even columns and the four odd columns that lie between them.
        if !self.format.is_even_odd() {
            let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                let pairs: [S::u32s; 4] = map(samples(src), inlined!(|_, lanes| lanes.bitcast()));
                let (even, odd) = (pairs[0].interleave(pairs[2]), pairs[1].interleave(pairs[3]));
                store_interleaved(even.0, odd.0, dst);
                store_interleaved(even.1, odd.1, &mut dst[2 * S::BYTES..]);
            });
            return for_each(
                simd,
                row,
                iterations,
                src,
                [(outputs[0], LoopStride::vectors::<S>(4))],
                body,
            );
        }
        let (kept, right_shift) =
            (top_bits(self.kept_bits), self.format.right_shift(self.kept_bits));
        let body = inlined!(|[src]: [&[u8]; 1], [even, odd]: [&mut [u8]; 2]| {
            let [a, b, c, d]: [S::u32s; 4] =
                map(samples(src), inlined!(|_, lanes| ((lanes & kept) >> right_shift).bitcast()));
            store_interleaved(a & 0xFFFF | b << 16, c & 0xFFFF | d << 16, even);
            store_interleaved(a >> 16 | b & 0xFFFF_0000, c >> 16 | d & 0xFFFF_0000, odd);
        });
        let (even_odd, loop_stride) =
            (EvenOddRow::of_samples(row.width), LoopStride::vectors::<S>(2));
        let [even, odd] = even_odd.planes_mut(outputs[0]);
        for_each(simd, row, iterations, src, [(even, loop_stride), (odd, loop_stride)], body);
        even_odd.mirror(outputs[0]);
    }
}

/// Decodes one 32-bit word of Raspberry Pi 5 compressed data in each lane, given as its `low` and
/// `high` halves. Returns the word's four samples, each in a vector of its own.
#[inline(always)]
fn decode<S: Isa>(simd: S, low: S::u16s, high: S::u16s) -> [S::u16s; 4] {
    let mode = low & 3;
    let [is_0, is_1, is_2, is_3] = map([0, 1, 2, 3], inlined!(|_, value| mode.simd_eq(value)));

    let (a, b) = (low >> 2 & 511, (low >> 11 | high << 5) & 127);
    let is_bright = is_2 & a.simd_ge(384);
    let q1 = is_bright.select(a, a + simd.splat_u16(64).saturating_sub(b));
    let q2 = is_bright.select(b + 384, a + b.saturating_sub(64));
    let highest_base = is_2.select(simd.splat_u16(384), simd.splat_u16(u16::MAX));
    let base = inlined!(|q: S::u16s| q.saturating_sub(64).min(highest_base));
    let differences = [base(q1) + (high >> 2 & 127), q1, q2, base(q2) + (high >> 9)];

    let pair = inlined!(|code: S::u16s| {
        // Multiplying by 23832 / 2^22 divides any 11-bit number by 176.
        let coarse = simd.mul_high(code >> 4, simd.splat_u16(23832)) >> 6;
        (coarse << 4 | code & 15, (code >> 4) - coarse * 176)
    });
    let (first, second) = (pair((low >> 2 | high << 14) & 0x7FFF), pair(high >> 1));
    let direct = [first.0, first.1, second.0, second.1];

    // Modes 0 and 3 are piecewise linear: their quantization interval doubles above a knee.
    let quantum =
        is_1.select(simd.splat_u16(64), is_2.select(simd.splat_u16(128), simd.splat_u16(256)));
    let quantum = is_0.select(simd.splat_u16(16), quantum);
    let knee =
        is_0.select(simd.splat_u16(320), is_3.select(simd.splat_u16(94), simd.splat_u16(u16::MAX)));
    map(
        differences,
        inlined!(|index, level| {
            let level = is_3.select(direct[index], level);
            (level * quantum).saturating_add(level.saturating_sub(knee) * quantum + OFFSET)
        }),
    )
}
