//! Unpacks and packs pixels whose three colours have fewer than 8 bits each, such as RGB565.
//!
//! The kernels first deinterleave the bytes of the pixels, so that all work happens in 8-bit lanes.
//! The shift counts are compile-time constants, because on ARM cores a shift by a variable costs up
//! to four times as much. Each bit layout therefore has a loop of its own.

use super::alpha::{Key, KeyToAlpha, Over, PixelOperation, Unpremultiply};
use super::iterate::{LoopStride, RowContext, vector_inputs};
use super::kernel::{Kernel, KernelProperties};
use super::pixel_order::{PixelOrder, map_pixels, with_channels, write_planar};
use super::quantize::{PATTERN_SIDE, dither_thresholds};
use super::write::write_interleaved;
use crate::format::{Channel, Family, Field, Packing, PlaneLayout};
use crate::pixels::isa::{ColumnOffsets, Depth, Isa, inlined, map, specialised, swapped_if};

/// A run of bits in a word: the position of its lowest bit, and its width.
#[derive(Clone, Copy, PartialEq)]
struct BitField {
    shift: u32,
    bits: u32,
}

/// How the 8, 16 or 32 bits of a pixel are divided into bit fields.
struct BitLayout {
    bytes: usize,
    /// The three colours from the most significant down, and then the alpha or padding field, which
    /// has a width of 0 if the word has none.
    fields: [BitField; 4],
}

const fn field(shift: u32, bits: u32) -> BitField {
    BitField { shift, bits }
}

/// The bit layouts that have a specialised loop: RGB332, RGB565, ARGB1555, RGBA5551, ARGB4444, RGBA4444
/// and BGR666. Other layouts use the slower, general `Unpack` and `Pack` kernels.
#[rustfmt::skip]
const BIT_LAYOUTS: [BitLayout; 7] = [
    BitLayout { bytes: 1, fields: [field(5, 3),  field(2, 3),  field(0, 2),  field(0, 0)] },
    BitLayout { bytes: 2, fields: [field(11, 5), field(5, 6),  field(0, 5),  field(0, 0)] },
    BitLayout { bytes: 2, fields: [field(10, 5), field(5, 5),  field(0, 5),  field(15, 1)] },
    BitLayout { bytes: 2, fields: [field(11, 5), field(6, 5),  field(1, 5),  field(0, 1)] },
    BitLayout { bytes: 2, fields: [field(8, 4),  field(4, 4),  field(0, 4),  field(12, 4)] },
    BitLayout { bytes: 2, fields: [field(12, 4), field(8, 4),  field(4, 4),  field(0, 4)] },
    BitLayout { bytes: 4, fields: [field(26, 6), field(20, 6), field(14, 6), field(0, 0)] },
];

/// Calls `$kernel.$method` with the word size and the index of the kernel's entry in
/// [`BIT_LAYOUTS`] as const generic arguments. Each call is wrapped in a function of its own,
/// because one function with all the loops is slow to compile.
macro_rules! with_bit_layout {
    ($simd:ident, $kernel:ident.$method:ident $arguments:tt) => {
        with_bit_layout!($simd, $kernel.$method $arguments, 0 1 2 3 4 5 6)
    };
    ($simd:ident, $kernel:ident.$method:ident $arguments:tt, $($index:literal)+) => {
        match $kernel.word.layout {
            $($index => $simd.vectorize(inlined!(|| {
                $kernel.$method::<S, { BIT_LAYOUTS[$index].bytes }, $index> $arguments
            })),)+
            _ => unreachable!("every layout has an arm"),
        }
    };
}

/// A pixel word that [`UnpackFields`] and [`PackFields`] can handle: its bit layout, byte order and
/// colour order.
#[derive(Clone, Copy)]
pub struct FieldWord {
    /// The index of the word's bit layout in [`BIT_LAYOUTS`].
    layout: usize,
    is_big_endian: bool,
    /// Whether the last colour (blue, or Cr in YUV) is in more significant bits than the first
    /// colour.
    is_blue_on_top: bool,
}

impl FieldWord {
    /// Describes the word of `plane`, whose colours are those of `family`. Returns `None` if the
    /// word matches no entry of [`BIT_LAYOUTS`].
    pub fn of(plane: &PlaneLayout, family: Family) -> Option<Self> {
        let bit_field =
            |channel: Channel| plane.field(channel).map(|found| field(found.shift, found.bits));
        let [first, middle, last] = family.colours().map(bit_field);
        let (first, middle, last) = (first?, middle?, last?);
        let is_blue_on_top = last.shift > first.shift;
        let colours = if is_blue_on_top { [last, middle, first] } else { [first, middle, last] };
        let fits = |BitLayout { bytes, fields }: &BitLayout| {
            8 * bytes == plane.word_bits
                && fields[..3] == colours
                && bit_field(Channel::Alpha).is_none_or(|alpha| alpha == fields[3])
                && bit_field(Channel::Zeros).is_none()
        };
        Some(Self {
            layout: BIT_LAYOUTS.iter().position(fits)?,
            is_big_endian: plane.packing == Packing::MsbFirst,
            is_blue_on_top,
        })
    }
}

