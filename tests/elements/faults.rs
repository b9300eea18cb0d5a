use crate::*;

#[test]
fn good_short_good_gives_two_frames_and_one_warning() {
    let mut rig = Rig::new(CONVERT, &v4l2("AR12", 4, 4), RGBA);
    for length in [32, 31, 32] {
        rig.push(&vec![0; length]).unwrap();
    }
    let frames = rig.pull_all();
    assert_eq!(frames.len(), 2);
    assert!(frames[1].flags().contains(gst::BufferFlags::DISCONT));
    rig.messages().assert_one_warning(&["31 bytes", "needs 32", "v4l2pixparse"]);
}

#[test]
fn ten_short_buffers_in_a_row_are_an_error() {
    let mut rig = Rig::new(CONVERT, &v4l2("XR24", 4, 4), "video/x-raw");
    for length in [[0; 9].as_slice(), &[64], &[63; 9]].concat() {
        rig.push(&vec![0; length]).unwrap();
    }
    assert!(rig.messages().errors.is_empty());
    assert_eq!(rig.push(&[0; 63]), Err(gst::FlowError::Error));
    rig.messages().assert_error(&["10 buffers", "v4l2pixparse"]);
}

#[test]
fn impossible_frames_are_refused_with_their_caps() {
    for (element, input, output, parts) in [
        (CONVERT, format!("{},stride=15", v4l2("AR12", 8, 8)), RGBA, ["15 bytes", "16 bytes"]),
        ("v4l2pixconvert input-stride=3", v4l2("AR12", 8, 8), RGBA, ["3 bytes", "16 bytes"]),
        (
            CONVERT,
            v4l2("AR12", 8, 8),
            "video/x-v4l2,format=RGB3,stride=-1",
            ["-1 bytes", "24 bytes"],
        ),
        (CONVERT, v4l2("AR12", 32769, 8), RGBA, ["32769x8", "32768"]),
        (CONVERT, v4l2("AR12", 32768, 32768), RGBA, ["2147483648", "2 GiB"]),
        (CONVERT, v4l2("RGB1", 32768, 16384), RGBA, ["Output", "2 GiB"]),
    ] {
        let mut rig = Rig::without_input(element, output);
        assert!(!rig.send_caps(&input));
        rig.messages().assert_error(&parts);
    }
}

#[test]
fn a_forgotten_parser_is_pointed_out() {
    let file = TempFile::new(&[0; 64]);
    let running = Running::new(&format!(
        "filesrc location={file} ! v4l2pixconvert input-format=AR12 ! fakesink"
    ));
    running.finish().assert_error(&["without caps", "v4l2pixparse"]);
}

#[test]
fn a_short_stride_set_while_playing_is_an_error() {
    let mut rig = Rig::new(CONVERT, &v4l2("AR12", 8, 1), RGBA);
    rig.element.set_property("input-stride", 15u32);
    assert_eq!(rig.push(&[0; 16]), Err(gst::FlowError::Error));
    rig.messages().assert_error(&["15 bytes"]);
}

#[test]
fn bits_above_the_sample_give_one_warning() {
    let frame = [0xFF, 0xF5, 0x6C, 0xC5];
    for output in [RGBA, "video/x-v4l2,format=RG12"] {
        let mut rig = Rig::new(CONVERT, &v4l2("RG12", 2, 1), output);
        rig.convert(&frame);
        rig.convert(&frame);
        rig.messages().assert_one_warning(&["sample-shift=4"]);
    }
    let mut rig =
        Rig::new("v4l2pixconvert sample-shift=4", &v4l2("RG12", 2, 1), "video/x-v4l2,format=RG12");
    assert_eq!(rig.convert(&frame), [0x5F, 0x0F, 0x56, 0x0C]);
    rig.messages().assert_none();
}

#[test]
fn every_gstreamer_format_is_converted_or_has_its_stock_parser_named() {
    support::init();
    let mut described = 0;
    for format in gst_video::VideoFormat::iter_raw() {
        let Err(error) = gstv4l2pix::format::Format::from_user_text(format.to_str()) else {
            continue;
        };
        let message = error.to_string();
        let parser = gst::parse::launch(message.split('`').nth(1).expect(&message)).unwrap();
        assert_eq!(parser.property::<gst_video::VideoFormat>("format"), format, "{message}");
        described += 1;
    }
    assert!(described >= 50);
}

