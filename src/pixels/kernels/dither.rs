//! The thresholds of ordered dither, for `(value * max + threshold) / 255`.

use crate::format::Field;

pub const DITHER_SIDE: usize = 8;

/// The 8x8 dispersed-dot pattern, spread over 0 to 254.
pub fn ordered_threshold(x: usize, y: usize) -> u32 {
    let rank = (0..DITHER_SIDE.ilog2())
        .fold(0, |rank, bit| rank << 2 | ((x ^ y) >> bit & 1) << 1 | y >> bit & 1);
    ((2 * rank + 1) * 255 / (2 * DITHER_SIDE * DITHER_SIDE)) as u32
}

/// The range of thresholds that takes every widened value of `field` back to itself.
pub fn lossless_thresholds(field: Field) -> (u32, u32) {
    let max = field.max() as u32;
    (0..=max).fold((0, 254), |(lowest, highest), value| {
        let first_copy = value << (8 - field.bits);
        let widened: u32 = (0..8).step_by(field.bits as usize).map(|down| first_copy >> down).sum();
        let (scaled, exact) = (widened * max, value * 255);
        (lowest.max(exact.saturating_sub(scaled)), highest.min(exact + 254 - scaled))
    })
}
