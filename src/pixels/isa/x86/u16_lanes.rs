//! Arithmetic on 16-bit lanes, which differs between the x86 instruction sets only in vector width.

use std::arch::asm;
#[cfg(target_arch = "x86")]
use std::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx512, i16x32, i32x16};

/// Implements a two-operand method of `Isa` on 16-bit lanes as one inline assembly instruction.
///
/// Rust defines the intrinsics for these instructions as arithmetic on 32-bit lanes. LLVM merges
/// that arithmetic with the surrounding code, and can then need eight instructions instead of one.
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

/// Defines the function `$name`, which interleaves the 16-bit lanes of two vectors within each
/// 16-byte block.
macro_rules! zip_kernel {
    ($name:ident, $isa:ident, $raw:ty, $zip_low:ident, $zip_high:ident) => {
        fearless_simd::kernel!(
            #[inline(always)]
            fn $name(simd: $isa, a: $raw, b: $raw) -> [$raw; 2] {
                [$zip_low(a, b), $zip_high(a, b)]
            }
        );
    };
}

/// Implements the methods of `Isa` that use the same instructions at every x86 vector width.
macro_rules! u16_arithmetic {
    (
        $isa:ident, $raw:ty, $register:ident, $average_bytes:ident, $zip_low:ident,
        $zip_high:ident, $pack_sums:ident, $add_dot:ident
    ) => {
        instruction!($isa, $raw, $register, mul_high, "pmulhuw");
        instruction!($isa, $raw, $register, average, "pavgw");
        intrinsic!($isa, average_bytes(u8s) -> u8s, $raw => $raw, $average_bytes);

        #[inline(always)]
        fn widen_unordered(self, values: Self::u16s) -> [Self::i32s; 2] {
            zip_kernel!(zip, $isa, $raw, $zip_low, $zip_high);
            let [low, high] = zip(self, values.into(), self.splat_u16(0).into());
            [low.simd_into(self), high.simd_into(self)]
        }

        /// Computes a weighted sum of 16-bit lanes in 32 bits. x86's unpack and pack instructions
        /// both work within each 16-byte block, so the results come out in their original order.
        #[inline(always)]
        fn weighted_sum<const N: usize>(
            self,
            values: [Self::i16s; N],
            weights: [i16; N],
            offset: i32,
        ) -> Self::i16s {
            zip_kernel!(zip, $isa, $raw, $zip_low, $zip_high);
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
            let (low, high) = (low >> WEIGHT_FRACTION_BITS, high >> WEIGHT_FRACTION_BITS);
            pack(self, low.into(), high.into()).simd_into(self)
        }
    };
}

/// Multiplies the lanes of `a` and `b`, adds adjacent products, and adds those to `sum`.
#[inline(always)]
pub fn add_dot<S: Simd, V: SimdIntWiden<S>>(sum: V::Widened, a: V, b: V) -> V::Widened {
    sum + a.pairwise_dot_product(b)
}

/// Computes the same result as [`add_dot`] with one `vpdpwssd` instruction. It is written in
/// assembly because LLVM splits the intrinsic into a multiplication and an addition.
#[inline(always)]
pub fn fused_add_dot(sum: i32x16<Avx512>, a: i16x32<Avx512>, b: i16x32<Avx512>) -> i32x16<Avx512> {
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
