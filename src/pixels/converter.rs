//! Converts a stream of frames, and keeps the plan and the automatic values from one to the next.

use super::plan::plan;
use super::sensor::{Auto, Frame};
use super::steps::Program;
use super::workers::Workers;
use super::{Conversion, Plane, PlaneMut, Sensor, VectorLevel};

pub struct Converter {
    level: VectorLevel,
    plan: Option<(Conversion, Program)>,
    auto: Auto,
    workers: Workers,
}

impl Converter {
    pub fn new(level: VectorLevel) -> Self {
        Self { level, plan: None, auto: Auto::default(), workers: Workers::default() }
    }

    /// Makes the next frame's automatic values its own, whatever came before.
    pub fn forget_scene(&mut self) {
        self.auto.forget_scene();
    }

    /// The steps that a conversion takes, a line for each.
    pub fn describe(&self, conversion: &Conversion) -> String {
        plan(conversion, self.level).to_string()
    }

    /// Converts one frame on up to `threads` threads, or one for each core if that is 0.
    ///
    /// Returns the settings that were in effect, with the automatic values in them.
    pub fn convert(
        &mut self,
        conversion: &Conversion,
        inputs: &[Plane],
        mut outputs: Vec<PlaneMut>,
        threads: usize,
    ) -> Sensor {
        let frame = Frame {
            level: self.level,
            layout: &conversion.from,
            size: conversion.size,
            planes: inputs,
        };
        let mut adjusted = *conversion;
        adjusted.options.sensor =
            self.auto.adjust(frame, &conversion.options.sensor, conversion.has_distances);

        self.plan.take_if(|(planned, _)| *planned != adjusted);
        let (_, program) = self.plan.get_or_insert_with(|| (adjusted, plan(&adjusted, self.level)));
        self.workers.run(program, inputs, &mut outputs, threads);
        adjusted.options.sensor
    }
}
