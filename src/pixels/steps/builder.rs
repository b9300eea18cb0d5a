//! Collects steps, and then works out which of them are needed and how many rows each must keep.

use super::prefetch::{PrefetchDistance, StepLoad, prefetch_budgets};
use super::program::Program;
use super::ring::Ring;
use super::shape::{Shape, packed_shape};
use super::source::Source;
use super::step::{Destination, Step, Work};
use super::tap::{RowSelector, Rows, Tap};
use crate::format::{BitPosition, Layout, PlaneLayout, Size};
use crate::pixels::fast_paths::FastPaths;
use crate::pixels::isa::CAN_PREFETCH;
use crate::pixels::kernels::{CopyRow, Kernel, MAX_PREFETCHING_INPUTS};
use crate::pixels::level::VectorLevel;

/// Whether reading the input frame twice costs more than copying it once. That is so on ARM boards,
/// whose capture buffers are often uncached, so that every load goes to main memory.
const IS_SLOW_TO_REREAD: bool = cfg!(any(target_arch = "aarch64", target_arch = "arm"));

/// The largest total size of an input and an output frame for which the output may still be in the
/// last-level cache when downstream reads it. Larger frames are written with non-temporal stores.
const MAX_CACHED_BYTES: u64 = 36 << 20;

/// A list of steps under construction, which [`Builder::finish`] turns into a [`Program`].
pub struct Builder {
    steps: Vec<Step>,
    level: VectorLevel,
    fast_paths: FastPaths,
    interlace_fields: usize,
    from: Layout,
    size: Size,
}

impl Builder {
    /// Starts a list of steps with one step for each plane of the input frame, which has the pixel
    /// layout `from` and the given `size`. `interlace_fields` is 2 for interlaced video and 1 for
    /// progressive video.
    pub fn new(
        level: VectorLevel,
        fast_paths: FastPaths,
        from: &Layout,
        size: Size,
        interlace_fields: usize,
    ) -> Self {
        let mut builder =
            Self { steps: Vec::new(), level, fast_paths, interlace_fields, from: *from, size };
        for (index, plane) in from.planes().iter().enumerate() {
            let work = Work::Input { plane: index, is_copied: false };
            builder.push(format!("input {plane}"), work, Vec::new(), 1, packed_shape(plane, size));
        }
        builder
    }

    /// Returns the rows of the input frame's plane with the index `plane`.
    pub fn input(&self, plane: usize) -> Rows {
        Rows { step: plane, output: 0, shape: self.steps[plane].shape, zero_bits: 0 }
    }

    /// Adds a conversion step that runs `kernel`, and returns handles to its outputs, of which
    /// there are `outputs`. `taps` selects the rows of earlier steps that the kernel reads, `shape`
    /// gives each output's dimensions and sample type, and `label` names the step in the debug log.
    pub fn add(
        &mut self,
        label: String,
        kernel: impl Kernel,
        taps: Vec<Tap>,
        outputs: usize,
        shape: Shape,
    ) -> Vec<Rows> {
        let properties = kernel.properties();
        self.push(label, Work::Kernel(Box::new(kernel), properties), taps, outputs, shape)
    }

    fn push(
        &mut self,
        label: String,
        work: Work,
        taps: Vec<Tap>,
        outputs: usize,
        shape: Shape,
    ) -> Vec<Rows> {
        let step = self.steps.len();
        self.steps.push(Step {
            label,
            work,
            taps,
            sources: Vec::new(),
            shape,
            outputs,
            ring: Ring::default(),
            destinations: Vec::new(),
            prefetch_budget: 0,
            exceeds_cache: false,
        });
        (0..outputs).map(|output| Rows { step, output, shape, zero_bits: 0 }).collect()
    }

