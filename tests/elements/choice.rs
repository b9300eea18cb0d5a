//! The converter's choice of an output format, and the order of the caps on its sink pad.

use crate::*;

/// Returns the name of the format that `element` negotiates for `input` caps.
fn chosen(element: &str, input: &str, downstream: &str) -> String {
    field(&Rig::new(element, input, downstream).output_caps(), "format").unwrap()
}

fn raw_list(formats: &[&str]) -> String {
    format!("video/x-raw,format={{{}}}", formats.join(","))
}

#[test]
fn colour_and_alpha_come_before_everything_else() {
    for (input, formats, expected) in [
        ("AR15", &["YUY2", "GRAY8"][..], "YUY2"),
        ("AR15", &["AYUV", "I420"], "AYUV"),
        ("AR15", &["I420", "RGB10A2_LE"], "RGB10A2_LE"),
        ("RG12", &["GRAY16_LE", "I420_10LE"], "I420_10LE"),
        ("YUVA", &["I420", "BGRA"], "BGRA"),
    ] {
        assert_eq!(chosen(CONVERT, &v4l2(input, 8, 8), &raw_list(formats)), expected, "{input}");
    }
}

#[test]
fn no_format_loses_colour_or_alpha_that_a_listed_format_would_keep() {
    const OFFERS: [&str; 12] = [
        "GRAY8",
        "GRAY16_LE",
        "I420",
        "YUY2",
        "Y444_10LE",
        "RGB16",
        "BGRx",
        "AYUV",
        "BGRA",
        "ARGB64",
        "BGR10A2_LE",
        "RGB10A2_LE",
    ];
    support::init();
    let info = |name: &str| {
        gst_video::VideoFormatInfo::from_format(gst_video::VideoFormat::from_string(name))
    };
    let rgb =
        Spec::v4l2().into_iter().map(|spec| (spec.name, spec.family != "grey", spec.bits('a')));
    let yuv = YuvSpec::readable().into_iter().filter(|spec| spec.kernel_name != "-");
    let inputs = rgb.chain(yuv.map(|spec| (spec.name, true, spec.bits('a'))));
    let mut inputs: Vec<(String, bool, bool)> =
        inputs.map(|(name, colour, alpha)| (v4l2(name, 8, 8), colour, alpha.is_some())).collect();
    let template =
        gst::ElementFactory::make(CONVERT).build().unwrap().pad_template("sink").unwrap();
    for structure in template.caps().iter().filter(|structure| structure.name() != "video/x-v4l2") {
        for name in structure.get::<gst::List>("format").iter().flat_map(|list| list.iter()) {
            let name: &str = name.get().unwrap();
            let caps = sized(&format!("{},format={name}", structure.name()), 8, 8);
            inputs.push(match structure.name().as_str() {
                "video/x-raw" => (caps, !info(name).is_gray(), info(name).has_alpha()),
                _ => (caps, true, false),
            });
        }
    }
    assert!(inputs.len() > 270);

    let mut random = fastrand::Rng::with_seed(1);
    for (input, has_colour, has_alpha) in inputs {
        for round in 0..8 {
            let mut formats = OFFERS;
            random.shuffle(&mut formats);
            let formats = &formats[..2 + round / 2];
            let structures: Vec<String> = formats.iter().map(|name| raw_list(&[name])).collect();
            let downstream = if round % 2 == 0 { raw_list(formats) } else { structures.join(";") };
            let output = info(&chosen(CONVERT, &input, &downstream));
            let could_keep_colour = has_colour && formats.iter().any(|name| !info(name).is_gray());
            let could_keep_alpha = has_alpha && formats.iter().any(|name| info(name).has_alpha());
            assert!(!(could_keep_colour && output.is_gray()), "{input} to {downstream}");
            assert!(!could_keep_alpha || output.has_alpha(), "{input} to {downstream}");
        }
    }
}

#[test]
fn inputs_that_differ_only_in_packing_get_the_same_format() {
    for formats in [
        &["Y444", "P010_10LE", "I420"][..],
        &["YUY2", "NV12", "AYUV64"],
        &["BGR10A2_LE", "BGRx"],
        &["ARGB64", "BGRA"],
    ] {
        for inputs in [&["RG10", "pRAA", "ip3r", "BayerRG10p"][..], &["Y12", "Mono12p", "CR12"]] {
            let choose = |input: &&str| chosen(CONVERT, &v4l2(input, 8, 8), &raw_list(formats));
            let outputs: Vec<String> = inputs.iter().map(choose).collect();
            assert!(outputs.iter().all(|output| *output == outputs[0]), "{outputs:?}");
            assert!(["I420", "NV12", "BGRx", "ARGB64"].contains(&outputs[0].as_str()));
        }
    }
}

#[test]
fn two_bit_alpha_is_avoided_unless_the_input_has_it() {
    let downstream = raw_list(&["BGR10A2_LE", "RGBA64_LE"]);
    assert_eq!(chosen(CONVERT, &v4l2("RX30", 8, 8), &downstream), "RGBA64_LE");
    assert_eq!(chosen(CONVERT, &v4l2("RA30", 8, 8), &downstream), "BGR10A2_LE");

    let white = TempFile::new(&[0xFF; 10 * 8]);
    let frame = first_frame(&format!(
        "filesrc location={white} ! v4l2pixparse format=pRAA width=8 height=8 ! v4l2pixconvert \
         ! compositor background=black ! videoconvert ! video/x-raw,format=RGB"
    ));
    assert_eq!(frame, [0xFF; 3 * 8 * 8]);
}

