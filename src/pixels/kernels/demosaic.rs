//! One row of colour from the rows of Bayer samples around it.

use fearless_simd::prelude::*;

use super::{Gait, Prefetcher, Row, reach, repeat_byte, walk};
use crate::format::{Channel, Layout, Order};
use crate::pixels::isa::{Isa, WIDEST_VECTOR_BYTES, inlined, specialised, with_isa};
use crate::pixels::{Demosaic, VectorLevel};

/// The depth of samples bound for 8-bit output: the most at which Malvar's sums fit 16-bit lanes.
pub const SHALLOW_BITS: u32 = 10;
const SAMPLE_BYTES: usize = 2;
const OUTPUT_PREFETCH_BYTES: usize = 4096;

/// The shape of a row of 16-bit samples kept as two planes, of the even and the odd columns, so
/// that every lane of a vector has the same colour. There is room for a border on both sides.
#[derive(Clone, Copy)]
pub struct SplitRow {
    pub plane_bytes: usize,
}

impl SplitRow {
    pub fn new(width: usize) -> Self {
        Self {
            plane_bytes: reach(width, 8),
        }
    }

    pub fn bytes(self) -> usize {
        WIDEST_VECTOR_BYTES + 2 * self.plane_bytes
    }

    /// Where the sample of column `x` starts.
    pub fn place(self, x: isize) -> usize {
        let plane_start = WIDEST_VECTOR_BYTES + x.rem_euclid(2) as usize * self.plane_bytes;
        plane_start.wrapping_add_signed(x.div_euclid(2) * SAMPLE_BYTES as isize)
    }

    pub fn get(self, row: &[u8], x: isize) -> [u8; SAMPLE_BYTES] {
        [row[self.place(x)], row[self.place(x) + 1]]
    }

    pub fn set(self, row: &mut [u8], x: isize, sample: [u8; SAMPLE_BYTES]) {
        row[self.place(x)..][..SAMPLE_BYTES].copy_from_slice(&sample);
    }
}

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
        let is_red_first = to
            .field(Channel::Red)
            .is_some_and(|red| to.span(0, red).high < 2);
        Self {
            order,
            method,
            deep: to.depth() > 8,
            first_channel: if is_red_first {
                Channel::Red
            } else {
                Channel::Blue
            },
            alpha: repeat_byte(alpha),
        }
    }

    pub fn convert(&self, level: VectorLevel, rows: Window, dst: &mut [u8], row: Row) {
        let is_green_first = self.order.channel_at(0, row.y) == Channel::Green;
        // Each arm has a loop of its own, in which these two are constants.
        with_isa!(level, simd => match (self.method, is_green_first) {
            (Demosaic::Bilinear, false) => self.run(simd, (Demosaic::Bilinear, 1), rows, dst, row),
            (Demosaic::Bilinear, true) => self.run(simd, (Demosaic::Bilinear, 0), rows, dst, row),
            (Demosaic::Malvar, false) => self.run(simd, (Demosaic::Malvar, 1), rows, dst, row),
            (Demosaic::Malvar, true) => self.run(simd, (Demosaic::Malvar, 0), rows, dst, row),
        });
    }

    #[inline(always)]
    fn run<S: Isa>(
        &self,
        simd: S,
        (method, green_column): (Demosaic, usize),
        Window { rows, upcoming }: Window,
        dst: &mut [u8],
        row: Row,
    ) {
        let split = SplitRow::new(row.width);
        let planes: [&[u8]; 10] =
            std::array::from_fn(|plane| &rows[plane / 2][split.place(plane as isize % 2 - 2)..]);
        let src = (
            planes,
            Gait {
                advance: S::BYTES,
                window: S::BYTES + 2 * SAMPLE_BYTES,
            },
        );
        let turns = (row, S::BYTES);
        let is_own_first = self.order.channel_at(1 - green_column, row.y) == self.first_channel;
        let site = inlined!(|column: usize, is_own_first: bool| Site {
            simd,
            method,
            column,
            is_green: column == green_column,
            is_own_first
        });

        // With so much work between them, too few loads and stores are in flight to hide the wait.
        let mut input = Prefetcher::new(upcoming, 0);
        let input_advance = upcoming.len().div_ceil(row.width.div_ceil(S::BYTES));
        let mut output = Prefetcher::new(dst, OUTPUT_PREFETCH_BYTES);
        let mut prefetch = inlined!(|output_bytes: usize| {
            input.fetch(simd, SAMPLE_BYTES * S::BYTES, input_advance);
            if !row.skips_caches {
                output.fetch(simd, output_bytes, output_bytes);
            }
        });

        if self.deep {
            let alpha = simd.word(self.alpha);
            walk(
                simd,
                turns,
                src,
                (dst, Gait::vectors::<S>(8)),
                inlined!(|planes, dst| {
                    prefetch(dst.len());
                    let even = site(0, is_own_first).deep(&planes, alpha);
                    let odd = site(1, is_own_first).deep(&planes, alpha);
                    for quarter in 0..4 {
                        store_interleaved(
                            simd,
                            even[quarter],
                            odd[quarter],
                            &mut dst[2 * quarter * S::BYTES..],
                        );
                    }
                }),
            );
        } else {
            let alpha = simd.word(self.alpha & 0xFF00);
            specialised!(is_own_first => walk(simd, turns,
                                        src,
                                        (dst, Gait::vectors::<S>(4)),
                                        inlined!(|planes, dst| {
                                            let even = site(0, is_own_first).shallow(&planes, alpha);
                        let odd = site(1, is_own_first).shallow(&planes, alpha);
            prefetch(dst.len());
                                            store_interleaved(simd, even[0], odd[0], dst);
                                            store_interleaved(simd, even[1], odd[1], &mut dst[2 * S::BYTES..]);
                         }),
                         ));
        }
    }
}

