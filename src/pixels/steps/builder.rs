//! Collects steps, and then works out which are needed and how many rows each must keep.

use super::prefetch::{Duty, Lead};
use super::program::{Destination, Pick, Program, Rows, Shape, Step, Tap, Work};
use super::ring::Ring;
use crate::format::{BitPosition, Layout, PlaneLayout, Size};
use crate::pixels::VectorLevel;
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{CopyRow, Kernel};

/// Capture buffers on ARM boards are often uncached, where every load goes out to memory.
const IS_SLOW_TO_REREAD: bool = cfg!(any(target_arch = "aarch64", target_arch = "arm"));

pub struct Builder {
    steps: Vec<Step>,
    /// Rows of several channels that have been split, and the step that does it.
    pub(super) splits: Vec<(Rows, usize)>,
    pub level: VectorLevel,
    pub fields: usize,
    from: Layout,
    size: Size,
}

impl Builder {
    /// Starts with a step for each plane of the input.
    pub fn new(level: VectorLevel, from: &Layout, size: Size, is_interlaced: bool) -> Self {
        let fields = if is_interlaced { 2 } else { 1 };
        let mut builder =
            Self { steps: Vec::new(), splits: Vec::new(), level, fields, from: *from, size };
        for (index, plane) in from.planes().iter().enumerate() {
            let work = Work::Input { plane: index, is_copied: false };
            builder.push(format!("input {plane}"), work, Vec::new(), packed_shape(plane, size), 1);
        }
        builder
    }

    pub fn input(&self, plane: usize) -> Rows {
        Rows { step: plane, output: 0, shape: self.steps[plane].shape }
    }

    /// Adds a step with one output.
    pub fn add(
        &mut self,
        label: impl Into<String>,
        kernel: impl Kernel,
        taps: impl IntoIterator<Item = impl Into<Tap>>,
        shape: Shape,
    ) -> Rows {
        self.add_many(label, kernel, taps, (1, shape))[0]
    }

    /// Adds a step with several outputs of one shape.
    pub fn add_many(
        &mut self,
        label: impl Into<String>,
        kernel: impl Kernel,
        taps: impl IntoIterator<Item = impl Into<Tap>>,
        (outputs, shape): (usize, Shape),
    ) -> Vec<Rows> {
        let taps = taps.into_iter().map(Into::into).collect();
        let properties = kernel.properties();
        self.push(label.into(), Work::Kernel(Box::new(kernel), properties), taps, shape, outputs)
    }

    fn push(
        &mut self,
        label: String,
        work: Work,
        taps: Vec<Tap>,
        shape: Shape,
        outputs: usize,
    ) -> Vec<Rows> {
        let (step, destinations) = (self.steps.len(), Vec::new());
        let (ring, duty) = (Ring::default(), Duty::default());
        self.steps.push(Step { label, work, taps, shape, outputs, ring, destinations, duty });
        (0..outputs).map(|output| Rows { step, output, shape }).collect()
    }

    /// Makes `planes` those of the output frame.
    pub fn finish(mut self, to: &Layout, size: Size, planes: &[Rows]) -> Program {
        let mut writers = Vec::new();
        for (index, (plane, rows)) in
            to.planes().iter().zip(self.writable(to, size, planes)).enumerate()
        {
            let down = plane.coverage.vertical;
            let has_spare_row = to.interleaves_rows && !size.height.is_multiple_of(down);
            self.steps[rows.step].destinations.push(Destination {
                output: rows.output,
                plane: to.memory_row(index, 0).0,
                after_spare_row: has_spare_row.then_some(size.height / down),
                row_bytes: plane.row_bytes(size.width),
                tail_mask: tail_mask(plane, size.width),
            });
            if !writers.contains(&rows.step) {
                writers.push(rows.step);
            }
        }
        writers.sort_unstable();
        // Rows that take turns in one memory must be written in their order.
        let down = to.family.subsampling().vertical;
        let group_rows = if to.interleaves_rows || down == 1 { down } else { down * self.fields };
        self.lay_out_rings(&writers, group_rows);
        self.mark_inputs_to_copy();

        let mut program = Program {
            steps: self.steps,
            writers,
            group_rows,
            level: self.level,
            fields: self.fields,
            lead: Lead::default(),
            from: self.from,
            input_size: self.size,
            to: *to,
            output_size: size,
        };
        program.assign_duties(frame_bytes(&self.from, self.size) + frame_bytes(to, size));
        program
    }

