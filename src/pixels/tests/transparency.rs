//! Tests premultiplied alpha, fades, backgrounds, thresholds and colour keys.

use proptest::prelude::*;
use proptest::sample::select;

use super::reference::transparency::{Outcome, Overlay, Pixel, rgb_of};
use super::reference::yuv::{Colorimetry, YuvSpec, mean};
use super::*;
use crate::pixels::fast_paths::FastPaths;

const BT709: Colorimetry = Colorimetry { red: 0.2126, blue: 0.0722, is_limited: true };
const PREMULTIPLIED_IN: Overlay = Overlay { input_premultiplied: true, ..Overlay::DEFAULT };
const PREMULTIPLIED_OUT: Overlay = Overlay { output_premultiplied: true, ..Overlay::DEFAULT };
const MAGENTA_KEY: Overlay = Overlay { key: Some(0xFF00FF), ..Overlay::DEFAULT };

fn with_overlay(
    from: &str,
    to: &str,
    (width, height): (usize, usize),
    overlay: Overlay,
) -> Conversion {
    let mut conversion = conversion(from, to, width, height);
    conversion.encodings = [conversion.from, conversion.to]
        .map(|layout| Encoding { is_limited: layout.family.is_yuv(), ..Encoding::FULL_BT709 });
    conversion.options.transparency = Transparency {
        alpha: overlay.alpha,
        mode: match overlay.mode {
            "set" => AlphaMode::Set,
            "mult" => AlphaMode::Multiply,
            _ => AlphaMode::Copy,
        },
        is_input_premultiplied: overlay.input_premultiplied,
        is_output_premultiplied: overlay.output_premultiplied,
        background: overlay.background,
        key: overlay.key,
        threshold: overlay.threshold,
    };
    conversion
}

