//! A finished list of steps, ready to convert frames.

use std::ops::Range;

use super::band::{Band, Scratch};
use super::prefetch::{PrefetchCursor, PrefetchDistance};
use super::step::{Step, Work};
use super::tap::Rows;
use crate::format::{Layout, Size};
use crate::pixels::fast_paths::FastPaths;
use crate::pixels::frame::{Plane, PlaneMut};
use crate::pixels::isa::CAN_PREFETCH;
use crate::pixels::kernels::{AnyKernel, OVERRUN_BYTES};
use crate::pixels::level::VectorLevel;

/// The largest number of unpadded rows that are passed to a kernel as one long row. More would gain
/// nothing, and this limit keeps row lengths far below the 4 GiB that kernels can address.
const MAX_JOINED_ROWS: usize = 64;

/// The steps of one conversion, with their ring buffers and prefetching laid out. A program is
/// immutable, so several threads can run it at once, each with its own [`Scratch`].
pub struct Program {
    pub(super) steps: Vec<Step>,
    /// The indices of the steps that write planes of the output frame.
    pub(super) writers: Vec<usize>,
    /// The number of output rows that are produced together as a group. Each step that writes a
    /// plane of the frame completes its part of a group before the next such step runs, so that
    /// intermediate rows which several planes need are computed only once.
    pub(super) group_rows: usize,
    pub(super) level: VectorLevel,
    /// The number of fields in a frame: 2 for interlaced video and 1 for progressive video.
    pub(super) interlace_fields: usize,
    pub(super) fast_paths: FastPaths,
    pub(super) prefetch_distance: PrefetchDistance,
    pub(super) from: Layout,
    pub input_size: Size,
    pub to: Layout,
    pub output_size: Size,
}

impl Program {
    /// Converts the range `rows` of the output picture on the calling thread.
    ///
    /// `inputs` are the whole planes of the input frame. Each plane in `outputs` must start at the
    /// first row of the range, and is advanced past the rows that are written.
    pub fn run(
        &self,
        rows: Range<usize>,
        inputs: &[Plane],
        outputs: &mut [PlaneMut],
        scratch: &mut Scratch,
    ) {
        let rows = self.run_joined(rows, inputs, outputs);
        let (memory, held) = scratch.reset(&self.steps);
        let mut band = Band {
            steps: &self.steps,
            level: self.level,
            interlace_fields: self.interlace_fields,
            from: &self.from,
            memory,
            held,
            inputs,
            prefetch: PrefetchCursor::default(),
            outputs,
        };

        for first in rows.clone().step_by(self.group_rows) {
            let last = (first + self.group_rows).min(rows.end) - 1;
            band.prefetch = self.prefetch_cursor(inputs[0], first);
            for &writer in &self.writers {
                let step = &self.steps[writer];
                let halvings = step.shape.vertical_subsampling.trailing_zeros();
                for y in first >> halvings..(last >> halvings) + 1 {
                    band.produce_row(step, y, step.ring.slot(y));
                }
            }
        }
    }

    /// Returns where prefetching of `input` starts for the group of output rows that begins at `y`.
    #[inline]
    fn prefetch_cursor<'a>(&self, input: Plane<'a>, y: usize) -> PrefetchCursor<'a> {
        if !CAN_PREFETCH {
            return PrefetchCursor::default();
        }
        self.prefetch_distance.cursor(input.data, input.stride, y)
    }

    /// Converts as many of `rows` as possible by row joining, and returns the rows that remain.
    ///
    /// Row joining passes many rows to a kernel as one long row. It needs a single-step program and
    /// frames without row padding. Such a program runs at the speed of memory, so the overhead of a
    /// call per row would be a large part of its time.
    fn run_joined(
        &self,
        mut rows: Range<usize>,
        inputs: &[Plane],
        outputs: &mut [PlaneMut],
    ) -> Range<usize> {
        let (Some((step, kernel)), [input], [output]) = (self.joinable_step(), inputs, outputs)
        else {
            return rows;
        };
        let width = self.input_size.width;
        let is_contiguous = |layout: &Layout, stride: usize| {
            matches!(layout.planes(), [plane]
                if width.is_multiple_of(plane.group_pixels()) && stride == plane.row_bytes(width))
        };
        if !(is_contiguous(&self.from, input.stride) && is_contiguous(&self.to, output.stride)) {
            return rows;
        }

        while !rows.is_empty() {
            let src = input.starting_at(rows.start);
            let with_room = |bytes: usize, stride| bytes.saturating_sub(OVERRUN_BYTES) / stride;
            let count = (rows.len().min(MAX_JOINED_ROWS))
                .min(with_room(src.len(), input.stride))
                .min(with_room(output.data.len(), output.stride));
            if count == 0 {
                break;
            }
            let row =
                step.row_context(rows.start, count, &mut self.prefetch_cursor(*input, rows.start));
            kernel.run_at(self.level, &[src], &mut [output.data], &row);
            output.split_off(count);
            rows.start += count;
        }
        rows
    }

    /// Returns the program's only step and its kernel, if many rows can be passed to that kernel as
    /// one long row. Returns `None` unless fast paths are on, and the program is one kernel that
    /// treats each pixel independently and has one input, which it reads in place in the frame.
    fn joinable_step(&self) -> Option<(&Step, &dyn AnyKernel)> {
        let mut needed = self.steps.iter().filter(|step| step.is_needed());
        let (input, step) = (needed.next()?, needed.next()?);
        match (&input.work, &step.work, needed.next()) {
            (Work::Input { is_copied: false, .. }, Work::Kernel(kernel, properties), None) => {
                let is_joinable =
                    properties.is_pixelwise && (step.taps.len(), step.outputs) == (1, 1);
                (is_joinable && self.fast_paths.are_on()).then_some((step, &**kernel))
            }
            _ => None,
        }
    }
}

/// Prints one line for each step that runs: its number and label, the steps that it reads after
/// `<-`, the planes that it writes after `->`, and the fast paths that it may take. A letter
/// selects one of a step's several outputs.
impl std::fmt::Display for Program {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let is_needed = |step: &&Step| step.is_needed();
        let name = |rows: Rows| {
            let number = 1 + self.steps[..rows.step].iter().filter(is_needed).count();
            let letter = char::from(b'a' + rows.output as u8);
            if self.steps[rows.step].outputs > 1 {
                format!("{number}{letter}")
            } else {
                number.to_string()
            }
        };
        for (number, step) in (1..).zip(self.steps.iter().filter(is_needed)) {
            write!(formatter, "{number:2}. {}", step.label)?;
            let mut sources: Vec<String> = step.taps.iter().map(|tap| name(tap.rows)).collect();
            sources.dedup();
            if !sources.is_empty() {
                write!(formatter, " <- {}", sources.join(" "))?;
            }
            for destination in &step.destinations {
                write!(formatter, " -> plane {}", destination.plane)?;
            }
            if self.joinable_step().is_some_and(|(joinable, _)| std::ptr::eq(joinable, step)) {
                write!(formatter, " (may join rows)")?;
            }
            if step.exceeds_cache {
                write!(formatter, " (may use non-temporal stores)")?;
            }
            writeln!(formatter)?;
        }
        if !self.fast_paths.are_on() {
            writeln!(formatter, "Fast paths are off.")?;
        }
        Ok(())
    }
}
