//! Weighted sums of red, green and blue: grey, luma and chroma.

use fearless_simd::prelude::*;

use super::iterate::{vector_inputs, vector_outputs};
use super::{Kernel, Pace, PixelOrder, Row, for_each, map_vectors, write_each};
use crate::pixels::encoding::Weights;
use crate::pixels::isa::{ByteWeights, Depth, Isa, WEIGHT_PLACES, inlined, map};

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

    /// The same weights in their quicker form, if they have one.
    pub fn in_bytes(&self) -> Option<ByteWeights> {
        ByteWeights::new(self.weights, self.offset)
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
            [simd.merge_clamped::<0>(sum(0), sum(1))]
        });
        map_vectors(simd, (row, Depth::Bytes), inputs, outputs, luma);
    }
}

/// As [`Luma`], from three rows or from one of whole pixels. Two more outputs have red less green and
/// blue less green of each pair of pixels, so that [`Chroma`] does not have to read them again.
pub struct LumaAndDifferences {
    pub weights: ByteWeights,
    pub order: PixelOrder,
}

impl Kernel for LumaAndDifferences {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let is_blue_first = self.order == PixelOrder::Bgra;
        let weights = if is_blue_first { self.weights.reversed() } else { self.weights };
        let iterations = (row, row.width.div_ceil(S::BYTES));
        let store = inlined!(|colours: [S::u8s; 3], targets: [&mut [u8]; 3]| {
            simd.store(simd.weigh_bytes(colours, &weights), targets[0]);
            let [first, green, last] = map(colours, inlined!(|_, bytes| simd.add_pairs(bytes)));
            simd.store(first - green, targets[1]);
            simd.store(last - green, targets[2]);
        });

        let mut targets = vector_outputs::<S, 3>(outputs);
        if self.order == PixelOrder::Apart {
            let load = inlined!(|_: usize, src: &[u8]| simd.load(src));
            let body = inlined!(|sources: [&[u8]; 3], targets: [&mut [u8]; 3]| store(
                map(sources, load),
                targets
            ));
            write_each(simd, iterations, vector_inputs::<S, 3>(inputs), targets, body);
        } else {
            if let (true, [_, first, last]) = (is_blue_first, &mut targets) {
                std::mem::swap(&mut first.0, &mut last.0);
            }
            let body = inlined!(|[src]: [&[u8]; 1], targets: [&mut [u8]; 3]| {
                let [first, green, last, _] = simd.load_apart(src, Depth::Bytes);
                store([first, green, last], targets);
            });
            write_each(simd, iterations, [(inputs[0], Pace::vectors::<S>(4))], targets, body);
        }
        if row.width % 2 == 1 {
            self.complete_last_pair(inputs, outputs, row.width - 1);
        }
    }
}

impl LumaAndDifferences {
    /// The last pair of an odd width is its one pixel twice.
    fn complete_last_pair(&self, inputs: &[&[u8]], outputs: &mut [&mut [u8]], x: usize) {
        let [red, green, blue] = [0, 1, 2].map(|colour| match self.order {
            PixelOrder::Apart => inputs[colour][x],
            PixelOrder::Rgba => inputs[0][4 * x + colour],
            PixelOrder::Bgra => inputs[0][4 * x + 2 - colour],
        });
        for (output, colour) in outputs[1..].iter_mut().zip([red, blue]) {
            output.as_chunks_mut().0[x / 2] =
                (2 * (i16::from(colour) - i16::from(green))).to_le_bytes();
        }
    }
}

/// Two rows of each of those differences, to the two chroma samples of each 2x2 cell: in turn in
/// one output, or else each in its own.
///
/// Chroma's weights add up to 0, so the two differences stand for the three colours.
pub struct Chroma {
    weights: [[i16; 2]; 2],
    offset: i32,
}

/// The sum of a cell is its mean with this many binary places.
const CELL_PLACES: u32 = 2;

impl Chroma {
    pub fn new(weights: [&Weights; 2]) -> Self {
        Self {
            weights: weights.map(fixed).map(|[red, _, blue]| [red, blue]),
            offset: rounding_offset(weights[0], WEIGHT_PLACES + CELL_PLACES),
        }
    }
}

impl Kernel for Chroma {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let Self { weights, offset } = *self;
        let in_turn = inlined!(|rows: [&[u8]; 4], start: usize| {
            let [a, b, c, d]: [S::i16s; 4] = map(rows, inlined!(|_, row| simd.load(&row[start..])));
            let sum = inlined!(|weights| simd.weighted_sum([a + b, c + d], weights, offset));
            simd.merge_clamped::<CELL_PLACES>(sum(weights[0]), sum(weights[1]))
        });
        let (iterations, pair) = ((row, row.width.div_ceil(S::BYTES)), Pace::vectors::<S>(2));
        let inputs = map([(); 4], |index, ()| (inputs[index], pair));
        if let [both] = outputs {
            let body = inlined!(|rows: [&[u8]; 4], [dst]: [&mut [u8]; 1]| {
                simd.store(in_turn(rows, 0), dst);
                simd.store(in_turn(rows, S::BYTES), &mut dst[S::BYTES..]);
            });
            return for_each(simd, iterations, inputs, [(both, pair)], body);
        }
        let body = inlined!(|rows: [&[u8]; 4], targets: [&mut [u8]; 2]| {
            let (first, second) = in_turn(rows, 0).deinterleave(in_turn(rows, S::BYTES));
            simd.store(first, targets[0]);
            simd.store(second, targets[1]);
        });
        for_each(simd, iterations, inputs, vector_outputs::<S, 2>(outputs), body);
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
