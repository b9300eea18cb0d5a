//! The sRGB transfer function, as an exact lookup table and as a SIMD approximation for 8-bit
//! output.

use once_cell::sync::{Lazy, OnceCell};

use super::settings::ToneCurve;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Isa, inlined, specialised};
use crate::pixels::kernels::{AnyKernel, Kernel, LoopStride, RowContext, for_each};
use crate::pixels::level::VectorLevel;

/// The precision of linear light that is to be encoded to 8 bits. With 13 bits, one linear unit is
/// less than half an 8-bit sRGB unit even in the deepest shadows.
pub const LINEAR_BITS: u32 = 13;
/// The number of unused low bits in a 16-bit sample of linear light.
pub const SPARE_BITS: u32 = 16 - LINEAR_BITS;
const LINEAR_VALUES: usize = 1 << LINEAR_BITS;

const GAMMA: f64 = 1.0 / 2.4;

/// The 16-bit sRGB encoding of every 16-bit linear sample.
pub static EXACT_SRGB: Lazy<Box<[u16; 1 << 16]>> = Lazy::new(|| {
    let encode = |sample: u16| {
        let linear = f64::from(sample) / 65535.0;
        let encoded =
            if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(GAMMA) - 0.055 };
        (encoded * 65535.0).round() as u16
    };
    let table: Vec<u16> = (0..=u16::MAX).map(encode).collect();
    table.try_into().expect("one entry for each sample")
});

/// Encodes 16-bit linear samples as sRGB. The top byte of each result is the 8-bit value, rounded
/// from an approximation that is within 0.35 of the exact value.
///
/// A power function satisfies `f(4x) = f(4) * f(x)`. So a dark sample is multiplied by 4 until it
/// lies between 1/4 and 1, where a cubic polynomial fits well, and the result is scaled back down.
#[inline(always)]
pub fn approximate_srgb<S: Isa>(simd: S, linear: S::u16s) -> S::u16s {
    /// The value of white while the sRGB curve is being approximated. It is half the final value,
    /// to avoid overflow.
    const WHITE: f64 = 255.0 * 128.0;
    /// The coefficients of `c0 + x * (c1 - x * (c2 - x * c3))`, which approximates `x^GAMMA` and is
    /// exact at 1/4 and at 1.
    const CUBIC: [u16; 4] = [term(0.293_29), term(1.267_13), term(0.855_13), term(0.294_71)];
    /// Entry `n` is `4^(-GAMMA * n)` with 16 fractional bits, which undoes `n` multiplications by
    /// 4.
    const SCALE_BACK: [u16; 4] = [65535, 36781, 20643, 11585];
    const OFFSET: u16 = (0.055 * WHITE) as u16;
    const LINEAR_SEGMENT_END: u16 = 256;
    const LINEAR_SEGMENT_SLOPE: u16 = 13;
    const fn term(coefficient: f64) -> u16 {
        (coefficient * 1.055 * WHITE + 0.5) as u16
    }

    let is_very_dark = linear.simd_le(0x0FFF);
    let x = is_very_dark.select(linear << 4, linear);
    let is_dark = x.simd_le(0x3FFF);
    let x = is_dark.select(x << 2, x);
    let scale_back = is_dark.select(
        is_very_dark.select(simd.splat_u16(SCALE_BACK[3]), simd.splat_u16(SCALE_BACK[1])),
        is_very_dark.select(simd.splat_u16(SCALE_BACK[2]), simd.splat_u16(SCALE_BACK[0])),
    );

    let power = simd.splat_u16(CUBIC[2]) - simd.mul_high(x, simd.splat_u16(CUBIC[3]));
    let power = simd.splat_u16(CUBIC[1]) - simd.mul_high(x, power);
    let power = simd.splat_u16(CUBIC[0]) + simd.mul_high(x, power);
    let curved = (simd.mul_high(power, scale_back) - OFFSET) << 1;
    let is_linear_segment = linear.simd_le(LINEAR_SEGMENT_END - 1);
    is_linear_segment.select(linear * LINEAR_SEGMENT_SLOPE, curved) + 0x80
}

