//! Computes the linear colour of each 2x2 Bayer cell, and the linear luminance of its pixels.

use crate::format::Order;
use crate::pixels::encoding::Encoding;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, fixed_point, inlined, map, specialised};
use crate::pixels::kernels::{Kernel, RowContext, for_each, wide_outputs};
use crate::pixels::sensor::curve::{LINEAR_BITS, SPARE_BITS};
use crate::pixels::sensor::window::{SAMPLE_BYTES, at, planes};

/// How far from 1 the sum of a row of the colour matrix may be. The kernel takes every sum to be
/// exactly 1, which at this limit changes a colour by about half an 8-bit code.
const MAX_ROW_SUM_ERROR: f64 = 0.005;
/// The magnitude that a coefficient of the colour matrix must stay below to fit in fixed point.
const COEFFICIENT_LIMIT: f64 = 3.99;
const WHITE: i16 = (1 << LINEAR_BITS) - 1;

/// The kernel that computes the linear light in one row of 2x2 Bayer cells.
///
/// Its inputs are four rows from [`GreenAndDifference`](super::GreenAndDifference), from the row
/// above the cells to the row below them, and then the cells' two rows of samples. Its four outputs
/// each have two values for each cell, with [`LINEAR_BITS`] bits at the top of 16:
///
/// 1. The cell's red and green.
/// 2. The cell's blue and luminance.
/// 3. The luminance of the cell's two upper pixels.
/// 4. The luminance of the cell's two lower pixels.
pub struct CellLight {
    is_green_first: bool,
    /// For red, green and blue, the colour matrix's weights of the colour difference that the
    /// cell's upper row measures, and of the one that its lower row measures.
    weights: [[i16; 2]; 3],
    /// The weights of red and of blue in luminance.
    luminance: [i16; 2],
}

impl CellLight {
    /// Creates the kernel for the Bayer pattern `order`, the colour correction `matrix`, and the
    /// luma weights of `encoding`. Returns `None` if a row of the matrix does not add up to 1, or a
    /// coefficient is too large for fixed point. Calibrated matrices have neither fault.
    pub fn new(order: Order, matrix: [[f64; 3]; 3], encoding: &Encoding) -> Option<Self> {
        let suits = |row: &[f64; 3]| {
            (row.iter().sum::<f64>() - 1.0).abs() <= MAX_ROW_SUM_ERROR
                && row.iter().all(|weight| weight.abs() < COEFFICIENT_LIMIT)
        };
        let colours = [0, 1].map(|y| order.colour_at(order.is_green_at(0, y).into(), y));
        matrix.iter().all(suits).then(|| Self {
            is_green_first: order.is_green_at(0, 0),
            weights: matrix.map(|row| colours.map(|colour| fixed_point(row[colour], LINEAR_BITS))),
            luminance: [encoding.red_weight, encoding.blue_weight]
                .map(|weight| fixed_point(weight, 15)),
        })
    }
}

impl Kernel for CellLight {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Self { is_green_first, weights, luminance: [red_weight, blue_weight] } = *self;
        let inputs = planes::<S, 12>(inputs, row.width, S::u16s::LEN, |_| SAMPLE_BYTES);
        let outputs = wide_outputs::<S, 4>(outputs, 2);
        specialised!(is_green_first, {
            let body = inlined!(|planes: [&[u8]; 12], targets: [&mut [u8]; 4]| {
                let value = inlined!(|input: isize, x: isize| -> S::u16s {
                    simd.load(at(&planes, input, x, SAMPLE_BYTES))
                });
                // The columns of the red or blue sample in the cell's upper and lower row.
                let columns = [isize::from(is_green_first), isize::from(!is_green_first)];
                let greens = map(
                    columns,
                    inlined!(|y, x| {
                        let (measured, interpolated) =
                            (value(4 + y as isize, 1 - x), value(1 + y as isize, 1 - x));
                        if x == 0 { [interpolated, measured] } else { [measured, interpolated] }
                    }),
                );
                let [upper, lower] =
                    map(greens, inlined!(|_, [left, right]| simd.average(left, right)));
                let linear = inlined!(|samples: S::u16s| (samples >> SPARE_BITS).cast_signed());
                let green = linear(simd.average(upper, lower));

                // A cell's centre lies a quarter of the way from its own red or blue sample to the
                // next, both horizontally and vertically, which gives the weights 9, 3, 3 and 1.
                let quarter = inlined!(
                    |own: S::u16s, next: S::u16s| simd.average(own, simd.average(own, next))
                );
                let differences = map(
                    columns,
                    inlined!(|y, x| {
                        let (own_row, next_row) = if y == 0 { (1, 3) } else { (2, 0) };
                        let in_row = inlined!(|input: isize| quarter(
                            value(input, x),
                            value(input, 2 - 3 * x)
                        ));
                        quarter(in_row(own_row), in_row(next_row)).cast_signed() ^ i16::MIN
                    }),
                );

                // The rows of the matrix add up to 1, so it leaves the green under the two
                // differences as it is.
                let colours = map(
                    weights,
                    inlined!(|_, [upper, lower]| {
                        simd.mul_fraction(differences[0], upper)
                            .saturating_add(simd.mul_fraction(differences[1], lower))
                            .saturating_add(green)
                            .clamp(0, WHITE)
                    }),
                );
                let luminance = colours[1]
                    + simd.mul_fraction(colours[0] - colours[1], red_weight)
                    + simd.mul_fraction(colours[2] - colours[1], blue_weight);

                let at_top = inlined!(|light: S::i16s| (light << SPARE_BITS).to_bytes());
                let pixel = inlined!(|_, own_green: S::u16s| {
                    simd.clamp_to_top::<SPARE_BITS>(linear(own_green) + (luminance - green))
                        .to_bytes()
                });
                let pairs = [
                    [at_top(colours[0]), at_top(colours[1])],
                    [at_top(colours[2]), at_top(luminance)],
                    map(greens[0], pixel),
                    map(greens[1], pixel),
                ];
                for index in 0..4 {
                    simd.store_interleaved(pairs[index], Depth::U16, targets[index]);
                }
            });
            for_each(simd, row, row.width.div_ceil(S::BYTES), inputs, outputs, body);
        });
    }
}
