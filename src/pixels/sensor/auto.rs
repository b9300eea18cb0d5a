//! Automatic levels and grey-world white balance, which follow a scene smoothly.

use super::Sensor;
use super::meter::{Frame, Meter};
use crate::format::Family;

/// The part of the way to its own values that each frame moves the gains and the levels.
const RESPONSE: f64 = 0.2;
/// Keeps a scene of one colour from turning the others' noise into signal.
const LARGEST_GAIN: f64 = 8.0;
/// The share of samples that lie beyond each level.
const OUTLIERS: f64 = 0.005;
/// Keeps the noise of a flat scene from filling the whole scale.
const NARROWEST_WINDOW: u32 = 64;
/// A level is a whole code, and moves only when it is off by this much, so noise cannot toggle it.
const HYSTERESIS: f64 = 0.75;

#[derive(Default)]
pub struct Auto {
    gains: Option<[f64; 3]>,
    /// Black and white: as smoothed, and as the whole codes in effect.
    levels: Option<[(f64, u32); 2]>,
    meter: Meter,
}

fn approach(value: f64, goal: f64) -> f64 {
    value + RESPONSE * (goal - value)
}

impl Auto {
    /// Makes the next frame's values its own, whatever came before.
    pub fn forget_scene(&mut self) {
        (self.gains, self.levels) = (None, None);
    }

    /// The settings for a frame, with the automatic values folded into the user's own.
    pub fn adjust(&mut self, frame: Frame, sensor: &Sensor, has_distances: bool) -> Sensor {
        let mut adjusted = *sensor;
        for (gain, automatic) in
            adjusted.gains.iter_mut().zip(self.balance(frame, sensor).into_iter().flatten())
        {
            *gain *= automatic;
        }
        if let Some([black, white]) = self.level(frame, sensor, has_distances) {
            (adjusted.black_level, adjusted.white_level) = (black, white);
        }
        adjusted
    }

    /// The first frame gets its own gains. Later ones get those of the frames before them.
    fn balance(&mut self, frame: Frame, sensor: &Sensor) -> Option<[f64; 3]> {
        let (Family::Bayer(order), true) = (frame.layout.family, sensor.auto_white_balance) else {
            self.gains = None;
            return None;
        };
        let Some(means) = self.meter.means(frame, order, sensor) else {
            return self.gains;
        };
        let neutral = means.map(|mean| (means[1] / mean).clamp(1.0 / LARGEST_GAIN, LARGEST_GAIN));
        let gains = self.gains.unwrap_or(neutral);
        self.gains = Some(std::array::from_fn(|colour| approach(gains[colour], neutral[colour])));
        Some(gains)
    }

    fn level(&mut self, frame: Frame, sensor: &Sensor, has_distances: bool) -> Option<[u32; 2]> {
        let family = frame.layout.family;
        if !(sensor.auto_level && family.is_sensor()) {
            self.levels = None;
            return None;
        }
        if let Some(found) =
            self.meter.percentiles(frame, sensor.sample_shift, OUTLIERS, has_distances)
        {
            let last = self.levels.unwrap_or(found.map(|code| (code.into(), code)));
            self.levels = Some([0, 1].map(|index| {
                let (smoothed, code) =
                    (approach(last[index].0, found[index].into()), last[index].1);
                let is_off = (smoothed - f64::from(code)).abs() > HYSTERESIS;
                (smoothed, if is_off { smoothed.round() as u32 } else { code })
            }));
        }

        // Moving the black of Bayer would shift its hues.
        let [(_, darkest), (_, brightest)] = self.levels?;
        let (set_black, set_white) = sensor.levels(frame.layout);
        let max = frame.layout.sample().max();
        Some(match (sensor.black_level != 0 || family.is_bayer(), sensor.white_level != 0) {
            (true, true) => [set_black, set_white],
            (true, false) => [set_black, brightest.max(set_black + NARROWEST_WINDOW).min(max)],
            (false, true) => [darkest.min(set_white.saturating_sub(NARROWEST_WINDOW)), set_white],
            (false, false) => {
                let span = brightest.saturating_sub(darkest).max(NARROWEST_WINDOW).min(max);
                let black = ((darkest + brightest).saturating_sub(span) / 2).min(max - span);
                [black, black + span]
            }
        })
    }
}
