//! Plans the stages that act on transparency, from unpremultiplying to premultiplying.
//!
//! Pictures of 8-bit RGB pass through one or two fast steps. All others go through one
//! floating-point step, which also converts to the output's colour family. If no stage changes the
//! colours, they take their usual way and only alpha is computed here.

use super::picture::{Alpha, Component, Picture, Target};
use super::planner::Planner;
use super::{chroma, colour, key, read};
use crate::format::{Channel, Family, Subsampling};
use crate::pixels::conversion::{Conversion, Dither};
use crate::pixels::encoding::{Encoding, Matrix, Quantization};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{
    AdjustAlpha, Blend, Composite, FieldWord, Over, PackFields, PixelOrder, Storage, Unpremultiply,
};
use crate::pixels::steps::{Rows, packed_shape};
use crate::pixels::transparency::{AlphaStages, Background, Fade};

/// Returns whether the stages need 16-bit samples even for 8-bit output, because 8-bit RGB would
/// lose more than one code on the way, or would not have black at 0.
pub fn needs_16_bits(conversion: &Conversion) -> bool {
    let (Conversion { from, encodings, .. }, stages) = (conversion, conversion.alpha_stages());
    let is_8_bit_rgb = match from.family {
        Family::Yuv(_) => !from.has_alpha() && !keeps_luma(conversion) && !encodings[1].is_limited,
        _ => !encodings[0].is_limited,
    };
    let divides = stages.background.is_some() && !stages.is_weighted_sum();
    (from.depth() > 8 && !stages.is_empty())
        || (stages.changes_colours() && !is_8_bit_rgb)
        || divides
}

/// Returns whether the conversion goes from YUV to YUV or grey, and so never passes through RGB.
fn keeps_luma(Conversion { from, to, .. }: &Conversion) -> bool {
    from.family.is_yuv() && (to.family.is_yuv() || to.family == Family::Grey)
}

/// Plans the conversion as one step that applies a [`Blend`] to 32-bit pixels and packs them into
/// small RGB fields, and returns the output plane. Returns `None` if it needs anything else.
pub fn pack_blended(
    planner: &mut Planner,
    conversion: &Conversion,
    target: Target,
) -> Option<Vec<Rows>> {
    let (Conversion { from, to, options, .. }, stages) = (conversion, conversion.alpha_stages());
    let is_dithered = options.dither == Dither::Ordered;
    let blend = match (stages.background, stages.unpremultiplies, stages.premultiplies) {
        (Some(Background { colour, alpha: u8::MAX }), false, _) => Blend::Over(colour),
        (None, false, true) if !is_dithered => Blend::Over([0; 3]),
        (None, true, false) if to.has_alpha() => Blend::Unpremultiply,
        _ => return None,
    };
    let only_blends =
        AlphaStages { background: None, unpremultiplies: false, premultiplies: false, ..stages }
            .is_empty();
    let is_rgb = from.family == Family::Rgb && to.family == Family::Rgb;
    if !(only_blends && is_rgb && planner.fuses && target.depth == Depth::U8) {
        return None;
    }
    let plane = &to.planes()[0];
    let word = FieldWord::of(plane, to.family)?;
    let picture = read::read(planner, conversion, target.unpacked());
    if picture.order().channels() != 4 || !picture.has_alpha_in_place() {
        return None;
    }
    let dithers = conversion.dithered_colours().map(|can_dither| can_dither && is_dithered);
    let is_opaque = stages.background.is_some();
    let kernel = PackFields::new(word, is_opaque, picture.order(), dithers).with(blend);
    let (pixels, shape) = (picture.colours[0].rows, packed_shape(plane, conversion.size));
    Some(vec![planner.add("blend and pack fields", kernel, [pixels], shape)])
}

/// Applies the stages to the input `picture`, and converts it to the output's colour family.
pub fn convert(
    planner: &mut Planner,
    conversion: &Conversion,
    mut picture: Picture,
    target: Target,
) -> Picture {
    let (stages, planar) = (conversion.alpha_stages(), target.unpacked());
    let adjusts_alpha = stages.fade.is_some() || stages.threshold.is_some();
    // Only the last step may store packed pixels.
    let last_order = |picture: &Picture| match (picture.family, stages.output_key) {
        (Family::Rgb, None) => target.order_of_32_bits(),
        _ => PixelOrder::Planar,
    };

    if picture.family == Family::Hsv {
        picture = colour::to_rgb(planner, conversion, picture, planar);
    }
    if let Some(key) = stages.input_key {
        let is_last = !adjusts_alpha && !stages.changes_colours();
        let order = if is_last { last_order(&picture) } else { PixelOrder::Planar };
        picture = key::extract(planner, conversion, picture, key, order);
    }
    match (target.depth, stages.changes_colours()) {
        (Depth::U16, true) => return composite(planner, conversion, picture),
        (Depth::U16, false) if adjusts_alpha => {
            picture.alpha = composite(planner, conversion, picture).alpha;
        }
        (Depth::U8, true) => {
            picture = colour::to_rgb(planner, conversion, picture, planar);
            picture.family = Family::Rgb;
            picture = blend_bytes(planner, conversion, picture, last_order(&picture));
        }
        (Depth::U8, false) if adjusts_alpha => {
            let operation = AdjustAlpha { fade: stages.fade, threshold: stages.threshold };
            picture = planner.map_alpha("adjust alpha", operation, picture, last_order(&picture));
        }
        _ => {}
    }
    let target = if stages.output_key.is_some() { planar } else { target };
    colour::convert(planner, conversion, picture, target)
}

