//! Bytes to fields of fewer than 8 bits.

use fearless_simd::prelude::*;

use super::dither::{DITHER_SIDE, lossless_thresholds, ordered_threshold};
use super::{Gait, Kernel, Row, quad_channels, walk};
use crate::format::{Channel, Field, Layout, Storage};
use crate::pixels::isa::{
    BLOCK_BYTES, ByteBlock, Isa, WIDEST_VECTOR_BYTES, WordBlock, inlined, specialised,
};

const NEAREST: u32 = 127;

/// A 16-bit lane for two of the four bytes of each pixel of the widest vector.
type Thresholds = [u16; WIDEST_VECTOR_BYTES / 2];

/// Narrows four bytes in any order to the fields of any packed word, as
/// `(value * max + threshold) / 255`.
pub struct Narrow {
    word_bytes: usize,
    big_endian: bool,
    dithers: bool,
    /// What handles the even and the odd bytes of the input.
    halves: [Half; 2],
    /// Moves the fields up by what [`Half::position`] is too narrow for.
    extra_shift: u32,
    fill: ByteBlock,
}

#[derive(Clone, Copy, Default)]
struct Half {
    max: WordBlock,
    /// `max / 255` to 15 binary places. Rounded up, it is exact for every byte.
    fraction: WordBlock,
    /// For each row of the dither pattern; one more than the threshold, as the division needs.
    thresholds: [Thresholds; DITHER_SIDE],
    position: WordBlock,
}

impl Narrow {
    /// `dither_from` is the stream's own layout: channels that are deeper there get dithered.
    pub fn new(from: &Layout, to: &Layout, alpha: u8, dither_from: Option<&Layout>) -> Self {
        let word_bytes = to.row_bytes(1);
        let fields = Channel::ALL.iter().filter_map(|&channel| to.field(channel));
        let extra_shift = if word_bytes > 2 { fields.map(|field| field.shift).min() } else { None };
        let mut narrow = Self {
            word_bytes,
            big_endian: to.storage == Storage::big_endian(word_bytes),
            dithers: dither_from.is_some(),
            halves: [Half::default(); 2],
            extra_shift: extra_shift.unwrap_or(0),
            fill: [0; BLOCK_BYTES],
        };

        for (byte, channel) in quad_channels(from).into_iter().enumerate() {
            let Some((channel, field)) = channel.zip(channel.and_then(|channel| to.field(channel)))
            else {
                continue;
            };
            let dithers = channel != Channel::Alpha
                && dither_from.is_some_and(|source| source.bits(channel) > field.bits);
            let field = Field { shift: field.shift - narrow.extra_shift, ..field };
            narrow.halves[byte % 2].set(byte / 2, field, dithers);
        }

        let mut constant_bits = to.padding;
        if let (None, Some(field)) = (from.field(Channel::Alpha), to.field(Channel::Alpha)) {
            constant_bits |=
                ((u64::from(alpha) * field.max() + u64::from(NEAREST)) / 255) << field.shift;
        }
        for pixel in 0..BLOCK_BYTES / word_bytes {
            for significance in 0..word_bytes {
                let byte = to.word_byte(pixel, significance);
                narrow.fill[byte] = constant_bits.to_le_bytes()[significance];
            }
        }
        narrow
    }
}

impl Half {
    /// Makes the first or second lane of every pixel yield `field`.
    fn set(&mut self, first_lane: usize, field: Field, dithers: bool) {
        for lane in (first_lane..self.max.len()).step_by(2) {
            self.max[lane] = field.max() as u16;
            self.fraction[lane] = (field.max() << 15).div_ceil(255) as u16;
            self.position[lane] = 1 << field.shift;
        }
        let (lowest, highest) =
            if dithers { lossless_thresholds(field) } else { (NEAREST, NEAREST) };
        for (y, thresholds) in self.thresholds.iter_mut().enumerate() {
            for (x, pixel) in thresholds.chunks_exact_mut(2).enumerate() {
                pixel[first_lane] = 1 + ordered_threshold(x, y).clamp(lowest, highest) as u16;
            }
        }
    }

