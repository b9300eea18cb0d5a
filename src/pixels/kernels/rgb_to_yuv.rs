//! Kernels that compute grey, luma and chroma as fixed-point weighted sums of red, green and blue.

use super::iterate::{LoopStride, RowContext, for_each, vector_inputs, vector_outputs};
use super::kernel::Kernel;
use super::pixel_order::PixelOrder;
use super::write::{map_vectors, write_each};
use crate::pixels::encoding::Weights;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{ByteWeights, Depth, Isa, WEIGHT_FRACTION_BITS, inlined, map};

/// Converts the three factors of `weights` to fixed point. The middle factor absorbs the rounding
/// errors, so that the sum of the factors stays correct and neutral colours convert exactly.
fn fixed(weights: &Weights) -> [i16; 3] {
    let fixed = |weight: f64| (weight * f64::from(1 << WEIGHT_FRACTION_BITS)).round() as i32;
    let (first, last) = (fixed(weights.factors[0]), fixed(weights.factors[2]));
    [first, fixed(weights.factors.iter().sum()) - first - last, last].map(|weight| weight as i16)
}

/// Converts the offset of `weights` to fixed point with `fraction_bits` fractional bits, and adds
/// one half so that a later right shift rounds to nearest.
fn rounding_offset(weights: &Weights, fraction_bits: u32) -> i32 {
    ((weights.offset + 0.5) * f64::from(1 << fraction_bits)).round() as i32
}

/// The kernel that computes a weighted sum of three rows of 8-bit samples. Each weight must lie
/// between -1 and 1.
pub struct Luma {
    weights: [i16; 3],
    offset: i32,
}

impl Luma {
    pub fn new(weights: &Weights) -> Self {
        Self { weights: fixed(weights), offset: rounding_offset(weights, WEIGHT_FRACTION_BITS) }
    }

    /// Returns this kernel's weights split into high and low bytes, the faster form that
    /// [`LumaAndDifferences`] uses, or `None` if they cannot be represented in that form.
    pub fn byte_weights(&self) -> Option<ByteWeights> {
        ByteWeights::new(self.weights, self.offset)
    }
}

impl Kernel for Luma {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Self { weights, offset } = *self;
        let luma = inlined!(|colours: [S::u8s; 3]| {
            let columns = map(colours, inlined!(|_, bytes| simd.even_and_odd(bytes)));
            let sum = inlined!(|column: usize| {
                let values = map(columns, inlined!(|_, both| both[column].cast_signed()));
                simd.weighted_sum(values, weights, offset)
            });
            [simd.merge_clamped::<0>(sum(0), sum(1))]
        });
        map_vectors(simd, row, Depth::U8, inputs, outputs, luma);
    }
}

/// The kernel that computes 8-bit luma from planar or packed RGB. Its second and third outputs are
/// R - G and B - G, each summed over a pair of adjacent pixels as a signed 16-bit value, so that
/// [`Chroma`] does not have to read the RGB again.
pub struct LumaAndDifferences {
    pub weights: ByteWeights,
    pub order: PixelOrder,
}

impl Kernel for LumaAndDifferences {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let is_blue_first = self.order.is_blue_first();
        let weights = if is_blue_first { self.weights.reversed() } else { self.weights };
        let iterations = row.width.div_ceil(S::BYTES);
        let store = inlined!(|colours: [S::u8s; 3], targets: [&mut [u8]; 3]| {
            simd.store(simd.weighted_sum_bytes(colours, &weights), targets[0]);
            let [first, green, last] = map(colours, inlined!(|_, bytes| simd.add_pairs(bytes)));
            simd.store(first - green, targets[1]);
            simd.store(last - green, targets[2]);
        });

        let mut targets = vector_outputs::<S, 3>(outputs);
        if self.order == PixelOrder::Planar {
            let load = inlined!(|_: usize, src: &[u8]| simd.load(src));
            let body = inlined!(|sources: [&[u8]; 3], targets: [&mut [u8]; 3]| store(
                map(sources, load),
                targets
            ));
            write_each(simd, row, iterations, vector_inputs::<S, 3>(inputs), targets, body);
        } else {
            if let (true, [_, first, last]) = (is_blue_first, &mut targets) {
                std::mem::swap(&mut first.0, &mut last.0);
            }
            if const { S::SHUFFLE_SPAN > 0 } && self.order.channels() == 3 {
                for_each_pixel_vector::<S, 3>(simd, row, inputs[0], targets, store);
            } else {
                for_each_pixel_vector::<S, 4>(simd, row, inputs[0], targets, store);
            }
        }
        if row.width % 2 == 1 {
            self.complete_last_pair(inputs, outputs, row.width - 1);
        }
    }
}

