//! Runs a program of one step over many rows at once, as if they were one long row.
//!
//! Such a step keeps up with memory, so the work between its rows would be a good part of its time.

use std::ops::Range;

use super::program::{Program, Step, Work};
use crate::format::Layout;
use crate::pixels::kernels::{AnyKernel, OVERRUN_BYTES};
use crate::pixels::{Plane, PlaneMut};

/// More would gain nothing, and this keeps the sizes far below what kernels can count.
const MOST_JOINED_ROWS: usize = 64;

impl Program {
    /// Converts the first of `rows` if they lie back to back in both frames, and returns the others.
    pub(super) fn run_joined(
        &self,
        mut rows: Range<usize>,
        inputs: &[Plane],
        outputs: &mut [PlaneMut],
    ) -> Range<usize> {
        let (Some((step, kernel)), [input], [output]) = (self.lone_step(), inputs, outputs) else {
            return rows;
        };
        let width = self.input_size.width;
        let is_seamless = |layout: &Layout, stride: usize| {
            matches!(layout.planes(), [plane]
                if width.is_multiple_of(plane.group_pixels()) && stride == plane.row_bytes(width))
        };
        if !(is_seamless(&self.from, input.stride) && is_seamless(&self.to, output.stride)) {
            return rows;
        }

        while !rows.is_empty() {
            let src = input.starting_at(rows.start);
            let with_room = |bytes: usize, stride| bytes.saturating_sub(OVERRUN_BYTES) / stride;
            let count = (rows.len().min(MOST_JOINED_ROWS))
                .min(with_room(src.len(), input.stride))
                .min(with_room(output.data.len(), output.stride));
            if count == 0 {
                break;
            }
            let row = step.row(rows.start, count, &mut self.ahead(*input, rows.start));
            kernel.run_at(self.level, &[src], &mut [output.data], &row);
            output.split_off(count);
            rows.start += count;
        }
        rows
    }

    /// The step that takes the input where it lies to the output, if it works pixel by pixel.
    fn lone_step(&self) -> Option<(&Step, &dyn AnyKernel)> {
        let mut needed = self.steps.iter().filter(|step| step.is_needed());
        let (input, step) = (needed.next()?, needed.next()?);
        match (&input.work, &step.work, needed.next()) {
            (Work::Input { is_copied: false, .. }, Work::Kernel(kernel, properties), None) => {
                (properties.is_pixelwise && step.outputs == 1).then_some((step, &**kernel))
            }
            _ => None,
        }
    }
}