    /// Yields this half's fields, given its bytes and the number of their vector.
    #[inline(always)]
    fn narrower<S: Isa>(
        &self,
        simd: S,
        y: usize,
        dithers: bool,
    ) -> impl Fn(S::u16s, usize) -> S::i16s {
        let factor = simd.words(if dithers { self.max } else { self.fraction });

        let thresholds = &self.thresholds[y % DITHER_SIDE];
        inlined!(move |values, vector| {
            let fields = if dithers {
                let first_lane = vector * S::u16s::LEN % (2 * DITHER_SIDE);
                let thresholds =
                    S::u16s::from_slice(simd, &thresholds[first_lane..][..S::u16s::LEN]);
                simd.mul_high(values * factor + thresholds, simd.word(257))
            } else {
                simd.mul_rounded(values, factor)
            };
            fields.cast_signed()
        })
    }
}

impl Kernel for Narrow {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, src: &[u8], dst: &mut [u8], row: Row) {
        let dithers = self.dithers;
        // A position of 0x8000 counts as negative, which spoils only bits above a 16-bit word.
        let even_position = simd.words(self.halves[0].position).cast_signed();
        let odd_position = simd.words(self.halves[1].position).cast_signed();
        specialised!(dithers, {
            let even = self.halves[0].narrower(simd, row.y, dithers);
            let odd = self.halves[1].narrower(simd, row.y, dithers);
            let words = inlined!(|src: &[u8], vector: usize| {
                let pixels: S::u16s = simd.load(&src[vector * S::BYTES..]);
                let even_fields = simd.dot(even(pixels & 0xFF, vector), even_position);
                simd.add_dot(even_fields, odd(pixels >> 8, vector), odd_position)
            });
            self.store_words(simd, src, dst, row, words);
        });
    }
}

impl Narrow {
    /// `words` yields a 32-bit lane for each pixel of one of a turn's four vectors. A turn is a
    /// whole number of dither patterns wide.
    #[inline(always)]
    fn store_words<S: Isa>(
        &self,
        simd: S,
        src: &[u8],
        dst: &mut [u8],
        row: Row,
        words: impl Fn(&[u8], usize) -> S::i32s,
    ) {
        let (big_endian, extra_shift, fill) =
            (self.big_endian, self.extra_shift, simd.bytes(self.fill));
        let (turns, src) = ((row, S::BYTES), ([src], Gait::vectors::<S>(4)));
        match self.word_bytes {
            1 => {
                let turn = inlined!(|[src]: [&[u8]; 1], dst: &mut [u8]| {
                    let words = [words(src, 0), words(src, 1), words(src, 2), words(src, 3)];
                    simd.store(simd.clamp_to_bytes(words) | fill, dst);
                });
                walk(simd, turns, src, (dst, Gait::vectors::<S>(1)), turn);
            }
            2 => specialised!(big_endian, {
                let turn = inlined!(|[src]: [&[u8]; 1], dst: &mut [u8]| {
                    for half in 0..2 {
                        let first: S::u16s = words(src, 2 * half).bitcast();
                        let both = first.unzip_low(words(src, 2 * half + 1).bitcast::<S::u16s>());
                        let both = if big_endian { both.swap_bytes() } else { both };
                        simd.store(both.to_bytes() | fill, &mut dst[half * S::BYTES..]);
                    }
                });
                walk(simd, turns, src, (dst, Gait::vectors::<S>(2)), turn);
            }),
            _ => {
                let turn = inlined!(|[src]: [&[u8]; 1], dst: &mut [u8]| {
                    for vector in 0..4 {
                        let words = words(src, vector) << extra_shift;
                        let words = if big_endian { words.swap_bytes() } else { words };
                        simd.store(words.to_bytes() | fill, &mut dst[vector * S::BYTES..]);
                    }
                });
                walk(simd, turns, src, (dst, Gait::vectors::<S>(4)), turn);
            }
        }
    }
}
