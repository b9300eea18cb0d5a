//! Checks that a property which does not suit the input causes exactly one warning.

use crate::*;

fn messages(properties: &str, caps: &str, frame_bytes: usize) -> support::Messages {
    let mut rig = Rig::new(&format!("{CONVERT} {properties}"), caps, "ANY");
    for _ in 0..3 {
        rig.convert(&vec![0; frame_bytes]);
    }
    rig.messages()
}

#[test]
fn a_property_that_cannot_act_is_named_once() {
    let foreign = sized("video/x-raw(memory:DMABuf),format=GRAY8", 4, 2);
    for (property, caps, reason) in [
        ("tone-curve=srgb", &foreign, "passes through"),
        ("auto-white-balance=true", &foreign, "passes through"),
        ("input-stride=8", &foreign, "passes through"),
        ("input-stride=128", &raw("v210", 4, 2), "passes through"),
        ("red-gain=2", &v4l2("GREY", 4, 2), "Bayer"),
        ("auto-white-balance=true", &v4l2("GREY", 4, 2), "Bayer"),
        ("demosaic=half", &v4l2("GREY", 4, 2), "Bayer"),
        ("color-matrix=1,0,0,0,1,0,0,0,1", &v4l2("AR12", 4, 2), "Bayer"),
        ("tone-curve=srgb", &raw("YUY2", 4, 2), "Bayer and grey"),
        ("auto-level=true", &v4l2("RGB3", 4, 2), "Bayer and grey"),
        ("sample-shift=2", &v4l2("pRAA", 4, 2), "16-bit words"),
        ("view=second", &v4l2("Z16", 4, 2), "two pictures"),
    ] {
        let name = property.split('=').next().unwrap();
        messages(property, caps, 64).assert_one_warning(&[name, "no effect", reason]);
    }
    messages("bayer-order=rggb red-gain=2", &v4l2("GREY", 4, 2), 8).assert_none();
    messages("", &foreign, 8).assert_none();
}

#[test]
fn a_property_that_the_two_formats_leave_idle_is_named_once() {
    for (property, from, to, reason) in [
        ("alpha=128", "AB24", "AB24", "alpha-mode"),
        ("alpha-mode=set", "AB24", "RGBP", "no format with alpha"),
        ("input-premultiplied=true", "XR24", "AR12", "input has no alpha"),
        ("output-premultiplied=true", "AR24", "RGBP", "output has no alpha"),
        ("background=0x00ff00", "AR24", "RGBP", "0xFFRRGGBB"),
        ("background=0xff00ff00", "XR24", "RGBP", "opaque"),
        ("color-key=0", "AR24", "AR12", "without alpha"),
        ("alpha-threshold=1", "AR24", "AR12", "1-bit"),
        ("legacy-alpha=true", "AR24", "AR12", "deprecated"),
        ("legacy-alpha=true", "BGR4", "RGBP", "no format with alpha"),
        ("dither=ordered", "AR24", "RGB3", "fewer than 8 bits"),
        ("dither=ordered", "XR12", "RGBP", "fewer than the input"),
        ("demosaic=malvar", "RG10", "RGGB", "mosaic"),
    ] {
        let output = format!("video/x-v4l2,format={to}");
        let mut rig = Rig::new(&format!("{CONVERT} {property}"), &v4l2(from, 2, 2), &output);
        (0..3).for_each(|_| drop(rig.convert(&[0; 16][..2 * Spec::named(from).row_bytes(2)])));
        let name = property.split('=').next().unwrap();
        rig.messages().assert_one_warning(&[name, "no effect", reason]);
    }
}

#[test]
fn a_stride_that_has_no_effect_is_named_once() {
    let (caps, fraction) = (v4l2("AR12", 2, 2), ",stride=128.0");
    for (element, input, output, reason) in [
        (CONVERT, caps.clone() + fraction, RGBA.to_owned(), "gdouble"),
        (CONVERT, caps.clone(), v4l2("AR15", 2, 2) + fraction, "gdouble"),
        ("v4l2pixparse", caps.clone() + fraction, "ANY".to_owned(), "gdouble"),
    ] {
        let mut rig = Rig::new(element, &input, &output);
        (0..3).for_each(|_| drop(rig.convert(&[0; 8])));
        rig.messages().assert_one_warning(&["stride", "no effect", reason]);
    }
    let raw = "video/x-raw,format=RGB16,stride=1024";
    Running::new(&format!("videotestsrc num-buffers=3 ! {CONVERT} ! {raw} ! fakesink"))
        .finish()
        .assert_one_warning(&["stride", "no effect", "video/x-v4l2,format=RGBP"]);
}

#[test]
fn a_property_that_is_set_while_playing_is_checked_too() {
    let mut rig = Rig::new(CONVERT, &raw("I420", 4, 2), "ANY");
    rig.convert(&[0; 16]);
    rig.element.set_property("black-level", 16u32);
    rig.convert(&[0; 16]);
    rig.messages().assert_one_warning(&["black-level", "I420"]);
}

#[test]
fn levels_that_leave_no_picture_are_named() {
    let caps = v4l2("Y10", 4, 2);
    messages("black-level=500 white-level=400", &caps, 16).assert_one_warning(&["400", "500"]);
    messages("white-level=4095", &caps, 16).assert_one_warning(&["4095", "1023"]);
}

#[test]
fn a_label_of_wider_pixels_points_to_the_parser() {
    let caps = raw("YUY2", 4, 2);
    messages("input-format=GRBG", &caps, 16).assert_one_warning(&["4 bytes", "8", "v4l2pixparse"]);
    messages("input-format=GRBG input-stride=8", &caps, 16).assert_none();
    messages("input-format=Y16", &caps, 16).assert_none();

    let frame = first_frame(
        "videotestsrc num-buffers=1 ! video/x-raw,format=YUY2,width=4,height=2 \
         ! v4l2pixparse format=GRBG width=8 height=2 ! v4l2pixconvert ! video/x-raw,format=RGBA",
    );
    assert_eq!(frame.len(), 4 * 8 * 2);
}
