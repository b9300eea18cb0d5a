//! Sends fixed bytes in each kind of layout through the converter, and checks the decoded samples.

use crate::*;

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn convert(
    properties: &str,
    from: &str,
    (width, height): (usize, usize),
    frame: &[u8],
    to: &str,
) -> Vec<u8> {
    let output = if to == "AYUV64" {
        format!("video/x-raw,format={to}")
    } else {
        format!("video/x-v4l2,format=(string){to}")
    };
    let mut rig = Rig::new(&format!("{CONVERT} {properties}"), &v4l2(from, width, height), &output);
    let converted = rig.convert(frame);
    rig.messages().assert_none();
    converted
}

/// Decodes a frame given as hexadecimal text, and returns each pixel's 16-bit luma, Cb and Cr.
fn yuv(name: &str, size: (usize, usize), frame: &str) -> Vec<[u16; 3]> {
    let pixels = convert("", name, size, &hex(frame), "AYUV64");
    let word =
        |pixel: &[u8], index: usize| u16::from_le_bytes([pixel[2 * index], pixel[2 * index + 1]]);
    pixels.chunks(8).map(|pixel| [1, 2, 3].map(|index| word(pixel, index))).collect()
}

#[test]
fn yuv_widens_by_a_shift() {
    let bytes = &[[0x1100, 0x2200, 0x3300]][..];
    let two = &[[0x1100, 0x2200, 0x3300], [0x1200, 0x2200, 0x3300]][..];
    let deep = &[[0xABC0, 0x1230, 0x4560], [0xDEF0, 0x1230, 0x4560]][..];
    for (names, frame, expected) in [
        ("Y444", "23 A1", &[[0x1000, 0x2000, 0x3000]][..]),
        ("YUVO", "43 C5", &[[17 << 11, 10 << 11, 3 << 11]]),
        ("YUVP", "43 8D", &[[17 << 11, 42 << 10, 3 << 11]]),
        ("YUV3", "11 22 33", bytes),
        ("AYUV XYUV YUV4", "A0 11 22 33", bytes),
        ("VUYA VUYX", "33 22 11 A0", bytes),
        ("YUVA YUVX", "11 22 33 A0", bytes),
        ("Y312", "C0 AB 30 12 60 45", &deep[..1]),
        ("YUYV", "11 22 12 33", two),
        ("YVYU", "11 33 12 22", two),
        ("UYVY", "22 11 33 12", two),
        ("VYUY", "33 11 22 12", two),
        ("Y210", "C0 FF 40 55 40 00 80 AA", &[[0xFFC0, 0x5540, 0xAA80], [0x0040, 0x5540, 0xAA80]]),
        ("Y212 Y216", "C0 AB 30 12 F0 DE 60 45", deep),
    ] {
        for name in names.split(' ') {
            assert_eq!(yuv(name, (expected.len(), 1), frame), expected, "{name}");
        }
    }

    let expected: Vec<_> = (0..8)
        .map(|x| [0x10 + x, 0x80 + x / 4 * 4, 0xC0 + x / 4 * 4].map(|code| code << 8))
        .collect();
    assert_eq!(yuv("Y41P", (8, 1), "80 10 C0 11 84 12 C4 13 14 15 16 17"), expected);
    let expected = [0x3FF, 1, 0x200, 0x40].map(|luma| [luma << 6, 0x155 << 6, 0x2AA << 6]);
    assert_eq!(yuv("P010", (2, 2), "C0 FF 40 00 00 80 00 10 40 55 80 AA"), expected);
    let expected = [[0x40, 0x3C0], [0x40, 0x3C0], [0x200, 0x123], [0x200, 0x123]]
        .map(|[u, v]| [0, u << 6, v << 6]);
    assert_eq!(yuv("NV15", (4, 1), "00 00 00 00 00 40 00 0F E0 48"), expected);
    let expected =
        [1, 2, 3, 4, 7, 8, 9, 10].map(|luma| if luma < 5 { [luma, 5, 6] } else { [luma, 11, 12] });
    assert_eq!(
        yuv("M420", (2, 4), "01 02 03 04 05 06 07 08 09 0A 0B 0C"),
        expected.map(|pixel| pixel.map(|code| code << 8))
    );
}

#[test]
fn alpha_and_spare_bits_of_yuv_follow_legacy_alpha() {
    for (properties, name, alpha) in [
        ("", "AYUV", 0xA0),
        ("", "XYUV", 0xFF),
        ("", "YUV4", 0xFF),
        ("legacy-alpha=true", "YUV4", 0xA0),
    ] {
        assert_eq!(
            convert(properties, name, (1, 1), &hex("A0 11 22 33"), "YUVA"),
            [0x11, 0x22, 0x33, alpha]
        );
    }
    assert_eq!(
        convert("legacy-alpha=true", "Y444", (1, 1), &hex("23 A1"), "YUVA"),
        hex("10 20 30 AA")
    );
}