/// Converts a word's bytes from memory order to least-significant-first order, or back. This
/// reverses the bytes of a big-endian word and leaves a little-endian word unchanged.
#[inline(always)]
fn reorder<V: Copy, const N: usize>(bytes: [V; N], is_big_endian: bool) -> [V; N] {
    if is_big_endian { map(bytes, |index, _| bytes[N - 1 - index]) } else { bytes }
}

/// The kernel that widens each bit field of a pixel to 8 bits by bit replication.
///
/// This is how it extracts the green of RGB565, where `?` is a garbage bit:
///
/// ```text
/// high byte, low byte            r4 r3 r2 r1 r0 g5 g4 g3    g2 g1 g0 b4 b3 b2 b1 b0
/// shift the high byte left by 5  g5 g4 g3 ?  ?  ?  ?  ?
/// append the low byte after 3    g5 g4 g3 g2 g1 g0 b4 b3
/// append the result after 6      g5 g4 g3 g2 g1 g0 g5 g4
/// ```
pub struct UnpackFields {
    pub word: FieldWord,
    /// A constant alpha value to output, or `None` to output the word's own alpha field. Planar
    /// output has a row of alpha only if this is `None`.
    pub alpha: Option<u8>,
    pub order: PixelOrder,
    /// The colour that becomes transparent. It needs a constant `alpha` and a 32-bit `order`.
    pub key: Option<Key>,
}

impl UnpackFields {
    #[inline(always)]
    fn unpack<S: Isa, const BYTES: usize, const LAYOUT: usize>(
        &self,
        simd: S,
        src: &[u8],
        outputs: &mut [&mut [u8]],
        row: &RowContext,
    ) {
        let (word, layout) = (self.word, const { BIT_LAYOUTS[LAYOUT].fields });
        let has_own_alpha = 0u8.wrapping_sub(self.alpha.is_none().into());
        let alpha = simd.splat_u8(self.alpha.unwrap_or(u8::MAX));
        let widen = inlined!(|bytes: [S::u8s; BYTES], is_big_endian: bool| {
            let bytes = reorder(bytes, is_big_endian);
            let own_alpha =
                if layout[3].bits == 0 { alpha } else { widened(simd, bytes, layout[3]) };
            [
                widened(simd, bytes, layout[0]),
                widened(simd, bytes, layout[1]),
                widened(simd, bytes, layout[2]),
                simd.select_bits(has_own_alpha, own_alpha, alpha),
            ]
        });
        let FieldWord { is_big_endian, is_blue_on_top: is_blue_first, .. } = word;
        let order = self.order;
        if let (Some(key), Some(alpha)) = (self.key, self.alpha) {
            // Restating the depth makes it a constant.
            let keying = KeyToAlpha { key: Key { depth: Depth::U8, ..key }, alpha };
            let keying = if is_blue_first { keying.reversed() } else { keying };
            let body = inlined!(|bytes| keying.apply(simd, widen(bytes, is_big_endian)));
            return map_pixels::<S, BYTES, 4>(simd, row, order, src, is_blue_first, outputs, body);
        }
        specialised!(is_big_endian if S::IS_SLOW_TO_SWAP && BYTES > 1, {
            let channels = inlined!(|bytes: [S::u8s; BYTES]| widen(bytes, is_big_endian));
            let has_alpha_row = order == PixelOrder::Planar && self.alpha.is_none();
            if const { BIT_LAYOUTS[LAYOUT].fields[3].bits > 0 } && has_alpha_row {
                let body =
                    inlined!(|[src]: [&[u8]; 1]| channels(simd.load_deinterleaved(src, Depth::U8)));
                let (vectors, src) =
                    (row.width.div_ceil(S::BYTES), [(src, LoopStride::vectors::<S>(BYTES))]);
                write_planar::<S, 1, 4>(simd, row, vectors, src, is_blue_first, outputs, body);
            } else {
                // Storing as RGBA with red and blue exchanged is the same as storing as BGRA.
                let is_swapped = is_blue_first != order.is_blue_first();
                with_channels!(S, order, |CHANNELS| {
                    specialised!(is_swapped if S::IS_SLOW_TO_SWAP && CHANNELS > 1, {
                        map_pixels::<S, BYTES, CHANNELS>(
                            simd, row, PixelOrder::Rgba, src, is_swapped, outputs, channels,
                        )
                    })
                });
            }
        });
    }
}

