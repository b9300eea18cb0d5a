//! Checks the properties for overlays and panels: what they negotiate, and that they reach the pixels.

use crate::*;

const CAIRO_WHITE: [u8; 4] = [0x66; 4];

fn rig(properties: &str, input: &str, output: &str) -> Rig {
    Rig::new(&format!("{CONVERT} {properties}"), input, output)
}

fn output_format(rig: &Rig) -> String {
    let caps = rig.output_caps();
    format!("{} {}", caps.structure(0).unwrap().name(), field::<String>(&caps, "format").unwrap())
}

#[test]
fn the_output_format_takes_any_name_and_has_unpadded_rows() {
    for (name, downstream, expected, bytes) in [
        ("ARGB4444", "ANY", "video/x-v4l2 AR12", 12),
        ("rgb565be", "ANY", "video/x-v4l2 RGBR", 12),
        ("RGB", "ANY", "video/x-v4l2 RGB3", 18),
        ("monob", "ANY", "video/x-v4l2 GRAY1", 2),
        ("bggr10", "ANY", "video/x-v4l2 BG10", 12),
        ("RGB24", "video/x-raw", "video/x-raw RGB", 24),
        ("BGR16", "ANY", "video/x-raw BGR16", 16),
    ] {
        let mut rig = rig(&format!("output-format={name}"), &raw("RGBA", 3, 2), downstream);
        assert_eq!((rig.convert(&[0; 24]).len(), &*output_format(&rig)), (bytes, expected));
        rig.messages().assert_none();
    }
}

#[test]
fn an_output_format_that_cannot_be_had_is_an_error() {
    for (name, parts) in
        [("ARGB44444", ["output-format", "AR12"]), ("HSV3", ["HSV3", "not written"])]
    {
        let pipeline = format!("videotestsrc ! {CONVERT} output-format={name} ! fakesink");
        Running::new(&pipeline).finish().assert_error(&parts);
    }
    let mut rig = rig("output-format=AR12", &raw("RGBA", 1, 1), "video/x-raw");
    assert!(rig.push(&[0; 4]).is_err());
    rig.messages().assert_error(&["output-format", "AR12", "video/x-raw"]);
}

#[test]
fn the_output_stride_pads_rows_or_says_why_not() {
    let (input, frame) = (raw("RGB16", 2, 2), [1, 2, 3, 4, 5, 6, 7, 8]);
    for downstream in ["ANY", "video/x-raw; video/x-v4l2", "video/x-v4l2,stride=[4,99]"] {
        let mut padding = rig("output-stride=6", &input, downstream);
        assert_eq!(padding.convert(&frame), padded(&frame, 4, 6, 0));
        assert_eq!(field(&padding.output_caps(), "stride"), Some(6));
        padding.messages().assert_none();
    }
    for downstream in ["video/x-raw", "video/x-v4l2,stride=4"] {
        let mut overruled = rig("output-stride=6", &input, downstream);
        assert_eq!(overruled.convert(&frame), frame);
        overruled.messages().assert_one_warning(&["output-stride", "no effect"]);
    }
    rig("output-stride=3", &input, "ANY").messages().assert_error(&["stride of 3", "4 bytes"]);
}

#[test]
fn every_property_changes_the_next_frame() {
    let mut rig = rig("", &raw("BGRA", 1, 1), "video/x-v4l2,format=AR12");
    assert_eq!(rig.convert(&CAIRO_WHITE), le_bytes(&[0x6666]));
    for (name, value, word) in [
        ("input-premultiplied", "true", 0x6FFF),
        ("alpha-mode", "set", 0xFFFF),
        ("alpha", "170", 0xAFFF),
        ("alpha-mode", "mult", 0x4FFF),
        ("output-premultiplied", "true", 0x4444),
        ("background", "0xffff0000", 0xFF44),
    ] {
        rig.element.set_property_from_str(name, value);
        assert_eq!(rig.convert(&CAIRO_WHITE), le_bytes(&[word]), "{name}");
    }
    rig.messages().assert_none();
}

