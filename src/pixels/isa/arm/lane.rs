//! The types that a vector's lanes can have, and their scalar arithmetic.

use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

use crate::pixels::isa::BLOCK_BYTES;

/// A number for which every bit pattern is valid.
pub trait Lane: Copy + PartialOrd + 'static {
    /// As many lanes as fill 16 bytes.
    type Array: Copy + Default + AsRef<[Self]> + AsMut<[Self]>;
    const BITS: u32 = 8 * size_of::<Self>() as u32;
    const IS_FLOAT: bool = false;
    const IS_SIGNED: bool;

    /// Integers wrap around in all three.
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
}

pub trait Integer:
    Lane
    + Ord
    + Default
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    type Signed: Integer;
    type Unsigned: Integer;

    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
}

/// An integer that has a counterpart of twice its width.
pub trait Narrow: Integer {
    type Wide: Wide<Narrow = Self> + From<Self>;
}

/// An integer that has a counterpart of half its width.
pub trait Wide: Integer {
    type Narrow: Integer;

    fn truncated(self) -> Self::Narrow;
    fn saturated(self) -> Self::Narrow;
}

impl Lane for f32 {
    type Array = [f32; 4];
    const IS_FLOAT: bool = true;
    const IS_SIGNED: bool = true;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self - other
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self * other
    }
}

macro_rules! forward {
    ($($method:ident = $inherent:ident),+) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            Self::$inherent(self, other)
        }
    )+};
}

macro_rules! integers {
    ($($unsigned:ty, $signed:ty);+) => {$(
        integers!(@one $unsigned, $unsigned, $signed);
        integers!(@one $signed, $unsigned, $signed);
    )+};
    (@one $lane:ty, $unsigned:ty, $signed:ty) => {
        impl Lane for $lane {
            type Array = [$lane; BLOCK_BYTES / size_of::<$lane>()];
            const IS_SIGNED: bool = <$lane>::MIN != 0;
            forward!(add = wrapping_add, sub = wrapping_sub, mul = wrapping_mul);
        }

        impl Integer for $lane {
            type Signed = $signed;
            type Unsigned = $unsigned;
            forward!(saturating_add = saturating_add, saturating_sub = saturating_sub);
        }
    };
}

integers!(u8, i8; u16, i16; u32, i32; u64, i64);

macro_rules! widths {
    ($($narrow:ty, $wide:ty);+) => {$(
        impl Narrow for $narrow {
            type Wide = $wide;
        }

        impl Wide for $wide {
            type Narrow = $narrow;

            #[inline(always)]
            fn truncated(self) -> $narrow {
                self as $narrow
            }

            #[inline(always)]
            fn saturated(self) -> $narrow {
                self.clamp(<$narrow>::MIN.into(), <$narrow>::MAX.into()) as $narrow
            }
        }
    )+};
}

widths!(u8, u16; u16, u32; i16, i32);
