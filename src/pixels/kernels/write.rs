//! Loops for kernels whose first output may be a row of the output frame. Stores to the frame miss
//! the cache, so these loops prefetch the output or use non-temporal stores.

use super::iterate::{
    Input, LoopStride, RowContext, for_each, for_each_prefetching, vector_inputs, vector_outputs,
};
use crate::pixels::isa::{BLOCK_BYTES, Depth, Isa, WIDEST_VECTOR_BYTES, inlined, map, specialised};

/// Runs the closure `body` along a row like [`for_each`], but writes the first output with
/// non-temporal stores if the frame exceeds the cache and the row is aligned to the vector size.
///
/// `body` must fill the whole slice of the first output that it is given, which must be one to four
/// whole vectors.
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
    let is_non_temporal =
        row.exceeds_cache && advance == window && (first | window).is_multiple_of(S::BYTES);
    // Testing the kind of store inside the loop slows some kernels by a few percent, but a copy of
    // each loop for each kind is slow to compile. Only AVX2 and AVX-512 get the copies: nearly every
    // x86 CPU in use runs one of those.
    specialised!(is_non_temporal if S::BYTES > BLOCK_BYTES, {
        let store = inlined!(|sources: [&[u8]; N], mut targets: [&mut [u8]; M]| {
            let dst = std::mem::take(&mut targets[0]);
            // `body` writes its first output to this array, which the compiler keeps in registers.
            let mut vectors = [0; 4 * WIDEST_VECTOR_BYTES];
            let mut redirected = targets;
            redirected[0] = &mut vectors[..window];
            body(sources, redirected);

            for index in 0..window / S::BYTES {
                let start = index * S::BYTES;
                let (vector, dst) = (simd.load(&vectors[start..]), &mut dst[start..][..S::BYTES]);
                if is_non_temporal {
                    // SAFETY: the windows are aligned and disjoint, and the fence precedes reuse.
                    unsafe { simd.store_non_temporal(vector, dst) };
                } else {
                    simd.store(vector, dst);
                }
            }
        });
        // Non-temporal stores need no prefetching. Ordinary stores in bursts of several vectors
        // need it in a frame of any size, because the CPU's own prefetcher does not foresee them.
        let prefetches_outputs = !is_non_temporal && (row.exceeds_cache || window > S::BYTES);
        let prefetch = row.prefetch;
        for_each_prefetching(simd, iterations, prefetch, prefetches_outputs, inputs, outputs, store);
    });
    if is_non_temporal {
        simd.fence();
    }
}

/// Runs a kernel whose `body` turns one vector from each of `N` inputs into one vector for each of
/// `M` outputs. All the rows hold 8-bit or 16-bit samples, as `depth` says.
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
/// interleaved in `dst`, as 8-bit or 16-bit samples according to `depth`.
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
