//! Plans the steps that apply a colour matrix to 16-bit samples, and those that turn YUV into RGB.

use super::picture::{Alpha, Component, Picture, Target};
use super::planner::Planner;
use super::{chroma, plain};
use crate::format::{Channel, Family, Layout};
use crate::pixels::encoding::Matrix;
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{DeepYuvToRgb, FloatMatrix, YuvInput, YuvToRgb, top_bits};
use crate::pixels::steps::Rows;

/// Applies a colour matrix to a 16-bit picture, after upsampling any chroma to full resolution.
/// `family` is the colour model of the result, such as RGB or YUV.
pub fn float_matrix(
    planner: &mut Planner,
    picture: Picture,
    kernel: FloatMatrix,
    family: Family,
) -> Picture {
    let full = chroma::upsample(planner, picture, 1);
    let colours = planner.planar_colours(&full);
    let rows = planner.add_many("matrix", kernel, colours, 3, picture.shape());
    let colours = [rows[0].masked_with(kernel.luma_mask), rows[1], rows[2]];
    Picture { family, colours: colours.map(Component::from), ..picture }
}

/// Converts a picture that was read from the YUV format `from` to RGB of `bits` bits with `matrix`.
/// It uses fixed point for 8-bit samples, and floating point for deeper ones.
pub fn yuv_to_rgb(
    planner: &mut Planner,
    from: &Layout,
    picture: Picture,
    matrix: &Matrix,
    bits: u32,
    target: Target,
) -> Picture {
    let is_varying = matches!(picture.alpha, Alpha::Varying(_));
    let picture = chroma::upsample(planner, picture, 2);
    if target.depth == Depth::U16 {
        let is_subsampled = picture.family.subsampling().horizontal == 2;
        if !(planner.fuses && bits == 8 && is_subsampled && !is_varying) {
            return float_matrix(planner, picture, FloatMatrix::new(matrix, bits), Family::Rgb);
        }
        let taps = deep_yuv_input(planner, from, &picture);
        let target = target.narrowed();
        let kernel = DeepYuvToRgb::new(matrix, top_bits(from.depth()), target.order, target.alpha);
        return planner.add_rgb("deep YUV to RGB", kernel, taps, picture.shape(), target);
    }
    let (input, taps) = yuv_input(planner, &picture);
    let target = if is_varying { target.planar(Depth::U8) } else { target };
    let kernel = YuvToRgb::new(matrix, input, target.order, target.alpha);
    let rgb = planner.add_rgb("YUV to RGB", kernel, taps, picture.shape(), target);
    if is_varying { Picture { alpha: picture.alpha, ..rgb } } else { rgb }
}

/// Returns rows of 16-bit luma and of interleaved 16-bit Cb and Cr for `picture`, which was read
/// from the format `from`. A format such as P010 has those planes already, apart from its spare
/// bits, so it is read in place and the steps that unpack it never run.
fn deep_yuv_input(planner: &mut Planner, from: &Layout, picture: &Picture) -> [Rows; 2] {
    match from.planes() {
        planes @ [_, chroma]
            if plain::channels(chroma) == [Channel::Cb, Channel::Cr]
                && chroma.coverage.horizontal == 2
                && planes.iter().all(|plane| plain::zeros_below_samples(plane).is_some()) =>
        {
            [planner.input(0), planner.input(1)]
        }
        _ => [planner.planar(picture.colours[0]), planner.interleaved(&picture.colours[1..])],
    }
}

/// Chooses whether the YUV-to-RGB kernel reads `picture` as planar, semi-planar or packed YUV. The
/// picture must be 4:4:4 or have chroma for every second column. Also returns the rows to pass to
/// the kernel.
fn yuv_input(planner: &mut Planner, picture: &Picture) -> (YuvInput, Vec<Rows>) {
    if picture.family.subsampling().horizontal == 1 {
        return (YuvInput::Planar, planner.planar_colours(picture).to_vec());
    }
    // Interleaving planar chroma first pays off only if four rows share it, as in 4:1:0.
    let cb = picture.colours[1].rows.shape;
    if planner.fuses && cb.channels == 1 && cb.vertical_subsampling <= 2 {
        return (YuvInput::Subsampled, planner.planar_colours(picture).to_vec());
    }
    let luma = planner.planar(picture.colours[0]);
    let chroma = planner.interleaved(&picture.colours[1..]);
    match planner.interleaved_source(luma, chroma).filter(|_| planner.fuses) {
        Some(Component { rows, index }) => {
            (YuvInput::Packed { is_chroma_first: index == 0 }, vec![rows])
        }
        None => (YuvInput::SemiPlanar, vec![luma, chroma]),
    }
}
