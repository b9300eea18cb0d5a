//! The one loop that every kernel runs along a row.

use crate::pixels::isa::{Depth, Isa, WIDEST_VECTOR_BYTES, inlined, map};

const CACHE_LINE_BYTES: usize = 64;
/// How far ahead of its stores a kernel asks for their lines.
const OUTPUT_LEAD_BYTES: usize = 4096;

/// Which row a kernel is to make.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row {
    pub y: usize,
    /// In samples of each channel.
    pub width: usize,
    /// Whether the output is bound for a frame too large to stay in the caches.
    pub skips_caches: bool,
    pub prefetch: Prefetch,
}

/// Memory that later rows will need. Asking for it bit by bit, while the kernel works on scratch
/// rows, lets the wait for memory and the arithmetic overlap.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prefetch {
    pub address: usize,
    pub bytes: usize,
}

impl Row {
    /// For one of several loops over a row, which share its prefetching.
    #[inline(always)]
    pub fn part(&self, index: usize, parts: usize) -> Self {
        Self { prefetch: self.prefetch.part(index, parts), ..*self }
    }
}

impl Prefetch {
    /// So many `bytes` from `start` on, or as many as there are.
    #[inline(always)]
    pub fn of(data: &[u8], start: usize, bytes: usize) -> Self {
        let rest = data.get(start..).unwrap_or_default();
        Self { address: rest.as_ptr().addr(), bytes: bytes.min(rest.len()) }
    }

    #[inline(always)]
    pub fn part(self, index: usize, parts: usize) -> Self {
        let bytes = self.bytes / parts;
        Self { address: self.address.wrapping_add(index * bytes), bytes }
    }
}

/// How a loop moves along a row.
#[derive(Clone, Copy)]
pub struct Pace {
    /// Bytes from one iteration to the next.
    pub advance: usize,
    /// Bytes that an iteration touches.
    pub window: usize,
}

pub type Input<'a> = (&'a [u8], Pace);

impl Pace {
    #[inline(always)]
    pub fn bytes(count: usize) -> Self {
        Self { advance: count, window: count }
    }

    /// `count` whole vectors in each iteration.
    #[inline(always)]
    pub fn vectors<S: Isa>(count: usize) -> Self {
        Self::bytes(count * S::BYTES)
    }

    /// One vector in each iteration, of blocks that lie `step` bytes apart.
    #[inline(always)]
    pub fn blocks<S: Isa>(step: usize) -> Self {
        Self { advance: S::BLOCKS * step, window: S::BYTES }
    }

    /// No row is near 4 GiB, so the sum does not overflow.
    #[inline(always)]
    fn fits(self, iterations: usize, bytes: usize) -> bool {
        let steps = iterations.saturating_sub(1) as u64;
        let advance = self.advance as u64;
        (steps | advance) >> 32 == 0 && steps * advance + self.window as u64 <= bytes as u64
    }
}

#[inline(always)]
fn prefetch<S: Isa>(simd: S, address: usize, bytes: usize) {
    for line in 0..bytes.div_ceil(CACHE_LINE_BYTES) {
        simd.prefetch(address.wrapping_add(line * CACHE_LINE_BYTES));
    }
}