/// Calls `store` with the first three channels of each vector's worth of pixels in the row `src`,
/// whose pixels have `N` bytes, and with the matching slices of the output rows.
#[inline(always)]
fn for_each_pixel_vector<S: Isa, const N: usize>(
    simd: S,
    row: &RowContext,
    src: &[u8],
    outputs: [(&mut [u8], LoopStride); 3],
    store: impl Fn([S::u8s; 3], [&mut [u8]; 3]),
) {
    let body = inlined!(|[src]: [&[u8]; 1], targets: [&mut [u8]; 3]| {
        let channels = simd.load_deinterleaved::<N>(src, Depth::U8);
        store([channels[0], channels[1], channels[2]], targets);
    });
    let (iterations, inputs) = (row.width.div_ceil(S::BYTES), [(src, LoopStride::vectors::<S>(N))]);
    write_each(simd, row, iterations, inputs, outputs, body);
}

impl LumaAndDifferences {
    /// Corrects the sums of R - G and B - G over the last pixel pair of a row of odd width, by
    /// counting the last pixel, in column `x`, twice.
    fn complete_last_pair(&self, inputs: &[&[u8]], outputs: &mut [&mut [u8]], x: usize) {
        let [red, green, blue] = [0, 1, 2].map(|colour| match self.order {
            PixelOrder::Planar => inputs[colour][x],
            order if order.is_blue_first() => inputs[0][order.channels() * x + 2 - colour],
            order => inputs[0][order.channels() * x + colour],
        });
        for (output, colour) in outputs[1..].iter_mut().zip([red, blue]) {
            output.as_chunks_mut().0[x / 2] =
                (2 * (i16::from(colour) - i16::from(green))).to_le_bytes();
        }
    }
}

/// The kernel that computes 8-bit Cb and Cr for each 2x2 cell. Its inputs are two rows of R - G and
/// then two rows of B - G from [`LumaAndDifferences`].
///
/// The three weights of a chroma channel add up to 0, so the two differences determine the result.
pub struct Chroma {
    weights: [[i16; 2]; 2],
    offset: i32,
    /// Whether both chroma channels go to one interleaved output, or else to two planar outputs.
    is_interleaved: bool,
}

/// The number of fractional bits with which the sum of the four pixels in a 2x2 cell can be read as
/// their mean.
const CELL_FRACTION_BITS: u32 = 2;

impl Chroma {
    /// Creates the kernel from the `weights` of the two chroma channels, in the order in which they
    /// are output.
    pub fn new(weights: [&Weights; 2], is_interleaved: bool) -> Self {
        Self {
            is_interleaved,
            weights: weights.map(fixed).map(|[red, _, blue]| [red, blue]),
            offset: rounding_offset(weights[0], WEIGHT_FRACTION_BITS + CELL_FRACTION_BITS),
        }
    }
}

impl Kernel for Chroma {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Self { weights, offset, is_interleaved } = *self;
        let interleaved = inlined!(|rows: [&[u8]; 4], start: usize| {
            let [a, b, c, d]: [S::i16s; 4] = map(rows, inlined!(|_, row| simd.load(&row[start..])));
            let sum = inlined!(|weights| simd.weighted_sum([a + b, c + d], weights, offset));
            simd.merge_clamped::<CELL_FRACTION_BITS>(sum(weights[0]), sum(weights[1]))
        });
        let (iterations, pair) = (row.width.div_ceil(S::BYTES), LoopStride::vectors::<S>(2));
        let inputs = map([(); 4], |index, ()| (inputs[index], pair));
        if is_interleaved {
            let body = inlined!(|rows: [&[u8]; 4], [dst]: [&mut [u8]; 1]| {
                simd.store(interleaved(rows, 0), dst);
                simd.store(interleaved(rows, S::BYTES), &mut dst[S::BYTES..]);
            });
            return for_each(simd, row, iterations, inputs, [(outputs[0], pair)], body);
        }
        let body = inlined!(|rows: [&[u8]; 4], targets: [&mut [u8]; 2]| {
            let (first, second) = interleaved(rows, 0).deinterleave(interleaved(rows, S::BYTES));
            simd.store(first, targets[0]);
            simd.store(second, targets[1]);
        });
        for_each(simd, row, iterations, inputs, vector_outputs::<S, 2>(outputs), body);
    }
}

/// The kernel that computes a weighted sum of three rows of 16-bit samples. The weights must add up
/// to 1.
pub struct Luma16(pub Luma);

impl Kernel for Luma16 {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Luma { weights, offset } = self.0;
        let grey = inlined!(|colours: [S::u8s; 3]| {
            // The multiplication is signed, so subtract 32768 before it and add 32768 back
            // afterwards.
            let centred = map(colours, inlined!(|_, u16s| u16s.bitcast::<S::i16s>() ^ i16::MIN));
            [(simd.weighted_sum(centred, weights, offset) ^ i16::MIN).to_bytes()]
        });
        map_vectors(simd, row, Depth::U16, inputs, outputs, grey);
    }
}
