//! Rounds or dithers 8-bit samples to the values that a narrower bit field can represent.

use super::iterate::RowContext;
use super::kernel::Kernel;
use super::write::map_vectors;
use crate::format::Field;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined};

pub(super) const PATTERN_SIDE: usize = 8;

/// A threshold for each pixel of a tile, row by row.
type Pattern = [[u16; PATTERN_SIDE]; PATTERN_SIDE];

/// The kernel that quantizes 8-bit samples to a narrower field, and widens the result to 8 bits
/// again.
///
/// The field's value is `(min(byte, limit) * factor + threshold) * scale >> 16`. With dithering,
/// the threshold depends on the pixel's position. This example rounds 200 to 5 bits:
///
/// ```text
/// 200 * 31 + 128 = 6328      times the field's largest value, plus the threshold
/// 6328 * 257 >> 16 = 24      divided by 255: 11000
/// 24 * spread >> 8 = 198     widened by bit replication: 11000 110
/// ```
pub struct Quantize {
    limit: u8,
    factor: u16,
    thresholds: Pattern,
    scale: u16,
    /// The multiplier that moves a quantized value to the top of a 16-bit lane, followed by copies
    /// of itself or by zeros.
    spread: u16,
}

impl Quantize {
    /// Creates the kernel that rounds samples to the width of `field`, or dithers them if
    /// `dithers`. The output is widened by bit replication, so rounding it again when it is packed
    /// does not change it.
    pub fn for_writing(field: Field, dithers: bool) -> Self {
        let spread = spread(field);
        if field.channel.widens_by_shift() {
            let thresholds = pattern(|ordered| if dithers { ordered } else { 128 });
            return Self { thresholds, spread, ..Self::truncating(field) };
        }
        // The kernel divides by 255 by adding one and then multiplying by 257 / 65536.
        let thresholds = if dithers { dither_thresholds(field) } else { pattern(|_| 127) };
        let thresholds = thresholds.map(|row| row.map(|threshold| 1 + threshold));
        Self { limit: u8::MAX, factor: field.max() as u16, thresholds, scale: 257, spread }
    }

    /// Creates the kernel that keeps as many top bits of each byte as `field` has, and clears the
    /// rest.
    pub fn truncating(field: Field) -> Self {
        Self {
            limit: !(u8::MAX >> field.bits),
            factor: 1 << field.bits,
            thresholds: Default::default(),
            scale: 256,
            spread: 1 << (16 - field.bits),
        }
    }
}

/// Returns the threshold of the 8x8 ordered-dither (Bayer) matrix at column `x` and row `y`, scaled
/// to the range 0 to 254.
fn ordered_threshold(x: usize, y: usize) -> u16 {
    let rank = (0..PATTERN_SIDE.ilog2())
        .fold(0, |rank, bit| rank << 2 | ((x ^ y) >> bit & 1) << 1 | y >> bit & 1);
    ((2 * rank + 1) * 255 / (2 * PATTERN_SIDE * PATTERN_SIDE)) as u16
}

fn pattern(of_threshold: impl Fn(u16) -> u16) -> Pattern {
    std::array::from_fn(|y| std::array::from_fn(|x| of_threshold(ordered_threshold(x, y))))
}

/// Returns the multiplier that moves a value of `field` to the top of 16 bits, followed by copies
/// of itself.
fn spread(field: Field) -> u16 {
    (1..=16 / field.bits).map(|copy| 1 << (16 - copy * field.bits)).sum()
}

/// Returns the dither thresholds for an RGB or grey `field`. They are limited so that every value
/// which it can represent exactly is left unchanged.
pub(super) fn dither_thresholds(field: Field) -> Pattern {
    let (max, spread) = (field.max() as u16, spread(field));
    let (lowest, highest) = (0..=max).fold((0, 254), |(lowest, highest), code| {
        let (scaled, exact) = (((code * spread) >> 8) * max, code * 255);
        (lowest.max(exact.saturating_sub(scaled)), highest.min(exact + 254 - scaled))
    });
    pattern(|threshold| threshold.clamp(lowest, highest))
}

impl Kernel for Quantize {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Self { limit, factor, scale, spread, .. } = *self;
        let pattern = &self.thresholds[row.y % PATTERN_SIDE];
        let columns =
            |first: usize| std::array::from_fn(|n| pattern[(first + 2 * n) % PATTERN_SIDE]);
        let thresholds = [simd.repeat_u16(columns(0)), simd.repeat_u16(columns(1))];
        let widened_code = inlined!(|values: S::u16s, thresholds: S::u16s| {
            simd.mul_high(values * factor + thresholds, simd.splat_u16(scale)) * spread
        });
        let quantize = inlined!(|[bytes]: [S::u8s; 1]| {
            let [even, odd] = simd.even_and_odd(bytes.min(limit));
            [simd.merge_high_bytes(
                widened_code(even, thresholds[0]),
                widened_code(odd, thresholds[1]),
            )]
        });
        map_vectors(simd, row, Depth::U8, inputs, outputs, quantize);
    }
}
