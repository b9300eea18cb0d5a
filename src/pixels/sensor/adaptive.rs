//! The kernels of the adaptive demosaic, which interpolates along edges instead of across them.
//!
//! The colour differences G - R and G - B change little within an object. So the algorithm
//! interpolates those differences, preferring the direction in which they change less:
//!
//! 1. [`Estimates`] estimates the difference at every pixel, once horizontally and once vertically,
//!    by the method of Hamilton and Adams.
//! 2. [`Gradients`] measures how much each estimate changes along its own direction.
//! 3. [`DirectionWeights`] sums the gradients over 3x3 pixels and turns them into a weight from 0
//!    (purely vertical) to 4 (purely horizontal).
//! 4. [`Blend`] smooths each estimate along its direction and mixes the two by the weight, at red
//!    and blue pixels. That gives green at those pixels.
//! 5. [`AdaptiveColours`] takes red at blue pixels, and blue at red pixels, from the differences at
//!    the four diagonal neighbours. At green pixels it mixes the neighbours' differences by the
//!    weight.
//!
//! The first four kernels write rows that are split into their even and odd columns. With 10-bit
//! samples, every sum fits a 16-bit lane.

use std::marker::PhantomData;

use super::window::{DemosaicOutput, Fixed, Precision, SAMPLE_BYTES, at, planes};
use crate::format::Order;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined, map, specialised};
use crate::pixels::kernels::{
    EvenOddRow, Input, Kernel, LoopStride, RowContext, for_each, map_vectors,
};

/// The number of fractional bits in a colour difference (G - R or G - B) of the adaptive demosaic.
const FRACTION_BITS: u32 = 2;

/// Runs a loop that writes two output rows, each split into its even and odd columns, and then
/// mirrors the rows' borders. The closure `values` is called with column 0 for the even pixels and
/// column 1 for the odd pixels, and returns a value for each output row.
#[inline(always)]
fn write_two_rows<S: Isa, P: Precision, const N: usize>(
    simd: S,
    inputs: [Input; N],
    outputs: &mut [&mut [u8]],
    row: &RowContext,
    values: impl Fn(&[&[u8]; N], isize) -> [P::Lanes<S>; 2],
) {
    let (even_odd, loop_stride) =
        (EvenOddRow::new(row.width, P::BYTES), LoopStride::vectors::<S>(1));
    let [first, second] = outputs else { unreachable!("the stage has two outputs") };
    let ([a, b], [c, d]) = (even_odd.planes_mut(first), even_odd.planes_mut(second));
    let store = inlined!(|planes: [&[u8]; N], targets: [&mut [u8]; 4]| {
        // Computing both columns before storing either lets the compiler share their loads.
        let (even, odd) = (values(&planes, 0), values(&planes, 1));
        for (target, value) in targets.into_iter().zip([even[0], odd[0], even[1], odd[1]]) {
            simd.store(value, target);
        }
    });
    let iterations = row.width.div_ceil(2 * S::BYTES / P::BYTES);
    for_each(
        simd,
        row,
        iterations,
        inputs,
        [(a, loop_stride), (b, loop_stride), (c, loop_stride), (d, loop_stride)],
        store,
    );
    even_odd.mirror(first);
    even_odd.mirror(second);
}

/// The adaptive demosaic's kernel that estimates colour differences from five rows of Bayer
/// samples. Its first output is green minus the row's other colour, estimated horizontally. Its
/// second output is green minus the column's other colour, estimated vertically.
pub struct Estimates<P>(pub Order, pub PhantomData<P>);

