//! Words of three colours with fewer than 8 bits each, to and from bytes.
//!
//! All the work is in byte lanes, with shifts that are constants: on ARM cores a shift by a
//! variable costs up to four times as much. So each way of dividing a word has a loop of its own.

use fearless_simd::prelude::*;

use super::iterate::vector_inputs;
use super::{Kernel, Pace, PixelOrder, Properties, Row, map_pixels, write_interleaved};
use crate::format::{Channel, Family, Packing, PlaneLayout};
use crate::pixels::isa::{Depth, Isa, inlined, map};

/// A field's lowest bit, and its width.
type Span = (u32, u32);

/// The three colours from the top down, and then alpha or padding, which may have no bits.
type Division = [Span; 4];

/// The bytes of a word, and how it is divided. Other words are left to slower, general kernels.
const DIVISIONS: [(usize, Division); 7] = [
    (1, [(5, 3), (2, 3), (0, 2), (0, 0)]),
    (2, [(11, 5), (5, 6), (0, 5), (0, 0)]),
    (2, [(10, 5), (5, 5), (0, 5), (15, 1)]),
    (2, [(11, 5), (6, 5), (1, 5), (0, 1)]),
    (2, [(8, 4), (4, 4), (0, 4), (12, 4)]),
    (2, [(12, 4), (8, 4), (4, 4), (0, 4)]),
    (4, [(26, 6), (20, 6), (14, 6), (0, 0)]),
];

/// Calls `$kernel.$method` with an entry of [`DIVISIONS`] as constants. Each call is a function of its
/// own, since one for them all is slow to compile.
macro_rules! with_division {
    ($simd:ident, $kernel:ident.$method:ident $arguments:tt) => {
        with_division!($simd, $kernel.$method $arguments, 0 1 2 3 4 5 6)
    };
    ($simd:ident, $kernel:ident.$method:ident $arguments:tt, $($index:literal)+) => {
        match $kernel.word.division {
            $($index => $simd.vectorize(inlined!(|| {
                $kernel.$method::<S, { DIVISIONS[$index].0 }, $index> $arguments
            })),)+
            _ => unreachable!("every division has an arm"),
        }
    };
}

/// A word that these kernels handle.
#[derive(Clone, Copy)]
pub struct FieldWord {
    division: usize,
    is_big_endian: bool,
    is_blue_on_top: bool,
}

impl FieldWord {
    pub fn of(plane: &PlaneLayout, family: Family) -> Option<Self> {
        let span = |channel: Channel| plane.field(channel).map(|field| (field.shift, field.bits));
        let [first, middle, last] = family.colours().map(span);
        let colours = [first.max(last)?, middle?, first.min(last)?];
        let fits = |(bytes, division): &(usize, Division)| {
            8 * bytes == plane.word_bits
                && division[..3] == colours
                && span(Channel::Alpha).is_none_or(|alpha| alpha == division[3])
                && span(Channel::Zeros).is_none()
        };
        Some(Self {
            division: DIVISIONS.iter().position(fits)?,
            is_big_endian: plane.packing == Packing::MsbFirst,
            is_blue_on_top: last > first,
        })
    }

    /// Takes a word's bytes from the order of memory to that of significance, or back.
    #[inline(always)]
    fn reorder<S: Isa, const N: usize>(self, simd: S, mut bytes: [S::u8s; N]) -> [S::u8s; N] {
        for low in 0..N / 2 {
            let high = N - 1 - low;
            [bytes[low], bytes[high]] =
                simd.swapped_if(self.is_big_endian, bytes[low], bytes[high]);
        }
        bytes
    }
}

/// Widens each field to a byte by repeating its bits.
pub struct UnpackFields {
    pub word: FieldWord,
    /// Stands in for the word's own.
    pub alpha: Option<u8>,
    pub order: PixelOrder,
}

impl UnpackFields {
    #[inline(always)]
    fn unpack<S: Isa, const BYTES: usize, const DIVISION: usize>(
        &self,
        simd: S,
        src: &[u8],
        outputs: &mut [&mut [u8]],
        row: &Row,
    ) {
        let (word, spans) = (self.word, const { DIVISIONS[DIVISION].1 });
        let has_own_alpha = 0u8.wrapping_sub(self.alpha.is_none().into());
        let alpha = simd.byte(self.alpha.unwrap_or(u8::MAX));
        let channels = inlined!(|bytes: [S::u8s; BYTES]| {
            let bytes = word.reorder(simd, bytes);
            let own_alpha = if spans[3].1 == 0 { alpha } else { widened(simd, bytes, spans[3]) };
            [
                widened(simd, bytes, spans[0]),
                widened(simd, bytes, spans[1]),
                widened(simd, bytes, spans[2]),
                simd.select_bits(has_own_alpha, own_alpha, alpha),
            ]
        });
        let input = (src, word.is_blue_on_top);
        map_pixels::<S, BYTES, 4>(simd, (row, self.order), input, outputs, channels);
    }
}

