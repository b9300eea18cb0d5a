//! The operations for which 32-bit NEON has faster instructions than the portable code.

use super::{Bytes, Neon, Vector};
use crate::pixels::isa::byte_weights::{ByteWeights, LOW_BITS};
use crate::pixels::isa::portable::Isa;
use crate::pixels::isa::{BLOCK_BYTES, ColumnOffsets, Depth, inlined, map};

/// Evaluates `$work` with the constant `$bits` set to `$count`, which must be from 1 to 7 and known
/// after inlining. Counts of 0 and 8 give `$none` and `$all`.
macro_rules! with_immediate {
    ($count:expr, $none:expr, $all:expr, |$bits:ident| $work:expr) => {
        with_immediate!($count, $none, $all, $bits, $work, 1 2 3 4 5 6 7)
    };
    ($count:expr, $none:expr, $all:expr, $bits:ident, $work:expr, $($value:literal)+) => {
        match $count {
            0 => $none,
            $($value => {
                const $bits: u32 = $value;
                $work
            })+
            _ => $all,
        }
    };
}

/// Loads or stores the halves in `$halves` with two instructions `$name`, each of which takes a list
/// of consecutive registers. The registers of each vector come as `(INDEX FIRST SECOND)`. The
/// second instruction restores the address.
macro_rules! transfer {
    ($name:literal, $direction:ident, $halves:ident, $at:expr, [$($option:ident),*], $(($index:literal $first:tt $second:tt))+) => {
        neon_asm!(
            concat!($name, " {{", transfer!(@list $($first)+), "}}, [{at}]!"),
            concat!($name, " {{", transfer!(@list $($second)+), "}}, [{at}], {back}");
            [] [] [] at = in(reg) $at, back = in(reg) -8 * [$($index),+].len() as isize,
            $($direction($first) $halves[$index][0], $direction($second) $halves[$index][1],)+
            options($($option,)* nostack, preserves_flags)
        )
    };
    (@list $first:tt $($rest:tt)*) => { concat!($first $(, ", ", $rest)*) };
}

impl Neon {
    #[inline(always)]
    fn vector<V: Bytes<Bytes = Vector<Self, u8>>>(self, halves: [f64; 2]) -> V {
        V::from_bytes(Vector::of_halves(self, halves))
    }

    /// Returns one D register with `value` in each of its bytes.
    #[inline(always)]
    fn bytes_of(self, value: u8) -> f64 {
        self.splat_u8(value).halves()[0]
    }

    #[inline(always)]
    fn words_of(self, value: u16) -> f64 {
        self.splat_u16(value).halves()[0]
    }
}

impl Isa for Neon {
    const IS_SLOW_TO_SWAP: bool = true;
    /// The shift is one less than on x86, because `vqdmulh` is signed and doubles its product.
    const BYTE_OPERAND_SHIFT: u32 = 7;

    /// Loads straight into the registers from which a shuffle reads.
    #[inline(always)]
    fn load_blocks(self, src: &[u8], _stride: usize) -> Self::u8s {
        let (low, high): (f64, f64);
        // SAFETY: the instruction reads one block, at any alignment.
        unsafe {
            neon_asm!(
                "vld1.8 {{d0, d1}}, [{at}]"; [] [] [] at = in(reg) src[..BLOCK_BYTES].as_ptr(),
                out("d0") low, out("d1") high, options(readonly, nostack, preserves_flags)
            );
        }
        self.vector([low, high])
    }

    #[inline(always)]
    fn mul_high(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        let ([a0, a1], [b0, b1]) = (a.halves(), b.halves());
        self.vector(with_scratch!(
            "vmull.u16 q14, {a0}, {b0}",
            "vmull.u16 q15, {a1}, {b1}",
            "vshrn.i32 {r0}, q14, #16",
            "vshrn.i32 {r1}, q15, #16";
            [a0 = a0, a1 = a1, b0 = b0, b1 = b1]
        ))
    }

