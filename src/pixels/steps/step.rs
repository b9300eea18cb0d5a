//! One step of a program, and its connection to the output frame.

use super::prefetch::PrefetchCursor;
use super::ring::Ring;
use super::shape::Shape;
use super::source::Source;
use super::tap::Tap;
use crate::pixels::frame::PlaneMut;
use crate::pixels::isa::CAN_PREFETCH;
use crate::pixels::kernels::{AnyKernel, KernelProperties, OVERRUN_BYTES, Prefetch, RowContext};

/// Where the rows of a conversion step come from: a plane of the input frame, or a kernel.
pub(super) enum Work {
    /// The rows are those of a plane of the input frame. They are read in place, unless `is_copied`
    /// asks for each to be copied to scratch memory first.
    Input { plane: usize, is_copied: bool },
    /// The rows are computed by a kernel.
    Kernel(Box<dyn AnyKernel>, KernelProperties),
}

/// One step of a conversion. It records how the step's rows are produced, which rows of earlier
/// steps it reads, and where its results are stored.
pub(super) struct Step {
    /// The step's name in the list of conversion steps that the debug log prints.
    pub label: String,
    pub work: Work,
    pub taps: Vec<Tap>,
    /// The step's taps, prepared for running. It is empty until the program is finished.
    pub sources: Vec<Source>,
    pub shape: Shape,
    /// The number of outputs that the step has. All have the same dimensions and sample type.
    pub outputs: usize,
    /// The ring buffer for those of the step's rows that later steps may still read. It has no
    /// slots if nothing depends on the step.
    pub ring: Ring,
    /// The step's outputs that are written to the output frame. No other step reads those outputs.
    pub destinations: Vec<Destination>,
    /// The number of bytes of the input's first plane to prefetch while producing one row.
    pub prefetch_budget: usize,
    /// Whether the step's first output is a plane of a frame too large for the last-level cache.
    pub exceeds_cache: bool,
}

impl Step {
    /// Returns whether the output frame depends on this step. A step that is not needed never runs.
    pub fn is_needed(&self) -> bool {
        self.ring.slots > 0
    }

    /// Returns the description of the row that the step's kernel is to compute, when `count` rows
    /// starting at row `y` are treated as one long row. It includes the step's share of the input
    /// to prefetch, and `cursor` is advanced past that share.
    #[inline]
    pub fn row_context(&self, y: usize, count: usize, cursor: &mut PrefetchCursor) -> RowContext {
        let row = RowContext { y, width: count * self.shape.width, ..RowContext::default() };
        if !CAN_PREFETCH {
            return row;
        }
        let prefetch = Prefetch::of(cursor.advance(count * self.prefetch_budget));
        RowContext { exceeds_cache: self.exceeds_cache, prefetch, ..row }
    }
}

/// Connects one output of a step to a plane of the output frame.
pub(super) struct Destination {
    /// The index of the step's output.
    pub output: usize,
    /// The index of the frame's plane in memory. For M420, whose luma and chroma rows share one
    /// plane, it is always 0.
    pub plane: usize,
    /// For M420 with an odd height, the index of the chroma row before which one unused luma row
    /// must be skipped. `None` otherwise.
    pub skip_row_before: Option<usize>,
    /// The length of a row of the plane in bytes, without padding.
    pub row_bytes: usize,
    /// A mask for the last bytes of a row, which clears the bits of samples beyond the picture's
    /// width. It is empty if the row ends on a whole group of the packing.
    pub tail_mask: Vec<u8>,
}

impl Destination {
    /// Returns whether a kernel can write the next row directly into `plane`. A kernel overruns the
    /// end of its row, which is harmless while later rows follow. Near the end of the plane it must
    /// write to a scratch row instead.
    #[inline]
    pub fn has_room(&self, plane: &PlaneMut) -> bool {
        plane.data.len() >= self.row_bytes + OVERRUN_BYTES
    }

    /// Finishes the next row of `plane` and advances past it. Copies the row from `scratch_row` if
    /// the kernel could not write it in place, and zeroes everything after the last pixel.
    #[inline]
    pub fn complete(&self, plane: &mut PlaneMut, scratch_row: &[u8]) {
        let is_in_place = self.has_room(plane);
        let (pixels, padding) = plane.split_off(1).data.split_at_mut(self.row_bytes);
        if !is_in_place {
            pixels.copy_from_slice(&scratch_row[..self.row_bytes]);
        }
        if !self.tail_mask.is_empty() {
            let tail = pixels.iter_mut().rev().zip(self.tail_mask.iter().rev());
            tail.for_each(|(byte, mask)| *byte &= mask);
        }
        if !padding.is_empty() {
            padding.fill(0);
        }
    }
}
