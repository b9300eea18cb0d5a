//! Decides when to correct the exposure, and divides it between exposure time and analogue gain.

use std::ops::RangeInclusive;

use super::brightness::Brightness;
use super::gain_curve::GainCurve;
use crate::isp::sensors::SensorModel;

/// The mean brightness, as a fraction of full scale, that automatic exposure aims for when there is
/// no exposure compensation. It is that of a mid grey.
const MID_GREY: f64 = 0.18;
/// The highest target brightness, as a fraction of full scale, that exposure compensation can set.
/// A frame's mean can never exceed full scale, so the target must stay below it.
const MAX_TARGET: f64 = 0.9;
/// Automatic exposure makes no correction while the brightness is within this fraction of the
/// target, so that noise does not cause writes to the sensor's controls.
const TOLERANCE: f64 = 0.05;
/// Automatic exposure writes new settings only if they reduce the relative exposure error by more
/// than this amount. Otherwise noise could make a coarse control alternate between two values.
const MIN_IMPROVEMENT: f64 = 0.03;

/// The number of frames that new exposure settings are assumed to need to take effect, on a sensor
/// that is not in the table of known sensors. Most sensors need 2.
const UNKNOWN_SENSOR_DELAY: u32 = 3;
/// The largest factor by which one exposure correction changes the analogue gain of a sensor whose
/// gain law is not known.
const MAX_UNKNOWN_GAIN_STEP: f64 = 4.0;
/// The range of mean brightness in which a sensor responds linearly enough for the effect of its
/// gain control to be learned from a frame.
const LINEAR_BRIGHTNESS: RangeInclusive<f64> = 0.002..=0.9;

/// The values of a sensor's exposure and analogue gain controls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// The exposure time, in sensor lines.
    pub exposure: i64,
    /// The value of the gain control, whose meaning differs from one sensor to the next.
    pub gain: i64,
}

/// The exposure time and gain that a sensor has now, and the limits that its mode and frame rate
/// put on them.
#[derive(Clone, Copy, Debug)]
pub struct SensorState {
    pub current: Settings,
    pub min: Settings,
    pub max: Settings,
    /// The duration of one sensor line in seconds, if the sensor reports its timing.
    pub line_seconds: Option<f64>,
}

/// What the user wants from automatic exposure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Goal {
    /// The exposure compensation: the number of stops by which the picture is to be brighter than
    /// mid grey.
    pub compensation: f64,
    /// The frequency of the mains in hertz, or 0 if flicker is to be ignored.
    pub power_line_frequency: u32,
}

/// The automatic exposure of one sensor.
pub struct AutoExposure {
    model: Option<&'static SensorModel>,
    /// For a sensor whose gain law is not known, the mapping from control values to gain that best
    /// explained the effect of the latest gain change on the brightness.
    learned_curve: Option<GainCurve>,
    /// The exposure time, the gain and the mean brightness of the previous metered frame.
    previous: Option<(Settings, f64)>,
    /// The exposure compensation and mains frequency for which the exposure was last divided
    /// between time and gain. When either changes, the exposure is divided again.
    divided_for: Option<Goal>,
}

impl AutoExposure {
    /// Creates the automatic exposure controller for one sensor. `model` is the sensor's entry in
    /// the table of known sensors, or `None` if it has none.
    pub fn new(model: Option<&'static SensorModel>) -> Self {
        Self { model, learned_curve: None, previous: None, divided_for: None }
    }

    /// Returns the number of frames after which a new exposure time and gain take effect in the
    /// picture.
    pub fn delay(&self) -> u32 {
        self.model.map_or(UNKNOWN_SENSOR_DELAY, |model| model.exposure_delay.max(model.gain_delay))
    }

    /// Returns the exposure time and gain to write to the sensor, given the `brightness` of a frame
    /// that was taken with the `sensor`'s current settings. Returns `None` if the current settings
    /// should stay.
    pub fn update(
        &mut self,
        brightness: Brightness,
        sensor: &SensorState,
        goal: Goal,
    ) -> Option<Settings> {
        self.learn_gain(brightness, sensor);
        let target = (MID_GREY * goal.compensation.exp2()).min(MAX_TARGET);
        // The settings that the sensor starts with may use more gain than necessary, or flicker.
        let must_divide = self.divided_for.replace(goal) != Some(goal);
        if (brightness.mean / target - 1.0).abs() <= TOLERANCE && !must_divide {
            return None;
        }
        let wanted = self.total(sensor.current, sensor) * brightness.correction(target);
        let new = self.divide(wanted, sensor, goal);
        let error = |settings| (self.total(settings, sensor) / wanted).ln().abs();
        let is_better = error(new) + MIN_IMPROVEMENT < error(sensor.current);
        (new != sensor.current && (is_better || must_divide)).then_some(new)
    }

    /// Divides a `total` exposure (time in sensor lines, multiplied by gain) between exposure time
    /// and analogue gain. Time is preferred, since gain adds noise.
    fn divide(&self, total: f64, sensor: &SensorState, goal: Goal) -> Settings {
        let SensorState { current, min, max, line_seconds } = *sensor;
        let mut lines = total.min(max.exposure as f64);
        // Lamps flicker at twice the mains frequency. An exposure of a whole number of flicker
        // periods collects the same light whenever it starts.
        if let Some(line_seconds) = line_seconds.filter(|_| goal.power_line_frequency != 0) {
            let period = 0.5 / f64::from(goal.power_line_frequency) / line_seconds;
            if lines >= period {
                lines = (lines / period).floor() * period;
            }
        }
        let (curve, mut gain) = (self.curve(sensor), total / lines);
        if self.model.is_none() {
            let current = curve.gain(current.gain);
            gain = gain.clamp(current / MAX_UNKNOWN_GAIN_STEP, current * MAX_UNKNOWN_GAIN_STEP);
            lines = lines.min(total / gain);
        }
        Settings {
            exposure: (lines.round() as i64).min(max.exposure).max(min.exposure).max(1),
            gain: curve.code(gain).min(max.gain).max(min.gain),
        }
    }

    /// Returns the total exposure of `settings`: the exposure time, in sensor lines, that would
    /// give the same brightness at the sensor's lowest gain.
    fn total(&self, settings: Settings, sensor: &SensorState) -> f64 {
        settings.exposure.max(1) as f64 * self.curve(sensor).gain(settings.gain)
    }

    fn curve(&self, sensor: &SensorState) -> GainCurve {
        let known = self.model.map(|model| GainCurve::new(model.gain_law, sensor.min.gain));
        let guess = || GainCurve::candidates(sensor.min.gain, sensor.max.gain).next();
        known.or(self.learned_curve).or_else(guess).expect("there is always a candidate")
    }

    /// For a sensor whose gain law is not known, learns how the gain control's values map to gain,
    /// from how the latest gain change affected the frame's `brightness`.
    fn learn_gain(&mut self, brightness: Brightness, sensor: &SensorState) {
        let new = sensor.current;
        if let Some((old, old_mean)) = self.previous.replace((new, brightness.mean))
            && self.model.is_none()
            && old.gain != new.gain
            && [old_mean, brightness.mean].iter().all(|mean| LINEAR_BRIGHTNESS.contains(mean))
        {
            let per_line = |mean: f64, settings: Settings| mean / settings.exposure.max(1) as f64;
            let effect = per_line(brightness.mean, new) / per_line(old_mean, old);
            let candidates = GainCurve::candidates(sensor.min.gain, sensor.max.gain);
            self.learned_curve =
                GainCurve::fit(candidates, [old.gain, new.gain], effect).or(self.learned_curve);
        }
    }
}
