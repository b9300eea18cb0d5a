use crate::*;

/// Returns the media type and format that the converter negotiates, such as "raw BGRA".
fn choice(element: &str, input: &str, downstream: &str) -> String {
    let caps = Rig::new(element, input, downstream).output_caps();
    let media_type = caps.structure(0).unwrap().name().trim_start_matches("video/x-").to_owned();
    format!("{media_type} {}", field::<String>(&caps, "format").unwrap())
}

#[test]
fn the_cheapest_format_that_loses_least_is_chosen() {
    for (input, downstream, expected) in [
        ("AR12", "ANY", "raw BGRA"),
        ("XR15", "ANY", "raw RGB15"),
        ("BGR4", "ANY", "raw BGRx"),
        ("RGBR", "ANY", "raw RGB16"),
        ("XR12", "ANY", "raw RGB"),
        ("RGGB", "ANY", "raw RGB"),
        ("pRAA", "ANY", "raw BGR10A2_LE"),
        ("RG12", "ANY", "raw RGBA64_LE"),
        ("Y10", "ANY", "raw GRAY16_LE"),
        ("Y16-BE", "ANY", "raw GRAY16_BE"),
        ("AR12", "video/x-raw,format={GRAY8,I420,RGB,RGBA64_LE,ARGB}", "raw ARGB"),
        ("XR12", "video/x-raw,format={BGRA,BGRx}", "raw BGRx"),
        ("RG12", "video/x-raw,format={GRAY16_LE,RGB16,BGRx}", "raw BGRx"),
        ("XR12", "video/x-raw,format={Y444,NV12};video/x-raw,format=BGRA", "raw NV12"),
        ("AR12", "video/x-raw,format={Y444,NV12};video/x-raw,format=BGRA", "raw BGRA"),
        ("AR12", "video/x-raw,format=GRAY8;video/x-bayer;video/x-raw,format=RGB16", "raw RGB16"),
        ("AR12", "video/x-raw,format=GRAY8", "raw GRAY8"),
        ("AR12", "video/x-raw(memory:GLMemory),format=RGBA;video/x-raw,format=ABGR", "raw ABGR"),
        ("RGBO", "video/x-v4l2", "v4l2 RGBO"),
        ("pGCC", "video/x-bayer", "bayer gbrg12le"),
        ("BA12", "video/x-bayer", "bayer grbg12le"),
    ] {
        assert_eq!(
            choice(CONVERT, &v4l2(input, 8, 8), downstream),
            expected,
            "{input} to {downstream}"
        );
    }
}

#[test]
fn properties_that_bring_alpha_are_given_room_for_it() {
    assert_eq!(choice("v4l2pixconvert legacy-alpha=true", &v4l2("BGR4", 8, 8), "ANY"), "raw BGRA");
    assert_eq!(choice("v4l2pixconvert alpha=100", &v4l2("RGB3", 8, 8), "ANY"), "raw BGRA");
}

#[test]
fn a_following_videoconvert_has_nothing_to_do() {
    let running = Running::new(
        "videotestsrc num-buffers=1 ! v4l2pixconvert ! video/x-v4l2,format=AR12 ! v4l2pixconvert \
         ! videoconvert name=idle ! video/x-raw,format=I420 ! appsink name=out",
    );
    running.pull();
    let idle: gst_base::BaseTransform = running.element("idle");
    assert!(gst_base::prelude::BaseTransformExt::is_passthrough(&idle));
}

#[test]
fn other_raw_formats_pass_through() {
    for caps in [
        raw("YUY2", 4, 2),
        raw("I420", 4, 2),
        sized("video/x-raw(memory:GLMemory),format=RGBA", 4, 2),
    ] {
        let mut rig = Rig::new(CONVERT, &caps, "ANY");
        let input = gst::Buffer::from_slice([7; 16]);
        assert_eq!(rig.convert_buffer(input.clone()).as_ptr(), input.as_ptr());
        assert_eq!(rig.output_caps(), caps.parse::<gst::Caps>().unwrap());
    }
    assert!(!Rig::without_input(CONVERT, RGBA).send_caps(&raw("v210", 4, 2)));
}

