//! Tests automatic white balance and automatic levels.

use super::*;

#[test]
fn white_balance_starts_neutral_and_follows_the_scene_smoothly() {
    let (spec, size) = (Spec::named("RG12"), (33, 301));
    let mut conversion = conversion("RG12", "RGB3", size.0, size.1);
    conversion.options.sensor.auto_white_balance = true;
    let mut converter = Converter::new(VectorLevel::best());
    let mut pixel_of = |conversion: &Conversion, rgb| {
        convert_next(&mut converter, conversion, &flat(spec, size, rgb))[..3].to_vec()
    };

    assert_eq!(pixel_of(&conversion, [0, 0, 0]), [0; 3]);
    assert_eq!(pixel_of(&conversion, [64, 128, 64]), [128; 3]);
    let reds: Vec<u8> = (0..40).map(|_| pixel_of(&conversion, [32, 128, 64])[0]).collect();
    assert!(reds.is_sorted() && reds[0] == 64 && reds[1] < 96 && reds[39] == 128, "{reds:?}");

    conversion.options.sensor.gains[2] = 0.5;
    assert_eq!(pixel_of(&conversion, [32, 128, 64]), [128, 128, 64]);
}

#[test]
fn clipped_cells_do_not_count_in_white_balance() {
    let spec = Spec::named("RG12");
    // The right half of the frame shows a lamp in which only green has clipped.
    let src = spec.frame(32, 8, |x, y| {
        [[1024, 2048, 512], [4000, 4095, 4000]][x / 16][spec.bayer_colour(x, y)]
    });
    let mut conversion = conversion("RG12", "RGB3", 32, 8);
    conversion.options.sensor.auto_white_balance = true;
    assert_eq!(convert(&conversion, &src)[..3], [128; 3]);
}

/// Converts a stream of 100x10 frames with automatic levels, and returns each frame's black and
/// white level. Each of `frames` maps a pixel's index to its sample.
fn levels(name: &str, sensor: Sensor, frames: &[&dyn Fn(u64) -> u64]) -> Vec<(u32, u32)> {
    let mut conversion = conversion(name, "GREY", 100, 10);
    conversion.options.sensor = Sensor { auto_level: true, ..sensor };
    conversion.has_distances = name == "Z16";
    let mut converter = Converter::new(VectorLevel::best());
    let of_frame = |sample: &&dyn Fn(u64) -> u64| {
        let src = Spec::named(name).frame(100, 10, |x, y| sample((100 * y + x) as u64));
        let (input, mut output) = (Plane { data: &src, stride: src.len() / 10 }, [0; 1000]);
        let applied = converter.convert(
            &conversion,
            &[input],
            vec![PlaneMut { data: &mut output, stride: 100 }],
            1,
        );
        (applied.black_level, applied.white_level)
    };
    frames.iter().map(of_frame).collect()
}

#[test]
fn levels_span_all_but_the_outliers() {
    let (ramp, defaults) = (|n: u64| 3000 + n, Sensor::default());
    let with_holes = |n: u64| [0, 65535, 3000 + n / 5, 3200 + n / 5, 3400 + n / 5][n as usize % 5];
    for (name, sensor, frame, expected) in [
        ("Y16", defaults, &ramp as &dyn Fn(u64) -> u64, (3005, 3994)),
        ("Y12P", defaults, &ramp, (3005, 3994)),
        ("RG12", defaults, &ramp, (0, 3994)),
        ("Y16", Sensor { black_level: 10, ..defaults }, &ramp, (10, 3994)),
        ("Y16", Sensor { white_level: 9000, ..defaults }, &ramp, (3005, 9000)),
        ("Y16", Sensor { black_level: 5000, ..defaults }, &ramp, (5000, 5064)),
        ("Z16", defaults, &with_holes, (3003, 3596)),
        ("Y16", defaults, &with_holes, (0, 65535)),
        ("Z16", defaults, &|_| 0, (0, 0)),
        ("Y16", defaults, &|_| 5000, (4968, 5032)),
        ("Y16", defaults, &|_| 0, (0, 64)),
        ("GREY", defaults, &|_| 255, (191, 255)),
        ("CNF4", defaults, &|_| 7, (0, 15)),
    ] {
        assert_eq!(levels(name, sensor, &[frame]), [expected], "{name} {sensor:?}");
    }
}

#[test]
fn levels_follow_the_scene_smoothly_and_do_not_flicker() {
    let (cold, warm): (&dyn Fn(u64) -> u64, &dyn Fn(u64) -> u64) = (&|n| 3000 + n, &|n| 4000 + n);
    let found = levels("Y16", Sensor::default(), &[&[cold][..], &[warm; 40]].concat());
    assert!(found.is_sorted(), "{found:?}");
    assert_eq!([found[0], found[1], found[40]], [(3005, 3994), (3205, 4194), (4005, 4994)]);

    let (even, odd): (&dyn Fn(u64) -> u64, &dyn Fn(u64) -> u64) = (&|_| 5000, &|_| 5001);
    assert_eq!(levels("Y16", Sensor::default(), &[even, odd].repeat(20)), [(4968, 5032); 40]);
}
