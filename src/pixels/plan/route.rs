//! The top level of planning a conversion. It uses a single step where one is enough, and otherwise
//! chains the stages that unpack, convert colour and pack.

use std::sync::Arc;

use super::picture::{Picture, Target};
use super::planner::Planner;
use super::{alpha, cells, colour, develop, key, plain, read, write};
use crate::format::{Channel, Family};
use crate::pixels::conversion::Conversion;
use crate::pixels::fast_paths::FastPaths;
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{PackTenBits, PixelOrder, Shuffle};
use crate::pixels::level::VectorLevel;
use crate::pixels::sensor::ShadingTable;
use crate::pixels::steps::{Program, Rows, packed_shape};
use crate::pixels::transparency::{AlphaMode, Transparency};

/// Builds the program that carries out `conversion` with the instruction set `level`. If there is a
/// `shading` table, the program corrects lens shading with it.
pub fn plan(
    conversion: &Conversion,
    level: VectorLevel,
    fast_paths: FastPaths,
    shading: Option<Arc<ShadingTable>>,
) -> Program {
    let conversion = &without_replaced_alpha(conversion);
    let Conversion { from, to, size, .. } = conversion;
    let mut planner = Planner::new(level, fast_paths, from, *size, conversion.is_interlaced);
    planner.shading = shading;
    let only_repacks = !conversion.changes_samples() && conversion.alpha_stages().is_empty();
    let target = target(conversion, &planner);
    let direct = match only_repacks {
        true => shuffle_planes(&mut planner, conversion)
            .or_else(|| pack_ten_bits(&mut planner, conversion)),
        false => alpha::pack_blended(&mut planner, conversion, target),
    };
    let planes = direct.unwrap_or_else(|| {
        let picture = cells::develop(&mut planner, conversion, target)
            .or_else(|| key::unpack_keyed(&mut planner, conversion, target))
            .unwrap_or_else(|| read_and_convert(&mut planner, conversion, target));
        write::write(&mut planner, conversion, picture, target)
    });
    planner.finish(to, conversion.output_size(), &planes)
}

/// Turns the input's alpha channel into padding if it is only going to be replaced, so that the
/// conversion is planned like one from an opaque format.
fn without_replaced_alpha(conversion: &Conversion) -> Conversion {
    let Transparency { mode, is_input_premultiplied, .. } = conversion.options.transparency;
    match mode == AlphaMode::Set && !is_input_premultiplied {
        true => Conversion { from: conversion.from.without_alpha(), ..*conversion },
        false => *conversion,
    }
}

/// Adds the steps that unpack the input frame and convert it to the output's colour family.
fn read_and_convert(planner: &mut Planner, conversion: &Conversion, target: Target) -> Picture {
    let has_stages = !conversion.alpha_stages().is_empty();
    let first = if has_stages { target.unpacked() } else { target };
    let picture = match conversion.from.family {
        Family::Grey | Family::Bayer(_) => develop::develop(planner, conversion, first),
        Family::Rgb => read::read(planner, conversion, first),
        Family::Yuv(_) => read::read(planner, conversion, first.planar(target.depth)),
        Family::Hsv => read::read(planner, conversion, first.planar(Depth::U16)),
    };
    let convert = if has_stages { alpha::convert } else { colour::convert };
    convert(planner, conversion, picture, target)
}

