//! A demosaic that follows edges.
//!
//! Green less red, and green less blue, change little within an object. So this interpolates those
//! differences, along the direction in which they change less:
//!
//! 1. At every pixel the difference is estimated across and down, as Hamilton and Adams do.
//! 2. Each estimate's gradient along its own direction is summed over 3x3 pixels.
//! 3. The two sums give a weight from 0, all down, to 4, all across. At red and blue pixels, it
//!    blends the two estimates, each smoothed along its direction. That gives green.
//! 4. Red at blue, and blue at red, come from the four diagonal differences. At green pixels the
//!    weight blends the differences of the neighbours.
//!
//! Each stage is a step that makes split rows, or at last the colours. Differences have two
//! binary places. With samples of 10 bits, every sum fits a 16-bit lane.

use std::marker::PhantomData;

use fearless_simd::prelude::*;

use super::window::{Deep, Fixed, Output, Precision, SAMPLE_BYTES, Shallow, at, planes};
use crate::format::Order;
use crate::pixels::isa::{Depth, Isa, inlined, map, specialised};
use crate::pixels::kernels::{Input, Kernel, Pace, Row, SplitRow, for_each, map_vectors};
use crate::pixels::steps::{Builder, Picture, Rows, Shape};

const PLACES: u32 = 2;

pub fn add_steps(steps: &mut Builder, samples: Rows, output: Output, shape: Shape) -> Picture {
    match output.is_deep() {
        true => add_stages::<Deep>(steps, samples, output, shape),
        false => add_stages::<Shallow>(steps, samples, output, shape),
    }
}

fn add_stages<P: Precision>(
    steps: &mut Builder,
    samples: Rows,
    output: Output,
    shape: Shape,
) -> Picture {
    let width = samples.shape.width;
    let two_rows = (2, Shape { bytes: SplitRow::new(width, P::BYTES).bytes(), ..samples.shape });
    let kernel = Estimates::<P>(output.order, PhantomData);
    let estimates = steps.add_many("estimate across and down", kernel, samples.window(2), two_rows);

    let taps = estimates[0].window(0).chain([-1, 1].map(|down| estimates[1].neighbour(down)));
    let gradients = steps.add_many("gradients", Gradients::<P>(PhantomData), taps, two_rows);

    let taps = gradients.iter().flat_map(|rows| rows.window(1));
    let weights = steps.add("weigh", Weights::<P>(PhantomData), taps, two_rows.1);

    let taps = estimates[1].window(2).chain([estimates[0].neighbour(0), weights.neighbour(0)]);
    let blended = steps.add("blend", Blend::<P>(output.order, PhantomData), taps, two_rows.1);

    let taps = blended.window(2).chain([weights.neighbour(0), samples.neighbour(0)]);
    let kernel = Colours::<P> { output, width, precision: PhantomData };
    steps.add_rgb("adaptive demosaic", kernel, taps, (shape, output.target))
}

/// Makes two split rows of what `values` yields for the even and for the odd columns.
#[inline(always)]
fn write_two_rows<S: Isa, P: Precision, const N: usize>(
    simd: S,
    (inputs, outputs, row): ([Input; N], &mut [&mut [u8]], &Row),
    values: impl Fn(&[&[u8]; N], isize) -> [P::Lanes<S>; 2],
) {
    let (split, pace) = (SplitRow::new(row.width, P::BYTES), Pace::vectors::<S>(1));
    let [first, second] = outputs else { unreachable!("the stage has two outputs") };
    let ([a, b], [c, d]) = (split.planes_mut(first), split.planes_mut(second));
    let store = inlined!(|planes: [&[u8]; N], targets: [&mut [u8]; 4]| {
        // With no store between them, the two columns share their loads.
        let (even, odd) = (values(&planes, 0), values(&planes, 1));
        for (target, value) in targets.into_iter().zip([even[0], odd[0], even[1], odd[1]]) {
            simd.store(value, target);
        }
    });
    let iterations = row.width.div_ceil(2 * S::BYTES / P::BYTES);
    for_each(simd, (row, iterations), inputs, [(a, pace), (b, pace), (c, pace), (d, pace)], store);
    split.mirror(first);
    split.mirror(second);
}

/// From five rows of samples, green less the row's colour across, and less the column's down.
struct Estimates<P>(Order, PhantomData<P>);

impl<P: Precision> Kernel for Estimates<P> {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let inputs = planes::<S, 10>(inputs, (row.width, S::BYTES / P::BYTES), |_| SAMPLE_BYTES);
        let is_green_first = self.0.is_green_at(0, row.y);
        specialised!(is_green_first, {
            let estimates = inlined!(|planes: &[&[u8]; 10], x: isize| {
                let estimate = inlined!(|right: isize, down: isize| {
                    let sample = inlined!(|n: isize| {
                        P::samples(simd, at(planes, 2 + n * down, x + n * right, SAMPLE_BYTES))
                    });
                    let own = (sample(0) << 1) + sample(-2) + sample(2);
                    let other = (sample(-1) + sample(1)) << 1;
                    if is_green_first == (x == 0) { own - other } else { other - own }
                });
                [estimate(1, 0), estimate(0, 1)]
            });
            write_two_rows::<S, P, 10>(simd, (inputs, outputs, row), estimates);
        });
    }
}

