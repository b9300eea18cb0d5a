//! The operations for which 64-bit ARM's NEON has faster instructions than the portable code.

use std::arch::aarch64::*;
use std::arch::asm;

use fearless_simd::Neon;
use fearless_simd::prelude::*;

use super::block::{BLOCK_BYTES, ColumnOffsets};
use super::byte_weights::{ByteWeights, LOW_BITS};
use super::depth::Depth;
use super::inlining::map;
use super::portable::Isa;

/// Runs assembly instructions that touch only vector registers, and evaluates to their `result`
/// operand.
///
/// Inline assembly is used because LLVM rewrites the equivalent intrinsics into up to three times
/// as many instructions.
macro_rules! registers_only {
    ($($instruction:literal),+; $($operands:tt)*) => {{
        let result;
        // SAFETY: the token proves that the CPU has the instructions, which touch only registers.
        unsafe {
            asm!(
                $($instruction,)+
                result = out(vreg) result,
                $($operands)*,
                options(pure, nomem, nostack),
            );
        }
        result
    }};
}

/// Makes the compiler treat the fourth of `channels` as used. If it sees that alpha is unused, it
/// replaces the `ld4` instruction with loads of single bytes.
#[inline(always)]
fn keep_alpha_live(channels: uint8x16x4_t) -> uint8x16x4_t {
    // SAFETY: the assembly is only a comment, so it executes nothing.
    unsafe { asm!("/* {:v} */", in(vreg) channels.3, options(nomem, nostack, preserves_flags)) };
    channels
}

