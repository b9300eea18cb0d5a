//! Plans the steps that pack channels of 8-bit or 16-bit samples into the planes of the output
//! format.

use super::picture::{Alpha, Component, Picture, Target};
use super::planner::Planner;
use super::{chroma, key, plain};
use crate::format::{Channel, Family, Field, PlaneLayout};
use crate::pixels::conversion::{Conversion, Dither};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{
    FieldWord, Mosaic, Pack, PackFields, PackTenBitPlanes, PixelOrder, Quantize, Shuffle,
    TenBitWord,
};
use crate::pixels::steps::{Rows, Shape, packed_shape};

/// Adds the steps that store `picture` in the output format, and returns the rows of each output
/// plane.
pub fn write(
    planner: &mut Planner,
    conversion: &Conversion,
    picture: Picture,
    target: Target,
) -> Vec<Rows> {
    let to = &conversion.to;
    let mut picture = planner.narrowed(picture, Depth::holding(to.depth()));
    if to.family.is_yuv() {
        picture = chroma::upsample(planner, picture, to.family.subsampling().horizontal);
    }
    let is_dithered = conversion.options.dither == Dither::Ordered;
    let mut dithers = conversion.dithered_colours().map(|can_dither| can_dither && is_dithered);
    if to.depth() < 8 {
        picture.colours = quantize(planner, conversion, &picture, &mut dithers);
    }
    if let Some(key) = conversion.alpha_stages().output_key {
        picture =
            key::fill(planner, conversion, picture, key, target.narrowed().order_of_32_bits());
    }
    match (picture.family, to.family) {
        (_, Family::Yuv(_)) => {
            picture =
                chroma::upsample(planner, picture, plain::family(to).subsampling().horizontal);
        }
        (Family::Rgb, family @ Family::Bayer(order)) => {
            let (colours, shape) = (planner.planar_colours(&picture), picture.shape());
            let samples =
                planner.add("mosaic", Mosaic { order, depth: shape.depth }, colours, shape);
            picture = Picture { family, colours: [samples.into(); 3], ..picture };
        }
        _ => {}
    }
    let write_plane = |plane: &PlaneLayout| {
        let shape = packed_shape(plane, conversion.output_size());
        match FieldWord::of(plane, to.family) {
            Some(word) => pack_fields(planner, &picture, word, dithers, shape),
            None => pack_ten_bits(planner, &picture, plane, shape)
                .unwrap_or_else(|| pack(planner, &picture, plane, shape)),
        }
    };
    to.planes().iter().map(write_plane).collect()
}

/// Rounds or dithers the colours for an output format with fewer than 8 bits per channel, and clears
/// `dithers` for those that it has dithered. It leaves to [`PackFields`] what that can do.
fn quantize(
    planner: &mut Planner,
    conversion: &Conversion,
    picture: &Picture,
    dithers: &mut [bool; 3],
) -> [Component; 3] {
    let to = &conversion.to;
    let is_rounded_later =
        to.family == Family::Rgb && FieldWord::of(&to.planes()[0], to.family).is_some();
    // A colour key is compared with the dithered pixels.
    let may_dither_later = planner.fuses && conversion.alpha_stages().output_key.is_none();
    [0, 1, 2].map(|index| {
        if is_rounded_later && (may_dither_later || !dithers[index]) {
            return picture.colours[index];
        }
        let field = to.field(to.family.colours()[index]).expect("a layout has its colours");
        let (rows, dithers) =
            (planner.planar(picture.colours[index]), std::mem::take(&mut dithers[index]));
        let label = format!("{} to {} bits", if dithers { "dither" } else { "round" }, field.bits);
        planner.add(label, Quantize::for_writing(field, dithers), [rows], rows.shape).into()
    })
}

/// Adds the step that packs `picture` into pixels with small bit fields, such as RGB565, as `word`
/// describes them.
fn pack_fields(
    planner: &mut Planner,
    picture: &Picture,
    word: FieldWord,
    dithers: [bool; 3],
    shape: Shape,
) -> Rows {
    let (pixels, is_opaque) = (picture.colours[0].rows, picture.alpha == Alpha::Constant(u8::MAX));
    let order = if pixels.shape.channels == 4 && (is_opaque || picture.has_alpha_in_place()) {
        planner.read_order(picture)
    } else {
        PixelOrder::Planar
    };
    let inputs = match order {
        PixelOrder::Planar if is_opaque => planner.planar_colours(picture).to_vec(),
        PixelOrder::Planar => planner.planar_channels(picture).to_vec(),
        _ => vec![pixels],
    };
    let label = if dithers.contains(&true) { "pack fields, dithered" } else { "pack fields" };
    planner.add(label, PackFields::new(word, is_opaque, order, dithers), inputs, shape)
}