#[test]
fn caps_change_in_mid_stream() {
    let mut rig = Rig::without_input(CONVERT, "video/x-raw,format={RGBA,YUY2}");
    let red = [255, 0, 0, 255];
    for (caps, frame, expected) in [
        (v4l2("AR15", 1, 1), vec![0x00, 0xFC], red.to_vec()),
        (v4l2("RGGB", 2, 2), vec![255, 0, 0, 0], red.repeat(4)),
        (v4l2("BA81", 2, 2), vec![0, 0, 0, 255], red.repeat(4)),
        (raw("YUY2", 2, 1), vec![1, 2, 3, 4], vec![1, 2, 3, 4]),
        (v4l2("GRBG", 2, 2), vec![0, 255, 0, 0], red.repeat(4)),
        (raw("RGBA", 1, 1), red.to_vec(), red.to_vec()),
        (v4l2("GBRG", 3, 2), vec![0, 0, 0, 255, 0, 255], red.repeat(6)),
    ] {
        assert!(rig.send_caps(&caps));
        assert_eq!(rig.convert(&frame), expected, "{caps}");
    }
}

#[test]
fn downstream_can_ask_for_another_format() {
    let mut rig = Rig::new(CONVERT, &raw("RGBA", 1, 1), RGBA);
    for (caps, expected) in [
        ("video/x-v4l2,format=AR12", &[0x00, 0xFF][..]),
        (RGBA, &[255, 0, 0, 255]),
        ("video/x-raw,format=BGRA", &[0, 0, 255, 255]),
    ] {
        rig.harness.set_sink_caps_str(caps);
        assert_eq!(rig.convert(&[255, 0, 0, 255]), expected);
    }
}

#[test]
fn fields_that_still_hold_are_kept() {
    let kept = "pixel-aspect-ratio=16/15,interlace-mode=interleaved,\
                field-order=top-field-first,colorimetry=1:1:5:4";
    let rig = Rig::new(CONVERT, &format!("{},stride=64,{kept}", v4l2("AR12", 8, 8)), RGBA);
    assert_eq!(
        rig.output_caps(),
        format!("{},{kept}", raw("RGBA", 8, 8)).parse::<gst::Caps>().unwrap()
    );
}

#[test]
fn yuv_follows_the_colorimetry_of_its_caps() {
    for (height, downstream, colorimetry, red) in [
        (2, "", "bt601", [81, 90, 240]),
        (720, "", "bt709", [63, 102, 240]),
        (2, ",colorimetry=bt709", "bt709", [63, 102, 240]),
        (2, ",colorimetry=1:4:7:1", "1:4:7:1", [76, 85, 255]),
    ] {
        let mut rig = Rig::new(
            CONVERT,
            &v4l2("RGBR", 4, height),
            &format!("video/x-raw,format=NV12{downstream}"),
        );
        let frame = rig.convert(&[0xF8, 0].repeat(4 * height));
        assert_eq!([frame[0], frame[4 * height], frame[4 * height + 1]], red);
        assert_eq!(field::<String>(&rig.output_caps(), "colorimetry").unwrap(), colorimetry);
    }
}

#[test]
fn upstream_is_offered_what_can_reach_downstream() {
    let offers = |element: &str, caps: &str| {
        let rig = Rig::without_input(element, "video/x-v4l2,format=AR12,width=8,stride=64");
        rig.element
            .static_pad("sink")
            .unwrap()
            .query_caps(None)
            .can_intersect(&caps.parse::<gst::Caps>().unwrap())
    };
    assert!(offers(CONVERT, "video/x-bayer,format=grbg14be,width=8"));
    assert!(offers(CONVERT, "video/x-v4l2,format=Y10B,stride=16"));
    assert!(!offers(CONVERT, "video/x-raw,format=RGB,width=9"));
    assert!(offers(CONVERT, "video/x-raw,format=YUY2"));
    assert!(!offers(CONVERT, "video/x-raw,format=v210"));
    assert!(offers("v4l2pixconvert input-format=Y16", "video/x-raw,format=YUY2"));
    assert!(offers("v4l2pixconvert input-format=Y16", "video/x-raw,format=NV12"));
}

#[test]
fn rgb_bayer_and_grey_avoid_uncommon_yuv() {
    for (input, downstream, expected) in [
        ("RG12", "video/x-raw,format=YUY2;video/x-raw,format=BGRA", "raw BGRA"),
        ("RG12", "video/x-raw,format={AYUV64,P010_10LE,I420}", "raw I420"),
        ("RGGB", "video/x-raw,format=YUY2", "raw YUY2"),
        ("RGGB", "video/x-raw,format={YUV9,Y444,YUY2}", "raw Y444"),
        ("Y16", "video/x-v4l2,format={Z16,GREY}", "v4l2 Z16"),
    ] {
        assert_eq!(
            choice(CONVERT, &v4l2(input, 8, 8), downstream),
            expected,
            "{input} to {downstream}"
        );
    }
}