    #[inline(always)]
    fn mul_saturating<const FRACTION_BITS: u32>(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        let ([a0, a1], [b0, b1]) = (a.halves(), b.halves());
        self.vector(with_scratch!(
            "vmull.u16 q14, {a0}, {b0}",
            "vmull.u16 q15, {a1}, {b1}",
            "vqshrn.u32 {r0}, q14, #{bits}",
            "vqshrn.u32 {r1}, q15, #{bits}";
            [a0 = a0, a1 = a1, b0 = b0, b1 = b1] bits = const FRACTION_BITS
        ))
    }

    #[inline(always)]
    fn byte_operands(self, bytes: Self::u8s) -> [Self::u16s; 2] {
        let ([a, b], mut even, mut odd) = (bytes.deinterleave(bytes).into(), [0.0; 2], [0.0; 2]);
        let [a, b] = map([a, b], inlined!(|_, column: Self::u8s| column.halves()[0]));
        registers_only!(
            "vshll.u8 q2, {a}, #7", "vshll.u8 q3, {b}, #7"; [] [] [a = a, b = b]
            out("d4") even[0], out("d5") even[1], lateout("d6") odd[0], lateout("d7") odd[1],
        );
        [self.vector(even), self.vector(odd)]
    }

    #[inline(always)]
    fn load_byte_operand(self, src: &[u8]) -> Self::u16s {
        let (low, high): (f64, f64);
        // SAFETY: the first instruction reads half a block, at any alignment.
        unsafe {
            neon_asm!(
                "vld1.8 {{d2}}, [{at}]", "vshll.u8 q1, d2, #7";
                [] [] [] at = in(reg) src[..BLOCK_BYTES].as_ptr(),
                out("d2") low, out("d3") high, options(readonly, nostack, preserves_flags)
            );
        }
        self.vector([low, high])
    }

    #[inline(always)]
    fn mul_byte(self, operand: Self::u16s, factor: u16, is_large: bool) -> Self::u16s {
        // A large factor is reduced by 32768 to fit a signed lane. That takes exactly `operand` off
        // the product.
        let factor = self.splat_u16(if is_large { factor ^ 0x8000 } else { factor });
        let product: Self::u16s =
            self.vector(by_halves!("vqdmulh.s16 {r}, {a}, {b}"; a = operand, b = factor));
        if is_large { product + operand } else { product }
    }

    #[inline(always)]
    fn narrow_clamped(self, halves: [Self::i32s; 2]) -> Self::u16s {
        let narrowed = inlined!(|_, wide: Self::i32s| {
            let [low, high] = wide.halves();
            let narrow: f64;
            in_order!("vqmovun.s32 {r}, q0"; [lateout r = narrow] [] [] in("d0") low, in("d1") high,);
            narrow
        });
        self.vector(map(halves, narrowed))
    }

    #[inline(always)]
    fn mul_fraction(self, values: Self::i16s, fraction: i16) -> Self::i16s {
        let fraction = Self::i16s::splat(self, fraction);
        self.vector(by_halves!("vqrdmulh.s16 {r}, {a}, {b}"; a = values, b = fraction))
    }

    /// `vqdmlal` doubles each product, so the result is the top 16 bits of the 32-bit sum.
    #[inline(always)]
    fn weighted_sum<const N: usize>(
        self,
        values: [Self::i16s; N],
        weights: [i16; N],
        offset: i32,
    ) -> Self::i16s {
        const { assert!(N == 2 || N == 3) };
        let ([a0, a1], [b0, b1], [c0, c1]) =
            (values[0].halves(), values[1].halves(), values[N - 1].halves());
        let [x, y, z] = map([0, 1, N - 1], inlined!(|_, at| self.words_of(weights[at] as u16)));
        let offset = Self::i32s::splat(self, 2 * offset).halves()[0];
        macro_rules! sum {
            ($($third:literal),*; $($name:ident),*) => {
                with_scratch!(
                    "vqdmull.s16 q14, {a0}, {x}",
                    "vqdmull.s16 q15, {a1}, {x}",
                    "vqdmlal.s16 q14, {b0}, {y}",
                    "vqdmlal.s16 q15, {b1}, {y}",
                    $($third,)*
                    "vdup.32 q13, {offset}[0]",
                    "vaddhn.i32 {r0}, q14, q13",
                    "vaddhn.i32 {r1}, q15, q13";
                    [a0 = a0, a1 = a1, b0 = b0, b1 = b1, x = x, y = y, offset = offset $(, $name = $name)*]
                )
            };
        }
        self.vector(match N {
            2 => sum!(;),
            _ => sum!("vqdmlal.s16 q14, {c0}, {z}", "vqdmlal.s16 q15, {c1}, {z}"; c0, c1, z),
        })
    }

