//! Colour arithmetic in 32-bit floating point, for results that must be accurate to 16 bits.
//!
//! Fused multiply-add is not used, so every CPU gives the same result.

use fearless_simd::prelude::*;

use super::iterate::RowContext;
use super::kernel::Kernel;
use super::write::map_vectors;
use crate::pixels::encoding::Matrix;
use crate::pixels::isa::{Depth, Isa, inlined, map};

/// Converts three rows of 16-bit samples to floats, applies `work`, and stores three rows of 16-bit
/// samples. Inputs are first ANDed with `input_mask`. Results are clamped to the range from
/// `margin` to `65536 - margin` and then truncated.
#[inline(always)]
fn map_floats<S: Isa>(
    simd: S,
    inputs: &[&[u8]],
    outputs: &mut [&mut [u8]],
    row: &RowContext,
    input_mask: u16,
    margin: f32,
    work: impl Fn([S::f32s; 3]) -> [S::f32s; 3],
) {
    let (min, max) = (margin as u16, (65536.0 - margin) as u16);
    let body = inlined!(|channels: [S::u8s; 3]| {
        let widen = inlined!(
            |_, bytes: S::u8s| simd.widen_unordered(bytes.bitcast::<S::u16s>() & input_mask)
        );
        let halves = map(channels, widen);
        let half = inlined!(|half: usize| {
            let floats = map(halves, inlined!(|_, both| both[half].to_float::<S::f32s>()));
            map(work(floats), inlined!(|_, value| value.to_int::<S::i32s>()))
        });
        let (first, second) = (half(0), half(1));
        map(
            first,
            inlined!(|index, first| simd
                .narrow_clamped([first, second[index]])
                .clamp(min, max)
                .to_bytes()),
        )
    });
    map_vectors(simd, row, Depth::U16, inputs, outputs, body);
}

/// The kernel that applies a colour matrix to three rows of 16-bit samples.
#[derive(Clone, Copy)]
pub struct FloatMatrix {
    pub matrix: Matrix,
    /// The bit depth of the output format. Results are rounded to nearest at this depth.
    pub bits: u32,
    /// The bits of each input sample that are used. The others are taken as zeros.
    pub input_mask: u16,
}

impl Kernel for FloatMatrix {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let half_code = (1 << (16 - self.bits)) as f32 / 2.0;
        let sums = self
            .matrix
            .0
            .map(|sum| (sum.factors.map(|factor| factor as f32), sum.offset as f32 + half_code));
        let work = inlined!(|[a, b, c]: [S::f32s; 3]| {
            map(sums, inlined!(|_, ([x, y, z], offset)| a * x + b * y + (c * z + offset)))
        });
        map_floats(simd, inputs, outputs, row, self.input_mask, half_code, work);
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
        map_floats(simd, inputs, outputs, row, u16::MAX, 0.5, work);
    }
}