/// From a row of estimates across, and those down above and below it, a quarter of each one's
/// gradients summed over three columns.
struct Gradients<P>(PhantomData<P>);

impl<P: Precision> Kernel for Gradients<P> {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let inputs = planes::<S, 6>(inputs, (row.width, S::BYTES / P::BYTES), |_| P::BYTES);
        let gradients = inlined!(|planes: &[&[u8]; 6], x: isize| {
            let value = inlined!(|row, x| simd.load::<P::Lanes<S>>(at(planes, row, x, P::BYTES)));
            let across = inlined!(|x: isize| (value(0, x - 1) - value(0, x + 1)).abs());
            let down = inlined!(|x: isize| (value(1, x) - value(2, x)).abs());
            [
                (across(x - 1) + across(x) + across(x + 1)) >> 2,
                (down(x - 1) + down(x) + down(x + 1)) >> 2,
            ]
        });
        write_two_rows::<S, P, 6>(simd, (inputs, outputs, row), gradients);
    }
}

/// From three rows of each gradient, the weight of across.
struct Weights<P>(PhantomData<P>);

impl<P: Precision> Kernel for Weights<P> {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let (zero, one) = (P::splat(simd, 0), P::splat(simd, 1));
        // 1 if `other` is over 1.25 times `own`, and 2 if it is over 2.5 times.
        let lead = inlined!(|own: P::Lanes<S>, other: P::Lanes<S>| {
            let bar = own + (own >> 2);
            bar.simd_lt(other).select(one, zero) + bar.simd_lt(other >> 1).select(one, zero)
        });
        let weight = inlined!(|rows: [S::u8s; 6]| {
            let [a, b, c, d, e, f]: [P::Lanes<S>; 6] = map(rows, inlined!(|_, row| row.bitcast()));
            let (across, down) = (a + b + c, d + e + f);
            [(P::splat(simd, 2) + lead(across, down) - lead(down, across)).to_bytes()]
        });
        // No value needs its neighbours, so both planes and their borders go as one run.
        let bytes = Row { width: SplitRow::new(row.width, P::BYTES).bytes(), ..*row };
        map_vectors(simd, (&bytes, Depth::Bytes), inputs, outputs, weight);
    }
}

/// From five rows of estimates down, a row of those across and a row of weights, the blended
/// difference. It is made at red and blue pixels only.
struct Blend<P>(Order, PhantomData<P>);

impl<P: Precision> Kernel for Blend<P> {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let (split, x) = (SplitRow::new(row.width, P::BYTES), self.0.is_green_at(0, row.y).into());
        let values = |row: usize, right: isize| &inputs[row][split.place(x + right)..];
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
            let (down, across) = (smoothed(0), smoothed(5));
            [(down + (((across - down) * value(10)) >> 2)).to_bytes()]
        });
        let bytes = Row { width: row.width.div_ceil(2) * P::BYTES, ..*row };
        let plane = &mut outputs[0][split.place(x)..];
        map_vectors(simd, (&bytes, Depth::Bytes), &sources, &mut [plane], blend);
        split.mirror(outputs[0]);
    }
}

/// From five rows of blended differences, a row of weights and a row of samples.
struct Colours<P> {
    output: Output,
    /// Of those rows.
    width: usize,
    precision: PhantomData<P>,
}

impl<P: Precision> Kernel for Colours<P> {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        const WEIGHTS: isize = 5;
        const SAMPLES: isize = 6;
        let value_bytes =
            |row: usize| if row as isize == SAMPLES { SAMPLE_BYTES } else { P::BYTES };
        let inputs = planes::<S, 14>(inputs, (self.width, S::BYTES / P::BYTES), value_bytes);
        let is_green_first = self.output.order.is_green_at(0, row.y);
        specialised!(is_green_first, {
            let colours = inlined!(|planes: &[&[u8]; 14], x: isize| {
                let value =
                    inlined!(|row, x| simd.load::<P::Lanes<S>>(at(planes, row, x, P::BYTES)));
                let pair = inlined!(|right: isize, down: isize| value(2 + down, x + right)
                    + value(2 - down, x - right));
                let sample = P::samples(simd, at(planes, SAMPLES, x, SAMPLE_BYTES));
                if is_green_first != (x == 0) {
                    let green = (sample << PLACES) + value(2, x);
                    let other = green - ((pair(1, 1) + pair(1, -1)) >> 2);
                    return [Fixed(sample, 0), Fixed(green, PLACES), Fixed(other, PLACES)];
                }
                // Two neighbours have a colour. The other two have it from their diagonals, which
                // are those same two and four more that are a knight's move away.
                let colour = inlined!(|near: P::Lanes<S>, far: P::Lanes<S>, weight_of_others| {
                    let difference =
                        ((near << 1) + ((far - (near << 1)) >> 3) * weight_of_others) >> 2;
                    Fixed((sample << PLACES) - difference, PLACES)
                });
                let across = value(WEIGHTS, x);
                let own = colour(pair(1, 0), pair(1, 2) + pair(1, -2), P::splat(simd, 4) - across);
                [own, Fixed(sample, 0), colour(pair(0, 1), pair(2, 1) + pair(2, -1), across)]
            });
            self.output.write::<S, P, 14>(simd, (inputs, outputs, row), colours);
        });
    }
}
