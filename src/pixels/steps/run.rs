//! Runs a program over a band of rows, on one thread.

use std::ops::Range;

use super::program::{Destination, Program, Step, Work};
use crate::pixels::isa::WIDEST_VECTOR_BYTES;
use crate::pixels::kernels::{OVERRUN_BYTES, Prefetch, Row};
use crate::pixels::{Plane, PlaneMut};

/// A band starts on a multiple of this: the most rows that share chroma, four of each field.
pub const BAND_ALIGNMENT: usize = 8;
const MOST_TAPS: usize = 12;
const MOST_OUTPUTS: usize = 4;
/// Beyond the rows that a demosaic reads ahead.
const PREFETCH_ROWS: [usize; 2] = [4, 1];

/// The few rows of memory that one thread works in.
#[derive(Default)]
pub struct Scratch(Vec<Ring>);

/// The last rows that a step has made. Each starts on a cache line, and has room to overrun.
#[derive(Default)]
struct Ring {
    memory: Vec<u8>,
    row_bytes: usize,
    /// Which row each slot holds. A slot has a row of each output.
    held: Vec<Option<usize>>,
}

impl Ring {
    fn prepare(&mut self, step: &Step) {
        self.row_bytes = (step.shape.bytes + OVERRUN_BYTES).next_multiple_of(WIDEST_VECTOR_BYTES);
        let bytes = step.kept_rows * step.outputs * self.row_bytes + WIDEST_VECTOR_BYTES;
        self.memory.resize(bytes.max(self.memory.len()), 0);
        self.held.clear();
        self.held.resize(step.kept_rows, None);
    }

    #[inline]
    fn slot(&self, y: usize) -> usize {
        match self.held.len() {
            count if count.is_power_of_two() => y & (count - 1),
            count => y % count,
        }
    }

    #[inline]
    fn start(&self, step: &Step, slot: usize) -> usize {
        let first = self.memory.as_ptr().addr().wrapping_neg() % WIDEST_VECTOR_BYTES;
        first + slot * step.outputs * self.row_bytes
    }

    #[inline]
    fn row(&self, step: &Step, y: usize, output: usize) -> &[u8] {
        let slot = self.slot(y);
        assert!(self.held[slot] == Some(y), "a step keeps too few rows");
        &self.memory[self.start(step, slot) + output * self.row_bytes..][..self.row_bytes]
    }

    /// A row for each output, which are to hold row `y`.
    #[inline]
    fn claim(&mut self, step: &Step, y: usize) -> [&mut [u8]; MOST_OUTPUTS] {
        let slot = self.slot(y);
        self.held[slot] = Some(y);
        let start = self.start(step, slot);
        let mut rest = &mut self.memory[start..][..step.outputs * self.row_bytes];
        std::array::from_fn(|_| rest.split_off_mut(..self.row_bytes).unwrap_or_default())
    }
}

struct Band<'a, 'b> {
    program: &'a Program,
    rings: &'a mut [Ring],
    inputs: &'a [Plane<'a>],
    /// They start with the band's first row, which is `first_row` of the picture.
    outputs: &'a mut [PlaneMut<'b>],
    first_row: usize,
    upcoming: [Prefetch; 2],
}

impl Program {
    /// Converts `rows` of the output into `outputs`, which start with the first of them.
    pub fn run(
        &self,
        rows: Range<usize>,
        inputs: &[Plane],
        outputs: &mut [PlaneMut],
        Scratch(rings): &mut Scratch,
    ) {
        rings.resize_with(self.steps.len().max(rings.len()), Ring::default);
        rings.iter_mut().zip(&self.steps).for_each(|(ring, step)| ring.prepare(step));
        let (first_row, upcoming) = (rows.start, Default::default());
        let mut band = Band { program: self, rings, inputs, outputs, first_row, upcoming };
        for y in rows {
            band.look_ahead(y);
            for &writer in &self.writers {
                let down = self.steps[writer].shape.down;
                if (y + 1) & (down - 1) == 0 || y + 1 == self.output_size.height {
                    band.make(writer, y >> down.trailing_zeros());
                }
            }
        }
    }

    /// A row of the input where it lies, unless it has to be copied.
    #[inline]
    fn row_in_place<'a>(&self, step: &Step, y: usize, inputs: &[Plane<'a>]) -> Option<&'a [u8]> {
        let Work::Input { plane, is_copied: false } = step.work else {
            return None;
        };
        let (plane, y) = self.from.memory_row(plane, y);
        Some(inputs[plane].starting_at(y))
            .filter(|rest| rest.len() >= step.shape.bytes + OVERRUN_BYTES)
    }
}