/// Turns each 16-bit row of `inputs` into the 8-bit row of `outputs` with the same index, by calling
/// `encode` on `group` samples at a time.
#[inline(always)]
pub(super) fn narrow_rows<S: Isa>(
    simd: S,
    inputs: &[&[u8]],
    outputs: &mut [&mut [u8]],
    row: &RowContext,
    group: usize,
    encode: impl Fn(&[u8], &mut [u8]),
) {
    for (index, (src, dst)) in inputs.iter().copied().zip(outputs).enumerate() {
        for_each(
            simd,
            &row.part(index, inputs.len()),
            row.width.div_ceil(group),
            [(src, LoopStride::bytes(2 * group))],
            [(dst, LoopStride::bytes(group))],
            inlined!(|[src], [dst]| encode(src, dst)),
        );
    }
}

/// The kernel that applies a tone curve to linear samples and rounds them to 8 bits. Each input
/// sample has [`LINEAR_BITS`] bits at the top of a 16-bit integer. The kernel has an output for each
/// of its inputs.
pub struct CurveToBytes(pub ToneCurve);

impl Kernel for CurveToBytes {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let is_srgb = self.0 == ToneCurve::Srgb;
        specialised!(is_srgb, {
            let encode = inlined!(|src: &[u8]| {
                let light = simd.load::<S::u16s>(src);
                if is_srgb { approximate_srgb(simd, light) } else { light - (light >> 8) + 0x80 }
            });
            narrow_rows(
                simd,
                inputs,
                outputs,
                row,
                S::BYTES,
                inlined!(|src, dst| {
                    simd.store(simd.high_bytes(encode(src), encode(&src[S::BYTES..])), dst);
                }),
            );
        });
    }
}

/// The 8-bit code for every value of linear light.
pub type CurveTable = [u8; LINEAR_VALUES];

/// The kernel that gives the same results as another tone curve kernel by table lookup, which is
/// faster on CPUs with narrow vectors.
pub struct CurveLut(pub(super) &'static CurveTable);

impl CurveLut {
    /// Returns the kernel that matches [`CurveToBytes`] with the given `curve`.
    pub fn of(curve: ToneCurve) -> Self {
        static LINEAR: OnceCell<CurveTable> = OnceCell::new();
        static SRGB: OnceCell<CurveTable> = OnceCell::new();
        let table = if curve == ToneCurve::Srgb { &SRGB } else { &LINEAR };
        Self(table.get_or_init(|| tabulate(&CurveToBytes(curve), VectorLevel::best())))
    }
}

/// Returns the 8-bit value that a tone curve `kernel` gives for every linear sample value, when it
/// runs with the instruction set `level`.
pub(super) fn tabulate(kernel: &dyn AnyKernel, level: VectorLevel) -> CurveTable {
    let ramp: Vec<u8> =
        (0..=u16::MAX).step_by(1 << SPARE_BITS).flat_map(u16::to_le_bytes).collect();
    // The length is a multiple of every vector size, so the kernel does not overrun.
    let mut table = [0; LINEAR_VALUES];
    let row = RowContext { width: LINEAR_VALUES, ..RowContext::default() };
    kernel.run_at(level, &[&ramp], &mut [&mut table], &row);
    table
}

impl Kernel for CurveLut {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        const GROUP: usize = 16;
        let table = self.0;
        narrow_rows(
            simd,
            inputs,
            outputs,
            row,
            GROUP,
            inlined!(|src, dst| {
                // Loading four samples at once leaves more of the CPU's load capacity for the
                // lookups.
                for (four, codes) in src.as_chunks().0.iter().zip(dst.as_chunks_mut::<4>().0) {
                    let four = u64::from_le_bytes(*four);
                    for (index, code) in codes.iter_mut().enumerate() {
                        *code = table
                            [(four >> (16 * index as u32 + SPARE_BITS)) as usize % LINEAR_VALUES];
                    }
                }
            }),
        );
    }
}