impl<P: Precision> Kernel for Estimates<P> {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let inputs = planes::<S, 10>(inputs, row.width, S::BYTES / P::BYTES, |_| SAMPLE_BYTES);
        let is_green_first = self.0.is_green_at(0, row.y);
        specialised!(is_green_first, {
            let estimates = inlined!(|planes: &[&[u8]; 10], x: isize| {
                let estimate = inlined!(|dx: isize, dy: isize| {
                    let sample = inlined!(|n: isize| {
                        P::samples(simd, at(planes, 2 + n * dy, x + n * dx, SAMPLE_BYTES))
                    });
                    let own = (sample(0) << 1) + sample(-2) + sample(2);
                    let other = (sample(-1) + sample(1)) << 1;
                    if is_green_first == (x == 0) { own - other } else { other - own }
                });
                [estimate(1, 0), estimate(0, 1)]
            });
            write_two_rows::<S, P, 10>(simd, inputs, outputs, row, estimates);
        });
    }
}

/// The adaptive demosaic's kernel that measures how fast the estimated colour differences (G - R or
/// G - B) change. It computes the horizontal gradient of the horizontal estimates and the vertical
/// gradient of the vertical estimates, each summed over three columns and divided by 4. Its inputs
/// are one row of horizontal estimates, and the rows of vertical estimates above and below that
/// row.
pub struct Gradients<P>(pub PhantomData<P>);

impl<P: Precision> Kernel for Gradients<P> {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let inputs = planes::<S, 6>(inputs, row.width, S::BYTES / P::BYTES, |_| P::BYTES);
        let gradients = inlined!(|planes: &[&[u8]; 6], x: isize| {
            let value = inlined!(|row, x| simd.load::<P::Lanes<S>>(at(planes, row, x, P::BYTES)));
            let horizontal = inlined!(|x: isize| (value(0, x - 1) - value(0, x + 1)).abs());
            let vertical = inlined!(|x: isize| (value(1, x) - value(2, x)).abs());
            [
                (horizontal(x - 1) + horizontal(x) + horizontal(x + 1)) >> 2,
                (vertical(x - 1) + vertical(x) + vertical(x + 1)) >> 2,
            ]
        });
        write_two_rows::<S, P, 6>(simd, inputs, outputs, row, gradients);
    }
}

/// The adaptive demosaic's kernel that decides in which direction to interpolate each pixel, as a
/// weight from 0 (purely vertical) to 4 (purely horizontal). Its inputs are three rows of
/// horizontal gradients and then three rows of vertical gradients.
pub struct DirectionWeights<P>(pub PhantomData<P>);

impl<P: Precision> Kernel for DirectionWeights<P> {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let (zero, one) = (P::splat(simd, 0), P::splat(simd, 1));
        // Gives 2 if `other` exceeds 2.5 times `own`, 1 if it exceeds 1.25 times `own`, and
        // otherwise 0.
        let dominance = inlined!(|own: P::Lanes<S>, other: P::Lanes<S>| {
            let threshold = own + (own >> 2);
            threshold.simd_lt(other).select(one, zero)
                + threshold.simd_lt(other >> 1).select(one, zero)
        });
        let weight = inlined!(|rows: [S::u8s; 6]| {
            let [a, b, c, d, e, f]: [P::Lanes<S>; 6] = map(rows, inlined!(|_, row| row.bitcast()));
            let (horizontal, vertical) = (a + b + c, d + e + f);
            [(P::splat(simd, 2) + dominance(horizontal, vertical)
                - dominance(vertical, horizontal))
            .to_bytes()]
        });
        // No value depends on its horizontal neighbours, so one loop covers both planes and the
        // borders.
        let bytes = RowContext { width: EvenOddRow::new(row.width, P::BYTES).bytes(), ..*row };
        map_vectors(simd, &bytes, Depth::U8, inputs, outputs, weight);
    }
}

/// The adaptive demosaic's kernel that blends the horizontal and vertical estimates into the final
/// colour difference (G - R or G - B) at red and blue pixels; its output at green pixels is
/// undefined. Its inputs are five rows of vertical estimates, one row of horizontal estimates and
/// one row of direction weights.
pub struct Blend<P>(pub Order, pub PhantomData<P>);

