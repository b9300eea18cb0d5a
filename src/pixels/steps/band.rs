//! Computes the rows of a conversion's steps on demand, for one band (a range of consecutive output
//! rows) on one thread.

use super::prefetch::PrefetchCursor;
use super::source::Source;
use super::step::{Step, Work};
use crate::format::Layout;
use crate::pixels::frame::{Plane, PlaneMut};
use crate::pixels::isa::WIDEST_VECTOR_BYTES;
use crate::pixels::kernels::OVERRUN_BYTES;
use crate::pixels::level::VectorLevel;

/// Every band, the range of rows that one thread converts at a time, starts on a multiple of this
/// many rows, so that no chroma row is shared between bands. The worst case is interlaced 4:1:0,
/// where four rows of each interlace field share chroma.
pub const BAND_ALIGNMENT: usize = 8;
const MAX_TAPS: usize = 7;
const MAX_OUTPUTS: usize = 4;
/// Marks a ring buffer slot that holds no row yet.
const NO_ROW: usize = usize::MAX;

/// One thread's working memory, which holds the ring buffers of all the steps.
#[derive(Default)]
pub struct Scratch {
    memory: Vec<u8>,
    /// For each slot of each ring buffer, the index of the row that it currently holds.
    held: Vec<usize>,
}

impl Scratch {
    /// Makes room for the ring buffers of `steps` and marks every slot as empty. Returns the
    /// aligned row memory, and a list that records which row each slot holds.
    pub(super) fn reset(&mut self, steps: &[Step]) -> (&mut [u8], &mut [usize]) {
        let Self { memory, held } = self;
        let end = steps[steps.len() - 1].ring.next(0, 0, 0);
        memory.resize(memory.len().max(end.start + WIDEST_VECTOR_BYTES), 0);
        held.clear();
        held.resize(end.first_slot, NO_ROW);
        let aligned = memory.as_ptr().addr().wrapping_neg() % WIDEST_VECTOR_BYTES;
        (&mut memory[aligned..], held)
    }
}

/// The state of one thread while it converts a band, which is a range of consecutive output rows.
pub(super) struct Band<'a, 'b> {
    pub steps: &'a [Step],
    pub level: VectorLevel,
    pub interlace_fields: usize,
    pub from: &'a Layout,
    pub memory: &'a mut [u8],
    pub held: &'a mut [usize],
    pub inputs: &'a [Plane<'a>],
    pub prefetch: PrefetchCursor<'a>,
    /// The planes of the output frame, each starting at the next row to be written.
    pub outputs: &'a mut [PlaneMut<'b>],
}

impl<'a> Band<'a, '_> {
    /// Returns row `y` of `source` directly from the input frame. Returns `None` if the source is
    /// not a plane of that frame, if the plane's rows must be copied first, or if a kernel that
    /// reads past the end of the row would leave the plane.
    #[inline]
    fn row_in_place(&self, source: &Source, y: usize) -> Option<&'a [u8]> {
        let plane = source.plane_in_place?;
        let bytes = self.steps[plane].shape.bytes;
        Some(self.input_row(plane, y)).filter(|rest| rest.len() >= bytes + OVERRUN_BYTES)
    }

    /// Returns the input frame's bytes from the start of row `y` of the format's plane `plane`
    /// onwards.
    #[inline]
    fn input_row(&self, plane: usize, y: usize) -> &'a [u8] {
        let (plane, y) = self.from.memory_row(plane, y);
        self.inputs[plane].starting_at(y)
    }

    /// Computes row `y` of `step`, after recursively computing any rows that it reads. The result
    /// goes into `slot` of the step's ring buffer, or into the output frame.
    pub fn produce_row(&mut self, step: &Step, y: usize, slot: usize) {
        let (steps, ring) = (self.steps, &step.ring);
        self.held[ring.first_slot + slot] = y;
        let kernel = match &step.work {
            Work::Kernel(kernel, _) => kernel,
            Work::Input { plane, .. } => {
                let row = &self.input_row(*plane, y)[..step.shape.bytes];
                return self.memory[ring.start + slot * ring.slot_bytes..][..row.len()]
                    .copy_from_slice(row);
            }
        };

        // Find each tap's row, either in the input frame or at an offset in the scratch memory.
        let (mut sources, mut starts): ([&[u8]; MAX_TAPS], _) =
            ([&[]; MAX_TAPS], [u32::MAX; MAX_TAPS]);
        for ((source, data), start) in step.sources.iter().zip(&mut sources).zip(&mut starts) {
            let row = source.row(y, &step.shape, self.interlace_fields);
            if let Some(in_place) = self.row_in_place(source, row) {
                *data = in_place;
                continue;
            }
            let (ring, slot) = (&source.ring, source.ring.slot(row));
            if self.held[ring.first_slot + slot] != row {
                let producer = &steps[source.tap.rows.step];
                debug_assert!(producer.destinations.is_empty(), "a row is written twice");
                self.produce_row(producer, row, slot);
            }
            *start = (ring.start + slot * ring.slot_bytes) as u32;
        }
        debug_assert!(self.holds_taps(step, y), "a step keeps too few rows");

        let row = step.row_context(y, 1, &mut self.prefetch);
        let (earlier, own) = self.memory.split_at_mut(ring.start + slot * ring.slot_bytes);
        let sources = &mut sources[..step.sources.len()];
        for (data, &start) in sources.iter_mut().zip(&starts) {
            *data = earlier.get(start as usize..).unwrap_or(data);
        }
        let (mut targets, mut rest): ([&mut [u8]; MAX_OUTPUTS], _) = (Default::default(), own);
        let targets = &mut targets[..step.outputs];
        for target in targets.iter_mut() {
            (*target, rest) = rest.split_at_mut(ring.row_bytes);
        }

        // Redirect the outputs that belong in the frame from the ring buffer to the frame.
        let (mut planes, mut planes_passed) = (self.outputs.iter_mut(), 0);
        for destination in &step.destinations {
            let plane =
                planes.nth(destination.plane - planes_passed).expect("the frame has the plane");
            planes_passed = destination.plane + 1;
            if destination.skip_row_before == Some(y) {
                plane.split_off(1).data.fill(0);
            }
            if destination.has_room(plane) {
                targets[destination.output] = plane.data;
            }
        }
        kernel.run_at(self.level, sources, targets, &row);

        for destination in &step.destinations {
            let start = ring.start + slot * ring.slot_bytes + destination.output * ring.row_bytes;
            destination.complete(&mut self.outputs[destination.plane], &self.memory[start..]);
        }
    }

    /// Returns whether all the rows that `step` reads to compute row `y` are available at the same
    /// time.
    fn holds_taps(&self, step: &Step, y: usize) -> bool {
        step.sources.iter().all(|source| {
            let row = source.tap.row(y, &step.shape, self.interlace_fields);
            self.row_in_place(source, row).is_some()
                || self.held[source.ring.first_slot + source.ring.slot(row)] == row
        })
    }
}