/// Extracts one bit field from words whose `bytes` are given least significant first, and widens it
/// to 8 bits by bit replication.
#[inline(always)]
fn widened<S: Isa, const N: usize>(
    simd: S,
    bytes: [S::u8s; N],
    BitField { shift, bits }: BitField,
) -> S::u8s {
    let top = shift + bits - 1;
    let (byte, in_byte) = (top as usize / 8, top % 8 + 1);
    let mut field = simd.shift_left_unmasked(bytes[byte], 8 - in_byte);
    if bits == 1 {
        return simd.spread_top_bit(field);
    }
    if bits > in_byte {
        field = simd.append_bits(field, in_byte, bytes[byte - 1]);
    }
    field = simd.repeat_bits(field, bits);
    if 2 * bits < 8 { simd.repeat_bits(field, 2 * bits) } else { field }
}

impl Kernel for UnpackFields {
    fn properties(&self) -> KernelProperties {
        KernelProperties::PIXELWISE
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        with_bit_layout!(simd, self.unpack(simd, inputs[0], outputs, row));
    }
}

/// The kernel that rounds 8-bit channels to the widths of their bit fields and packs them into
/// pixels. A field whose largest value is `max` becomes `(byte * max + threshold) / 255`, where the
/// threshold is 127 unless the field is dithered.
///
/// For RGB565, where `?` is a garbage bit:
///
/// ```text
/// rounded red      r4 r3 r2 r1 r0 ?  ?  ?
/// rounded green    g5 g4 g3 g2 g1 g0 ?  ?
/// rounded blue     b4 b3 b2 b1 b0 ?  ?  ?
/// high byte        r4 r3 r2 r1 r0 g5 g4 g3    red, with green appended after 5 bits
/// low byte         g2 g1 g0 b4 b3 b2 b1 b0    green << 3, with blue appended after 3 bits
/// ```
pub struct PackFields {
    word: FieldWord,
    /// Whether the alpha or padding field is written as all ones, regardless of the input's alpha.
    is_opaque: bool,
    order: PixelOrder,
    dithers: bool,
    blend: Option<Blend>,
    /// For each row of the dither pattern, the [`rounding_offset`]s of each field.
    offsets: Box<[[ColumnOffsets; 4]; PATTERN_SIDE]>,
}

/// What [`PackFields`] does to the colours of 32-bit pixels before it packs them.
#[derive(Clone, Copy)]
pub enum Blend {
    /// Composites them over this red, green and blue. Compositing over black premultiplies.
    Over([u8; 3]),
    /// Removes premultiplication. The output must have alpha.
    Unpremultiply,
}

/// Returns the factor that scales a byte to a field of `bits` bits at the top of 16 bits.
#[inline(always)]
const fn rounding_factor(bits: u32) -> u8 {
    (((((1 << bits) - 1) << (16 - bits)) + 127) / 255) as u8
}

/// Returns the offset with which the top `bits` bits of the 16-bit value `byte * factor + offset`
/// are `(byte * max + threshold) / 255` for every byte. There is one for every width from 2 to 7.
fn rounding_offset(bits: u32, threshold: u16) -> u16 {
    let (max, factor) = ((1 << bits) - 1, i32::from(rounding_factor(bits)));
    let needed =
        |byte: i32| (((byte * max + i32::from(threshold)) / 255) << (16 - bits)) - byte * factor;
    (0..256).map(needed).fold(0, i32::max) as u16
}

impl PackFields {
    /// Creates the kernel that reads pixels in `order`. `dithers` says which of red, green and blue
    /// are dithered.
    pub fn new(
        word: FieldWord,
        is_opaque: bool,
        order: PixelOrder,
        mut dithers: [bool; 3],
    ) -> Self {
        if word.is_blue_on_top {
            dithers.reverse();
        }
        let of_field = |index: usize| {
            let bits = BIT_LAYOUTS[word.layout].fields[index].bits.max(2);
            match dithers.get(index) {
                Some(true) => dither_thresholds(Field { channel: Channel::Green, shift: 0, bits })
                    .map(|row| {
                        ColumnOffsets::new(row.map(|threshold| rounding_offset(bits, threshold)))
                    }),
                _ => [ColumnOffsets::new([rounding_offset(bits, 127); PATTERN_SIDE]); PATTERN_SIDE],
            }
        };
        let fields = [0, 1, 2, 3].map(of_field);
        let offsets = Box::new(std::array::from_fn(|y| fields.map(|rows| rows[y])));
        Self { word, is_opaque, order, dithers: dithers.contains(&true), blend: None, offsets }
    }

    /// Adds `blend` to the work of a kernel that reads 32-bit pixels.
    pub fn with(self, blend: Blend) -> Self {
        Self { blend: Some(blend), ..self }
    }