/// An RGB, grey or YUV format, seen as three colours and alpha.
#[derive(Clone, Copy, Debug)]
enum Side {
    Words(&'static Spec),
    Yuv(&'static YuvSpec),
}

impl Side {
    fn all() -> Vec<Self> {
        let words = Spec::all().into_iter().filter(|spec| !spec.is_bayer()).map(Self::Words);
        words.chain(YuvSpec::all().into_iter().map(Self::Yuv)).collect()
    }

    fn named(name: &str) -> Self {
        Self::all().into_iter().find(|side| side.name() == name).unwrap()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Words(spec) => spec.name,
            Self::Yuv(spec) => spec.name,
        }
    }

    fn letters(self) -> [char; 4] {
        match self {
            Self::Words(spec) if spec.is_sensor() => ['s', 's', 's', 'a'],
            Self::Words(_) => ['r', 'g', 'b', 'a'],
            Self::Yuv(_) => ['y', 'u', 'v', 'a'],
        }
    }

    fn bits(self) -> [Option<u32>; 4] {
        self.letters().map(|letter| match self {
            Self::Words(spec) => spec.bits(letter),
            Self::Yuv(spec) => spec.bits(letter),
        })
    }

    fn max(self, channel: usize) -> f64 {
        f64::from((1 << self.bits()[channel].unwrap_or(8)) - 1)
    }

    fn cell(self) -> (usize, usize) {
        if let Self::Yuv(spec) = self { spec.cell } else { (1, 1) }
    }

    /// Returns the codes of each pixel, row by row.
    fn read(self, planes: &[Vec<u8>], size @ (width, height): (usize, usize)) -> Vec<[u64; 4]> {
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        match self {
            Self::Words(spec) => places
                .map(|(x, y)| spec.read_word(&planes[0][y * spec.row_bytes(width)..], x))
                .map(|word| self.letters().map(|letter| spec.field(word, letter).unwrap_or(0)))
                .collect(),
            Self::Yuv(spec) => {
                let samples = spec.read(planes, size, 0).0;
                let at = |letter: char, (x, y): (usize, usize)| {
                    let (across, down) = if "uv".contains(letter) { spec.cell } else { (1, 1) };
                    samples.get(&letter).map_or(0, |rows| rows[y / down][x / across])
                };
                places.map(|place| self.letters().map(|letter| at(letter, place))).collect()
            }
        }
    }

    /// Returns the unrounded codes of a colour.
    fn encode(self, rgb: [f64; 3]) -> [f64; 3] {
        let yuv = BT709.to_yuv(rgb);
        [0, 1, 2]
            .map(|at| match self.letters()[0] {
                'y' => BT709.encode(yuv[at], self.bits()[at].unwrap(), at > 0),
                's' => yuv[0] * self.max(at),
                _ => rgb[at] * self.max(at),
            })
            .map(|code| code.max(0.0))
    }

    fn decode(self, codes: [u64; 4]) -> [f64; 3] {
        let fraction = |at: usize| codes[at] as f64 / self.max(at);
        let level = |at: usize| BT709.decode(codes[at], self.bits()[at].unwrap(), at > 0);
        match self {
            Self::Words(_) => [0, 1, 2].map(fraction),
            Self::Yuv(_) => BT709.to_rgb([0, 1, 2].map(level)),
        }
    }

    /// Returns the codes of a colour key, by the manual's rules for changing depth.
    fn key_codes(self, key: u32) -> [u64; 3] {
        let at_8_bits = match self.letters()[0] {
            'y' => Self::named("YUV3"),
            's' => Self::named("GREY"),
            _ => Self::named("RGB3"),
        };
        let (bytes, exact) =
            (at_8_bits.encode(rgb_of(key)).map(f64::round), self.encode(rgb_of(key)));
        [0, 1, 2].map(|at| match (self, self.bits()[at].unwrap()) {
            (Self::Yuv(_), 8..) => exact[at].round() as u64,
            (Self::Yuv(_), bits) => {
                (bytes[at] / f64::from(256 >> bits)).round().min(self.max(at)) as u64
            }
            (_, bits @ 8..) => reference::repeat_bits(bytes[at] as u64, 8, bits),
            _ => (bytes[at] * self.max(at) / 255.0).round() as u64,
        })
    }
}

/// Returns the planes of a frame of noise, with many opaque, transparent and key-coloured pixels.
/// Premultiplied frames are valid ones.
fn test_frame(from: Side, size: (usize, usize), overlay: Overlay, seed: u64) -> Vec<Vec<u8>> {
    let mut rgba = reference::noise(seed, 8 * size.0 * size.1);
    for (index, pixel) in rgba.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        match (pixel[6] % 8, overlay.key) {
            (0, _) => pixel[6..].fill(0),
            (1, _) => pixel[6..].fill(255),
            (2, _) => pixel[7] %= 4,
            _ => {}
        }
        if let Some(key) = overlay.key.filter(|_| index % size.0 % 24 < 9) {
            let [_, red, green, blue] = key.to_be_bytes();
            pixel[..6].copy_from_slice(&[red, red, green, green, blue, blue]);
        }
    }
    let output_premultiplied = overlay.input_premultiplied;
    let making = Overlay { output_premultiplied, ..Overlay::DEFAULT };
    let mut converter = Converter::new(VectorLevel::best());
    let conversion = with_overlay("RGBA64_LE", from.name(), size, making);
    convert_with(&mut converter, &conversion, &rgba, Placement::default(), 1)
}

