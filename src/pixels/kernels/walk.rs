//! The one loop that every kernel runs along a row.

use super::Row;
use crate::pixels::isa::{Isa, WIDEST_VECTOR_BYTES, inlined};

const MOST_VECTORS_IN_A_TURN: usize = 8;

/// How a kernel's loop moves along a row.
#[derive(Clone, Copy)]
pub struct Gait {
    /// Bytes from one turn to the next.
    pub advance: usize,
    /// Bytes that a turn touches.
    pub window: usize,
}

impl Gait {
    /// `count` whole vectors in each turn.
    #[inline(always)]
    pub fn vectors<S: Isa>(count: usize) -> Self {
        Self { advance: count * S::BYTES, window: count * S::BYTES }
    }

    /// One vector in each turn, of blocks that lie `step` bytes apart.
    #[inline(always)]
    pub fn blocks<S: Isa>(step: usize) -> Self {
        Self { advance: S::BLOCKS * step, window: S::BYTES }
    }

    /// Two windows in each turn, each a vector of blocks that lie `step` bytes apart.
    #[inline(always)]
    pub fn pairs<S: Isa>(src: &[u8], step: usize) -> ([&[u8]; 2], Self) {
        let vector = S::BLOCKS * step;
        ([src, &src[vector..]], Self { advance: 2 * vector, window: S::BYTES })
    }

    #[inline(always)]
    fn fits(self, turns: usize, bytes: usize) -> bool {
        let last_start = turns.saturating_sub(1).checked_mul(self.advance);
        last_start
            .and_then(|start| bytes.checked_sub(start))
            .is_some_and(|left| left >= self.window)
    }
}

/// Calls `turn` with a window of each row, once for every `turn_pixels` of the `row`.
///
/// Checking the bounds once is what lets the shortest kernels keep up with memory.
#[inline(always)]
pub fn walk<S: Isa, const N: usize>(
    simd: S,
    (row, turn_pixels): (Row, usize),
    (sources, src_gait): ([&[u8]; N], Gait),
    (dst, dst_gait): (&mut [u8], Gait),
    mut turn: impl FnMut([&[u8]; N], &mut [u8]),
) {
    let turns = row.width.div_ceil(turn_pixels);
    assert!(sources.iter().all(|src| src_gait.fits(turns, src.len())));
    assert!(dst_gait.fits(turns, dst.len()));
    let src_windows = inlined!(|index: usize| {
        let start = index * src_gait.advance;
        // SAFETY: the last turn's windows fit, as asserted, and every other turn starts earlier.
        sources.map(|src| unsafe { src.get_unchecked(start..start + src_gait.window) })
    });

    let is_whole_vectors =
        dst_gait.advance == dst_gait.window && dst.as_ptr().addr().is_multiple_of(S::BYTES);
    if S::CAN_STREAM && row.skips_caches && is_whole_vectors {
        for (index, dst) in dst.chunks_exact_mut(dst_gait.window).take(turns).enumerate() {
            // The compiler keeps these in registers.
            let mut vectors = [0; MOST_VECTORS_IN_A_TURN * WIDEST_VECTOR_BYTES];
            turn(src_windows(index), &mut vectors[..dst_gait.window]);
            for start in (0..dst_gait.window).step_by(S::BYTES) {
                // SAFETY: `dst` is whole, aligned vectors, and the fence comes before its next use.
                unsafe { simd.stream(simd.load(&vectors[start..]), &mut dst[start..][..S::BYTES]) };
            }
        }
        return simd.fence();
    }
    for index in 0..turns {
        let start = index * dst_gait.advance;
        // SAFETY: as for the sources.
        turn(src_windows(index), unsafe { dst.get_unchecked_mut(start..start + dst_gait.window) });
    }
}

/// Runs ahead of a kernel, and asks for the memory that it will need.
pub struct Prefetcher(*const u8);

impl Prefetcher {
    pub fn new(row: &[u8], lead: usize) -> Self {
        Self(row.as_ptr().wrapping_add(lead))
    }

    /// Asks for the next `bytes`, and moves on by `advance`.
    #[inline(always)]
    pub fn fetch<S: Isa>(&mut self, simd: S, bytes: usize, advance: usize) {
        const CACHE_LINE_BYTES: usize = 64;
        for line in (0..bytes).step_by(CACHE_LINE_BYTES) {
            simd.prefetch(self.0.wrapping_add(line));
        }
        self.0 = self.0.wrapping_add(advance);
    }
}
