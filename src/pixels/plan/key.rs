//! Plans the steps that turn a colour key into alpha, and alpha into a colour key.
//!
//! Both compare samples in the format's own colour family and depth, so a key that the converter
//! has written is always recognised again.

use super::picture::{Alpha, Picture, Target};
use super::planner::Planner;
use super::{chroma, colour};
use crate::format::{Channel, Family, Field, Layout, Subsampling};
use crate::pixels::conversion::Conversion;
use crate::pixels::encoding::{Encoding, Matrix, Quantization};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{AlphaToKey, FieldWord, Key, KeyToAlpha, PixelOrder, UnpackFields};
use crate::pixels::transparency::AlphaStages;

/// One channel of the key, as a value of a format's bit field.
#[derive(Clone, Copy)]
struct Code {
    value: u32,
    field: Field,
}

impl Code {
    /// Converts the 8-bit RGB colour `key` to `layout` by the rules that apply to a picture.
    fn all_of(key: [u8; 3], layout: &Layout, encoding: Encoding) -> [Self; 3] {
        let is_replicated = !layout.family.is_yuv() && !encoding.is_limited;
        let bits = if is_replicated { 8 } else { layout.depth().max(8) };
        let mut matrix =
            Quantization { bits, ..colour::codes(layout, encoding, Depth::U16) }.of_rgb();
        if layout.family == Family::Grey {
            matrix = Matrix([Encoding::FULL_BT709.luma(); 3]).then(matrix);
        }
        let samples = matrix.apply(key.map(|value| f64::from(value) / 255.0));
        [0, 1, 2].map(|index| {
            let field = layout.field(layout.family.colours()[index]).expect("it has its colours");
            let value = (samples[index] / f64::from(1 << (16 - bits))).round() as u32;
            let value = match field.bits {
                8.. if is_replicated => (value * 0x0101) >> (16 - field.bits),
                8.. => value,
                _ if field.channel.widens_by_shift() => ((value << field.bits) + 128) >> 8,
                _ => (value * field.max() + 127) / 255,
            };
            Self { value: value.min(field.max()), field }
        })
    }

    /// Returns the unpacked sample that packs to this code.
    fn sample(self, depth: Depth) -> u16 {
        let bits = self.field.bits;
        let copies = if bits < 8 { 8_u32.div_ceil(bits) } else { 1 };
        let repeated = (0..copies).fold(0, |sample, _| sample << bits | self.value);
        (repeated << (16 - copies * bits) >> (16 - depth.bits())) as u16
    }

    /// Returns the lowest and the highest unpacked sample that has this code. Small RGB fields are
    /// rounded when they are packed, and all others are truncated by then.
    fn range(self, depth: Depth) -> [u16; 2] {
        let (Self { value, field }, max) = (self, self.field.max());
        if depth == Depth::U8 && Channel::RGB.contains(&field.channel) {
            let first_of = |code: u32| (255 * code).saturating_sub(127).div_ceil(max);
            return [first_of(value), (first_of(value + 1) - 1).min(255)].map(|end| end as u16);
        }
        let spare = depth.bits() - field.bits;
        [value << spare, ((value + 1) << spare) - 1].map(|end| end as u16)
    }

    fn neighbour(self) -> Self {
        let is_high = 2 * self.value > self.field.max();
        Self { value: if is_high { self.value - 1 } else { self.value + 1 }, ..self }
    }
}

fn key_of(codes: [Code; 3], depth: Depth) -> Key {
    Key { depth, ranges: codes.map(|code| code.range(depth)) }
}

/// Unpacks small RGB fields to 32-bit pixels and turns their colour key into alpha, in one step.
/// Returns `None`, and adds no step, if the conversion needs anything else.
pub fn unpack_keyed(
    planner: &mut Planner,
    conversion: &Conversion,
    target: Target,
) -> Option<Picture> {
    let (Conversion { from, encodings, size, .. }, stages) =
        (conversion, conversion.alpha_stages());
    let (key, order) = (stages.input_key?, target.order_of_32_bits());
    let only_keys = stages == AlphaStages { input_key: Some(key), ..AlphaStages::default() };
    if !only_keys || order == PixelOrder::Planar || from.family != Family::Rgb {
        return None;
    }
    let word = FieldWord::of(&from.planes()[0], from.family)?;
    let key = Some(key_of(Code::all_of(key, from, encodings[0]), Depth::U8));
    let kernel = UnpackFields { word, alpha: Some(target.alpha), order, key };
    let (label, input) = (order.describe("unpack fields with a colour key"), planner.input(0));
    let shape = input.shape.plain(size.width, order.channels(), Depth::U8);
    Some(Picture::of_pixels(planner.add(label, kernel, [input], shape), order))
}