/// Converts `planes` with every instruction set, and checks each sample against the reference.
fn check(
    from: Side,
    to: Side,
    size: (usize, usize),
    overlay: Overlay,
    dither: Dither,
    planes: &[Vec<u8>],
) {
    let mut conversion = with_overlay(from.name(), to.name(), size, overlay);
    conversion.options.dither = dither;
    let output = convert_planes(&conversion, &planes.concat(), Placement::default());
    let mut plain = Converter::with_fast_paths(VectorLevel::best(), FastPaths::Off);
    assert!(
        convert_with(&mut plain, &conversion, &planes.concat(), Placement::default(), 1) == output
    );
    let (inputs, found) = (from.read(planes, size), to.read(&output, size));

    let [input_key, output_key] = [from, to].map(|side| {
        overlay.key.filter(|_| side.bits()[3].is_none()).map(|key| side.key_codes(key))
    });
    let clips = !(from.letters()[0] == 'y' && to.letters()[0] != 'r');
    let outcome = |&codes: &[u64; 4]| {
        let alpha = from.bits()[3].map(|_| codes[3] as f64 / from.max(3));
        let is_key = input_key.is_some_and(|key| key == codes[..3]);
        overlay.apply(Pixel { rgb: from.decode(codes), alpha, is_key }, to.bits()[3], clips)
    };
    let expected: Vec<Outcome> = inputs.iter().map(outcome).collect();
    if expected.iter().any(|outcome| outcome.is_on_threshold) && to.cell() != (1, 1) {
        return;
    }

    let ((width, height), (across, down)) = (size, to.cell());
    for (index, (outcome, codes)) in expected.iter().zip(&found).enumerate() {
        let (x, y) = (index % width, index / width);
        let over_cell = |value: &dyn Fn(&Outcome) -> f64| {
            let row = |y: usize| {
                mean(x / across, (across, width, 1), &|x| value(&expected[y * width + x]))
            };
            mean(y / down, (down, height, 1), &row)
        };
        let context = || {
            let steps = Converter::new(VectorLevel::best()).describe(&conversion);
            format!(
                "{from:?} {:?} became {to:?} {codes:?} at {x},{y}, not {outcome:?}\n{steps}",
                inputs[index]
            )
        };
        if outcome.is_on_threshold {
            continue;
        }
        let mut slack = [1.0; 3];
        if let Some(key) = output_key {
            assert_eq!(key == codes[..3], outcome.alpha == 0.0, "{}", context());
            if outcome.alpha == 0.0 {
                continue;
            }
            if over_cell(&|outcome| outcome.alpha) < 1.0 {
                slack[1..].fill(f64::MAX);
            }
            // A pixel next to the key may have been moved there.
            for at in (0..3).filter(|&at| key[at].abs_diff(codes[at]) == 1) {
                slack[at] += 1.0;
            }
        }
        for at in 0..3 {
            let code = |outcome: &Outcome| to.encode(outcome.rgb)[at].min(to.max(at));
            let exact = if at == 0 { code(outcome) } else { over_cell(&code) };
            assert!(
                (codes[at] as f64 - exact.round()).abs() <= slack[at],
                "{exact}: {}",
                context()
            );
        }
        if to.bits()[3].is_some() {
            let slack = f64::from(to.max(3) > 1.0);
            assert!(
                (codes[3] as f64 - (outcome.alpha * to.max(3)).round()).abs() <= slack,
                "{}",
                context()
            );
            let is_valid = |at: usize| codes[at] as f64 / to.max(at) <= codes[3] as f64 / to.max(3);
            let is_premultiplied = overlay.output_premultiplied && to.letters()[0] == 'r';
            assert!(!is_premultiplied || (0..3).all(is_valid), "{}", context());
        }
    }
}

/// Returns 256x256 pixels of RGBA, in which each colour meets every alpha with every value.
fn all_pairs() -> Vec<u8> {
    (0..=255).flat_map(|a| (0..=255_u8).flat_map(move |c| [c, !c, c.rotate_left(3), a])).collect()
}

#[test]
fn every_pair_of_colour_and_alpha_is_rounded_to_nearest() {
    let check = |overlay: Overlay,
                 colour: &dyn Fn(u32, u32, usize) -> u32,
                 alpha: &dyn Fn(u32) -> u32| {
        let output = convert(&with_overlay("AB24", "AB24", (256, 256), overlay), &all_pairs());
        for (input, found) in all_pairs().chunks(4).zip(output.chunks(4)) {
            let own = u32::from(input[3]);
            let colours = (0..3).map(|at| colour(input[at].into(), own, at));
            let expected: Vec<u8> = colours.chain([alpha(own)]).map(|code| code as u8).collect();
            assert_eq!(found, expected, "{input:?} with {overlay:?}");
        }
    };
    check(PREMULTIPLIED_OUT, &|c, a, _| (c * a + 127) / 255, &|a| a);
    check(
        PREMULTIPLIED_IN,
        &|c, a, _| (255 * c + a / 2).checked_div(a).unwrap_or(0).min(255),
        &|a| a,
    );
    check(Overlay { mode: "mult", alpha: 77, ..Overlay::DEFAULT }, &|c, _, _| c, &|a| {
        (77 * a + 127) / 255
    });
    check(Overlay { output_premultiplied: true, ..PREMULTIPLIED_IN }, &|c, _, _| c, &|a| a);
    let behind = [0x10, 0x80, 0xFF];
    let over = Overlay { background: 0xFF10_80FF, ..Overlay::DEFAULT };
    check(over, &|c, a, at| (c * a + behind[at] * (255 - a) + 127) / 255, &|_| 255);
    let over = Overlay { input_premultiplied: true, ..over };
    check(over, &|c, a, at| c.min(a) + (behind[at] * (255 - a) + 127) / 255, &|_| 255);
}

