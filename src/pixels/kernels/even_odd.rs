//! The row layout in which Bayer samples are handed to a demosaic.

use crate::pixels::isa::WIDEST_VECTOR_BYTES;

/// The layout of a row whose even and odd columns are stored in two separate planes, so that all
/// lanes of a vector hold the same Bayer colour.
///
/// The row has a mirrored border of two columns on each side, so a demosaic needs no special case
/// for the edges. For a width of 6, the planes hold these columns, with the border in brackets:
///
/// ```text
/// even plane   (2)  0  2  4  (4)
/// odd plane    (1)  1  3  5  (3)
/// ```
#[derive(Clone, Copy)]
pub struct EvenOddRow {
    width: usize,
    /// The size of the value that the row stores for each pixel, in bytes.
    pub value_bytes: usize,
    plane_bytes: usize,
}

impl EvenOddRow {
    #[inline(always)]
    pub fn new(width: usize, value_bytes: usize) -> Self {
        let filled = (width.div_ceil(2) * value_bytes).next_multiple_of(2 * WIDEST_VECTOR_BYTES);
        Self { width, value_bytes, plane_bytes: filled + WIDEST_VECTOR_BYTES }
    }

    /// Returns the layout of a row of `width` 16-bit samples that is split into its even and odd
    /// columns.
    #[inline(always)]
    pub fn of_samples(width: usize) -> Self {
        Self::new(width, 2)
    }

    /// Returns the size of the whole row in bytes, including borders and alignment padding.
    pub fn bytes(self) -> usize {
        WIDEST_VECTOR_BYTES + 2 * self.plane_bytes
    }

    /// Returns the byte offset of column `x`, which may be up to two columns outside the row.
    #[inline(always)]
    pub fn offset(self, x: isize) -> usize {
        let plane_start = WIDEST_VECTOR_BYTES + (x & 1) as usize * self.plane_bytes;
        plane_start.wrapping_add_signed((x >> 1) * self.value_bytes as isize)
    }

    /// Splits `row` into the part that holds the even columns and the part that holds the odd
    /// columns. The parts start at columns 0 and 1, after the left border.
    #[inline(always)]
    pub fn planes_mut(self, row: &mut [u8]) -> [&mut [u8]; 2] {
        row[self.offset(0)..].split_at_mut(self.plane_bytes).into()
    }

    #[inline(always)]
    pub fn copy_column(self, row: &mut [u8], from: isize, to: isize) {
        row.copy_within(self.offset(from)..self.offset(from) + self.value_bytes, self.offset(to));
    }

    /// Fills the two border columns on each side of `row` by reflecting it about its first and last
    /// column.
    #[inline(always)]
    pub fn mirror(self, row: &mut [u8]) {
        let last = self.width as isize - 1;
        // A row of two columns has no column 2, so column 0 stands in as the nearest of that
        // colour.
        let (near, far) = (last.min(1), if last > 1 { 2 } else { 0 });
        self.copy_column(row, near, -1);
        self.copy_column(row, far, -2);
        self.copy_column(row, last - near, last + 1);
        self.copy_column(row, last - far, last + 2);
    }
}
