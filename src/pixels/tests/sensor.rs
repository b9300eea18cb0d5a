//! Tests the sample shift, levels, gains and tone curve.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;

#[test]
fn sample_shift_finds_the_sample() {
    let mut conversion = conversion("RG12", "RG12", 2, 1);
    conversion.options.sensor.sample_shift = 4;
    let data = [0xFF, 0xF5, 0x6C, 0xC5];
    assert_eq!(words(&convert(&conversion, &data)), [0xF5F, 0xC56]);

    let stray_bit = |sensor: Sensor| {
        highest_stray_bit(
            &sensor,
            &conversion.from,
            conversion.size,
            &[Plane { data: &data, stride: 4 }],
        )
    };
    assert_eq!(stray_bit(conversion.options.sensor), None);
    assert_eq!(stray_bit(Sensor::default()), Some(15));
}

#[test]
fn a_red_scene_is_red_in_every_pixel_at_every_size() {
    for spec in ["BA81", "GB12", "pgAA", "RG16"].map(Spec::named) {
        for (width, height) in (1..7).flat_map(|width| (1..7).map(move |height| (width, height))) {
            let has_red = (0..4).any(|at| {
                at % 2 < width && at / 2 < height && spec.bayer_colour(at % 2, at / 2) == 0
            });
            let expected = match (has_red, width * height) {
                (true, 1) => [255; 3],
                (true, _) => [255, 0, 0],
                (false, _) => [0; 3],
            };
            for demosaic in
                [Demosaic::Bilinear, Demosaic::Malvar, Demosaic::Adaptive, Demosaic::Half]
            {
                let mut conversion = conversion(spec.name, "RGB3", width, height);
                conversion.options.sensor.demosaic = demosaic;
                let output = convert(&conversion, &flat(spec, (width, height), [255, 0, 0]));
                let pixels = if demosaic == Demosaic::Half {
                    (width / 2).max(1) * (height / 2).max(1)
                } else {
                    width * height
                };
                assert_eq!(output, expected.repeat(pixels), "{spec:?} {width}x{height}");
            }
        }
    }
}

#[test]
fn gains_neutralise_and_clip() {
    for spec in Spec::all().into_iter().filter(|spec| spec.is_bayer()) {
        let src = flat(spec, (6, 4), [64, 128, 64]);
        let mut conversion = conversion(spec.name, "RGB3", 6, 4);
        for (gains, expected) in [([2.0, 1.0, 2.0], [128; 3]), ([4.1, 65536.0, 0.0], [255, 255, 0])]
        {
            conversion.options.sensor.gains = gains;
            assert_eq!(convert(&conversion, &src), expected.repeat(24), "{spec:?}");
        }
    }
}

#[test]
fn a_narrow_window_uses_all_the_bits() {
    for (samples, levels, expected) in [
        ([29315, 29815, 30315, 31015], (29315, 31015), [0, 75, 150, 255]),
        ([100, 1000, 2551, 5000], (100, 5000), [0, 47, 128, 255]),
        ([40000, 40001, 40002, 40003], (40000, 40003), [0, 85, 170, 255]),
    ] {
        let mut conversion = conversion("Y16", "GREY", 4, 1);
        (conversion.options.sensor.black_level, conversion.options.sensor.white_level) = levels;
        assert_eq!(
            convert(&conversion, &Spec::named("Y16").frame(4, 1, |x, _| samples[x])),
            expected
        );
    }
}

#[test]
fn the_srgb_curve_is_right_for_every_sample() {
    let (from, settings) = (Spec::named("Y16"), Settings { srgb: true, ..Settings::default() });
    let ramp = from.frame(256, 256, |x, y| (y << 8 | x) as u64);
    for to in ["GREY", "Y16"].map(Spec::named) {
        check_against_reference(from, to, (256, 256), &ramp, settings, Placement::default());
    }

    let mut conversion = conversion("Y12", "GREY", 4096, 1);
    conversion.options.sensor.tone_curve = ToneCurve::Srgb;
    let codes = convert(&conversion, &Spec::named("Y12").frame(4096, 1, |x, _| x as u64));
    assert!(codes.is_sorted());
    // Sample 737 is mid grey, and sample 10 is a shadow that 8 linear bits would round to black.
    assert_eq!([codes[0], codes[10], codes[737], codes[4095]], [0, 8, 118, 255]);
}

proptest! {
    #![proptest_config(reference::seeded(1500))]

    #[test]
    fn any_sensor_settings_match_the_reference(
        from in select(Spec::readable().into_iter().filter(|spec| spec.is_sensor()).collect::<Vec<_>>()),
        to in select(Spec::all()),
        size in (2..140usize, 2..7usize),
        placement in any_placement(),
        sample_shift in prop_oneof![Just(0), 0..16u32],
        black_level in prop_oneof![Just(0), 0..250u32, 0..65536u32],
        white_level in prop_oneof![Just(0), 0..1100u32, 0..65536u32],
        gains in prop_oneof![Just([1.0; 3]), [0.0..3.0, 0.0..3.0, 0.0..300.0]],
        (srgb, malvar, seed) in any::<(bool, bool, u64)>(),
    ) {
        let src = noise_frame(from, size, placement.src_padding, seed);
        let settings =
            Settings { sample_shift, black_level, white_level, gains, srgb, malvar, ..Settings::default() };
        check_against_reference(from, to, size, &src, settings, placement);
    }
}
