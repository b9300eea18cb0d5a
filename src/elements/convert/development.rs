//! Works out which raw processing settings the converter's `develop`, `tuning-file` and
//! `color-temperature` properties select for a given input format.

use std::path::Path;
use std::sync::Arc;

use crate::elements::sensor_event::SensorInfo;
use crate::format::Layout;
use crate::isp::sensors;
use crate::isp::tuning::{self, Tuning, TuningError};
use crate::pixels::{Calibration, DEFAULT_KELVIN, Demosaic, Develop, Sensor, ToneCurve};

/// The colour matrix for a sensor that has no tuning file. It is typical of real calibrations.
const DEFAULT_MATRIX: [[f64; 3]; 3] = [[1.7, -0.5, -0.2], [-0.3, 1.6, -0.3], [0.0, -0.6, 1.6]];

/// The properties and the information from upstream that control how raw frames are developed.
#[derive(Clone, Default)]
pub struct Development {
    /// The value of the `develop` property.
    pub is_on: bool,
    /// The value of the `color-temperature` property, in kelvin. It is 0 if unset.
    pub colour_temperature: u32,
    /// The text of the `tuning-file` property, and the result of loading that file.
    tuning_file: Option<(String, Result<Arc<Tuning>, TuningError>)>,
    /// The image sensor that the upstream `v4l2pixsrc` has announced in an event, if any.
    sensor: Option<SensorInfo>,
    /// The result of loading the tuning file that libcamera has installed for the upstream sensor,
    /// or `None` until that file has been looked for.
    installed_tuning: Option<Result<Option<Arc<Tuning>>, TuningError>>,
}

impl Development {
    pub fn tuning_path(&self) -> Option<&str> {
        self.tuning_file.as_ref().map(|(path, _)| path.as_str())
    }

    /// Loads the tuning file at `path`, or unsets the file if `path` is missing or empty.
    pub fn set_tuning_path(&mut self, path: Option<&str>) {
        let load = |path: &str| (path.to_owned(), tuning::load(Path::new(path)).map(Arc::new));
        self.tuning_file = path.filter(|path| !path.is_empty()).map(load);
    }

    /// Returns the reason why the file in the `tuning-file` property cannot be used, if it cannot.
    pub fn tuning_error(&self) -> Option<&TuningError> {
        self.tuning_file.as_ref()?.1.as_ref().err()
    }

    pub fn set_sensor(&mut self, sensor: Option<SensorInfo>) {
        let name = |sensor: &Option<SensorInfo>| sensor.as_ref().map(|sensor| sensor.name.clone());
        if name(&sensor) != name(&self.sensor) {
            self.installed_tuning = None;
        }
        self.sensor = sensor;
    }

    /// Looks for the sensor's installed tuning file, if one is needed and has not been looked for.
    /// Returns `None` if there was no search. Otherwise it returns the file that was found, if any,
    /// or the reason why that file cannot be used.
    pub fn search_tuning(&mut self) -> Option<Result<Option<std::path::PathBuf>, TuningError>> {
        if !self.is_on || self.tuning_file.is_some() || self.installed_tuning.is_some() {
            return None;
        }
        let path = tuning::find_for_sensor(&self.sensor.as_ref()?.name);
        let loaded = path.as_deref().map(|path| tuning::load(path).map(Arc::new)).transpose();
        Some(self.installed_tuning.insert(loaded).clone().map(|_| path))
    }

    fn tuning(&self) -> Option<&Arc<Tuning>> {
        match &self.tuning_file {
            Some((_, loaded)) => loaded.as_ref().ok(),
            None => self.installed_tuning.as_ref().filter(|_| self.is_on)?.as_ref().ok()?.as_ref(),
        }
    }

    /// Returns whether the converter's `develop` or `tuning-file` property is set.
    pub fn is_in_use(&self) -> bool {
        self.is_on || self.tuning_file.is_some()
    }

    pub fn has_tuning(&self) -> bool {
        self.tuning().is_some()
    }

    pub fn calibration(&self) -> Calibration {
        let view = self.sensor.as_ref().map(|sensor| sensor.view).unwrap_or_default();
        Calibration { tuning: self.tuning().cloned(), view }
    }

    /// Returns the raw processing settings for input frames of `layout`. They are the user's
    /// `sensor` settings, completed from the tuning file and from the defaults that the `develop`
    /// property implies. `is_set` tells whether the user has set the named property, which then
    /// keeps its value.
    pub fn complete(
        &self,
        mut sensor: Sensor,
        layout: &Layout,
        is_set: impl Fn(&str) -> bool,
    ) -> Sensor {
        let (tuning, is_bayer) = (self.tuning(), layout.family.is_bayer());
        if !(self.is_in_use() && layout.family.is_sensor()) {
            return sensor;
        }
        // Grey that is not from an image sensor is thermal or depth data, and not linear light.
        if !is_bayer && tuning.is_none() && self.sensor.is_none() {
            sensor.auto_level |= layout.depth() > 8 && !is_set("auto-level");
            return sensor;
        }

        let model = self.sensor.as_ref().and_then(|sensor| sensors::find(&sensor.name));
        let from_table = model.and_then(|model| model.black_level).filter(|_| self.is_on);
        let known_black = tuning.and_then(|tuning| tuning.black_level).or(from_table);
        if let Some(level) = known_black.filter(|_| !is_set("black-level")) {
            sensor.black_level =
                (f64::from(level) / f64::from(1 << (16 - layout.depth()))).round() as u32;
        }

        let has_kelvin = self.colour_temperature != 0;
        let tuned_matrix = tuning.and_then(|tuning| tuning.matrix_at(DEFAULT_KELVIN.into()));
        let chooses_matrix = is_bayer && !is_set("color-matrix");
        if chooses_matrix {
            sensor.colour_matrix = tuned_matrix.or(self.is_on.then_some(DEFAULT_MATRIX));
        }
        if self.is_on && !is_set("tone-curve") {
            sensor.tone_curve = ToneCurve::Srgb;
        }
        let chooses_demosaic = self.is_on && is_bayer && !is_set("demosaic");
        if chooses_demosaic {
            sensor.demosaic = Demosaic::Malvar;
        }
        if self.is_on && is_bayer && !is_set("auto-white-balance") {
            let has_curve = tuning.is_some_and(|tuning| tuning.light_curve.is_some());
            sensor.auto_white_balance = !(has_kelvin && has_curve);
        }
        // Gains that were copied from `applied` are complete. They only trim a chosen temperature.
        let has_own_gains = ["red-gain", "green-gain", "blue-gain"].into_iter().any(&is_set);
        let develop = Develop {
            estimates_black_level: self.is_on && known_black.is_none() && !is_set("black-level"),
            takes_tuned_gains: is_bayer && (has_kelvin || !has_own_gains),
            takes_tuned_matrix: chooses_matrix && tuned_matrix.is_some(),
            allows_colour_per_cell: chooses_demosaic,
            colour_temperature: self.colour_temperature,
        };
        Sensor { develop: Some(develop), ..sensor }
    }
}
