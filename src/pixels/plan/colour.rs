//! The steps from one family of colour to another.

use super::chroma;
use crate::format::{Channel, Family, Layout, Subsampling};
use crate::pixels::Conversion;
use crate::pixels::encoding::{Codes, Encoding, Matrix, Weights};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{
    Chroma, DeepGrey, DeepMatrix, HsvToRgb, Luma, LumaAndDifferences, Mosaic, PixelOrder, YuvToRgb,
    top_bits,
};
use crate::pixels::steps::{Alpha, Builder, Component, Picture, Rows, Target};

/// Leaves the picture in the family of the output, with chroma no finer than that has.
pub fn convert(
    steps: &mut Builder,
    conversion: &Conversion,
    picture: Picture,
    target: Target,
) -> Picture {
    let Conversion { from, to, encodings, .. } = conversion;
    let matrix = Matrix::between(
        codes(from, encodings[0], target.depth),
        codes(to, encodings[1], target.depth),
    );
    let deep = DeepMatrix { matrix, bits: to.depth().max(8), input_mask: u16::MAX };

    let picture = match (picture.family, to.family) {
        (Family::Hsv, _) => hsv_to_rgb(steps, picture, conversion.hue_range, target),
        (Family::Yuv(_), Family::Yuv(wanted)) if encodings[0] == encodings[1] => {
            let half_code = (0x8000_u32 >> from.depth().max(to.depth()).max(8)) as u16;
            return chroma::reduce(steps, picture, wanted, half_code);
        }
        (Family::Yuv(_), Family::Grey) => return yuv_to_grey(steps, picture, deep),
        (Family::Yuv(_), Family::Rgb | Family::Bayer(_)) => {
            yuv_to_rgb(steps, picture, deep, target)
        }
        _ => picture,
    };
    let picture = match conversion.changes_rgb_range() {
        true => change_range(steps, conversion, picture),
        false => picture,
    };
    match (picture.family, to.family) {
        (_, Family::Yuv(wanted)) if target.depth == Depth::Words => {
            let picture = deep_matrix(steps, picture, deep, Family::Yuv(Subsampling::NONE));
            chroma::reduce(steps, picture, wanted, 0)
        }
        (_, Family::Yuv(wanted)) => rgb_to_yuv(steps, conversion, picture, &matrix, wanted),
        (Family::Rgb, Family::Grey) => {
            let (colours, kernel) =
                (steps.colours_apart(&picture), Luma::new(&Encoding::FULL_BT709.luma()));
            let grey = match target.depth {
                Depth::Bytes => steps.add("grey", kernel, colours, picture.shape()),
                Depth::Words => steps.add("grey", DeepGrey(kernel), colours, picture.shape()),
            };
            Picture { family: Family::Grey, colours: [grey.into(); 3], ..picture }
        }
        (Family::Rgb, family @ Family::Bayer(order)) => {
            let (colours, kernel) =
                (steps.colours_apart(&picture), Mosaic { order, depth: target.depth });
            let samples = steps.add("mosaic", kernel, colours, picture.shape());
            Picture { family, colours: [samples.into(); 3], ..picture }
        }
        (_, family) => Picture { family, ..picture },
    }
}

/// Describes the samples of `layout` as they are in rows of `depth`.
fn codes(layout: &Layout, encoding: Encoding, depth: Depth) -> Codes {
    let (family, bits) = (layout.family, layout.depth());
    Codes { family, encoding, bits, depth, is_zero_padded: family.is_yuv() }
}

/// Converts 16-bit RGB, grey or Bayer samples between limited and full range. For grey output it
/// also takes the luma of RGB, so that the result is rounded only once.
fn change_range(steps: &mut Builder, conversion: &Conversion, picture: Picture) -> Picture {
    let Conversion { from, to, encodings, options, .. } = conversion;
    // Bit replication is up to one 16-bit code away from exact scaling. So if the samples are still
    // the input's own, the replicated bits are masked off and the matrix does the scaling.
    let is_zero_padded = picture.family == from.family && !options.sensor.changes_samples(from);
    let input_mask = if is_zero_padded { top_bits(from.depth().max(8)) } else { u16::MAX };
    let mut matrix = Matrix::between(
        Codes { is_zero_padded, ..codes(from, encodings[0], Depth::Words) },
        codes(to, encodings[1], Depth::Words),
    );
    let mut family = picture.family;
    if (family, to.family) == (Family::Rgb, Family::Grey) {
        (matrix, family) = (matrix.then(Matrix([Encoding::FULL_BT709.luma(); 3])), Family::Grey);
    }
    deep_matrix(steps, picture, DeepMatrix { matrix, bits: to.depth().max(8), input_mask }, family)
}

fn deep_matrix(
    steps: &mut Builder,
    picture: Picture,
    kernel: DeepMatrix,
    family: Family,
) -> Picture {
    let full = chroma::enlarge(steps, picture, 1);
    let colours = steps.colours_apart(&full);
    let rows = steps.add_many("matrix", kernel, colours, (3, picture.shape()));
    Picture { family, colours: [0, 1, 2].map(|index| rows[index].into()), ..picture }
}

