//! What the demosaics share: the neighbours of a pixel, the width of the sums, and the output.

use fearless_simd::prelude::*;

use crate::format::Order;
use crate::pixels::isa::{Depth, Isa, inlined, map};
use crate::pixels::kernels::{Input, Pace, Row, SplitRow, write_apart, write_pixels};
use crate::pixels::steps::Target;

/// The depth of samples bound for 8-bit output: the most at which the sums fit 16-bit lanes.
pub const SHALLOW_BITS: u32 = 10;
pub const SAMPLE_BYTES: usize = 2;

/// The even and the odd plane of some split rows, from two columns before an iteration's first.
/// `value_bytes` tells the size of the values in each row, and an iteration takes `columns` of each
/// plane.
#[inline(always)]
pub fn planes<'a, S: Isa, const N: usize>(
    rows: &[&'a [u8]],
    (width, columns): (usize, usize),
    value_bytes: impl Fn(usize) -> usize,
) -> [Input<'a>; N] {
    map([(); N], |index, ()| {
        let bytes = value_bytes(index / 2);
        let start = SplitRow::new(width, bytes).place(index as isize % 2 - 2);
        (&rows[index / 2][start..], Pace { advance: columns * bytes, window: S::BYTES + 2 * bytes })
    })
}

/// In an iteration's windows of [`planes`], the values of a row at column `x`, from -2 to 3.
#[inline(always)]
pub fn at<'a>(planes: &[&'a [u8]], row: isize, x: isize, value_bytes: usize) -> &'a [u8] {
    let x = (x + 2) as usize;
    &planes[2 * row as usize + x % 2][x / 2 * value_bytes..]
}

/// A value with some binary places.
#[derive(Clone, Copy)]
pub struct Fixed<V>(pub V, pub u32);

/// The signed lanes that a demosaic sums in.
pub trait Precision: Send + Sync + 'static {
    type Lanes<S: Isa>: SimdInt<S, ByteVector = S::u8s>;
    const BYTES: usize;

    fn splat<S: Isa>(simd: S, value: i16) -> Self::Lanes<S>;
    fn samples<S: Isa>(simd: S, src: &[u8]) -> Self::Lanes<S>;
    /// The output samples of even and odd columns in turn.
    fn merge<S: Isa>(simd: S, columns: [Fixed<Self::Lanes<S>>; 2]) -> S::u8s;
}

/// For 8-bit output, from samples at the bottom of their words.
pub struct Shallow;

impl Precision for Shallow {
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
        let [even, odd] =
            map(columns, inlined!(|_, Fixed(value, places)| value >> (places + SHALLOW_BITS - 8)));
        simd.merge_clamped::<0>(even, odd)
    }
}

/// For 16-bit output.
pub struct Deep;

impl Precision for Deep {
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
        let word = inlined!(|_, Fixed(value, places): Fixed<S::i32s>| {
            ((value + (1 << places >> 1)) >> places).clamp(0, 0xFFFF)
        });
        let [even, odd] = map(columns, word);
        (even | odd << 16).to_bytes()
    }
}

/// What a demosaic makes, from which mosaic.
#[derive(Clone, Copy)]
pub struct Output {
    pub order: Order,
    pub target: Target,
}

impl Output {
    pub fn is_deep(&self) -> bool {
        self.target.depth == Depth::Words
    }

    /// Whether the colour that row `y` has samples of, beside green, is blue.
    pub fn is_blue_row(&self, y: usize) -> bool {
        self.order.colour_at(0, y).max(self.order.colour_at(1, y)) == 2
    }

    /// `colours` yields, for the pixels of the even or the odd columns, the colour that this row has
    /// samples of, green, and the colour of the rows above and below.
    #[inline(always)]
    pub fn write<S: Isa, P: Precision, const N: usize>(
        &self,
        simd: S,
        (inputs, outputs, row): ([Input; N], &mut [&mut [u8]], &Row),
        colours: impl Fn(&[&[u8]; N], isize) -> [Fixed<P::Lanes<S>>; 3],
    ) {
        let alpha = simd.byte(self.target.alpha);
        let channels = inlined!(|planes: [&[u8]; N]| {
            let (even, odd) = (colours(&planes, 0), colours(&planes, 1));
            let merged = inlined!(|index: usize| P::merge(simd, [even[index], odd[index]]));
            [merged(0), merged(1), merged(2), alpha]
        });
        let inputs = (inputs, self.is_blue_row(row.y));
        if P::BYTES == Shallow::BYTES {
            write_pixels::<S, N, 3>(simd, (row, self.target.order), inputs, outputs, channels);
        } else {
            let iterations = (row, row.width.div_ceil(S::BYTES / 2));
            write_apart::<S, N, 3>(simd, iterations, inputs, outputs, channels);
        }
    }
}
