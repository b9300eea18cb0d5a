//! The [`Isa`] trait, with a portable implementation of each SIMD operation.

use super::block::{BLOCK_BYTES, ByteBlock, ColumnOffsets, U16Block};
use super::byte_weights::{ByteWeights, WEIGHT_FRACTION_BITS};
use super::depth::Depth;
use super::inlining::{inlined, map};
use super::interleave;
use super::prelude::*;

/// Whether [`Isa::prefetch`] issues an instruction on this architecture. It does not on ARM, whose
/// hardware prefetchers need no help.
pub const CAN_PREFETCH: bool = cfg!(any(target_arch = "x86", target_arch = "x86_64"));

/// A SIMD instruction set. The default methods define the result of each operation. Those that work
/// on 16-byte blocks assume that a vector is one block, so wider instruction sets must override
/// them.
pub trait Isa: Simd {
    /// The size of a vector, in bytes.
    const BYTES: usize = Self::u8s::LEN;
    /// The number of 16-byte blocks in a vector.
    const BLOCKS: usize = Self::BYTES / BLOCK_BYTES;
    /// Whether [`Self::store_non_temporal`] differs from an ordinary store. It does not on ARM,
    /// whose cores detect a run of consecutive stores by themselves.
    const HAS_NON_TEMPORAL_STORES: bool = false;
    /// Whether exchanging two vectors at run time is slow, so that a short loop is better compiled
    /// once with the exchange and once without.
    const IS_SLOW_TO_SWAP: bool = false;
    /// How far left [`Self::mul_byte`] needs a byte to be shifted within its 16-bit lane.
    const BYTE_OPERAND_SHIFT: u32 = 8;
    /// The number of bytes within which one [`Self::shuffle`] instruction can move bytes, or 0 if
    /// the instruction set has no byte shuffle.
    const SHUFFLE_SPAN: usize = BLOCK_BYTES;

    /// Returns `vector` unchanged. An instruction set may hide its value from the optimiser, which
    /// otherwise merges shuffles with constant masks into slower sequences of instructions.
    #[inline(always)]
    fn opaque(self, vector: Self::u8s) -> Self::u8s {
        vector
    }

    /// Loads one vector from the start of `src`.
    #[inline(always)]
    fn load<V: Bytes<Bytes = Self::u8s>>(self, src: &[u8]) -> V {
        V::from_bytes(Self::u8s::from_slice(self, &src[..Self::BYTES]))
    }

    /// Stores `vector` at the start of `dst`.
    #[inline(always)]
    fn store(self, vector: impl Bytes<Bytes = Self::u8s>, dst: &mut [u8]) {
        vector.to_bytes().store_slice(&mut dst[..Self::BYTES]);
    }

    /// Returns a vector with a copy of the 16 bytes of `block` in each of its blocks.
    #[inline(always)]
    fn repeat_u8(self, block: ByteBlock) -> Self::u8s {
        Self::u8s::block_splat(u8x16::simd_from(self, block))
    }

    /// Returns a vector with a copy of the eight 16-bit values of `block` in each of its blocks.
    #[inline(always)]
    fn repeat_u16(self, block: U16Block) -> Self::u16s {
        Self::u16s::block_splat(u16x8::simd_from(self, block))
    }

    #[inline(always)]
    fn splat_u8(self, value: u8) -> Self::u8s {
        Self::u8s::splat(self, value)
    }

    #[inline(always)]
    fn splat_u16(self, value: u16) -> Self::u16s {
        Self::u16s::splat(self, value)
    }

    /// Fills a vector with 16-byte blocks that start `stride` bytes apart in `src`. The arrangement
    /// of the result depends on the instruction set, so it must be read only with
    /// [`Self::shuffle`].
    #[inline(always)]
    fn load_blocks(self, src: &[u8], _stride: usize) -> Self::u8s {
        self.load(src)
    }

