//! The form in which Bayer samples wait for the demosaic.

use crate::pixels::isa::WIDEST_VECTOR_BYTES;

/// The shape of a row that is kept as two planes, of the even and the odd columns, so that every
/// lane of a vector has the same colour. It has a border of two columns on both sides.
#[derive(Clone, Copy)]
pub struct SplitRow {
    width: usize,
    pub value_bytes: usize,
    plane_bytes: usize,
}

impl SplitRow {
    #[inline(always)]
    pub fn new(width: usize, value_bytes: usize) -> Self {
        let filled = (width.div_ceil(2) * value_bytes).next_multiple_of(2 * WIDEST_VECTOR_BYTES);
        Self { width, value_bytes, plane_bytes: filled + WIDEST_VECTOR_BYTES }
    }

    /// Of 16-bit samples.
    #[inline(always)]
    pub fn of_samples(width: usize) -> Self {
        Self::new(width, 2)
    }

    pub fn bytes(self) -> usize {
        WIDEST_VECTOR_BYTES + 2 * self.plane_bytes
    }

    /// Where the value of column `x` starts.
    #[inline(always)]
    pub fn place(self, x: isize) -> usize {
        let plane_start = WIDEST_VECTOR_BYTES + (x & 1) as usize * self.plane_bytes;
        plane_start.wrapping_add_signed((x >> 1) * self.value_bytes as isize)
    }

    #[inline(always)]
    pub fn planes_mut(self, row: &mut [u8]) -> [&mut [u8]; 2] {
        row[self.place(0)..].split_at_mut(self.plane_bytes).into()
    }

    #[inline(always)]
    pub fn copy_column(self, row: &mut [u8], from: isize, to: isize) {
        row.copy_within(self.place(from)..self.place(from) + self.value_bytes, self.place(to));
    }

    /// Fills the borders.
    #[inline(always)]
    pub fn mirror(self, row: &mut [u8]) {
        let last = self.width as isize - 1;
        // In a row of two, the column two away is the column itself.
        let (near, far) = (last.min(1), if last > 1 { 2 } else { 0 });
        self.copy_column(row, near, -1);
        self.copy_column(row, far, -2);
        self.copy_column(row, last - near, last + 1);
        self.copy_column(row, last - far, last + 2);
    }
}
