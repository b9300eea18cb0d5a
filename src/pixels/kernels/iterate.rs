//! The loop that kernels run along a row. It does the bounds checks and the prefetching for them.

use crate::pixels::isa::{Isa, map};

/// The largest number of a kernel's input rows that are counted when prefetching is shared among
/// the steps. No kernel reads more rows than this directly from the input frame.
pub const MAX_PREFETCHING_INPUTS: usize = 2;
const CACHE_LINE_BYTES: usize = 64;
/// How many bytes ahead of its stores a kernel prefetches the output.
const OUTPUT_PREFETCH_DISTANCE: usize = 4096;

/// Describes the row that a kernel is to compute.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowContext {
    /// The index of the row that is being computed, counted from the top of the kernel's output.
    pub y: usize,
    /// The number of samples of each channel in the row.
    pub width: usize,
    /// Whether the kernel's first output is a row of a frame that is too large to stay in the
    /// cache.
    pub exceeds_cache: bool,
    pub prefetch: Prefetch,
}

/// A range of input memory that later rows will need. A kernel prefetches a little of the range in
/// each iteration, so that memory latency overlaps with its arithmetic.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prefetch {
    pub address: usize,
    pub bytes: usize,
}

impl RowContext {
    /// Returns the description of the row for loop number `index`, when a kernel makes `parts`
    /// loops over one row. Each loop gets an equal share of the prefetching.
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

    /// Divides the range of memory to prefetch into `parts` equal pieces and returns piece number
    /// `index`.
    #[inline(always)]
    pub fn part(self, index: usize, parts: usize) -> Self {
        let bytes = self.bytes / parts;
        Self { address: self.address.wrapping_add(index * bytes), bytes }
    }
}

/// Describes how a kernel's loop moves through one of its rows.
#[derive(Clone, Copy)]
pub struct LoopStride {
    /// The distance in bytes from one iteration's position to the next.
    pub advance: usize,
    /// The number of bytes that one iteration may access. It exceeds `advance`, the distance
    /// between iterations, if accesses overlap.
    pub window: usize,
}

/// An input row of a loop, with the stride at which the loop moves through it.
pub type Input<'a> = (&'a [u8], LoopStride);

impl LoopStride {
    /// Returns the stride of a loop that handles exactly `count` bytes in each iteration.
    #[inline(always)]
    pub fn bytes(count: usize) -> Self {
        Self { advance: count, window: count }
    }

    /// Returns the stride of a loop that handles `count` whole vectors in each iteration.
    #[inline(always)]
    pub fn vectors<S: Isa>(count: usize) -> Self {
        Self::bytes(count * S::BYTES)
    }

    /// Returns the stride of a loop that handles one SIMD vector of 16-byte blocks in each
    /// iteration, where the blocks start `block_stride` bytes apart.
    #[inline(always)]
    pub fn blocks<S: Isa>(block_stride: usize) -> Self {
        Self { advance: S::BLOCKS * block_stride, window: S::BYTES }
    }

    /// Returns whether `iterations` iterations stay within a slice of `bytes` bytes. Factors of
    /// 2^32 or more are rejected, so the arithmetic cannot overflow.
    #[inline(always)]
    fn fits(self, iterations: usize, bytes: usize) -> bool {
        let advances = iterations.saturating_sub(1) as u64;
        let advance = self.advance as u64;
        (advances | advance) >> 32 == 0 && advances * advance + self.window as u64 <= bytes as u64
    }
}

#[inline(always)]
fn prefetch<S: Isa>(simd: S, address: usize, bytes: usize) {
    for line in 0..bytes.div_ceil(CACHE_LINE_BYTES) {
        simd.prefetch(address.wrapping_add(line * CACHE_LINE_BYTES));
    }
}

/// Returns the number of bytes that each iteration of a loop over `inputs` prefetches. A fixed number
/// keeps branches out of the loop, and it is enough for a kernel that reads the input frame directly.
#[inline(always)]
fn prefetched_bytes<const N: usize>(inputs: &[Input; N]) -> usize {
    let windows: usize =
        inputs.iter().take(MAX_PREFETCHING_INPUTS).map(|(_, loop_stride)| loop_stride.window).sum();
    (windows / CACHE_LINE_BYTES).max(1) * CACHE_LINE_BYTES
}

/// Returns `M` empty rows. As a function of its own, it is instantiated once for each `M` instead of
/// once for each of the hundreds of loops, which saves compile time.
#[inline(always)]
fn empty_rows<'a, const M: usize>() -> [&'a mut [u8]; M] {
    std::array::from_fn(|_| Default::default())
}

