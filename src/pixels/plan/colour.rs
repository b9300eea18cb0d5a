//! Plans the steps that convert between colour families (RGB, YUV, HSV, grey and Bayer) and ranges.

use super::chroma;
use super::matrix::{float_matrix, yuv_to_rgb};
use super::picture::{Component, Picture, Target};
use super::planner::Planner;
use crate::format::{Channel, Family, Layout, Subsampling};
use crate::pixels::conversion::Conversion;
use crate::pixels::encoding::{Encoding, Matrix, Quantization, Weights};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{
    Chroma, FloatMatrix, HsvToRgb, Luma, Luma16, LumaAndDifferences, PixelOrder, top_bits,
};
use crate::pixels::steps::Rows;

/// Converts `picture` to the colour family, matrix and range of the output format. The chroma of a
/// YUV result is subsampled at least as much as the output's. RGB for Bayer output stays RGB.
pub fn convert(
    planner: &mut Planner,
    conversion: &Conversion,
    picture: Picture,
    target: Target,
) -> Picture {
    let Conversion { from, to, encodings, .. } = conversion;
    let matrix = conversion_matrix(conversion, target.depth);
    let bits = to.depth().max(8);

    let picture = match (picture.family, to.family) {
        (Family::Yuv(_), Family::Yuv(wanted)) if encodings[0] == encodings[1] => {
            let half_code = (0x8000_u32 >> from.depth().max(to.depth()).max(8)) as u16;
            return chroma::downsample(planner, picture, wanted, half_code, bits);
        }
        (Family::Yuv(_), Family::Grey) => return yuv_to_grey(planner, picture, &matrix, bits),
        (Family::Yuv(_), Family::Yuv(_)) => picture,
        _ => to_rgb(planner, conversion, picture, target),
    };
    let picture = match conversion.changes_rgb_range() {
        true => change_range(planner, conversion, picture),
        false => picture,
    };
    match (picture.family, to.family) {
        (_, Family::Yuv(wanted)) if target.depth == Depth::U16 => {
            let mut kernel = FloatMatrix::new(&matrix, bits);
            kernel.luma_mask = top_bits(bits);
            let picture = float_matrix(planner, picture, kernel, Family::Yuv(Subsampling::NONE));
            chroma::downsample(planner, picture, wanted, 0, bits)
        }
        (_, Family::Yuv(wanted)) => rgb_to_yuv(planner, conversion, picture, &matrix, wanted),
        (Family::Rgb, Family::Grey) => {
            let (colours, kernel) =
                (planner.planar_colours(&picture), Luma::new(&Encoding::FULL_BT709.luma()));
            let grey = match target.depth {
                Depth::U8 => planner.add("grey", kernel, colours, picture.shape()),
                Depth::U16 => planner.add("grey", Luma16(kernel), colours, picture.shape()),
            };
            Picture { family: Family::Grey, colours: [grey.into(); 3], ..picture }
        }
        (Family::Rgb, Family::Bayer(_)) => picture,
        (_, family) => Picture { family, ..picture },
    }
}

/// Converts a YUV or HSV picture to RGB with the output's range, and returns any other unchanged.
pub fn to_rgb(
    planner: &mut Planner,
    conversion: &Conversion,
    picture: Picture,
    target: Target,
) -> Picture {
    let Conversion { from, to, hue_range, .. } = conversion;
    match picture.family {
        Family::Hsv => hsv_to_rgb(planner, picture, *hue_range, target),
        Family::Yuv(_) => {
            let matrix = conversion_matrix(conversion, target.depth);
            yuv_to_rgb(planner, from, picture, &matrix, to.depth().max(8), target)
        }
        _ => picture,
    }
}

/// Returns the matrix that converts the input's samples to the output's, when both are unpacked to
/// integers of `depth`.
pub fn conversion_matrix(
    Conversion { from, to, encodings, .. }: &Conversion,
    depth: Depth,
) -> Matrix {
    Matrix::between(codes(from, encodings[0], depth), codes(to, encodings[1], depth))
}

/// Returns whether the YUV format `layout` stores Cr before Cb.
pub fn is_cr_first(layout: &Layout) -> bool {
    let mut channels =
        layout.planes().iter().flat_map(|plane| plane.fields()).map(|field| field.channel);
    channels.find(|channel| channel.is_chroma()) == Some(Channel::Cr)
}

/// Describes how the samples of the format `layout` map to colour values once they are unpacked to
/// 8-bit or 16-bit integers, as `depth` selects.
pub fn codes(layout: &Layout, encoding: Encoding, depth: Depth) -> Quantization {
    let (family, bits) = (layout.family, layout.depth());
    Quantization { family, encoding, bits, depth, is_zero_padded: family.is_yuv() }
}