#[test]
fn the_last_resort_formats_displace_no_other() {
    for (input, formats, expected) in [
        ("P010", &["I420_10LE", "I420"][..], "I420"),
        ("RG12", &["RGB10A2_LE", "YUY2"], "YUY2"),
        ("P012", &["P016_LE", "NV12"], "NV12"),
    ] {
        assert_eq!(chosen(CONVERT, &v4l2(input, 8, 8), &raw_list(formats)), expected, "{input}");
    }
    let downstream = raw_list(&["I420", "I420_12LE"]);
    assert_eq!(chosen(CONVERT, &raw("I420_10LE", 8, 8), &downstream), "I420_12LE");
}

#[test]
fn a_second_name_for_a_listed_format_does_not_change_the_choice() {
    let downstream = "video/x-v4l2,format={YUYV,NV12}; video/x-raw,format={YUY2,NV12}";
    for input in [raw("BGRx", 8, 8), raw("NV12", 8, 8)] {
        let caps = Rig::new(CONVERT, &input, downstream).output_caps();
        assert_eq!(caps.structure(0).unwrap().name(), "video/x-v4l2");
    }
}

#[test]
fn the_smallest_stride_that_holds_a_row_is_chosen() {
    for (strides, expected) in
        [("{15,64}", 64), ("{128,15,64}", 64), ("[8,64,8]", 16), ("[20,64]", 20)]
    {
        let downstream = format!("video/x-v4l2,format=RGBR,stride={strides}");
        let rig = Rig::new(CONVERT, &raw("BGRx", 8, 2), &downstream);
        assert_eq!(field(&rig.output_caps(), "stride"), Some(expected), "{strides}");
    }
    let downstream = "video/x-v4l2,format={XR24,RGBR},stride=16";
    assert_eq!(chosen(CONVERT, &raw("BGRx", 8, 2), downstream), "RGBR");
}

#[test]
fn depth_survives_on_the_way_to_a_converter_that_needs_it() {
    let ramp: Vec<u16> = (0..160).map(|x| 29315 + (1500 * x / 159_u32) as u16).collect();
    let file = TempFile::new(&le_bytes(&ramp.repeat(2)));
    let mut shades = first_frame(&format!(
        "filesrc location={file} ! v4l2pixparse format=Y16 width=160 height=2 ! v4l2pixconvert \
         ! videocrop bottom=1 ! v4l2pixconvert auto-level=true ! video/x-raw,format=GRAY8"
    ));
    shades.dedup();
    assert_eq!(shades.len(), 160);
}

#[test]
fn a_property_that_needs_pixels_puts_readable_formats_first() {
    let downstream = "video/x-raw(memory:DMABuf),format=DMA_DRM; video/x-raw,format={v210,GRAY8}";
    let sink_caps = |properties: &str, filter: Option<&str>| {
        let rig = Rig::without_input(&format!("{CONVERT} {properties}"), downstream);
        let filter = filter.map(|text| text.parse::<gst::Caps>().unwrap());
        rig.element.static_pad("sink").unwrap().query_caps(filter.as_ref())
    };
    let first = |mut caps: gst::Caps| {
        caps.fixate();
        field::<String>(&caps, "format").unwrap()
    };
    let source =
        "video/x-raw(memory:DMABuf),format=DMA_DRM; video/x-raw,format={v210,GRAY8,GRAY16_LE}";
    assert_eq!(first(sink_caps("", None)), "DMA_DRM");
    assert_eq!(first(sink_caps("auto-level=true", None)), "GRAY16_LE");
    assert_eq!(first(sink_caps("develop=true", None)), "RGBA64_LE");
    assert_eq!(first(sink_caps("auto-level=true", Some(source))), "GRAY16_LE");
    assert_eq!(first(sink_caps("dither=ordered", Some(source))), "GRAY8");
    assert!(downstream.parse::<gst::Caps>().unwrap().iter_with_features().all(
        |(structure, features)| {
            let caps = gst::Caps::from((structure.to_owned(), features.to_owned()));
            sink_caps("auto-level=true", None).can_intersect(&caps)
        }
    ));
}

#[test]
fn a_meta_feature_leaves_system_memory_readable() {
    const OVERLAID: &str = "video/x-raw(memory:SystemMemory,meta:GstVideoOverlayComposition)";
    let input = sized(&format!("{OVERLAID},format=GRAY16_LE"), 2, 1);
    let levels = "v4l2pixconvert black-level=1000 white-level=2000";
    for (downstream, keeps_feature) in [
        (format!("video/x-raw,format=GRAY8; {OVERLAID},format=GRAY8"), true),
        ("video/x-raw,format=GRAY8".to_owned(), false),
    ] {
        let mut rig = Rig::new(levels, &input, &downstream);
        assert_eq!(rig.convert(&le_bytes(&[1000, 2000]))[..2], [0, 255]);
        let caps = rig.output_caps();
        assert_eq!(
            caps.features(0).unwrap().contains("meta:GstVideoOverlayComposition"),
            keeps_feature
        );
        rig.messages().assert_none();
    }
}

#[test]
fn the_pad_templates_list_the_converted_formats() {
    support::init();
    let element = gst::ElementFactory::make(CONVERT).build().unwrap();
    for pad in ["sink", "src"] {
        let text = element.pad_template(pad).unwrap().caps().to_string();
        assert!(text.contains("I420_10LE") && text.contains("rggb12be") && !text.contains("v210"));
        assert_eq!(text.contains("PC1R"), pad == "sink");
    }
}
