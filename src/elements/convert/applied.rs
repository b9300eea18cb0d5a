//! The gains and levels in effect, for the `applied` property.

use crate::format::Layout;
use crate::pixels::Sensor;

/// Automatic values that move by less than this part are not worth a notification.
const NOTICEABLE: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
pub struct Values {
    gains: [f64; 3],
    levels: (u32, u32),
    is_automatic: bool,
}

impl Values {
    /// `None` for input that has no gains or levels.
    pub fn of(sensor: &Sensor, from: &Layout) -> Option<Self> {
        let is_bayer = from.family.is_bayer();
        from.family.is_sensor().then(|| Self {
            gains: if is_bayer { sensor.gains } else { [1.0; 3] },
            levels: sensor.levels(from),
            is_automatic: sensor.auto_level || (is_bayer && sensor.auto_white_balance),
        })
    }

    /// A level's move counts as a part of the span between the two.
    fn is_far_from(&self, old: &Self) -> bool {
        let (black, white) = old.levels;
        let moved = black.abs_diff(self.levels.0).max(white.abs_diff(self.levels.1));
        f64::from(moved) >= NOTICEABLE * f64::from(black.abs_diff(white).max(1))
            || self
                .gains
                .iter()
                .zip(old.gains)
                .any(|(new, old)| *new != old && (new - old).abs() >= NOTICEABLE * old)
    }
}

#[derive(Default)]
pub struct Applied {
    current: Option<Values>,
    announced: Option<Values>,
}

impl Applied {
    /// Returns whether listeners are to be told.
    pub fn update(&mut self, values: Option<Values>) -> bool {
        self.current = values;
        let automatic = values.filter(|values| values.is_automatic);
        let is_news =
            automatic.is_some_and(|new| self.announced.is_none_or(|old| new.is_far_from(&old)));
        if is_news || automatic.is_none() {
            self.announced = automatic;
        }
        is_news
    }

    pub fn structure(&self) -> Option<gst::Structure> {
        let Values { gains: [red, green, blue], levels: (black, white), .. } = self.current?;
        let structure = gst::Structure::builder("applied")
            .field("black-level", black)
            .field("white-level", white)
            .field("red-gain", red)
            .field("green-gain", green)
            .field("blue-gain", blue);
        Some(structure.build())
    }
}
