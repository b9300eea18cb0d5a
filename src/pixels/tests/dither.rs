//! Tests ordered dithering to formats with fewer than 8 bits per channel.

use super::*;
use crate::pixels::fast_paths::FastPaths;

fn dithered(from: &str, to: &str, width: usize, height: usize, src: &[u8]) -> Vec<u8> {
    let mut conversion = conversion(from, to, width, height);
    conversion.options.dither = Dither::Ordered;
    let output = convert(&conversion, src);
    // Without fast paths, dithering is a step of its own, with other arithmetic.
    let mut unfused = Converter::with_fast_paths(VectorLevel::best(), FastPaths::Off);
    assert!(convert_next(&mut unfused, &conversion, src) == output, "{from} to {to}");
    output
}

fn shallow_formats() -> impl Iterator<Item = &'static Spec> {
    Spec::all().into_iter().filter(|spec| spec.depth() < 8 && !spec.is_sensor())
}

#[test]
fn each_tile_averages_to_its_input_and_alpha_stays_flat() {
    let ramp = Spec::named("AB24").frame(8 * 256, 8, |x, _| x as u64 / 8 * 0x0101_0101);
    for to in shallow_formats() {
        let output = dithered("AB24", to.name, 8 * 256, 8, &ramp);
        for (value, letter) in
            (0..256).flat_map(|value| "rgba".chars().map(move |letter| (value, letter)))
        {
            let Some(max) = to.bits(letter).map(|bits| (1 << bits) - 1) else {
                continue;
            };
            let tile = output.chunks(to.row_bytes(8 * 256)).flat_map(|row| {
                (0..8).map(move |x| {
                    to.field(to.read_word(row, 8 * value as usize + x), letter).unwrap()
                })
            });
            let codes: Vec<u64> = tile.collect();
            if letter == 'a' || value % 255 == 0 {
                assert_eq!(codes, [(value * max + 127) / 255; 64], "{to:?} {letter} {value}");
            }
            if letter != 'a' {
                let mean = codes.iter().sum::<u64>() as f64 / 64.0 * 255.0 / max as f64;
                assert!((mean - value as f64).abs() < 1.0, "{to:?} {letter} {value}: {mean}");
                assert!(codes.iter().all(|code| code - value * max / 255 <= 1));
            }
        }
    }
}

#[test]
fn values_that_fit_are_left_alone() {
    for spec in shallow_formats() {
        let original =
            convert(&conversion(spec.name, spec.name, 512, 8), &noise_frame(spec, (512, 8), 0, 3));
        let widened = convert(&conversion(spec.name, "AR24", 512, 8), &original);
        assert!(dithered("AR24", spec.name, 512, 8, &widened) == original, "{spec:?}");
    }
    let noise = noise_frame(Spec::named("XR12"), (64, 8), 0, 4);
    assert_eq!(
        dithered("XR12", "RGBP", 64, 8, &noise),
        convert(&conversion("XR12", "RGBP", 64, 8), &noise)
    );
}

#[test]
fn small_grey_and_yuv_average_to_their_input() {
    for value in [0, 40, 100, 200] {
        let mean = |frame: Vec<u8>, step: usize, code: fn(u8) -> u8| {
            frame
                .iter()
                .skip(step - 1)
                .step_by(step)
                .map(|&byte| f64::from(code(byte)))
                .sum::<f64>()
                / 64.0
        };
        let grey = mean(dithered("GREY", "Y04", 8, 8, &[value; 64]), 1, |byte| byte >> 4);
        let luma = mean(dithered("YUV3", "Y444", 8, 8, &[value; 192]), 2, |byte| byte & 15);
        assert!((grey * 17.0 - f64::from(value)).abs() < 0.5, "{value}: {grey}");
        assert!((luma * 16.0 - f64::from(value)).abs() < 0.5, "{value}: {luma}");
    }
}