    #[inline(always)]
    fn weighted_sum_bytes(self, bytes: [Self::u8s; 3], weights: &ByteWeights) -> Self::u8s {
        let [low, high] =
            map([weights.low, weights.high], |_, parts| map(parts, |_, part| self.bytes_of(part)));
        let half = inlined!(|half: usize, ()| {
            let [a, b, c] = map(bytes, inlined!(|_, bytes| bytes.halves()[half]));
            let sum: f64;
            registers_only!(
                "vdup.16 q15, {offset}[0]",
                "vmull.u8 q14, {a}, {a_low}",
                "vmlal.u8 q14, {b}, {b_low}",
                "vmlal.u8 q14, {c}, {c_low}",
                "vmlal.u8 q15, {a}, {a_high}",
                "vmlal.u8 q15, {b}, {b_high}",
                "vmlal.u8 q15, {c}, {c_high}",
                "vsra.u16 q15, q14, #{bits}",
                "vshrn.i16 {sum}, q15, #8";
                [lateout sum = sum] []
                [a = a, b = b, c = c, a_low = low[0], b_low = low[1], c_low = low[2],
                 a_high = high[0], b_high = high[1], c_high = high[2], offset = self.words_of(weights.offset)]
                bits = const LOW_BITS, out("d28") _, out("d29") _, out("d30") _, out("d31") _,
            );
            sum
        });
        self.vector(map([(); 2], half))
    }

    #[inline(always)]
    fn scale_bytes(self, bytes: Self::u8s, factor: u8, offsets: &ColumnOffsets) -> Self::u8s {
        let [a0, a1] = bytes.halves();
        let (first, second): (f64, f64);
        // SAFETY: the first instruction reads the eight offsets, and the rest touch only registers.
        unsafe {
            neon_asm!(
                "vld1.16 {{d26, d27}}, [{offsets}]",
                "vmull.u8 q14, {a0}, {factor}",
                "vmull.u8 q15, {a1}, {factor}",
                "vaddhn.i16 {r0}, q14, q13",
                "vaddhn.i16 {r1}, q15, q13";
                [lateout r0 = first, lateout r1 = second] [] [a0 = a0, a1 = a1, factor = self.bytes_of(factor)]
                offsets = in(reg) offsets.in_order.as_ptr(),
                out("d26") _, out("d27") _, out("d28") _, out("d29") _, out("d30") _, out("d31") _,
                options(pure, readonly, nostack, preserves_flags)
            );
        }
        self.vector([first, second])
    }

    #[inline(always)]
    fn mix<const N: usize>(self, values: [Self::u8s; N], weights: [Self::u8s; N]) -> Self::u8s {
        const { assert!(N == 1 || N == 2) };
        let ([a0, a1], [x0, x1]) = (values[0].halves(), weights[0].halves());
        let ([b0, b1], [y0, y1]) = (values[N - 1].halves(), weights[N - 1].halves());
        macro_rules! mixed {
            ($($second:literal),*; $($name:ident),*) => {
                with_scratch!(
                    "vmull.u8 q14, {a0}, {x0}",
                    "vmull.u8 q15, {a1}, {x1}",
                    $($second,)*
                    "vrsra.u16 q14, q14, #8",
                    "vrsra.u16 q15, q15, #8",
                    "vrshrn.i16 {r0}, q14, #8",
                    "vrshrn.i16 {r1}, q15, #8";
                    [a0 = a0, a1 = a1, x0 = x0, x1 = x1 $(, $name = $name)*]
                )
            };
        }
        self.vector(match N {
            1 => mixed!(;),
            _ => mixed!("vmlal.u8 q14, {b0}, {y0}", "vmlal.u8 q15, {b1}, {y1}"; b0, b1, y0, y1),
        })
    }

