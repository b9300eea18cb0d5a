//! Tests conversions from and to YUV, and from HSV.

use proptest::prelude::*;
use proptest::sample::select;

use super::reference::yuv::{Colorimetry, Samples, YuvSpec, hsv_to_rgb, mean};
use super::*;

const BT601: Colorimetry = Colorimetry { red: 0.299, blue: 0.114, is_limited: true };
const BT709: Colorimetry = Colorimetry { red: 0.2126, blue: 0.0722, is_limited: true };
const BT2020: Colorimetry = Colorimetry { red: 0.2627, blue: 0.0593, is_limited: true };
const FULL: Colorimetry = Colorimetry { is_limited: false, ..BT601 };

/// Everything about a test conversion except its two formats.
#[derive(Clone, Copy, Debug)]
struct Case {
    size: (usize, usize),
    sides: [Colorimetry; 2],
    fields: usize,
    placement: Placement,
    seed: u64,
}

fn any_case() -> impl Strategy<Value = Case> {
    let side = || {
        (select(&[BT601, BT709, BT2020][..]), any::<bool>())
            .prop_map(|(side, is_limited)| Colorimetry { is_limited, ..side })
    };
    let sides = prop_oneof![side().prop_map(|side| [side; 2]), [side(), side()]];
    let size = (prop_oneof![1..10usize, 1..200usize], 1..11usize);
    (size, sides, 1..=2usize, any_placement(), any::<u64>()).prop_map(
        |(size, sides, fields, placement, seed)| Case { size, sides, fields, placement, seed },
    )
}

impl Case {
    fn of_size(size: (usize, usize), sides: [Colorimetry; 2]) -> Self {
        Self { size, sides, fields: 1, placement: Placement::default(), seed: size.0 as u64 }
    }

    fn convert(&self, from: &str, to: &str, src: &[u8]) -> Vec<Vec<u8>> {
        let encoding = |Colorimetry { red, blue, is_limited }| Encoding {
            red_weight: red,
            blue_weight: blue,
            is_limited,
        };
        let conversion = Conversion {
            encodings: self.sides.map(encoding),
            is_interlaced: self.fields == 2,
            ..conversion(from, to, self.size.0, self.size.1)
        };
        convert_planes(&conversion, src, self.placement)
    }

    fn places(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (width, height) = self.size;
        (0..height).flat_map(move |y| (0..width).map(move |x| (x, y)))
    }

    /// Returns a frame of seeded noise, and the samples that the reference model reads from it.
    fn noise(&self, from: &YuvSpec) -> (Vec<u8>, Samples) {
        let padding = self.placement.src_padding;
        let plane = |(seed, (row, rows)): (u64, (usize, usize))| {
            reference::noise(seed, (row + padding) * rows - padding)
        };
        let planes: Vec<_> = (self.seed / 2..).zip(from.shapes(self.size)).map(plane).collect();
        (planes.concat(), from.read(&planes, self.size, padding).0)
    }

    /// Returns the normalized Y, Cb and Cr of the input pixel at (`x`, `y`).
    fn yuv_at(&self, from: &YuvSpec, samples: &Samples, (x, y): (usize, usize)) -> [f64; 3] {
        let cell = (x / from.cell.0, from.chroma_row(y, self.size.1, self.fields));
        [('y', (x, y)), ('u', cell), ('v', cell)].map(|(letter, (x, y))| {
            self.sides[0].decode(samples[&letter][y][x], from.bits(letter).unwrap(), letter != 'y')
        })
    }

    /// Checks every bit of YUV output, and returns its samples. `levels` gives each pixel's
    /// expected normalized Y, Cb and Cr, and a sample may differ from that by the tolerance
    /// `slack`. `clips_first` says whether out-of-range chroma is clipped before it is averaged,
    /// instead of after.
    fn check(
        &self,
        to: &YuvSpec,
        output: &[Vec<u8>],
        (slack, clips_first): (f64, bool),
        levels: &dyn Fn(usize, usize) -> [f64; 3],
    ) -> Samples {
        let (samples, is_rest_right) = to.read(output, self.size, self.placement.dst_padding);
        assert!(is_rest_right, "{to:?}: padding is wrong");
        for (index, letter) in ['y', 'u', 'v'].into_iter().enumerate() {
            let (bits, cell) =
                (to.bits(letter).unwrap(), if index == 0 { (1, 1) } else { to.cell });
            let clip = |code: f64| code.clamp(0.0, f64::from((1 << bits) - 1));
            let code = |x: usize, y: usize| {
                let exact = self.sides[1].encode(levels(x, y)[index], bits, index > 0);
                if clips_first { clip(exact) } else { exact }
            };
            for (y, row) in samples[&letter].iter().enumerate() {
                for (x, &found) in row.iter().enumerate() {
                    let expected = mean(y, (cell.1, self.size.1, self.fields), &|y| {
                        mean(x, (cell.0, self.size.0, 1), &|x| code(x, y))
                    });
                    assert!(
                        (found as f64 - clip(expected)).abs() <= slack,
                        "to {to:?}: {letter} at {x},{y} is {found}, not {expected}"
                    );
                }
            }
        }
        samples
    }