    /// Builds the mask with which [`Self::shuffle`] sets byte `n` of each 16-byte block to byte
    /// `indices[n]` of that block. `stride` is the distance in bytes between blocks in memory, as
    /// passed to [`Self::load_blocks`].
    #[inline(always)]
    fn shuffle_mask(self, indices: ByteBlock, _stride: usize) -> Self::u8s {
        self.repeat_u8(indices)
    }

    /// Permutes the bytes of `blocks` by a mask from [`Self::shuffle_mask`].
    #[inline(always)]
    fn shuffle(self, blocks: Self::u8s, shuffle_mask: Self::u8s) -> Self::u8s {
        blocks.swizzle_dyn_within_blocks(shuffle_mask)
    }

    /// Loads a vector of 16-byte blocks from each of the two `sources` and transforms each vector
    /// with `work`. Returns one vector with the first 8 bytes of every transformed block, and one
    /// with the last 8 bytes.
    #[inline(always)]
    fn load_block_halves(
        self,
        sources: [&[u8]; 2],
        stride: usize,
        work: impl Fn(Self::u8s) -> Self::u16s,
    ) -> [Self::u16s; 2] {
        let [a, b]: [Self::u64s; 2] =
            map(sources, inlined!(|_, src| work(self.load_blocks(src, stride)).bitcast()));
        let (first, second) = a.deinterleave(b);
        [first.bitcast(), second.bitcast()]
    }

    /// Rearranges the vector `blocks` into the form that [`Self::store_blocks`] needs in order to
    /// store the first `stride` bytes of each 16-byte block. A kernel can apply this to its shuffle
    /// mask once, instead of to its data in every iteration.
    #[inline(always)]
    fn compact_blocks(self, blocks: Self::u8s, _stride: usize) -> Self::u8s {
        blocks
    }

    /// Stores the first `stride` bytes of each 16-byte block of a vector contiguously in `dst`. The
    /// rest of one vector's length of `dst` may be overwritten with garbage.
    #[inline(always)]
    fn store_blocks(self, blocks: Self::u8s, dst: &mut [u8], _stride: usize) {
        self.store(blocks, dst);
    }

    /// Multiplies the lanes of `a` and `b`, and returns the upper 16 bits of each 32-bit product.
    #[inline(always)]
    fn mul_high(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        let (first, second) = a.widening_mul(b);
        first.bitcast::<Self::u16s>().unzip_high(second.bitcast::<Self::u16s>())
    }

    /// Multiplies the lanes of `a` and `b`, drops `FRACTION_BITS` fractional bits from each product,
    /// and clamps the results to 16 bits.
    #[inline(always)]
    fn mul_saturating<const FRACTION_BITS: u32>(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        let high = self.mul_high(a, b);
        let product = high << (16 - FRACTION_BITS) | (a * b) >> FRACTION_BITS;
        high.simd_lt(1 << FRACTION_BITS).select(product, self.splat_u16(u16::MAX))
    }

    /// Returns the even-numbered and the odd-numbered bytes as operands for [`Self::mul_byte`].
    #[inline(always)]
    fn byte_operands(self, bytes: Self::u8s) -> [Self::u16s; 2] {
        let (pairs, shift): (Self::u16s, u32) = (bytes.bitcast(), Self::BYTE_OPERAND_SHIFT);
        [pairs << shift & 0xFF << shift, pairs >> (8 - shift) & 0xFF << shift]
    }

    /// Loads half a vector of bytes from `src`, which must be a whole vector long, as an operand for
    /// [`Self::mul_byte`].
    #[inline(always)]
    fn load_byte_operand(self, src: &[u8]) -> Self::u16s {
        self.load::<Self::u8s>(src).widen().0 << Self::BYTE_OPERAND_SHIFT
    }

    /// Returns `byte * factor >> 8` for each lane of `operand`, which holds the byte shifted left by
    /// [`Self::BYTE_OPERAND_SHIFT`]. `factor` must not be 0, and must be below 32768 unless `is_large`.
    #[inline(always)]
    fn mul_byte(self, operand: Self::u16s, factor: u16, _is_large: bool) -> Self::u16s {
        self.mul_high(operand, self.splat_u16(factor))
    }

