use crate::*;

#[test]
fn input_format_overrides_any_one_plane_caps() {
    for caps in [raw("YUY2", 2, 1), raw("RGB16", 2, 1), v4l2("Y16", 2, 1)] {
        let mut rig = Rig::new("v4l2pixconvert input-format=V4L2_PIX_FMT_RGB565X", &caps, RGBA);
        assert_eq!(rig.convert(&[0xF8, 0x00, 0x00, 0x1F]), [255, 0, 0, 255, 0, 0, 255, 255]);
    }
    // The stride is still that of the format in the caps, even though that format is overridden.
    let mut rig = Rig::new("v4l2pixconvert input-format=RGB1", &raw("YUY2", 6, 2), RGBA);
    assert_eq!(rig.convert(&padded(&[0xFF; 12], 6, 12, 0)), [0xFF; 48]);
}

#[test]
fn input_format_applies_between_equal_caps() {
    let mut rig = Rig::new(
        "v4l2pixconvert input-format=XR15-BE",
        &raw("BGR15", 2, 1),
        "video/x-raw,format=BGR15",
    );
    assert_eq!(rig.convert(&[0x7F, 0xE0, 0x00, 0x1F]), [0xFF, 0x83, 0x00, 0xFC]);
}

#[test]
fn ba12_is_bayer_and_not_bgra444() {
    let mut rig = Rig::new("v4l2pixconvert input-format=BA12", &v4l2("GA12", 2, 2), RGBA);
    assert_eq!(rig.convert(&[0, 0, 0xFF, 0x0F, 0, 0, 0, 0]), [255, 0, 0, 255].repeat(4));
}

#[test]
fn each_property_takes_effect_on_the_next_frame() {
    let bayer = (v4l2("RGGB", 2, 2), RGBA, &[64, 128, 128, 64][..]);
    let unchanged_bayer = (v4l2("RGGB", 2, 2), "video/x-v4l2,format=RGGB", &[64, 128, 128, 64][..]);
    let deprecated = (v4l2("BGR4", 1, 1), RGBA, &[1, 2, 3, 4][..]);
    let grey = (v4l2("Y10", 1, 1), RGBA, &[0x00, 0x02][..]);
    let mid_grey = (raw("GRAY8", 4, 1), "video/x-v4l2,format=RGB1", &[128; 4][..]);
    for ((input, output, frame), name, value, before, after) in [
        (&bayer, "alpha", "9", [64, 128, 64, 255], [64, 128, 64, 9]),
        (&bayer, "red-gain", "2", [64, 128, 64, 255], [128, 128, 64, 255]),
        (&bayer, "green-gain", "1000", [64, 128, 64, 255], [64, 255, 64, 255]),
        (&bayer, "blue-gain", "0.5", [64, 128, 64, 255], [64, 128, 32, 255]),
        (&bayer, "black-level", "64", [64, 128, 64, 255], [0, 85, 0, 255]),
        (&bayer, "auto-white-balance", "true", [64, 128, 64, 255], [128, 128, 128, 255]),
        (&bayer, "tone-curve", "srgb", [64, 128, 64, 255], [137, 188, 137, 255]),
        (&unchanged_bayer, "red-gain", "2", [64, 128, 128, 64], [128, 128, 128, 64]),
        (&deprecated, "legacy-alpha", "true", [3, 2, 1, 255], [3, 2, 1, 4]),
        (&grey, "sample-shift", "1", [128, 128, 128, 255], [64, 64, 64, 255]),
        (&mid_grey, "dither", "ordered", [0x92; 4], [0x6D, 0x92, 0x6D, 0x92]),
    ] {
        let mut rig = Rig::new(CONVERT, input, output);
        assert_eq!(rig.convert(frame)[..4], before, "{name}");
        rig.element.set_property_from_str(name, value);
        assert_eq!(rig.convert(frame)[..4], after, "{name}");
        assert_eq!(rig.element.property_value(name).serialize().unwrap(), value);
    }
}

#[test]
fn demosaic_and_n_threads_reach_the_pixels() {
    let frame = noise(2, 1024 * 768);
    let output = |properties: &str| {
        Rig::new(
            &format!("{CONVERT} {properties}"),
            &v4l2("RGGB", 1024, 768),
            "video/x-raw,format=RGB",
        )
        .convert(&frame)
    };
    let settings = reference::Settings { malvar: true, ..Default::default() };
    let picture =
        reference::Picture::read(Spec::named("RGGB"), &frame, (1024, 768, 1024), settings);
    picture.assert_written_as(
        Spec::named("RGB3"),
        &output("demosaic=malvar n-threads=3"),
        3 * 1024,
    );
    assert!(output("n-threads=0") == output(""));
}

#[test]
fn every_property_starts_at_its_stated_default() {
    for (element, property) in own_properties() {
        let found = element.property_value(property.name());
        match found.get::<Option<gst::Structure>>() {
            Ok(structure) => assert_eq!(structure, None),
            Err(_) => assert_eq!(format!("{found:?}"), format!("{:?}", property.default_value())),
        }
    }
}
