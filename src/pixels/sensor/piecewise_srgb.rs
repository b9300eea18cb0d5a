//! The sRGB transfer function as 16 straight lines, for 8-bit output.
//!
//! A byte shuffle is a lookup in a table of 16 entries, so it can fetch each sample's line for a
//! whole vector at once. That takes half the instructions of the polynomial in the `curve` module.
//! The two differ by one code for some samples, so each conversion always uses the same one.

use once_cell::sync::Lazy;

use super::curve::{CurveLut, CurveTable, narrow_rows, tabulate};
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Isa, inlined, map};
use crate::pixels::kernels::{Kernel, RowContext};
use crate::pixels::level::VectorLevel;

/// One piece of the curve. It encodes a 16-bit `sample` as `base + sample * slope / 2^20`.
struct Line {
    /// The smallest top byte of the samples that this line encodes.
    start: u8,
    base: u8,
    slope: u16,
}

/// The number of fractional bits that remain in the upper half of a sample's product with a slope.
const FRACTION_BITS: u32 = 4;

/// The minimax fit of each piece. Before rounding, every line is within 0.4 of the exact curve.
#[rustfmt::skip]
const LINES: [Line; BLOCK_BYTES] = [
    Line { start: 0,   base: 0,   slope: 52358 },
    Line { start: 1,   base: 4,   slope: 36508 },
    Line { start: 2,   base: 9,   slope: 26101 },
    Line { start: 3,   base: 12,  slope: 22119 },
    Line { start: 4,   base: 16,  slope: 18055 },
    Line { start: 6,   base: 23,  slope: 13397 },
    Line { start: 10,  base: 31,  slope: 10212 },
    Line { start: 16,  base: 39,  slope: 8155 },
    Line { start: 22,  base: 47,  slope: 6697 },
    Line { start: 32,  base: 58,  slope: 5303 },
    Line { start: 48,  base: 69,  slope: 4360 },
    Line { start: 64,  base: 78,  slope: 3779 },
    Line { start: 80,  base: 90,  slope: 3175 },
    Line { start: 112, base: 103, slope: 2698 },
    Line { start: 144, base: 117, slope: 2302 },
    Line { start: 192, base: 134, slope: 1940 },
];

/// The kernel that encodes 16-bit linear samples as 8-bit sRGB. It has an output for each of its
/// inputs.
///
/// The index of a sample's line is the sum of two lookups. A fine one counts the lines that start
/// in the shadows, where they are short, and a coarse one counts the others by the sample's top
/// four bits.
pub struct PiecewiseSrgb {
    fine: ByteBlock,
    coarse: ByteBlock,
    bases: ByteBlock,
    /// The low bytes and the high bytes of the slopes.
    slopes: [ByteBlock; 2],
}

impl PiecewiseSrgb {
    pub fn new() -> Self {
        let line_of = |top_byte: usize| {
            LINES[1..].iter().filter(|line| usize::from(line.start) <= top_byte).count() as u8
        };
        // The fine table has an entry for each top byte up to 4, and then for every second one.
        let fine: ByteBlock = std::array::from_fn(|entry| line_of(entry + entry.saturating_sub(4)));
        Self {
            fine,
            coarse: std::array::from_fn(|entry| line_of(16 * entry).saturating_sub(fine[15])),
            bases: LINES.map(|line| line.base),
            slopes: [0, 1].map(|byte| LINES.map(|line| line.slope.to_le_bytes()[byte])),
        }
    }

    /// Returns a kernel that gives the same results by table lookup, for instruction sets that have
    /// no byte shuffle.
    pub fn by_table() -> CurveLut {
        static TABLE: Lazy<CurveTable> =
            Lazy::new(|| tabulate(&PiecewiseSrgb::new(), VectorLevel::best()));
        CurveLut(&TABLE)
    }
}

impl Kernel for PiecewiseSrgb {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let tables = [self.fine, self.coarse, self.bases, self.slopes[0], self.slopes[1]];
        let [fine, coarse, bases, low_slopes, high_slopes] =
            map(tables, inlined!(|_, table| simd.repeat_u8(table)));
        let encode = inlined!(|src: &[u8], dst: &mut [u8]| {
            let samples: [S::u16s; 2] = [simd.load(src), simd.load(&src[S::BYTES..])];
            let top = simd.high_bytes(samples[0], samples[1]);
            let fine_entry = top.min(simd.average_bytes(top, simd.splat_u8(3))).min(15);
            let line = fine.swizzle_dyn_within_blocks(fine_entry)
                + coarse.swizzle_dyn_within_blocks(top >> 4);
            let look_up = inlined!(|table: S::u8s| table.swizzle_dyn_within_blocks(line));

            let slopes: [S::u8s; 2] = look_up(low_slopes).interleave(look_up(high_slopes)).into();
            let [first, second] = map(
                samples,
                inlined!(|half, samples| {
                    let rise = simd.mul_high(samples, slopes[half].bitcast());
                    (rise + (1 << (FRACTION_BITS - 1))) >> FRACTION_BITS
                }),
            );
            simd.store(first.relaxed_narrow(second) + look_up(bases), dst);
        });
        narrow_rows(simd, inputs, outputs, row, S::BYTES, encode);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pixels::sensor::curve::LINEAR_BITS;

    #[test]
    fn the_lines_rise_through_every_code_close_to_the_srgb_formula() {
        for level in VectorLevel::all() {
            let mut codes = tabulate(&PiecewiseSrgb::new(), level).to_vec();
            for (light, &code) in codes.iter().enumerate() {
                let light = light as f64 / f64::from((1 << LINEAR_BITS) - 1);
                let exact = if light <= 0.003_130_8 {
                    12.92 * light
                } else {
                    1.055 * light.powf(1.0 / 2.4) - 0.055
                };
                assert!((f64::from(code) - 255.0 * exact).abs() < 0.9, "{light} is {code}");
            }
            codes.dedup();
            assert_eq!(codes, (0..=255).collect::<Vec<u8>>(), "{}", level.name);
        }
    }
}