impl Band<'_, '_> {
    /// Notes the memory to prefetch while row `y` is made, in the first plane of each frame.
    fn look_ahead(&mut self, y: usize) {
        let Program { input_size, output_size, skips_caches, .. } = *self.program;
        let scale = if output_size.height < input_size.height { 2 } else { 1 };
        let (input, output) = (&self.inputs[0], &self.outputs[0]);
        let ahead = |start: *const u8, stride: usize, row: usize, rows: usize| Prefetch {
            address: start.addr().wrapping_add(stride.wrapping_mul(row)),
            bytes: stride * rows,
        };
        self.upcoming = [
            ahead(input.data.as_ptr(), input.stride, scale * y + PREFETCH_ROWS[0], scale),
            ahead(
                output.data.as_ptr(),
                output.stride,
                y - self.first_row + PREFETCH_ROWS[1],
                usize::from(!skips_caches),
            ),
        ];
    }

    /// Makes row `y` of a step, unless it is at hand.
    #[inline]
    fn provide(&mut self, index: usize, y: usize) {
        let (step, ring) = (&self.program.steps[index], &self.rings[index]);
        if ring.held[ring.slot(y)] != Some(y)
            && self.program.row_in_place(step, y, self.inputs).is_none()
        {
            self.make(index, y);
        }
    }

    fn make(&mut self, index: usize, y: usize) {
        let program = self.program;
        let step = &program.steps[index];
        let kernel = match &step.work {
            Work::Kernel(kernel) => kernel,
            Work::Input { plane, .. } => {
                let ((plane, row), bytes) = (program.from.memory_row(*plane, y), step.shape.bytes);
                let [copy, ..] = self.rings[index].claim(step, y);
                return copy[..bytes]
                    .copy_from_slice(&self.inputs[plane].starting_at(row)[..bytes]);
            }
        };

        let mut tapped_rows = [0; MOST_TAPS];
        for (tap, row) in step.taps.iter().zip(&mut tapped_rows) {
            *row = tap.row(y, &step.shape, program.fields);
            self.provide(tap.rows.step, *row);
        }
        let (earlier, later) = self.rings.split_at_mut(index);
        let mut sources: [&[u8]; MOST_TAPS] = [&[]; MOST_TAPS];
        for ((source, tap), row) in sources.iter_mut().zip(&step.taps).zip(tapped_rows) {
            let maker = &program.steps[tap.rows.step];
            *source = program
                .row_in_place(maker, row, self.inputs)
                .unwrap_or_else(|| earlier[tap.rows.step].row(maker, row, tap.rows.output));
        }

        let row = Row {
            y,
            width: step.shape.width,
            skips_caches: program.skips_caches && !step.destinations.is_empty(),
            prefetch: step.prefetch_share.map_or_else(Default::default, |share| {
                self.upcoming.map(|whole| whole.part(share, program.prefetch_shares))
            }),
        };
        let run = |targets: &mut [&mut [u8]]| {
            kernel.run_at(
                program.level,
                &sources[..step.taps.len()],
                &mut targets[..step.outputs],
                &row,
            );
        };
        if step.destinations.is_empty() {
            return run(&mut later[0].claim(step, y));
        }

        // In mid-frame the next row is the room to overrun. Near the end, a scratch row stands in.
        let locate = |destination: &Destination, planes: &[PlaneMut]| {
            let (plane, row) = program.to.memory_row(destination.plane, y);
            let start =
                (row - program.to.memory_rows(plane, self.first_row)) * planes[plane].stride;
            (
                plane,
                start,
                planes[plane].data.len() >= start + destination.row_bytes + OVERRUN_BYTES,
            )
        };
        let mut places = [(0, 0, false); MOST_OUTPUTS];
        for destination in &step.destinations {
            places[destination.output] = locate(destination, self.outputs);
        }
        let mut targets = later[0].claim(step, y);
        for (index, plane) in self.outputs.iter_mut().enumerate() {
            if let Some(output) =
                places.iter().position(|&(plane, _, has_room)| plane == index && has_room)
            {
                targets[output] = &mut plane.data[places[output].1..];
            }
        }
        run(&mut targets);

        for destination in &step.destinations {
            let (plane, start, has_room) = places[destination.output];
            let PlaneMut { data, stride } = &mut self.outputs[plane];
            let is_after_spare_row = program.to.interleaves_rows
                && destination.plane > 0
                && (y + 1) * step.shape.down > program.output_size.height;
            if is_after_spare_row {
                data[start - *stride..start].fill(0);
            }
            let made = (!has_room).then(|| later[0].row(step, y, destination.output));
            let end = data.len().min(start + *stride);
            destination.complete(&mut data[start..end], made);
        }
    }
}

impl Destination {
    /// Takes a row that was `made` elsewhere, and zeroes all that lies beyond the last pixel.
    #[inline]
    fn complete(&self, row: &mut [u8], made: Option<&[u8]>) {
        let (pixels, padding) = row.split_at_mut(self.row_bytes);
        if let Some(made) = made {
            pixels.copy_from_slice(&made[..self.row_bytes]);
        }
        let tail = &mut pixels[self.row_bytes - self.tail_mask.len()..];
        tail.iter_mut().zip(&self.tail_mask).for_each(|(byte, mask)| *byte &= mask);
        if !padding.is_empty() {
            padding.fill(0);
        }
    }
}
