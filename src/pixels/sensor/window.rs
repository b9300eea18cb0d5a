//! What the demosaic kernels share: access to a pixel's neighbours, the lane width of their sums,
//! and the storing of their output.

use crate::format::Order;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined, map};
use crate::pixels::kernels::{
    EvenOddRow, Input, LoopStride, PixelOrder, RowContext, write_pixels, write_planar,
};

/// The bit depth to which samples are reduced when they are demosaiced for 8-bit output. It is the
/// greatest depth at which all the sums fit signed 16-bit lanes.
pub const I16_SAMPLE_BITS: u32 = 10;
/// The size in bytes of one sample in the unpacked Bayer rows that a demosaic reads.
pub const SAMPLE_BYTES: usize = 2;

/// Prepares `rows` of `width` pixels, each split into its even and odd columns, as the inputs of a
/// demosaic's loop: first the even and then the odd columns of each row. Each iteration advances by
/// `columns` values in each of those halves, and can also read two pixels on either side.
/// `value_bytes` returns the size of a value in the row with a given index.
#[inline(always)]
pub fn planes<'a, S: Isa, const N: usize>(
    rows: &[&'a [u8]],
    width: usize,
    columns: usize,
    value_bytes: impl Fn(usize) -> usize,
) -> [Input<'a>; N] {
    map([(); N], |index, ()| {
        let bytes = value_bytes(index / 2);
        let start = EvenOddRow::new(width, bytes).offset(index as isize % 2 - 2);
        (
            &rows[index / 2][start..],
            LoopStride { advance: columns * bytes, window: S::BYTES + 2 * bytes },
        )
    })
}

/// Returns the values in every second column of input row `row`, starting at column `x`. The slices
/// are one loop iteration's view of the even and odd columns that [`planes`] prepared. `x` is
/// relative to the iteration's first column, and ranges from -2 to 3.
#[inline(always)]
pub fn at<'a>(planes: &[&'a [u8]], row: isize, x: isize, value_bytes: usize) -> &'a [u8] {
    let x = (x + 2) as usize;
    &planes[2 * row as usize + x % 2][x / 2 * value_bytes..]
}

/// A vector of fixed-point values, and their number of fractional bits.
#[derive(Clone, Copy)]
pub struct Fixed<V>(pub V, pub u32);

/// The signed integer lanes in which a demosaic computes its sums.
pub trait Precision: Send + Sync + 'static {
    type Lanes<S: Isa>: SimdInt<S, ByteVector = S::u8s>;
    /// The size of one lane, in bytes.
    const BYTES: usize;

    fn splat<S: Isa>(simd: S, value: i16) -> Self::Lanes<S>;
    /// Loads one vector of 16-bit samples from `src`, widening them to the lane size.
    fn samples<S: Isa>(simd: S, src: &[u8]) -> Self::Lanes<S>;
    /// Clamps the results for the even and the odd `columns` to the output depth, and interleaves
    /// them.
    fn merge<S: Isa>(simd: S, columns: [Fixed<Self::Lanes<S>>; 2]) -> S::u8s;
}

/// Selects 16-bit SIMD lanes for a demosaic's sums. They serve 8-bit output, from samples in the
/// low [`I16_SAMPLE_BITS`] bits of each lane.
pub struct I16Lanes;

impl Precision for I16Lanes {
    type Lanes<S: Isa> = S::i16s;
    const BYTES: usize = 2;

    #[inline(always)]
    fn splat<S: Isa>(simd: S, value: i16) -> S::i16s {
        S::i16s::splat(simd, value)
    }

    #[inline(always)]
    fn samples<S: Isa>(simd: S, src: &[u8]) -> S::i16s {
        simd.load(src)
    }

    #[inline(always)]
    fn merge<S: Isa>(simd: S, columns: [Fixed<S::i16s>; 2]) -> S::u8s {
        let [even, odd] = map(
            columns,
            inlined!(
                |_, Fixed(value, fraction_bits)| value >> (fraction_bits + I16_SAMPLE_BITS - 8)
            ),
        );
        simd.merge_clamped::<0>(even, odd)
    }
}

/// Selects 32-bit SIMD lanes for a demosaic's sums, as 16-bit output needs.
pub struct I32Lanes;

impl Precision for I32Lanes {
    type Lanes<S: Isa> = S::i32s;
    const BYTES: usize = 4;

    #[inline(always)]
    fn splat<S: Isa>(simd: S, value: i16) -> S::i32s {
        S::i32s::splat(simd, value.into())
    }

    #[inline(always)]
    fn samples<S: Isa>(simd: S, src: &[u8]) -> S::i32s {
        simd.load::<S::u16s>(src).widen().0.cast_signed()
    }

    #[inline(always)]
    fn merge<S: Isa>(_: S, columns: [Fixed<S::i32s>; 2]) -> S::u8s {
        let sample16 = inlined!(|_, Fixed(value, fraction_bits): Fixed<S::i32s>| {
            ((value + (1 << fraction_bits >> 1)) >> fraction_bits).clamp(0, 0xFFFF)
        });
        let [even, odd] = map(columns, sample16);
        (even | odd << 16).to_bytes()
    }
}

/// The Bayer pattern that a demosaic kernel reads, and the form of the RGB that it writes.
#[derive(Clone, Copy)]
pub struct DemosaicOutput {
    pub order: Order,
    /// The depth of the RGB samples to produce.
    pub depth: Depth,
    /// Whether 8-bit RGB is stored as planar rows or as packed pixels. 16-bit RGB is always planar.
    pub pixel_order: PixelOrder,
    /// The alpha value to store in packed pixels.
    pub alpha: u8,
}

impl DemosaicOutput {
    /// Returns whether the RGB samples have 16 bits instead of 8.
    pub fn is_deep(&self) -> bool {
        self.depth == Depth::U16
    }

    /// Returns whether row `y` of the mosaic holds blue and green samples, as opposed to red and
    /// green.
    pub fn is_blue_row(&self, y: usize) -> bool {
        self.order.colour_at(0, y).max(self.order.colour_at(1, y)) == 2
    }

    /// Runs a demosaic along a row and stores its RGB. The closure `colours` is called with column
    /// 0 for the even pixels and column 1 for the odd pixels. It returns the non-green colour that
    /// this row has samples of, then green, then the colour that only the adjacent rows have.
    #[inline(always)]
    pub fn write<S: Isa, P: Precision, const N: usize>(
        &self,
        simd: S,
        inputs: [Input; N],
        outputs: &mut [&mut [u8]],
        row: &RowContext,
        colours: impl Fn(&[&[u8]; N], isize) -> [Fixed<P::Lanes<S>>; 3],
    ) {
        let alpha = simd.splat_u8(self.alpha);
        let channels = inlined!(|planes: [&[u8]; N]| {
            let (even, odd) = (colours(&planes, 0), colours(&planes, 1));
            let merged = inlined!(|index: usize| P::merge(simd, [even[index], odd[index]]));
            [merged(0), merged(1), merged(2), alpha]
        });
        let is_blue_row = self.is_blue_row(row.y);
        if P::BYTES == I16Lanes::BYTES {
            write_pixels(simd, row, self.pixel_order, inputs, is_blue_row, outputs, channels);
        } else {
            let iterations = row.width.div_ceil(S::BYTES / 2);
            write_planar::<S, N, 3>(simd, row, iterations, inputs, is_blue_row, outputs, channels);
        }
    }
}
