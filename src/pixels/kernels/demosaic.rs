//! One row of colour from the rows of Bayer samples around it.

use fearless_simd::prelude::*;

use super::split_row::{SAMPLE_BYTES, SHALLOW_BITS, SplitRow};
use super::{Gait, Prefetcher, Row, repeat_byte, walk};
use crate::format::{Channel, Layout, Order};
use crate::pixels::isa::{Isa, inlined, specialised, with_isa};
use crate::pixels::{Demosaic, VectorLevel};

const OUTPUT_PREFETCH_BYTES: usize = 4096;

/// What the demosaic of one row looks at.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    /// Centred on the row to convert. Bilinear does not look at the outer two.
    pub rows: [&'a [u8]; 5],
    /// The input row to be read next.
    pub upcoming: &'a [u8],
}

/// Interpolates five [`SplitRow`]s to `RGBA8`, `BGRA8` or `RGBA16`.
pub struct Interpolate {
    pub order: Order,
    pub method: Demosaic,
    deep: bool,
    first_channel: Channel,
    alpha: u16,
}

/// The even and the odd plane of each row of a [`Window`], from two columns before a turn's first.
type Planes<'a> = [&'a [u8]; 10];

/// A value with some binary places.
#[derive(Clone, Copy)]
struct Fixed<V> {
    value: V,
    places: u32,
}

/// The colours of the pixels of even or odd columns: the colour that this row has samples of,
/// green, and the colour of the rows above and below.
type Colours<V> = [V; 3];

impl Interpolate {
    pub fn new(order: Order, method: Demosaic, to: &Layout, alpha: u8) -> Self {
        let is_red_first = to.field(Channel::Red).is_some_and(|red| to.span(0, red).high < 2);
        Self {
            order,
            method,
            deep: to.depth() > 8,
            first_channel: if is_red_first { Channel::Red } else { Channel::Blue },
            alpha: repeat_byte(alpha),
        }
    }

    pub fn convert(&self, level: VectorLevel, window: Window, dst: &mut [u8], row: Row) {
        let is_malvar = self.method == Demosaic::Malvar;
        let is_green_first = self.order.channel_at(0, row.y) == Channel::Green;
        let own_colour = self.order.channel_at(usize::from(is_green_first), row.y);
        let is_own_first = own_colour == self.first_channel;
        with_isa!(level, |simd| specialised!(is_malvar, {
            specialised!(is_green_first, {
                let site = |column: usize| Site {
                    simd,
                    is_malvar,
                    column,
                    is_green: is_green_first == (column == 0),
                    is_own_first,
                };
                self.run([site(0), site(1)], window, dst, row);
            });
        }));
    }

    #[inline(always)]
    fn run<S: Isa>(&self, [even, odd]: [Site<S>; 2], window: Window, dst: &mut [u8], row: Row) {
        let (simd, split, turns) = (even.simd, SplitRow::new(row.width), (row, S::BYTES));
        let plane = |index: usize| &window.rows[index / 2][split.place(index as isize % 2 - 2)..];
        let gait = Gait { advance: S::BYTES, window: S::BYTES + 2 * SAMPLE_BYTES };
        let src: (Planes, Gait) = (std::array::from_fn(plane), gait);

        // With so much work between them, too few loads and stores are in flight to hide the wait.
        let mut input = Prefetcher::new(window.upcoming, 0);
        let input_advance = window.upcoming.len().div_ceil(row.width.div_ceil(S::BYTES));
        let mut output = Prefetcher::new(dst, OUTPUT_PREFETCH_BYTES);
        let mut prefetch = inlined!(|output_bytes: usize| {
            input.fetch(simd, SAMPLE_BYTES * S::BYTES, input_advance);
            if !row.skips_caches {
                output.fetch(simd, output_bytes, output_bytes);
            }
        });

        if self.deep {
            let alpha = simd.word(self.alpha);
            let turn = inlined!(|planes: Planes, dst: &mut [u8]| {
                prefetch(dst.len());
                store_interleaved(simd, even.deep(&planes, alpha), odd.deep(&planes, alpha), dst);
            });
            return walk(simd, turns, src, (dst, Gait::vectors::<S>(8)), turn);
        }
        let (alpha, is_own_first) = (simd.word(self.alpha & 0xFF00), even.is_own_first);
        specialised!(is_own_first, {
            let (even, odd) = (Site { is_own_first, ..even }, Site { is_own_first, ..odd });
            let turn = inlined!(|planes: Planes, dst: &mut [u8]| {
                prefetch(dst.len());
                store_interleaved(
                    simd,
                    even.shallow(&planes, alpha),
                    odd.shallow(&planes, alpha),
                    dst,
                );
            });
            walk(simd, turns, src, (dst, Gait::vectors::<S>(4)), turn);
        });
    }
}

#[inline(always)]
fn store_interleaved<S: Isa, V: SimdBase<S, ByteVector = S::u8s>, const N: usize>(
    simd: S,
    even: [V; N],
    odd: [V; N],
    dst: &mut [u8],
) {
    for index in 0..N {
        let (first, second) = even[index].interleave(odd[index]);
        simd.store(first, &mut dst[2 * index * S::BYTES..]);
        simd.store(second, &mut dst[(2 * index + 1) * S::BYTES..]);
    }
}

