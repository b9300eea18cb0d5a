//! Where x86 has a better instruction than the portable form, or wider vectors.

use std::arch::asm;
#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, Avx512, Sse2, Sse4_2, i16x32, i32x16, u8x16};

use super::{
    BLOCK_BYTES, ByteBlock, ByteWeights, Depth, Isa, WEIGHT_PLACES, WIDEST_VECTOR_BYTES, avx2,
    inlined,
};

/// Implements a method of [`Isa`] on two vectors of words with one instruction.
///
/// The intrinsics for these are sums and products in 32-bit lanes underneath. Once the compiler has
/// merged those with their neighbours, what is left takes eight instructions.
macro_rules! instruction {
    ($isa:ident, $raw:ty, $register:ident, $method:ident, $name:literal) => {
        #[inline(always)]
        fn $method(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
            fearless_simd::kernel!(
                #[inline(always)]
                fn kernel(simd: $isa, a: $raw, b: $raw) -> $raw {
                    let result;
                    // SAFETY: the token proves that the CPU has the instruction, which touches
                    // nothing but these registers.
                    unsafe { instruction!($register, $name, a, b, result) };
                    result
                }
            );
            kernel(self, a.into(), b.into()).simd_into(self)
        }
    };
    (xmm_reg, $name:literal, $a:ident, $b:ident, $result:ident) => {
        asm!(
            concat!($name, " {}, {}"), inlateout(xmm_reg) $a => $result, in(xmm_reg) $b,
            options(pure, nomem, nostack, preserves_flags),
        )
    };
    ($wide:ident, $name:literal, $a:ident, $b:ident, $result:ident) => {
        asm!(
            concat!("v", $name, " {}, {}, {}"), lateout($wide) $result, in($wide) $a, in($wide) $b,
            options(pure, nomem, nostack, preserves_flags),
        )
    };
}

