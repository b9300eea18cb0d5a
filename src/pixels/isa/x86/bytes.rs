//! Arithmetic on bytes, for the levels after SSE2.

#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, Avx512, Sse4_2};

use crate::pixels::isa::{ByteBlock, Isa};

/// Instructions of SSSE3 and later that stay within blocks, so that packing undoes zipping's order.
pub trait InBlocks: Isa {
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

/// Implements the methods of [`Isa`] that gain from [`InBlocks`]. Constant shuffles go through
/// `$disguise`, for a level at which the compiler merges them with later ones to ill effect.
macro_rules! byte_arithmetic {
    ($disguise:path) => {
        #[inline(always)]
        fn merge_clamped<const PLACES: u32>(self, even: Self::i16s, odd: Self::i16s) -> Self::u8s {
            let halves = self.pack(even >> PLACES, odd >> PLACES);
            halves.swizzle_dyn_within_blocks($disguise(self.bytes(HALVES_IN_TURN)))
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

pub const HALVES_IN_TURN: ByteBlock = [0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15];

/// Shares the middle weight between the outer two. A pair of products saturates above 128 in all.
#[inline(always)]
pub fn in_pairs([first, middle, last]: [u8; 3]) -> [u16; 2] {
    let share = middle.min(128 - first).min(127);
    [u16::from_le_bytes([first, share]), u16::from_le_bytes([last, middle - share])]
}
