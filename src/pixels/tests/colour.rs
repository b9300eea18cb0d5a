//! Tests the sensor's colour correction matrix.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;

pub type Matrix = [[f64; 3]; 3];

const IDENTITY: Matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
const TYPICAL: Matrix = [[1.51, -0.52, 0.004], [-0.41, 1.55, -0.14], [-0.11, -0.93, 2.04]];

pub fn srgb(linear: f64) -> f64 {
    if linear <= 0.0031308 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

fn with_matrix(
    from: &str,
    to: &str,
    size: (usize, usize),
    settings: Settings,
    matrix: Matrix,
) -> Conversion {
    let mut conversion =
        Conversion { options: options(settings), ..conversion(from, to, size.0, size.1) };
    conversion.options.sensor.colour_matrix = Some(matrix);
    conversion
}

#[test]
fn shadows_have_every_code_in_order() {
    let settings = Settings { srgb: true, ..Settings::default() };
    let ramp = Spec::named("RG16").frame(8192, 2, |x, _| x as u64);
    let output = convert(&with_matrix("RG16", "RGB3", (8192, 2), settings, IDENTITY), &ramp);
    let mut greens: Vec<u8> = output[1..3 * 8192].iter().step_by(3).copied().collect();
    greens.dedup();
    assert_eq!(greens, (0..=99).collect::<Vec<u8>>());
}

#[test]
fn a_matrix_clips_and_reaches_every_kind_of_output() {
    let src = flat(Spec::named("RG12"), (2, 2), [200, 100, 40]);
    let harsh = [[8.0, 8.0, 8.0], [-8.0, -8.0, -8.0], [-8.0, 8.0, 0.0]];
    let mild = [[3.0, 0.0, 0.0], [-1.0, 1.0, 0.0], [-1.0, 0.0, 1.0]];
    for matrix in [harsh, mild] {
        for (to, red) in [
            ("RGB3", [255, 0, 0].repeat(4)),
            ("RGB6", [255, 255, 0, 0, 0, 0].repeat(4)),
            ("NV12", vec![54, 54, 54, 54, 99, 255]),
            ("RGGB", vec![255, 0, 0, 0]),
        ] {
            assert_eq!(
                convert(&with_matrix("RG12", to, (2, 2), Settings::default(), matrix), &src),
                red,
                "{to}"
            );
        }
    }
}

proptest! {
    #![proptest_config(reference::seeded(300))]

    #[test]
    fn a_matrix_matches_the_same_steps_in_floating_point(
        from in select(Spec::readable().into_iter().filter(|spec| spec.is_bayer()).collect::<Vec<_>>()),
        size in (20..140usize, 4..9usize),
        matrix in prop_oneof![
            Just(TYPICAL),
            [[-2.0..3.0, -2.0..3.0, -2.0..3.0], [-2.0..3.0, -2.0..3.0, -2.0..3.0], [-8.0..8.0, -8.0..8.0, -8.0..8.0]],
        ],
        black_level in 0..100u32,
        // Small gains darken the picture, which tests the precision of the shadows.
        gain in prop_oneof![0.002..0.05, 0.5..2.0],
        (is_srgb, malvar, seed) in any::<(bool, bool, u64)>(),
    ) {
        let linear = Settings { black_level, gains: [1.3 * gain, gain, 0.8 * gain], malvar, ..Settings::default() };
        let src = noise_frame(from, size, 0, seed);
        let picture = Picture::read(from, &src, (size.0, size.1, from.row_bytes(size.0)), linear);
        let expected: Vec<f64> = (0..size.0 * size.1)
            .map(|at| picture.levels(at % size.0, at / size.0))
            .flat_map(|light| matrix.map(|row| (0..3).map(|n| row[n] * light[n]).sum::<f64>().clamp(0.0, 1.0)))
            .map(|light| if is_srgb { srgb(light) } else { light })
            .collect();

        let output = |to| convert(&with_matrix(from.name, to, size, Settings { srgb: is_srgb, ..linear }, matrix), &src);
        let errors = |codes: Vec<f64>, max: f64| -> (f64, f64) {
            let each: Vec<f64> = codes.iter().zip(&expected).map(|(code, level)| (code / max - level).abs() * 255.0).collect();
            (each.iter().sum::<f64>() / each.len() as f64, each.into_iter().fold(0.0, f64::max))
        };
        let (mean, worst) = errors(output("RGB3").into_iter().map(f64::from).collect(), 255.0);
        prop_assert!(mean < 0.5 && worst < 2.0, "8 bits: {mean}, {worst}");
        let (mean, _) = errors(words(&output("RGB6")).into_iter().map(f64::from).collect(), 65535.0);
        prop_assert!(mean < 0.15, "16 bits: {mean}");
    }
}