    fn check_yuv_to_yuv(&self, from: &YuvSpec, to: &YuvSpec) {
        let ((src, samples), [input, output]) = (self.noise(from), self.sides);
        let (from_bits, to_bits) = (from.bits('u').unwrap(), to.bits('u').unwrap());
        let is_averaged = to.cell.0 > from.cell.0 || to.cell.1 > from.cell.1;
        let fits =
            !is_averaged && ['y', 'u'].iter().all(|&letter| from.bits(letter) <= to.bits(letter));
        let slack = match input == output {
            true if fits => 1e-6,
            true if from_bits <= 8 && to_bits == 8 => 0.5 + 1e-6,
            _ => 1.0 + 1e-6,
        };
        // If the colorimetry does not change, depth is converted by a shift even in full range.
        let case = if input == output { Self { sides: [BT601; 2], ..*self } } else { *self };
        let levels =
            |x, y| case.sides[1].to_yuv(case.sides[0].to_rgb(case.yuv_at(from, &samples, (x, y))));
        let written = case.check(
            to,
            &self.convert(from.name, to.name, &src),
            (slack, input != output),
            &levels,
        );
        if let Some(bits) = to.bits('a') {
            let alpha = |(x, y): (usize, usize)| match from.bits('a') {
                Some(found) => reference::repeat_bits(samples[&'a'][y][x], found, bits),
                None => (1 << bits) - 1,
            };
            assert!(
                self.places().all(|(x, y)| written[&'a'][y][x] == alpha((x, y))),
                "{from:?} to {to:?}"
            );
        }
    }

    /// Checks RGB, grey or Bayer output against the normalized red, green, blue and alpha from
    /// `levels`. A colour may differ from that by the tolerance `slack`.
    fn check_rgb(
        &self,
        to: &Spec,
        output: &[u8],
        slack: f64,
        levels: &dyn Fn((usize, usize)) -> [f64; 4],
    ) {
        let stride = to.row_bytes(self.size.0) + self.placement.dst_padding;
        for (x, y) in self.places() {
            let word = to.read_word(&output[y * stride..], x);
            for &(letter, bits) in to.fields.iter().filter(|field| "rgbsa".contains(field.0)) {
                let index = "rgba"
                    .find(letter)
                    .unwrap_or_else(|| if to.is_bayer() { to.bayer_colour(x, y) } else { 0 });
                let (level, max) = (levels((x, y))[index], f64::from((1 << bits) - 1));
                let (expected, slack) = match (letter, bits) {
                    ('a', _) => (level * max, 1.0),
                    (_, ..8) => (
                        self.sides[1].encode(level, 8, false) / 255.0 * max,
                        0.5 + slack * max / 255.0,
                    ),
                    _ => (self.sides[1].encode(level, bits, false), slack),
                };
                let found = to.field(word, letter).unwrap() as f64;
                assert!(
                    (found - expected.clamp(0.0, max)).abs() <= slack,
                    "to {to:?}: {letter} at {x},{y} is {found}, not {expected}"
                );
            }
        }
    }

    fn check_yuv_to_rgb(&self, from: &YuvSpec, to: &Spec) {
        let (src, samples) = self.noise(from);
        self.check_rgb(to, &self.convert(from.name, to.name, &src)[0], 0.56, &|(x, y)| {
            let yuv = self.yuv_at(from, &samples, (x, y));
            let [red, green, blue] =
                if to.family == "grey" { [yuv[0]; 3] } else { self.sides[0].to_rgb(yuv) };
            [
                red,
                green,
                blue,
                from.bits('a')
                    .map_or(1.0, |bits| samples[&'a'][y][x] as f64 / f64::from((1 << bits) - 1)),
            ]
        });
    }

    fn check_rgb_to_yuv(&self, from: &Spec, to: &YuvSpec) {
        // The expected YUV is computed from the converter's own RGB, which other tests check at
        // both depths.
        let is_deep = to.bits('y') > Some(8) || to.cell.0 == 4;
        let (between, bits) = if is_deep { ("RGB6", 16) } else { ("RGB3", 8) };
        let src = noise_frame(from, self.size, self.placement.src_padding, self.seed);
        let placement = Placement { dst_padding: 0, ..self.placement };
        let unpadded = Self { placement, sides: [self.sides[0]; 2], ..*self };
        let rgb = unpadded.convert(from.name, between, &src).concat();
        let rgb = if is_deep { words(&rgb) } else { rgb.into_iter().map(u16::from).collect() };
        let own_bits = from.depth().clamp(8, bits);
        let level = |code: u16| {
            let own_code =
                f64::from(code) * f64::from((1 << own_bits) - 1) / f64::from((1 << bits) - 1);
            let [zero, one] = [0.0, 1.0].map(|level| self.sides[0].encode(level, own_bits, false));
            (own_code - zero) / (one - zero)
        };
        let levels = |x: usize, y: usize| {
            self.sides[1]
                .to_yuv([0, 1, 2].map(|colour| level(rgb[3 * (y * self.size.0 + x) + colour])))
        };
        let slack = match to.bits('y').unwrap() {
            16 => 1.05,
            // Each of the two averaging steps may round a 16-bit sample up.
            12 => 0.5 + 1.1 / 16.0,
            10 => 0.5 + 1.5 / 64.0,
            ..8 => 0.65,
            _ => 0.52,
        };
        self.check(to, &self.convert(from.name, to.name, &src), (slack, is_deep), &levels);
    }
}