    /// A step writes straight into the frame if it has as many rows as the plane, and nothing else
    /// reads them. Otherwise a step is added that copies them.
    fn writable(&mut self, to: &Layout, size: Size, planes: &[Rows]) -> Vec<Rows> {
        let shapes: Vec<Shape> =
            to.planes().iter().map(|plane| packed_shape(plane, size)).collect();
        let is_direct = |(rows, shape): (&Rows, &Shape)| {
            let is_same = |other: &Rows| (other.step, other.output) == (rows.step, rows.output);
            let taps = self.steps.iter().flat_map(|reader| &reader.taps).map(|tap| &tap.rows);
            matches!(self.steps[rows.step].work, Work::Kernel(..))
                && rows.shape.down == shape.down
                && !to.interleaves_rows
                && taps.chain(planes).filter(|other| is_same(other)).count() == 1
        };
        let direct: Vec<bool> = planes.iter().zip(&shapes).map(is_direct).collect();
        let outputs = planes.iter().zip(shapes).zip(direct);
        outputs
            .map(|((&rows, shape), is_direct)| match is_direct {
                true => rows,
                false => self.add("copy", CopyRow { bytes: shape.bytes }, [rows], shape),
            })
            .collect()
    }

    /// Follows the taps back from the writers, to the span of rows that each step is asked for
    /// while the writers make one group of rows.
    fn lay_out_rings(&mut self, writers: &[usize], group_rows: usize) {
        let mut spans: Vec<Option<(isize, isize)>> = vec![None; self.steps.len()];
        for &writer in writers {
            spans[writer] =
                Some((0, group_rows.div_ceil(self.steps[writer].shape.down) as isize - 1));
        }
        for (index, step) in self.steps.iter().enumerate().rev() {
            let Some((first, last)) = spans[index] else {
                continue;
            };
            for Tap { rows, pick } in &step.taps {
                let (first, last) = match *pick {
                    Pick::Covering if rows.shape.down == step.shape.down => (first, last),
                    Pick::Covering => (first, last + self.fields as isize - 1),
                    Pick::Neighbour(down) => (first + down, last + down),
                    Pick::OfPair { fields, .. } => (2 * first, 2 * (last + fields as isize) - 1),
                };
                let known = spans[rows.step].get_or_insert((first, last));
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

    fn mark_inputs_to_copy(&mut self) {
        for input in 0..self.from.planes().len() {
            let loads = |step: &Step| match &step.work {
                Work::Kernel(_, properties) if step.is_needed() => {
                    // The two rows of a pair are each read once.
                    let taps = step.taps.iter().filter(|tap| {
                        tap.rows.step == input
                            && !matches!(tap.pick, Pick::OfPair { is_lower: true, .. })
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

/// The rows of a plane as they lie in a frame of `size`.
pub fn packed_shape(plane: &PlaneLayout, size: Size) -> Shape {
    Shape {
        width: size.width.div_ceil(plane.coverage.horizontal),
        bytes: plane.row_bytes(size.width),
        ..Shape::new(size, Depth::holding(plane.depth())).reduced(plane.coverage.vertical)
    }
}

/// The bits that count in the bytes of a row's last group, if that is not full.
fn tail_mask(plane: &PlaneLayout, width: usize) -> Vec<u8> {
    let pixels = width % plane.group_pixels();
    let mut mask = vec![0; plane.row_bytes(pixels)];
    for (_, sample) in plane.samples(pixels).filter(|&(x, _)| x < pixels) {
        plane.places(sample).for_each(|BitPosition { byte, bit }| mask[byte] |= 1 << bit);
    }
    mask
}

/// Without padding.
fn frame_bytes(layout: &Layout, size: Size) -> u64 {
    layout.bits_per_pixel() as u64 * size.width as u64 * size.height as u64 / 8
}