#[test]
fn every_pair_of_colour_and_alpha_survives_every_combination_of_stages() {
    let straight = all_pairs();
    let premultiplied =
        convert(&with_overlay("AB24", "AB24", (256, 256), PREMULTIPLIED_OUT), &straight);
    let targets = ["AR24", "AR12", "AR15", "RGBR"].map(Side::named);
    for case in 0..36 {
        let overlay = Overlay {
            input_premultiplied: case & 1 == 1,
            output_premultiplied: case & 2 == 2,
            mode: ["copy", "set", "mult"][case / 4 % 3],
            background: [0, 0xFFF0_2080, 0x60F0_2080][case / 12],
            alpha: 200,
            ..Overlay::DEFAULT
        };
        let input = if overlay.input_premultiplied { &premultiplied } else { &straight };
        for (to, dither) in [(targets[0], Dither::None), (targets[1 + case % 3], Dither::Ordered)] {
            check(
                Side::named("AB24"),
                to,
                (256, 256),
                overlay,
                dither,
                std::slice::from_ref(input),
            );
        }
    }
}

#[test]
fn every_small_rgb_format_is_blended_and_keyed_in_a_single_step() {
    let is_small = |side: &Side| side.letters()[0] == 'r' && side.bits()[1] < Some(8);
    let over = Overlay { background: 0xFFF0_2080, ..Overlay::DEFAULT };
    let keyed = Overlay { key: Some(0xFF_8000), alpha: 200, ..Overlay::DEFAULT };
    for (index, small) in Side::all().into_iter().filter(is_small).enumerate() {
        let wide = Side::named(["AB24", "AR24"][index % 2]);
        let size = (150, 17);
        for overlay in [PREMULTIPLIED_IN, PREMULTIPLIED_OUT, over] {
            for dither in [Dither::None, Dither::Ordered] {
                check(wide, small, size, overlay, dither, &test_frame(wide, size, overlay, 1));
            }
        }
        check(small, wide, size, keyed, Dither::None, &test_frame(small, size, keyed, 2));
    }
    for (from, to, overlay) in [
        ("AR24", "AR12", PREMULTIPLIED_IN),
        ("AR24", "AR12", PREMULTIPLIED_OUT),
        ("AR24", "RGBR", over),
        ("RGBP", "AR24", keyed),
    ] {
        let conversion = with_overlay(from, to, (64, 2), overlay);
        let plan = crate::pixels::plan::plan(&conversion, VectorLevel::best(), FastPaths::On, None);
        let plan = plan.to_string();
        assert!(plan.contains("2. ") && !plan.contains("3. "), "{plan}");
    }
}

#[test]
fn fixed_pixels_give_fixed_bytes() {
    let both = Overlay { output_premultiplied: true, ..PREMULTIPLIED_IN };
    type Frame<'a> = &'a [u8];
    let cases: &[(&str, Frame, Overlay, &str, Frame)] = &[
        // Cairo's 40% white.
        ("AR24", &[0x66; 4], PREMULTIPLIED_IN, "AR12", &[0xFF, 0x6F]),
        ("AR24", &[0x66; 4], both, "AR12", &[0x66, 0x66]),
        ("AR24", &[0x66; 4], PREMULTIPLIED_IN, "RGB3", &[0x66; 3]),
        ("AR24", &[0x66; 4], both, "AR15", &[0x00, 0x00]),
        ("AR24", &[0x66; 4], Overlay { threshold: 102, ..PREMULTIPLIED_IN }, "AR15", &[0xFF, 0xFF]),
        ("AR24", &[0x66; 4], Overlay { threshold: 103, ..PREMULTIPLIED_IN }, "AR15", &[0xFF, 0x7F]),
        ("RGBP", &[0x1F, 0xF8], MAGENTA_KEY, "AB24", &[255, 0, 255, 0]),
        ("RGBP", &[0x1E, 0xF8], MAGENTA_KEY, "AB24", &[255, 0, 247, 255]),
        ("AB24", &[1, 2, 3, 127], MAGENTA_KEY, "RGBR", &[0xF8, 0x1F]),
        ("AB24", &[254, 1, 254, 128], MAGENTA_KEY, "RGBR", &[0xF8, 0x1E]),
        ("AB24", &[1, 2, 3, 0], MAGENTA_KEY, "YUV3", &[78, 214, 230]),
        ("HSV3", &[150, 255, 255], MAGENTA_KEY, "AB24", &[255, 0, 255, 0]),
        (
            "AB24",
            &[1, 2, 3, 4],
            Overlay { mode: "set", alpha: 9, ..Overlay::DEFAULT },
            "AR24",
            &[3, 2, 1, 9],
        ),
        ("RGB3", &[255, 128, 4], Overlay::DEFAULT, "RGB666_3X8", &[0xFC, 0x80, 0x04]),
        ("RGB3", &[255, 0, 0], Overlay::DEFAULT, "BGR565-BE", &[0x00, 0x1F]),
        ("RGB3", &[255, 0, 0], Overlay::DEFAULT, "XRGB444-BE", &[0xFF, 0x00]),
    ];
    for &(from, src, overlay, to, expected) in cases {
        let found = convert(&with_overlay(from, to, (1, 1), overlay), src);
        assert_eq!(found, expected, "{from} {src:?} to {to} with {overlay:?}");
    }
}