/// Calls `body` with a window of each row, `iterations` times.
///
/// Checking the bounds once is what lets the shortest kernels keep up with memory.
#[inline(always)]
pub fn for_each<S: Isa, const N: usize, const M: usize>(
    simd: S,
    (row, iterations): (&Row, usize),
    inputs: [Input; N],
    mut outputs: [(&mut [u8], Pace); M],
    mut body: impl FnMut([&[u8]; N], [&mut [u8]; M]),
) {
    for (src, pace) in inputs {
        assert!(pace.fits(iterations, src.len()));
    }
    for (dst, pace) in &outputs {
        assert!(pace.fits(iterations, dst.len()));
    }
    // A constant number of prefetches keeps branches out of the loop. It is as many as the kernel
    // needs where it reads a frame itself, which it does through at most two windows.
    let windows: usize = inputs.iter().take(2).map(|(_, pace)| pace.window).sum();
    let prefetched_bytes = (windows / CACHE_LINE_BYTES).max(1) * CACHE_LINE_BYTES;
    let Prefetch { address, bytes } = row.prefetch;
    // No line may be left out, since gaps put the CPU's own guesses off.
    let advance =
        ((bytes as u32).div_ceil(iterations.max(1) as u32) as usize).min(prefetched_bytes);
    // Asking for a line that is at hand costs least.
    let mut next = if bytes == 0 { outputs[0].0.as_ptr().addr() } else { address };

    for index in 0..iterations {
        prefetch(simd, next, prefetched_bytes);
        next = next.wrapping_add(advance);
        let sources = map(inputs, |_, (src, Pace { advance, window })| {
            // SAFETY: the last iteration's window fits, as asserted, and all others start earlier.
            unsafe { src.get_unchecked(index * advance..index * advance + window) }
        });
        let mut targets: [&mut [u8]; M] = std::array::from_fn(|_| Default::default());
        for (target, (dst, Pace { advance, window })) in targets.iter_mut().zip(&mut outputs) {
            let start = index * *advance;
            // SAFETY: as for the sources.
            *target = unsafe { dst.get_unchecked_mut(start..start + *window) };
        }
        body(sources, targets);
    }
}

/// The first `M` rows of `outputs`, each a vector at a time.
#[inline(always)]
pub fn vector_outputs<'a, S: Isa, const M: usize>(
    outputs: &'a mut [&mut [u8]],
) -> [(&'a mut [u8], Pace); M] {
    let mut paced: [(&mut [u8], Pace); M] =
        std::array::from_fn(|_| (Default::default(), Pace::bytes(0)));
    for (paced, output) in paced.iter_mut().zip(&mut outputs[..M]) {
        *paced = (output, Pace::vectors::<S>(1));
    }
    paced
}

/// The first `N` rows of `inputs`, each a vector at a time.
#[inline(always)]
pub fn vector_inputs<'a, S: Isa, const N: usize>(inputs: &[&'a [u8]]) -> [Input<'a>; N] {
    map([(); N], |index, ()| (inputs[index], Pace::vectors::<S>(1)))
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
    for_each(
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

/// For kernels whose one output has `K` channels in turn. It is stored past the caches if the row
/// asks for that and starts on a multiple of the vector width.
#[inline(always)]
pub fn write_interleaved<S: Isa, const N: usize, const K: usize>(
    simd: S,
    (row, iterations): (&Row, usize),
    inputs: [Input; N],
    (dst, depth): (&mut [u8], Depth),
    body: impl Fn([&[u8]; N]) -> [S::u8s; K],
) {
    let streams = S::CAN_STREAM && row.skips_caches && dst.as_ptr().addr().is_multiple_of(S::BYTES);
    let store = inlined!(|sources: [&[u8]; N], [dst]: [&mut [u8]; 1]| {
        let channels = body(sources);
        if !streams {
            // The CPU does not foresee stores that come in bursts, and each would wait for its line.
            if K > 1 {
                prefetch(simd, dst.as_ptr().addr().wrapping_add(OUTPUT_LEAD_BYTES), dst.len());
            }
            return simd.store_together(channels, depth, dst);
        }
        // The compiler keeps these in registers.
        let mut together = [0; 4 * WIDEST_VECTOR_BYTES];
        simd.store_together(channels, depth, &mut together);
        for start in (0..K * S::BYTES).step_by(S::BYTES) {
            // SAFETY: `dst` is whole, aligned vectors, and the fence comes before its next use.
            unsafe { simd.stream(simd.load(&together[start..]), &mut dst[start..][..S::BYTES]) };
        }
    });
    for_each(simd, (row, iterations), inputs, [(dst, Pace::vectors::<S>(K))], store);
    if streams {
        simd.fence();
    }
}