impl<P: Precision> Kernel for Blend<P> {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let (even_odd, x) =
            (EvenOddRow::new(row.width, P::BYTES), self.0.is_green_at(0, row.y).into());
        let values = |row: usize, dx: isize| &inputs[row][even_odd.offset(x + dx)..];
        let sources = map([(); 11], |index, ()| match index {
            0..5 => values(index, 0),
            5..10 => values(5, index as isize - 7),
            _ => values(6, 0),
        });
        let blend = inlined!(|values: [S::u8s; 11]| {
            let value = inlined!(|index: usize| values[index].bitcast::<P::Lanes<S>>());
            let smoothed = inlined!(|n: usize| {
                (((value(n + 1) + value(n + 2) + value(n + 3)) << 1) + value(n) + value(n + 4)) >> 3
            });
            let (vertical, horizontal) = (smoothed(0), smoothed(5));
            [(vertical + (((horizontal - vertical) * value(10)) >> 2)).to_bytes()]
        });
        let bytes = RowContext { width: row.width.div_ceil(2) * P::BYTES, ..*row };
        let plane = &mut outputs[0][even_odd.offset(x)..];
        map_vectors(simd, &bytes, Depth::U8, &sources, &mut [plane], blend);
        even_odd.mirror(outputs[0]);
    }
}

/// The kernel that computes the adaptive demosaic's RGB. Its inputs are five rows of blended colour
/// differences, one row of direction weights and one row of samples.
pub struct AdaptiveColours<P> {
    pub output: DemosaicOutput,
    /// The width of the input rows, in pixels. It exceeds the output's if the frame was padded to 2x2.
    pub width: usize,
    pub precision: PhantomData<P>,
}

impl<P: Precision> Kernel for AdaptiveColours<P> {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        const WEIGHTS: isize = 5;
        const SAMPLES: isize = 6;
        let value_bytes =
            |row: usize| if row as isize == SAMPLES { SAMPLE_BYTES } else { P::BYTES };
        let inputs = planes::<S, 14>(inputs, self.width, S::BYTES / P::BYTES, value_bytes);
        let is_green_first = self.output.order.is_green_at(0, row.y);
        specialised!(is_green_first, {
            let colours = inlined!(|planes: &[&[u8]; 14], x: isize| {
                let value =
                    inlined!(|row, x| simd.load::<P::Lanes<S>>(at(planes, row, x, P::BYTES)));
                let pair =
                    inlined!(|dx: isize, dy: isize| value(2 + dy, x + dx) + value(2 - dy, x - dx));
                let sample = P::samples(simd, at(planes, SAMPLES, x, SAMPLE_BYTES));
                if is_green_first != (x == 0) {
                    let green = (sample << FRACTION_BITS) + value(2, x);
                    let other = green - ((pair(1, 1) + pair(1, -1)) >> 2);
                    return [
                        Fixed(sample, 0),
                        Fixed(green, FRACTION_BITS),
                        Fixed(other, FRACTION_BITS),
                    ];
                }
                // At a green pixel, two opposite neighbours have the wanted colour; `near` sums
                // their differences. The other two neighbours get that colour from their diagonals,
                // which are the first two again and four pixels a knight's move away; `far` sums
                // those four.
                let colour = inlined!(|near: P::Lanes<S>, far: P::Lanes<S>, weight_of_others| {
                    let difference =
                        ((near << 1) + ((far - (near << 1)) >> 3) * weight_of_others) >> 2;
                    Fixed((sample << FRACTION_BITS) - difference, FRACTION_BITS)
                });
                let horizontal = value(WEIGHTS, x);
                let own =
                    colour(pair(1, 0), pair(1, 2) + pair(1, -2), P::splat(simd, 4) - horizontal);
                [own, Fixed(sample, 0), colour(pair(0, 1), pair(2, 1) + pair(2, -1), horizontal)]
            });
            self.output.write::<S, P, 14>(simd, inputs, outputs, row, colours);
        });
    }
}