/// Implements the methods of [`Isa`] that need the same instructions at every vector width.
macro_rules! arithmetic {
    (
        $isa:ident, $raw:ty, $register:ident, $average_bytes:ident, $zip_low:ident,
        $zip_high:ident, $pack_sums:ident, $add_dot:ident
    ) => {
        instruction!($isa, $raw, $register, mul_high, "pmulhuw");
        instruction!($isa, $raw, $register, average, "pavgw");
        intrinsic!($isa, average_bytes(u8s) -> u8s, $raw => $raw, $average_bytes);

        /// A branch that always goes the same way is cheaper than masks are.
        #[inline(always)]
        fn swapped_if(self, is_swapped: bool, a: Self::u8s, b: Self::u8s) -> [Self::u8s; 2] {
            if is_swapped { [b, a] } else { [a, b] }
        }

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

/// Instructions of SSSE3 and later that stay within blocks, so that packing undoes zipping's order.
trait InBlocks: Isa {
    fn zip_low(self, a: Self::u8s, b: Self::u8s) -> Self::u8s;
    fn zip_high(self, a: Self::u8s, b: Self::u8s) -> Self::u8s;
    /// Clamps the lanes of `a` and then of `b` to bytes.
    fn pack(self, a: Self::i16s, b: Self::i16s) -> Self::u8s;
    /// The sum of each pair of products. `b` is signed, and the sum saturates as signed.
    fn dot(self, a: Self::u8s, b: Self::u8s) -> Self::u16s;
}

macro_rules! in_blocks {
    ($isa:ident, $raw:ty, $zip_low:ident, $zip_high:ident, $pack:ident, $dot:ident) => {
        impl InBlocks for $isa {
            intrinsic!($isa, zip_low(u8s) -> u8s, $raw => $raw, $zip_low);
            intrinsic!($isa, zip_high(u8s) -> u8s, $raw => $raw, $zip_high);
            intrinsic!($isa, pack(i16s) -> u8s, $raw => $raw, $pack);
            intrinsic!($isa, dot(u8s) -> u16s, $raw => $raw, $dot);
        }
    };
}

in_blocks! {
    Sse4_2, __m128i, _mm_unpacklo_epi8, _mm_unpackhi_epi8, _mm_packus_epi16, _mm_maddubs_epi16
}
in_blocks! {
    Avx2, __m256i, _mm256_unpacklo_epi8, _mm256_unpackhi_epi8, _mm256_packus_epi16,
    _mm256_maddubs_epi16
}
in_blocks! {
    Avx512, __m512i, _mm512_unpacklo_epi8, _mm512_unpackhi_epi8, _mm512_packus_epi16,
    _mm512_maddubs_epi16
}

/// Implements the methods of [`Isa`] that gain from [`InBlocks`].
macro_rules! byte_arithmetic {
    () => {
        #[inline(always)]
        fn merge_clamped<const PLACES: u32>(self, even: Self::i16s, odd: Self::i16s) -> Self::u8s {
            let halves = self.pack(even >> PLACES, odd >> PLACES);
            halves.swizzle_dyn_within_blocks(self.bytes(HALVES_IN_TURN))
        }

        #[inline(always)]
        fn add_pairs(self, bytes: Self::u8s) -> Self::u16s {
            self.dot(bytes, self.byte(1))
        }

        #[inline(always)]
        fn weigh_bytes(self, [a, b, c]: [Self::u8s; 3], weights: &ByteWeights) -> Self::u8s {
            let weighed = inlined!(|pairs: [Self::u8s; 2]| {
                let sum = inlined!(|parts: [u8; 3]| {
                    let [first, second] = in_pairs(parts);
                    self.dot(pairs[0], self.word(first).to_bytes())
                        + self.dot(pairs[1], self.word(second).to_bytes())
                });
                (weights.total(self, sum(weights.high), sum(weights.low)) >> 8).cast_signed()
            });
            self.pack(
                weighed([self.zip_low(a, b), self.zip_low(c, b)]),
                weighed([self.zip_high(a, b), self.zip_high(c, b)]),
            )
        }
    };
}

const HALVES_IN_TURN: ByteBlock = [0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15];

/// Shares the middle weight between the outer two. A pair of products saturates above 128 in all.
#[inline(always)]
fn in_pairs([first, middle, last]: [u8; 3]) -> [u16; 2] {
    let share = middle.min(128 - first).min(127);
    [u16::from_le_bytes([first, share]), u16::from_le_bytes([last, middle - share])]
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
    arithmetic! {
        Sse2, __m128i, xmm_reg, _mm_avg_epu8, _mm_unpacklo_epi16, _mm_unpackhi_epi16,
        _mm_packs_epi32, add_dot
    }
}

impl Isa for Sse4_2 {
    cache_control!(_mm_stream_si128);
    arithmetic! {
        Sse4_2, __m128i, xmm_reg, _mm_avg_epu8, _mm_unpacklo_epi16, _mm_unpackhi_epi16,
        _mm_packs_epi32, add_dot
    }
    byte_arithmetic!();
}

/// AVX2 cannot move bytes between blocks cheaply, so each block has a load and a store of its own.
impl Isa for Avx2 {
    cache_control!(_mm256_stream_si256);
    arithmetic! {
        Avx2, __m256i, ymm_reg, _mm256_avg_epu8, _mm256_unpacklo_epi16, _mm256_unpackhi_epi16,
        _mm256_packs_epi32, add_dot
    }
    byte_arithmetic!();

    #[inline(always)]
    fn load_apart<const N: usize>(self, src: &[u8], depth: Depth) -> [Self::u8s; N] {
        avx2::load_apart(self, src, depth)
    }

    #[inline(always)]
    fn store_together<const N: usize>(self, vectors: [Self::u8s; N], depth: Depth, dst: &mut [u8]) {
        avx2::store_together(vectors, depth, dst);
    }

    /// A step is at most a block. Saying so here removes a bounds check from the loop.
    #[inline(always)]
    fn load_blocks(self, src: &[u8], step: usize) -> Self::u8s {
        let block = inlined!(|start: usize| u8x16::from_slice(self, &src[start..][..BLOCK_BYTES]));
        block(0).combine(block(step.min(BLOCK_BYTES)))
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
    arithmetic! {
        Avx512, __m512i, zmm_reg, _mm512_avg_epu8, _mm512_unpacklo_epi16, _mm512_unpackhi_epi16,
        _mm512_packs_epi32, fused_add_dot
    }
    byte_arithmetic!();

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