/// Keeps the top bit of each byte of `a` and fills the rest with the top bits of `b`. It is written
/// in assembly because LLVM expands the intrinsic into four instructions when it follows an OR.
#[inline(always)]
fn append_to_top_bit(mut a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
    // SAFETY: every AArch64 CPU has NEON, and the assembly touches only its operand registers.
    unsafe {
        asm!(
            "sri {a:v}.16b, {b:v}.16b, #1",
            a = inout(vreg) a,
            b = in(vreg) b,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    a
}

impl Isa for Neon {
    const IS_SLOW_TO_SWAP: bool = true;
    /// The shift is one less than on x86, because `sqdmulh` is signed and doubles its product.
    const BYTE_OPERAND_SHIFT: u32 = 7;

    intrinsic!(Neon, average(u16s) -> u16s, uint16x8_t => uint16x8_t, vrhaddq_u16);
    intrinsic!(Neon, average_bytes(u8s) -> u8s, uint8x16_t => uint8x16_t, vrhaddq_u8);
    intrinsic!(Neon, merge_high_bytes(u16s) -> u8s, uint16x8_t => uint8x16_t, |even, odd| {
        vtrn2q_u8(vreinterpretq_u8_u16(even), vreinterpretq_u8_u16(odd))
    });

    #[inline(always)]
    fn clamp_to_top<const SPARE: u32>(self, values: Self::i16s) -> Self::u16s {
        let clamped: uint16x8_t = registers_only!(
            "sqshlu {result:v}.8h, {a:v}.8h, #{spare}";
            a = in(vreg) int16x8_t::from(values), spare = const SPARE
        );
        clamped.simd_into(self)
    }

    #[inline(always)]
    fn merge_clamped<const FRACTION_BITS: u32>(
        self,
        even: Self::i16s,
        odd: Self::i16s,
    ) -> Self::u8s {
        let merged: uint8x16_t = registers_only!(
            "sqshlu {result:v}.8h, {even:v}.8h, #{spare}",
            "sqshlu {high:v}.8h, {odd:v}.8h, #{spare}",
            "trn2 {result:v}.16b, {result:v}.16b, {high:v}.16b";
            even = in(vreg) int16x8_t::from(even), odd = in(vreg) int16x8_t::from(odd),
            high = out(vreg) _, spare = const 8 - FRACTION_BITS
        );
        merged.simd_into(self)
    }

    #[inline(always)]
    fn add_pairs(self, bytes: Self::u8s) -> Self::u16s {
        let sums: uint16x8_t = registers_only!("uaddlp {result:v}.8h, {a:v}.16b"; a = in(vreg) uint8x16_t::from(bytes));
        sums.simd_into(self)
    }

    #[inline(always)]
    fn mul_high(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        let product: uint16x8_t = registers_only!(
            "umull {result:v}.4s, {a:v}.4h, {b:v}.4h",
            "umull2 {high:v}.4s, {a:v}.8h, {b:v}.8h",
            "uzp2 {result:v}.8h, {result:v}.8h, {high:v}.8h";
            a = in(vreg) uint16x8_t::from(a), b = in(vreg) uint16x8_t::from(b), high = out(vreg) _
        );
        product.simd_into(self)
    }

    #[inline(always)]
    fn mul_saturating<const FRACTION_BITS: u32>(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        let product: uint16x8_t = registers_only!(
            "umull {low:v}.4s, {a:v}.4h, {b:v}.4h",
            "umull2 {high:v}.4s, {a:v}.8h, {b:v}.8h",
            "uqshrn {result:v}.4h, {low:v}.4s, #{bits}",
            "uqshrn2 {result:v}.8h, {high:v}.4s, #{bits}";
            a = in(vreg) uint16x8_t::from(a), b = in(vreg) uint16x8_t::from(b),
            low = out(vreg) _, high = out(vreg) _, bits = const FRACTION_BITS
        );
        product.simd_into(self)
    }

    #[inline(always)]
    fn mul_byte(self, operand: Self::u16s, factor: u16, is_large: bool) -> Self::u16s {
        // A large factor is reduced by 32768 to fit a signed lane. That takes exactly `operand` off
        // the product.
        let factor = if is_large { factor ^ 0x8000 } else { factor };
        let product: uint16x8_t = registers_only!(
            "sqdmulh {result:v}.8h, {a:v}.8h, {b:v}.8h";
            a = in(vreg) uint16x8_t::from(operand), b = in(vreg) uint16x8_t::from(self.splat_u16(factor))
        );
        let product: Self::u16s = product.simd_into(self);
        if is_large { product + operand } else { product }
    }

    #[inline(always)]
    fn mul_fraction(self, values: Self::i16s, fraction: i16) -> Self::i16s {
        let product: int16x8_t = registers_only!(
            "sqrdmulh {result:v}.8h, {a:v}.8h, {b:v}.8h";
            a = in(vreg) int16x8_t::from(values),
            b = in(vreg) int16x8_t::from(Self::i16s::splat(self, fraction))
        );
        product.simd_into(self)
    }

    /// Computes the weighted sum, shifted right by 15, with NEON's `sqdmull`. That instruction
    /// doubles each product, so the result is simply the top 16 bits of the 32-bit sum.
    #[inline(always)]
    fn weighted_sum<const N: usize>(
        self,
        values: [Self::i16s; N],
        weights: [i16; N],
        offset: i32,
    ) -> Self::i16s {
        let terms = map(values, |index, values| {
            (int16x8_t::from(values), int16x8_t::from(Self::i16s::splat(self, weights[index])))
        });
        let mut high: int32x4_t;
        let mut low: int32x4_t = registers_only!(
            "sqdmull {result:v}.4s, {a:v}.4h, {b:v}.4h",
            "sqdmull2 {high:v}.4s, {a:v}.8h, {b:v}.8h";
            a = in(vreg) terms[0].0, b = in(vreg) terms[0].1, high = out(vreg) high
        );
        for &(values, weight) in &terms[1..] {
            // SAFETY: every AArch64 CPU has NEON, and the assembly touches only its operand registers.
            unsafe {
                asm!(
                    "sqdmlal {low:v}.4s, {a:v}.4h, {b:v}.4h",
                    "sqdmlal2 {high:v}.4s, {a:v}.8h, {b:v}.8h",
                    low = inout(vreg) low,
                    high = inout(vreg) high,
                    a = in(vreg) values,
                    b = in(vreg) weight,
                    options(pure, nomem, nostack),
                );
            }
        }
        let sums: int16x8_t = registers_only!(
            "addhn {result:v}.4h, {low:v}.4s, {offset:v}.4s",
            "addhn2 {result:v}.8h, {high:v}.4s, {offset:v}.4s";
            low = in(vreg) low, high = in(vreg) high,
            offset = in(vreg) int32x4_t::from(Self::i32s::splat(self, 2 * offset))
        );
        sums.simd_into(self)
    }

    #[inline(always)]
    fn weighted_sum_bytes(self, bytes: [Self::u8s; 3], weights: &ByteWeights) -> Self::u8s {
        let [a, b, c]: [uint8x16_t; 3] = map(bytes, |_, bytes| bytes.into());
        let [low, high]: [[uint8x16_t; 3]; 2] = map([weights.low, weights.high], |_, parts| {
            map(parts, |_, part| self.splat_u8(part).into())
        });
        // The four sums advance together, so that an in-order core never waits for a product.
        let weighed: uint8x16_t = registers_only!(
            "umull {low0:v}.8h, {a:v}.8b, {a_low:v}.8b",
            "umull2 {low1:v}.8h, {a:v}.16b, {a_low:v}.16b",
            "umull {high0:v}.8h, {a:v}.8b, {a_high:v}.8b",
            "umull2 {high1:v}.8h, {a:v}.16b, {a_high:v}.16b",
            "umlal {low0:v}.8h, {b:v}.8b, {b_low:v}.8b",
            "umlal2 {low1:v}.8h, {b:v}.16b, {b_low:v}.16b",
            "umlal {high0:v}.8h, {b:v}.8b, {b_high:v}.8b",
            "umlal2 {high1:v}.8h, {b:v}.16b, {b_high:v}.16b",
            "umlal {low0:v}.8h, {c:v}.8b, {c_low:v}.8b",
            "umlal2 {low1:v}.8h, {c:v}.16b, {c_low:v}.16b",
            "umlal {high0:v}.8h, {c:v}.8b, {c_high:v}.8b",
            "umlal2 {high1:v}.8h, {c:v}.16b, {c_high:v}.16b",
            "usra {high0:v}.8h, {low0:v}.8h, #{bits}",
            "usra {high1:v}.8h, {low1:v}.8h, #{bits}",
            "addhn {result:v}.8b, {high0:v}.8h, {offset:v}.8h",
            "addhn2 {result:v}.16b, {high1:v}.8h, {offset:v}.8h";
            a = in(vreg) a, a_low = in(vreg) low[0], a_high = in(vreg) high[0],
            b = in(vreg) b, b_low = in(vreg) low[1], b_high = in(vreg) high[1],
            c = in(vreg) c, c_low = in(vreg) low[2], c_high = in(vreg) high[2],
            low0 = out(vreg) _, low1 = out(vreg) _, high0 = out(vreg) _, high1 = out(vreg) _,
            bits = const LOW_BITS, offset = in(vreg) uint16x8_t::from(self.splat_u16(weights.offset))
        );
        weighed.simd_into(self)
    }

    #[inline(always)]
    fn scale_bytes(self, bytes: Self::u8s, factor: u8, offsets: &ColumnOffsets) -> Self::u8s {
        let scaled: uint8x16_t = registers_only!(
            "umull {low:v}.8h, {a:v}.8b, {b:v}.8b",
            "umull2 {high:v}.8h, {a:v}.16b, {b:v}.16b",
            "addhn {result:v}.8b, {low:v}.8h, {offset:v}.8h",
            "addhn2 {result:v}.16b, {high:v}.8h, {offset:v}.8h";
            a = in(vreg) uint8x16_t::from(bytes), b = in(vreg) uint8x16_t::from(self.splat_u8(factor)),
            offset = in(vreg) uint16x8_t::from(self.repeat_u16(offsets.in_order)), low = out(vreg) _, high = out(vreg) _
        );
        scaled.simd_into(self)
    }

    #[inline(always)]
    fn mix<const N: usize>(self, values: [Self::u8s; N], weights: [Self::u8s; N]) -> Self::u8s {
        fearless_simd::kernel!(
            #[inline(always)]
            fn kernel<const N: usize>(
                simd: Neon,
                a: [uint8x16_t; N],
                b: [uint8x16_t; N],
            ) -> uint8x16_t {
                let (mut low, mut high) = (vdupq_n_u16(0), vdupq_n_u16(0));
                for index in 0..N {
                    low = vmlal_u8(low, vget_low_u8(a[index]), vget_low_u8(b[index]));
                    high = vmlal_high_u8(high, a[index], b[index]);
                }
                let low = vraddhn_u16(low, vrshrq_n_u16::<8>(low));
                vraddhn_high_u16(low, high, vrshrq_n_u16::<8>(high))
            }
        );
        let [a, b] = map([values, weights], |_, vectors| map(vectors, |_, vector| vector.into()));
        kernel(self, a, b).simd_into(self)
    }

    #[inline(always)]
    fn select_bits(self, mask: u8, a: Self::u8s, b: Self::u8s) -> Self::u8s {
        let mut selected = uint8x16_t::from(b);
        // SAFETY: every AArch64 CPU has NEON, and the assembly touches only its operand registers.
        unsafe {
            asm!(
                "bit {selected:v}.16b, {a:v}.16b, {mask:v}.16b",
                selected = inout(vreg) selected,
                a = in(vreg) uint8x16_t::from(a),
                mask = in(vreg) uint8x16_t::from(self.splat_u8(mask)),
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        selected.simd_into(self)
    }

    #[inline(always)]
    fn shift_left_unmasked(self, bytes: Self::u8s, bits: u32) -> Self::u8s {
        bytes << bits
    }

    #[inline(always)]
    fn shift_right_unmasked(self, bytes: Self::u8s, bits: u32) -> Self::u8s {
        bytes >> bits
    }

    /// Keeps the top `kept` bits of each byte of `a`, and fills the rest with the top bits of `b`.
    /// Every caller passes a constant for `kept`, so the `match` compiles to a single instruction.
    #[inline(always)]
    fn append_bits(self, a: Self::u8s, kept: u32, b: Self::u8s) -> Self::u8s {
        fearless_simd::kernel!(
            #[inline(always)]
            fn kernel<const KEPT: i32>(simd: Neon, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
                vsriq_n_u8::<KEPT>(a, b)
            }
        );
        let (raw_a, raw_b) = (a.into(), b.into());
        let appended = match kept {
            0 => raw_b,
            1 => append_to_top_bit(raw_a, raw_b),
            2 => kernel::<2>(self, raw_a, raw_b),
            3 => kernel::<3>(self, raw_a, raw_b),
            4 => kernel::<4>(self, raw_a, raw_b),
            5 => kernel::<5>(self, raw_a, raw_b),
            6 => kernel::<6>(self, raw_a, raw_b),
            7 => kernel::<7>(self, raw_a, raw_b),
            _ => raw_a,
        };
        appended.simd_into(self)
    }

    #[inline(always)]
    fn load_deinterleaved<const N: usize>(self, src: &[u8], depth: Depth) -> [Self::u8s; N] {
        let start = src[..N * BLOCK_BYTES].as_ptr();
        // SAFETY: each load reads `N` blocks at any alignment, and yields `N` vectors.
        let vectors: [uint8x16_t; N] = unsafe {
            use std::mem::transmute_copy as as_array;
            match (N, depth) {
                (2, Depth::U8) => as_array(&vld2q_u8(start)),
                (2, Depth::U16) => as_array(&vld2q_u16(start.cast())),
                (3, Depth::U8) => as_array(&vld3q_u8(start)),
                (4, Depth::U8) => as_array(&keep_alpha_live(vld4q_u8(start))),
                (4, Depth::U16) => as_array(&vld4q_u16(start.cast())),
                _ => [vld1q_u8(start); N],
            }
        };
        map(vectors, |_, vector| vector.simd_into(self))
    }

    #[inline(always)]
    fn store_interleaved<const N: usize>(
        self,
        vectors: [Self::u8s; N],
        depth: Depth,
        dst: &mut [u8],
    ) {
        let start = dst[..N * BLOCK_BYTES].as_mut_ptr();
        let vectors: [uint8x16_t; N] = map(vectors, |_, vector| vector.into());
        // SAFETY: each store takes `N` vectors, and writes `N` blocks at any alignment.
        unsafe {
            use std::mem::transmute_copy as as_tuple;
            match (N, depth) {
                (2, Depth::U8) => vst2q_u8(start, as_tuple(&vectors)),
                (2, Depth::U16) => vst2q_u16(start.cast(), as_tuple(&vectors)),
                (3, Depth::U8) => vst3q_u8(start, as_tuple(&vectors)),
                (4, Depth::U8) => vst4q_u8(start, as_tuple(&vectors)),
                (4, Depth::U16) => vst4q_u16(start.cast(), as_tuple(&vectors)),
                _ => vst1q_u8(start, vectors[0]),
            }
        }
    }
}
