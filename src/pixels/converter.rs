//! The entry point of the pixel core, which converts a stream of frames.

use super::auto::{AutoAdjust, InputFrame};
use super::conversion::Conversion;
use super::fast_paths::FastPaths;
use super::frame::{Plane, PlaneMut};
use super::level::VectorLevel;
use super::plan::plan;
use super::sensor::Sensor;
use super::steps::Program;
use super::workers::Workers;

/// Converts frames. Between frames it keeps the plan, the worker threads, and the state of
/// automatic levels and white balance.
pub struct Converter {
    level: VectorLevel,
    fast_paths: FastPaths,
    plan: Option<(Conversion, Program)>,
    auto: AutoAdjust,
    workers: Workers,
}

impl Converter {
    /// Creates a converter that runs its kernels with the instruction set `level`. Setting the
    /// environment variable `V4L2PIX_NO_FAST_PATHS` turns the converter's fast paths off.
    pub fn new(level: VectorLevel) -> Self {
        Self::with_fast_paths(level, FastPaths::from_environment())
    }

    /// Creates a converter whose use of fast paths does not depend on the environment.
    pub(super) fn with_fast_paths(level: VectorLevel, fast_paths: FastPaths) -> Self {
        Self {
            level,
            fast_paths,
            plan: None,
            auto: AutoAdjust::default(),
            workers: Workers::default(),
        }
    }

    /// Resets automatic levels and white balance, so that the next frame is measured afresh instead
    /// of being smoothed with earlier frames.
    pub fn forget_scene(&mut self) {
        self.auto.forget_scene();
    }

    /// Returns the plan for `conversion` as text for a log, with one line for each step.
    pub fn describe(&self, conversion: &Conversion) -> String {
        plan(conversion, self.level, self.fast_paths).to_string()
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
        adjusted.options.sensor =
            self.auto.adjust(frame, &conversion.options.sensor, conversion.has_distances);

        self.plan.take_if(|(planned, _)| *planned != adjusted);
        let (_, program) = self
            .plan
            .get_or_insert_with(|| (adjusted, plan(&adjusted, self.level, self.fast_paths)));
        self.workers.run(program, inputs, &mut outputs, threads);
        adjusted.options.sensor
    }
}