fn hsv_to_rgb(steps: &mut Builder, picture: Picture, hue_range: u32, target: Target) -> Picture {
    let (white, offset) =
        if target.depth == Depth::Bytes { (65280.0, 128.0) } else { (65535.0, 0.5) };
    let (kernel, colours) = (HsvToRgb { hue_range, white, offset }, steps.colours_apart(&picture));
    let rgb =
        steps.add_rgb("HSV to RGB", kernel, colours, (picture.shape(), target.apart(Depth::Words)));
    steps.narrowed(rgb, target.depth)
}

fn yuv_to_grey(steps: &mut Builder, picture: Picture, kernel: DeepMatrix) -> Picture {
    let Weights { factors: [factor, ..], offset } = kernel.matrix.0[0];
    let luma = steps.apart(picture.colours[0]);
    let grey = Picture { family: Family::Grey, colours: [luma.into(); 3], ..picture };
    if luma.shape.depth == Depth::Words {
        return deep_matrix(steps, grey, kernel, Family::Grey);
    }
    if (factor - 1.0).abs() < 1e-9 {
        return grey;
    }
    // No one factor may exceed 1, so each has a third.
    let kernel = Luma::new(&Weights { factors: [factor / 3.0; 3], offset });
    Picture { colours: [steps.add("range", kernel, [luma; 3], luma.shape).into(); 3], ..grey }
}

fn yuv_to_rgb(
    steps: &mut Builder,
    picture: Picture,
    kernel: DeepMatrix,
    target: Target,
) -> Picture {
    if target.depth == Depth::Words {
        return deep_matrix(steps, picture, kernel, Family::Rgb);
    }
    let picture = chroma::enlarge(steps, picture, 2);
    let mut inputs = match picture.family.subsampling().horizontal {
        1 => steps.colours_apart(&picture).to_vec(),
        _ => vec![steps.apart(picture.colours[0]), steps.together(&picture.colours[1..])],
    };
    let is_varying = matches!(picture.alpha, Alpha::Varying(_));
    let target = if is_varying { target.apart(Depth::Bytes) } else { target };
    let mut kernel = YuvToRgb::new(&kernel.matrix, target.order, target.alpha);
    if let [luma, chroma] = inputs[..]
        && let Some(Component { rows, index }) = steps.before_split(luma, chroma)
    {
        (inputs, kernel.is_chroma_first) = (vec![rows], index == 0);
    }
    let rgb = steps.add_rgb("YUV to RGB", kernel, inputs, (picture.shape(), target));
    if is_varying { Picture { alpha: picture.alpha, ..rgb } } else { rgb }
}

/// From bytes, to chroma that up to 2x2 pixels share.
fn rgb_to_yuv(
    steps: &mut Builder,
    Conversion { to, .. }: &Conversion,
    picture: Picture,
    Matrix([luma, cb, cr]): &Matrix,
    wanted: Subsampling,
) -> Picture {
    let (shape, family) = (picture.shape(), Family::Yuv(wanted));
    let cells = shape.width.div_ceil(wanted.horizontal);
    if picture.family == Family::Grey || wanted.horizontal == 1 {
        let rgb = steps.colours_apart(&picture);
        let colours =
            [("luma", luma), ("Cb", cb), ("Cr", cr)].map(|(label, weights)| {
                match picture.family == Family::Grey && weights != luma {
                    true => steps.constant([128; 2], shape.plain(cells, 1, Depth::Bytes)),
                    false => steps.add(label, Luma::new(weights), rgb, shape).into(),
                }
            });
        return Picture { family, colours, ..picture };
    }

    let order = picture.order();
    let inputs = match order {
        PixelOrder::Apart => steps.colours_apart(&picture).to_vec(),
        _ => vec![picture.colours[0].rows],
    };
    let luma = Luma::new(luma);
    let quick = luma.in_bytes();
    let kernel = LumaAndDifferences { weights: quick.unwrap_or_default(), order };
    let mut made = steps.add_many("luma and colour differences", kernel, inputs, (3, shape));
    if quick.is_none() {
        let rgb = steps.colours_apart(&picture);
        made[0] = steps.add("luma", luma, rgb, shape);
    }

    let mut channels =
        to.planes().iter().flat_map(|plane| plane.fields()).map(|field| field.channel);
    let is_cr_first = channels.find(|channel| channel.is_chroma()) == Some(Channel::Cr);
    let kernel = Chroma::new(if is_cr_first { [cr, cb] } else { [cb, cr] });
    let pair =
        |rows: Rows| if wanted.vertical == 2 { rows.pair(steps.fields) } else { [rows.into(); 2] };
    let taps = [pair(made[1]), pair(made[2])].concat();
    let outputs = if to.plane_of(Channel::Cb) == to.plane_of(Channel::Cr) { 1 } else { 2 };
    let shape = shape.reduced(wanted.vertical).plain(cells, 2 / outputs, Depth::Bytes);
    let rows = steps.add_many("chroma", kernel, taps, (outputs, shape));
    let [cb, cr] = [is_cr_first, !is_cr_first].map(|is_second| match rows[..] {
        [rows] => Component { rows, index: is_second.into() },
        _ => rows[usize::from(is_second)].into(),
    });
    Picture { family, colours: [made[0].into(), cb, cr], ..picture }
}
