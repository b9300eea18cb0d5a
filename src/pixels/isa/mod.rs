//! The few vector operations that `fearless_simd` lacks, or offers only in a slower general form.
//!
//! Kernels describe their work for a *block* of 16 bytes, and a vector holds one, two or four
//! blocks. In a row, the blocks of a format may lie fewer than 16 bytes apart: that is its *step*.

mod byte_weights;
mod lanes;

use fearless_simd::prelude::*;
use fearless_simd::u8x16;

pub use byte_weights::ByteWeights;
pub use lanes::{Depth, map};

pub const BLOCK_BYTES: usize = 16;
pub const WIDEST_VECTOR_BYTES: usize = 64;
/// Whether [`Isa::prefetch`] does anything. ARM cores do well unaided.
pub const CAN_PREFETCH: bool = cfg!(any(target_arch = "x86", target_arch = "x86_64"));
/// The binary places of the weights of [`Isa::weighted_sum`].
pub const WEIGHT_PLACES: u32 = 15;

/// A value for each byte of a block.
pub type ByteBlock = [u8; BLOCK_BYTES];
/// A value for each 16-bit lane of a block.
pub type WordBlock = [u16; BLOCK_BYTES / 2];

/// An instruction set. The provided methods define the results, and suit 16-byte vectors.
pub trait Isa: Simd {
    const BYTES: usize = Self::u8s::LEN;
    const BLOCKS: usize = Self::BYTES / BLOCK_BYTES;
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
    fn byte(self, value: u8) -> Self::u8s {
        Self::u8s::splat(self, value)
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

    /// Loads a vector of blocks from each source, and has `work` remake every block. Yields the first
    /// halves of them all, and then the second halves.
    #[inline(always)]
    fn halves_apart(
        self,
        sources: [&[u8]; 2],
        step: usize,
        work: impl Fn(Self::u8s) -> Self::u16s,
    ) -> [Self::u16s; 2] {
        let [a, b]: [Self::u64s; 2] =
            map(sources, inlined!(|_, src| work(self.load_blocks(src, step)).bitcast()));
        let (first, second) = a.deinterleave(b);
        [first.bitcast(), second.bitcast()]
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

    /// `(offset + a * weights[0] + b * weights[1] + ...) >> 15`. No part of the sum may reach 2^30.
    #[inline(always)]
    fn weighted_sum<const N: usize>(
        self,
        values: [Self::i16s; N],
        weights: [i16; N],
        offset: i32,
    ) -> Self::i16s {
        let [mut first, mut second] = [Self::i32s::splat(self, offset); 2];
        for index in 0..N {
            let products = values[index].widening_mul(Self::i16s::splat(self, weights[index]));
            (first, second) = (first + products.0, second + products.1);
        }
        (first >> WEIGHT_PLACES).narrow(second >> WEIGHT_PLACES)
    }

    /// What [`Self::weighted_sum`] gives for three vectors of bytes, in half the instructions.
    #[inline(always)]
    fn weigh_bytes(self, bytes: [Self::u8s; 3], weights: &ByteWeights) -> Self::u8s {
        let [a, b, c] = map(bytes, inlined!(|_, bytes| self.even_and_odd(bytes)));
        let sum = inlined!(|x: usize, parts: [u8; 3]| {
            a[x] * u16::from(parts[0]) + b[x] * u16::from(parts[1]) + c[x] * u16::from(parts[2])
        });
        let column = inlined!(|x| weights.total(self, sum(x, weights.high), sum(x, weights.low)));
        self.merge_high_bytes(column(0), column(1))
    }

    /// The top byte of `byte * factor + offset`, which must fit 16 bits.
    #[inline(always)]
    fn scale_bytes(self, bytes: Self::u8s, factor: u8, offset: u16) -> Self::u8s {
        let ([even, odd], factor) = (self.even_and_odd(bytes), u16::from(factor));
        self.merge_high_bytes(even * factor + offset, odd * factor + offset)
    }

    /// Rounds up.
    #[inline(always)]
    fn average(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        (a | b) - ((a ^ b) >> 1)
    }

    /// Rounds up.
    #[inline(always)]
    fn average_bytes(self, a: Self::u8s, b: Self::u8s) -> Self::u8s {
        (a | b) - self.select_bits(0x7F, self.slide_down(a ^ b, 1), self.byte(0))
    }

    /// The bits of `a` that `mask` has set, and the others of `b`.
    #[inline(always)]
    fn select_bits(self, mask: u8, a: Self::u8s, b: Self::u8s) -> Self::u8s {
        let (mask, a, b): (Self::u32s, Self::u32s, Self::u32s) =
            (self.byte(mask).bitcast(), a.bitcast(), b.bitcast());
        (b ^ (a ^ b) & mask).to_bytes()
    }

    /// `[a, b]`, or `[b, a]` if `is_swapped`, with no branch in the loop.
    #[inline(always)]
    fn swapped_if(self, is_swapped: bool, a: Self::u8s, b: Self::u8s) -> [Self::u8s; 2] {
        let mask = 0u8.wrapping_sub(is_swapped.into());
        [self.select_bits(mask, b, a), self.select_bits(mask, a, b)]
    }

    /// Shifts each byte left. The bits that come in are rubbish, which saves x86 a mask.
    #[inline(always)]
    fn slide_up(self, bytes: Self::u8s, bits: u32) -> Self::u8s {
        (bytes.bitcast::<Self::u32s>() << bits).to_bytes()
    }

    /// Shifts each byte right. The bits that come in are rubbish.
    #[inline(always)]
    fn slide_down(self, bytes: Self::u8s, bits: u32) -> Self::u8s {
        (bytes.bitcast::<Self::u32s>() >> bits).to_bytes()
    }

    /// The top `kept` bits of each byte of `a`, followed by the top bits of `b`'s.
    #[inline(always)]
    fn append_bits(self, a: Self::u8s, kept: u32, b: Self::u8s) -> Self::u8s {
        self.select_bits(!(u8::MAX >> kept), a, self.slide_down(b, kept))
    }

    /// Widens the even and the odd bytes. Unlike the first and the second half, they do not have
    /// to cross lanes, and they are the two columns of a Bayer or a chroma cell.
    #[inline(always)]
    fn even_and_odd(self, bytes: Self::u8s) -> [Self::u16s; 2] {
        let pairs: Self::u16s = bytes.bitcast();
        [pairs & 0xFF, pairs >> 8]
    }

    /// The sum of each even byte and the next.
    #[inline(always)]
    fn add_pairs(self, bytes: Self::u8s) -> Self::u16s {
        let [even, odd] = self.even_and_odd(bytes);
        even + odd
    }

    /// The top byte of each lane of `even` and of `odd` in turn.
    #[inline(always)]
    fn merge_high_bytes(self, even: Self::u16s, odd: Self::u16s) -> Self::u8s {
        (even >> 8 | odd & 0xFF00).to_bytes()
    }

    /// Clamps each lane to `16 - SPARE` bits, and moves those to the top. The bits below are zeros,
    /// or ones where a lane was too large.
    #[inline(always)]
    fn clamp_to_top<const SPARE: u32>(self, values: Self::i16s) -> Self::u16s {
        values.clamp(0, (u16::MAX >> SPARE) as i16).cast_unsigned() << SPARE
    }

    /// Each lane of `even` and of `odd` in turn, without its binary `PLACES` and clamped to a byte.
    #[inline(always)]
    fn merge_clamped<const PLACES: u32>(self, even: Self::i16s, odd: Self::i16s) -> Self::u8s {
        ((even >> PLACES).clamp(0, 0xFF) | (odd >> PLACES).clamp(0, 0xFF) << 8).to_bytes()
    }

    /// The top byte of each lane of `first`, and then of `second`.
    #[inline(always)]
    fn high_bytes(self, first: Self::u16s, second: Self::u16s) -> Self::u8s {
        first.to_bytes().unzip_high(second.to_bytes())
    }

    /// Loads `N` vectors of samples that take turns, as a vector for each. `N` is 1, 2 or 4.
    #[inline(always)]
    fn load_apart<const N: usize>(self, src: &[u8], depth: Depth) -> [Self::u8s; N] {
        lanes::load_apart::<Self, N>(self, src, depth)
    }

    /// The reverse of [`Self::load_apart`].
    #[inline(always)]
    fn store_together<const N: usize>(self, vectors: [Self::u8s; N], depth: Depth, dst: &mut [u8]) {
        lanes::store_together(self, vectors, depth, dst);
    }

    /// Loads pixels of `N` bytes apart, and stores together the four that `work` makes of each. It may
    /// get them in any order that keeps pairs as they are.
    #[inline(always)]
    fn remake_pixels<const N: usize>(
        self,
        src: &[u8],
        dst: &mut [u8],
        work: impl Fn([Self::u8s; N]) -> [Self::u8s; 4],
    ) {
        self.store_together(work(self.load_apart(src, Depth::Bytes)), Depth::Bytes, dst);
    }

    /// Asks for the cache line at `address`, which need not be valid.
    #[inline(always)]
    fn prefetch(self, _address: usize) {}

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
}

/// Implements a method of [`Isa`] on two vectors with intrinsics.
#[allow(unused_macros, reason = "a CPU with no vector level has no intrinsics")]
macro_rules! intrinsic {
    ($isa:ident, $method:ident($lanes:ident) -> $result:ident, $raw:ty => $raw_result:ty, $work:expr) => {
        #[inline(always)]
        fn $method(self, a: Self::$lanes, b: Self::$lanes) -> Self::$result {
            fearless_simd::kernel!(
                #[inline(always)]
                fn kernel(simd: $isa, a: $raw, b: $raw) -> $raw_result {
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
