//! Where NEON has a better instruction than the portable form.

use std::arch::aarch64::*;
use std::arch::asm;

use fearless_simd::Neon;
use fearless_simd::prelude::*;

use super::{BLOCK_BYTES, Depth, Isa, map};

/// Runs instructions that touch nothing but vector registers, and yields `result`.
///
/// Given intrinsics, the compiler rearranges these into up to three times the instructions.
macro_rules! registers_only {
    ($($instruction:literal),+; $($operands:tt)*) => {{
        let result;
        // SAFETY: the token proves that the CPU has the instructions, which touch only registers.
        unsafe {
            asm!(
                $($instruction,)+
                result = out(vreg) result,
                $($operands)*,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        result
    }};
}

impl Isa for Neon {
    intrinsic!(Neon, average(u16s) -> u16s, uint16x8_t => uint16x8_t, vrhaddq_u16);
    intrinsic!(Neon, average_bytes(u8s) -> u8s, uint8x16_t => uint8x16_t, vrhaddq_u8);
    intrinsic!(Neon, merge_high_bytes(u16s) -> u8s, uint16x8_t => uint8x16_t, |even, odd| {
        vtrn2q_u8(vreinterpretq_u8_u16(even), vreinterpretq_u8_u16(odd))
    });

    #[inline(always)]
    fn merge_clamped(self, even: Self::i16s, odd: Self::i16s) -> Self::u8s {
        fearless_simd::kernel!(
            #[inline(always)]
            fn kernel(simd: Neon, even: uint8x16_t, odd: uint8x16_t) -> uint8x16_t {
                vtrn1q_u8(even, odd)
            }
        );
        let (even, odd) = (even.clamp(0, 0xFF).to_bytes(), odd.clamp(0, 0xFF).to_bytes());
        kernel(self, even.into(), odd.into()).simd_into(self)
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
    fn weighted_sum<const N: usize>(
        self,
        values: [Self::i16s; N],
        weights: [i16; N],
        offset: i32,
    ) -> Self::i16s {
        fearless_simd::kernel!(
            #[inline(always)]
            fn add(simd: Neon, sums: [int32x4_t; 2], a: int16x8_t, b: int16x8_t) -> [int32x4_t; 2] {
                [
                    vmlal_s16(sums[0], vget_low_s16(a), vget_low_s16(b)),
                    vmlal_high_s16(sums[1], a, b),
                ]
            }
        );
        fearless_simd::kernel!(
            #[inline(always)]
            fn narrow(simd: Neon, sums: [int32x4_t; 2]) -> int16x8_t {
                const PLACES: i32 = super::WEIGHT_PLACES as i32;
                vqshrn_high_n_s32::<PLACES>(vqshrn_n_s32::<PLACES>(sums[0]), sums[1])
            }
        );
        let mut sums = [Self::i32s::splat(self, offset).into(); 2];
        for index in 0..N {
            let weight = Self::i16s::splat(self, weights[index]);
            sums = add(self, sums, values[index].into(), weight.into());
        }
        narrow(self, sums).simd_into(self)
    }

    #[inline(always)]
    fn scale_bytes(self, bytes: Self::u8s, factor: u8, offset: u16) -> Self::u8s {
        fearless_simd::kernel!(
            #[inline(always)]
            fn kernel(simd: Neon, a: uint8x16_t, b: uint8x16_t, offset: uint16x8_t) -> uint8x16_t {
                let low = vaddhn_u16(vmull_u8(vget_low_u8(a), vget_low_u8(b)), offset);
                vaddhn_high_u16(low, vmull_high_u8(a, b), offset)
            }
        );
        kernel(self, bytes.into(), self.byte(factor).into(), self.word(offset).into())
            .simd_into(self)
    }

    #[inline(always)]
    fn slide_up(self, bytes: Self::u8s, bits: u32) -> Self::u8s {
        bytes << bits
    }

    #[inline(always)]
    fn slide_down(self, bytes: Self::u8s, bits: u32) -> Self::u8s {
        bytes >> bits
    }

    /// `kept` is a constant wherever this is used, so only one arm is left.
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
            1 => kernel::<1>(self, raw_a, raw_b),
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
    fn load_apart<const N: usize>(self, src: &[u8], depth: Depth) -> [Self::u8s; N] {
        let start = src[..N * BLOCK_BYTES].as_ptr();
        // SAFETY: each load reads `N` blocks at any alignment, and yields `N` vectors.
        let vectors: [uint8x16_t; N] = unsafe {
            use std::mem::transmute_copy as as_array;
            match (N, depth) {
                (2, Depth::Bytes) => as_array(&vld2q_u8(start)),
                (2, Depth::Words) => as_array(&vld2q_u16(start.cast())),
                (4, Depth::Bytes) => as_array(&vld4q_u8(start)),
                (4, Depth::Words) => as_array(&vld4q_u16(start.cast())),
                _ => [vld1q_u8(start); N],
            }
        };
        map(vectors, |_, vector| vector.simd_into(self))
    }

    #[inline(always)]
    fn store_together<const N: usize>(self, vectors: [Self::u8s; N], depth: Depth, dst: &mut [u8]) {
        let start = dst[..N * BLOCK_BYTES].as_mut_ptr();
        let vectors: [uint8x16_t; N] = map(vectors, |_, vector| vector.into());
        // SAFETY: each store takes `N` vectors, and writes `N` blocks at any alignment.
        unsafe {
            use std::mem::transmute_copy as as_tuple;
            match (N, depth) {
                (2, Depth::Bytes) => vst2q_u8(start, as_tuple(&vectors)),
                (2, Depth::Words) => vst2q_u16(start.cast(), as_tuple(&vectors)),
                (4, Depth::Bytes) => vst4q_u8(start, as_tuple(&vectors)),
                (4, Depth::Words) => vst4q_u16(start.cast(), as_tuple(&vectors)),
                _ => vst1q_u8(start, vectors[0]),
            }
        }
    }
}