#[test]
fn other_formats_keep_their_kind_and_their_bits() {
    for (input, downstream, expected) in [
        ("YUYV", "ANY", "raw YUY2"),
        ("NM12", "ANY", "raw NV12"),
        ("M420", "ANY", "raw I420"),
        ("NV42", "ANY", "raw Y444"),
        ("YUVP", "ANY", "raw Y444"),
        ("YUVA", "ANY", "raw AYUV"),
        ("NV20", "ANY", "raw Y210"),
        ("Y216", "ANY", "raw AYUV64"),
        ("HSV3", "ANY", "raw RGB"),
        ("Z16", "ANY", "raw GRAY16_LE"),
        ("Y8I", "ANY", "raw GRAY8"),
        ("INZI", "ANY", "raw GRAY16_LE"),
        ("CNF4", "ANY", "raw GRAY8"),
        ("PC1B", "ANY", "raw RGBA64_LE"),
        ("ip3b", "ANY", "raw BGR10A2_LE"),
        ("Mono12p", "video/x-v4l2", "v4l2 Mono12p"),
        ("YUYV", "video/x-raw,format={GRAY8,BGRx,NV12}", "raw NV12"),
        ("YUYV", "video/x-raw,format={GRAY8,BGRx}", "raw BGRx"),
    ] {
        assert_eq!(
            choice(CONVERT, &v4l2(input, 8, 8), downstream),
            expected,
            "{input} to {downstream}"
        );
    }
    let downstream = "video/x-raw,format=RGBA;video/x-raw,format=I420";
    assert_eq!(choice(CONVERT, &raw("I420", 8, 8), downstream), "raw I420");
}

#[test]
fn other_sources_caps_link() {
    let white = [255; 16].to_vec();
    for (element, caps, frame) in [
        (CONVERT, "video/x-bayer,format=rggb16", &[0xFF; 16][..]),
        (CONVERT, "video/x-bayer,format=gbrg10", &[0xFF, 0x03].repeat(8)),
        ("v4l2pixconvert input-format=pRAA", "video/x-bayer,format=rggb10p", &[0xFF; 10]),
        ("v4l2pixconvert input-format=Y12P", "video/x-raw,format=GRAY12m", &[0xFF; 6]),
        ("v4l2pixconvert input-format=Mono12p", "video/x-raw,format=GRAY16_LE", &[0xFF; 6]),
    ] {
        let mut rig = Rig::new(element, &sized(caps, 2, 2), RGBA);
        assert_eq!(rig.convert(frame), white, "{caps}");
        rig.messages().assert_none();
    }
}

#[test]
fn half_halves_the_size_of_bayer_alone_and_renegotiates() {
    let mut rig = Rig::new(CONVERT, &v4l2("RGGB", 5, 3), "video/x-v4l2,format=RGB3");
    for (method, width, height) in [("half", 2, 1), ("adaptive", 5, 3), ("half", 2, 1)] {
        rig.element.set_property_from_str("demosaic", method);
        assert_eq!(rig.convert(&[77; 15]), vec![77; 3 * width * height]);
        let caps = rig.output_caps();
        assert_eq!(
            (field(&caps, "width"), field(&caps, "height")),
            (Some(width as i32), Some(height as i32))
        );
    }

    let rig = Rig::without_input("v4l2pixconvert demosaic=half", "video/x-raw,format=RGB,width=8");
    let offered = rig.element.static_pad("sink").unwrap().query_caps(None);
    for (caps, is_offered) in [
        ("RG12,width=17", true),
        ("RG12,width=8", false),
        ("Y12,width=8", true),
        ("Y12,width=16", false),
    ] {
        assert_eq!(
            offered.can_intersect(
                &format!("video/x-v4l2,format={caps}").parse::<gst::Caps>().unwrap()
            ),
            is_offered,
            "{caps}"
        );
    }

    let mut rig =
        Rig::new("v4l2pixconvert demosaic=half bayer-order=bggr", &raw("GRAY8", 4, 2), "ANY");
    assert_eq!(rig.convert(&[1, 2, 1, 2, 2, 3, 2, 3])[..6], [3, 2, 1, 3, 2, 1]);
}

#[test]
fn pixels_stay_square_when_downstream_allows_any_aspect_ratio() {
    for input in [v4l2("AR12", 2, 2), raw("BGRA", 2, 2)] {
        let mut rig = Rig::new(CONVERT, &input, "video/x-raw,pixel-aspect-ratio=[1/1000,1000/1]");
        rig.convert(&[0; 16][..if input.contains("AR12") { 8 } else { 16 }]);
        let ratio = field(&rig.output_caps(), "pixel-aspect-ratio");
        assert!(
            ratio.is_none_or(|ratio: gst::Fraction| ratio == gst::Fraction::new(1, 1)),
            "{input}"
        );
    }
}
