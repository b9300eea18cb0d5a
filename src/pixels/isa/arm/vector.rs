//! The vector type, and the operations that move or convert its lanes.

use std::mem::transmute_copy;

use super::Backend;
use super::lane::{Integer, Lane, Narrow, Wide};
use crate::pixels::isa::{BLOCK_BYTES, inlined, map};

/// Sixteen bytes of lanes of type `T`.
#[derive(Clone, Copy)]
pub struct Vector<S: Backend, T: Lane> {
    storage: S::Storage<T>,
    pub(super) simd: S,
}

#[allow(non_camel_case_types, reason = "this is the name in fearless_simd")]
pub type u8x16<S> = Vector<S, u8>;
#[allow(non_camel_case_types, reason = "this is the name in fearless_simd")]
pub type u16x8<S> = Vector<S, u16>;

/// Reads 16 bytes of numbers as 16 bytes of other numbers.
#[inline(always)]
fn reinterpret<From: Copy, To: Copy>(value: From) -> To {
    const { assert!(size_of::<From>() == BLOCK_BYTES && size_of::<To>() == BLOCK_BYTES) };
    // SAFETY: the sizes are equal, and this module passes only arrays of lanes and of `f64`, which
    // have no padding and no invalid values.
    unsafe { transmute_copy(&value) }
}

/// A vector whose bytes can be seen as lanes of another type.
pub trait Bytes: Copy {
    type Bytes;

    fn to_bytes(self) -> Self::Bytes;
    fn from_bytes(bytes: Self::Bytes) -> Self;

    #[inline(always)]
    fn bitcast<V: Bytes<Bytes = Self::Bytes>>(self) -> V {
        V::from_bytes(self.to_bytes())
    }
}

impl<S: Backend, T: Lane> Bytes for Vector<S, T> {
    type Bytes = Vector<S, u8>;

    #[inline(always)]
    fn to_bytes(self) -> Self::Bytes {
        Vector { storage: reinterpret(self.storage), simd: self.simd }
    }

    #[inline(always)]
    fn from_bytes(bytes: Self::Bytes) -> Self {
        Self { storage: reinterpret(bytes.storage), simd: bytes.simd }
    }
}

impl<S: Backend, T: Lane> Vector<S, T> {
    pub const LEN: usize = BLOCK_BYTES / size_of::<T>();

    #[inline(always)]
    pub(super) fn halves(self) -> [f64; 2] {
        reinterpret(self.storage)
    }

    #[inline(always)]
    pub(super) fn of_halves(simd: S, halves: [f64; 2]) -> Self {
        Self { storage: reinterpret(halves), simd }
    }

    #[inline(always)]
    pub(super) fn lanes(self) -> T::Array {
        reinterpret(self.storage)
    }

    #[inline(always)]
    pub(super) fn from_fn(simd: S, lane: impl Fn(usize) -> T) -> Self {
        Self::simd_from(simd, T::array(lane))
    }

    /// Applies `work` to each lane, with scalar code.
    #[inline(always)]
    fn map_lanes<U: Lane>(self, work: impl Fn(T) -> U) -> Vector<S, U> {
        let lanes = self.lanes();
        Vector::from_fn(self.simd, inlined!(|at| work(lanes[at])))
    }

    #[inline(always)]
    pub fn simd_from(simd: S, lanes: T::Array) -> Self {
        Self { storage: reinterpret(lanes), simd }
    }

    #[inline(always)]
    pub fn block_splat(block: Self) -> Self {
        block
    }

    #[inline(always)]
    pub fn splat(simd: S, value: T) -> Self {
        let vector = Self::from_fn(simd, inlined!(|_| value));
        // If the compiler sees that the halves are one value, they share a register.
        if const { S::HAS_NEON } { Self::of_halves(simd, [vector.halves()[0]; 2]) } else { vector }
    }

    /// Returns the lanes of `self` and `other` in alternation.
    #[inline(always)]
    pub fn interleave(self, other: Self) -> (Self, Self) {
        if const { S::HAS_NEON } {
            let (a, b) = (self.halves(), other.halves());
            let half = inlined!(|at: usize| Self::of_halves(
                self.simd,
                permute::<T, true>([a[at], b[at]])
            ));
            return (half(0), half(1));
        }
        let both = [self.lanes(), other.lanes()];
        let half = inlined!(|start: usize| Self::from_fn(
            self.simd,
            inlined!(|at| both[at % 2][start + at / 2])
        ));
        (half(0), half(Self::LEN / 2))
    }

