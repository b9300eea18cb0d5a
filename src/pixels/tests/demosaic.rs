//! Tests the adaptive and half-size demosaics.

use proptest::prelude::*;
use proptest::sample::select;

use super::reference::adaptive::Mosaic;
use super::*;

fn bayer_formats() -> Vec<&'static Spec> {
    Spec::readable().into_iter().filter(|spec| spec.is_bayer()).collect()
}

/// Demosaics `src` and returns the red, green and blue of every pixel, at 16 bits if `is_deep` and
/// otherwise at 8.
fn demosaiced(
    from: &Spec,
    (width, height): (usize, usize),
    src: &[u8],
    method: Demosaic,
    is_deep: bool,
) -> Vec<i64> {
    let mut conversion =
        conversion(from.name, if is_deep { "RGB6" } else { "XB24" }, width, height);
    conversion.options.sensor.demosaic = method;
    let output = convert(&conversion, src);
    match is_deep {
        true => words(&output).into_iter().map(i64::from).collect(),
        false => output.chunks(4).flat_map(|pixel| &pixel[..3]).map(|&byte| byte.into()).collect(),
    }
}

/// Returns a function that gives the sample and its colour index at any position, mirrored at the
/// borders. Samples have 16 bits if `is_deep`, and otherwise the 10 bits from which 8-bit output is
/// computed.
fn mosaic(
    from: &Spec,
    (width, height): (usize, usize),
    src: &[u8],
    is_deep: bool,
) -> impl Fn(isize, isize) -> (i64, usize) {
    let samples: Vec<i64> = (0..width * height)
        .map(|at| {
            from.field(from.read_word(&src[at / width * from.row_bytes(width)..], at % width), 's')
                .unwrap()
        })
        .map(|code| match (is_deep, from.depth()) {
            (false, 8) => code << 2 | 2,
            (_, depth) => reference::repeat_bits(code, depth, if is_deep { 16 } else { 10 }),
        } as i64)
        .collect();
    move |x, y| {
        let fold = |place: isize, length: usize| {
            let period = 2 * (length as isize - 1);
            place.rem_euclid(period).min((-place).rem_euclid(period)) as usize
        };
        let (x, y) = (fold(x, width), fold(y, height));
        (samples[y * width + x], from.bayer_colour(x, y))
    }
}

#[test]
fn a_flat_field_stays_flat() {
    let from = Spec::named("GR16");
    let src = from.frame(37, 9, |x, y| [0xFFFF, 0x1234, 0x0001][from.bayer_colour(x, y)]);
    for (method, pixels) in [(Demosaic::Adaptive, 37 * 9), (Demosaic::Half, 18 * 4)] {
        assert_eq!(
            demosaiced(from, (37, 9), &src, method, true),
            [0xFFFF, 0x1234, 0x0001].repeat(pixels)
        );
        assert_eq!(
            demosaiced(from, (37, 9), &src, method, false),
            [0xFF, 0x12, 0x00].repeat(pixels)
        );
    }
}

#[test]
fn adaptive_leaves_no_colour_on_a_grey_edge() {
    let from = Spec::named("RGGB");
    for is_vertical in [false, true] {
        let grey = |x: usize, y: usize| if if is_vertical { x } else { y } < 7 { 30 } else { 220 };
        let output =
            demosaiced(from, (16, 16), &from.frame(16, 16, grey), Demosaic::Adaptive, false);
        let expected: Vec<i64> =
            (0..256).flat_map(|at| [grey(at % 16, at / 16) as i64; 3]).collect();
        assert_eq!(output, expected);
    }
}

#[test]
fn half_reads_only_the_bits_of_a_shifted_sample() {
    let cell = [0xEAFF_u16, 0xC41F, 0xC61F, 0xC33F].map(u16::to_le_bytes).concat();
    let mut conversion = conversion("RG10", "XB24", 2, 2);
    conversion.options.sensor.demosaic = Demosaic::Half;
    conversion.options.sensor.sample_shift = 4;
    assert_eq!(convert(&conversion, &cell)[..3], [0xAB, 0x14, 0x0C]);
}

fn assert_half_is_the_mean(from: &Spec, size: (usize, usize), is_deep: bool, seed: u64) {
    let src = noise_frame(from, size, 0, seed);
    let samples = mosaic(from, size, &src, is_deep);
    let cells = (0..size.1 as isize / 2)
        .flat_map(|y| (0..size.0 as isize / 2).map(move |x| (2 * x, 2 * y)));
    let expected = cells.flat_map(|(x, y)| {
        let mut doubled = [0; 3];
        for (sample, colour) in
            [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, down)| samples(x + right, y + down))
        {
            doubled[colour] += if colour == 1 { sample } else { 2 * sample };
        }
        doubled.map(|value| if is_deep { (value + 1) / 2 } else { value / 8 })
    });
    assert_eq!(
        demosaiced(from, size, &src, Demosaic::Half, is_deep),
        expected.collect::<Vec<_>>(),
        "{}",
        from.name
    );
}

#[test]
fn half_reads_every_bayer_format() {
    for from in bayer_formats() {
        assert_half_is_the_mean(from, (139, 4), false, 1);
    }
}

proptest! {
    #![proptest_config(reference::seeded(120))]

    #[test]
    fn adaptive_matches_the_reference(
        from in select(bayer_formats()),
        size in prop_oneof![(2..9usize, 2..16usize), (60..70usize, 2..4usize)],
        (is_deep, is_harsh, seed) in any::<(bool, bool, u64)>(),
    ) {
        // A frame of only black and white samples produces the largest sums, so it tests for
        // overflow.
        let harsh = |byte: u8| if is_harsh { (byte >> 7) * 0xFF } else { byte };
        let src: Vec<u8> = noise_frame(from, size, 0, seed).into_iter().map(harsh).collect();
        let samples = mosaic(from, size, &src, is_deep);
        let places = (0..size.0 * size.1).map(|at| ((at % size.0) as isize, (at / size.0) as isize));
        let expected = places.flat_map(|(x, y)| Mosaic(&samples).colours(x, y)).map(|value| match is_deep {
            true => ((value + 2) >> 2).clamp(0, 0xFFFF),
            false => (value >> 4).clamp(0, 0xFF),
        });
        prop_assert_eq!(demosaiced(from, size, &src, Demosaic::Adaptive, is_deep), expected.collect::<Vec<_>>());
    }

    #[test]
    fn half_is_the_mean_of_each_cell(
        from in select(bayer_formats()),
        size in (2..300usize, 2..8usize),
        (is_deep, seed) in any::<(bool, u64)>(),
    ) {
        assert_half_is_the_mean(from, size, is_deep, seed);
    }
}
