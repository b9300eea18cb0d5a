//! The entry point of the pixel conversion code, which converts a stream of frames.

use std::sync::Arc;

use super::auto::{AutoAdjust, Calibration, InputFrame};
use super::conversion::Conversion;
use super::fast_paths::FastPaths;
use super::frame::{Plane, PlaneMut};
use super::level::VectorLevel;
use super::plan::plan;
use super::sensor::{Sensor, ShadingTable};
use super::steps::Program;
use super::workers::Workers;
use crate::format::{Family, Size};

/// The parameters, apart from the camera's calibration, that a cached lens shading table was built
/// for. The table is rebuilt when they change.
#[derive(Clone, Copy, PartialEq)]
struct ShadingKey {
    kelvin: u32,
    family: Family,
    size: Size,
    is_demosaiced: bool,
}

/// Converts frames. Between frames it keeps the planned conversion steps, the worker threads, and
/// the state of automatic levels and white balance.
pub struct Converter {
    level: VectorLevel,
    fast_paths: FastPaths,
    plan: Option<(Conversion, Program)>,
    calibration: Calibration,
    /// The lens shading table of the last frame, which is costly to build and rarely changes.
    shading: Option<(ShadingKey, Arc<ShadingTable>)>,
    auto: AutoAdjust,
    workers: Workers,
}

impl Converter {
    /// Creates a converter that runs its pixel loops with the SIMD instruction set `level`. Setting
    /// the environment variable `V4L2PIX_NO_FAST_PATHS` turns the converter's fast paths off.
    pub fn new(level: VectorLevel) -> Self {
        Self::with_fast_paths(level, FastPaths::from_environment())
    }

    /// Creates a converter that uses the SIMD instruction set `level`, and whose optimised special
    /// cases are turned on or off by `fast_paths` instead of by an environment variable.
    pub(super) fn with_fast_paths(level: VectorLevel, fast_paths: FastPaths) -> Self {
        Self {
            level,
            fast_paths,
            plan: None,
            calibration: Calibration::default(),
            shading: None,
            auto: AutoAdjust::default(),
            workers: Workers::default(),
        }
    }

    /// Resets automatic levels and white balance, so that the next frame is measured afresh instead
    /// of being smoothed with earlier frames.
    pub fn forget_scene(&mut self) {
        self.auto.forget_scene();
    }

    /// Sets the camera's tuning data and field of view, which raw processing uses for white
    /// balance, the colour matrix and lens shading.
    pub fn set_calibration(&mut self, calibration: Calibration) {
        if calibration != self.calibration {
            (self.calibration, self.shading, self.plan) = (calibration, None, None);
        }
    }

    /// Returns a description of the steps that would perform `conversion`, one on each line, for a
    /// log.
    pub fn describe(&self, conversion: &Conversion) -> String {
        let shading = self.shading.as_ref().map(|(_, table)| Arc::clone(table));
        plan(conversion, self.level, self.fast_paths, shading).to_string()
    }

    /// Converts one frame from the planes `inputs` to the planes `outputs`, on up to `threads`
    /// threads. If `threads` is 0, the limit is the number of CPU cores.
    ///
    /// Returns the sensor settings that were applied, including the automatically chosen gains and
    /// levels.
    pub fn convert(
        &mut self,
        conversion: &Conversion,
        inputs: &[Plane],
        mut outputs: Vec<PlaneMut>,
        threads: usize,
    ) -> Sensor {
        let frame = InputFrame {
            level: self.level,
            fast_paths: self.fast_paths,
            layout: &conversion.from,
            size: conversion.size,
            planes: inputs,
        };
        let mut adjusted = *conversion;
        adjusted.options.sensor = self.auto.adjust(
            frame,
            &conversion.options.sensor,
            conversion.has_distances,
            &self.calibration,
        );
        let shading = self.shading_for(&adjusted);

        self.plan.take_if(|(planned, _)| *planned != adjusted);
        let (_, program) = self.plan.get_or_insert_with(|| {
            (adjusted, plan(&adjusted, self.level, self.fast_paths, shading))
        });
        self.workers.run(program, inputs, &mut outputs, threads);
        adjusted.options.sensor
    }

    /// Returns the lens shading table for a conversion whose colour temperature has been chosen, or
    /// `None` if neither `develop` nor a tuning file is in use, or there is no lens shading
    /// calibration.
    fn shading_for(&mut self, conversion: &Conversion) -> Option<Arc<ShadingTable>> {
        let (previous, sensor) = (self.shading.take(), &conversion.options.sensor);
        let lens = self.calibration.tuning.as_ref()?.lens_shading.as_ref()?;
        let key = ShadingKey {
            kelvin: sensor.develop?.colour_temperature,
            family: conversion.from.family,
            size: conversion.size,
            is_demosaiced: conversion.demosaics(),
        };
        let table =
            previous.filter(|(old, _)| *old == key).map(|(_, table)| table).unwrap_or_else(|| {
                let grid = lens.grid(key.kelvin.into(), self.calibration.view);
                Arc::new(ShadingTable::new(grid, key.family, key.size, key.is_demosaiced))
            });
        self.shading = Some((key, Arc::clone(&table)));
        Some(table)
    }
}
