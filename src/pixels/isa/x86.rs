//! Where x86 has a better instruction than the portable form, or wider vectors.

use std::arch::asm;
#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::convert::identity;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, Avx512, Sse2, Sse4_2, u8x16};

use super::{BLOCK_BYTES, ByteBlock, Isa, WIDEST_VECTOR_BYTES};

const HALF_BLOCK_BYTES: usize = BLOCK_BYTES / 2;

/// Implements [`Isa::mul_high`] with one instruction.
///
/// The intrinsic will not do: it is a widening multiplication underneath, and once the compiler
/// has hoisted half of that out of a loop, what is left takes eight instructions.
macro_rules! mul_high {
    ($isa:ident, $raw:ty, $register:ident, $instruction:literal) => {
        #[inline(always)]
        fn mul_high(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
            fearless_simd::kernel!(
                #[inline(always)]
                fn kernel(simd: $isa, a: $raw, b: $raw) -> $raw {
                    let product;
                    // SAFETY: the token proves that the CPU has the instruction, which touches
                    // nothing but these registers.
                    unsafe {
                        asm!(
                            $instruction,
                            a = inlateout($register) a => product,
                            b = in($register) b,
                            options(pure, nomem, nostack, preserves_flags),
                        );
                    }
                    product
                }
            );
            kernel(self, a.into(), b.into()).simd_into(self)
        }
    };
}

/// Implements [`Isa::clamp_to_bytes`] with the intrinsics of one vector width.
macro_rules! clamp_to_bytes {
    ($isa:ident, $raw:ty, $pack_words:ident, $pack_bytes:ident, $in_order:expr) => {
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

/// Implements the methods of [`Isa`] that steer the caches.
macro_rules! cache_control {
    ($stream:ident) => {
        const CAN_STREAM: bool = true;

        #[inline(always)]
        fn prefetch(self, address: *const u8) {
            // SAFETY: every level has SSE, and a prefetch cannot fault.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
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
    mul_high!(Sse2, __m128i, xmm_reg, "pmulhuw {a}, {b}");
    intrinsic!(Sse2, join_blocks -> u8s, __m128i, _mm_packus_epi16);
    clamp_to_bytes!(Sse2, __m128i, _mm_packs_epi32, _mm_packus_epi16, identity);
}

impl Isa for Sse4_2 {
    cache_control!(_mm_stream_si128);
    mul_high!(Sse4_2, __m128i, xmm_reg, "pmulhuw {a}, {b}");
    intrinsic!(Sse4_2, mul_rounded -> u16s, __m128i, _mm_mulhrs_epi16);
    intrinsic!(Sse4_2, join_blocks -> u8s, __m128i, _mm_packus_epi16);
    clamp_to_bytes!(Sse4_2, __m128i, _mm_packs_epi32, _mm_packus_epi16, identity);
}

/// AVX2 cannot move bytes between blocks cheaply, so each block has a load and a store of its own.
impl Isa for Avx2 {
    cache_control!(_mm256_stream_si256);
    mul_high!(Avx2, __m256i, ymm_reg, "vpmulhuw {a}, {a}, {b}");
    intrinsic!(Avx2, mul_rounded -> u16s, __m256i, _mm256_mulhrs_epi16);
    intrinsic!(Avx2, join_blocks -> u8s, __m256i, _mm256_packus_epi16);
    clamp_to_bytes!(Avx2, __m256i, _mm256_packs_epi32, _mm256_packus_epi16, |packed| {
        _mm256_permutevar8x32_epi32(packed, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))
    });

    #[inline(always)]
    fn load_blocks(self, src: &[u8], step: usize) -> Self::u8s {
        let first = u8x16::from_slice(self, &src[..BLOCK_BYTES]);
        match step {
            // The first load has both blocks, and the picker knows where the second starts.
            ..=HALF_BLOCK_BYTES => Self::u8s::block_splat(first),
            BLOCK_BYTES.. => self.load(src),
            _ => first.combine(u8x16::from_slice(self, &src[step..][..BLOCK_BYTES])),
        }
    }

    #[inline(always)]
    fn picker(self, places: ByteBlock, step: usize) -> Self::u8s {
        let first = u8x16::simd_from(self, places);
        first.combine(first + if step <= HALF_BLOCK_BYTES { step as u8 } else { 0 })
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
    const MASKS_AND_SETS_AT_ONCE: bool = true;

    cache_control!(_mm512_stream_si512);
    mul_high!(Avx512, __m512i, zmm_reg, "vpmulhuw {a}, {a}, {b}");
    intrinsic!(Avx512, mul_rounded -> u16s, __m512i, _mm512_mulhrs_epi16);
    intrinsic!(Avx512, join_blocks -> u8s, __m512i, _mm512_packus_epi16);
    clamp_to_bytes!(Avx512, __m512i, _mm512_packs_epi32, _mm512_packus_epi16, |packed| {
        let order = _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
        _mm512_permutexvar_epi32(order, packed)
    });

    /// The compiler splits the intrinsic into two instructions again.
    #[inline(always)]
    fn add_dot(self, sum: Self::i32s, a: Self::i16s, b: Self::i16s) -> Self::i32s {
        fearless_simd::kernel!(
            #[inline(always)]
            fn kernel(simd: Avx512, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
                let total;
                // SAFETY: the token proves that the CPU has the instruction, which touches nothing
                // but these registers.
                unsafe {
                    asm!(
                        "vpdpwssd {sum}, {a}, {b}",
                        sum = inlateout(zmm_reg) sum => total,
                        a = in(zmm_reg) a,
                        b = in(zmm_reg) b,
                        options(pure, nomem, nostack, preserves_flags),
                    );
                }
                total
            }
        );
        kernel(self, sum.into(), a.into(), b.into()).simd_into(self)
    }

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
