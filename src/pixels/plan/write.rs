//! The steps from plain channels to the planes of the output.

use super::{chroma, plain};
use crate::format::{Channel, Field, PlaneLayout};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{FieldWord, Pack, PackFields, PixelOrder, Quantize, Shuffle};
use crate::pixels::steps::{Alpha, Builder, Component, Picture, Rows, Shape, packed_shape};
use crate::pixels::{Conversion, Dither};

pub fn write(steps: &mut Builder, conversion: &Conversion, picture: Picture) -> Vec<Rows> {
    let to = &conversion.to;
    let mut picture = steps.narrowed(picture, Depth::holding(to.depth()));
    if to.family.is_yuv() {
        picture = chroma::enlarge(steps, picture, plain::family(to).subsampling().horizontal);
    }
    if to.depth() < 8 {
        picture.colours = quantize(steps, conversion, &picture);
    }
    let write_plane = |plane: &PlaneLayout| {
        let shape = packed_shape(plane, conversion.output_size());
        match FieldWord::of(plane, to.family) {
            Some(word) => pack_fields(steps, &picture, word, shape),
            None => pack(steps, &picture, plane, shape),
        }
    };
    to.planes().iter().map(write_plane).collect()
}

/// Gives colours the values of their fields, where the rounding of [`PackFields`] will not do.
fn quantize(steps: &mut Builder, conversion: &Conversion, picture: &Picture) -> [Component; 3] {
    let Conversion { from, to, options, .. } = conversion;
    let is_computed = from.family != to.family && (from.family.is_yuv() || to.family.is_yuv());
    [0, 1, 2].map(|index| {
        let field = to.field(to.family.colours()[index]).expect("a layout has its colours");
        let is_deeper =
            is_computed || conversion.changes_samples() || from.channel_bits()[index] > field.bits;
        let dithers = options.dither == Dither::Ordered && is_deeper;
        if !dithers && Channel::RGB.contains(&field.channel) {
            return picture.colours[index];
        }
        let rows = steps.apart(picture.colours[index]);
        let label = format!("{} to {} bits", if dithers { "dither" } else { "round" }, field.bits);
        steps.add(label, Quantize::for_writing(field, dithers), [rows], rows.shape).into()
    })
}

fn pack_fields(steps: &mut Builder, picture: &Picture, word: FieldWord, shape: Shape) -> Rows {
    let (pixels, is_opaque) = (picture.colours[0].rows, picture.alpha == Alpha::Constant(u8::MAX));
    let has_alpha_in_place = picture.alpha == Alpha::Varying(Component { rows: pixels, index: 3 });
    let order = if is_opaque || has_alpha_in_place { picture.order() } else { PixelOrder::Apart };
    let inputs = match order {
        PixelOrder::Apart => {
            let alpha = steps.alpha_of(picture);
            [&steps.colours_apart(picture)[..], &[steps.apart(alpha)]].concat()
        }
        _ => vec![pixels],
    };
    steps.add("pack fields", PackFields { word, is_opaque, order }, inputs, shape)
}

fn pack(steps: &mut Builder, picture: &Picture, plane: &PlaneLayout, shape: Shape) -> Rows {
    let channels = plain::channels(plane);
    let mut rows = interleave(steps, picture, plane, &channels);
    let plain = |depth: Depth| PlaneLayout::interleaved(&channels, depth.bits(), plane.coverage);
    if plain(rows.shape.depth) == *plane {
        return rows;
    }
    let shape = Shape { height: rows.shape.height, down: rows.shape.down, ..shape };
    if let Some(kernel) = Shuffle::new(&plain(rows.shape.depth), plane, u8::MAX) {
        return steps.add(format!("shuffle to {plane}"), kernel, [rows], shape);
    }
    let words = rows.shape.width;
    let byte = Field { channel: Channel::Sample, shift: 0, bits: 8 };
    rows = steps.widened(rows.seen_as(words * channels.len(), 1).into(), byte, Depth::Words).rows;
    let kernel = Pack::new(&plain(Depth::Words), plane);
    steps.add(format!("pack to {plane}"), kernel, [rows], Shape { width: words, ..shape })
}

/// Rows of `channels` in turn.
fn interleave(
    steps: &mut Builder,
    picture: &Picture,
    plane: &PlaneLayout,
    channels: &[Channel],
) -> Rows {
    let mut component = |channel: Channel| {
        let index = picture.family.colours().iter().position(|&colour| colour == channel);
        index.map_or_else(|| steps.alpha_of(picture), |index| picture.colours[index])
    };
    let components: Vec<Component> = channels.iter().map(|&channel| component(channel)).collect();
    if !plain::has_shared_chroma(plane) {
        return steps.together(&components);
    }
    // Every other sample is luma, and the two kinds of chroma take turns between them.
    let first_chroma = usize::from(channels[0] == Channel::Luma);
    let chroma = steps.together(&[components[first_chroma], components[first_chroma + 2]]);
    let cells = picture.shape().width.div_ceil(2);
    let mut halves =
        [steps.apart(picture.colours[0]), chroma].map(|rows| rows.seen_as(2 * cells, 1).into());
    halves.rotate_left(1 - first_chroma);
    steps.together(&halves).seen_as(cells, 4)
}
