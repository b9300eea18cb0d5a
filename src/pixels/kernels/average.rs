//! Averages neighbouring samples, which is how chroma is downsampled.

use super::iterate::RowContext;
use super::kernel::Kernel;
use super::write::map_vectors;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined};

/// The kernel that computes the mean of two rows sample by sample, rounding halves up.
pub struct Average {
    pub depth: Depth,
    /// The number of interleaved channels in each row.
    pub channels: usize,
    /// A value added to each 16-bit mean, so that truncating it to the output's depth rounds to
    /// nearest.
    pub rounding: u16,
    /// Whether the second row is one sample shorter than the first, as when the rows are the even
    /// and odd columns of an odd width. The last sample is then taken from the first row alone.
    /// This applies only to 16-bit rows.
    pub is_last_unpaired: bool,
}

impl Kernel for Average {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let row = &RowContext { width: row.width * self.channels, ..*row };
        if self.depth == Depth::U8 {
            let mean = inlined!(|[a, b]: [S::u8s; 2]| [simd.average_bytes(a, b)]);
            return map_vectors(simd, row, Depth::U8, inputs, outputs, mean);
        }
        let rounding = self.rounding;
        let mean = inlined!(|[a, b]: [S::u8s; 2]| {
            [simd.average(a.bitcast(), b.bitcast()).saturating_add(rounding).to_bytes()]
        });
        map_vectors(simd, row, Depth::U16, inputs, outputs, mean);
        if self.is_last_unpaired {
            let last = u16::from_le_bytes(inputs[0].as_chunks().0[row.width - 1]);
            outputs[0].as_chunks_mut().0[row.width - 1] =
                last.saturating_add(rounding).to_le_bytes();
        }
    }
}

/// The kernel that downsamples full-resolution 16-bit chroma to 4:2:0 in one pass, with the same
/// rounding as a vertical and then a horizontal [`Average`]. Its inputs are two rows of one chroma
/// channel and two rows of the other, of even width. Its output interleaves the two channels.
#[derive(Clone, Copy)]
pub struct AverageCells {
    /// A value added to each mean, so that truncating it to the output's depth rounds to nearest.
    pub rounding: u16,
    /// The bits of each result that the output's depth keeps.
    pub mask: u16,
}

impl Kernel for AverageCells {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let (row, Self { rounding, mask }) = (&RowContext { width: 2 * row.width, ..*row }, *self);
        let means = inlined!(|[a, b, c, d]: [S::u8s; 4]| {
            let columns = inlined!(|upper: S::u8s, lower: S::u8s| -> S::u32s {
                simd.average(upper.bitcast(), lower.bitcast()).bitcast()
            });
            let (first, second) = (columns(a, b), columns(c, d));
            let (even, odd) = (first & 0xFFFF | second << 16, first >> 16 | second & 0xFFFF_0000);
            [(simd.average(even.bitcast(), odd.bitcast()).saturating_add(rounding) & mask)
                .to_bytes()]
        });
        map_vectors(simd, row, Depth::U16, inputs, outputs, means);
    }
}
