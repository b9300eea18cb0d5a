//! Weights of 15 binary places, split so that bytes can be weighed exactly in 16-bit lanes.

use super::{Isa, WEIGHT_PLACES};

/// The binary places of the high parts.
const HIGH_PLACES: u32 = 8;
pub const LOW_BITS: u32 = WEIGHT_PLACES - HIGH_PLACES;

/// Each weight is `high * 128 + low`. Either set of parts adds up to less than 256, and only the
/// middle part exceeds 127.
#[derive(Clone, Copy, Default)]
pub struct ByteWeights {
    pub(super) high: [u8; 3],
    pub(super) low: [u8; 3],
    /// With the binary places of the high parts.
    pub(super) offset: u16,
}

impl ByteWeights {
    /// `None` if a sum could leave its lane, or the range of a byte. Those of luma seldom can.
    pub fn new(weights: [i16; 3], offset: i32) -> Option<Self> {
        let parts = |part_of: fn(i16) -> i16| {
            let [first, middle, last] = weights.map(|weight| u8::try_from(part_of(weight)).ok());
            let parts @ [first, middle, last] = [first?, middle?, last?];
            first.checked_add(middle)?.checked_add(last)?;
            (first.max(last) < 128 && middle < 255).then_some(parts)
        };
        let greatest = 255 * weights.map(i32::from).iter().sum::<i32>() + offset;
        let fits = offset % (1 << LOW_BITS) == 0 && greatest >> WEIGHT_PLACES <= 255;
        Some(Self {
            high: parts(|weight| weight >> LOW_BITS)?,
            low: parts(|weight| weight % (1 << LOW_BITS))?,
            offset: u16::try_from(offset >> LOW_BITS).ok().filter(|_| fits)?,
        })
    }

    /// The first and the last weight exchanged.
    pub fn reversed(mut self) -> Self {
        self.high.reverse();
        self.low.reverse();
        self
    }

    /// The weighted sum at the top of each lane, from the sums by the two sets of parts.
    #[inline(always)]
    pub(super) fn total<S: Isa>(&self, simd: S, high: S::u16s, low: S::u16s) -> S::u16s {
        high + (low >> LOW_BITS) + simd.word(self.offset)
    }
}
