//! Weighted sums of red, green and blue: grey, and the luma of YUV.

use fearless_simd::prelude::*;

use super::{Gait, Kernel, Row, quad_channels, walk};
use crate::format::Layout;
use crate::pixels::isa::{Isa, inlined};

/// The binary places of a weight.
pub const PLACES: u32 = 15;

/// `offset` plus the sum of red, green and blue, each times its weight.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    pub rgb: [f64; 3],
    pub offset: f64,
}

impl Weights {
    pub const BT709_GREY: Self = Self { rgb: [0.2126, 0.7152, 0.0722], offset: 0.0 };

    /// Fixed-point red, green, blue and alpha. Green takes up the rounding, so grey stays exact.
    fn fixed(&self) -> [i16; 4] {
        let fixed = |weight: f64| (weight * f64::from(1 << PLACES)).round() as i32;
        let (red, blue) = (fixed(self.rgb[0]), fixed(self.rgb[2]));
        [red, fixed(self.rgb.iter().sum()) - red - blue, blue, 0].map(|weight| weight as i16)
    }

    /// The fixed-point weight of each byte of a pixel of four.
    pub(super) fn of_bytes(&self, layout: &Layout) -> [i16; 4] {
        quad_channels(layout)
            .map(|channel| channel.map_or(0, |channel| self.fixed()[channel as usize]))
    }

    /// The offset with `places` binary places, and the half that makes a shift round to nearest.
    pub(super) fn rounding_offset(&self, places: u32) -> i32 {
        ((self.offset + 0.5) * f64::from(1 << places)).round() as i32
    }
}

/// `values` over and over.
#[inline(always)]
pub fn repeated<S: Isa, const N: usize>(simd: S, values: [i16; N]) -> S::i16s {
    simd.words(std::array::from_fn(|lane| values[lane % N] as u16)).cast_signed()
}

/// Four bytes in any order to one.
pub struct Luma {
    weights: [i16; 4],
    offset: i32,
}

impl Luma {
    pub fn new(from: &Layout, weights: &Weights) -> Self {
        Self { weights: weights.of_bytes(from), offset: weights.rounding_offset(PLACES) }
    }
}

impl Kernel for Luma {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, src: &[u8], dst: &mut [u8], row: Row) {
        let [first, second, third, fourth] = self.weights;
        let (even_weights, odd_weights) =
            (repeated(simd, [first, third]), repeated(simd, [second, fourth]));
        let offset = S::i32s::splat(simd, self.offset);
        walk(
            simd,
            (row, S::BYTES),
            ([src], Gait::vectors::<S>(4)),
            (dst, Gait::vectors::<S>(1)),
            inlined!(|[src], dst| {
                let luma = inlined!(|vector: usize| {
                    let pixels: S::u16s = simd.load(&src[vector * S::BYTES..]);
                    let even = simd.dot((pixels & 0xFF).cast_signed(), even_weights);
                    let odd = simd.dot((pixels >> 8).cast_signed(), odd_weights);
                    (even + odd + offset) >> PLACES
                });
                simd.store(simd.clamp_to_bytes([luma(0), luma(1), luma(2), luma(3)]), dst);
            }),
        );
    }
}

/// [`RGBA16`](super::RGBA16) to 16-bit grey.
pub struct DeepLuma;

impl Kernel for DeepLuma {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, src: &[u8], dst: &mut [u8], row: Row) {
        let weights = repeated(simd, Weights::BT709_GREY.fixed());
        let offset = S::i32s::splat(simd, Weights::BT709_GREY.rounding_offset(PLACES));
        walk(
            simd,
            (row, S::u16s::LEN),
            ([src], Gait::vectors::<S>(4)),
            (dst, Gait::vectors::<S>(1)),
            inlined!(|[src], dst| {
                // The products are signed, so the scale is centred on zero meanwhile.
                let half_sums = inlined!(|vector: usize| {
                    let pixels: S::i16s = simd.load(&src[vector * S::BYTES..]);
                    simd.dot(pixels ^ i16::MIN, weights)
                });
                let grey = inlined!(|vector: usize| {
                    let (red_green, blue) = half_sums(vector).deinterleave(half_sums(vector + 1));
                    (red_green + blue + offset) >> PLACES
                });
                simd.store(grey(0).saturating_narrow(grey(2)) ^ i16::MIN, dst);
            }),
        );
    }
}
