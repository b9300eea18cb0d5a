//! Weighted sums of red, green and blue: grey, luma and chroma.

use fearless_simd::prelude::*;

use super::{Kernel, Row, map_vectors};
use crate::pixels::encoding::Weights;
use crate::pixels::isa::{Depth, Isa, WEIGHT_PLACES, inlined, map};

/// The middle weight takes up the rounding, so that grey stays exact.
fn fixed(weights: &Weights) -> [i16; 3] {
    let fixed = |weight: f64| (weight * f64::from(1 << WEIGHT_PLACES)).round() as i32;
    let (first, last) = (fixed(weights.factors[0]), fixed(weights.factors[2]));
    [first, fixed(weights.factors.iter().sum()) - first - last, last].map(|weight| weight as i16)
}

/// The offset with `places` binary places, and the half that makes a shift round to nearest.
fn rounding_offset(weights: &Weights, places: u32) -> i32 {
    ((weights.offset + 0.5) * f64::from(1 << places)).round() as i32
}

/// Three rows of bytes to one. Each factor must be within 1 of 0.
pub struct Luma {
    weights: [i16; 3],
    offset: i32,
}

impl Luma {
    pub fn new(weights: &Weights) -> Self {
        Self { weights: fixed(weights), offset: rounding_offset(weights, WEIGHT_PLACES) }
    }
}

impl Kernel for Luma {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let Self { weights, offset } = *self;
        let luma = inlined!(|colours: [S::u8s; 3]| {
            let columns = map(colours, inlined!(|_, bytes| simd.even_and_odd(bytes)));
            let sum = inlined!(|column: usize| {
                let values = map(columns, inlined!(|_, both| both[column].cast_signed()));
                simd.weighted_sum(values, weights, offset)
            });
            [simd.merge_clamped(sum(0), sum(1))]
        });
        map_vectors(simd, (row, Depth::Bytes), inputs, outputs, luma);
    }
}

/// Red, green and blue of two rows, to the two chroma samples of each 2x2 cell in turn.
///
/// Chroma's weights add up to 0, so two differences from green stand for the three colours.
pub struct Chroma {
    weights: [[i16; 2]; 2],
    offset: i32,
    pixels: usize,
}

/// The sum of a cell is its mean with this many binary places.
const CELL_PLACES: u32 = 2;

impl Chroma {
    pub fn new(weights: [&Weights; 2], pixels: usize) -> Self {
        Self {
            weights: weights.map(fixed).map(|[red, _, blue]| [red, blue]),
            offset: rounding_offset(weights[0], WEIGHT_PLACES + CELL_PLACES),
            pixels,
        }
    }

    /// The last cell of an odd width is its one column twice.
    fn write_half_cell(&self, inputs: &[&[u8]], dst: &mut [u8]) {
        let x = self.pixels - 1;
        let sum =
            |colour: usize| 2 * (i32::from(inputs[colour][x]) + i32::from(inputs[colour + 3][x]));
        for (sample, [red, blue]) in dst[x..].iter_mut().zip(self.weights) {
            let total = (sum(0) - sum(1)) * i32::from(red) + (sum(2) - sum(1)) * i32::from(blue);
            *sample = ((total + self.offset) >> (WEIGHT_PLACES + CELL_PLACES)).clamp(0, 0xFF) as u8;
        }
    }
}

impl Kernel for Chroma {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let Self { weights, offset, pixels } = *self;
        let chroma = inlined!(|rows: [S::u8s; 6]| {
            let cell = inlined!(|colour: usize| {
                (simd.add_pairs(rows[colour]) + simd.add_pairs(rows[colour + 3])).cast_signed()
            });
            let differences = [cell(0) - cell(1), cell(2) - cell(1)];
            let sum =
                inlined!(|weights| simd.weighted_sum(differences, weights, offset) >> CELL_PLACES);
            [simd.merge_clamped(sum(weights[0]), sum(weights[1]))]
        });
        map_vectors(simd, (row, Depth::Words), inputs, outputs, chroma);
        if pixels % 2 == 1 {
            self.write_half_cell(inputs, outputs[0]);
        }
    }
}

/// Three rows of words to one, by factors that add up to 1.
pub struct DeepGrey(pub Luma);

impl Kernel for DeepGrey {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let Luma { weights, offset } = self.0;
        let grey = inlined!(|colours: [S::u8s; 3]| {
            // The products are signed, so the scale is centred on zero meanwhile.
            let centred = map(colours, inlined!(|_, words| words.bitcast::<S::i16s>() ^ i16::MIN));
            [(simd.weighted_sum(centred, weights, offset) ^ i16::MIN).to_bytes()]
        });
        map_vectors(simd, (row, Depth::Words), inputs, outputs, grey);
    }
}