/// The pixels of the even or the odd columns of a row.
#[derive(Clone, Copy)]
struct Site<S> {
    simd: S,
    is_malvar: bool,
    column: usize,
    is_green: bool,
    /// Whether the colour that this row has samples of comes first in the output.
    is_own_first: bool,
}

impl<S: Isa> Site<S> {
    /// The neighbours `right` and `down` of these pixels.
    #[inline(always)]
    fn neighbours<V: Bytes<Bytes = S::u8s>>(
        &self,
        planes: &Planes,
        right: isize,
        down: isize,
    ) -> V {
        let (x, y) = ((self.column + 2).wrapping_add_signed(right), (2 + down) as usize);
        self.simd.load(&planes[2 * y + x % 2][x / 2 * SAMPLE_BYTES..])
    }

    /// Pixels of four bytes.
    #[inline(always)]
    fn shallow(&self, planes: &Planes, alpha: S::u16s) -> [S::u32s; 2] {
        let [own, green, other] =
            self.colours::<S::i16s>(inlined!(|right, down| self.neighbours(planes, right, down)));
        let byte = inlined!(|colour: Fixed<S::i16s>| {
            let shift = colour.places + SHALLOW_BITS - 8;
            if self.overshoots(colour) {
                (colour.value >> shift).clamp(0, 0xFF).cast_unsigned()
            } else {
                colour.value.cast_unsigned() >> shift
            }
        });
        let (first, last) = self.in_order(byte(own), byte(other));
        let (left, right) = (first | byte(green) << 8).interleave(last | alpha);
        [left.bitcast(), right.bitcast()]
    }

    /// Pixels of four 16-bit words. The sums need 32-bit lanes, so every other pixel goes at once.
    #[inline(always)]
    fn deep(&self, planes: &Planes, alpha: S::u16s) -> [S::u64s; 4] {
        let half = inlined!(|shift: u32| {
            self.colours::<S::i32s>(inlined!(|right, down| {
                (self.neighbours::<S::u32s>(planes, right, down) >> shift & 0xFFFF).cast_signed()
            }))
        });
        let word = inlined!(|colour: Fixed<S::i32s>| {
            let rounded = (colour.value + (1 << colour.places >> 1)) >> colour.places;
            if self.overshoots(colour) { rounded.clamp(0, 0xFFFF) } else { rounded }
        });
        let (low, high) = (half(0), half(16));
        let words = inlined!(|colour: usize| -> S::u16s {
            (word(low[colour]) | word(high[colour]) << 16).bitcast()
        });

        let (first, last) = self.in_order(words(0), words(2));
        let (fronts, backs) = (first.interleave(words(1)), last.interleave(alpha));
        let join = inlined!(|front: S::u16s, back: S::u16s| front
            .bitcast::<S::u32s>()
            .interleave(back.bitcast::<S::u32s>()));
        let ((a, b), (c, d)) = (join(fronts.0, backs.0), join(fronts.1, backs.1));
        [a.bitcast(), b.bitcast(), c.bitcast(), d.bitcast()]
    }

    #[inline(always)]
    fn in_order<V>(&self, own: V, other: V) -> (V, V) {
        if self.is_own_first { (own, other) } else { (other, own) }
    }

    #[inline(always)]
    fn overshoots<V>(&self, colour: Fixed<V>) -> bool {
        self.is_malvar && colour.places > 0
    }

    /// Malvar's weights are those of Malvar, He and Cutler, "High-quality linear interpolation for
    /// demosaicing of Bayer-patterned color images", 2004.
    #[inline(always)]
    fn colours<V: SimdInt<S>>(&self, at: impl Fn(isize, isize) -> V) -> Colours<Fixed<V>> {
        let fixed = |value: V, places: u32| Fixed { value, places };
        let centre = at(0, 0);
        let (across, upright) = (at(-1, 0) + at(1, 0), at(0, -1) + at(0, 1));
        let corners = at(-1, -1) + at(-1, 1) + (at(1, -1) + at(1, 1));
        let (far_across, far_upright) = (at(-2, 0) + at(2, 0), at(0, -2) + at(0, 2));
        match (self.is_malvar, self.is_green) {
            (false, true) => [fixed(across, 1), fixed(centre, 0), fixed(upright, 1)],
            (false, false) => [fixed(centre, 0), fixed(across + upright, 2), fixed(corners, 2)],
            (true, true) => {
                let shared = (centre << 2) + centre - corners;
                let own = ((shared + (across << 2) - far_across) << 1) + far_upright;
                let other = ((shared + (upright << 2) - far_upright) << 1) + far_across;
                [fixed(own, 4), fixed(centre, 0), fixed(other, 4)]
            }
            (true, false) => {
                let detail = (centre << 2) - (far_across + far_upright);
                let green = ((across + upright) << 1) + detail;
                let other = (corners << 2) + (detail << 1) + detail;
                [fixed(centre, 0), fixed(green, 3), fixed(other, 4)]
            }
        }
    }
}
