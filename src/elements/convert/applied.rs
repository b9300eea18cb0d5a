//! Tracks the gains and levels in effect, which the read-only `applied` property reports.

use crate::format::Layout;
use crate::pixels::Sensor;

/// The fraction by which an automatic gain or level must change before the `applied` property emits
/// `notify` again.
const MIN_NOTIFIED_CHANGE: f64 = 0.01;

/// The gains and the black and white levels that one frame was converted with.
#[derive(Clone, Copy, PartialEq)]
pub struct AppliedValues {
    gains: [f64; 3],
    levels: (u32, u32),
    /// All the raw processing settings that the frame was converted with, if `develop` or a tuning
    /// file was in use. The `applied` property then reports them as well as the gains and levels.
    developed: Option<Sensor>,
    is_automatic: bool,
}

impl AppliedValues {
    /// Collects the gains and the black and white levels from the `sensor` settings that a frame
    /// was converted with. Returns `None` for RGB and YUV input, to which no gains or levels apply.
    pub fn of(sensor: &Sensor, from: &Layout) -> Option<Self> {
        let is_bayer = from.family.is_bayer();
        from.family.is_sensor().then(|| Self {
            gains: if is_bayer { sensor.gains } else { [1.0; 3] },
            levels: sensor.levels(from),
            developed: sensor.develop.map(|_| *sensor),
            is_automatic: sensor.auto_level
                || sensor.develop.is_some()
                || (is_bayer && sensor.auto_white_balance),
        })
    }

    /// Returns whether these values differ enough from the earlier values `old` to notify the
    /// application: a gain or a level has moved noticeably, or another raw processing setting has
    /// changed. A change of level is measured against the distance from black to white.
    fn is_far_from(&self, old: &Self) -> bool {
        let (black, white) = old.levels;
        let moved = black.abs_diff(self.levels.0).max(white.abs_diff(self.levels.1));
        let choices = |values: &Self| {
            values.developed.map(|sensor| {
                (sensor.develop, sensor.colour_matrix, sensor.tone_curve, sensor.demosaic)
            })
        };
        choices(self) != choices(old)
            || f64::from(moved) >= MIN_NOTIFIED_CHANGE * f64::from(black.abs_diff(white).max(1))
            || self
                .gains
                .iter()
                .zip(old.gains)
                .any(|(new, old)| *new != old && (new - old).abs() >= MIN_NOTIFIED_CHANGE * old)
    }
}

/// The state behind the `applied` property: its current value, and the last one that was notified.
#[derive(Default)]
pub struct Applied {
    current: Option<AppliedValues>,
    announced: Option<AppliedValues>,
}

impl Applied {
    /// Records the gains and levels of the latest frame, and returns whether the `applied`
    /// property's `notify` signal should be emitted. Only automatic values are ever notified.
    pub fn update(&mut self, values: Option<AppliedValues>) -> bool {
        self.current = values;
        let automatic = values.filter(|values| values.is_automatic);
        let should_notify =
            automatic.is_some_and(|new| self.announced.is_none_or(|old| new.is_far_from(&old)));
        if should_notify || automatic.is_none() {
            self.announced = automatic;
        }
        should_notify
    }

    pub fn structure(&self) -> Option<gst::Structure> {
        let AppliedValues { gains: [red, green, blue], levels: (black, white), developed, .. } =
            self.current?;
        let structure = gst::Structure::builder("applied")
            .field("black-level", black)
            .field("white-level", white)
            .field("red-gain", red)
            .field("green-gain", green)
            .field("blue-gain", blue);
        let mut structure = structure.build();
        if let Some(Sensor {
            develop: Some(develop), colour_matrix, tone_curve, demosaic, ..
        }) = developed
        {
            let numbers = |matrix: [[f64; 3]; 3]| -> Vec<String> {
                matrix.as_flattened().iter().map(|number| format!("{number:.4}")).collect()
            };
            structure
                .set_if_some("color-matrix", colour_matrix.map(|matrix| numbers(matrix).join(",")));
            structure.set("color-temperature", develop.colour_temperature);
            structure.set("tone-curve", tone_curve);
            structure.set("demosaic", demosaic);
        }
        Some(structure)
    }
}
