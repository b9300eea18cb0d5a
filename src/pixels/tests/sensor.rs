use proptest::prelude::*;
use proptest::sample::select;

use super::*;

/// A frame of one 8-bit colour.
fn flat(spec: &Spec, (width, height): (usize, usize), rgb: [u64; 3]) -> Vec<u8> {
    spec.frame(width, height, |x, y| {
        reference::repeat_bits(rgb[spec.bayer_colour(x, y)], 8, spec.depth())
    })
}

#[test]
fn sample_shift_finds_the_sample() {
    let mut recipe = recipe("RG12", "RG12", 2, 1);
    recipe.options.sensor.sample_shift = 4;
    let data = [0xFF, 0xF5, 0x6C, 0xC5];
    assert_eq!(words(&convert(&recipe, &data)), [0xF5F, 0xC56]);

    let stray_bit = |sensor: Sensor| {
        sensor.highest_stray_bit(&recipe.from, recipe.size, Plane { data: &data, stride: 4 })
    };
    assert_eq!(stray_bit(recipe.options.sensor), None);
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
            for demosaic in [Demosaic::Bilinear, Demosaic::Malvar] {
                let mut recipe = recipe(spec.name, "RGB3", width, height);
                recipe.options.demosaic = demosaic;
                let output = convert(&recipe, &flat(spec, (width, height), [255, 0, 0]));
                assert_eq!(output, expected.repeat(width * height), "{spec:?} {width}x{height}");
            }
        }
    }
}

#[test]
fn gains_neutralise_and_clip() {
    for spec in Spec::v4l2().into_iter().filter(|spec| spec.is_bayer()) {
        let src = flat(spec, (6, 4), [64, 128, 64]);
        let mut recipe = recipe(spec.name, "RGB3", 6, 4);
        for (gains, expected) in [([2.0, 1.0, 2.0], [128; 3]), ([4.1, 65536.0, 0.0], [255, 255, 0])]
        {
            recipe.options.sensor.gains = gains;
            assert_eq!(convert(&recipe, &src), expected.repeat(24), "{spec:?}");
        }
    }
}

#[test]
fn white_balance_starts_neutral_and_follows_the_scene_smoothly() {
    let (spec, size) = (Spec::named("RG12"), (33, 301));
    let mut recipe = recipe("RG12", "RGB3", size.0, size.1);
    recipe.options.auto_white_balance = true;
    let mut converter = Converter::new(VectorLevel::best());
    let mut pixel_of = |recipe: &Recipe, rgb| {
        convert_with(&mut converter, recipe, &flat(spec, size, rgb), Placement::default(), 1, 1)[0]
            [..3]
            .to_vec()
    };

    assert_eq!(pixel_of(&recipe, [0, 0, 0]), [0; 3]);
    assert_eq!(pixel_of(&recipe, [64, 128, 64]), [128; 3]);
    let reds: Vec<u8> = (0..40).map(|_| pixel_of(&recipe, [32, 128, 64])[0]).collect();
    assert!(reds.is_sorted() && reds[0] == 64 && reds[1] < 96 && reds[39] == 128, "{reds:?}");

    recipe.options.sensor.gains[2] = 0.5;
    assert_eq!(pixel_of(&recipe, [32, 128, 64]), [128, 128, 64]);
}

#[test]
fn the_srgb_curve_is_right_for_every_sample() {
    let (from, settings) = (Spec::named("Y16"), Settings { srgb: true, ..Settings::default() });
    let ramp = from.frame(256, 256, |x, y| (y << 8 | x) as u64);
    for to in ["GREY", "Y16"].map(Spec::named) {
        check_against_reference(from, to, (256, 256), &ramp, settings, Placement::default());
    }

    let mut recipe = recipe("Y12", "GREY", 4096, 1);
    recipe.options.sensor.tone_curve = ToneCurve::Srgb;
    let codes = convert(&recipe, &Spec::named("Y12").frame(4096, 1, |x, _| x as u64));
    assert!(codes.is_sorted());
    // Mid grey, and a shadow that 8 linear bits would have lost.
    assert_eq!([codes[0], codes[10], codes[737], codes[4095]], [0, 8, 118, 255]);
}

proptest! {
    #![proptest_config(reference::seeded(1500))]

    #[test]
    fn any_sensor_settings_match_the_reference(
        from in select(Spec::all().into_iter().filter(|spec| spec.is_sensor()).collect::<Vec<_>>()),
        to in select(Spec::all()),
        size in (2..140usize, 2..7usize),
        placement in any_placement(),
        sample_shift in prop_oneof![Just(0), 0..16u32],
        black_level in prop_oneof![Just(0), 0..250u32, 0..65536u32],
        gains in prop_oneof![Just([1.0; 3]), [0.0..3.0, 0.0..3.0, 0.0..300.0]],
        (srgb, malvar, seed) in any::<(bool, bool, u64)>(),
    ) {
        let src = noise_frame(from, size, placement.src_padding, seed);
        let settings =
            Settings { sample_shift, black_level, gains, srgb, malvar, ..Settings::default() };
        check_against_reference(from, to, size, &src, settings, placement);
    }
}
