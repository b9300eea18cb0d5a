//! The mean of two rows, by which chroma is reduced.

use fearless_simd::prelude::*;

use super::{Kernel, Row, map_vectors};
use crate::pixels::isa::{Depth, Isa, inlined};

pub struct Average {
    pub depth: Depth,
    /// The channels that take turns in each row.
    pub channels: usize,
    /// Added to words, so that cutting off their low bits rounds to nearest.
    pub rounding: u16,
    /// Whether the second row ends a sample early, as the odd columns of an odd width do.
    pub is_last_alone: bool,
}

impl Kernel for Average {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let row = &Row { width: row.width * self.channels, ..*row };
        if self.depth == Depth::Bytes {
            let mean = inlined!(|[a, b]: [S::u8s; 2]| [simd.average_bytes(a, b)]);
            return map_vectors(simd, (row, Depth::Bytes), inputs, outputs, mean);
        }
        let rounding = self.rounding;
        let mean = inlined!(|[a, b]: [S::u8s; 2]| {
            [simd.average(a.bitcast(), b.bitcast()).saturating_add(rounding).to_bytes()]
        });
        map_vectors(simd, (row, Depth::Words), inputs, outputs, mean);
        if self.is_last_alone {
            let last = u16::from_le_bytes(inputs[0].as_chunks().0[row.width - 1]);
            outputs[0].as_chunks_mut().0[row.width - 1] =
                last.saturating_add(rounding).to_le_bytes();
        }
    }
}