/// Adds the step that packs planar 16-bit colours into `plane`. Returns `None`, and adds no step,
/// unless `plane` has 32-bit pixels of 10-bit RGB, the picture is planar with a constant alpha, and
/// a kernel may do the work of several steps.
fn pack_ten_bits(
    planner: &mut Planner,
    picture: &Picture,
    plane: &PlaneLayout,
    shape: Shape,
) -> Option<Rows> {
    let is_planar = picture.colours.iter().all(|colour| colour.rows.shape.channels == 1);
    let (Alpha::Constant(alpha), true) = (picture.alpha, is_planar && planner.fuses) else {
        return None;
    };
    let word = TenBitWord::of(plane)?;
    let inputs =
        word.colours.map(|channel| colour(picture, channel).expect("the picture is RGB").rows);
    Some(planner.add(
        format!("pack planes to {plane}"),
        PackTenBitPlanes { word, alpha },
        inputs,
        shape,
    ))
}

/// Returns where `picture` holds `channel`, or `None` if that is not one of its colours.
fn colour(picture: &Picture, channel: Channel) -> Option<Component> {
    let index = picture.family.colours().iter().position(|&colour| colour == channel)?;
    Some(picture.colours[index])
}

/// Adds the steps that interleave and pack those of the picture's channels that belong in `plane`.
fn pack(planner: &mut Planner, picture: &Picture, plane: &PlaneLayout, shape: Shape) -> Rows {
    // One shuffle turns 32-bit pixels into 24-bit ones, which is faster than deinterleaving them.
    let channels = plain::three_channels(plane, planner.level)
        .filter(|_| picture.colours[0].rows.shape.channels != 4)
        .unwrap_or_else(|| plain::channels(plane));
    let mut rows = interleave(planner, picture, plane, &channels);
    let plain = |depth: Depth| PlaneLayout::interleaved(&channels, depth.bits(), plane.coverage);
    let is_masked = planner.fuses
        && rows.shape.depth == Depth::U16
        && plane.word_bits == 16 * rows.shape.channels
        && plain::zeros_below_samples(plane) == Some(rows.zero_bits);
    if plain(rows.shape.depth) == *plane || is_masked {
        return rows;
    }
    let shape = Shape {
        height: rows.shape.height,
        vertical_subsampling: rows.shape.vertical_subsampling,
        ..shape
    };
    // Colours of fewer than 8 bits have been rounded already, but a narrow alpha has not.
    let shuffle = if plane.depth() < 8 { Shuffle::truncating } else { Shuffle::new };
    if let Some(kernel) = shuffle(&plain(rows.shape.depth), plane, u8::MAX) {
        return planner.add(format!("shuffle to {plane}"), kernel, [rows], shape);
    }
    let words = rows.shape.width;
    let byte = Field { channel: Channel::Sample, shift: 0, bits: 8 };
    rows = planner.widened(rows.seen_as(words * channels.len(), 1).into(), byte, Depth::U16).rows;
    let kernel = Pack::new(&plain(Depth::U16), plane);
    planner.add(format!("pack to {plane}"), kernel, [rows], Shape { width: words, ..shape })
}

/// Returns rows of unpacked samples in which the picture's `channels` are interleaved in the order
/// that `plane` needs.
fn interleave(
    planner: &mut Planner,
    picture: &Picture,
    plane: &PlaneLayout,
    channels: &[Channel],
) -> Rows {
    let component =
        |&channel| colour(picture, channel).unwrap_or_else(|| planner.alpha_of(picture));
    let components: Vec<Component> = channels.iter().map(component).collect();
    if !plain::has_shared_chroma(plane) {
        return planner.interleaved(&components);
    }
    // In packed 4:2:2 every second sample is luma, and the others alternate between Cb and Cr.
    let first_chroma = usize::from(channels[0] == Channel::Luma);
    let chroma = planner.interleaved(&[components[first_chroma], components[first_chroma + 2]]);
    let cells = picture.shape().width.div_ceil(2);
    let mut halves =
        [planner.planar(picture.colours[0]), chroma].map(|rows| rows.seen_as(2 * cells, 1).into());
    halves.rotate_left(1 - first_chroma);
    planner.interleaved(&halves).seen_as(cells, 4)
}