    /// Refines NEON's estimate of the reciprocal twice, which makes it precise to 22 bits.
    #[inline(always)]
    fn quotients(self, dividend: f32, divisors: Self::u16s) -> [Self::u16s; 2] {
        let half = inlined!(|_, divisors: f64| {
            let (wholes, fractions): (f64, f64);
            registers_only!(
                "vmovl.u16 q13, {divisors}",
                "vcvt.f32.u32 q13, q13",
                "vrecpe.f32 q14, q13",
                "vrecps.f32 q15, q13, q14",
                "vmul.f32 q14, q14, q15",
                "vrecps.f32 q15, q13, q14",
                "vmul.f32 q14, q14, q15",
                "vdup.32 q15, {dividend}[0]",
                "vmul.f32 q14, q14, q15",
                "vcvt.u32.f32 q14, q14",
                "vshrn.i32 {wholes}, q14, #16",
                "vmovn.i32 {fractions}, q14";
                [lateout wholes = wholes, lateout fractions = fractions] []
                [divisors = divisors, dividend = Self::f32s::splat(self, dividend * 65536.0).halves()[0]]
                out("d26") _, out("d27") _, out("d28") _, out("d29") _, out("d30") _, out("d31") _,
            );
            [wholes, fractions]
        });
        let [low, high] = map(divisors.halves(), half);
        [self.vector([low[0], high[0]]), self.vector([low[1], high[1]])]
    }

    #[inline(always)]
    fn average(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        self.vector(by_halves!("vrhadd.u16 {r}, {a}, {b}"; a = a, b = b))
    }

    #[inline(always)]
    fn average_bytes(self, a: Self::u8s, b: Self::u8s) -> Self::u8s {
        self.vector(by_halves!("vrhadd.u8 {r}, {a}, {b}"; a = a, b = b))
    }

    #[inline(always)]
    fn select_bits(self, mask: u8, a: Self::u8s, b: Self::u8s) -> Self::u8s {
        self.vector(by_halves!("vbif {r}, {b}, {mask}"; r = a, b = b, mask = self.splat_u8(mask)))
    }

    #[inline(always)]
    fn shift_left_unmasked(self, bytes: Self::u8s, bits: u32) -> Self::u8s {
        with_immediate!(bits, bytes, bytes, |BITS| {
            self.vector(by_halves!("vshl.i8 {r}, {a}, #{bits}"; a = bytes; bits = const BITS))
        })
    }

    #[inline(always)]
    fn append_bits(self, a: Self::u8s, kept: u32, b: Self::u8s) -> Self::u8s {
        with_immediate!(kept, b, a, |BITS| {
            self.vector(by_halves!("vsri.8 {r}, {b}, #{bits}"; r = a, b = b; bits = const BITS))
        })
    }

    #[inline(always)]
    fn repeat_bits(self, bytes: Self::u8s, kept: u32) -> Self::u8s {
        let [mut a, mut b] = bytes.halves();
        with_immediate!(kept, (), (), |BITS| registers_only!(
            "vsri.8 {a}, {a}, #{bits}", "vsri.8 {b}, {b}, #{bits}"; [] [a = a, b = b] [] bits = const BITS,
        ));
        self.vector([a, b])
    }

    #[inline(always)]
    fn spread_top_bit(self, bytes: Self::u8s) -> Self::u8s {
        self.vector(by_halves!("vshr.s8 {r}, {a}, #7"; a = bytes))
    }

    #[inline(always)]
    fn add_pairs(self, bytes: Self::u8s) -> Self::u16s {
        self.vector(by_halves!("vpaddl.u8 {r}, {a}"; a = bytes))
    }

    #[inline(always)]
    fn merge_high_bytes(self, even: Self::u16s, odd: Self::u16s) -> Self::u8s {
        self.vector(by_halves!("vsri.16 {r}, {a}, #8"; r = odd, a = even))
    }

