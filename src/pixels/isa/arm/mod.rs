//! Vectors for 32-bit ARM, with NEON where the CPU has it.
//!
//! `fearless_simd` has no level for this architecture, because Rust's NEON types and intrinsics are
//! unstable on it. So this module stands in for the part of that crate which the kernels use, under
//! the same names, and they compile unchanged.
//!
//! Inline assembly is stable, but takes nothing wider than an `f64`. A NEON vector is therefore a
//! pair of 64-bit D registers, and most operations take one instruction for each half.

#[macro_use]
mod assembly;
mod lane;
mod neon;
mod operators;
mod vector;

pub use lane::Lane;
pub use operators::SimdInt;
pub use vector::{Bytes, Vector, u8x16, u16x8};

use super::portable::Isa;

/// A way to hold and process vectors.
pub trait Backend: Copy + Send + Sync + 'static {
    /// Whether operations run NEON instructions. Only [`Neon`] may say so.
    const HAS_NEON: bool;
    /// The 16 bytes of a vector, in a type that the compiler keeps in suitable registers.
    type Storage<T: Lane>: Copy;
}

/// The vector types of a backend.
#[allow(non_camel_case_types, reason = "these are the names in fearless_simd")]
pub trait Vectors {
    type u8s;
    type u16s;
    type i16s;
    type u32s;
    type i32s;
    type u64s;
    type f32s;
}

impl<S: Backend> Vectors for S {
    type u8s = Vector<S, u8>;
    type u16s = Vector<S, u16>;
    type i16s = Vector<S, i16>;
    type u32s = Vector<S, u32>;
    type i32s = Vector<S, i32>;
    type u64s = Vector<S, u64>;
    type f32s = Vector<S, f32>;
}

/// A backend whose vector types are known to generic code, which can therefore call their methods.
pub trait Simd:
    Backend
    + Vectors<
        u8s = Vector<Self, u8>,
        u16s = Vector<Self, u16>,
        i16s = Vector<Self, i16>,
        u32s = Vector<Self, u32>,
        i32s = Vector<Self, i32>,
        u64s = Vector<Self, u64>,
        f32s = Vector<Self, f32>,
    >
{
    /// Runs `work` in a function of its own, which keeps compile times down.
    #[inline(never)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

impl<S: Backend> Simd for S {}

/// The backend that computes one lane at a time.
#[derive(Clone, Copy, Debug)]
pub struct Scalar;

impl Backend for Scalar {
    const HAS_NEON: bool = false;
    type Storage<T: Lane> = T::Array;
}

impl Isa for Scalar {
    const SHUFFLE_SPAN: usize = 0;
}

/// The NEON backend. A value of this type proves that the CPU has NEON.
#[derive(Clone, Copy, Debug)]
pub struct Neon(());

impl Backend for Neon {
    const HAS_NEON: bool = true;
    type Storage<T: Lane> = [f64; 2];
}

#[derive(Clone, Copy, Debug)]
pub enum Level {
    Fallback(Scalar),
    Neon(Neon),
}

impl Level {
    pub const SCALAR: Self = Self::Fallback(Scalar);

    /// Returns the NEON level, if the kernel says that the CPU has it.
    pub fn neon() -> Option<Self> {
        use std::ffi::c_ulong;
        const AT_HWCAP: c_ulong = 16;
        const HWCAP_NEON: c_ulong = 1 << 12;
        unsafe extern "C" {
            safe fn getauxval(kind: c_ulong) -> c_ulong;
        }
        (getauxval(AT_HWCAP) & HWCAP_NEON != 0).then_some(Self::Neon(Neon(())))
    }

    pub fn is_fallback(self) -> bool {
        matches!(self, Self::Fallback(_))
    }
}
