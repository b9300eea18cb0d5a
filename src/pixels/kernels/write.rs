//! Loops for kernels whose first output may be a row of the output frame. Stores to the frame miss
//! the cache, so these loops prefetch the output or use non-temporal stores.

use super::iterate::{
    Input, LoopStride, RowContext, for_each, for_each_prefetching, prefetch_output, vector_inputs,
    vector_outputs,
};
use crate::pixels::isa::{Depth, Isa, WIDEST_VECTOR_BYTES, inlined, map};

/// Runs `body` like [`for_each`], but writes the first output with non-temporal stores if the frame
/// exceeds the cache and the row is aligned to the vector size.
///
/// `body` must fill its whole window of the first output, which must be one to four whole vectors.
#[inline(always)]
pub fn write_each<S: Isa, const N: usize, const M: usize>(
    simd: S,
    row: &RowContext,
    iterations: usize,
    inputs: [Input; N],
    outputs: [(&mut [u8], LoopStride); M],
    body: impl Fn([&[u8]; N], [&mut [u8]; M]),
) {
    if !S::HAS_NON_TEMPORAL_STORES {
        return for_each(simd, row, iterations, inputs, outputs, body);
    }
    let (first, LoopStride { advance, window }) = (outputs[0].0.as_ptr().addr(), outputs[0].1);
    let exceeds_cache = row.exceeds_cache;
    let is_non_temporal =
        exceeds_cache && advance == window && (first | window).is_multiple_of(S::BYTES);
    // The loop tests `is_non_temporal` in each iteration. The branch is perfectly predictable, whereas
    // a copy of every kernel's loop for each kind of store would be slow to compile.
    let store = inlined!(|sources: [&[u8]; N], mut targets: [&mut [u8]; M]| {
        let dst = std::mem::take(&mut targets[0]);
        // `body` writes its first output to this array, which the compiler keeps in registers.
        let mut vectors = [0; 4 * WIDEST_VECTOR_BYTES];
        let mut redirected = targets;
        redirected[0] = &mut vectors[..window];
        body(sources, redirected);

        let count = window / S::BYTES;
        if is_non_temporal {
            for index in 0..count {
                let start = index * S::BYTES;
                let (vector, dst) = (simd.load(&vectors[start..]), &mut dst[start..][..S::BYTES]);
                // SAFETY: the windows are aligned and disjoint, and the fence precedes any other use.
                unsafe { simd.store_non_temporal(vector, dst) };
            }
            return;
        }
        // The CPU's own prefetcher does not foresee stores that come in bursts of several vectors,
        // so their cache lines are prefetched in a frame of any size.
        if count > 1 || exceeds_cache {
            prefetch_output(simd, dst);
        }
        for index in 0..count {
            let start = index * S::BYTES;
            simd.store(simd.load::<S::u8s>(&vectors[start..]), &mut dst[start..]);
        }
    });
    for_each_prefetching(simd, iterations, row.prefetch, false, inputs, outputs, store);
    if is_non_temporal {
        simd.fence();
    }
}

/// Runs a kernel whose `body` turns one vector from each of `N` inputs into one vector for each of
/// `M` outputs. All the rows hold samples of `depth`.
#[inline(always)]
pub fn map_vectors<S: Isa, const N: usize, const M: usize>(
    simd: S,
    row: &RowContext,
    depth: Depth,
    inputs: &[&[u8]],
    outputs: &mut [&mut [u8]],
    body: impl Fn([S::u8s; N]) -> [S::u8s; M],
) {
    write_each(
        simd,
        row,
        (row.width * depth.bytes()).div_ceil(S::BYTES),
        vector_inputs::<S, N>(inputs),
        vector_outputs::<S, M>(outputs),
        inlined!(|sources, targets| {
            let results = body(map(sources, inlined!(|_, src| simd.load(src))));
            for index in 0..M {
                simd.store(results[index], targets[index]);
            }
        }),
    );
}

/// Runs a kernel whose `body` returns one vector for each of `K` channels, and stores the channels
/// interleaved in `dst`, as samples of `depth`.
#[inline(always)]
pub fn write_interleaved<S: Isa, const N: usize, const K: usize>(
    simd: S,
    row: &RowContext,
    iterations: usize,
    inputs: [Input; N],
    dst: &mut [u8],
    depth: Depth,
    body: impl Fn([&[u8]; N]) -> [S::u8s; K],
) {
    let store = inlined!(|sources: [&[u8]; N], [dst]: [&mut [u8]; 1]| {
        simd.store_interleaved(body(sources), depth, dst);
    });
    write_each(simd, row, iterations, inputs, [(dst, LoopStride::vectors::<S>(K))], store);
}
