//! Colour arithmetic that is exact to 16 bits, in floating point.
//!
//! Only plain sums and products are used, so every CPU gives the same result.

use fearless_simd::prelude::*;

use super::{Kernel, Row, map_vectors};
use crate::pixels::encoding::Matrix;
use crate::pixels::isa::{Depth, Isa, inlined, map};

/// Maps three rows of words to three others. Results are kept `margin` within the scale, and
/// their fractions are cut off.
#[inline(always)]
fn map_floats<S: Isa>(
    simd: S,
    (inputs, outputs, row): (&[&[u8]], &mut [&mut [u8]], &Row),
    input_mask: u16,
    margin: f32,
    work: impl Fn([S::f32s; 3]) -> [S::f32s; 3],
) {
    let body = inlined!(|channels: [S::u8s; 3]| {
        let half = inlined!(|shift: u32| {
            let float = inlined!(|_, words: S::u8s| {
                (words.bitcast::<S::u32s>() >> shift & u32::from(input_mask))
                    .cast_signed()
                    .to_float::<S::f32s>()
            });
            let word = inlined!(|_, value: S::f32s| value
                .max(margin)
                .min(65536.0 - margin)
                .to_int::<S::i32s>());
            map(work(map(channels, float)), word)
        });
        let (even, odd) = (half(0), half(16));
        map(even, inlined!(|index, even| (even | odd[index] << 16).to_bytes()))
    });
    map_vectors(simd, (row, Depth::Words), inputs, outputs, body);
}

/// Three rows of words to three others, of which the top `bits` are rounded to nearest.
#[derive(Clone, Copy)]
pub struct DeepMatrix {
    pub matrix: Matrix,
    pub bits: u32,
    /// The bits of each input sample that are used. The others are taken as zeros.
    pub input_mask: u16,
}

impl Kernel for DeepMatrix {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let half_code = (1 << (16 - self.bits)) as f32 / 2.0;
        let sums = self
            .matrix
            .0
            .map(|sum| (sum.factors.map(|factor| factor as f32), sum.offset as f32 + half_code));
        let work = inlined!(|[a, b, c]: [S::f32s; 3]| {
            map(sums, inlined!(|_, ([x, y, z], offset)| a * x + b * y + (c * z + offset)))
        });
        map_floats(simd, (inputs, outputs, row), self.input_mask, half_code, work);
    }
}

/// Hue, saturation and value, each a byte twice over, to red, green and blue.
pub struct HsvToRgb {
    /// The codes in a full turn of hue.
    pub hue_range: u32,
    /// What the greatest value becomes, and what is then added.
    pub white: f32,
    pub offset: f32,
}

impl Kernel for HsvToRgb {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let (to_sixths, to_white) = (6.0 / 257.0 / self.hue_range as f32, self.white / 65535.0);
        let offset = self.offset;
        let work = inlined!(|[hue, saturation, value]: [S::f32s; 3]| {
            let (sixths, brightest) = (hue * to_sixths, value * to_white);
            let range = brightest * saturation * (1.0 / 65535.0);
            // A colour is full within a sixth of a turn of its own hue, and absent beyond two.
            let colour = inlined!(|_, own_hue: f32| {
                let gap = (sixths - own_hue).abs();
                let distance = gap.min((gap - 6.0).abs());
                brightest - range * (distance - 1.0).max(0.0).min(1.0) + offset
            });
            map([0.0, 2.0, 4.0], colour)
        });
        map_floats(simd, (inputs, outputs, row), u16::MAX, 0.5, work);
    }
}