#[test]
fn a_key_and_its_threshold_change_while_frames_pass_through() {
    let mut rig = rig("", &raw("BGRx", 1, 1), "video/x-raw,format={BGRx,BGRA}");
    assert_eq!(
        (rig.convert(&[9, 0, 0, 7]), output_format(&rig)),
        (vec![9, 0, 0, 7], "video/x-raw BGRx".into())
    );
    rig.element.set_property("color-key", 9);
    assert_eq!(
        (rig.convert(&[9, 0, 0, 7]), output_format(&rig)),
        (vec![9, 0, 0, 0], "video/x-raw BGRA".into())
    );

    let mut rig = self::rig("color-key=0x0000ff", &raw("BGRA", 1, 1), "video/x-v4l2,format=RGBP");
    assert_eq!(rig.convert(&[255, 255, 255, 102]), le_bytes(&[0x001F]));
    rig.element.set_property("alpha-threshold", 100_u32);
    assert_eq!(rig.convert(&[255, 255, 255, 102]), le_bytes(&[0xFFFF]));
    rig.messages().assert_none();
}

#[test]
fn negotiation_knows_whether_the_picture_will_have_alpha() {
    for (properties, input, expected) in [
        ("", "BGRA", "BGRA"),
        ("background=0xff000000", "BGRA", "BGRx"),
        ("background=0x80000000", "BGRA", "BGRA"),
        ("alpha-mode=set", "BGRA", "BGRx"),
        ("alpha-mode=set alpha=9", "BGRA", "BGRA"),
        ("color-key=0", "BGRx", "BGRA"),
        ("color-key=0 background=0xff000000", "BGRx", "BGRx"),
    ] {
        let mut rig = rig(properties, &raw(input, 1, 1), "video/x-raw,format={BGRA,BGRx}");
        rig.convert(&[0; 4]);
        assert_eq!(output_format(&rig), format!("video/x-raw {expected}"), "{properties}");
    }
}

#[test]
fn premultiplied_frames_pass_through_without_a_copy() {
    let mut rig =
        rig("input-premultiplied=true output-premultiplied=true", &raw("BGRA", 1, 1), "ANY");
    let input = gst::Buffer::from_slice(CAIRO_WHITE);
    assert_eq!(rig.convert_buffer(input.clone()).as_ptr(), input.as_ptr());
    rig.messages().assert_none();
}

#[test]
fn the_panel_layouts_come_last() {
    for (input, downstream, expected) in [
        ("BGR16", "{BGR565-BE,RGBP}", "RGBP"),
        ("GRAY8", "{GRAY4,CNF4}", "CNF4"),
        ("RGB", "{RGB666_3X8,RGB1}", "RGB1"),
    ] {
        let mut rig = rig("", &raw(input, 4, 1), &format!("video/x-v4l2,format={downstream}"));
        rig.convert(&[0; 12][..]);
        assert_eq!(output_format(&rig), format!("video/x-v4l2 {expected}"));
    }
}

#[test]
fn upstream_is_led_to_a_format_on_which_the_properties_act() {
    // A property that cannot act on what upstream has chosen would give a warning.
    for (properties, output) in [
        ("dither=ordered", "RGB16"),
        ("dither=ordered", "RGB15"),
        ("alpha=128", "BGRA"),
        ("color-key=0", "BGRA"),
        ("color-key=0", "RGB16"),
        ("background=0xff102030", "RGB16"),
        ("input-premultiplied=true", "RGB"),
        ("red-gain=2", "RGB"),
        ("tone-curve=srgb", "RGB"),
    ] {
        first_frame(&format!(
            "videotestsrc ! {CONVERT} {properties} ! video/x-raw,format={output}"
        ));
    }
}

#[test]
fn a_gradient_is_dithered_although_upstream_could_make_the_output_itself() {
    let frame = first_frame(&format!(
        "videotestsrc pattern=gradient ! {CONVERT} dither=ordered ! video/x-raw,format=RGB16"
    ));
    let is_dithered = |row: &&[u8]| row.chunks(2).any(|pixel| pixel != &row[..2]);
    assert!(frame.chunks(640).filter(is_dithered).count() > 120);
}
