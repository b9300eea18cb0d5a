//! Where NEON has a better instruction than the portable form.

use std::arch::aarch64::*;
use std::arch::asm;

use fearless_simd::Neon;
use fearless_simd::prelude::*;

use super::Isa;

/// Multiplies both halves of two vectors into wider lanes, and merges those with `$merge`.
///
/// Given intrinsics, the compiler rearranges this into up to three times the instructions.
macro_rules! long_multiply {
    ($multiply:literal, $a:expr, $b:expr, $merge:literal) => {{
        let result;
        // SAFETY: the token proves that the CPU has the instructions, which touch only registers.
        unsafe {
            asm!(
                concat!($multiply, " {low:v}.4s, {a:v}.4h, {b:v}.4h"),
                concat!($multiply, "2 {result:v}.4s, {a:v}.8h, {b:v}.8h"),
                $merge,
                a = in(vreg) $a,
                b = in(vreg) $b,
                low = out(vreg) _,
                result = lateout(vreg) result,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        result
    }};
}

impl Isa for Neon {
    intrinsic!(Neon, mul_rounded -> u16s, uint16x8_t, |a, b| {
        vreinterpretq_u16_s16(vqrdmulhq_s16(vreinterpretq_s16_u16(a), vreinterpretq_s16_u16(b)))
    });

    #[inline(always)]
    fn mul_high(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        let (a, b) = (uint16x8_t::from(a), uint16x8_t::from(b));
        let product: uint16x8_t =
            long_multiply!("umull", a, b, "uzp2 {result:v}.8h, {low:v}.8h, {result:v}.8h");
        product.simd_into(self)
    }

    #[inline(always)]
    fn dot(self, a: Self::i16s, b: Self::i16s) -> Self::i32s {
        let (a, b) = (int16x8_t::from(a), int16x8_t::from(b));
        let sums: int32x4_t =
            long_multiply!("smull", a, b, "addp {result:v}.4s, {low:v}.4s, {result:v}.4s");
        sums.simd_into(self)
    }
}
