//! The parser with GStreamer's own caps on either side, and the converter's deep GStreamer formats.

use gst_video::{VideoFormat, VideoMeta};

use crate::*;

fn parse_file(contents: &[u8], rest: &str) -> Vec<u8> {
    let file = TempFile::new(contents);
    first_frame(&format!("filesrc location={file} ! {rest}"))
}

#[test]
fn the_parser_feeds_stock_elements_directly() {
    let red = parse_file(
        &padded(&[0, 0, 255].repeat(10), 15, 19, 0xEE),
        "v4l2pixparse format=BGR3 width=5 height=2 stride=19 ! videoconvert ! video/x-raw,format=RGBA",
    );
    assert_eq!(red, [255, 0, 0, 255].repeat(10));

    let mosaic = parse_file(&[1; 12], "v4l2pixparse format=RGGB width=6 height=2 ! video/x-bayer");
    assert_eq!(mosaic, padded(&[1; 12], 6, 8, 0));
}

#[test]
fn padded_rows_go_in_a_meta_or_are_copied() {
    let frame = padded(&[1, 2, 3, 4, 5, 6, 7, 8], 4, 8, 0xEE);
    for takes_meta in [false, true] {
        let parser = "v4l2pixparse format=GREY width=4 height=2 stride=8";
        let mut rig = Rig::new(parser, "application/octet-stream", "video/x-raw");
        if takes_meta {
            rig.harness.add_propose_allocation_meta(VideoMeta::meta_api(), None);
        }
        let output = rig.convert_buffer(gst::Buffer::from_slice(frame.clone()));
        assert_eq!(rig.output_caps(), raw("GRAY8", 4, 2).parse::<gst::Caps>().unwrap());
        assert_eq!(
            output.meta::<VideoMeta>().map(|meta| meta.stride()[0]),
            takes_meta.then_some(8)
        );
        assert_eq!(bytes(&output), if takes_meta { frame.clone() } else { (1..=8).collect() });
    }
}

#[test]
fn the_parser_takes_its_settings_from_standard_caps() {
    let luma: Vec<u8> = (1..=6).collect();
    // GStreamer pads these rows to 4 bytes, and the luma plane to an even height.
    let i420 = [padded(&luma, 2, 4, 0), vec![0; 4], padded(&[7, 8, 9, 10], 1, 4, 0)].concat();
    for (caps, input, format, output) in [
        (raw("I420", 2, 3), i420, "YU12", (1..=10).collect::<Vec<u8>>()),
        (raw("Y444", 4, 1), vec![9; 12], "YM24", vec![9; 12]),
        (sized("video/x-bayer,format=grbg", 3, 2), padded(&luma, 3, 4, 0), "GRBG", luma.clone()),
    ] {
        for schedule in ["", "! queue"] {
            let file = TempFile::new(&input.repeat(2));
            let running = Running::new(&format!(
                "filesrc location={file} {schedule} ! {caps} ! v4l2pixparse ! v4l2pixconvert \
                 ! video/x-v4l2,format={format} ! appsink name=out sync=false"
            ));
            for _ in 0..2 {
                assert_eq!(bytes(running.pull().buffer().unwrap()), output, "{caps}");
            }
            running.finish().assert_none();
        }
    }
}

#[test]
fn plane_height_skips_the_rows_between_planes() {
    let picture: Vec<u8> = (1..=36).collect();
    let frame = [&picture[..24], &[0; 8], &picture[24..], &[0; 4]].concat();
    let parser = "v4l2pixparse format=NV12 width=4 height=6";
    for rest in ["", "! video/x-raw", "! v4l2pixconvert"] {
        let file = TempFile::new(&frame.repeat(2));
        let running = Running::new(&format!(
            "filesrc location={file} ! {parser} plane-height=8 {rest} ! appsink name=out sync=false"
        ));
        for _ in 0..2 {
            assert_eq!(bytes(running.pull().buffer().unwrap()), picture, "{rest}");
        }
        running.finish().assert_none();
    }

    let file = TempFile::new(&frame);
    let messages = |properties: &str| {
        Running::new(&format!("filesrc location={file} ! {parser} {properties} ! fakesink"))
            .finish()
    };
    messages("frame-size=48").assert_one_warning(&["plane-height=8"]);
    messages("frame-size=48 plane-height=6").assert_none();
    messages("plane-height=5").assert_error(&["plane-height of 5", "height of 6"]);
}

#[test]
fn deep_gstreamer_formats_agree_with_videoconvert() {
    const EXACT: &str = "videoconvert dither=none chroma-mode=none matrix-mode=none";
    support::init();
    for (name, bits) in [
        ("I420_10LE", 10),
        ("I420_12LE", 12),
        ("I422_10LE", 10),
        ("Y444_10LE", 10),
        ("P016_LE", 16),
        ("RGB10A2_LE", 10),
        ("Y216_LE", 16),
        ("NV16_10LE40", 10),
        ("BGR10x2_LE", 10),
        ("RGB10x2_LE", 10),
    ] {
        if VideoFormat::from_string(name) == VideoFormat::Unknown {
            assert!(!Rig::without_input(CONVERT, RGBA).send_caps(&raw(name, 4, 2)));
            continue;
        }
        // Chroma is flat within each 2x2 cell, so the way that it is resampled does not matter.
        let pixel = |at: u16| [0xFFFF, 997 * at, 4111 * (at % 12 / 2), 60000 - 9001 * (at / 24)];
        let picture: Vec<u16> = (0..48).flat_map(pixel).collect();
        let file = TempFile::new(&le_bytes(&picture));
        let (full, colorimetry) = if name.contains("RGB") || name.contains("BGR") {
            ("ARGB64", "sRGB")
        } else {
            ("AYUV64", "bt601")
        };
        for (there, back) in [(CONVERT, EXACT), (EXACT, CONVERT)] {
            let found = first_frame(&format!(
                "filesrc location={file} ! {},colorimetry={colorimetry} ! {there} \
                 ! video/x-raw,format={name},colorimetry={colorimetry} ! {back} \
                 ! video/x-raw,format={full},colorimetry={colorimetry}",
                raw(full, 12, 4)
            ));
            let found = found.as_chunks().0.iter().map(|&word| u16::from_le_bytes(word));
            for (index, (found, expected)) in
                found.zip(&picture).enumerate().filter(|(index, _)| index % 4 > 0)
            {
                assert_eq!(
                    found >> (16 - bits),
                    expected >> (16 - bits),
                    "{name} from {there}: {index}"
                );
            }
        }
    }
}

#[test]
fn newer_gstreamer_names_are_relabelled_to_their_fourccs() {
    support::init();
    for (name, fourcc, frame_bytes) in
        [("GRAY10_LE16", "Y10", 32), ("Y216_LE", "Y216", 64), ("NV16_10LE40", "NV20", 80)]
    {
        let mut rig = Rig::without_input(CONVERT, "video/x-v4l2");
        let is_known = VideoFormat::from_string(name) != VideoFormat::Unknown;
        assert_eq!(rig.send_caps(&raw(name, 16, if frame_bytes == 80 { 2 } else { 1 })), is_known);
        if is_known {
            assert_eq!(rig.convert(&vec![1; frame_bytes]), vec![1; frame_bytes]);
            assert_eq!(field::<String>(&rig.output_caps(), "format").unwrap(), fourcc);
        }
    }
}