#[inline(always)]
fn widened<S: Isa, const N: usize>(simd: S, bytes: [S::u8s; N], (shift, bits): Span) -> S::u8s {
    let top = shift + bits - 1;
    let (byte, in_byte) = (top as usize / 8, top % 8 + 1);
    let mut field = simd.slide_up(bytes[byte], 8 - in_byte);
    if bits == 1 {
        return field.cast_signed().simd_lt(0).select(simd.byte(u8::MAX), simd.byte(0));
    }
    if bits > in_byte {
        field = simd.append_bits(field, in_byte, bytes[byte - 1]);
    }
    field = simd.append_bits(field, bits, field);
    if 2 * bits < 8 { simd.append_bits(field, 2 * bits, field) } else { field }
}

impl Kernel for UnpackFields {
    fn properties(&self) -> Properties {
        Properties::PIXELWISE
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        with_division!(simd, self.unpack(simd, inputs[0], outputs, row));
    }
}

/// Rounds each byte to its field, as `(byte * max + 127) / 255`.
pub struct PackFields {
    pub word: FieldWord,
    /// Whether the fourth field is ones, whatever the input's alpha.
    pub is_opaque: bool,
    pub order: PixelOrder,
}

/// For each width, a factor and an offset that leave the rounded field at the top of 16 bits.
const ROUNDING: [(u8, u16); 8] = {
    let mut table = [(0, 0); 8];
    let mut bits = 2;
    while bits < table.len() {
        let max = (1 << bits) - 1;
        let factor = ((max << (16 - bits)) + 127) / 255;
        let (mut byte, mut offset) = (0, 0);
        while byte < 256 {
            let least = (((byte * max + 127) / 255) << (16 - bits)) - byte * factor;
            offset = if least > offset { least } else { offset };
            byte += 1;
        }
        table[bits] = (factor as u8, offset as u16);
        bits += 1;
    }
    table
};

impl PackFields {
    #[inline(always)]
    fn pack<S: Isa, const BYTES: usize, const DIVISION: usize>(
        &self,
        simd: S,
        inputs: &[&[u8]],
        dst: &mut [u8],
        row: &Row,
    ) {
        let (word, spans) = (self.word, const { DIVISIONS[DIVISION].1 });
        let ones = 0u8.wrapping_sub(self.is_opaque.into());
        let pack = inlined!(|[top, middle, bottom, alpha]: [S::u8s; 4]| {
            let round = inlined!(|index: usize, bytes: S::u8s| match spans[index].1 as usize {
                0 | 1 => bytes,
                bits => simd.scale_bytes(bytes, ROUNDING[bits].0, ROUNDING[bits].1),
            });
            let fields =
                [round(0, top), round(1, middle), round(2, bottom), round(3, alpha) | ones];
            let byte = inlined!(|byte: usize, ()| packed_byte(simd, fields, spans, byte as u32));
            word.reorder(simd, map([(); BYTES], byte))
        });

        let (iterations, dst) = ((row, row.width.div_ceil(S::BYTES)), (dst, Depth::Bytes));
        if self.order == PixelOrder::Apart {
            let [top, bottom] = if word.is_blue_on_top { [2, 0] } else { [0, 2] };
            let inputs =
                vector_inputs::<S, 4>(&[inputs[top], inputs[1], inputs[bottom], inputs[3]]);
            let body = inlined!(|sources: [&[u8]; 4]| pack(map(
                sources,
                inlined!(|_, src| simd.load(src))
            )));
            return write_interleaved(simd, iterations, inputs, dst, body);
        }
        let is_swapped = word.is_blue_on_top != (self.order == PixelOrder::Bgra);
        let body = inlined!(|[src]: [&[u8]; 1]| {
            let [first, green, last, alpha] = simd.load_apart(src, Depth::Bytes);
            let [top, bottom] = simd.swapped_if(is_swapped, first, last);
            pack([top, green, bottom, alpha])
        });
        write_interleaved(simd, iterations, [(inputs[0], Pace::vectors::<S>(4))], dst, body);
    }
}

/// One byte of a word, from the top bits of `fields`. Bits below the last field are ones.
#[inline(always)]
fn packed_byte<S: Isa>(simd: S, fields: [S::u8s; 4], spans: Division, byte: u32) -> S::u8s {
    let (start, end) = (8 * byte, 8 * byte + 8);
    let (mut packed, mut filled) = (simd.byte(u8::MAX), 0);
    let mut append = inlined!(|index: usize| {
        let (shift, bits) = spans[index];
        let (low, high) = (shift.max(start), (shift + bits).min(end));
        if low < high {
            let rest = simd.slide_up(fields[index], shift + bits - high);
            packed = simd.append_bits(packed, filled, rest);
            filled += high - low;
        }
    });
    let is_alpha_on_top = spans[3].0 > 0;
    if is_alpha_on_top {
        append(3);
    }
    append(0);
    append(1);
    append(2);
    if !is_alpha_on_top {
        append(3);
    }
    if filled < 8 { packed | u8::MAX >> filled } else { packed }
}

impl Kernel for PackFields {
    fn properties(&self) -> Properties {
        Properties::PIXELWISE
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        with_division!(simd, self.pack(simd, inputs, outputs[0], row));
    }
}
