//! The U and V of each 2x2 cell of pixels.

use fearless_simd::prelude::*;

use super::luma::{PLACES, repeated};
use super::{Gait, Kernel, Row, Weights, walk};
use crate::format::Layout;
use crate::pixels::VectorLevel;
use crate::pixels::isa::{ByteBlock, Isa, inlined, with_isa};

/// The sum of a cell is its mean with two more binary places.
const CELL_PLACES: u32 = PLACES + 2;
/// Puts each byte of a pixel beside the same byte of its neighbour.
const PAIRED: ByteBlock = [0, 4, 1, 5, 2, 6, 3, 7, 8, 12, 9, 13, 10, 14, 11, 15];
/// Swaps the first two and the last two of a cell's four sums.
const SWAPPED: ByteBlock = [4, 5, 6, 7, 0, 1, 2, 3, 12, 13, 14, 15, 8, 9, 10, 11];

/// Two rows of four bytes in any order to one row of U and V in turn.
pub struct Chroma {
    u: [i16; 4],
    v: [i16; 4],
    offset: i32,
}

impl Chroma {
    pub fn new(from: &Layout, u: &Weights, v: &Weights) -> Self {
        Self { u: u.of_bytes(from), v: v.of_bytes(from), offset: u.rounding_offset(CELL_PLACES) }
    }

    pub fn convert(&self, level: VectorLevel, rows: [&[u8]; 2], dst: &mut [u8], width: usize) {
        with_isa!(level, |simd| self.run(simd, rows, dst, width));
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, rows: [&[u8]; 2], dst: &mut [u8], width: usize) {
        let Self { u, v, .. } = *self;
        let straight = repeated(simd, [u[0], u[1], v[2], v[3]]);
        let crossed = repeated(simd, [u[2], u[3], v[0], v[1]]);
        let offset = S::i32s::splat(simd, self.offset);
        walk(
            simd,
            (Row::new(0, width), S::BYTES),
            (rows, Gait::vectors::<S>(4)),
            (dst, Gait::vectors::<S>(1)),
            inlined!(|[upper, lower], dst| {
                let pair_sums = inlined!(|row: &[u8]| {
                    let pixels: S::u8s = simd.load(row);
                    pixels.swizzle_dyn_within_blocks(simd.bytes(PAIRED)).pairwise_widening_add()
                });
                let chroma = inlined!(|vector: usize| {
                    let start = vector * S::BYTES;
                    let sums =
                        (pair_sums(&upper[start..]) + pair_sums(&lower[start..])).cast_signed();
                    let swapped = sums.swizzle_dyn_within_blocks(simd.bytes(SWAPPED));
                    (simd.dot(sums, straight) + simd.dot(swapped, crossed) + offset) >> CELL_PLACES
                });
                simd.store(simd.clamp_to_bytes([chroma(0), chroma(1), chroma(2), chroma(3)]), dst);
            }),
        );
    }
}

/// Takes U (0) or V (1) from a row of both.
pub struct ChromaPlane(pub usize);

impl Kernel for ChromaPlane {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, src: &[u8], dst: &mut [u8], row: Row) {
        walk(
            simd,
            (row, S::BYTES),
            ([&src[self.0..]], Gait::vectors::<S>(2)),
            (dst, Gait::vectors::<S>(1)),
            inlined!(|[src], dst| {
                let (first, second): (S::u8s, S::u8s) =
                    (simd.load(src), simd.load(&src[S::BYTES..]));
                simd.store(first.unzip_low(second), dst);
            }),
        );
    }
}
