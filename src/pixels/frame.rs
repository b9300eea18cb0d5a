//! Borrowed views of the planes of input and output frames.

use crate::format::Geometry;

/// One plane of an input frame. `data` starts at the first row and must reach at least to the last
/// pixel of the last row. `stride` is the distance between rows, in bytes.
#[derive(Clone, Copy)]
pub struct Plane<'a> {
    pub data: &'a [u8],
    pub stride: usize,
}

impl<'a> Plane<'a> {
    /// Returns the plane's bytes from the start of row `y` to the end of the plane.
    pub fn starting_at(&self, y: usize) -> &'a [u8] {
        &self.data[y * self.stride..]
    }
}

/// One plane of an output frame. `data` starts at the first row and must reach at least to the last
/// pixel of the last row. `stride` is the distance between rows, in bytes.
pub struct PlaneMut<'a> {
    pub data: &'a mut [u8],
    pub stride: usize,
}

impl<'a> PlaneMut<'a> {
    /// Splits `memory` into the planes that `geometry` describes. The planes must lie in ascending
    /// order, and `memory` must include the padding of each plane's last row.
    pub fn all_of(mut memory: &'a mut [u8], geometry: &Geometry) -> Vec<Self> {
        let planes = geometry.planes().iter().rev().map(|plane| {
            let (earlier, own) = std::mem::take(&mut memory).split_at_mut(plane.offset);
            memory = earlier;
            Self { data: &mut own[..plane.bytes()], stride: plane.stride }
        });
        let mut planes: Vec<Self> = planes.collect();
        planes.reverse();
        planes
    }

    /// Removes the first `rows` rows from this plane and returns them. If fewer rows remain,
    /// returns all that remain.
    #[inline]
    pub(super) fn split_off(&mut self, rows: usize) -> Self {
        let bytes = (rows * self.stride).min(self.data.len());
        let (data, rest) = std::mem::take(&mut self.data).split_at_mut(bytes);
        self.data = rest;
        Self { data, stride: self.stride }
    }

    /// Copies `height` rows of `row_bytes` bytes from `source` into this plane, fills the row
    /// padding with zeros, and advances this plane past the rows written.
    pub fn copy_rows(&mut self, source: Plane, row_bytes: usize, height: usize) {
        for y in 0..height {
            let (row, padding) = self.split_off(1).data.split_at_mut(row_bytes);
            row.copy_from_slice(&source.starting_at(y)[..row_bytes]);
            padding.fill(0);
        }
    }
}
