//! Arithmetic on 8-bit lanes for the x86 instruction sets that include SSSE3.

#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, Avx512, Sse4_2};

use crate::pixels::isa::block::ByteBlock;
use crate::pixels::isa::portable::Isa;

/// x86 instructions that work within each 16-byte block separately. Unpacking and then packing with
/// them restores the original order of the lanes, at any vector width.
pub trait InBlocks: Isa {
    /// Interleaves the bytes of the low half of each 16-byte block of `a` and `b` (`punpcklbw`).
    fn zip_low(self, a: Self::u8s, b: Self::u8s) -> Self::u8s;
    /// Interleaves the bytes of the high half of each 16-byte block of `a` and `b` (`punpckhbw`).
    fn zip_high(self, a: Self::u8s, b: Self::u8s) -> Self::u8s;
    /// Clamps lanes to 0..=255 and packs them, with those of `a` before those of `b` in each block
    /// (`packuswb`).
    fn pack(self, a: Self::i16s, b: Self::i16s) -> Self::u8s;
    /// Multiplies the unsigned bytes of `a` by the signed bytes of `b`, and adds adjacent products
    /// with signed saturation (`pmaddubsw`).
    fn dot(self, a: Self::u8s, b: Self::u8s) -> Self::u16s;
    /// Multiplies the lanes of `a` and `b`, and rounds the products to their top 16 bits below the
    /// sign (`pmulhrsw`).
    fn mul_rounded(self, a: Self::i16s, b: Self::i16s) -> Self::i16s;
    /// Clamps lanes to 0..=65535 and packs them, with those of `a` before those of `b` in each block
    /// (`packusdw`).
    fn pack_words(self, a: Self::i32s, b: Self::i32s) -> Self::u16s;
}

macro_rules! in_blocks {
    (
        $isa:ident, $raw:ty, $zip_low:ident, $zip_high:ident, $pack:ident, $dot:ident, $mul:ident,
        $pack_words:ident
    ) => {
        impl InBlocks for $isa {
            intrinsic!($isa, zip_low(u8s) -> u8s, $raw => $raw, $zip_low);
            intrinsic!($isa, zip_high(u8s) -> u8s, $raw => $raw, $zip_high);
            intrinsic!($isa, pack(i16s) -> u8s, $raw => $raw, $pack);
            intrinsic!($isa, dot(u8s) -> u16s, $raw => $raw, $dot);
            intrinsic!($isa, mul_rounded(i16s) -> i16s, $raw => $raw, $mul);
            intrinsic!($isa, pack_words(i32s) -> u16s, $raw => $raw, $pack_words);
        }
    };
}

in_blocks! {
    Sse4_2, __m128i, _mm_unpacklo_epi8, _mm_unpackhi_epi8, _mm_packus_epi16, _mm_maddubs_epi16,
    _mm_mulhrs_epi16, _mm_packus_epi32
}
in_blocks! {
    Avx2, __m256i, _mm256_unpacklo_epi8, _mm256_unpackhi_epi8, _mm256_packus_epi16,
    _mm256_maddubs_epi16, _mm256_mulhrs_epi16, _mm256_packus_epi32
}
in_blocks! {
    Avx512, __m512i, _mm512_unpacklo_epi8, _mm512_unpackhi_epi8, _mm512_packus_epi16,
    _mm512_maddubs_epi16, _mm512_mulhrs_epi16, _mm512_packus_epi32
}

/// Implements the methods of [`Isa`] that are faster with the [`InBlocks`] instructions.
macro_rules! u8_arithmetic {
    () => {
        #[inline(always)]
        fn narrow_clamped(self, [first, second]: [Self::i32s; 2]) -> Self::u16s {
            self.pack_words(first, second)
        }

        #[inline(always)]
        fn mul_fraction(self, values: Self::i16s, fraction: i16) -> Self::i16s {
            self.mul_rounded(values, Self::i16s::splat(self, fraction))
        }

        #[inline(always)]
        fn merge_clamped<const FRACTION_BITS: u32>(
            self,
            even: Self::i16s,
            odd: Self::i16s,
        ) -> Self::u8s {
            let halves = self.pack(even >> FRACTION_BITS, odd >> FRACTION_BITS);
            halves.swizzle_dyn_within_blocks(self.opaque(self.repeat_u8(INTERLEAVE_HALVES)))
        }

        #[inline(always)]
        fn add_pairs(self, bytes: Self::u8s) -> Self::u16s {
            self.dot(bytes, self.splat_u8(1))
        }

        #[inline(always)]
        fn weighted_sum_bytes(self, [a, b, c]: [Self::u8s; 3], weights: &ByteWeights) -> Self::u8s {
            let weighed = inlined!(|pairs: [Self::u8s; 2]| {
                let sum = inlined!(|parts: [u8; 3]| {
                    let [first, second] = weight_pairs(parts);
                    self.dot(pairs[0], self.splat_u16(first).to_bytes())
                        + self.dot(pairs[1], self.splat_u16(second).to_bytes())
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

/// The shuffle indices that interleave the first 8 bytes of a block with its last 8 bytes.
pub const INTERLEAVE_HALVES: ByteBlock = [0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15];

/// Turns three weights into two pairs for `pmaddubsw`, by dividing the middle weight between the
/// pairs. The weights of a pair must not add up to more than 128, or the instruction could
/// saturate.
#[inline(always)]
pub fn weight_pairs([first, middle, last]: [u8; 3]) -> [u16; 2] {
    let share = middle.min(128 - first).min(127);
    [u16::from_le_bytes([first, share]), u16::from_le_bytes([last, middle - share])]
}
