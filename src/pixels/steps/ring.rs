//! The ring buffers in which steps keep their most recent rows, in a thread's scratch memory.

use crate::pixels::isa::WIDEST_VECTOR_BYTES;
use crate::pixels::kernels::OVERRUN_BYTES;

/// The number of fractional bits in the reciprocal of a ring buffer's slot count. It is enough for
/// [`Ring::slot`], which divides by multiplying, to be exact for every possible row index and slot
/// count.
const RECIPROCAL_FRACTION_BITS: u32 = 24;

/// The position and size of one step's ring buffer. Each slot holds one row of each of the step's
/// outputs. Every row starts on a cache line and is followed by room for a kernel to overrun.
#[derive(Clone, Copy, Default)]
pub struct Ring {
    /// The number of rows that the ring holds for each output.
    pub slots: usize,
    /// The index of this ring's first slot, when the slots of all rings are numbered consecutively.
    pub first_slot: usize,
    /// The ring's byte offset in the scratch memory.
    pub start: usize,
    pub row_bytes: usize,
    pub slot_bytes: usize,
    /// The reciprocal of the ring buffer's number of slots, in fixed point and rounded up.
    reciprocal: u64,
}

impl Ring {
    /// Returns a ring buffer that starts in scratch memory where this one ends. It has `slots`
    /// slots, each with `outputs` rows of `bytes` bytes.
    pub fn next(&self, slots: usize, outputs: usize, bytes: usize) -> Self {
        let row_bytes = (bytes + OVERRUN_BYTES).next_multiple_of(WIDEST_VECTOR_BYTES);
        Self {
            slots,
            first_slot: self.first_slot + self.slots,
            start: self.start + self.slots * self.slot_bytes,
            row_bytes,
            slot_bytes: outputs * row_bytes,
            reciprocal: (1_u64 << RECIPROCAL_FRACTION_BITS).div_ceil(slots.max(1) as u64),
        }
    }

    /// Returns this ring buffer with its start moved to the rows of the step's output `output`.
    pub fn of_output(self, output: usize) -> Self {
        Self { start: self.start + output * self.row_bytes, ..self }
    }

    /// Returns the ring buffer slot for row `y`, which is `y % slots`. It multiplies by the
    /// reciprocal, because a division would take a noticeable part of the time for a short row.
    #[inline]
    pub fn slot(&self, y: usize) -> usize {
        y - ((y as u64 * self.reciprocal) >> RECIPROCAL_FRACTION_BITS) as usize * self.slots
    }
}
