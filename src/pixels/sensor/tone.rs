//! Applies the black and white levels, the white balance gains and the tone curve to sensor
//! samples.

use fearless_simd::prelude::*;

use super::curve::{EXACT_SRGB, approximate_srgb};
use super::settings::{Sensor, ToneCurve};
use crate::format::{Family, Layout};
use crate::pixels::isa::{Depth, Isa, inlined, map, specialised};
use crate::pixels::kernels::{
    AnyKernel, EvenOddRow, Kernel, LoopStride, OVERRUN_BYTES, RowContext, RowFormat, for_each,
    map_vectors, top_bits,
};
use crate::pixels::level::VectorLevel;

/// The kernel that subtracts the black level from top-aligned 16-bit samples, multiplies them so
/// that the white level reaches full scale, and applies the gains and the tone curve.
#[derive(Clone, Copy)]
pub struct ToneMap {
    black: u16,
    /// The multiplier for each position in a 2x2 cell, indexed by row parity and then column
    /// parity.
    factors: [[Factor; 2]; 2],
    curve: Curve,
    /// The mask of the bits of each result that are kept.
    kept: u16,
    right_shift: u32,
    format: RowFormat,
}

/// A multiplier in 16.16 fixed point.
#[derive(Clone, Copy)]
struct Factor {
    whole: u16,
    fraction: u16,
    /// The largest sample that can be multiplied without overflowing 16 bits. Larger samples clip
    /// to white.
    limit: u16,
}

#[derive(Clone, Copy, PartialEq)]
enum Curve {
    Linear,
    /// An approximation of sRGB that is accurate only to 8 bits, but several times as fast as the
    /// table.
    ApproximateSrgb,
    ExactSrgb,
}

impl Factor {
    fn new(factor: f64) -> Self {
        // Round up, so that a sample at the white level always reaches full scale.
        let fixed = (factor * 65536.0).ceil() as u32;
        let limit = (u32::MAX / fixed.max(1)).try_into().unwrap_or(u16::MAX);
        Self { whole: (fixed >> 16) as u16, fraction: fixed as u16, limit }
    }
}

impl ToneMap {
    /// Creates the kernel that applies levels, gains and the tone curve to samples of the pixel
    /// layout `from`. `format` says whether the input and output rows are split into even and odd
    /// columns, and how output samples are aligned; input samples are always in the top bits of 16.
    /// Only the top `kept_bits` bits of each result are kept.
    pub fn new(from: &Layout, sensor: &Sensor, format: RowFormat, kept_bits: u32) -> Self {
        let ((black, white), spare_bits) = (sensor.levels(from), 16 - from.depth());
        let stretch = 65535.0 / f64::from(white.saturating_sub(black).max(1) << spare_bits);
        let factor = |x: usize, y: usize| match from.family {
            Family::Bayer(order) => Factor::new(stretch * sensor.gains[order.colour_at(x, y)]),
            _ => Factor::new(stretch),
        };
        let curve = match sensor.tone_curve {
            ToneCurve::None => Curve::Linear,
            ToneCurve::Srgb if kept_bits == 16 => Curve::ExactSrgb,
            ToneCurve::Srgb => Curve::ApproximateSrgb,
        };
        Self {
            black: (black << spare_bits) as u16,
            factors: [0, 1].map(|y| [0, 1].map(|x| factor(x, y))),
            curve,
            kept: top_bits(kept_bits),
            right_shift: format.right_shift(kept_bits),
            format,
        }
    }
}

/// Calls the closure `work` on each contiguous segment of a row. A row in pixel order is one
/// segment. A row that is split into its even and odd columns is two, and its borders are mirrored
/// afterwards. The first argument of `work` says, for the segment's even-numbered and its
/// odd-numbered samples, whether they lie in even (0) or odd (1) columns.
#[inline(always)]
fn for_each_segment(
    format: RowFormat,
    row: &RowContext,
    src: &[u8],
    dst: &mut [u8],
    mut work: impl FnMut([usize; 2], &[u8], &mut [u8], &RowContext),
) {
    let even_odd = EvenOddRow::of_samples(row.width);
    let (segments, width) =
        if format.is_even_odd() { (2, row.width.div_ceil(2)) } else { (1, row.width) };
    for x in 0..segments {
        let (columns, start) =
            if format.is_even_odd() { ([x; 2], even_odd.offset(x as isize)) } else { ([0, 1], 0) };
        work(
            columns,
            &src[start..],
            &mut dst[start..],
            &RowContext { width, ..row.part(x, segments) },
        );
    }
    if format.is_even_odd() {
        even_odd.mirror(dst);
    }
}