    /// Completes the list of steps and returns it as a runnable program. `planes` names the step
    /// outputs that are written to the output frame, which has the pixel layout `to` and the given
    /// `size`.
    pub fn finish(mut self, to: &Layout, size: Size, planes: &[Rows]) -> Program {
        let mut writers = Vec::new();
        for (index, (plane, rows)) in
            to.planes().iter().zip(self.writable(to, size, planes)).enumerate()
        {
            let vertical_subsampling = plane.coverage.vertical;
            let has_unused_row =
                to.interleaves_rows && !size.height.is_multiple_of(vertical_subsampling);
            self.steps[rows.step].destinations.push(Destination {
                output: rows.output,
                plane: to.memory_row(index, 0).0,
                skip_row_before: has_unused_row.then_some(size.height / vertical_subsampling),
                row_bytes: plane.row_bytes(size.width),
                tail_mask: tail_mask(plane, size.width),
            });
            if !writers.contains(&rows.step) {
                writers.push(rows.step);
            }
        }
        writers.sort_unstable();
        // M420 keeps luma and chroma rows in one plane, so its rows must be written in memory
        // order.
        let vertical_subsampling = to.family.subsampling().vertical;
        let group_rows = if to.interleaves_rows || vertical_subsampling == 1 {
            vertical_subsampling
        } else {
            vertical_subsampling * self.interlace_fields
        };
        self.lay_out_rings(&writers, group_rows);
        self.mark_inputs_to_copy();
        self.prepare_sources();

        self.mark_large_outputs(to, size);
        let prefetch_distance = self.schedule_prefetching(size, group_rows);

        Program {
            steps: self.steps,
            writers,
            group_rows,
            level: self.level,
            interlace_fields: self.interlace_fields,
            fast_paths: self.fast_paths,
            prefetch_distance,
            from: self.from,
            input_size: self.size,
            to: *to,
            output_size: size,
        }
    }

    /// Connects every tap to the ring buffer or the input plane that it reads.
    fn prepare_sources(&mut self) {
        for index in 0..self.steps.len() {
            let step = &self.steps[index];
            let source = |&tap: &Tap| {
                let producer = &self.steps[tap.rows.step];
                let plane_in_place = match producer.work {
                    Work::Input { plane, is_copied: false } => Some(plane),
                    _ => None,
                };
                Source::new(tap, &step.shape, self.interlace_fields, producer.ring, plane_in_place)
            };
            self.steps[index].sources = step.taps.iter().map(source).collect();
        }
    }

    /// Allows non-temporal stores in the steps that write the frame, if it is too large to stay cached.
    fn mark_large_outputs(&mut self, to: &Layout, size: Size) {
        let is_large =
            frame_bytes(&self.from, self.size) + frame_bytes(to, size) > MAX_CACHED_BYTES;
        if is_large && CAN_PREFETCH && self.fast_paths.are_on() {
            for step in &mut self.steps {
                step.exceeds_cache =
                    step.destinations.iter().any(|destination| destination.output == 0);
            }
        }
    }

    /// Decides how many bytes of the input frame each step prefetches per row, and returns how far
    /// ahead of the current row the prefetching runs.
    fn schedule_prefetching(&mut self, output_size: Size, group_rows: usize) -> PrefetchDistance {
        let load = |step: &Step| {
            // A step that runs in only some groups of rows would leave gaps in the prefetching.
            let prefetches = matches!(step.work, Work::Kernel(_, properties) if !properties.is_brief)
                && step.is_needed()
                && step.shape.vertical_subsampling <= group_rows;
            let taps = step.taps.iter().take(if prefetches { MAX_PREFETCHING_INPUTS } else { 0 });
            let bytes_per_row = taps.map(|tap| tap.rows.shape.bytes as u64).sum();
            StepLoad { bytes_per_row, rows: step.shape.height as u64 }
        };
        let loads: Vec<StepLoad> = self.steps.iter().map(load).collect();
        let input = self.steps[0].shape;
        let budgets = prefetch_budgets(input.bytes as u64 * input.height as u64, &loads);
        for (step, budget) in self.steps.iter_mut().zip(budgets) {
            step.prefetch_budget = budget;
        }

        let runs_kernel = |step: &&Step| step.is_needed() && matches!(step.work, Work::Kernel(..));
        let kernels = self.steps.iter().filter(runs_kernel).count();
        let row_ratio = if output_size.height < input.height { 2 } else { 1 };
        PrefetchDistance::new(kernels, row_ratio, self.steps[0].ring.slots)
    }