    #[inline(always)]
    fn pack<S: Isa, const BYTES: usize, const LAYOUT: usize>(
        &self,
        simd: S,
        inputs: &[&[u8]],
        dst: &mut [u8],
        row: &RowContext,
    ) {
        let (word, layout) = (self.word, const { BIT_LAYOUTS[LAYOUT].fields });
        let (ones, offsets) =
            (0u8.wrapping_sub(self.is_opaque.into()), self.offsets[row.y % PATTERN_SIDE]);
        let pack = inlined!(|[top, middle, bottom, alpha]: [S::u8s; 4], is_big_endian: bool| {
            let round = inlined!(|index: usize, bytes: S::u8s| match layout[index].bits {
                0 | 1 => bytes,
                bits => simd.scale_bytes(bytes, rounding_factor(bits), &offsets[index]),
            });
            let fields =
                [round(0, top), round(1, middle), round(2, bottom), round(3, alpha) | ones];
            let byte = inlined!(|byte: usize, ()| packed_byte(simd, fields, layout, byte as u32));
            reorder(map([(); BYTES], byte), is_big_endian)
        });

        let (iterations, is_big_endian) = (row.width.div_ceil(S::BYTES), word.is_big_endian);
        let is_swapped = word.is_blue_on_top != self.order.is_blue_first();
        let load = inlined!(|src: &[u8], is_swapped: bool| {
            let [first, green, last, alpha] = simd.load_deinterleaved(src, Depth::U8);
            let [top, bottom] = swapped_if(is_swapped, first, last);
            [top, green, bottom, alpha]
        });
        let pixels = [(inputs[0], LoopStride::vectors::<S>(4))];
        if let Some(Blend::Over([red, green, blue])) = self.blend {
            let behind = if word.is_blue_on_top { [blue, green, red] } else { [red, green, blue] };
            let body = inlined!(|[src]: [&[u8]; 1]| {
                let own = load(src, is_swapped);
                let [top, green, bottom, _] = Over::opaque(behind).apply(simd, own);
                pack([top, green, bottom, own[3]], is_big_endian)
            });
            return write_interleaved(simd, row, iterations, pixels, dst, Depth::U8, body);
        }
        if const { BIT_LAYOUTS[LAYOUT].fields[3].bits > 0 } && self.blend.is_some() {
            let body = inlined!(|[src]: [&[u8]; 1]| {
                pack(Unpremultiply.apply(simd, load(src, is_swapped)), is_big_endian)
            });
            return write_interleaved(simd, row, iterations, pixels, dst, Depth::U8, body);
        }
        specialised!(is_big_endian if S::IS_SLOW_TO_SWAP && BYTES > 1, {
            if self.order == PixelOrder::Planar {
                let [top, bottom] = if word.is_blue_on_top { [2, 0] } else { [0, 2] };
                // An opaque picture has no row of alpha, and any other row can stand in for it.
                let alpha = inputs[inputs.len() - 1];
                let inputs = vector_inputs::<S, 4>(&[inputs[top], inputs[1], inputs[bottom], alpha]);
                let body = inlined!(|sources: [&[u8]; 4]| {
                    pack(map(sources, inlined!(|_, src| simd.load(src))), is_big_endian)
                });
                return write_interleaved(simd, row, iterations, inputs, dst, Depth::U8, body);
            }
            specialised!(is_swapped if S::IS_SLOW_TO_SWAP, {
                let body = inlined!(|[src]: [&[u8]; 1]| pack(load(src, is_swapped), is_big_endian));
                write_interleaved(simd, row, iterations, pixels, dst, Depth::U8, body);
            });
        });
    }
}

/// Assembles byte number `byte` of each word, counted from the least significant. `fields` holds
/// the rounded channels in the top bits of their lanes. Bits below the lowest field are set to one.
#[inline(always)]
fn packed_byte<S: Isa>(simd: S, fields: [S::u8s; 4], layout: [BitField; 4], byte: u32) -> S::u8s {
    let (start, end) = (8 * byte, 8 * byte + 8);
    let (mut packed, mut filled) = (simd.splat_u8(u8::MAX), 0);
    let mut append = inlined!(|index: usize| {
        let BitField { shift, bits } = layout[index];
        let (low, high) = (shift.max(start), (shift + bits).min(end));
        if low < high {
            let rest = simd.shift_left_unmasked(fields[index], shift + bits - high);
            packed = simd.append_bits(packed, filled, rest);
            filled += high - low;
        }
    });
    let is_alpha_on_top = layout[3].shift > 0;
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
    fn properties(&self) -> KernelProperties {
        KernelProperties { is_pixelwise: !self.dithers, ..KernelProperties::default() }
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        with_bit_layout!(simd, self.pack(simd, inputs, outputs[0], row));
    }
}