#[inline(always)]
fn store_interleaved<S: Isa, V: SimdBase<S, ByteVector = S::u8s>>(
    simd: S,
    even: V,
    odd: V,
    dst: &mut [u8],
) {
    let (first, second) = even.interleave(odd);
    simd.store(first, dst);
    simd.store(second, &mut dst[S::BYTES..]);
}

/// The pixels of the even or the odd columns of a row.
struct Site<S> {
    simd: S,
    method: Demosaic,
    column: usize,
    is_green: bool,
    is_own_first: bool,
}

impl<S: Isa> Site<S> {
    /// The neighbours `right` and `down` of these pixels, in planes that start two columns early.
    #[inline(always)]
    fn neighbours<V: Bytes<Bytes = S::u8s>>(
        &self,
        planes: &[&[u8]; 10],
        right: isize,
        down: isize,
    ) -> V {
        let (x, y) = (
            (self.column + 2).wrapping_add_signed(right),
            (2 + down) as usize,
        );
        self.simd
            .load(&planes[2 * y + x % 2][x / 2 * SAMPLE_BYTES..])
    }

    /// Pixels of four bytes.
    #[inline(always)]
    fn shallow(&self, planes: &[&[u8]; 10], alpha: S::u16s) -> [S::u32s; 2] {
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
    fn deep(&self, planes: &[&[u8]; 10], alpha: S::u16s) -> [S::u64s; 4] {
        let half = inlined!(|shift: u32| {
            self.colours::<S::i32s>(inlined!(|right, down| {
                (self.neighbours::<S::u32s>(planes, right, down) >> shift & 0xFFFF).cast_signed()
            }))
        });
        let word = inlined!(|colour: Fixed<S::i32s>| {
            let rounded = (colour.value + (1 << colour.places >> 1)) >> colour.places;
            if self.overshoots(colour) {
                rounded.clamp(0, 0xFFFF)
            } else {
                rounded
            }
        });
        let (low, high) = (half(0), half(16));
        let words = inlined!(|colour: usize| -> S::u16s {
            (word(low[colour]) | word(high[colour]) << 16).bitcast()
        });

        let (first, last) = self.in_order(words(0), words(2));
        let (fronts, backs) = (first.interleave(words(1)), last.interleave(alpha));
        let (a, b) = fronts
            .0
            .bitcast::<S::u32s>()
            .interleave(backs.0.bitcast::<S::u32s>());
        let (c, d) = fronts
            .1
            .bitcast::<S::u32s>()
            .interleave(backs.1.bitcast::<S::u32s>());
        [a.bitcast(), b.bitcast(), c.bitcast(), d.bitcast()]
    }

    #[inline(always)]
    fn in_order<V>(&self, own: V, other: V) -> (V, V) {
        if self.is_own_first {
            (own, other)
        } else {
            (other, own)
        }
    }

    #[inline(always)]
    fn overshoots<V>(&self, colour: Fixed<V>) -> bool {
        self.method == Demosaic::Malvar && colour.places > 0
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
        match (self.method, self.is_green) {
            (Demosaic::Bilinear, true) => [fixed(across, 1), fixed(centre, 0), fixed(upright, 1)],
            (Demosaic::Bilinear, false) => [
                fixed(centre, 0),
                fixed(across + upright, 2),
                fixed(corners, 2),
            ],
            (Demosaic::Malvar, true) => {
                let shared = (centre << 2) + centre - corners;
                let own = ((shared + (across << 2) - far_across) << 1) + far_upright;
                let other = ((shared + (upright << 2) - far_upright) << 1) + far_across;
                [fixed(own, 4), fixed(centre, 0), fixed(other, 4)]
            }
            (Demosaic::Malvar, false) => {
                let detail = (centre << 2) - (far_across + far_upright);
                let green = ((across + upright) << 1) + detail;
                let other = (corners << 2) + (detail << 1) + detail;
                [fixed(centre, 0), fixed(green, 3), fixed(other, 4)]
            }
        }
    }
}
