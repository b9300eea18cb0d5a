//! Runs a program over a band of rows, on one thread.

use std::ops::Range;

use super::prefetch::Ahead;
use super::program::{Destination, Program, Step, Work};
use crate::pixels::isa::WIDEST_VECTOR_BYTES;
use crate::pixels::kernels::OVERRUN_BYTES;
use crate::pixels::{Plane, PlaneMut};

/// A band starts on a multiple of this: the most rows that share chroma, four of each field.
pub const BAND_ALIGNMENT: usize = 8;
const MOST_TAPS: usize = 7;
const MOST_OUTPUTS: usize = 4;
const NO_ROW: usize = usize::MAX;

/// The few rows of memory that one thread works in.
#[derive(Default)]
pub struct Scratch {
    memory: Vec<u8>,
    /// The row that each slot of each ring holds.
    held: Vec<usize>,
}

struct Band<'a, 'b> {
    program: &'a Program,
    memory: &'a mut [u8],
    held: &'a mut [usize],
    inputs: &'a [Plane<'a>],
    ahead: Ahead<'a>,
    /// Each starts with the next row to be written.
    outputs: &'a mut [PlaneMut<'b>],
}

impl Program {
    /// Converts `rows` of the output into `outputs`, which start with the first of them and are used up.
    pub fn run(
        &self,
        rows: Range<usize>,
        inputs: &[Plane],
        outputs: &mut [PlaneMut],
        scratch: &mut Scratch,
    ) {
        let rows = self.run_joined(rows, inputs, outputs);
        let Scratch { memory, held } = scratch;
        let end = self.steps[self.steps.len() - 1].ring.next(0, 0, 0);
        memory.resize(memory.len().max(end.start + WIDEST_VECTOR_BYTES), 0);
        held.clear();
        held.resize(end.first_slot, NO_ROW);
        let aligned = memory.as_ptr().addr().wrapping_neg() % WIDEST_VECTOR_BYTES;
        let (memory, ahead) = (&mut memory[aligned..], Ahead::default());
        let mut band = Band { program: self, memory, held, inputs, ahead, outputs };

        for first in rows.clone().step_by(self.group_rows) {
            let last = (first + self.group_rows).min(rows.end) - 1;
            band.ahead = self.ahead(inputs[0], first);
            for &writer in &self.writers {
                let step = &self.steps[writer];
                let halvings = step.shape.down.trailing_zeros();
                for y in first >> halvings..(last >> halvings) + 1 {
                    band.make(step, y, step.ring.slot(y));
                }
            }
        }
    }
}

impl<'a> Band<'a, '_> {
    /// A row of the input where it lies, unless it has to be copied.
    #[inline]
    fn row_in_place(&self, step: &Step, y: usize) -> Option<&'a [u8]> {
        let Work::Input { plane, is_copied: false } = step.work else {
            return None;
        };
        Some(self.input_row(plane, y)).filter(|rest| rest.len() >= step.shape.bytes + OVERRUN_BYTES)
    }

    #[inline]
    fn input_row(&self, plane: usize, y: usize) -> &'a [u8] {
        let (plane, y) = self.program.from.memory_row(plane, y);
        self.inputs[plane].starting_at(y)
    }

    /// Makes row `y` of a step in one of its slots, after the rows that it needs.
    fn make(&mut self, step: &Step, y: usize, slot: usize) {
        let (program, ring) = (self.program, &step.ring);
        self.held[ring.first_slot + slot] = y;
        let kernel = match &step.work {
            Work::Kernel(kernel, _) => kernel,
            Work::Input { plane, .. } => {
                let row = &self.input_row(*plane, y)[..step.shape.bytes];
                return self.memory[ring.start + slot * ring.slot_bytes..][..row.len()]
                    .copy_from_slice(row);
            }
        };

        let (mut sources, mut starts): ([&[u8]; MOST_TAPS], _) =
            ([&[]; MOST_TAPS], [u32::MAX; MOST_TAPS]);
        for ((tap, source), start) in step.taps.iter().zip(&mut sources).zip(&mut starts) {
            let (maker, row) =
                (&program.steps[tap.rows.step], tap.row(y, &step.shape, program.fields));
            if let Some(in_place) = self.row_in_place(maker, row) {
                *source = in_place;
                continue;
            }
            let (ring, slot) = (&maker.ring, maker.ring.slot(row));
            if self.held[ring.first_slot + slot] != row {
                debug_assert!(maker.destinations.is_empty(), "a row is written twice");
                self.make(maker, row, slot);
            }
            *start =
                (ring.start + slot * ring.slot_bytes + tap.rows.output * ring.row_bytes) as u32;
        }
        debug_assert!(self.holds_taps(step, y), "a step keeps too few rows");

        let row = step.row(y, 1, &mut self.ahead);
        let (earlier, own) = self.memory.split_at_mut(ring.start + slot * ring.slot_bytes);
        let sources = &mut sources[..step.taps.len()];
        for (source, start) in sources.iter_mut().zip(starts) {
            *source = earlier.get(start as usize..).unwrap_or(source);
        }
        let (mut targets, mut rest): ([&mut [u8]; MOST_OUTPUTS], _) = (Default::default(), own);
        let targets = &mut targets[..step.outputs];
        for target in targets.iter_mut() {
            (*target, rest) = rest.split_at_mut(ring.row_bytes);
        }

        let (mut planes, mut planes_passed) = (self.outputs.iter_mut(), 0);
        for destination in &step.destinations {
            let plane =
                planes.nth(destination.plane - planes_passed).expect("the frame has the plane");
            planes_passed = destination.plane + 1;
            if destination.after_spare_row == Some(y) {
                plane.split_off(1).data.fill(0);
            }
            if destination.has_room(plane) {
                targets[destination.output] = plane.data;
            }
        }
        kernel.run_at(program.level, sources, targets, &row);

        for destination in &step.destinations {
            let start = ring.start + slot * ring.slot_bytes + destination.output * ring.row_bytes;
            destination.complete(&mut self.outputs[destination.plane], &self.memory[start..]);
        }
    }

    fn holds_taps(&self, step: &Step, y: usize) -> bool {
        step.taps.iter().all(|tap| {
            let (maker, row) =
                (&self.program.steps[tap.rows.step], tap.row(y, &step.shape, self.program.fields));
            self.row_in_place(maker, row).is_some()
                || self.held[maker.ring.first_slot + maker.ring.slot(row)] == row
        })
    }
}

impl Destination {
    /// In mid-frame the next row is the room to overrun. Near the end, a scratch row stands in.
    #[inline]
    fn has_room(&self, plane: &PlaneMut) -> bool {
        plane.data.len() >= self.row_bytes + OVERRUN_BYTES
    }

    /// Zeroes all that lies beyond the last pixel of the plane's first row, and moves on to the next.
    #[inline]
    fn complete(&self, plane: &mut PlaneMut, scratch_row: &[u8]) {
        let is_in_place = self.has_room(plane);
        let (pixels, padding) = plane.split_off(1).data.split_at_mut(self.row_bytes);
        if !is_in_place {
            pixels.copy_from_slice(&scratch_row[..self.row_bytes]);
        }
        pixels
            .iter_mut()
            .rev()
            .zip(self.tail_mask.iter().rev())
            .for_each(|(byte, mask)| *byte &= mask);
        if !padding.is_empty() {
            padding.fill(0);
        }
    }
}