    /// Zero-extends 16-bit lanes to two vectors of 32-bit lanes. The order of the lanes depends on
    /// the instruction set, and [`Self::narrow_clamped`] restores it.
    #[inline(always)]
    fn widen_unordered(self, values: Self::u16s) -> [Self::i32s; 2] {
        let (first, second) = values.widen();
        [first.cast_signed(), second.cast_signed()]
    }

    /// Clamps lanes that are in the order of [`Self::widen_unordered`] to 0..=65535, and narrows
    /// them to 16 bits.
    #[inline(always)]
    fn narrow_clamped(self, [first, second]: [Self::i32s; 2]) -> Self::u16s {
        first.max(0).cast_unsigned().saturating_narrow(second.max(0).cast_unsigned())
    }

    /// Multiplies each lane by `fraction / 32768`, and rounds halves up. `fraction` must not be
    /// -32768.
    #[inline(always)]
    fn mul_fraction(self, values: Self::i16s, fraction: i16) -> Self::i16s {
        self.weighted_sum([values], [fraction], 1 << (WEIGHT_FRACTION_BITS - 1))
    }

    /// Returns `(offset + values[0] * weights[0] + values[1] * weights[1] + ...) >> 15` for each
    /// lane. The magnitude of every partial sum must stay below 2^30.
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
        (first >> WEIGHT_FRACTION_BITS).narrow(second >> WEIGHT_FRACTION_BITS)
    }

    /// Returns the weighted sum of three vectors of 8-bit samples. The result equals that of
    /// [`Self::weighted_sum`], but takes half as many instructions.
    #[inline(always)]
    fn weighted_sum_bytes(self, bytes: [Self::u8s; 3], weights: &ByteWeights) -> Self::u8s {
        let [a, b, c] = map(bytes, inlined!(|_, bytes| self.even_and_odd(bytes)));
        let sum = inlined!(|x: usize, parts: [u8; 3]| {
            a[x] * u16::from(parts[0]) + b[x] * u16::from(parts[1]) + c[x] * u16::from(parts[2])
        });
        let column = inlined!(|x| weights.total(self, sum(x, weights.high), sum(x, weights.low)));
        self.merge_high_bytes(column(0), column(1))
    }

    /// Returns `(byte * factor + offset) >> 8` for each byte, with the offset of its column. The sum
    /// must fit in 16 bits.
    #[inline(always)]
    fn scale_bytes(self, bytes: Self::u8s, factor: u8, offsets: &ColumnOffsets) -> Self::u8s {
        let ([even, odd], factor) = (self.even_and_odd(bytes), u16::from(factor));
        let offsets = map(offsets.by_parity, inlined!(|_, block| self.repeat_u16(block)));
        self.merge_high_bytes(even * factor + offsets[0], odd * factor + offsets[1])
    }

    /// Returns `(values[0] * weights[0] + values[1] * weights[1] + ...) / 255` for each byte,
    /// rounded to nearest. The result must not exceed 255.
    #[inline(always)]
    fn mix<const N: usize>(self, values: [Self::u8s; N], weights: [Self::u8s; N]) -> Self::u8s {
        let mut sums = [self.splat_u16(128); 2];
        for index in 0..N {
            let (a, b) = (self.even_and_odd(values[index]), self.even_and_odd(weights[index]));
            sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1]];
        }
        self.merge_high_bytes(sums[0] + (sums[0] >> 8), sums[1] + (sums[1] >> 8))
    }

    /// Divides `dividend` by each lane, to a precision of at least 20 bits. Returns the quotients'
    /// whole parts, which must fit in 16 bits, and their fractions in units of 1/65536.
    #[inline(always)]
    fn quotients(self, dividend: f32, divisors: Self::u16s) -> [Self::u16s; 2] {
        let dividend = Self::f32s::splat(self, dividend * 32768.0);
        let divide = inlined!(|_, divisors: Self::i32s| -> Self::i32s {
            (dividend / divisors.to_float::<Self::f32s>()).to_int()
        });
        let [first, second] = map(self.widen_unordered(divisors), divide);
        let fractions = self.narrow_clamped([first & 0x7FFF, second & 0x7FFF]);
        [self.narrow_clamped([first >> 15, second >> 15]), fractions + fractions]
    }

    /// Returns the mean of each pair of 16-bit lanes, rounding halves up.
    #[inline(always)]
    fn average(self, a: Self::u16s, b: Self::u16s) -> Self::u16s {
        (a | b) - ((a ^ b) >> 1)
    }

    /// Returns the mean of each pair of bytes, rounding halves up.
    #[inline(always)]
    fn average_bytes(self, a: Self::u8s, b: Self::u8s) -> Self::u8s {
        (a | b) - self.select_bits(0x7F, self.shift_right_unmasked(a ^ b, 1), self.splat_u8(0))
    }

    /// Combines two vectors bit by bit: in each byte, the bits that are set in `mask` come from
    /// `a`, and the other bits come from `b`.
    #[inline(always)]
    fn select_bits(self, mask: u8, a: Self::u8s, b: Self::u8s) -> Self::u8s {
        let (mask, a, b): (Self::u32s, Self::u32s, Self::u32s) =
            (self.splat_u8(mask).bitcast(), a.bitcast(), b.bitcast());
        (b ^ (a ^ b) & mask).to_bytes()
    }

    /// Shifts each byte left by `bits`, leaving garbage in the vacated low bits. x86 has no 8-bit
    /// shift, so allowing garbage saves a masking instruction.
    #[inline(always)]
    fn shift_left_unmasked(self, bytes: Self::u8s, bits: u32) -> Self::u8s {
        (bytes.bitcast::<Self::u32s>() << bits).to_bytes()
    }

    /// Shifts each byte right by `bits`, leaving garbage in the vacated high bits.
    #[inline(always)]
    fn shift_right_unmasked(self, bytes: Self::u8s, bits: u32) -> Self::u8s {
        (bytes.bitcast::<Self::u32s>() >> bits).to_bytes()
    }

    /// Keeps the top `kept` bits of each byte of `a`, and fills the rest of the byte with the top
    /// bits of the corresponding byte of `b`. With `kept` = 3, `aaaaaaaa` and `bbbbbbbb` give
    /// `aaabbbbb`.
    #[inline(always)]
    fn append_bits(self, a: Self::u8s, kept: u32, b: Self::u8s) -> Self::u8s {
        self.select_bits(!(u8::MAX >> kept), a, self.shift_right_unmasked(b, kept))
    }

    /// Keeps the top `kept` bits of each byte, and fills the rest of it with a copy of its top bits.
    #[inline(always)]
    fn repeat_bits(self, bytes: Self::u8s, kept: u32) -> Self::u8s {
        self.append_bits(bytes, kept, bytes)
    }

    /// Fills each byte with copies of its top bit.
    #[inline(always)]
    fn spread_top_bit(self, bytes: Self::u8s) -> Self::u8s {
        bytes.cast_signed().simd_lt(0).select(self.splat_u8(u8::MAX), self.splat_u8(0))
    }

    /// Zero-extends the even-numbered and the odd-numbered bytes into two vectors of 16-bit lanes.
    /// This is cheaper than widening the first and second half, because no byte leaves its lane,
    /// and it separates the two columns of a Bayer or chroma cell.
    #[inline(always)]
    fn even_and_odd(self, bytes: Self::u8s) -> [Self::u16s; 2] {
        let pairs: Self::u16s = bytes.bitcast();
        [pairs & 0xFF, pairs >> 8]
    }

    /// Adds each even-numbered byte to the byte after it, giving 16-bit sums.
    #[inline(always)]
    fn add_pairs(self, bytes: Self::u8s) -> Self::u16s {
        let [even, odd] = self.even_and_odd(bytes);
        even + odd
    }

    /// Interleaves the top bytes of the lanes of `even` and `odd`, starting with `even`.
    #[inline(always)]
    fn merge_high_bytes(self, even: Self::u16s, odd: Self::u16s) -> Self::u8s {
        (even >> 8 | odd & 0xFF00).to_bytes()
    }

    /// Clamps each lane to an unsigned value of `16 - SPARE` bits and shifts it to the top of the
    /// lane. The `SPARE` low bits are zeros, but may be ones in a lane whose value was too large.
    #[inline(always)]
    fn clamp_to_top<const SPARE: u32>(self, values: Self::i16s) -> Self::u16s {
        values.clamp(0, (u16::MAX >> SPARE) as i16).cast_unsigned() << SPARE
    }

    /// Drops `FRACTION_BITS` fractional bits from each lane of `even` and `odd`, clamps the lanes
    /// to 0..=255, and interleaves the resulting bytes, starting with `even`.
    #[inline(always)]
    fn merge_clamped<const FRACTION_BITS: u32>(
        self,
        even: Self::i16s,
        odd: Self::i16s,
    ) -> Self::u8s {
        ((even >> FRACTION_BITS).clamp(0, 0xFF) | (odd >> FRACTION_BITS).clamp(0, 0xFF) << 8)
            .to_bytes()
    }

    /// Narrows two vectors into one: the top byte of each lane of `first`, followed by the top byte
    /// of each lane of `second`.
    #[inline(always)]
    fn high_bytes(self, first: Self::u16s, second: Self::u16s) -> Self::u8s {
        first.to_bytes().unzip_high(second.to_bytes())
    }

    /// Loads `N` vectors of `N` interleaved channels from `src`, and returns one vector for each
    /// channel. `depth` is the width of a sample. `N` must be 1, 2 or 4, or else 3 for 8-bit samples
    /// if the instruction set has a byte shuffle.
    #[inline(always)]
    fn load_deinterleaved<const N: usize>(self, src: &[u8], depth: Depth) -> [Self::u8s; N] {
        interleave::load_deinterleaved::<Self, N>(self, src, depth)
    }

    /// Interleaves the `N` channels in `vectors` and stores the result in `dst`. `depth` is the
    /// width of a sample. `N` must be 1, 2 or 4, or else 3 for 8-bit samples if the instruction set
    /// has a byte shuffle.
    #[inline(always)]
    fn store_interleaved<const N: usize>(
        self,
        vectors: [Self::u8s; N],
        depth: Depth,
        dst: &mut [u8],
    ) {
        interleave::store_interleaved(self, vectors, depth, dst);
    }

    /// Loads pixels of `N` bytes from `src`, passes one vector for each byte position to the
    /// closure `work`, and stores the four vectors that `work` returns as 4-byte pixels in `dst`.
    /// `work` may see the pixels in any order, except that each even-numbered pixel stays next to
    /// the pixel after it.
    #[inline(always)]
    fn transform_pixels<const N: usize>(
        self,
        src: &[u8],
        dst: &mut [u8],
        work: impl Fn([Self::u8s; N]) -> [Self::u8s; 4],
    ) {
        self.store_interleaved(work(self.load_deinterleaved(src, Depth::U8)), Depth::U8, dst);
    }

    /// Prefetches the cache line that contains `address`. The address does not have to be valid.
    #[inline(always)]
    fn prefetch(self, _address: usize) {}

    /// Stores `vector` with a non-temporal store, which bypasses the caches and so avoids reading
    /// the cache line that it overwrites.
    ///
    /// # Safety
    ///
    /// `dst` must be exactly one vector long and aligned to the vector size. [`Self::fence`] must
    /// be called before the memory is accessed again.
    #[inline(always)]
    unsafe fn store_non_temporal(self, vector: Self::u8s, dst: &mut [u8]) {
        self.store(vector, dst);
    }

    /// Orders all earlier non-temporal stores before any later memory access.
    #[inline(always)]
    fn fence(self) {}
}

#[cfg(not(any(target_feature = "sse2", target_arch = "aarch64", arm_with_fpu)))]
impl Isa for fearless_simd::Fallback {
    const SHUFFLE_SPAN: usize = 0;
}