/// Plans the conversion as one copy or byte shuffle for each plane, and returns the output planes.
/// Returns `None`, and adds no step, if any plane needs more than that.
fn shuffle_planes(planner: &mut Planner, conversion: &Conversion) -> Option<Vec<Rows>> {
    let Conversion { from, to, size, options, .. } = conversion;
    let spreads_grey = (from.family, to.family) == (Family::Grey, Family::Rgb);
    if from.family != to.family && !spreads_grey {
        return None;
    }
    let shuffles = to.planes().iter().map(|plane| {
        let first =
            plane.fields().iter().find(|field| to.family.colours().contains(&field.channel))?;
        let index = from.plane_of(first.channel).or(from.plane_of(Channel::Sample))?;
        let source = &from.planes()[index];
        if source == plane && plane.has_no_spare_bits() {
            return Some((index, None));
        }
        let shuffle = Shuffle::new(source, plane, options.transparency.alpha);
        Some((index, Some(shuffle.filter(|_| planner.fuses && planner.level.has_byte_shuffle())?)))
    });
    let shuffles: Vec<(usize, Option<Shuffle>)> = shuffles.collect::<Option<_>>()?;
    let planes = shuffles.into_iter().zip(to.planes()).map(|((index, shuffle), plane)| {
        let input = planner.input(index);
        shuffle.map_or(input, |kernel| {
            planner.add(format!("shuffle to {plane}"), kernel, [input], packed_shape(plane, *size))
        })
    });
    Some(planes.collect())
}

/// Plans 8-bit RGB to 10-bit RGB as a single step, and returns the output plane. Returns `None` for
/// any other conversion, or if the step cannot be used.
fn pack_ten_bits(planner: &mut Planner, conversion: &Conversion) -> Option<Vec<Rows>> {
    let Conversion { from, to, size, options, .. } = conversion;
    let can_fuse = planner.fuses && planner.level.has_byte_shuffle();
    if !can_fuse || from.family != Family::Rgb {
        return None;
    }
    let (plane, input) = (&to.planes()[0], planner.input(0));
    let kernel = PackTenBits::new(&from.planes()[0], plane, options.transparency.alpha)?;
    Some(vec![planner.add(format!("pack to {plane}"), kernel, [input], packed_shape(plane, *size))])
}

/// Chooses the bit depth and pixel order that the picture should have after colour conversion,
/// before it is packed into the output format. Packed pixels are chosen only if `planner` allows
/// one kernel to do the work of several steps.
fn target(conversion: &Conversion, planner: &Planner) -> Target {
    let to = &conversion.to;
    let is_deep = to.depth() > 8 || needs_16_bits(conversion) || alpha::needs_16_bits(conversion);
    let depth = if is_deep { Depth::U16 } else { Depth::U8 };
    let wants_alpha = to.has_alpha() || !conversion.alpha_stages().is_empty();
    let stores_pixels = planner.fuses && to.family == Family::Rgb && to.depth() == 8;
    let plane = &to.planes()[0];
    let channels =
        plain::three_channels(plane, planner.level).unwrap_or_else(|| plain::channels(plane));
    let narrowed_order = match channels[..] {
        _ if !stores_pixels => PixelOrder::Planar,
        [Channel::Red, _, Channel::Blue] => PixelOrder::Rgb,
        [Channel::Blue, _, Channel::Red] => PixelOrder::Bgr,
        [Channel::Red, _, Channel::Blue, _] => PixelOrder::Rgba,
        [Channel::Blue, _, Channel::Red, _] => PixelOrder::Bgra,
        _ => PixelOrder::Planar,
    };
    let order = if depth == Depth::U8 { narrowed_order } else { PixelOrder::Planar };
    // Padding is written as all ones, so opaque alpha can double as padding.
    let alpha = if wants_alpha { conversion.options.transparency.alpha } else { u8::MAX };
    Target { depth, order, narrowed_order, alpha, wants_alpha }
}

/// Returns whether the conversion needs 16-bit intermediate samples even for 8-bit output, because
/// 8-bit intermediates would be rounded more than once or no 8-bit kernel does the job.
fn needs_16_bits(conversion: &Conversion) -> bool {
    let Conversion { from, to, encodings, .. } = conversion;
    let (found, wanted) = (plain::family(from).subsampling(), to.family.subsampling());
    match (from.family, to.family) {
        (Family::Yuv(_), Family::Yuv(_)) => {
            from.depth() > 8
                || encodings[0] != encodings[1]
                || wanted.horizontal > found.horizontal
                || wanted.vertical > 2 * found.vertical
        }
        (Family::Yuv(_), _) => from.depth() > 8,
        _ => wanted.horizontal > 2 || conversion.changes_rgb_range(),
    }
}
