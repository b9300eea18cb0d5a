//! Applies the black and white levels, the white balance gains and the tone curve to sensor
//! samples.

use super::curve::{EXACT_SRGB, approximate_srgb};
use super::levels::{Levels, Segment, for_each_segment};
use super::settings::{Sensor, ToneCurve};
use crate::format::Layout;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined, map, specialised};
use crate::pixels::kernels::{
    AnyKernel, Kernel, LoopStride, OVERRUN_BYTES, RowContext, RowFormat, for_each, map_vectors,
    top_bits,
};
use crate::pixels::level::VectorLevel;

/// The kernel that subtracts the black level from top-aligned 16-bit samples, multiplies them so
/// that the white level reaches full scale, and applies the gains and the tone curve.
#[derive(Clone, Copy)]
pub struct ToneMap {
    levels: Levels,
    curve: Curve,
    /// The mask of the bits of each result that are kept.
    kept: u16,
    right_shift: u32,
    format: RowFormat,
}

#[derive(Clone, Copy, PartialEq)]
enum Curve {
    Linear,
    /// An approximation of sRGB that is accurate only to 8 bits, but several times as fast as the
    /// table.
    ApproximateSrgb,
    ExactSrgb,
}

impl ToneMap {
    /// Creates the kernel that applies levels, gains and the tone curve to samples of the pixel
    /// layout `from`. `format` says whether the input and output rows are split into even and odd
    /// columns, and how output samples are aligned; input samples are always in the top bits of 16.
    /// Only the top `kept_bits` bits of each result are kept.
    pub fn new(from: &Layout, sensor: &Sensor, format: RowFormat, kept_bits: u32) -> Self {
        let curve = match sensor.tone_curve {
            ToneCurve::None => Curve::Linear,
            ToneCurve::Srgb if kept_bits == 16 => Curve::ExactSrgb,
            ToneCurve::Srgb => Curve::ApproximateSrgb,
        };
        Self {
            levels: Levels::new(from, sensor),
            curve,
            kept: top_bits(kept_bits),
            right_shift: format.right_shift(kept_bits),
            format,
        }
    }
}

impl Kernel for ToneMap {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Self { curve, kept, right_shift, .. } = *self;
        let work = inlined!(|segment: &Segment, dst: &mut [u8]| {
            let (src, row) = (&inputs[0][segment.start..], &segment.row);
            let linear = self.levels.scaler(simd, segment);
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
        for_each_segment(self.format, row, outputs[0], work);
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
        let work = inlined!(|segment: &Segment, dst: &mut [u8]| {
            let (src, row) = (&inputs[0][segment.start..], &segment.row);
            let tables = map(segment.columns, |_, x| &self.tables[row.y % 2][x]);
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
        for_each_segment(self.format, row, outputs[0], work);
    }
}
