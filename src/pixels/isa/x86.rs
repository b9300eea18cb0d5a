//! Where x86 has a better instruction than the portable form, or wider vectors.

use std::arch::asm;
#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, Avx512, Sse2, Sse4_2, i16x32, i32x16, u8x16};

use super::{BLOCK_BYTES, ByteBlock, Depth, Isa, WEIGHT_PLACES, WIDEST_VECTOR_BYTES, avx2};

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

/// Implements the methods of [`Isa`] that need the same instructions at every vector width.
macro_rules! arithmetic {
    (
        $isa:ident, $raw:ty, $average_words:ident, $average_bytes:ident, $pack_words:ident,
        $zip_bytes:ident, $zip_low:ident, $zip_high:ident, $pack_sums:ident, $add_dot:ident
    ) => {
        intrinsic!($isa, average(u16s) -> u16s, $raw => $raw, $average_words);
        intrinsic!($isa, average_bytes(u8s) -> u8s, $raw => $raw, $average_bytes);
        intrinsic!($isa, merge_clamped(i16s) -> u8s, $raw => $raw, |even, odd| {
            $zip_bytes($pack_words(even, even), $pack_words(odd, odd))
        });

        /// Zipping and packing both stay within blocks, so the one undoes the other's order.
        #[inline(always)]
        fn weighted_sum<const N: usize>(
            self,
            values: [Self::i16s; N],
            weights: [i16; N],
            offset: i32,
        ) -> Self::i16s {
            fearless_simd::kernel!(
                #[inline(always)]
                fn zip(simd: $isa, a: $raw, b: $raw) -> [$raw; 2] {
                    [$zip_low(a, b), $zip_high(a, b)]
                }
            );
            fearless_simd::kernel!(
                #[inline(always)]
                fn pack(simd: $isa, low: $raw, high: $raw) -> $raw {
                    $pack_sums(low, high)
                }
            );
            let [mut low, mut high] = [Self::i32s::splat(self, offset); 2];
            for pair in 0..N.div_ceil(2) {
                let (first, second) = (2 * pair, (2 * pair + 1).min(N - 1));
                let upper_weight = if second > first { weights[second] } else { 0 };
                let both = i32::from(weights[first] as u16) | i32::from(upper_weight) << 16;
                let both: Self::i16s = Self::i32s::splat(self, both).bitcast();
                let zipped = zip(self, values[first].into(), values[second].into());
                low = $add_dot(low, zipped[0].simd_into(self), both);
                high = $add_dot(high, zipped[1].simd_into(self), both);
            }
            let (low, high) = (low >> WEIGHT_PLACES, high >> WEIGHT_PLACES);
            pack(self, low.into(), high.into()).simd_into(self)
        }
    };
}

/// Adds the sum of each pair of products.
#[inline(always)]
fn add_dot<S: Simd, V: SimdIntWiden<S>>(sum: V::Widened, a: V, b: V) -> V::Widened {
    sum + a.pairwise_dot_product(b)
}

/// [`add_dot`] in one instruction. The compiler splits the intrinsic into two again.
#[inline(always)]
fn fused_add_dot(sum: i32x16<Avx512>, a: i16x32<Avx512>, b: i16x32<Avx512>) -> i32x16<Avx512> {
    fearless_simd::kernel!(
        #[inline(always)]
        fn kernel(simd: Avx512, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
            let total;
            // SAFETY: the token proves that the CPU has the instruction, which touches nothing but
            // these registers.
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
    kernel(sum.simd, sum.into(), a.into(), b.into()).simd_into(sum.simd)
}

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
    mul_high!(Sse2, __m128i, xmm_reg, "pmulhuw {a}, {b}");
    arithmetic! {
        Sse2, __m128i, _mm_avg_epu16, _mm_avg_epu8, _mm_packus_epi16, _mm_unpacklo_epi8,
        _mm_unpacklo_epi16, _mm_unpackhi_epi16, _mm_packs_epi32, add_dot
    }
}

impl Isa for Sse4_2 {
    cache_control!(_mm_stream_si128);
    mul_high!(Sse4_2, __m128i, xmm_reg, "pmulhuw {a}, {b}");
    arithmetic! {
        Sse4_2, __m128i, _mm_avg_epu16, _mm_avg_epu8, _mm_packus_epi16, _mm_unpacklo_epi8,
        _mm_unpacklo_epi16, _mm_unpackhi_epi16, _mm_packs_epi32, add_dot
    }
}

/// AVX2 cannot move bytes between blocks cheaply, so each block has a load and a store of its own.
impl Isa for Avx2 {
    cache_control!(_mm256_stream_si256);
    mul_high!(Avx2, __m256i, ymm_reg, "vpmulhuw {a}, {a}, {b}");
    arithmetic! {
        Avx2, __m256i, _mm256_avg_epu16, _mm256_avg_epu8, _mm256_packus_epi16, _mm256_unpacklo_epi8,
        _mm256_unpacklo_epi16, _mm256_unpackhi_epi16, _mm256_packs_epi32, add_dot
    }

    #[inline(always)]
    fn load_apart<const N: usize>(self, src: &[u8], depth: Depth) -> [Self::u8s; N] {
        avx2::load_apart(self, src, depth)
    }

    #[inline(always)]
    fn store_together<const N: usize>(self, vectors: [Self::u8s; N], depth: Depth, dst: &mut [u8]) {
        avx2::store_together(self, vectors, depth, dst);
    }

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
    cache_control!(_mm512_stream_si512);
    mul_high!(Avx512, __m512i, zmm_reg, "vpmulhuw {a}, {a}, {b}");
    arithmetic! {
        Avx512, __m512i, _mm512_avg_epu16, _mm512_avg_epu8, _mm512_packus_epi16, _mm512_unpacklo_epi8,
        _mm512_unpacklo_epi16, _mm512_unpackhi_epi16, _mm512_packs_epi32, fused_add_dot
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
