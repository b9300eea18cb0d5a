//! Arithmetic, logic and comparisons on vectors. Each is one NEON instruction, or else the scalar
//! expression beside it.
//!
//! NEON's floating point is IEEE 754 except for subnormal numbers, which no kernel produces.

use std::ops::{Add, AddAssign, BitAnd, BitOr, BitOrAssign, BitXor, Div, Mul, Not, Shl, Shr, Sub};

use super::Backend;
use super::lane::{Integer, Lane};
use super::vector::{Bytes, Vector};
use crate::pixels::isa::inlined;

/// The right-hand side of an operation on the vector `V`: another vector, or a value for all lanes.
pub trait Operand<V> {
    fn like(self, model: V) -> V;
}

impl<S: Backend, T: Lane> Operand<Vector<S, T>> for Vector<S, T> {
    #[inline(always)]
    fn like(self, _: Self) -> Self {
        self
    }
}

impl<S: Backend, T: Lane> Operand<Vector<S, T>> for T {
    #[inline(always)]
    fn like(self, model: Vector<S, T>) -> Vector<S, T> {
        Vector::splat(model.simd, self)
    }
}

/// Evaluates to the vector whose halves are `$neon` or, without NEON, whose lanes are `$scalar`.
/// `$a` and `$b` are the whole operands in the first, and single lanes of them in the second.
macro_rules! lanewise {
    ($left:expr, $right:expr, |$a:ident, $b:ident| $scalar:expr, $neon:expr) => {{
        let ($a, $b) = ($left, $right.like($left));
        if const { S::HAS_NEON } {
            Vector::of_halves($a.simd, $neon)
        } else {
            let lanes = ($a.lanes(), $b.lanes());
            let lane = inlined!(|at: usize| {
                let ($a, $b) = (lanes.0[at], lanes.1[at]);
                $scalar
            });
            Vector::from_fn($a.simd, lane)
        }
    }};
}

/// Runs the instruction `$name` with the data type of the lanes `T`, such as `u8`, `s16` or `f32`.
macro_rules! typed_instruction {
    ($name:literal, $a:ident, $b:ident) => {
        if const { T::IS_FLOAT } {
            by_halves!(concat!($name, ".f32 {r}, {a}, {b}"); a = $a, b = $b)
        } else {
            by_sign!(T, by_halves!(typed!($name, "{r}, {a}, {b}"); a = $a, b = $b; bits = const T::BITS))
        }
    };
}

macro_rules! operator {
    ($lanes:ident: $name:ident, $method:ident, |$a:ident, $b:ident| $scalar:expr, $neon:expr) => {
        impl<S: Backend, T: $lanes, R: Operand<Self>> $name<R> for Vector<S, T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: R) -> Self {
                lanewise!(self, other, |$a, $b| $scalar, $neon)
            }
        }
    };
}

operator!(Lane: Add, add, |a, b| a.add(b), typed_instruction!("vadd", a, b));
operator!(Lane: Sub, sub, |a, b| a.sub(b), typed_instruction!("vsub", a, b));
operator!(Lane: Mul, mul, |a, b| a.mul(b), typed_instruction!("vmul", a, b));
operator!(Integer: BitAnd, bitand, |a, b| a & b, by_halves!("vand {r}, {a}, {b}"; a = a, b = b));
operator!(Integer: BitOr, bitor, |a, b| a | b, by_halves!("vorr {r}, {a}, {b}"; a = a, b = b));
operator!(Integer: BitXor, bitxor, |a, b| a ^ b, by_halves!("veor {r}, {a}, {b}"; a = a, b = b));

impl<S: Backend, T: Lane> AddAssign for Vector<S, T> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Backend, T: Integer> BitOrAssign for Vector<S, T> {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl<S: Backend, T: Integer> Not for Vector<S, T> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        lanewise!(self, self, |a, _b| !a, by_halves!("vmvn {r}, {a}"; a = a))
    }
}

/// NEON shifts each lane left by the signed count in the low byte of another, so one instruction
/// serves both directions and any count.
macro_rules! shift {
    ($name:ident, $method:ident, $count:path) => {
        impl<S: Backend, T: Integer> $name<u32> for Vector<S, T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, bits: u32) -> Self {
                let counts: Self = Vector::splat(self.simd, $count(bits as i8)).bitcast();
                lanewise!(self, counts, |a, _b| a.$method(bits), typed_instruction!("vshl", a, _b))
            }
        }
    };
}

shift!(Shl, shl, std::convert::identity);
shift!(Shr, shr, i8::wrapping_neg);

