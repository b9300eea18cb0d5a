//! Where a step keeps its last rows, in the scratch memory of a thread.

use crate::pixels::isa::WIDEST_VECTOR_BYTES;
use crate::pixels::kernels::OVERRUN_BYTES;

/// Enough to divide any row number exactly by any number of slots.
const RECIPROCAL_PLACES: u32 = 24;

/// Each slot holds a row of every output. Rows start on a cache line, and have room to overrun.
#[derive(Clone, Copy, Default)]
pub struct Ring {
    pub slots: usize,
    /// Among the slots of all rings.
    pub first_slot: usize,
    pub start: usize,
    pub row_bytes: usize,
    pub slot_bytes: usize,
    reciprocal: u64,
}

impl Ring {
    /// The ring that follows this one in memory.
    pub fn next(&self, slots: usize, outputs: usize, bytes: usize) -> Self {
        let row_bytes = (bytes + OVERRUN_BYTES).next_multiple_of(WIDEST_VECTOR_BYTES);
        Self {
            slots,
            first_slot: self.first_slot + self.slots,
            start: self.start + self.slots * self.slot_bytes,
            row_bytes,
            slot_bytes: outputs * row_bytes,
            reciprocal: (1_u64 << RECIPROCAL_PLACES).div_ceil(slots.max(1) as u64),
        }
    }

    /// `y % slots`, without the division that would be a good part of a short row's time.
    #[inline]
    pub fn slot(&self, y: usize) -> usize {
        y - ((y as u64 * self.reciprocal) >> RECIPROCAL_PLACES) as usize * self.slots
    }
}