#[test]
fn bayer_is_keyed_and_faded_as_rgb() {
    let (bayer, size) = (Spec::named("RG10"), (6, 4));
    let (magenta, white) = (flat(bayer, size, [255, 0, 255]), flat(bayer, size, [255; 3]));
    let keyed = convert(&with_overlay("RG10", "AB24", size, MAGENTA_KEY), &magenta);
    assert_eq!(keyed, [255, 0, 255, 0].repeat(24));
    assert_eq!(convert(&with_overlay("AB24", "RG10", size, MAGENTA_KEY), &[0; 96]), magenta);
    let faded = Overlay { alpha: 0, background: 0xFFFF_00FF, ..Overlay::DEFAULT };
    assert_eq!(convert(&with_overlay("RG10", "RG10", size, faded), &white), magenta);
}

#[test]
fn limited_range_rgb_is_premultiplied_towards_its_own_black() {
    let mut conversion = with_overlay("AB24", "AB24", (1, 1), PREMULTIPLIED_OUT);
    conversion.encodings = [Encoding { is_limited: true, ..Encoding::FULL_BT709 }; 2];
    assert_eq!(convert(&conversion, &[235, 16, 116, 51]), [60, 16, 36, 51]);
}

#[test]
fn interlaced_chroma_takes_the_key_of_its_own_field() {
    let mut conversion = with_overlay("AB24", "NV12", (2, 8), MAGENTA_KEY);
    conversion.is_interlaced = true;
    let rows = [[0; 8], [255; 8]].concat().repeat(4);
    let (luma, chroma) = ([78, 78, 235, 235].repeat(4), [214, 230, 128, 128].repeat(2));
    assert_eq!(convert(&conversion, &rows), [luma, chroma].concat());
}

fn any_overlay() -> impl Strategy<Value = Overlay> {
    let background =
        prop_oneof![Just(0), Just(0), any::<u32>(), any::<u32>().prop_map(|c| c | 0xFF << 24)];
    let key =
        prop_oneof![Just(None), Just(None), Just(Some(0xFF00FF)), (0..1_u32 << 24).prop_map(Some)];
    let bytes = (prop_oneof![Just(255), any::<u8>()], prop_oneof![Just(128), any::<u8>()]);
    (bytes, select(&["copy", "set", "mult"][..]), any::<[bool; 2]>(), background, key).prop_map(
        |(
            (alpha, threshold),
            mode,
            [input_premultiplied, output_premultiplied],
            background,
            key,
        )| Overlay {
            alpha,
            mode,
            input_premultiplied,
            output_premultiplied,
            background,
            key,
            threshold,
        },
    )
}

/// Selects any format, and one with alpha half of the time.
fn any_side() -> impl Strategy<Value = Side> {
    let with_alpha: Vec<Side> =
        Side::all().into_iter().filter(|side| side.bits()[3].is_some()).collect();
    prop_oneof![select(Side::all()), select(with_alpha)]
}

proptest! {
    #![proptest_config(reference::seeded(3000))]

    #[test]
    fn any_settings_hold_between_any_formats(
        from in any_side(),
        to in any_side(),
        size in (1..90usize, 1..7usize),
        overlay in any_overlay(),
        dither in select(&[Dither::None, Dither::Ordered][..]),
        seed in any::<u64>(),
    ) {
        check(from, to, size, overlay, dither, &test_frame(from, size, overlay, seed));
    }
}
