//! Rounds or dithers bytes to the values that a field of fewer bits can hold.

use super::{Kernel, Row, map_vectors};
use crate::format::Field;
use crate::pixels::isa::{Depth, Isa, inlined};
use fearless_simd::prelude::*;

const PATTERN_SIDE: usize = 8;

/// The code is `(min(byte, limit) * factor + threshold) * scale >> 16`, and is widened again.
pub struct Quantize {
    limit: u8,
    factor: u16,
    thresholds: [[u16; PATTERN_SIDE]; PATTERN_SIDE],
    scale: u16,
    /// Moves a code to the top of its lane, with what is to follow it.
    spread: u16,
}

impl Quantize {
    /// The result has each code's bits repeated, so rounding it to `field` gives that code back.
    pub fn for_writing(field: Field, dithers: bool) -> Self {
        let copies = (1..=16 / field.bits).map(|copy| 1 << (16 - copy * field.bits));
        let spread: u16 = copies.sum();
        let pattern = |threshold: &dyn Fn(u16) -> u16| {
            std::array::from_fn(|y| std::array::from_fn(|x| threshold(ordered_threshold(x, y))))
        };
        if field.channel.widens_by_shift() {
            let thresholds = pattern(&|ordered| if dithers { ordered } else { 128 });
            return Self { thresholds, spread, ..Self::cutting(field) };
        }
        // Dividing by 255 is adding one and multiplying by 257 / 65536.
        let (lowest, highest) =
            if dithers { lossless_thresholds(field, spread) } else { (127, 127) };
        let thresholds = pattern(&|ordered| 1 + ordered.clamp(lowest, highest));
        Self { limit: u8::MAX, factor: field.max() as u16, thresholds, scale: 257, spread }
    }

    /// Clears the bits below `field`, which is the top of each byte.
    pub fn cutting(field: Field) -> Self {
        Self {
            limit: !(u8::MAX >> field.bits),
            factor: 1 << field.bits,
            thresholds: Default::default(),
            scale: 256,
            spread: 1 << (16 - field.bits),
        }
    }
}

/// The 8x8 dispersed-dot pattern, spread over 0 to 254.
fn ordered_threshold(x: usize, y: usize) -> u16 {
    let rank = (0..PATTERN_SIDE.ilog2())
        .fold(0, |rank, bit| rank << 2 | ((x ^ y) >> bit & 1) << 1 | y >> bit & 1);
    ((2 * rank + 1) * 255 / (2 * PATTERN_SIDE * PATTERN_SIDE)) as u16
}

/// The range of thresholds that takes every widened value of `field` back to itself.
fn lossless_thresholds(field: Field, spread: u16) -> (u16, u16) {
    let max = field.max() as u16;
    (0..=max).fold((0, 254), |(lowest, highest), code| {
        let (scaled, exact) = (((code * spread) >> 8) * max, code * 255);
        (lowest.max(exact.saturating_sub(scaled)), highest.min(exact + 254 - scaled))
    })
}

impl Kernel for Quantize {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let Self { limit, factor, scale, spread, .. } = *self;
        let pattern = &self.thresholds[row.y % PATTERN_SIDE];
        let columns =
            |first: usize| std::array::from_fn(|n| pattern[(first + 2 * n) % PATTERN_SIDE]);
        let thresholds = [simd.words(columns(0)), simd.words(columns(1))];
        let widened_code = inlined!(|values: S::u16s, thresholds: S::u16s| {
            simd.mul_high(values * factor + thresholds, simd.word(scale)) * spread
        });
        let quantize = inlined!(|[bytes]: [S::u8s; 1]| {
            let [even, odd] = simd.even_and_odd(bytes.min(limit));
            [simd.merge_high_bytes(
                widened_code(even, thresholds[0]),
                widened_code(odd, thresholds[1]),
            )]
        });
        map_vectors(simd, (row, Depth::Bytes), inputs, outputs, quantize);
    }
}
