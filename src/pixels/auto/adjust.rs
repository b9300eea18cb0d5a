//! Chooses automatic levels and grey-world white balance gains, and smooths them over time.

use super::develop::{Calibration, Developer};
use super::meter::{InputFrame, Meter};
use super::smoothing::approach;
use crate::format::Family;
use crate::isp::white_balance;
use crate::pixels::sensor::Sensor;

/// The fraction of samples that automatic levels clip to black, and also the fraction that they
/// clip to white.
const OUTLIER_FRACTION: f64 = 0.005;
/// The smallest distance between the automatic black and white levels, in sample values. It stops
/// the noise of a featureless scene from being stretched over the whole output range.
const MIN_LEVEL_SPAN: u32 = 64;
/// The distance, in sample values, that a smoothed automatic black or white level must move from
/// the integer level in use before the integer changes. This stops noise from toggling a level
/// between two values.
const HYSTERESIS: f64 = 0.75;

/// The state of automatic levels and white balance, carried from one frame to the next.
#[derive(Default)]
pub struct AutoAdjust {
    /// The smoothed red, green and blue white balance gains, or `None` before the first
    /// measurement.
    gains: Option<[f64; 3]>,
    /// The automatic black and the white level, each as its smoothed value and as the integer in
    /// use. `None` before the first measurement.
    levels: Option<[(f64, u32); 2]>,
    developer: Developer,
    meter: Meter,
}

impl AutoAdjust {
    /// Discards the smoothed levels and white balance gains, so that the next frame's measurements
    /// take effect immediately.
    pub fn forget_scene(&mut self) {
        (self.gains, self.levels, self.developer) = (None, None, Developer::default());
    }

    /// Measures `frame` and returns the user's `sensor` settings combined with the automatic gains
    /// and levels. `has_distances` marks a depth map, whose values 0 and full scale are ignored.
    pub fn adjust(
        &mut self,
        frame: InputFrame,
        sensor: &Sensor,
        has_distances: bool,
        calibration: &Calibration,
    ) -> Sensor {
        let mut adjusted = *sensor;
        if let Some(develop) = sensor.develop {
            let is_automatic = develop.estimates_black_level || sensor.auto_white_balance;
            let zones = if is_automatic { self.meter.zones(frame, sensor) } else { Vec::new() };
            adjusted = self.developer.adjust(&zones, frame.layout, adjusted, develop, calibration);
            self.gains = None;
        } else {
            self.developer = Developer::default();
            let automatic = self.balance(frame, sensor).map(white_balance::with_minimum_of_one);
            for (gain, automatic) in adjusted.gains.iter_mut().zip(automatic.into_iter().flatten())
            {
                *gain *= automatic;
            }
        }
        if let Some([black, white]) = self.level(frame, &adjusted, has_distances) {
            (adjusted.black_level, adjusted.white_level) = (black, white);
        }
        adjusted
    }

    /// Returns the white balance gains for `frame`. The first frame gets gains measured from
    /// itself, and each later frame gets the gains smoothed over the frames before it. Returns
    /// `None` if automatic white balance is off, the input is not Bayer, or no frame has been
    /// measurable yet.
    fn balance(&mut self, frame: InputFrame, sensor: &Sensor) -> Option<[f64; 3]> {
        let (Family::Bayer(order), true) = (frame.layout.family, sensor.auto_white_balance) else {
            self.gains = None;
            return None;
        };
        let Some(means) = self.meter.means(frame, order, sensor) else {
            return self.gains;
        };
        let neutral = white_balance::gains([means[0] / means[1], means[2] / means[1]]);
        let gains = self.gains.unwrap_or(neutral);
        self.gains = Some(std::array::from_fn(|colour| approach(gains[colour], neutral[colour])));
        Some(gains)
    }

    /// Returns the black and white levels for `frame`; a level that the user has set is kept.
    /// Returns `None` if automatic levels are off, the input is neither grey nor Bayer, or no frame
    /// has been measurable yet.
    fn level(
        &mut self,
        frame: InputFrame,
        sensor: &Sensor,
        has_distances: bool,
    ) -> Option<[u32; 2]> {
        let family = frame.layout.family;
        if !(sensor.auto_level && family.is_sensor()) {
            self.levels = None;
            return None;
        }
        if let Some(found) =
            self.meter.percentiles(frame, sensor.sample_shift, OUTLIER_FRACTION, has_distances)
        {
            let last = self.levels.unwrap_or(found.map(|code| (code.into(), code)));
            self.levels = Some([0, 1].map(|index| {
                let (smoothed, code) =
                    (approach(last[index].0, found[index].into()), last[index].1);
                let is_off = (smoothed - f64::from(code)).abs() > HYSTERESIS;
                (smoothed, if is_off { smoothed.round() as u32 } else { code })
            }));
        }

        // Bayer input keeps the black level that was set, because moving it would shift the hues.
        let [(_, darkest), (_, brightest)] = self.levels?;
        let (set_black, set_white) = sensor.levels(frame.layout);
        let max = frame.layout.sample().max();
        Some(
            match (
                sensor.black_level != 0 || family.is_bayer() || sensor.develop.is_some(),
                sensor.white_level != 0,
            ) {
                (true, true) => [set_black, set_white],
                (true, false) => [set_black, brightest.max(set_black + MIN_LEVEL_SPAN).min(max)],
                (false, true) => [darkest.min(set_white.saturating_sub(MIN_LEVEL_SPAN)), set_white],
                (false, false) => {
                    let span = brightest.saturating_sub(darkest).max(MIN_LEVEL_SPAN).min(max);
                    let black = ((darkest + brightest).saturating_sub(span) / 2).min(max - span);
                    [black, black + span]
                }
            },
        )
    }
}
