//! The memory of frames, as the pixel code is given it.

use crate::format::Geometry;

/// Rows to read. `data` starts with the first and reaches at least to the last pixel.
#[derive(Clone, Copy)]
pub struct Plane<'a> {
    pub data: &'a [u8],
    pub stride: usize,
}

impl<'a> Plane<'a> {
    pub fn starting_at(&self, y: usize) -> &'a [u8] {
        &self.data[y * self.stride..]
    }
}

/// Rows to write. `data` starts with the first and reaches at least to the last pixel.
pub struct PlaneMut<'a> {
    pub data: &'a mut [u8],
    pub stride: usize,
}

impl<'a> PlaneMut<'a> {
    /// The planes of a frame in `memory`, which must hold them in their order and with all padding.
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

    /// Parts with the first `rows` rows, or with all that are left.
    #[inline]
    pub(super) fn split_off(&mut self, rows: usize) -> Self {
        let bytes = (rows * self.stride).min(self.data.len());
        let (data, rest) = std::mem::take(&mut self.data).split_at_mut(bytes);
        self.data = rest;
        Self { data, stride: self.stride }
    }

    /// Takes `height` rows as they are, and zeroes their padding.
    pub fn copy_rows(&mut self, source: Plane, row_bytes: usize, height: usize) {
        for y in 0..height {
            let (row, padding) = self.split_off(1).data.split_at_mut(row_bytes);
            row.copy_from_slice(&source.starting_at(y)[..row_bytes]);
            padding.fill(0);
        }
    }
}
