//! The sRGB curve: exact by a table, and to 8 bits by vector arithmetic.

use fearless_simd::prelude::*;
use once_cell::sync::Lazy;

use super::ToneCurve;
use crate::pixels::VectorLevel;
use crate::pixels::isa::{Isa, inlined, specialised};
use crate::pixels::kernels::{AnyKernel, Kernel, OVERRUN_BYTES, Pace, Row, for_each};

/// The depth of linear light on its way to 8 bits: the darkest step is under half a code.
pub const LINEAR_BITS: u32 = 13;
pub const SPARE_BITS: u32 = 16 - LINEAR_BITS;
const LINEAR_VALUES: usize = 1 << LINEAR_BITS;

const GAMMA: f64 = 1.0 / 2.4;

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

/// The top byte of the result is the sRGB code, rounded from a value within 0.35 of the true one.
///
/// A power law looks the same at every scale. So a dark value is multiplied by 4 until it lies in
/// 1/4 to 1, where a cubic fits, and the result is scaled back.
#[inline(always)]
pub fn approximate_srgb<S: Isa>(simd: S, linear: S::u16s) -> S::u16s {
    /// White, at half the scale of the result so that nothing overflows.
    const WHITE: f64 = 255.0 * 128.0;
    /// `x^GAMMA` is near `c0 + x * (c1 - x * (c2 - x * c3))`, and equal to it at 1/4 and 1.
    const CUBIC: [u16; 4] = [term(0.293_29), term(1.267_13), term(0.855_13), term(0.294_71)];
    /// `4^(-GAMMA * n)`, for `n` multiplications by 4.
    const SCALE_BACK: [u16; 4] = [65535, 36781, 20643, 11585];
    const OFFSET: u16 = (0.055 * WHITE) as u16;
    const STRAIGHT_PART_END: u16 = 256;
    const STRAIGHT_PART_SLOPE: u16 = 13;
    const fn term(coefficient: f64) -> u16 {
        (coefficient * 1.055 * WHITE + 0.5) as u16
    }

    let is_very_dark = linear.simd_le(0x0FFF);
    let x = is_very_dark.select(linear << 4, linear);
    let is_dark = x.simd_le(0x3FFF);
    let x = is_dark.select(x << 2, x);
    let scale_back = is_dark.select(
        is_very_dark.select(simd.word(SCALE_BACK[3]), simd.word(SCALE_BACK[1])),
        is_very_dark.select(simd.word(SCALE_BACK[2]), simd.word(SCALE_BACK[0])),
    );

    let power = simd.word(CUBIC[2]) - simd.mul_high(x, simd.word(CUBIC[3]));
    let power = simd.word(CUBIC[1]) - simd.mul_high(x, power);
    let power = simd.word(CUBIC[0]) + simd.mul_high(x, power);
    let curved = (simd.mul_high(power, scale_back) - OFFSET) << 1;
    let is_straight = linear.simd_le(STRAIGHT_PART_END - 1);
    is_straight.select(linear * STRAIGHT_PART_SLOPE, curved) + 0x80
}

/// Words with [`LINEAR_BITS`] at the top, and zeros below, to bytes.
pub struct CurveToBytes(pub ToneCurve);

impl Kernel for CurveToBytes {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let is_srgb = self.0 == ToneCurve::Srgb;
        specialised!(is_srgb, {
            let encode = inlined!(|src: &[u8]| {
                let light = simd.load::<S::u16s>(src);
                if is_srgb { approximate_srgb(simd, light) } else { light - (light >> 8) + 0x80 }
            });
            for_each(
                simd,
                (row, row.width.div_ceil(S::BYTES)),
                [(inputs[0], Pace::vectors::<S>(2))],
                [(&mut *outputs[0], Pace::vectors::<S>(1))],
                inlined!(|[src], [dst]| {
                    simd.store(simd.high_bytes(encode(src), encode(&src[S::BYTES..])), dst);
                }),
            );
        });
    }
}

/// What [`CurveToBytes`] gives, looked up. It ignores the spare bits.
pub struct CurveTable(&'static [u8; LINEAR_VALUES]);

impl CurveTable {
    pub fn of(curve: ToneCurve) -> Self {
        static LINEAR: Lazy<Vec<u8>> = Lazy::new(|| tabulate(ToneCurve::None));
        static SRGB: Lazy<Vec<u8>> = Lazy::new(|| tabulate(ToneCurve::Srgb));
        let table: &[u8] = if curve == ToneCurve::Srgb { &SRGB } else { &LINEAR };
        Self(table.first_chunk().expect("there is an entry for each value"))
    }
}

fn tabulate(curve: ToneCurve) -> Vec<u8> {
    let ramp: Vec<u8> =
        (0..=u16::MAX).step_by(1 << SPARE_BITS).flat_map(u16::to_le_bytes).collect();
    let mut table = vec![0; LINEAR_VALUES + OVERRUN_BYTES];
    let row = Row { width: LINEAR_VALUES, ..Row::default() };
    CurveToBytes(curve).run_at(VectorLevel::best(), &[&ramp], &mut [&mut table], &row);
    table
}

impl Kernel for CurveTable {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        const GROUP: usize = 16;
        let table = self.0;
        for_each(
            simd,
            (row, row.width.div_ceil(GROUP)),
            [(inputs[0], Pace::bytes(2 * GROUP))],
            [(outputs[0], Pace::bytes(GROUP))],
            inlined!(|[src], [dst]| {
                // One load for four values leaves the load unit to the table.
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