#[test]
fn primaries_have_their_published_codes() {
    for (yuv, rgb, expected) in [
        (BT601, [255, 0, 0], [81, 90, 240]),
        (BT709, [255, 0, 0], [63, 102, 240]),
        (BT709, [0, 0, 255], [32, 240, 118]),
        (BT709, [255; 3], [235, 128, 128]),
        (FULL, [255, 0, 0], [76, 85, 255]),
    ] {
        assert_eq!(
            Case::of_size((1, 1), [FULL, yuv]).convert("RGB3", "I420", &rgb).concat(),
            expected
        );
    }
    let white_and_black = [0x00, 0xEB, 0x00, 0x80, 0x00, 0x10, 0x00, 0x80];
    let rgb = Case::of_size((2, 1), [BT709, FULL]).convert("Y210", "RGB6", &white_and_black);
    assert_eq!(words(&rgb[0]), [65535, 65535, 65535, 0, 0, 0]);
}

#[test]
fn every_pair_with_yuv_converts() {
    for (index, from) in YuvSpec::all().into_iter().enumerate() {
        let size = (67 + index % 4, 5);
        for to in YuvSpec::all() {
            Case::of_size(size, [BT709; 2]).check_yuv_to_yuv(from, to);
        }
        for other in Spec::readable().into_iter().skip(index % 4).step_by(4) {
            Case::of_size(size, [FULL, BT709]).check_rgb_to_yuv(other, from);
            if !other.is_read_only() {
                Case::of_size(size, [BT709, FULL]).check_yuv_to_rgb(from, other);
            }
        }
    }
}

#[test]
fn every_yuv_format_converts_at_every_small_size() {
    let (planar, rgb) = (YuvSpec::named("YM24"), Spec::named("AR24"));
    for (spec, width) in
        YuvSpec::all().into_iter().flat_map(|spec| (1..=18).map(move |width| (spec, width)))
    {
        let size = (width, 1 + width % 5);
        Case::of_size(size, [BT601; 2]).check_yuv_to_yuv(spec, planar);
        Case::of_size(size, [BT601; 2]).check_yuv_to_yuv(planar, spec);
        Case::of_size(size, [BT601, FULL]).check_yuv_to_rgb(spec, rgb);
        Case::of_size(size, [FULL, BT601]).check_rgb_to_yuv(rgb, spec);
    }
}

#[test]
fn hsv_follows_its_formula_for_either_turn() {
    for (name, turn, width) in
        [("HSV3", 180, 1), ("HSV3", 256, 301), ("HSV4", 180, 300), ("HSV4", 256, 2)]
    {
        let case = Case::of_size((width, 20), [FULL; 2]);
        let (src, samples) = case.noise(YuvSpec::named(name));
        for to in ["AR24", "RGB6", "RGBP"].map(Spec::named) {
            let output = convert(
                &Conversion { hue_range: turn, ..conversion(name, to.name, width, 20) },
                &src,
            );
            case.check_rgb(to, &output, 0.56, &|(x, y)| {
                let [hue, saturation, value] =
                    ['H', 'S', 'V'].map(|letter| samples[&letter][y][x] as f64);
                let [red, green, blue] =
                    hsv_to_rgb(hue / f64::from(turn), saturation / 255.0, value / 255.0);
                [red, green, blue, 1.0]
            });
        }
    }
    let green = [0x3C, 0xFF, 0xFF];
    assert_eq!(
        Case::of_size((1, 1), [FULL, BT601]).convert("HSV3", "NV12", &green).concat(),
        [145, 54, 34]
    );
}

proptest! {
    #![proptest_config(reference::seeded(1200))]

    #[test]
    fn any_format_gives_the_yuv_of_its_rgb(from in select(Spec::readable()), to in select(YuvSpec::all()), case in any_case()) {
        case.check_rgb_to_yuv(from, to);
    }

    #[test]
    fn any_yuv_gives_its_rgb(from in select(YuvSpec::all()), to in select(Spec::all()), case in any_case()) {
        case.check_yuv_to_rgb(from, to);
    }

    #[test]
    fn any_yuv_gives_any_other(from in select(YuvSpec::all()), to in select(YuvSpec::all()), case in any_case()) {
        case.check_yuv_to_yuv(from, to);
    }
}