    #[inline(always)]
    fn clamp_to_top<const SPARE: u32>(self, values: Self::i16s) -> Self::u16s {
        self.vector(by_halves!("vqshlu.s16 {r}, {a}, #{spare}"; a = values; spare = const SPARE))
    }

    #[inline(always)]
    fn merge_clamped<const FRACTION_BITS: u32>(
        self,
        even: Self::i16s,
        odd: Self::i16s,
    ) -> Self::u8s {
        let ([a0, a1], [b0, b1]) = (even.halves(), odd.halves());
        let (first, second): (f64, f64);
        macro_rules! merge {
            ($($narrowing:literal),+; $($bits:tt)*) => {
                in_order!(
                    $($narrowing,)+ "vzip.8 {r0}, {r1}"; [out r0 = first, lateout r1 = second] [] []
                    $($bits)* in("d0") a0, in("d1") a1, in("d2") b0, in("d3") b1,
                )
            };
        }
        if const { FRACTION_BITS == 0 } {
            merge!("vqmovun.s16 {r0}, q0", "vqmovun.s16 {r1}, q1";);
        } else {
            merge!("vqshrun.s16 {r0}, q0, #{bits}", "vqshrun.s16 {r1}, q1, #{bits}"; bits = const FRACTION_BITS,);
        }
        self.vector([first, second])
    }

    #[inline(always)]
    fn load_deinterleaved<const N: usize>(self, src: &[u8], depth: Depth) -> [Self::u8s; N] {
        let (at, mut halves) = (src[..N * BLOCK_BYTES].as_ptr(), [[0.0; 2]; 4]);
        macro_rules! load {
            ($name:literal, $($registers:tt)+) => { transfer!($name, out, halves, at, [pure, readonly], $($registers)+) };
        }
        // SAFETY: each pair of instructions reads `N` blocks, at any alignment.
        unsafe {
            match (N, depth) {
                (2, Depth::U8) => load!("vld2.8", (0 "d0" "d2") (1 "d1" "d3")),
                (2, Depth::U16) => load!("vld2.16", (0 "d0" "d2") (1 "d1" "d3")),
                (3, _) => load!("vld3.8", (0 "d0" "d3") (1 "d1" "d4") (2 "d2" "d5")),
                (4, Depth::U8) => {
                    load!("vld4.8", (0 "d0" "d4") (1 "d1" "d5") (2 "d2" "d6") (3 "d3" "d7"))
                }
                (4, Depth::U16) => {
                    load!("vld4.16", (0 "d0" "d4") (1 "d1" "d5") (2 "d2" "d6") (3 "d3" "d7"))
                }
                _ => return [self.load(src); N],
            }
        }
        map([(); N], inlined!(|index: usize, ()| self.vector(halves[index])))
    }

    #[inline(always)]
    fn store_interleaved<const N: usize>(
        self,
        vectors: [Self::u8s; N],
        depth: Depth,
        dst: &mut [u8],
    ) {
        let at = dst[..N * BLOCK_BYTES].as_mut_ptr();
        let halves = map([(); 4], inlined!(|index: usize, ()| vectors[index % N].halves()));
        macro_rules! store {
            ($name:literal, $($registers:tt)+) => { transfer!($name, in, halves, at, [], $($registers)+) };
        }
        // SAFETY: each pair of instructions writes `N` blocks, at any alignment.
        unsafe {
            match (N, depth) {
                (2, Depth::U8) => store!("vst2.8", (0 "d8" "d10") (1 "d9" "d11")),
                (2, Depth::U16) => store!("vst2.16", (0 "d8" "d10") (1 "d9" "d11")),
                (3, _) => store!("vst3.8", (0 "d8" "d11") (1 "d9" "d12") (2 "d10" "d13")),
                (4, Depth::U8) => {
                    store!("vst4.8", (0 "d8" "d12") (1 "d9" "d13") (2 "d10" "d14") (3 "d11" "d15"))
                }
                (4, Depth::U16) => {
                    store!("vst4.16", (0 "d8" "d12") (1 "d9" "d13") (2 "d10" "d14") (3 "d11" "d15"))
                }
                _ => self.store(vectors[0], dst),
            }
        }
    }
}
