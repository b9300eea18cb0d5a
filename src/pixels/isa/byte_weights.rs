//! Fixed-point weights in a form that lets three 8-bit channels be summed exactly in 16-bit lanes.
//!
//! A byte times a 15-bit weight needs 23 bits. Splitting each weight into a high part of 8 bits and
//! a low part of 7 bits gives two sums that each fit 16 bits, so a vector holds twice as many
//! pixels as it would with 32-bit sums.

use super::prelude::*;

/// The number of fractional bits in the fixed-point weights of a weighted sum, so that 32768 means
/// 1.0.
pub const WEIGHT_FRACTION_BITS: u32 = 15;
/// The number of fractional bits in the high part of a fixed-point weight that is split into a high
/// and a low part.
const HIGH_FRACTION_BITS: u32 = 8;
/// The number of bits in the low part of a fixed-point weight that is split into a high and a low
/// part.
pub const LOW_BITS: u32 = WEIGHT_FRACTION_BITS - HIGH_FRACTION_BITS;

/// Rounds `value` to a 16-bit fixed-point number with `fraction_bits` fractional bits.
pub fn fixed_point(value: f64, fraction_bits: u32) -> i16 {
    (value * f64::from(1 << fraction_bits)).round() as i16
}

/// The three fixed-point weights and the offset of a weighted sum of 8-bit channels. Each weight is
/// split as `high * 128 + low`. The three high parts add up to less than 256, as do the three low
/// parts, and only a part of the middle weight may exceed 127.
#[derive(Clone, Copy, Default)]
pub struct ByteWeights {
    pub(super) high: [u8; 3],
    pub(super) low: [u8; 3],
    /// The constant that is added to the weighted sum, in the same fixed-point scale as the high
    /// parts of the weights.
    pub(super) offset: u16,
}

impl ByteWeights {
    /// Splits each of `weights` into a high and a low part. `weights` and `offset` have
    /// [`WEIGHT_FRACTION_BITS`] fractional bits. Returns `None` if a weight is negative, a sum
    /// could overflow its 16-bit lane, or the result could exceed 255. The weights of luma almost
    /// always qualify.
    pub fn new(weights: [i16; 3], offset: i32) -> Option<Self> {
        let parts = |part_of: fn(i16) -> i16| {
            let [first, middle, last] = weights.map(|weight| u8::try_from(part_of(weight)).ok());
            let parts @ [first, middle, last] = [first?, middle?, last?];
            first.checked_add(middle)?.checked_add(last)?;
            (first.max(last) < 128 && middle < 255).then_some(parts)
        };
        let greatest = 255 * weights.map(i32::from).iter().sum::<i32>() + offset;
        let fits = offset % (1 << LOW_BITS) == 0 && greatest >> WEIGHT_FRACTION_BITS <= 255;
        Some(Self {
            high: parts(|weight| weight >> LOW_BITS)?,
            low: parts(|weight| weight % (1 << LOW_BITS))?,
            offset: u16::try_from(offset >> LOW_BITS).ok().filter(|_| fits)?,
        })
    }

    /// Returns the weights with the first and the last exchanged, for pixels in BGR instead of RGB
    /// order.
    pub fn reversed(mut self) -> Self {
        self.high.reverse();
        self.low.reverse();
        self
    }

    /// Finishes a weighted sum whose weights were split in two, by adding the sum computed with
    /// their `high` parts, the sum computed with their `low` parts, and the offset. The 8-bit
    /// result is the top byte of each 16-bit lane.
    #[inline(always)]
    pub(super) fn total<S: Simd>(&self, simd: S, high: S::u16s, low: S::u16s) -> S::u16s {
        high + (low >> LOW_BITS) + S::u16s::splat(simd, self.offset)
    }
}