    /// Returns, for each plane of the output frame, a step output that can be written directly into
    /// that plane. A copy step is added where the given output cannot be: if it is a plane of the
    /// input frame, if something else also reads it, if its vertical subsampling differs from the
    /// plane's, or if the format is M420.
    fn writable(&mut self, to: &Layout, size: Size, planes: &[Rows]) -> Vec<Rows> {
        let shapes: Vec<Shape> =
            to.planes().iter().map(|plane| packed_shape(plane, size)).collect();
        let is_direct = |(rows, shape): (&Rows, &Shape)| {
            let taps = self.steps.iter().flat_map(|reader| &reader.taps).map(|tap| &tap.rows);
            matches!(self.steps[rows.step].work, Work::Kernel(..))
                && rows.shape.vertical_subsampling == shape.vertical_subsampling
                && !to.interleaves_rows
                && taps.chain(planes).filter(|other| other.is_same_output(*rows)).count() == 1
        };
        let direct: Vec<bool> = planes.iter().zip(&shapes).map(is_direct).collect();
        let outputs = planes.iter().zip(shapes).zip(direct);
        outputs
            .map(|((&rows, shape), is_direct)| match is_direct {
                true => rows,
                false => {
                    let kernel = CopyRow { bytes: shape.bytes };
                    self.add("copy".into(), kernel, vec![rows.into()], 1, shape)[0]
                }
            })
            .collect()
    }

    /// Sizes and places every step's ring buffer. It works backwards from the steps that write the
    /// output frame, through the rows that each step reads, to find the range of rows that each
    /// step must supply for one group of output rows. Steps that are never reached get no slots.
    fn lay_out_rings(&mut self, writers: &[usize], group_rows: usize) {
        let mut spans: Vec<Option<(isize, isize)>> = vec![None; self.steps.len()];
        for &writer in writers {
            spans[writer] = Some((
                0,
                group_rows.div_ceil(self.steps[writer].shape.vertical_subsampling) as isize - 1,
            ));
        }
        for (index, step) in self.steps.iter().enumerate().rev() {
            let Some((first, last)) = spans[index] else {
                continue;
            };
            for tap in &step.taps {
                let (first, last) =
                    tap.span((first, last), &step.shape, group_rows, self.interlace_fields);
                let known = spans[tap.rows.step].get_or_insert((first, last));
                *known = (known.0.min(first), known.1.max(last));
            }
        }
        let mut ring = Ring::default();
        for (step, span) in self.steps.iter_mut().zip(spans) {
            let slots = span
                .map_or(0, |(first, last)| ((last - first + 1) as usize).min(step.shape.height));
            ring = ring.next(slots, step.outputs, step.shape.bytes);
            step.ring = ring;
        }
    }

    /// Marks each input plane that is to be copied to scratch memory row by row, because the
    /// kernels would otherwise read its bytes more than once from memory that may be uncached.
    fn mark_inputs_to_copy(&mut self) {
        for input in 0..self.from.planes().len() {
            let loads = |step: &Step| match &step.work {
                Work::Kernel(_, properties) if step.is_needed() => {
                    // The two taps of a pair read different rows, so together they count as one
                    // read.
                    let taps = step.taps.iter().filter(|tap| {
                        tap.rows.step == input
                            && !matches!(tap.selector, RowSelector::OfPair { is_lower: true, .. })
                    });
                    taps.count() * (1 + usize::from(properties.rereads))
                }
                _ => 0,
            };
            let is_copied = IS_SLOW_TO_REREAD && self.steps.iter().map(loads).sum::<usize>() > 1;
            self.steps[input].work = Work::Input { plane: input, is_copied };
        }
    }
}

/// Returns the mask of the bits that belong to real pixels in the last packing group (such as 4
/// samples in 5 bytes) of a row of `width` pixels. The mask is empty if the last group is complete.
fn tail_mask(plane: &PlaneLayout, width: usize) -> Vec<u8> {
    let pixels = width % plane.group_pixels();
    let mut mask = vec![0; plane.row_bytes(pixels)];
    for (_, sample) in plane.samples(pixels).filter(|&(x, _)| x < pixels) {
        plane.places(sample).for_each(|BitPosition { byte, bit }| mask[byte] |= 1 << bit);
    }
    mask
}

/// Returns the size in bytes of a frame without row padding.
fn frame_bytes(layout: &Layout, size: Size) -> u64 {
    layout.bits_per_pixel() as u64 * size.width as u64 * size.height as u64 / 8
}
