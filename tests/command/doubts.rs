//! Checks that `v4l2pix guess` says when its answer is unsure, or cannot give the right colours.

use fastrand::Rng;

use crate::helpers::*;

const UNSURE: &str = "This answer is unsure";

fn little_endian(samples: impl Iterator<Item = u16>) -> Vec<u8> {
    samples.flat_map(u16::to_le_bytes).collect()
}

#[test]
fn ordinary_pictures_raise_no_doubt() {
    for name in ["YUYV", "NV12", "XR24", "RGBP", "GREY", "RG10", "pRAA", "Y16"] {
        let report = report(&dump(&spec(name)), &[]);
        assert!(!report.contains(UNSURE) && !report.contains("four pixels"), "{report}");
    }
}

#[test]
fn a_close_rival_with_another_picture_makes_the_answer_unsure() {
    // Flat chroma fits NV16 and planar 4:2:2 equally well, but both show the same picture.
    let bytes = [dump(&spec("GREY")), vec![128; 240 * 160]].concat();
    assert!(!report(&bytes, &[SIZE_TEXT]).contains(UNSURE));

    // Smooth red and green ramps with no blue are as smooth in several 32-bit formats.
    let pixels = (0..160).flat_map(|y| (0..240).flat_map(move |x| [0, x, y, 0]));
    let report = report(&pixels.collect::<Vec<u8>>(), &[SIZE_TEXT]);
    assert!(report.contains(UNSURE) && report.contains("shows a different picture"), "{report}");
}

#[test]
fn a_frame_without_light_is_sensor_data_and_unsure() {
    let mut rng = Rng::with_seed(8);
    // Digital gain leaves gaps between the few values of a dark frame.
    for levels in [[0, 4, 4, 4, 5, 8], [254, 255, 256, 256, 257, 258]] {
        let bytes = little_endian((0..640 * 480).map(|_| levels[rng.usize(..6)]));
        for size in [&["640x480"][..], &[]] {
            let report = report(&bytes, size);
            assert!(report.starts_with("format=Y1"), "{report}");
            assert!(report.contains(" width=640 height=480 stride=1280\n"), "{report}");
            assert!(report.contains(UNSURE) && report.contains("little but noise"), "{report}");
        }
    }
}

#[test]
fn small_noisy_thermal_frames_are_found_at_their_size() {
    let mut rng = Rng::with_seed(9);
    for noise in [4, 40, 120] {
        let samples = (0..53 * 32 * 32).map(|index: i32| {
            let distance_squared = (index % 32 - 10).pow(2) + (index / 32 % 32 - 16).pow(2);
            2950 + (600 / (20 + distance_squared)) as u16 + rng.u16(..noise)
        });
        let report = report(&little_endian(samples), &["32x32"]);
        assert!(report.starts_with("format=Y16 width=32 height=32 stride=64\n"), "{report}");
        assert!(report.contains("its 53 frames") && report.contains("auto-level=true"), "{report}");
    }
}

#[test]
fn a_mosaic_that_repeats_every_four_pixels_gets_a_warning() {
    let quad_bayer = [*b"RRGG", *b"RRGG", *b"GGBB", *b"GGBB"];
    let rgb_ir = [*b"BGRG", *b"GIGI", *b"RGBG", *b"GIGI"];
    for filters in [quad_bayer, rgb_ir] {
        let samples =
            picture().pixels.into_iter().enumerate().map(|(index, [red, green, blue])| {
                let light = match filters[index / SIZE.width % 4][index % 4] {
                    b'R' => 0.5 * red,
                    b'G' => 0.9 * green,
                    b'B' => 0.6 * blue,
                    _ => 0.2 * red,
                };
                64 + (950.0 * light) as u16
            });
        let bytes = little_endian(samples);
        for size in [&[SIZE_TEXT][..], &[]] {
            let report = report(&bytes, size);
            assert!(report.contains("10 width=240 height=160 stride=480\n"), "{report}");
            assert!(
                report.contains("four pixels") && report.contains("colours will be wrong"),
                "{report}"
            );
        }
    }
}