/// Converts 16-bit RGB, grey or Bayer samples between limited and full range. For grey output it
/// also takes the luma of RGB, so that the result is rounded only once.
fn change_range(planner: &mut Planner, conversion: &Conversion, picture: Picture) -> Picture {
    let Conversion { from, to, encodings, options, .. } = conversion;
    // Bit replication is up to one 16-bit code away from exact scaling. So if the samples are still
    // the input's own, the replicated bits are masked off and the matrix does the scaling.
    let is_zero_padded = picture.family == from.family && !options.sensor.changes_samples(from);
    let input_mask = if is_zero_padded { top_bits(from.depth().max(8)) } else { u16::MAX };
    let mut matrix = Matrix::between(
        Quantization { is_zero_padded, ..codes(from, encodings[0], Depth::U16) },
        codes(to, encodings[1], Depth::U16),
    );
    let mut family = picture.family;
    if (family, to.family) == (Family::Rgb, Family::Grey) {
        (matrix, family) = (matrix.then(Matrix([Encoding::FULL_BT709.luma(); 3])), Family::Grey);
    }
    let mut kernel = FloatMatrix::new(&matrix, to.depth().max(8));
    kernel.input_mask = input_mask;
    float_matrix(planner, picture, kernel, family)
}

/// Converts a 16-bit HSV picture to planar RGB with the bit depth that `target` asks for.
/// `hue_range` is the hue value of 360 degrees.
fn hsv_to_rgb(planner: &mut Planner, picture: Picture, hue_range: u32, target: Target) -> Picture {
    let (white, offset) = if target.depth == Depth::U8 { (65280.0, 128.0) } else { (65535.0, 0.5) };
    let (kernel, colours) =
        (HsvToRgb { hue_range, white, offset }, planner.planar_colours(&picture));
    let rgb =
        planner.add_rgb("HSV to RGB", kernel, colours, picture.shape(), target.planar(Depth::U16));
    planner.narrowed(rgb, target.depth)
}

/// Converts a YUV picture to grey by taking its luma. The luma is rescaled if `matrix` converts
/// between limited and full range, and is then rounded to `bits` bits.
fn yuv_to_grey(planner: &mut Planner, picture: Picture, matrix: &Matrix, bits: u32) -> Picture {
    let Weights { factors: [factor, ..], offset } = matrix.0[0];
    let luma = planner.planar(picture.colours[0]);
    let grey = Picture { family: Family::Grey, colours: [luma.into(); 3], ..picture };
    if luma.shape.depth == Depth::U16 {
        return float_matrix(planner, grey, FloatMatrix::new(matrix, bits), Family::Grey);
    }
    if (factor - 1.0).abs() < 1e-9 {
        return grey;
    }
    // The kernel's weights must not exceed 1, so luma is passed three times with a third each.
    let kernel = Luma::new(&Weights { factors: [factor / 3.0; 3], offset });
    Picture { colours: [planner.add("range", kernel, [luma; 3], luma.shape).into(); 3], ..grey }
}

/// Converts an 8-bit RGB or grey picture to YUV with the chroma subsampling `wanted`, which must be
/// at most 2x2.
fn rgb_to_yuv(
    planner: &mut Planner,
    Conversion { to, .. }: &Conversion,
    picture: Picture,
    Matrix([luma, cb, cr]): &Matrix,
    wanted: Subsampling,
) -> Picture {
    let (shape, family) = (picture.shape(), Family::Yuv(wanted));
    let cells = shape.width.div_ceil(wanted.horizontal);
    if picture.family == Family::Grey || wanted.horizontal == 1 {
        let rgb = planner.planar_colours(&picture);
        let colours =
            [("luma", luma), ("Cb", cb), ("Cr", cr)].map(|(label, weights)| {
                match picture.family == Family::Grey && weights != luma {
                    true => planner.constant([128; 2], shape.plain(cells, 1, Depth::U8)),
                    false => planner.add(label, Luma::new(weights), rgb, shape).into(),
                }
            });
        return Picture { family, colours, ..picture };
    }

    let order = planner.read_order(&picture);
    let inputs = match order {
        PixelOrder::Planar => planner.planar_colours(&picture).to_vec(),
        _ => vec![picture.colours[0].rows],
    };
    let luma = Luma::new(luma);
    let byte_weights = luma.byte_weights().filter(|_| planner.fuses);
    let kernel = LumaAndDifferences { weights: byte_weights.unwrap_or_default(), order };
    let mut results = planner.add_many("luma and colour differences", kernel, inputs, 3, shape);
    if byte_weights.is_none() {
        let rgb = planner.planar_colours(&picture);
        results[0] = planner.add("luma", luma, rgb, shape);
    }

    let is_cr_first = is_cr_first(to);
    let is_interleaved = to.plane_of(Channel::Cb) == to.plane_of(Channel::Cr);
    let kernel = Chroma::new(if is_cr_first { [cr, cb] } else { [cb, cr] }, is_interleaved);
    let pair = |rows: Rows| {
        if wanted.vertical == 2 { rows.pair(planner.interlace_fields) } else { [rows.into(); 2] }
    };
    let taps = [pair(results[1]), pair(results[2])].concat();
    let outputs = if is_interleaved { 1 } else { 2 };
    let shape = shape.reduced(wanted.vertical).plain(cells, 2 / outputs, Depth::U8);
    let rows = planner.add_many("chroma", kernel, taps, outputs, shape);
    let [cb, cr] = [is_cr_first, !is_cr_first].map(|is_second| match is_interleaved {
        true => Component { rows: rows[0], index: is_second.into() },
        false => rows[usize::from(is_second)].into(),
    });
    Picture { family, colours: [results[0].into(), cb, cr], ..picture }
}