impl Kernel for ToneMap {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Self { black, curve, kept, right_shift, .. } = *self;
        let work = inlined!(|columns: [usize; 2], src: &[u8], dst: &mut [u8], row: &RowContext| {
            let [even, odd] = map(columns, |_, x| self.factors[row.y % 2][x]);
            let interleaved = inlined!(|even: u16, odd: u16| -> S::u16s {
                S::u32s::splat(simd, u32::from(even) | u32::from(odd) << 16).bitcast()
            });
            let (whole, fraction) =
                (interleaved(even.whole, odd.whole), interleaved(even.fraction, odd.fraction));
            let limit = interleaved(even.limit, odd.limit);

            let linear = inlined!(|samples: S::u8s| {
                let signal = samples.bitcast::<S::u16s>().saturating_sub(black);
                let product = signal * whole + simd.mul_high(signal, fraction);
                signal.simd_le(limit).select(product, simd.splat_u16(u16::MAX))
            });
            let approximates = curve == Curve::ApproximateSrgb;
            if kept == u16::MAX {
                let tone = inlined!(|[samples]: [S::u8s; 1]| [linear(samples).to_bytes()]);
                map_vectors(simd, row, Depth::U16, &[src], &mut [&mut *dst], tone);
            } else {
                specialised!(approximates, {
                    let tone = inlined!(|[samples]: [S::u8s; 1]| {
                        let light = linear(samples);
                        let toned =
                            if approximates { approximate_srgb(simd, light) } else { light };
                        [((toned & kept) >> right_shift).to_bytes()]
                    });
                    map_vectors(simd, row, Depth::U16, &[src], &mut [&mut *dst], tone);
                });
            }
            if curve == Curve::ExactSrgb {
                let table: &[u16; 1 << 16] = &EXACT_SRGB;
                for sample16 in &mut dst.as_chunks_mut().0[..row.width] {
                    *sample16 = table[usize::from(u16::from_le_bytes(*sample16))].to_le_bytes();
                }
            }
        });
        for_each_segment(self.format, row, inputs[0], outputs[0], work);
    }
}

const TABLE_ENTRIES: usize = 1 << ToneLut::MAX_BITS;

/// The kernel that applies levels, gains and the tone curve by looking each sample up in a table.
/// It gives the same results as a [`ToneMap`], which computes them.
pub struct ToneLut {
    /// The lookup table for each position in a 2x2 Bayer cell, indexed by row parity and then
    /// column parity.
    tables: Box<[[[u16; TABLE_ENTRIES]; 2]; 2]>,
    spare_bits: u32,
    format: RowFormat,
}

impl ToneLut {
    /// The greatest sample depth for which tables are used. Larger tables would not fit the L1
    /// cache.
    pub const MAX_BITS: u32 = 12;

    /// Fills the lookup tables by running `tone`, the kernel for levels, gains and the tone curve,
    /// on every value of a sample of `depth` bits.
    pub fn new(tone: ToneMap, depth: u32, level: VectorLevel) -> Self {
        let (spare_bits, width) = (16 - depth, 2 << depth);
        let mut ramp: Vec<u8> =
            (0..width as u16).flat_map(|x| ((x / 2) << spare_bits).to_le_bytes()).collect();
        ramp.resize(ramp.len() + OVERRUN_BYTES, 0);
        let (mut toned, mut tables) = (ramp.clone(), Box::new([[[0; TABLE_ENTRIES]; 2]; 2]));
        for (y, tables) in tables.iter_mut().enumerate() {
            let (plain, row) = (
                ToneMap { format: RowFormat::Plain(Depth::U16), ..tone },
                RowContext { y, width, ..RowContext::default() },
            );
            plain.run_at(level, &[&ramp], &mut [&mut toned], &row);
            for (x, &sample16) in toned.as_chunks().0[..width].iter().enumerate() {
                tables[x % 2][x / 2] = u16::from_le_bytes(sample16);
            }
        }
        Self { tables, spare_bits, format: tone.format }
    }
}

impl Kernel for ToneLut {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        const GROUP: usize = 16;
        let spare_bits = self.spare_bits;
        let work = inlined!(|columns: [usize; 2], src: &[u8], dst: &mut [u8], row: &RowContext| {
            let tables = map(columns, |_, x| &self.tables[row.y % 2][x]);
            let look_up = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                // Loading four samples at once leaves more of the CPU's load capacity for the
                // lookups.
                for (four, toned) in src.as_chunks().0.iter().zip(dst.as_chunks_mut::<8>().0) {
                    let four = u64::from_le_bytes(*four) >> spare_bits;
                    for (index, sample16) in toned.as_chunks_mut().0.iter_mut().enumerate() {
                        let sample = (four >> (16 * index)) as usize % TABLE_ENTRIES;
                        *sample16 = tables[index % 2][sample].to_le_bytes();
                    }
                }
            });
            let loop_stride = LoopStride::bytes(2 * GROUP);
            for_each(
                simd,
                row,
                row.width.div_ceil(GROUP),
                [(src, loop_stride)],
                [(dst, loop_stride)],
                look_up,
            );
        });
        for_each_segment(self.format, row, inputs[0], outputs[0], work);
    }
}
