//! The types that a vector's lanes can have, and their scalar arithmetic.

use std::ops::{BitAnd, BitOr, BitXor, Index, Not, Shl, Shr};

/// A number for which every bit pattern is valid.
pub trait Lane: Copy + PartialOrd + 'static {
    /// As many lanes as fill 16 bytes.
    type Array: Copy + Index<usize, Output = Self>;
    const BITS: u32 = 8 * size_of::<Self>() as u32;
    const IS_FLOAT: bool = false;
    const IS_SIGNED: bool;

    /// Returns `[lane(0), lane(1), ...]`. It is written out for each type, because the compiler keeps
    /// lanes in registers only if it sees constant indices early.
    fn array(lane: impl Fn(usize) -> Self) -> Self::Array;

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

macro_rules! array {
    ($($index:literal)+) => {
        type Array = [Self; [$($index),+].len()];

        #[inline(always)]
        fn array(lane: impl Fn(usize) -> Self) -> Self::Array {
            [$(lane($index)),+]
        }
    };
}

impl Lane for f32 {
    array!(0 1 2 3);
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
    ($($unsigned:ty, $signed:ty, $indices:tt);+) => {$(
        integers!(@one $unsigned, $unsigned, $signed, $indices);
        integers!(@one $signed, $unsigned, $signed, $indices);
    )+};
    (@one $lane:ty, $unsigned:ty, $signed:ty, [$($index:literal)+]) => {
        impl Lane for $lane {
            array!($($index)+);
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

integers! {
    u8, i8, [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15];
    u16, i16, [0 1 2 3 4 5 6 7];
    u32, i32, [0 1 2 3];
    u64, i64, [0 1]
}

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