/// Prefetches the cache lines that a kernel will write some iterations after it writes `dst`.
#[inline(always)]
fn prefetch_output<S: Isa>(simd: S, dst: &[u8]) {
    prefetch(simd, dst.as_ptr().addr().wrapping_add(OUTPUT_PREFETCH_DISTANCE), dst.len());
}

/// Runs a kernel's loop along a row. The closure `body` is called `iterations` times, each time
/// with the next slice of every input and output row. Prefetches the memory that `row` names, and
/// panics if a row is too short.
#[inline(always)]
pub fn for_each<S: Isa, const N: usize, const M: usize>(
    simd: S,
    row: &RowContext,
    iterations: usize,
    inputs: [Input; N],
    outputs: [(&mut [u8], LoopStride); M],
    body: impl FnMut([&[u8]; N], [&mut [u8]; M]),
) {
    for_each_prefetching(simd, iterations, row.prefetch, row.exceeds_cache, inputs, outputs, body);
}

/// Calls a closure for successive slices of the input and output rows, as [`for_each`] does, but
/// takes the input range to prefetch, and whether to prefetch the outputs, as separate arguments.
///
/// The bounds are checked once before the loop instead of in each iteration. The simplest kernels
/// need that to run at the speed of memory.
#[inline(always)]
pub fn for_each_prefetching<S: Isa, const N: usize, const M: usize>(
    simd: S,
    iterations: usize,
    Prefetch { address, bytes }: Prefetch,
    prefetches_outputs: bool,
    inputs: [Input; N],
    mut outputs: [(&mut [u8], LoopStride); M],
    mut body: impl FnMut([&[u8]; N], [&mut [u8]; M]),
) {
    for (src, loop_stride) in inputs {
        assert!(loop_stride.fits(iterations, src.len()));
    }
    for (dst, loop_stride) in &outputs {
        assert!(loop_stride.fits(iterations, dst.len()));
    }
    let prefetched_bytes = prefetched_bytes(&inputs);
    // Never skip a cache line, because gaps confuse the CPU's hardware prefetcher.
    let advance =
        ((bytes as u32).div_ceil(iterations.max(1) as u32) as usize).min(prefetched_bytes);
    // With nothing to prefetch, aim at a line that is already cached, which costs the least.
    let mut next = if bytes == 0 { outputs[0].0.as_ptr().addr() } else { address };

    for index in 0..iterations {
        prefetch(simd, next, prefetched_bytes);
        next = next.wrapping_add(advance);
        let sources = map(inputs, |_, (src, LoopStride { advance, window })| {
            // SAFETY: the last iteration's window fits, as asserted, and all others start earlier.
            unsafe { src.get_unchecked(index * advance..index * advance + window) }
        });
        let mut targets = empty_rows::<M>();
        for (target, (dst, LoopStride { advance, window })) in targets.iter_mut().zip(&mut outputs)
        {
            let start = index * *advance;
            // SAFETY: the last iteration's window fits, as asserted, and all others start earlier.
            *target = unsafe { dst.get_unchecked_mut(start..start + *window) };
        }
        if prefetches_outputs {
            for dst in &targets {
                prefetch_output(simd, dst);
            }
        }
        body(sources, targets);
    }
}

/// Pairs each of the first `M` rows of `outputs` with a stride of one vector per iteration.
#[inline(always)]
pub fn vector_outputs<'a, S: Isa, const M: usize>(
    outputs: &'a mut [&mut [u8]],
) -> [(&'a mut [u8], LoopStride); M] {
    wide_outputs::<S, M>(outputs, 1)
}

/// Pairs each of the first `M` rows of `outputs` with a stride of `vectors` vectors per iteration.
#[inline(always)]
pub fn wide_outputs<'a, S: Isa, const M: usize>(
    outputs: &'a mut [&mut [u8]],
    vectors: usize,
) -> [(&'a mut [u8], LoopStride); M] {
    let mut strided: [(&mut [u8], LoopStride); M] =
        std::array::from_fn(|_| (Default::default(), LoopStride::bytes(0)));
    for (strided, output) in strided.iter_mut().zip(&mut outputs[..M]) {
        *strided = (output, LoopStride::vectors::<S>(vectors));
    }
    strided
}

/// Pairs each of the first `N` rows of `inputs` with a stride of one vector per iteration.
#[inline(always)]
pub fn vector_inputs<'a, S: Isa, const N: usize>(inputs: &[&'a [u8]]) -> [Input<'a>; N] {
    map([(); N], |index, ()| (inputs[index], LoopStride::vectors::<S>(1)))
}
