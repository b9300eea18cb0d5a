//! Tests that the converter follows the matrix and range in its caps, and labels its output truly.

use crate::*;

fn with(caps: String, colorimetry: &str) -> String {
    format!("{caps},colorimetry={colorimetry}")
}

fn stated(rig: &Rig) -> Option<String> {
    field(&rig.output_caps(), "colorimetry")
}

#[test]
fn bayer_is_full_range_whatever_its_label() {
    let caps = with(v4l2("RGGB", 2, 2), "2:1:7:1");
    let mut rig = Rig::new(CONVERT, &caps, "video/x-v4l2,format=NV12");
    assert_eq!(
        [rig.convert(&[0; 4])[0], rig.convert(&[255; 4])[0], rig.convert(&[235; 4])[0]],
        [16, 235, 218]
    );
    assert_eq!(stated(&Rig::new(CONVERT, &caps, RGBA)).unwrap(), "sRGB");
}

#[test]
fn the_curve_is_stated_from_the_frame_that_has_it() {
    for (input, output, linear, curved) in [
        (with(v4l2("RGGB", 2, 2), "1:1:1:0"), RGBA, Some("1:1:1:0"), "1:1:7:0"),
        (
            with(v4l2("RGGB", 2, 2), "1:1:1:0"),
            "video/x-raw,format=I420",
            Some("2:4:1:0"),
            "2:4:7:0",
        ),
        (
            with(raw("GRAY8", 4, 1), "1:4:1:0"),
            "video/x-raw,format=GRAY8",
            Some("1:4:1:0"),
            "1:4:7:0",
        ),
        (v4l2("RGGB", 2, 2), RGBA, None, "sRGB"),
    ] {
        let mut rig = Rig::new(CONVERT, &input, output);
        let dark = rig.convert(&[64; 4])[0];
        for (curve, colorimetry) in [("srgb", Some(curved)), ("none", linear)] {
            rig.element.set_property_from_str("tone-curve", curve);
            assert_eq!(rig.convert(&[64; 4])[0] > dark, curve == "srgb");
            assert_eq!(stated(&rig).as_deref(), colorimetry, "{input} to {output}");
        }
    }
}

#[test]
fn yuv_is_read_by_the_matrix_and_range_of_its_caps() {
    for (colorimetry, height, red) in [
        (Some("bt601"), 720, [81, 90, 240]),
        (Some("bt709"), 1, [63, 102, 240]),
        (Some("1:4:7:1"), 1, [76, 85, 255]),
        (None, 1, [81, 90, 240]),
        (None, 720, [63, 102, 240]),
    ] {
        let caps = v4l2("YUV3", 1, height);
        let mut rig =
            Rig::new(CONVERT, &colorimetry.map_or(caps.clone(), |text| with(caps, text)), RGBA);
        let pixel = &rig.convert(&red.repeat(height))[..3];
        assert!(pixel[0] >= 254 && pixel[1] <= 1 && pixel[2] <= 1, "{colorimetry:?}: {pixel:?}");
        assert!(stated(&rig).is_none_or(|text| text == "sRGB" || text.starts_with("1:1:")));
    }
}

#[test]
fn yuv_changes_only_for_another_colorimetry() {
    let caps = with(raw("AYUV", 1, 1), "bt601");
    for (output, colorimetry, expected) in [
        ("video/x-v4l2,format=YUV3", "bt601", [81, 90, 240]),
        ("video/x-v4l2,format=YUV3,colorimetry=bt709", "bt709", [62, 102, 240]),
        ("video/x-raw,format=AYUV,colorimetry=1:4:7:1", "1:4:7:1", [76, 85, 255]),
    ] {
        let mut rig = Rig::new(CONVERT, &caps, output);
        assert!(rig.convert(&[255, 81, 90, 240]).ends_with(&expected), "{output}");
        assert_eq!(stated(&rig).unwrap(), colorimetry);
    }
    let mut rig = Rig::new(CONVERT, &v4l2("YUYV", 2, 1), "video/x-v4l2,format=GREY");
    assert_eq!(rig.convert(&[16, 0, 235, 0]), [0, 255]);
}

#[test]
fn limited_range_rgb_is_expanded_for_a_full_range_output() {
    let caps = with(v4l2("RGB3", 4, 1), "2:1:7:1");
    let frame = [[16; 6], [235; 6]].concat();
    for (output, expected) in [
        ("video/x-raw,format=RGB,colorimetry=sRGB", [0, 255]),
        ("video/x-raw,format=BGRx,colorimetry=sRGB", [0, 255]),
        ("video/x-v4l2,format=RGGB", [0, 255]),
        ("video/x-raw,format=RGB", [16, 235]),
    ] {
        let mut rig = Rig::new(CONVERT, &caps, output);
        let found = rig.convert(&frame);
        assert_eq!([found[0], found[found.len() - 2]], expected, "{output}");
        assert_eq!(stated(&rig).unwrap() == "sRGB", expected == [0, 255], "{output}");
    }
}

#[test]
fn levels_replace_the_range_of_grey() {
    let caps = with(v4l2("GREY", 4, 1), "2:4:7:1");
    let output = "video/x-raw,format=GRAY8,colorimetry=1:4:7:1";
    assert_eq!(Rig::new(CONVERT, &caps, output).convert(&[16, 16, 235, 235]), [0, 0, 255, 255]);
    let mut rig = Rig::new("v4l2pixconvert white-level=51", &caps, output);
    assert_eq!(rig.convert(&[0, 2, 49, 51]), [0, 10, 245, 255]);
}
