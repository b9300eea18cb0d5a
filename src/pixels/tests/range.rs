//! Tests conversion between limited and full range where neither side is YUV.

use super::*;

/// Returns a conversion from limited to full range, or the reverse.
fn range_conversion(from: &str, to: &str, size: (usize, usize), from_limited: bool) -> Conversion {
    let encoding = |is_limited| Encoding { is_limited, ..Encoding::FULL_BT709 };
    let encodings = [from_limited, !from_limited].map(encoding);
    Conversion { encodings, ..conversion(from, to, size.0, size.1) }
}

/// Returns the codes of black and of white at a depth of 8 or more `bits`.
fn black_and_white(bits: u32, is_limited: bool) -> (f64, f64) {
    let scale = f64::from(1 << (bits - 8));
    if is_limited { (16.0 * scale, 235.0 * scale) } else { (0.0, 256.0 * scale - 1.0) }
}

#[test]
fn black_and_white_map_to_black_and_white() {
    let (limited, full) = ([16, 235, 16, 77], [0, 255, 0, 77]);
    for (from_limited, src, expected) in [(true, limited, full), (false, full, limited)] {
        let conversion = range_conversion("AB24", "AB24", (1, 1), from_limited);
        assert!(!conversion.keeps_pixels());
        assert!(
            Conversion { encodings: [conversion.encodings[0]; 2], ..conversion }.keeps_pixels()
        );
        assert_eq!(convert(&conversion, &src), expected);
        let grey = range_conversion("GREY", "GREY", (2, 1), from_limited);
        assert_eq!(convert(&grey, &src[..2]), expected[..2]);
    }
    let white = [0, 0, 255];
    assert_eq!(convert(&range_conversion("HSV3", "RGB3", (1, 1), false), &white), [235; 3]);
    let mosaic = flat(Spec::named("RGGB"), (2, 2), [255, 0, 255]);
    let demosaiced = convert(&range_conversion("RGGB", "RGB3", (2, 2), false), &mosaic);
    assert_eq!(demosaiced, [235, 16, 235].repeat(4));
}

/// Converts a frame between limited and full range. Checks every colour against the exact formula,
/// and checks that alpha is the same as in a conversion that keeps the range.
fn check_range(from: &Spec, to: &Spec, from_limited: bool) {
    const WIDTH: usize = 70;
    let src = noise_frame(from, (WIDTH, 1), 0, 9);
    let output = convert(&range_conversion(from.name, to.name, (WIDTH, 1), from_limited), &src);
    let same_range = convert(&conversion(from.name, to.name, WIDTH, 1), &src);
    for x in 0..WIDTH {
        let levels = ['r', 'g', 'b'].map(|colour| {
            let letter = if from.is_sensor() { 's' } else { colour };
            let (code, bits) =
                (from.field(from.read_word(&src, x), letter).unwrap(), from.bits(letter).unwrap());
            let (black, white) = black_and_white(bits.max(8), from_limited);
            (reference::repeat_bits(code, bits, bits.max(8)) as f64 - black) / (white - black)
        });
        let word = to.read_word(&output, x);
        assert_eq!(to.field(word, 'a'), to.field(to.read_word(&same_range, x), 'a'));
        for &(letter, bits) in to.fields.iter().filter(|field| "rgbs".contains(field.0)) {
            let level = match "rgb".find(letter) {
                Some(colour) => levels[colour],
                None if to.is_bayer() => levels[to.bayer_colour(x, 0)],
                None => 0.2126 * levels[0] + 0.7152 * levels[1] + 0.0722 * levels[2],
            };
            let (black, white) = black_and_white(bits.max(8), !from_limited);
            let max = f64::from((1 << bits) - 1);
            let narrowing = if bits < 8 { max / 255.0 } else { 1.0 };
            let expected = ((black + level * (white - black)) * narrowing).clamp(0.0, max);
            let found = to.field(word, letter).unwrap() as f64;
            assert!(
                (found - expected).abs() < 1.0,
                "{from:?} to {to:?}: {letter} at {x} is {found}, not {expected}"
            );
        }
    }
}

#[test]
fn every_pair_without_a_demosaic_follows_the_formula() {
    for (index, from) in Spec::readable().into_iter().enumerate() {
        let targets =
            Spec::all().into_iter().filter(|to| !from.is_bayer() || to.family == from.family);
        for (other, to) in targets.enumerate() {
            check_range(from, to, (index + other) % 2 == 0);
        }
    }
}
