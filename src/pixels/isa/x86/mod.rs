//! The operations for which x86 has faster instructions than the portable code, or wider vectors.

mod avx2;
#[macro_use]
mod u8_lanes;
#[macro_use]
mod u16_lanes;

use std::arch::asm;
#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, Avx512, Sse2, Sse4_2, u8x16};

use self::u8_lanes::{INTERLEAVE_HALVES, InBlocks, weight_pairs};
use self::u16_lanes::{add_dot, fused_add_dot};
use crate::pixels::isa::block::{BLOCK_BYTES, ByteBlock, WIDEST_VECTOR_BYTES};
use crate::pixels::isa::byte_weights::{ByteWeights, WEIGHT_FRACTION_BITS};
use crate::pixels::isa::depth::Depth;
use crate::pixels::isa::inlining::inlined;
use crate::pixels::isa::portable::Isa;

/// Implements prefetching, non-temporal stores and the store fence of [`Isa`]. `$stream` is the
/// non-temporal store intrinsic for the vector width.
macro_rules! cache_control {
    ($stream:ident) => {
        const HAS_NON_TEMPORAL_STORES: bool = true;

        #[inline(always)]
        fn prefetch(self, address: usize) {
            // SAFETY: every level has SSE, and a prefetch cannot fault.
            unsafe { _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address)) }
        }

        #[inline(always)]
        unsafe fn store_non_temporal(self, vector: Self::u8s, dst: &mut [u8]) {
            // SAFETY: the token proves that the CPU has the instruction; the caller guarantees
            // the alignment, the length and the fence.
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
    const SHUFFLE_SPAN: usize = 0;

    cache_control!(_mm_stream_si128);
    u16_arithmetic! {
        Sse2, __m128i, xmm_reg, _mm_avg_epu8, _mm_unpacklo_epi16, _mm_unpackhi_epi16,
        _mm_packs_epi32, add_dot
    }
}

impl Isa for Sse4_2 {
    cache_control!(_mm_stream_si128);
    u16_arithmetic! {
        Sse4_2, __m128i, xmm_reg, _mm_avg_epu8, _mm_unpacklo_epi16, _mm_unpackhi_epi16,
        _mm_packs_epi32, add_dot
    }
    u8_arithmetic!();
}

/// The SIMD operations for AVX2. AVX2 cannot cheaply move bytes between the two 16-byte blocks of a
/// vector, so each block is loaded and stored separately.
impl Isa for Avx2 {
    cache_control!(_mm256_stream_si256);
    u16_arithmetic! {
        Avx2, __m256i, ymm_reg, _mm256_avg_epu8, _mm256_unpacklo_epi16, _mm256_unpackhi_epi16,
        _mm256_packs_epi32, add_dot
    }
    u8_arithmetic!();

    #[inline(always)]
    fn opaque(self, vector: Self::u8s) -> Self::u8s {
        avx2::opaque(vector)
    }

    #[inline(always)]
    fn high_bytes(self, first: Self::u16s, second: Self::u16s) -> Self::u8s {
        avx2::high_bytes(first, second)
    }

    #[inline(always)]
    fn load_deinterleaved<const N: usize>(self, src: &[u8], depth: Depth) -> [Self::u8s; N] {
        avx2::load_deinterleaved(self, src, depth)
    }

    #[inline(always)]
    fn store_interleaved<const N: usize>(
        self,
        vectors: [Self::u8s; N],
        depth: Depth,
        dst: &mut [u8],
    ) {
        avx2::store_interleaved(vectors, depth, dst);
    }

    #[inline(always)]
    fn transform_pixels<const N: usize>(
        self,
        src: &[u8],
        dst: &mut [u8],
        work: impl Fn([Self::u8s; N]) -> [Self::u8s; 4],
    ) {
        avx2::transform_pixels(self, src, dst, work);
    }

    /// Loads two 16-byte blocks that start `stride` bytes apart. `stride` never exceeds 16, and
    /// clamping it proves that to the compiler, which then removes a bounds check from the loop.
    #[inline(always)]
    fn load_blocks(self, src: &[u8], stride: usize) -> Self::u8s {
        let block = inlined!(|start: usize| u8x16::from_slice(self, &src[start..][..BLOCK_BYTES]));
        block(0).combine(block(stride.min(BLOCK_BYTES)))
    }

    #[inline(always)]
    fn load_block_halves(
        self,
        sources: [&[u8]; 2],
        stride: usize,
        work: impl Fn(Self::u8s) -> Self::u16s,
    ) -> [Self::u16s; 2] {
        avx2::load_block_halves(self, sources, stride, work)
    }

    #[inline(always)]
    fn store_blocks(self, blocks: Self::u8s, dst: &mut [u8], stride: usize) {
        let (first, second) = blocks.split();
        first.store_slice(&mut dst[..BLOCK_BYTES]);
        second.store_slice(&mut dst[stride.min(BLOCK_BYTES)..][..BLOCK_BYTES]);
    }
}

/// The SIMD operations for AVX-512, which can permute bytes across the whole vector. So four
/// 16-byte blocks are loaded with one ordinary load, and their spacing in memory is built into the
/// shuffle masks.
impl Isa for Avx512 {
    const SHUFFLE_SPAN: usize = WIDEST_VECTOR_BYTES;

    cache_control!(_mm512_stream_si512);
    u16_arithmetic! {
        Avx512, __m512i, zmm_reg, _mm512_avg_epu8, _mm512_unpacklo_epi16, _mm512_unpackhi_epi16,
        _mm512_packs_epi32, fused_add_dot
    }
    u8_arithmetic!();

    #[inline(always)]
    fn shuffle_mask(self, indices: ByteBlock, stride: usize) -> Self::u8s {
        let block_numbers = Self::u8s::from_fn(self, |byte| (byte / BLOCK_BYTES) as u8);
        self.repeat_u8(indices) + block_numbers * stride as u8
    }

    #[inline(always)]
    fn shuffle(self, blocks: Self::u8s, shuffle_mask: Self::u8s) -> Self::u8s {
        blocks.swizzle_dyn(shuffle_mask)
    }

    #[inline(always)]
    fn compact_blocks(self, blocks: Self::u8s, stride: usize) -> Self::u8s {
        blocks.swizzle_dyn(COMPACTION_MASKS[stride])
    }

    #[inline(always)]
    fn store_blocks(self, blocks: Self::u8s, dst: &mut [u8], stride: usize) {
        // A store that crosses a cache line costs twice as much, so use the narrowest one that
        // fits.
        let (half, _) = blocks.split();
        match stride {
            ..=4 => half.split().0.store_slice(&mut dst[..BLOCK_BYTES]),
            5..=8 => half.store_slice(&mut dst[..2 * BLOCK_BYTES]),
            _ => self.store(blocks, dst),
        }
    }
}

/// For each value of `stride`, the AVX-512 shuffle mask that moves the first `stride` bytes of each
/// of a vector's four 16-byte blocks together, without gaps.
static COMPACTION_MASKS: [[u8; WIDEST_VECTOR_BYTES]; BLOCK_BYTES + 1] = {
    let mut table = [[0; WIDEST_VECTOR_BYTES]; BLOCK_BYTES + 1];
    let mut stride = 1;
    while stride <= BLOCK_BYTES {
        let mut byte = 0;
        while byte < stride * Avx512::BLOCKS {
            table[stride][byte] = (byte / stride * BLOCK_BYTES + byte % stride) as u8;
            byte += 1;
        }
        stride += 1;
    }
    table
};
