//! The one loop that every kernel runs along a row.

use crate::pixels::isa::{Isa, map};

/// A kernel that reads a frame itself does so through at most this many inputs.
pub const PREFETCHING_INPUTS: usize = 2;
const CACHE_LINE_BYTES: usize = 64;
/// How far ahead of its stores a kernel asks for their lines.
const OUTPUT_LEAD_BYTES: usize = 4096;

/// Which row a kernel is to make.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row {
    pub y: usize,
    /// In samples of each channel.
    pub width: usize,
    /// Whether the first output is bound for a frame too large to stay in the caches.
    pub is_uncached: bool,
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
    #[inline(always)]
    pub fn of(data: &[u8]) -> Self {
        Self { address: data.as_ptr().addr(), bytes: data.len() }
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
#[inline(always)]
pub fn for_each<S: Isa, const N: usize, const M: usize>(
    simd: S,
    (row, iterations): (&Row, usize),
    inputs: [Input; N],
    outputs: [(&mut [u8], Pace); M],
    body: impl FnMut([&[u8]; N], [&mut [u8]; M]),
) {
    for_each_prefetching(simd, iterations, (row.prefetch, row.is_uncached), inputs, outputs, body);
}

/// As [`for_each`], for a caller that knows better than the row what to prefetch.
///
/// Checking the bounds once is what lets the shortest kernels keep up with memory.
#[inline(always)]
pub fn for_each_prefetching<S: Isa, const N: usize, const M: usize>(
    simd: S,
    iterations: usize,
    (Prefetch { address, bytes }, prefetches_outputs): (Prefetch, bool),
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
    // needs where it reads a frame itself.
    let windows: usize = inputs.iter().take(PREFETCHING_INPUTS).map(|(_, pace)| pace.window).sum();
    let prefetched_bytes = (windows / CACHE_LINE_BYTES).max(1) * CACHE_LINE_BYTES;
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
        if prefetches_outputs {
            for dst in &targets {
                prefetch(simd, dst.as_ptr().addr().wrapping_add(OUTPUT_LEAD_BYTES), dst.len());
            }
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