#[test]
fn samples_are_the_documented_ones_both_ways() {
    let ipu3 = format!("FF 07 50 95 AA {} 01 00 02 {}", "00 ".repeat(25), "00 ".repeat(31));
    let ipu3_samples = [&[0x3FF, 1, 0x155, 0x2AA][..], &[0; 20], &[1, 2]].concat();
    for (name, frame, plain, samples) in [
        ("Mono10p", "FF 07 50 95 AA", "Y10", &[0x3FF, 1, 0x155, 0x2AA][..]),
        ("Mono12p", "BC 3A 12", "Y12", &[0xABC, 0x123]),
        ("BayerBG10p", "01 08 30 C0 FF", "BG10", &[1, 2, 3, 1023]),
        ("Mono12Packed", "AB 3C 12", "Y12", &[0xABC, 0x123]),
        ("BayerGR10Packed", "AA 12 55", "BA10", &[0x2AA, 0x155]),
        ("CR12", "BC 3A 12 FF 1F 00 00 08", "Y12", &[0xABC, 0x123, 0xFFF, 1, 0x800]),
        ("ip3y", &ipu3, "Y10", &ipu3_samples),
        ("Y04", "A0", "Y16", &[0xAAAA]),
        ("Y06", "A8", "Y16", &[0xAAAA]),
        ("CNF4", "F1", "Y16", &[0x1111, 0xFFFF]),
        ("Z16", "00 12", "Y16", &[0x1200]),
    ] {
        let size = (samples.len(), 1);
        assert_eq!(convert("", name, size, &hex(frame), plain), le_bytes(samples), "{name}");
        assert_eq!(convert("", plain, size, &le_bytes(samples), name), hex(frame), "{name}");
    }
}

#[test]
fn formats_that_are_only_read_give_their_samples() {
    for (properties, name, frame, samples) in [
        ("", "Y12I", "BC 3A 12", &[0xABCA][..]),
        ("view=second", "Y12I", "BC 3A 12", &[0x1231]),
        ("", "Y16I", "34 12 78 56", &[0x1234]),
        ("view=second", "Y16I", "34 12 78 56", &[0x5678]),
        ("", "INZI", "FF 03 34 12", &[0xFFFF]),
        ("view=second", "INZI", "FF 03 34 12", &[0x1234]),
        ("view=second input-stride=4", "INZI", "FF 03 34 12", &[0x1234]),
        ("", "CR20", "DE BC 5A 34 12 FF FF 0F", &[0xABCD, 0x1234, 0xFFFF]),
        ("", "PC1M", "B0 24 2B F0 A1 E0 15 FE", &[5984, 2368, 6848, 4864, 7680, 4608, 9472, 10176]),
        (
            "",
            "PC1M",
            "42 26 0F FE 87 43 E8 99",
            &[45440, 6400, 53248, 26112, 64000, 29184, 65535, 65535],
        ),
        (
            "",
            "PC1M",
            "92 01 02 81 FE FD 03 FE",
            &[14848, 42880, 14848, 51072, 14848, 59136, 14848, 65535],
        ),
    ] {
        assert_eq!(
            convert(properties, name, (samples.len(), 1), &hex(frame), "Y16"),
            le_bytes(samples),
            "{name} {properties}"
        );
    }
    assert_eq!(convert("", "Y8I", (2, 1), &[10, 200, 20, 210], "GREY"), [10, 20]);
    assert_eq!(convert("view=second", "Y8I", (2, 1), &[10, 200, 20, 210], "GREY"), [200, 210]);
    assert!(!Rig::without_input(CONVERT, "video/x-v4l2,format=PC1M").send_caps(&v4l2("Y16", 8, 1)));
}

#[test]
fn hsv_has_the_turn_of_its_caps() {
    assert_eq!(
        convert("", "HSV3", (2, 1), &hex("3C FF FF 0A BF C8"), "RGB3"),
        [0, 255, 0, 200, 100, 50]
    );
    let caps = |turn: u32| format!("{},hsv-encoding={turn}", v4l2("HSV4", 1, 1));
    let mut rig = Rig::new(CONVERT, &caps(256), RGBA);
    assert_eq!(rig.convert(&hex("00 80 FF FF")), [0, 255, 255, 255]);
    assert!(!rig.output_caps().structure(0).unwrap().has_field("hsv-encoding"));
    assert!(!rig.send_caps(&caps(360)));
    rig.messages().assert_error(&["hsv-encoding of 360", "180 or 256"]);
}

#[test]
fn bayer_order_overrides_the_formats_own() {
    let frame = [200, 100, 100, 50];
    for (order, name, pixel) in [
        ("rggb", "GREY", [200, 100, 50]),
        ("bggr", "RGGB", [50, 100, 200]),
        ("auto", "RGGB", [200, 100, 50]),
        ("none", "RGGB", [200, 200, 200]),
        ("grbg", "RGGB", [100, 200, 100]),
    ] {
        assert_eq!(
            convert(&format!("bayer-order={order}"), name, (2, 2), &frame, "RGB3")[..3],
            pixel,
            "{order}"
        );
    }
}
