//! Loops whose first output may be a row of the frame, where each store would wait for memory.

use super::iterate::{
    Input, Pace, Row, for_each, for_each_prefetching, vector_inputs, vector_outputs,
};
use crate::pixels::isa::{Depth, Isa, WIDEST_VECTOR_BYTES, inlined, map, specialised};

/// As [`for_each`], for a `body` that fills its window of the first output with up to four vectors.
/// Where the row is uncached and they are aligned, they are stored past the caches.
#[inline(always)]
pub fn write_each<S: Isa, const N: usize, const M: usize>(
    simd: S,
    (row, iterations): (&Row, usize),
    inputs: [Input; N],
    outputs: [(&mut [u8], Pace); M],
    body: impl Fn([&[u8]; N], [&mut [u8]; M]),
) {
    if !S::CAN_STREAM {
        return for_each(simd, (row, iterations), inputs, outputs, body);
    }
    let (first, Pace { advance, window }) = (outputs[0].0.as_ptr().addr(), outputs[0].1);
    let streams = row.is_uncached && advance == window && (first | window).is_multiple_of(S::BYTES);
    specialised!(streams, {
        let store = inlined!(|sources: [&[u8]; N], mut targets: [&mut [u8]; M]| {
            let dst = std::mem::take(&mut targets[0]);
            // The compiler keeps these in registers.
            let mut vectors = [0; 4 * WIDEST_VECTOR_BYTES];
            let mut redirected = targets;
            redirected[0] = &mut vectors[..window];
            body(sources, redirected);

            for start in (0..window).step_by(S::BYTES) {
                let (vector, dst) = (simd.load(&vectors[start..]), &mut dst[start..][..S::BYTES]);
                if streams {
                    // SAFETY: the windows are aligned and apart, and the fence precedes any other use.
                    unsafe { simd.stream(vector, dst) };
                } else {
                    simd.store(vector, dst);
                }
            }
        });
        // Streaming needs no lines asked for. Stores that come in bursts do, in a frame of any size,
        // since the CPU does not foresee them.
        let prefetches_outputs = !streams && (row.is_uncached || window > S::BYTES);
        let prefetching = (row.prefetch, prefetches_outputs);
        for_each_prefetching(simd, iterations, prefetching, inputs, outputs, store);
    });
    if streams {
        simd.fence();
    }
}

/// For kernels that make a vector of each output from a vector of each input.
#[inline(always)]
pub fn map_vectors<S: Isa, const N: usize, const M: usize>(
    simd: S,
    (row, depth): (&Row, Depth),
    inputs: &[&[u8]],
    outputs: &mut [&mut [u8]],
    body: impl Fn([S::u8s; N]) -> [S::u8s; M],
) {
    write_each(
        simd,
        (row, (row.width * depth.bytes()).div_ceil(S::BYTES)),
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

/// For kernels whose one output has `K` channels in turn.
#[inline(always)]
pub fn write_interleaved<S: Isa, const N: usize, const K: usize>(
    simd: S,
    iterations: (&Row, usize),
    inputs: [Input; N],
    (dst, depth): (&mut [u8], Depth),
    body: impl Fn([&[u8]; N]) -> [S::u8s; K],
) {
    let store = inlined!(|sources: [&[u8]; N], [dst]: [&mut [u8]; 1]| {
        simd.store_together(body(sources), depth, dst);
    });
    write_each(simd, iterations, inputs, [(dst, Pace::vectors::<S>(K))], store);
}