/// Applies the stages to 8-bit RGB, and stores the result in `order`.
fn blend_bytes(
    planner: &mut Planner,
    conversion: &Conversion,
    mut picture: Picture,
    order: PixelOrder,
) -> Picture {
    let stages = conversion.alpha_stages();
    let AlphaStages { mut unpremultiplies, mut fade, background, threshold, .. } = stages;
    let is_weighted_sum = stages.is_weighted_sum();
    let adjusts_alpha = !is_weighted_sum && (fade.is_some() || threshold.is_some());
    let order_before = |has_more: bool| if has_more { PixelOrder::Planar } else { order };
    let ends_with_sum = is_weighted_sum || stages.premultiplies;

    // A weighted sum can take premultiplied colours as they are, if their alpha is not replaced.
    if unpremultiplies && (!is_weighted_sum || matches!(fade, Some(Fade::Set(_)))) {
        let order = order_before(adjusts_alpha || ends_with_sum);
        picture = planner.map_pixels("unpremultiply", Unpremultiply, picture, order);
        unpremultiplies = false;
    }
    if adjusts_alpha {
        let operation = AdjustAlpha { fade: fade.take(), threshold };
        picture =
            planner.map_alpha("adjust alpha", operation, picture, order_before(ends_with_sum));
    }
    if !ends_with_sum {
        return picture;
    }
    let dithers = stages.premultiplies && conversion.options.dither == Dither::Ordered;
    let alpha_bits = Some(conversion.to.bits(Channel::Alpha)).filter(|&bits| dithers && bits == 4);
    let label = if background.is_some() { "composite over the background" } else { "premultiply" };
    let operation = Over::new(unpremultiplies, fade, background, alpha_bits);
    picture = planner.map_pixels(label, operation, picture, order);
    if !stages.premultiplies && order == PixelOrder::Planar {
        picture.alpha = Alpha::Constant(u8::MAX);
    }
    picture
}

/// Applies the stages to 16-bit samples, and returns the picture as [`colour::convert`] would.
fn composite(planner: &mut Planner, conversion: &Conversion, picture: Picture) -> Picture {
    let (Conversion { from, to, encodings, .. }, stages) = (conversion, conversion.alpha_stages());
    // Bit replication is up to one 16-bit code away from exact scaling, which dividing by a small
    // alpha would magnify. So deep samples lose their replicated bits, and the kernel scales them.
    let significant = |bits: u32| if bits > 8 && !from.family.is_sensor() { bits } else { 16 };
    let colour_bits = significant(from.depth());
    let codes = colour::codes(from, encodings[0], Depth::U16);
    let codes = Quantization { is_zero_padded: codes.is_zero_padded || colour_bits < 16, ..codes };
    let alpha_bits = significant(from.bits(Channel::Alpha));
    let black = codes.of_rgb().apply([0.0; 3]);
    let input = Storage { matrix: codes.to_rgb(), black, colour_bits, alpha_bits };

    let mut matrix = colour::codes(to, encodings[1], Depth::U16).of_rgb();
    if to.family == Family::Grey {
        let weights = if from.family.is_yuv() { encodings[0] } else { Encoding::FULL_BT709 };
        matrix = Matrix([weights.luma(); 3]).then(matrix);
    }
    let colour_bits = to.depth().max(8);
    let black = matrix.apply([0.0; 3]);
    let output = Storage { matrix, black, colour_bits, alpha_bits: to.bits(Channel::Alpha).max(1) };

    let kernel = Composite::new(stages, &input, &output, !keeps_luma(conversion));
    let full = chroma::upsample(planner, picture, 1);
    let taps = planner.planar_channels(&full);
    let rows = planner.add_many("composite", kernel, taps, 4, picture.shape());
    let has_alpha = to.has_alpha() || stages.output_key.is_some();
    let alpha = if has_alpha { Alpha::Varying(rows[3].into()) } else { Alpha::Constant(u8::MAX) };
    let colours = [0, 1, 2].map(|index| Component::from(rows[index]));
    match to.family {
        Family::Yuv(wanted) => {
            let picture = Picture { family: Family::Yuv(Subsampling::NONE), colours, alpha };
            chroma::downsample(planner, picture, wanted, 0, colour_bits)
        }
        Family::Grey => Picture { family: Family::Grey, colours: [colours[0]; 3], alpha },
        _ => Picture { family: Family::Rgb, colours, alpha },
    }
}
