//! Rows of frames as kernels need them: with room to run past their end.
//!
//! In mid-frame the next row is that room. Near the end of a buffer, a [`Strip`] stands in.

use super::isa::WIDEST_VECTOR_BYTES;
use super::kernels::reach;
use crate::format::{Layout, Size};

/// Capture buffers on ARM boards are often uncached, where every load goes out to memory.
const IS_SLOW_TO_REREAD: bool = cfg!(any(target_arch = "aarch64", target_arch = "arm"));

/// A row of scratch memory that starts on a cache line. It grows on first use and is then kept.
#[derive(Default)]
pub struct Strip(Vec<u8>);

impl Strip {
    /// At least `bytes` long. Growing loses the contents.
    pub fn with_room(&mut self, bytes: usize) -> &mut [u8] {
        if self.0.len() < bytes + WIDEST_VECTOR_BYTES {
            self.0 = vec![0; bytes + WIDEST_VECTOR_BYTES];
        }
        let start = self.start();
        &mut self.0[start..]
    }

    pub fn contents(&self) -> &[u8] {
        self.0.get(self.start()..).unwrap_or_default()
    }

    fn start(&self) -> usize {
        self.0.as_ptr().addr().wrapping_neg() % WIDEST_VECTOR_BYTES
    }
}

/// The length of a row.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    /// What its pixels take.
    pub bytes: usize,
    /// What a kernel may touch.
    pub reach: usize,
}

impl Extent {
    pub fn new(layout: &Layout, width: usize) -> Self {
        Self { bytes: layout.row_bytes(width), reach: reach(width, layout.bits_per_pixel()) }
    }
}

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

/// Hands the rows of a [`Plane`] to the first kernel.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub plane: Plane<'a>,
    pub size: Size,
    pub extent: Extent,
}

impl<'a> Reader<'a> {
    pub fn can_join_rows(&self, rereads: bool) -> bool {
        self.plane.stride == self.extent.bytes && !(rereads && IS_SLOW_TO_REREAD)
    }

    /// `rereads` says that the kernel loads some bytes twice.
    pub fn row(&self, y: usize, rereads: bool, spare: &'a mut Strip) -> &'a [u8] {
        let rest = self.plane.starting_at(y);
        if rest.len() >= self.extent.reach && !(rereads && IS_SLOW_TO_REREAD) {
            return rest;
        }
        let copy = spare.with_room(self.extent.reach);
        copy[..self.extent.bytes].copy_from_slice(&rest[..self.extent.bytes]);
        copy
    }
}

/// Rows to write. `data` starts with the first and reaches at least to the last pixel.
pub struct PlaneMut<'a> {
    pub data: &'a mut [u8],
    pub stride: usize,
}

impl PlaneMut<'_> {
    /// Parts with the first `rows` rows, or with all that are left.
    pub(super) fn split_off(&mut self, rows: usize) -> Self {
        let bytes = (rows * self.stride).min(self.data.len());
        let (data, rest) = std::mem::take(&mut self.data).split_at_mut(bytes);
        self.data = rest;
        Self { data, stride: self.stride }
    }

    /// Has `kernel` write the first row, zeroes its padding, and moves on to the next.
    pub(super) fn push_row(
        &mut self,
        extent: Extent,
        spare: &mut Strip,
        kernel: impl FnOnce(&mut [u8]),
    ) {
        if self.data.len() >= extent.reach {
            kernel(self.data);
        } else {
            let row = spare.with_room(extent.reach);
            kernel(row);
            self.data[..extent.bytes].copy_from_slice(&row[..extent.bytes]);
        }
        self.split_off(1).data[extent.bytes..].fill(0);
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