/// Gives the input `picture` an alpha channel that is 0 where it has the colour `key`, and stores
/// it in `order`. Bayer and HSV input must have been converted to RGB.
pub fn extract(
    planner: &mut Planner,
    Conversion { from, encodings, options, .. }: &Conversion,
    picture: Picture,
    key: [u8; 3],
    order: PixelOrder,
) -> Picture {
    let key = key_of(Code::all_of(key, from, encodings[0]), picture.shape().depth);
    let operation = KeyToAlpha { key, alpha: options.transparency.alpha };
    // The operation ignores alpha, so any row that is at hand can stand in for it.
    let alpha = match picture.order().channels() {
        4 => Picture::of_pixels(picture.colours[0].rows, picture.order()).alpha,
        _ => Alpha::Varying(picture.colours[0]),
    };
    planner.map_alpha("colour key to alpha", operation, Picture { alpha, ..picture }, order)
}

/// Replaces the transparent pixels of `picture` with the colour `key`, and stores it in `order`.
/// The picture must have the output's depth and chroma width, and its alpha must be 0 or full scale.
pub fn fill(
    planner: &mut Planner,
    Conversion { to, encodings, .. }: &Conversion,
    mut picture: Picture,
    key: [u8; 3],
    order: PixelOrder,
) -> Picture {
    let (exact, depth) = (Code::all_of(key, to, encodings[1]), picture.shape().depth);
    // Blue is the colour in which one code is least visible.
    let (mut neighbour, moved) = (exact, if picture.family == Family::Rgb { 2 } else { 0 });
    neighbour[moved] = exact[moved].neighbour();
    let [samples, neighbour] = [exact, neighbour].map(|codes| codes.map(|code| code.sample(depth)));
    let operation = AlphaToKey { key: key_of(exact, depth), exact: samples, neighbour };

    let subsampling = to.family.subsampling();
    if subsampling != Subsampling::NONE && matches!(picture.alpha, Alpha::Varying(_)) {
        // Chroma takes the key's value if any pixel that shares it is transparent.
        let alpha = Alpha::Varying(mean_alpha(planner, &picture, subsampling).colours[1]);
        let [_, cb, cr] = picture.colours;
        let shared = Picture { family: Family::Rgb, colours: [cb, cb, cr], alpha };
        let keyed = planner.map_pixels("alpha to the key's chroma", operation, shared, order);
        picture.colours = [picture.colours[0], keyed.colours[1], keyed.colours[2]];
        picture.family = to.family;
    }
    let keyed = planner.map_pixels("alpha to colour key", operation, picture, order);
    let colours = match picture.family {
        _ if order != PixelOrder::Planar => return keyed,
        Family::Grey => [keyed.colours[0]; 3],
        _ if subsampling == Subsampling::NONE => keyed.colours,
        _ => [keyed.colours[0], picture.colours[1], picture.colours[2]],
    };
    Picture { colours, alpha: Alpha::Constant(u8::MAX), ..picture }
}

/// Returns a picture whose chroma is the alpha of `picture`, averaged over each block of pixels
/// that shares chroma.
fn mean_alpha(planner: &mut Planner, picture: &Picture, wanted: Subsampling) -> Picture {
    let (alpha, byte) =
        (planner.alpha_of(picture), Field { channel: Channel::Alpha, shift: 0, bits: 8 });
    let alpha = planner.widened(alpha, byte, Depth::U16);
    let full = Picture { family: Family::Yuv(Subsampling::NONE), colours: [alpha; 3], ..*picture };
    let mean = chroma::downsample(planner, full, wanted, 0, 16);
    planner.narrowed(mean, picture.shape().depth)
}