#[test]
fn top_bits_repeated_below_the_sample_give_the_exact_shift() {
    let bytes = |words: [u16; 4]| words.map(u16::to_le_bytes).concat();
    let (caps, output) = (v4l2("RG10", 4, 1), "video/x-v4l2,format=RG10");
    let jetson_orin = bytes([0x1F87, 0x2148, 0x1F07, 0x20C8]);
    for (frame, advice) in [
        (&jetson_orin, "set sample-shift=6"),
        (&bytes([0x07E1, 0x0852, 0x07C1, 0x0832]), "set sample-shift=4"),
        (&bytes([0x1F91, 0x2155, 0x1F3A, 0x20E3]), "try sample-shift=4 or more"),
    ] {
        let mut rig = Rig::new(CONVERT, &caps, output);
        rig.convert(frame);
        rig.messages().assert_one_warning(&[advice]);
    }
    let mut rig = Rig::new("v4l2pixconvert sample-shift=6", &caps, output);
    assert_eq!(rig.convert(&jetson_orin), bytes([126, 133, 124, 131]));
    rig.messages().assert_none();
}

#[test]
fn a_black_level_beyond_the_samples_gives_one_warning() {
    let mut rig = Rig::new("v4l2pixconvert black-level=4096", &v4l2("Y10", 1, 1), RGBA);
    for _ in 0..2 {
        assert_eq!(rig.convert(&[0xFF, 0x03]), [0, 0, 0, 255]);
    }
    rig.messages().assert_one_warning(&["4096", "1023"]);
}

#[test]
fn unknown_names_are_quoted_with_suggestions() {
    for element in ["v4l2pixconvert input-format", "v4l2pixparse format"] {
        let running = Running::new(&format!("fakesrc ! {element}=\"ARGB55%n\" ! fakesink"));
        running.finish().assert_error(&["\"ARGB55%n\"", "AR15"]);
    }
}

#[test]
fn a_path_that_is_no_device_is_named_with_the_cause() {
    let file = TempFile::new(b"");
    let missing = file.0.join("video0");
    for (path, cause) in [
        (missing.as_path(), "does not exist"),
        (&file.0, "not a V4L2 device"),
        ("/dev/null".as_ref(), "not a V4L2 device"),
    ] {
        let path = path.to_str().unwrap();
        for pipeline in [
            format!("v4l2pixsrc device=\"{path}\" ! fakesink"),
            format!("fakesrc ! v4l2pixsink device=\"{path}\""),
        ] {
            Running::new(&pipeline).finish().assert_error(&[path, cause]);
        }
    }
}

#[test]
fn a_file_without_a_parser_is_pointed_out_even_if_its_frames_are_small() {
    let file = TempFile::new(&[0; 3 * 4096]);
    for (width, height) in [(32, 24), (50, 30)] {
        let caps = v4l2("AR12", width, height);
        let running =
            Running::new(&format!("filesrc location={file} ! {caps} ! {CONVERT} ! fakesink"));
        running.finish().assert_one_warning(&["4096 bytes", "v4l2pixparse"]);
    }
}

#[test]
fn a_fourcc_under_gstreamers_media_types_is_an_error() {
    let file = TempFile::new(&[0; 64]);
    for downstream in ["fakesink", "videoconvert ! fakesink", "video/x-raw,format=RGBA ! fakesink"]
    {
        let caps = raw("AR12", 8, 4);
        Running::new(&format!("filesrc location={file} ! {caps} ! {CONVERT} ! {downstream}"))
            .finish()
            .assert_error(&["video/x-v4l2,format=AR12"]);
    }
    let caps = sized("video/x-bayer,format=RG12", 8, 4);
    let running = Running::new("appsrc name=in ! v4l2pixconvert ! fakesink");
    let source: gst_app::AppSrc = running.element("in");
    source.set_caps(Some(&caps.parse().unwrap()));
    source.push_buffer(gst::Buffer::from_slice([0; 64])).unwrap();
    running.finish().assert_error(&["video/x-v4l2,format=RG12"]);
}

#[test]
fn raw_video_that_can_be_neither_read_nor_passed_through_asks_for_videoconvert() {
    let file = TempFile::new(&[0; 1024]);
    for source in [
        "videotestsrc ! video/x-raw,format=v210".to_owned(),
        "videotestsrc ! video/x-raw,format={v210,A420} ! queue".to_owned(),
        format!("filesrc location={file} ! rawvideoparse format=gbr width=8 height=8"),
    ] {
        let running =
            Running::new(&format!("{source} ! {CONVERT} ! video/x-v4l2,format=AR12 ! fakesink"));
        running.finish().assert_error(&["cannot read", "videoconvert"]);
    }
    let cured = "videotestsrc ! video/x-raw,format=v210 ! videoconvert ! v4l2pixconvert ! video/x-v4l2,format=AR12";
    assert_eq!(first_frame(cured).len(), 2 * 320 * 240);
}
