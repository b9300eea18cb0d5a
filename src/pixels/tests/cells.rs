//! Tests developing to 4:2:0 with one colour for each 2x2 cell, against the same method written
//! plainly in floating point.

use proptest::prelude::*;
use proptest::sample::select;

use super::colour::{Matrix, srgb};
use super::*;

const TYPICAL: Matrix = [[1.7, -0.5, -0.2], [-0.3, 1.6, -0.3], [0.05, -0.95, 1.9]];
const BT709: [f64; 3] = [0.2126, 0.7152, 0.0722];

fn developing(
    from: &str,
    to: &str,
    size: (usize, usize),
    settings: Settings,
    matrix: Matrix,
) -> Conversion {
    let mut conversion = conversion(from, to, size.0, size.1);
    conversion.options = options(Settings { srgb: true, malvar: true, ..settings });
    conversion.options.sensor.colour_matrix = Some(matrix);
    conversion.options.sensor.develop =
        Some(Develop { allows_colour_per_cell: true, ..Develop::default() });
    conversion.encodings[1].is_limited = true;
    conversion
}

fn uses_cells(conversion: &Conversion) -> bool {
    Converter::new(VectorLevel::best()).describe(conversion).contains("2x2 cells, and luminance")
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|index| a[index] * b[index]).sum()
}

/// Returns unrounded BT.709 NV12 of a mosaic in the format `spec`. `linear` is its full Malvar
/// demosaic, of which only green and each pixel's own sample are used.
fn plain_nv12(
    spec: &Spec,
    linear: &Picture,
    (width, height): (usize, usize),
    matrix: Matrix,
    is_limited: bool,
) -> Vec<f64> {
    let (black, luma_range, chroma_range) =
        if is_limited { (16.0, 219.0, 224.0) } else { (0.0, 255.0, 255.0) };
    let mirror = |at: isize, length: usize| {
        at.unsigned_abs().min((2 * (length as isize - 1) - at).unsigned_abs())
    };
    let (mut luma, mut chroma) = (vec![0.0; width * height], Vec::new());
    for (left, top) in
        (0..height).step_by(2).flat_map(|y| (0..width).step_by(2).map(move |x| (x, y)))
    {
        let pixels = [(left, top), (left + 1, top), (left, top + 1), (left + 1, top + 1)];
        let green = pixels.iter().map(|&(x, y)| linear.levels(x, y)[1]).sum::<f64>() / 4.0;
        let mut sensor_rgb = [green; 3];
        // The four nearest samples of red, and of blue, are in the 4x4 pixels around the cell.
        for (dx, dy) in (-1..=2_isize).flat_map(|dx| (-1..=2_isize).map(move |dy| (dx, dy))) {
            let (x, y) = (mirror(left as isize + dx, width), mirror(top as isize + dy, height));
            let weight = |offset: isize| if (0..=1).contains(&offset) { 0.75 } else { 0.25 };
            let (colour, levels) = (spec.bayer_colour(x, y), linear.levels(x, y));
            sensor_rgb[colour] += weight(dx) * weight(dy) * (levels[colour] - levels[1]);
        }
        let rgb = matrix.map(|row| dot(row, sensor_rgb).clamp(0.0, 1.0));
        let (luminance, encoded) = (dot(BT709, rgb), rgb.map(srgb));
        let cell_luma = dot(BT709, encoded);
        chroma.extend([2, 0].map(|colour| {
            128.0 + chroma_range * (encoded[colour] - cell_luma) / (2.0 - 2.0 * BT709[colour])
        }));
        for (x, y) in pixels {
            let own = (luminance + linear.levels(x, y)[1] - green).clamp(0.0, 1.0);
            luma[y * width + x] = black + luma_range * (cell_luma + srgb(own) - srgb(luminance));
        }
    }
    luma.into_iter().chain(chroma).map(|code| code.clamp(0.0, 255.0)).collect()
}

