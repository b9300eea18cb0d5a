//! Black level, gains and the sRGB curve, on 16-bit lanes of sensor samples.

use fearless_simd::prelude::*;
use once_cell::sync::Lazy;

use crate::format::{Family, Layout};
use crate::pixels::isa::{Isa, WordBlock, inlined};
use crate::pixels::{Sensor, ToneCurve};

const GAMMA: f64 = 1.0 / 2.4;

static EXACT_SRGB: Lazy<Box<[u16; 1 << 16]>> = Lazy::new(|| {
    let encode = |sample: u16| {
        let linear = f64::from(sample) / 65535.0;
        let encoded =
            if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(GAMMA) - 0.055 };
        (encoded * 65535.0).round() as u16
    };
    let table: Vec<u16> = (0..=u16::MAX).map(encode).collect();
    table.try_into().expect("one entry for each sample")
});

/// Maps samples at the top of their lanes to the full 16-bit scale.
pub struct Tone {
    black: u16,
    /// For even and odd rows.
    factors: [Factors; 2],
    curve: Curve,
}

/// A 16.16 fixed-point factor for each lane.
#[derive(Clone, Copy, Default)]
struct Factors {
    whole: WordBlock,
    fraction: WordBlock,
    /// The largest value whose product does not clip.
    limit: WordBlock,
}

#[derive(Clone, Copy)]
enum Curve {
    Linear,
    /// Good for the top byte only, and several times as fast as the table.
    ApproximateSrgb,
    ExactSrgb(&'static [u16; 1 << 16]),
}

impl Tone {
    /// `None` if `sensor` changes nothing. `deep` asks for a result that is good beyond 8 bits.
    pub fn new(from: &Layout, sensor: &Sensor, deep: bool) -> Option<Self> {
        if !sensor.changes_tone(from) {
            return None;
        }
        let (max, spare_bits) = (from.sample().max() as u32, 16 - from.depth());
        let black = sensor.black_level.min(max);
        let stretch = 65535.0 / f64::from((max - black).max(1) << spare_bits);
        let factors = [0, 1].map(|y| {
            Factors::new(|x| match from.family {
                Family::Bayer(order) => stretch * sensor.gains[order.channel_at(x, y) as usize],
                Family::Grey | Family::Rgb => stretch,
            })
        });
        let curve = match sensor.tone_curve {
            ToneCurve::None => Curve::Linear,
            ToneCurve::Srgb if deep => Curve::ExactSrgb(&EXACT_SRGB),
            ToneCurve::Srgb => Curve::ApproximateSrgb,
        };
        Some(Self { black: (black << spare_bits) as u16, factors, curve })
    }

    #[inline(always)]
    pub fn mapper<S: Isa>(&self, simd: S, y: usize) -> impl Fn(S::u16s) -> S::u16s {
        let factors = &self.factors[y % 2];
        let (whole, fraction) = (simd.words(factors.whole), simd.words(factors.fraction));
        let (black, limit, curve) = (simd.word(self.black), simd.words(factors.limit), self.curve);
        inlined!(move |samples| {
            let signal = samples.saturating_sub(black);
            let product = signal * whole + simd.mul_high(signal, fraction);
            let mut linear = signal.simd_le(limit).select(product, simd.word(u16::MAX));
            match curve {
                Curve::Linear => linear,
                Curve::ApproximateSrgb => approximate_srgb(simd, linear),
                Curve::ExactSrgb(table) => {
                    for lane in linear.as_mut_slice() {
                        *lane = table[usize::from(*lane)];
                    }
                    linear
                }
            }
        })
    }
}

impl Factors {
    fn new(factor_at: impl Fn(usize) -> f64) -> Self {
        let mut factors = Self::default();
        for lane in 0..factors.whole.len() {
            // Rounding up is what keeps full scale at full scale.
            let fixed = (factor_at(lane) * 65536.0).ceil() as u32;
            factors.whole[lane] = (fixed >> 16) as u16;
            factors.fraction[lane] = fixed as u16;
            factors.limit[lane] = (u32::MAX / fixed.max(1)).try_into().unwrap_or(u16::MAX);
        }
        factors
    }
}

/// The top byte of the result is the sRGB code, rounded from a value within 0.35 of the true one.
///
/// A power law looks the same at every scale. So a dark value is multiplied by 4 until it lies in
/// 1/4 to 1, where a cubic fits, and the result is scaled back.
#[inline(always)]
fn approximate_srgb<S: Isa>(simd: S, linear: S::u16s) -> S::u16s {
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
