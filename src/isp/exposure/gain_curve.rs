//! Relates the values of a sensor's gain control to gain factors, and learns that relation for a
//! sensor that is not in the table of known sensors.

use crate::isp::sensors::GainLaw;

/// The total range in decibels that an unknown sensor's gain control is first assumed to span, if
/// that control is logarithmic.
const ASSUMED_DECIBELS: f64 = 30.0;
/// The limit on the learned exponent that corrects an unknown sensor's assumed gain law. The
/// exponent stays between this number and its reciprocal.
const MAX_EXPONENT: f64 = 8.0;

/// The mapping from a sensor's gain control values to gain factors. It consists of a formula (the
/// gain law) and an exponent that fits the formula to the measured gain.
#[derive(Clone, Copy, Debug)]
pub struct GainCurve {
    law: GainLaw,
    /// The power to which the gain from the assumed formula is raised to get the sensor's true
    /// gain.
    exponent: f64,
    /// The smallest value of the gain control, whose gain counts as 1.
    min_code: i64,
}

impl GainCurve {
    pub fn new(law: GainLaw, min_code: i64) -> Self {
        Self { law, exponent: 1.0, min_code }
    }

    /// Returns the possible mappings from control value to gain for an unknown sensor whose gain
    /// control runs from `min_code` to `max_code`, the likeliest first. Nearly all sensors have a
    /// linear, a logarithmic or a reciprocal gain law.
    pub fn candidates(min_code: i64, max_code: i64) -> impl Iterator<Item = Self> {
        let pole = (max_code.unsigned_abs() + 1).next_power_of_two() as f64;
        let step = ASSUMED_DECIBELS / (max_code - min_code).max(1) as f64;
        let linear = (min_code > 0).then_some(GainLaw::Linear(min_code as f64));
        let laws = linear.into_iter().chain([GainLaw::Decibels(step), GainLaw::Reciprocal(pole)]);
        laws.map(move |law| Self::new(law, min_code))
    }

    /// Returns the gain curve among `candidates` that best explains a change of the sensor's gain
    /// control from `old_code` to `new_code` that multiplied the brightness by `effect`. Returns
    /// `None` if the effect had the wrong direction, which means that the light changed at the same
    /// time.
    pub fn fit(
        candidates: impl Iterator<Item = Self>,
        [old_code, new_code]: [i64; 2],
        effect: f64,
    ) -> Option<Self> {
        let fitted = candidates.map(|curve| Self {
            exponent: effect.ln() / (curve.gain(new_code) / curve.gain(old_code)).ln(),
            ..curve
        });
        let best = fitted
            .filter(|curve| curve.exponent > 0.0)
            .min_by(|a, b| a.exponent.ln().abs().total_cmp(&b.exponent.ln().abs()))?;
        Some(Self { exponent: best.exponent.clamp(MAX_EXPONENT.recip(), MAX_EXPONENT), ..best })
    }

    /// Returns the gain for the value `code` of the gain control, relative to the sensor's lowest
    /// gain.
    pub fn gain(self, code: i64) -> f64 {
        (self.law.gain(code as f64) / self.law.gain(self.min_code as f64)).powf(self.exponent)
    }

    /// Returns the value of the sensor's gain control that comes nearest to the gain factor `gain`.
    /// The value may be outside the control's range.
    pub fn code(self, gain: f64) -> i64 {
        let gain = gain.powf(self.exponent.recip()) * self.law.gain(self.min_code as f64);
        self.law.code(gain).round() as i64
    }
}
