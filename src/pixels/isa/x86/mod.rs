//! Where x86 has a better instruction than the portable form, or wider vectors.

mod avx2;
#[macro_use]
mod bytes;
#[macro_use]
mod words;

use std::arch::asm;
#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::convert::identity;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, Avx512, Sse2, Sse4_2, u8x16};

use self::bytes::{HALVES_IN_TURN, InBlocks, in_pairs};
use self::words::{add_dot, fused_add_dot};
use super::{
    BLOCK_BYTES, ByteBlock, ByteWeights, Depth, Isa, WEIGHT_PLACES, WIDEST_VECTOR_BYTES, inlined,
};

/// Implements the methods of [`Isa`] that steer the caches.
macro_rules! cache_control {
    ($stream:ident) => {
        const CAN_STREAM: bool = true;

        #[inline(always)]
        fn prefetch(self, address: usize) {
            // SAFETY: every level has SSE, and a prefetch cannot fault.
            unsafe { _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address)) }
        }

        #[inline(always)]
        unsafe fn stream(self, vector: Self::u8s, dst: &mut [u8]) {
            // SAFETY: the token proves that the CPU has the instruction; the caller does the rest.
            unsafe { $stream(dst.as_mut_ptr().cast(), vector.into()) }
        }

        #[inline(always)]
        fn fence(self) {
            // SAFETY: every level has SSE.
            unsafe { _mm_sfence() }
        }
    };
}

impl Isa for Sse2 {
    cache_control!(_mm_stream_si128);
    word_arithmetic! {
        Sse2, __m128i, xmm_reg, _mm_avg_epu8, _mm_unpacklo_epi16, _mm_unpackhi_epi16,
        _mm_packs_epi32, add_dot
    }
}

impl Isa for Sse4_2 {
    cache_control!(_mm_stream_si128);
    word_arithmetic! {
        Sse4_2, __m128i, xmm_reg, _mm_avg_epu8, _mm_unpacklo_epi16, _mm_unpackhi_epi16,
        _mm_packs_epi32, add_dot
    }
    byte_arithmetic!(identity);
}

/// AVX2 cannot move bytes between blocks cheaply, so each block has a load and a store of its own.
impl Isa for Avx2 {
    cache_control!(_mm256_stream_si256);
    word_arithmetic! {
        Avx2, __m256i, ymm_reg, _mm256_avg_epu8, _mm256_unpacklo_epi16, _mm256_unpackhi_epi16,
        _mm256_packs_epi32, add_dot
    }
    byte_arithmetic!(avx2::hidden);

    #[inline(always)]
    fn high_bytes(self, first: Self::u16s, second: Self::u16s) -> Self::u8s {
        avx2::high_bytes(first, second)
    }

    #[inline(always)]
    fn load_apart<const N: usize>(self, src: &[u8], depth: Depth) -> [Self::u8s; N] {
        avx2::load_apart(self, src, depth)
    }

    #[inline(always)]
    fn store_together<const N: usize>(self, vectors: [Self::u8s; N], depth: Depth, dst: &mut [u8]) {
        avx2::store_together(vectors, depth, dst);
    }

    #[inline(always)]
    fn remake_pixels<const N: usize>(
        self,
        src: &[u8],
        dst: &mut [u8],
        work: impl Fn([Self::u8s; N]) -> [Self::u8s; 4],
    ) {
        avx2::remake_pixels(self, src, dst, work);
    }

    /// A step is at most a block. Saying so here removes a bounds check from the loop.
    #[inline(always)]
    fn load_blocks(self, src: &[u8], step: usize) -> Self::u8s {
        let block = inlined!(|start: usize| u8x16::from_slice(self, &src[start..][..BLOCK_BYTES]));
        block(0).combine(block(step.min(BLOCK_BYTES)))
    }

    #[inline(always)]
    fn halves_apart(
        self,
        sources: [&[u8]; 2],
        step: usize,
        work: impl Fn(Self::u8s) -> Self::u16s,
    ) -> [Self::u16s; 2] {
        avx2::halves_apart(self, sources, step, work)
    }

    #[inline(always)]
    fn store_blocks(self, blocks: Self::u8s, dst: &mut [u8], step: usize) {
        let (first, second) = blocks.split();
        first.store_slice(&mut dst[..BLOCK_BYTES]);
        second.store_slice(&mut dst[step.min(BLOCK_BYTES)..][..BLOCK_BYTES]);
    }
}

/// AVX-512 picks across the whole vector, so blocks stay as they lie and pickers know the step.
impl Isa for Avx512 {
    cache_control!(_mm512_stream_si512);
    word_arithmetic! {
        Avx512, __m512i, zmm_reg, _mm512_avg_epu8, _mm512_unpacklo_epi16, _mm512_unpackhi_epi16,
        _mm512_packs_epi32, fused_add_dot
    }
    byte_arithmetic!(identity);

    #[inline(always)]
    fn picker(self, places: ByteBlock, step: usize) -> Self::u8s {
        let block_numbers = Self::u8s::from_fn(self, |byte| (byte / BLOCK_BYTES) as u8);
        self.bytes(places) + block_numbers * step as u8
    }

    #[inline(always)]
    fn pick(self, blocks: Self::u8s, picker: Self::u8s) -> Self::u8s {
        blocks.swizzle_dyn(picker)
    }

    #[inline(always)]
    fn for_store(self, blocks: Self::u8s, step: usize) -> Self::u8s {
        blocks.swizzle_dyn(BACK_TO_BACK[step])
    }

    #[inline(always)]
    fn store_blocks(self, blocks: Self::u8s, dst: &mut [u8], step: usize) {
        // A store that crosses a cache line costs double, so store no more than is needed.
        let (half, _) = blocks.split();
        match step {
            ..=4 => half.split().0.store_slice(&mut dst[..BLOCK_BYTES]),
            5..=8 => half.store_slice(&mut dst[..2 * BLOCK_BYTES]),
            _ => self.store(blocks, dst),
        }
    }
}

/// For each step, the places of the first `step` bytes of every block.
static BACK_TO_BACK: [[u8; WIDEST_VECTOR_BYTES]; BLOCK_BYTES + 1] = {
    let mut table = [[0; WIDEST_VECTOR_BYTES]; BLOCK_BYTES + 1];
    let mut step = 1;
    while step <= BLOCK_BYTES {
        let mut byte = 0;
        while byte < step * Avx512::BLOCKS {
            table[step][byte] = (byte / step * BLOCK_BYTES + byte % step) as u8;
            byte += 1;
        }
        step += 1;
    }
    table
};