proptest! {
    #![proptest_config(reference::seeded(200))]

    #[test]
    fn every_sample_matches_the_method_in_floating_point(
        from in select(Spec::readable().into_iter().filter(|spec| spec.is_bayer()).collect::<Vec<_>>()),
        cells in (1..80usize, 1..6usize),
        black_level in 0..100u32,
        // Small gains darken the picture, which tests the precision of the shadows.
        gain in prop_oneof![0.01..0.05, 0.5..2.0],
        (is_limited, seed) in any::<(bool, u64)>(),
        placement in any_placement(),
    ) {
        let (size, placement) = ((2 * cells.0, 2 * cells.1), Placement { dst_padding: 0, ..placement });
        let linear = Settings { black_level, gains: [1.3 * gain, gain, 0.8 * gain], malvar: true, ..Settings::default() };
        let src = noise_frame(from, size, placement.src_padding, seed);
        let picture = Picture::read(from, &src, (size.0, size.1, from.row_bytes(size.0) + placement.src_padding), linear);
        let expected = plain_nv12(from, &picture, size, TYPICAL, is_limited);

        let mut conversion = developing(from.name, "NV12", size, linear, TYPICAL);
        conversion.encodings[1].is_limited = is_limited;
        prop_assert!(uses_cells(&conversion));
        let output = convert_planes(&conversion, &src, placement).concat();
        let errors: Vec<f64> = output.iter().zip(&expected).map(|(&code, exact)| (f64::from(code) - exact).abs()).collect();
        let (mean, worst) = (errors.iter().sum::<f64>() / errors.len() as f64, errors.iter().copied().fold(0.0, f64::max));
        prop_assert!((mean < 0.6 || errors.len() < 100) && worst < 3.0, "{mean}, {worst}");
    }
}

#[test]
fn flat_colours_are_within_a_code_of_the_full_demosaic() {
    for rgb in [[0; 3], [1; 3], [46; 3], [255; 3], [200, 100, 40], [10, 20, 250], [0, 255, 0]] {
        let src = flat(Spec::named("GRBG"), (6, 4), rgb);
        let per_cell = developing("GRBG", "NV12", (6, 4), Settings::default(), TYPICAL);
        let mut full = per_cell;
        full.options.sensor.develop = None;
        let (found, wanted) = (convert(&per_cell, &src), convert(&full, &src));
        let tolerance = if rgb == [0; 3] || rgb == [255; 3] { 0 } else { 1 };
        assert!(
            found.iter().zip(&wanted).all(|(a, b)| a.abs_diff(*b) <= tolerance),
            "{found:?} {wanted:?}"
        );
    }
}

#[test]
fn every_420_layout_and_thread_count_gets_the_same_samples() {
    let size @ (width, height) = (642, 482);
    let src = noise_frame(Spec::named("pBAA"), size, 0, 5);
    let nv12 = convert(&developing("pBAA", "NV12", size, Settings::default(), TYPICAL), &src);
    for to in ["NV12", "NV21", "YU12", "YV12", "M420"] {
        let developed = developing("pBAA", to, size, Settings::default(), TYPICAL);
        let mut converter = Converter::new(VectorLevel::best());
        let found = convert_with(&mut converter, &developed, &src, Placement::default(), 3);
        assert!(found.concat() == convert(&conversion("NV12", to, width, height), &nv12), "{to}");
    }
}

#[test]
fn other_conversions_use_the_full_demosaic() {
    let plain = |to: &str, size, matrix| developing("RG10", to, size, Settings::default(), matrix);
    let usual = plain("NV12", (8, 8), TYPICAL);
    let mut chosen_demosaic = usual;
    chosen_demosaic.options.sensor.develop = Some(Develop::default());
    let mut linear = usual;
    linear.options.sensor.tone_curve = ToneCurve::None;
    assert!(uses_cells(&usual));
    for conversion in [
        chosen_demosaic,
        linear,
        Conversion { is_interlaced: true, ..usual },
        plain("YUYV", (8, 8), TYPICAL),
        plain("P010", (8, 8), TYPICAL),
        plain("NV12", (7, 8), TYPICAL),
        plain("NV12", (8, 7), TYPICAL),
        plain("NV12", (8, 8), [[2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]),
        plain("NV12", (8, 8), [[5.0, -4.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]),
    ] {
        assert!(!uses_cells(&conversion), "{conversion:?}");
    }
}
