//! Decodes the compressed raw frames of the Raspberry Pi 5. `docs/formats.md` has the scheme.

use fearless_simd::prelude::*;

use super::{Form, Kernel, Pace, Row, SplitRow, for_each, top_bits};
use crate::pixels::isa::{Depth, Isa, inlined, map};

/// What libcamera has the hardware take off each sample before it is compressed.
const OFFSET: u16 = 2048;

/// To words in `form`. A split row has only the top `kept_bits` of each sample.
pub struct Decompress {
    pub form: Form,
    pub kept_bits: u32,
}

impl Kernel for Decompress {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let iterations = (row, row.width.div_ceil(2 * S::BYTES));
        let src = [(inputs[0], Pace::vectors::<S>(2))];
        let samples = inlined!(|src: &[u8]| {
            let [low, high] = simd.load_apart(src, Depth::Words);
            decode(simd, low.bitcast(), high.bitcast())
        });
        let store_in_turn = inlined!(|a: S::u32s, b: S::u32s, dst: &mut [u8]| {
            let (first, second) = a.interleave(b);
            simd.store(first, dst);
            simd.store(second, &mut dst[S::BYTES..]);
        });

        // Of two neighbouring words, one has even columns and the other the odd ones after them.
        if !self.form.is_split() {
            let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                let pairs: [S::u32s; 4] = map(samples(src), inlined!(|_, lanes| lanes.bitcast()));
                let (even, odd) = (pairs[0].interleave(pairs[2]), pairs[1].interleave(pairs[3]));
                store_in_turn(even.0, odd.0, dst);
                store_in_turn(even.1, odd.1, &mut dst[2 * S::BYTES..]);
            });
            return for_each(simd, iterations, src, [(outputs[0], Pace::vectors::<S>(4))], body);
        }
        let (kept, lowering) = (top_bits(self.kept_bits), self.form.lowering(self.kept_bits));
        let body = inlined!(|[src]: [&[u8]; 1], [even, odd]: [&mut [u8]; 2]| {
            let [a, b, c, d]: [S::u32s; 4] =
                map(samples(src), inlined!(|_, lanes| ((lanes & kept) >> lowering).bitcast()));
            store_in_turn(a & 0xFFFF | b << 16, c & 0xFFFF | d << 16, even);
            store_in_turn(a >> 16 | b & 0xFFFF_0000, c >> 16 | d & 0xFFFF_0000, odd);
        });
        let (split, pace) = (SplitRow::of_samples(row.width), Pace::vectors::<S>(2));
        let [even, odd] = split.planes_mut(outputs[0]);
        for_each(simd, iterations, src, [(even, pace), (odd, pace)], body);
        split.mirror(outputs[0]);
    }
}

/// The four samples of each 32-bit word, given as its two halves.
#[inline(always)]
fn decode<S: Isa>(simd: S, low: S::u16s, high: S::u16s) -> [S::u16s; 4] {
    let mode = low & 3;
    let [is_0, is_1, is_2, is_3] = map([0, 1, 2, 3], inlined!(|_, value| mode.simd_eq(value)));

    let (a, b) = (low >> 2 & 511, (low >> 11 | high << 5) & 127);
    let is_bright = is_2 & a.simd_ge(384);
    let q1 = is_bright.select(a, a + simd.word(64).saturating_sub(b));
    let q2 = is_bright.select(b + 384, a + b.saturating_sub(64));
    let highest_base = is_2.select(simd.word(384), simd.word(u16::MAX));
    let base = inlined!(|q: S::u16s| q.saturating_sub(64).min(highest_base));
    let differences = [base(q1) + (high >> 2 & 127), q1, q2, base(q2) + (high >> 9)];

    let pair = inlined!(|code: S::u16s| {
        // Multiplying by 23832 / 2^22 divides any 11-bit number by 176.
        let coarse = simd.mul_high(code >> 4, simd.word(23832)) >> 6;
        (coarse << 4 | code & 15, (code >> 4) - coarse * 176)
    });
    let (first, second) = (pair((low >> 2 | high << 14) & 0x7FFF), pair(high >> 1));
    let direct = [first.0, first.1, second.0, second.1];

    // Modes 0 and 3 double their step above a knee.
    let step = is_1.select(simd.word(64), is_2.select(simd.word(128), simd.word(256)));
    let step = is_0.select(simd.word(16), step);
    let knee = is_0.select(simd.word(320), is_3.select(simd.word(94), simd.word(u16::MAX)));
    map(
        differences,
        inlined!(|index, level| {
            let level = is_3.select(direct[index], level);
            (level * step).saturating_add(level.saturating_sub(knee) * step + OFFSET)
        }),
    )
}
