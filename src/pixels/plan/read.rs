//! The steps from the planes of RGB, YUV or HSV to plain channels.

use super::plain;
use crate::format::{Channel, PlaneLayout};
use crate::pixels::Conversion;
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{
    FieldTable, FieldWord, PixelOrder, Quantize, Shuffle, UnpackFields, UnpackOptions,
};
use crate::pixels::steps::{Alpha, Builder, Component, Picture, Rows, Target, packed_shape};

pub fn read(steps: &mut Builder, conversion: &Conversion, target: Target) -> Picture {
    let from = &conversion.from;
    let mut found: Vec<(Channel, Component)> = Vec::new();
    for (index, plane) in from.planes().iter().enumerate() {
        let input = steps.input(index);
        let has_alpha = target.wants_alpha && plane.field(Channel::Alpha).is_some();
        // Whole pixels have their alpha, or their padding, in place.
        let fourth = if target.wants_alpha { Channel::Alpha } else { Channel::Padding };
        let pixel = match target.order {
            PixelOrder::Apart => None,
            PixelOrder::Rgba => Some(vec![Channel::Red, Channel::Green, Channel::Blue, fourth]),
            PixelOrder::Bgra => Some(vec![Channel::Blue, Channel::Green, Channel::Red, fourth]),
        };

        if let Some(word) = FieldWord::of(plane, from.family) {
            let alpha = (!has_alpha).then_some(target.alpha);
            let kernel = UnpackFields { word, alpha, order: target.order };
            let (label, shape) = (target.describe("unpack fields"), input.shape);
            if pixel.is_some() {
                let shape = shape.plain(shape.width, 4, Depth::Bytes);
                let pixels = if steps.level.is_scalar() && plane.word_bits == 16 {
                    let table = FieldTable::new(&kernel, steps.level);
                    steps.add(label + ", by table", table, [input], shape)
                } else {
                    steps.add(label, kernel, [input], shape)
                };
                return Picture::of_pixels(pixels, target.order);
            }
            let rows = steps.add_many(label, kernel, [input], (4, shape.at_depth(Depth::Bytes)));
            let channels = from.family.colours().into_iter().chain([Channel::Alpha]);
            found.extend(channels.zip(rows).map(|(channel, rows)| {
                let field = plane.field(channel).filter(|_| channel.widens_by_shift());
                let cut = |field| {
                    steps.add("clear low bits", Quantize::cutting(field), [rows], rows.shape)
                };
                (channel, field.map_or(rows, cut).into())
            }));
            continue;
        }

        let own = plain::channels(plane);
        let is_plain = *plane == PlaneLayout::interleaved(&own, 8, plane.coverage);
        if let Some(pixel) = pixel.filter(|_| !is_plain) {
            let pixels = to_plain(steps, conversion, (input, plane), &pixel, target);
            return Picture::of_pixels(pixels, target.order);
        }
        let rows = to_plain(steps, conversion, (input, plane), &own, target);
        found.extend(components(steps, rows, &own, conversion.size.width));
    }

    let mut component = |channel: Channel| {
        let &(_, component) = found.iter().find(|(other, _)| *other == channel)?;
        Some(steps.widened(component, from.field(channel)?, target.depth))
    };
    let colours =
        from.family.colours().map(|colour| component(colour).expect("a layout has its colours"));
    let alpha = target.wants_alpha.then(|| component(Channel::Alpha)).flatten();
    let alpha = alpha.map_or(Alpha::Constant(target.alpha), Alpha::Varying);
    Picture { family: plain::family(from), colours, alpha }
}

/// Rows of `channels` in turn, no deeper than the plane or the target.
fn to_plain(
    steps: &mut Builder,
    Conversion { size, .. }: &Conversion,
    (input, plane): (Rows, &PlaneLayout),
    channels: &[Channel],
    target: Target,
) -> Rows {
    let depth = Depth::holding(plane.depth().min(target.depth.bits()));
    let plain = PlaneLayout::interleaved(channels, depth.bits(), plane.coverage);
    match Shuffle::new(plane, &plain, target.alpha).filter(|_| plain != *plane) {
        Some(kernel) => {
            let shape = packed_shape(&plain, *size);
            let shape = shape.plain(shape.width, channels.len(), depth);
            steps.add(format!("shuffle to {plain}"), kernel, [input], shape)
        }
        None => {
            let options = UnpackOptions { missing: target.alpha, ..UnpackOptions::plain(depth) };
            steps.unpack((input, plane, size.width), channels, options)
        }
    }
}

/// Where each channel lies in rows that have `channels` in turn.
fn components(
    steps: &mut Builder,
    rows: Rows,
    channels: &[Channel],
    width: usize,
) -> Vec<(Channel, Component)> {
    let in_turn = |rows: Rows, channels: Vec<Channel>| -> Vec<(Channel, Component)> {
        (0..).zip(channels).map(|(index, channel)| (channel, Component { rows, index })).collect()
    };
    if channels.iter().filter(|&&channel| channel == Channel::Luma).count() < 2 {
        return in_turn(rows, channels.into());
    }
    // Every other sample is luma, and the two kinds of chroma take turns between them.
    let (cells, luma_index) = (rows.shape.width, usize::from(channels[1] == Channel::Luma));
    let [luma, chroma] = [luma_index, 1 - luma_index]
        .map(|index| steps.apart(Component { rows: rows.seen_as(2 * cells, 2), index }));
    let kinds = channels.iter().copied().filter(|channel| channel.is_chroma()).collect();
    let mut found = in_turn(chroma.seen_as(cells, 2), kinds);
    found.push((Channel::Luma, luma.seen_as(width, 1).into()));
    found
}
