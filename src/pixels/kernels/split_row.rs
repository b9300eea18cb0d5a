//! The form in which Bayer samples wait for the demosaic.

use super::reach;
use crate::pixels::isa::WIDEST_VECTOR_BYTES;

pub const SAMPLE_BYTES: usize = 2;
/// The depth of samples bound for 8-bit output: the most at which Malvar's sums fit 16-bit lanes.
pub const SHALLOW_BITS: u32 = 10;

/// The shape of a row of 16-bit samples kept as two planes, of the even and the odd columns, so
/// that every lane of a vector has the same colour. There is room for a border on both sides.
#[derive(Clone, Copy)]
pub struct SplitRow {
    pub plane_bytes: usize,
}

impl SplitRow {
    pub fn new(width: usize) -> Self {
        Self { plane_bytes: reach(width, 8) }
    }

    pub fn bytes(self) -> usize {
        WIDEST_VECTOR_BYTES + 2 * self.plane_bytes
    }

    /// Where the sample of column `x` starts.
    pub fn place(self, x: isize) -> usize {
        let plane_start = WIDEST_VECTOR_BYTES + x.rem_euclid(2) as usize * self.plane_bytes;
        plane_start.wrapping_add_signed(x.div_euclid(2) * SAMPLE_BYTES as isize)
    }

    pub fn get(self, row: &[u8], x: isize) -> [u8; SAMPLE_BYTES] {
        [row[self.place(x)], row[self.place(x) + 1]]
    }

    pub fn set(self, row: &mut [u8], x: isize, sample: [u8; SAMPLE_BYTES]) {
        row[self.place(x)..][..SAMPLE_BYTES].copy_from_slice(&sample);
    }
}