impl<S: Backend> Div for Vector<S, f32> {
    type Output = Self;

    /// NEON cannot divide, so this uses the scalar unit, whose registers s0 to s7 overlay d0 to d3.
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| a / b, {
            let ([mut low, mut high], divisors) = (a.halves(), b.halves());
            registers_only!(
                "vdiv.f32 s0, s0, s4", "vdiv.f32 s1, s1, s5", "vdiv.f32 s2, s2, s6", "vdiv.f32 s3, s3, s7";
                [] [] [] inout("d0") low, inout("d1") high, in("d2") divisors[0], in("d3") divisors[1],
            );
            [low, high]
        })
    }
}

impl<S: Backend, T: Lane> Vector<S, T> {
    #[inline(always)]
    pub fn min(self, other: impl Operand<Self>) -> Self {
        lanewise!(self, other, |a, b| if b < a { b } else { a }, typed_instruction!("vmin", a, b))
    }

    #[inline(always)]
    pub fn max(self, other: impl Operand<Self>) -> Self {
        lanewise!(self, other, |a, b| if b > a { b } else { a }, typed_instruction!("vmax", a, b))
    }

    #[inline(always)]
    pub fn clamp(self, min: T, max: T) -> Self {
        self.max(min).min(max)
    }
}

impl<S: Backend> Vector<S, f32> {
    #[inline(always)]
    pub fn abs(self) -> Self {
        (self.bitcast::<Vector<S, i32>>() & i32::MAX).bitcast()
    }
}

/// Returns a lane of a mask, which is all ones if `is_set` and otherwise all zeros.
#[inline(always)]
fn mask<T: Integer>(is_set: bool) -> T {
    if is_set { !T::default() } else { T::default() }
}

impl<S: Backend, T: Integer> Vector<S, T> {
    #[inline(always)]
    pub fn saturating_add(self, other: impl Operand<Self>) -> Self {
        lanewise!(self, other, |a, b| a.saturating_add(b), typed_instruction!("vqadd", a, b))
    }

    #[inline(always)]
    pub fn saturating_sub(self, other: impl Operand<Self>) -> Self {
        lanewise!(self, other, |a, b| a.saturating_sub(b), typed_instruction!("vqsub", a, b))
    }

    #[inline(always)]
    pub fn simd_eq(self, other: impl Operand<Self>) -> Self {
        lanewise!(self, other, |a, b| mask(a == b), typed_instruction!("vceq", a, b))
    }

    #[inline(always)]
    pub fn simd_ge(self, other: impl Operand<Self>) -> Self {
        lanewise!(self, other, |a, b| mask(a >= b), typed_instruction!("vcge", a, b))
    }

    #[inline(always)]
    pub fn simd_le(self, other: impl Operand<Self>) -> Self {
        other.like(self).simd_ge(self)
    }
}

/// The operations that kernels use on vectors of integers whose lane type is generic. A comparison
/// gives a mask of the same type.
pub trait SimdInt<S: Backend>:
    Bytes<Bytes = Vector<S, u8>>
    + Operand<Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    type ByteVector;

    /// Returns the magnitude of each lane, which must be signed.
    fn abs(self) -> Self;
    fn simd_lt(self, other: impl Operand<Self>) -> Self;
    /// Returns the lanes of `if_set` where this mask is set, and those of `otherwise` elsewhere.
    fn select<V: Bytes<Bytes = Vector<S, u8>>>(self, if_set: V, otherwise: V) -> V;
}

impl<S: Backend, T: Integer> SimdInt<S> for Vector<S, T> {
    type ByteVector = Vector<S, u8>;

    #[inline(always)]
    fn abs(self) -> Self {
        let zero = T::default();
        lanewise!(
            self,
            zero,
            |a, _b| a.max(_b.sub(a)),
            by_halves!("vabs.s{bits} {r}, {a}"; a = a; bits = const T::BITS)
        )
    }

    #[inline(always)]
    fn simd_lt(self, other: impl Operand<Self>) -> Self {
        lanewise!(self, other, |a, b| mask(a < b), typed_instruction!("vcgt", b, a))
    }

    #[inline(always)]
    fn select<V: Bytes<Bytes = Vector<S, u8>>>(self, if_set: V, otherwise: V) -> V {
        let (a, b): (Self, Self) = (if_set.bitcast(), otherwise.bitcast());
        if const { S::HAS_NEON } {
            Self::of_halves(self.simd, by_halves!("vbsl {r}, {a}, {b}"; r = self, a = a, b = b))
                .bitcast()
        } else {
            (b ^ (a ^ b) & self).bitcast()
        }
    }
}
