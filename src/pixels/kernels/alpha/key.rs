//! Converts between alpha and a colour key, on 8-bit or 16-bit samples of any colour family.

use super::PixelOperation;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined, map};

/// A key colour, as the unpacked samples that stand for it.
#[derive(Clone, Copy)]
pub struct Key {
    pub depth: Depth,
    /// For each colour, the lowest and the highest sample that has the key's code in the format.
    pub ranges: [[u16; 2]; 3],
}

impl Key {
    fn reversed(mut self) -> Self {
        self.ranges.reverse();
        self
    }

    #[inline(always)]
    fn splat<S: Isa>(self, simd: S, sample: u16) -> S::u8s {
        let copies = if self.depth == Depth::U8 { 0x0101 } else { 1 };
        simd.splat_u16(sample.wrapping_mul(copies)).to_bytes()
    }

    /// Returns `if_zero` for the samples of `tested` that are 0, and `otherwise` for the rest.
    #[inline(always)]
    fn choose<S: Isa>(self, tested: S::u8s, if_zero: S::u8s, otherwise: S::u8s) -> S::u8s {
        if self.depth == Depth::U8 {
            return tested.simd_eq(0).select(if_zero, otherwise);
        }
        let is_zero = tested.bitcast::<S::u16s>().simd_eq(0);
        is_zero.select(if_zero.bitcast::<S::u16s>(), otherwise.bitcast()).to_bytes()
    }

    /// Returns samples that are 0 for exactly those pixels that equal the key. A 16-bit range is
    /// always a value with any low bits, so testing its two bytes separately is enough.
    #[inline(always)]
    fn difference<S: Isa>(self, simd: S, colours: [S::u8s; 3]) -> S::u8s {
        let beyond = inlined!(|index: usize| {
            let [low, high] = self.ranges[index];
            (colours[index] - self.splat(simd, low)).saturating_sub(self.splat(simd, high - low))
        });
        beyond(0) | beyond(1) | beyond(2)
    }
}

/// Makes the pixels that equal the key transparent, and gives all others `alpha`. It ignores the
/// input's fourth channel.
#[derive(Clone, Copy)]
pub struct KeyToAlpha {
    pub key: Key,
    pub alpha: u8,
}

impl PixelOperation for KeyToAlpha {
    fn reversed(self) -> Self {
        Self { key: self.key.reversed(), ..self }
    }

    #[inline(always)]
    fn apply<S: Isa>(self, simd: S, [first, second, third, _]: [S::u8s; 4]) -> [S::u8s; 4] {
        let difference = self.key.difference(simd, [first, second, third]);
        let alpha = self.key.choose::<S>(difference, simd.splat_u8(0), simd.splat_u8(self.alpha));
        [first, second, third, alpha]
    }
}

/// Gives the pixels that are not fully opaque the key's colour, and gives opaque ones that equal
/// the key its neighbour instead. The result is opaque.
#[derive(Clone, Copy)]
pub struct AlphaToKey {
    pub key: Key,
    /// The samples of the key, and those of a colour one code away from it.
    pub exact: [u16; 3],
    pub neighbour: [u16; 3],
}

impl PixelOperation for AlphaToKey {
    fn reversed(mut self) -> Self {
        self.exact.reverse();
        self.neighbour.reverse();
        Self { key: self.key.reversed(), ..self }
    }

    #[inline(always)]
    fn apply<S: Isa>(self, simd: S, [first, second, third, alpha]: [S::u8s; 4]) -> [S::u8s; 4] {
        let (key, colours) = (self.key, [first, second, third]);
        let difference = key.difference(simd, colours);
        let keyed = inlined!(|index: usize, own: S::u8s| {
            let opaque = key.choose::<S>(difference, key.splat(simd, self.neighbour[index]), own);
            key.choose::<S>(!alpha, opaque, key.splat(simd, self.exact[index]))
        });
        let [first, second, third] = map(colours, keyed);
        [first, second, third, simd.splat_u8(u8::MAX)]
    }
}
