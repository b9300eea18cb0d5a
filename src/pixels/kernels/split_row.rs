//! The form in which Bayer samples wait for the demosaic.

use crate::pixels::isa::WIDEST_VECTOR_BYTES;

/// The columns that are mirrored on each side.
const BORDER: isize = 2;

/// The shape of a row that is kept as two planes, of the even and the odd columns, so that every
/// lane of a vector has the same colour. It has a border on both sides.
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
        let plane_start = WIDEST_VECTOR_BYTES + x.rem_euclid(2) as usize * self.plane_bytes;
        plane_start.wrapping_add_signed(x.div_euclid(2) * self.value_bytes as isize)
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
        for distance in 1..=BORDER {
            self.copy_column(row, reflect(-distance, self.width) as isize, -distance);
            self.copy_column(row, reflect(last + distance, self.width) as isize, last + distance);
        }
    }
}

/// Mirrors a place about the first and the last of `length`, which keeps its colour.
#[inline]
pub fn reflect(mut place: isize, length: usize) -> usize {
    let last = length as isize - 1;
    while !(0..=last).contains(&place) && last > 0 {
        place = if place < 0 { -place } else { 2 * last - place };
    }
    place.clamp(0, last) as usize
}
