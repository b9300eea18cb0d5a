//! Plans the steps that unpack the planes of an RGB, YUV or HSV frame to channels of 8-bit or
//! 16-bit samples.

use super::picture::{Alpha, Component, Picture, Target};
use super::plain;
use super::planner::Planner;
use super::unpack::unpack;
use crate::format::{Channel, PlaneLayout};
use crate::pixels::conversion::Conversion;
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{
    FieldLut, FieldWord, PixelOrder, Quantize, Shuffle, UnpackFields, UnpackOptions,
};
use crate::pixels::steps::{Rows, packed_shape};

/// Adds the steps that unpack the input frame, and returns the picture with the bit depth that
/// `target` asks for. If `target` asks for packed pixels and a single step can produce that,
/// RGB is delivered in that order.
pub fn read(planner: &mut Planner, conversion: &Conversion, target: Target) -> Picture {
    let from = &conversion.from;
    let mut found: Vec<(Channel, Component)> = Vec::new();
    for (index, plane) in from.planes().iter().enumerate() {
        let input = planner.input(index);
        let has_alpha = target.wants_alpha && plane.field(Channel::Alpha).is_some();

        if let Some(word) = FieldWord::of(plane, from.family) {
            let alpha = (!has_alpha).then_some(target.alpha);
            let kernel = UnpackFields { word, alpha, order: target.order, key: None };
            let (label, shape) = (target.order.describe("unpack fields"), input.shape);
            if target.order != PixelOrder::Planar {
                let shape = shape.plain(shape.width, target.order.channels(), Depth::U8);
                let pixels = if planner.level.is_scalar() && plane.word_bits == 16 {
                    let table = FieldLut::new(&kernel, planner.level);
                    planner.add(label + ", by table", table, [input], shape)
                } else {
                    planner.add(label, kernel, [input], shape)
                };
                return Picture::of_pixels(pixels, target.order);
            }
            let outputs = if has_alpha { 4 } else { 3 };
            let rows = planner.add_many(label, kernel, [input], outputs, shape.at_depth(Depth::U8));
            let channels = from.family.colours().into_iter().chain([Channel::Alpha]);
            found.extend(channels.zip(rows).map(|(channel, rows)| {
                let field = plane.field(channel).filter(|_| channel.widens_by_shift());
                let truncate = |field| {
                    planner.add("clear low bits", Quantize::truncating(field), [rows], rows.shape)
                };
                (channel, field.map_or(rows, truncate).into())
            }));
            continue;
        }

        let own = plain::three_channels(plane, planner.level)
            .filter(|_| target.order == PixelOrder::Planar)
            .unwrap_or_else(|| plain::channels(plane));
        let is_plain = *plane == PlaneLayout::interleaved(&own, 8, plane.coverage);
        if target.order != PixelOrder::Planar && !is_plain {
            // The fourth byte of a packed pixel holds alpha if the output has alpha, and otherwise
            // padding.
            let fourth = if target.wants_alpha { Channel::Alpha } else { Channel::Padding };
            let mut pixel = [Channel::Red, Channel::Green, Channel::Blue, fourth];
            if target.order.is_blue_first() {
                pixel.swap(0, 2);
            }
            let pixels = to_plain(planner, conversion, input, plane, &pixel, target);
            return Picture::of_pixels(pixels, target.order.padded());
        }
        let rows = to_plain(planner, conversion, input, plane, &own, target);
        found.extend(components(planner, rows, &own, conversion.size.width));
    }

    let mut component = |channel: Channel| {
        let &(_, component) = found.iter().find(|(other, _)| *other == channel)?;
        Some(planner.widened(component, from.field(channel)?, target.depth))
    };
    let colours =
        from.family.colours().map(|colour| component(colour).expect("a layout has its colours"));
    let alpha = target.wants_alpha.then(|| component(Channel::Alpha)).flatten();
    let alpha = alpha.map_or(Alpha::Constant(target.alpha), Alpha::Varying);
    Picture { family: plain::family(from), colours, alpha }
}

/// Adds the steps that unpack the rows `input`, which have the layout `plane`, to rows of the
/// interleaved `channels`. The result has 16-bit samples if the plane has more than 8 bits and
/// `target` asks for 16, and 8-bit samples otherwise.
fn to_plain(
    planner: &mut Planner,
    Conversion { size, .. }: &Conversion,
    input: Rows,
    plane: &PlaneLayout,
    channels: &[Channel],
    target: Target,
) -> Rows {
    let depth = Depth::holding(plane.depth().min(target.depth.bits()));
    let plain = PlaneLayout::interleaved(channels, depth.bits(), plane.coverage);
    match Shuffle::new(plane, &plain, target.alpha).filter(|_| plain != *plane) {
        Some(kernel) => {
            let shape = packed_shape(&plain, *size);
            let shape = shape.plain(shape.width, channels.len(), depth);
            planner.add(format!("shuffle to {plain}"), kernel, [input], shape)
        }
        None => {
            let options = UnpackOptions { missing: target.alpha, ..UnpackOptions::plain(depth) };
            unpack(planner, input, plane, size.width, channels, options)
        }
    }
}

/// Returns, for each of `channels`, the rows that hold it and its index within them. `rows` are
/// unpacked rows of `width` pixels in which the channels are interleaved. Packed 4:2:2 is first
/// separated into luma rows and chroma rows.
fn components(
    planner: &mut Planner,
    rows: Rows,
    channels: &[Channel],
    width: usize,
) -> Vec<(Channel, Component)> {
    let interleaved = |rows: Rows, channels: Vec<Channel>| -> Vec<(Channel, Component)> {
        (0..).zip(channels).map(|(index, channel)| (channel, Component { rows, index })).collect()
    };
    if channels.iter().filter(|&&channel| channel == Channel::Luma).count() < 2 {
        return interleaved(rows, channels.into());
    }
    // In packed 4:2:2 every second sample is luma, and the others alternate between Cb and Cr.
    let (cells, luma_index) = (rows.shape.width, usize::from(channels[1] == Channel::Luma));
    let [luma, chroma] = [luma_index, 1 - luma_index]
        .map(|index| planner.planar(Component { rows: rows.seen_as(2 * cells, 2), index }));
    let kinds = channels.iter().copied().filter(|channel| channel.is_chroma()).collect();
    let mut found = interleaved(chroma.seen_as(cells, 2), kinds);
    found.push((Channel::Luma, luma.seen_as(width, 1).into()));
    found
}
