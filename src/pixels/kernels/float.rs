//! Colour arithmetic in 32-bit floating point, for results that must be accurate to 16 bits.
//!
//! Fused multiply-add is not used, so every CPU gives the same result.

use super::iterate::RowContext;
use super::kernel::Kernel;
use super::row_format::top_bits;
use super::write::map_vectors;
use crate::pixels::encoding::{Matrix, Weights};
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined, map, specialised};

/// Converts `N` rows of 16-bit samples to floats, applies `work`, and stores `N` rows of 16-bit
/// samples, truncated and clamped. Each vector passes through `prepare` on the way in and through
/// `finish` on the way out, with the index of its row.
#[inline(always)]
pub(super) fn map_floats<S: Isa, const N: usize>(
    simd: S,
    inputs: &[&[u8]],
    outputs: &mut [&mut [u8]],
    row: &RowContext,
    prepare: impl Fn(usize, S::u16s) -> S::u16s,
    work: impl Fn([S::f32s; N]) -> [S::f32s; N],
    finish: impl Fn(usize, S::u16s) -> S::u16s,
) {
    let body = inlined!(|channels: [S::u8s; N]| {
        let halves = map(
            channels,
            inlined!(|index, bytes| simd.widen_unordered(prepare(index, bytes.bitcast()))),
        );
        let half = inlined!(|half: usize| {
            let floats = map(halves, inlined!(|_, both| both[half].to_float::<S::f32s>()));
            map(work(floats), inlined!(|_, value| value.to_int::<S::i32s>()))
        });
        let (first, second) = (half(0), half(1));
        map(
            first,
            inlined!(|index, first| finish(index, simd.narrow_clamped([first, second[index]]))
                .to_bytes()),
        )
    });
    map_vectors(simd, row, Depth::U16, inputs, outputs, body);
}

/// A colour matrix in single precision: the factors and the offset of each output.
#[derive(Clone, Copy)]
pub(super) struct FloatSums([([f32; 3], f32); 3]);

impl FloatSums {
    /// Converts a matrix, and adds `rounding` to each of its offsets.
    pub fn new(Matrix(rows): &Matrix, rounding: f32) -> Self {
        Self(
            rows.map(|sum| (sum.factors.map(|factor| factor as f32), sum.offset as f32 + rounding)),
        )
    }

    #[inline(always)]
    pub fn apply<S: Isa>(self, [a, b, c]: [S::f32s; 3]) -> [S::f32s; 3] {
        map(self.0, inlined!(|_, ([x, y, z], offset)| a * x + b * y + (c * z + offset)))
    }
}

/// The kernel that applies a colour matrix to three rows of 16-bit samples.
#[derive(Clone, Copy)]
pub struct FloatMatrix {
    sums: FloatSums,
    /// Half a code of the output format, which is also how far results stay from 0 and from 65536.
    half_code: f32,
    /// Whether some input gives a result that must be clamped. Limited-range YUV that is computed
    /// from RGB never does.
    can_exceed_range: bool,
    /// The bits of each input sample that are used. The others are taken as zeros.
    pub input_mask: u16,
    /// The bits of the first output that are kept. Clearing those below the output's depth lets the
    /// row be stored as the luma plane of a format such as P010.
    pub luma_mask: u16,
}

impl FloatMatrix {
    /// Creates the kernel for `matrix`, whose results are rounded to nearest at the output format's
    /// depth of `bits` bits. No bits are masked.
    pub fn new(matrix: &Matrix, bits: u32) -> Self {
        let half_code = (1 << (16 - bits)) as f32 / 2.0;
        let can_exceed_range = matrix.0.iter().any(|Weights { factors, offset }| {
            let extreme = |pick: fn(f64, f64) -> f64| {
                offset + factors.iter().map(|factor| pick(factor * 65535.0, 0.0)).sum::<f64>()
            };
            // The margin of 1 covers the rounding errors of single precision.
            extreme(f64::min) < 1.0 || extreme(f64::max) + 1.0 > top_bits(bits).into()
        });
        Self {
            sums: FloatSums::new(matrix, half_code),
            half_code,
            can_exceed_range,
            input_mask: u16::MAX,
            luma_mask: u16::MAX,
        }
    }
}

impl Kernel for FloatMatrix {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Self { sums, half_code, can_exceed_range, input_mask, luma_mask } = *self;
        let work = inlined!(|channels: [S::f32s; 3]| sums.apply::<S>(channels));
        let (min, max) = (half_code as u16, (65536.0 - half_code) as u16);
        let needs_limits = input_mask != u16::MAX || can_exceed_range;
        specialised!(needs_limits, {
            let prepare = inlined!(|_, samples: S::u16s| if needs_limits {
                samples & input_mask
            } else {
                samples
            });
            let finish = inlined!(|output: usize, samples: S::u16s| {
                let samples = if needs_limits { samples.clamp(min, max) } else { samples };
                if output == 0 { samples & luma_mask } else { samples }
            });
            map_floats(simd, inputs, outputs, row, prepare, work, finish);
        });
    }
}

/// The kernel that converts rows of hue, saturation and value to 16-bit red, green and blue. Each
/// input sample is an 8-bit value that was widened to 16 bits by bit replication.
pub struct HsvToRgb {
    /// The 8-bit hue value that corresponds to 360 degrees.
    pub hue_range: u32,
    /// The output sample for a colour at full intensity.
    pub white: f32,
    /// A value added to each output sample, so that truncating it to the output's depth rounds to
    /// nearest.
    pub offset: f32,
}

impl Kernel for HsvToRgb {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let (to_sixths, to_white) = (6.0 / 257.0 / self.hue_range as f32, self.white / 65535.0);
        let offset = self.offset;
        let work = inlined!(|[hue, saturation, value]: [S::f32s; 3]| {
            let (sixths, brightest) = (hue * to_sixths, value * to_white);
            let range = brightest * saturation * (1.0 / 65535.0);
            // A primary has full intensity within 60 degrees of its own hue, and fades out by 120
            // degrees.
            let colour = inlined!(|_, own_hue: f32| {
                let gap = (sixths - own_hue).abs();
                let distance = gap.min((gap - 6.0).abs());
                brightest - range * (distance - 1.0).max(0.0).min(1.0) + offset
            });
            map([0.0, 2.0, 4.0], colour)
        });
        map_floats(simd, inputs, outputs, row, |_, samples| samples, work, |_, samples| samples);
    }
}
