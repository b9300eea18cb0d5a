//! Where x86 has a better instruction than the portable form, or wider vectors.

#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, Avx512, Sse2, Sse4_2, u8x16};

use super::{BLOCK_BYTES, ByteBlock, Isa, WIDEST_VECTOR_BYTES};

/// Implements the arithmetic of [`Isa`] with the intrinsics of one vector width.
macro_rules! arithmetic {
    ($isa:ident, $raw:ty, $mul_high:ident, $pack_words:ident, $pack_bytes:ident, $in_order:expr) => {
        #[inline(always)]
        fn mul_high(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
            fearless_simd::kernel!(
                #[inline(always)]
                fn kernel(simd: $isa, a: $raw, b: $raw) -> $raw {
                    $mul_high(a, b)
                }
            );
            kernel(self, a.into(), b.into()).simd_into(self)
        }

        #[inline(always)]
        fn clamp_to_bytes(self, [a, b, c, d]: [Self::i32s; 4]) -> Self::u8s {
            fearless_simd::kernel!(
                #[inline(always)]
                fn kernel(simd: $isa, a: $raw, b: $raw, c: $raw, d: $raw) -> $raw {
                    // Packing works within each block, which leaves wider vectors out of order.
                    $in_order($pack_bytes($pack_words(a, b), $pack_words(c, d)))
                }
            );
            kernel(self, a.into(), b.into(), c.into(), d.into()).simd_into(self)
        }
    };
}

impl Isa for Sse2 {
    arithmetic!(
        Sse2,
        __m128i,
        _mm_mulhi_epu16,
        _mm_packs_epi32,
        _mm_packus_epi16,
        std::convert::identity
    );
}

impl Isa for Sse4_2 {
    arithmetic!(
        Sse4_2,
        __m128i,
        _mm_mulhi_epu16,
        _mm_packs_epi32,
        _mm_packus_epi16,
        std::convert::identity
    );
}

/// AVX2 cannot move bytes between blocks cheaply, so each block has a load and a store of its own.
impl Isa for Avx2 {
    arithmetic!(
        Avx2,
        __m256i,
        _mm256_mulhi_epu16,
        _mm256_packs_epi32,
        _mm256_packus_epi16,
        |packed| _mm256_permutevar8x32_epi32(packed, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))
    );

    #[inline(always)]
    fn load_blocks(self, src: &[u8], step: usize) -> Self::u8s {
        if step >= BLOCK_BYTES {
            return self.load(src);
        }
        let first = u8x16::from_slice(self, &src[..BLOCK_BYTES]);
        first.combine(u8x16::from_slice(self, &src[step..][..BLOCK_BYTES]))
    }

    #[inline(always)]
    fn store_blocks(self, blocks: Self::u8s, dst: &mut [u8], step: usize) {
        if step >= BLOCK_BYTES {
            return self.store(blocks, dst);
        }
        let (first, second) = blocks.split();
        first.store_slice(&mut dst[..BLOCK_BYTES]);
        second.store_slice(&mut dst[step..][..BLOCK_BYTES]);
    }
}

/// AVX-512 picks across the whole vector, so blocks stay as they lie and pickers know the step.
impl Isa for Avx512 {
    arithmetic!(
        Avx512,
        __m512i,
        _mm512_mulhi_epu16,
        _mm512_packs_epi32,
        _mm512_packus_epi16,
        |packed| _mm512_permutexvar_epi32(
            _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15),
            packed
        )
    );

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