    /// Returns the even-numbered and the odd-numbered lanes of `self` followed by `other`.
    #[inline(always)]
    pub fn deinterleave(self, other: Self) -> (Self, Self) {
        if const { S::HAS_NEON } {
            let [a, b] = map([self, other], inlined!(|_, own| permute::<T, false>(own.halves())));
            return (
                Self::of_halves(self.simd, [a[0], b[0]]),
                Self::of_halves(self.simd, [a[1], b[1]]),
            );
        }
        let both = [self.lanes(), other.lanes()];
        let starting_at = inlined!(|first: usize| {
            Self::from_fn(
                self.simd,
                inlined!(|at| both[2 * at / Self::LEN][2 * at % Self::LEN + first]),
            )
        });
        (starting_at(0), starting_at(1))
    }

    #[inline(always)]
    pub fn unzip_high(self, other: Self) -> Self {
        self.deinterleave(other).1
    }
}

/// Interleaves the lanes of two D registers if `ZIPS`, and otherwise deinterleaves them. Only code
/// that has a `Neon` may call this.
#[inline(always)]
fn permute<T: Lane, const ZIPS: bool>([mut a, mut b]: [f64; 2]) -> [f64; 2] {
    if const { T::BITS < 32 && ZIPS } {
        registers_only!("vzip.{bits} {a}, {b}"; [] [a = a, b = b] [] bits = const T::BITS,);
    } else if const { T::BITS < 32 } {
        registers_only!("vuzp.{bits} {a}, {b}"; [] [a = a, b = b] [] bits = const T::BITS,);
    } else if const { T::BITS == 32 } {
        registers_only!("vtrn.32 {a}, {b}"; [] [a = a, b = b] []);
    }
    [a, b]
}

impl<S: Backend> Vector<S, u8> {
    #[inline(always)]
    pub fn from_slice(simd: S, src: &[u8]) -> Self {
        let src: &[u8; BLOCK_BYTES] = src.try_into().expect("the slice is one vector long");
        if const { !S::HAS_NEON } {
            return Self::simd_from(simd, *src);
        }
        let (a, b): (f64, f64);
        // SAFETY: the backend proves that the CPU has NEON, which reads `src` at any alignment.
        // The second instruction restores the address.
        unsafe {
            neon_asm!(
                "vld1.8 {{{a}}}, [{at}]!", "vld1.8 {{{b}}}, [{at}], {back}"; [out a = a, out b = b] [] []
                at = in(reg) src.as_ptr(), back = in(reg) -8,
                options(pure, readonly, nostack, preserves_flags)
            );
        }
        Self::of_halves(simd, [a, b])
    }

    #[inline(always)]
    pub fn store_slice(self, dst: &mut [u8]) {
        let dst: &mut [u8; BLOCK_BYTES] = dst.try_into().expect("the slice is one vector long");
        if const { !S::HAS_NEON } {
            return *dst = self.lanes();
        }
        let [a, b] = self.halves();
        // SAFETY: the backend proves that the CPU has NEON, which writes `dst` at any alignment.
        // The second instruction restores the address.
        unsafe {
            neon_asm!(
                "vst1.8 {{{a}}}, [{at}]!", "vst1.8 {{{b}}}, [{at}], {back}"; [] [] [a = a, b = b]
                at = in(reg) dst.as_mut_ptr(), back = in(reg) -8,
                options(nostack, preserves_flags)
            );
        }
    }

    /// Returns the bytes of `self` that `indices` name. An index above 15 gives any value.
    #[inline(always)]
    pub fn swizzle_dyn_within_blocks(self, indices: Self) -> Self {
        if const { !S::HAS_NEON } {
            let table = self.lanes();
            return indices.map_lanes(|index| table[usize::from(index) % BLOCK_BYTES]);
        }
        let ([low, high], [i0, i1]) = (self.halves(), indices.halves());
        let (first, second): (f64, f64);
        in_order!(
            "vtbl.8 {r0}, {{d0, d1}}, {i0}", "vtbl.8 {r1}, {{d0, d1}}, {i1}";
            [out r0 = first, lateout r1 = second] [] [i0 = i0, i1 = i1] in("d0") low, in("d1") high,
        );
        Self::of_halves(self.simd, [first, second])
    }
}

