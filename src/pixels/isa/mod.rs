//! The few vector operations that `fearless_simd` lacks, or offers only in a slower general form.
//!
//! Kernels describe their work for a *block* of 16 bytes, and a vector holds one, two or four
//! blocks. In a row, the blocks of a format may lie fewer than 16 bytes apart: that is its *step*.

use fearless_simd::prelude::*;
use fearless_simd::u8x16;

pub const BLOCK_BYTES: usize = 16;
pub const WIDEST_VECTOR_BYTES: usize = 64;

/// A value for each byte of a block.
pub type ByteBlock = [u8; BLOCK_BYTES];
/// A value for each 16-bit lane of a block.
pub type WordBlock = [u16; BLOCK_BYTES / 2];

/// An instruction set. The provided methods define the results, and suit 16-byte vectors.
pub trait Isa: Simd {
    const BYTES: usize = Self::u8s::LEN;
    const BLOCKS: usize = Self::BYTES / BLOCK_BYTES;
    /// Whether `a & b | c` is one instruction.
    const MASKS_AND_SETS_AT_ONCE: bool = false;
    /// Whether [`Self::stream`] is more than a store. ARM cores spot a run of stores unaided.
    const CAN_STREAM: bool = false;

    #[inline(always)]
    fn load<V: Bytes<Bytes = Self::u8s>>(self, src: &[u8]) -> V {
        V::from_bytes(Self::u8s::from_slice(self, &src[..Self::BYTES]))
    }

    #[inline(always)]
    fn store(self, vector: impl Bytes<Bytes = Self::u8s>, dst: &mut [u8]) {
        vector.to_bytes().store_slice(&mut dst[..Self::BYTES]);
    }

    #[inline(always)]
    fn bytes(self, block: ByteBlock) -> Self::u8s {
        Self::u8s::block_splat(u8x16::simd_from(self, block))
    }

    #[inline(always)]
    fn words(self, block: WordBlock) -> Self::u16s {
        Self::u16s::block_splat(block.simd_into(self))
    }

    #[inline(always)]
    fn word(self, value: u16) -> Self::u16s {
        Self::u16s::splat(self, value)
    }

    /// Loads blocks that lie `step` bytes apart, in a form that only [`Self::pick`] can read.
    #[inline(always)]
    fn load_blocks(self, src: &[u8], _step: usize) -> Self::u8s {
        self.load(src)
    }

    /// Prepares to [`pick`](Self::pick) the bytes at `places` from blocks loaded at `step`.
    #[inline(always)]
    fn picker(self, places: ByteBlock, _step: usize) -> Self::u8s {
        self.bytes(places)
    }

    #[inline(always)]
    fn pick(self, blocks: Self::u8s, picker: Self::u8s) -> Self::u8s {
        blocks.swizzle_dyn_within_blocks(picker)
    }

    /// Puts blocks in the form that [`Self::store_blocks`] takes. Applied to a picker, it makes
    /// that pick straight into this form, which keeps the cost out of the loop.
    #[inline(always)]
    fn for_store(self, blocks: Self::u8s, _step: usize) -> Self::u8s {
        blocks
    }

    /// Stores the first `step` bytes of each block back to back, and rubbish up to a vector's end.
    #[inline(always)]
    fn store_blocks(self, blocks: Self::u8s, dst: &mut [u8], _step: usize) {
        self.store(blocks, dst);
    }

    /// The top half of each product.
    #[inline(always)]
    fn mul_high(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        let (first, second) = a.widening_mul(b);
        first.bitcast::<Self::u16s>().unzip_high(second.bitcast::<Self::u16s>())
    }

    /// The sum of each pair of products.
    #[inline(always)]
    fn dot(self, a: Self::i16s, b: Self::i16s) -> Self::i32s {
        a.pairwise_dot_product(b)
    }

    #[inline(always)]
    fn add_dot(self, sum: Self::i32s, a: Self::i16s, b: Self::i16s) -> Self::i32s {
        sum + self.dot(a, b)
    }

    /// `(a * b + 0x4000) >> 15`, for `a` below 0x4000 and `b` below 0x8000.
    #[inline(always)]
    fn mul_rounded(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        (self.mul_high(a << 2, b) + 1) >> 1
    }

    /// Narrows lanes below 0x100, so that each block has the bytes of `a`'s and then of `b`'s.
    #[inline(always)]
    fn join_blocks(self, a: Self::u16s, b: Self::u16s) -> Self::u8s {
        a.narrow(b)
    }

    /// Asks for the cache line at `address`, which need not be valid.
    #[inline(always)]
    fn prefetch(self, _address: *const u8) {}

    /// Stores a vector past the caches, which saves reading the line that it overwrites.
    ///
    /// # Safety
    ///
    /// `dst` must be one aligned vector, and [`Self::fence`] must come before it is used again.
    #[inline(always)]
    unsafe fn stream(self, vector: Self::u8s, dst: &mut [u8]) {
        self.store(vector, dst);
    }

    #[inline(always)]
    fn fence(self) {}

    /// Clamps each lane to a byte, in order.
    #[inline(always)]
    fn clamp_to_bytes(self, [a, b, c, d]: [Self::i32s; 4]) -> Self::u8s {
        let first = a.saturating_narrow(b).max(0).cast_unsigned();
        first.saturating_narrow(c.saturating_narrow(d).max(0).cast_unsigned())
    }
}

/// Implements a method of [`Isa`] on two vectors of 16-bit lanes with intrinsics.
#[allow(unused_macros, reason = "a CPU with no vector level has no intrinsics")]
macro_rules! intrinsic {
    ($isa:ident, $method:ident -> $result:ident, $raw:ty, $work:expr) => {
        #[inline(always)]
        fn $method(self, a: Self::u16s, b: Self::u16s) -> Self::$result {
            fearless_simd::kernel!(
                #[inline(always)]
                fn kernel(simd: $isa, a: $raw, b: $raw) -> $raw {
                    $work(a, b)
                }
            );
            kernel(self, a.into(), b.into()).simd_into(self)
        }
    };
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod x86;

#[cfg(target_arch = "aarch64")]
mod neon;

#[cfg(not(any(target_feature = "sse2", target_arch = "aarch64")))]
impl Isa for fearless_simd::Fallback {}

/// A closure that is always inlined. One that is not gets compiled for the baseline CPU, with a
/// function call for each vector instruction.
macro_rules! inlined {
    ($($closure:tt)*) => {{
        #[inline(always)]
        $($closure)*
    }};
}

/// Evaluates `$work`, compiled for a [`VectorLevel`](super::VectorLevel), with `$simd` as its
/// [`Isa`]. `fearless_simd::dispatch!` will not do, since it hides the token's type.
macro_rules! with_isa {
    ($level:expr, |$simd:ident| $work:expr) => {{
        use fearless_simd::{Level, Simd};
        use $crate::pixels::isa::inlined;
        match $level.token {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Sse2($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Sse4_2($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx2($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx512($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(target_arch = "aarch64")]
            Level::Neon($simd) => $simd.vectorize(inlined!(|| $work)),
            #[cfg(not(any(target_feature = "sse2", target_arch = "aarch64")))]
            Level::Fallback($simd) => $simd.vectorize(inlined!(|| $work)),
            _ => unreachable!("`VectorLevel` has no other token"),
        }
    }};
}

/// Evaluates `$work` in a copy of its own for each value of `$flag`, so that no loop tests it.
macro_rules! specialised {
    ($flag:ident, $work:expr) => {
        if $flag {
            let $flag = true;
            $work
        } else {
            let $flag = false;
            $work
        }
    };
}

pub(super) use {inlined, specialised, with_isa};