impl<S: Backend, T: Integer> Vector<S, T> {
    #[inline(always)]
    pub fn cast_signed(self) -> Vector<S, T::Signed> {
        self.bitcast()
    }

    #[inline(always)]
    pub fn cast_unsigned(self) -> Vector<S, T::Unsigned> {
        self.bitcast()
    }
}

impl<S: Backend> Vector<S, u16> {
    #[inline(always)]
    pub fn swap_bytes(self) -> Self {
        if const { S::HAS_NEON } {
            Self::of_halves(self.simd, by_halves!("vrev16.8 {r}, {a}"; a = self))
        } else {
            self.map_lanes(u16::swap_bytes)
        }
    }
}

impl<S: Backend, T: Narrow> Vector<S, T> {
    /// Returns the first and the second half of the lanes, at twice their width.
    #[inline(always)]
    pub fn widen(self) -> (Vector<S, T::Wide>, Vector<S, T::Wide>) {
        let half = inlined!(|half: usize| if const { S::HAS_NEON } {
            let a = self.halves()[half];
            let (low, high): (f64, f64);
            by_sign!(
                T,
                registers_only!(
                    typed!("vmovl", "q2, {a}"); [] [] [a = a] bits = const T::BITS,
                    lateout("d4") low, lateout("d5") high,
                )
            );
            Vector::of_halves(self.simd, [low, high])
        } else {
            let lanes = self.lanes();
            Vector::from_fn(self.simd, inlined!(|at| lanes[half * Self::LEN / 2 + at].into()))
        });
        (half(0), half(1))
    }

    #[inline(always)]
    pub fn widening_mul(self, other: Self) -> (Vector<S, T::Wide>, Vector<S, T::Wide>) {
        let (a, b) = (self.widen(), other.widen());
        (a.0 * b.0, a.1 * b.1)
    }
}

impl<S: Backend, T: Wide> Vector<S, T> {
    /// Returns the low halves of the lanes of `self` followed by `other`.
    #[inline(always)]
    pub fn narrow(self, other: Self) -> Vector<S, T::Narrow> {
        if const { S::HAS_NEON } {
            self.bitcast::<Vector<S, T::Narrow>>().deinterleave(other.bitcast()).0
        } else {
            self.narrow_lanes(other, T::truncated)
        }
    }

    /// Like [`Self::narrow`], for lanes that are known to fit.
    #[inline(always)]
    pub fn relaxed_narrow(self, other: Self) -> Vector<S, T::Narrow> {
        self.narrow(other)
    }

    #[inline(always)]
    pub fn saturating_narrow(self, other: Self) -> Vector<S, T::Narrow> {
        if const { !S::HAS_NEON } {
            return self.narrow_lanes(other, T::saturated);
        }
        let half = inlined!(|_, wide: Self| {
            let [low, high] = wide.halves();
            let narrow: f64;
            by_sign!(
                T,
                in_order!(
                    typed!("vqmovn", "{r}, q0"); [lateout r = narrow] [] [] bits = const T::BITS,
                    in("d0") low, in("d1") high,
                )
            );
            narrow
        });
        Vector::of_halves(self.simd, map([self, other], half))
    }

    #[inline(always)]
    fn narrow_lanes(self, other: Self, narrowed: impl Fn(T) -> T::Narrow) -> Vector<S, T::Narrow> {
        let both = [self.lanes(), other.lanes()];
        let lane = inlined!(|at: usize| narrowed(both[at / Self::LEN][at % Self::LEN]));
        Vector::from_fn(self.simd, lane)
    }
}

impl<S: Backend> Vector<S, i32> {
    /// Converts the lanes to `f32`, of which `V` must be the vector.
    #[inline(always)]
    pub fn to_float<V: From<Vector<S, f32>>>(self) -> V {
        V::from(if const { S::HAS_NEON } {
            Vector::of_halves(self.simd, by_halves!("vcvt.f32.s32 {r}, {a}"; a = self))
        } else {
            self.map_lanes(|lane| lane as f32)
        })
    }
}

impl<S: Backend> Vector<S, f32> {
    /// Truncates the lanes to `i32`, of which `V` must be the vector.
    #[inline(always)]
    pub fn to_int<V: From<Vector<S, i32>>>(self) -> V {
        V::from(if const { S::HAS_NEON } {
            Vector::of_halves(self.simd, by_halves!("vcvt.s32.f32 {r}, {a}"; a = self))
        } else {
            self.map_lanes(|lane| lane as i32)
        })
    }
}
