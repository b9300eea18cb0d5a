//! `video/x-raw` and `video/x-bayer` caps on the source and the sink.

use crate::playback::{comes_back, connect, recorder_with_stride};
use crate::*;

/// Returns the fixed caps on the only pad of the element named `element`.
fn negotiated(running: &Running) -> gst::Caps {
    running.element::<gst::Element>("element").pads()[0].current_caps().unwrap()
}

fn media_type_and_format(caps: &gst::CapsRef) -> String {
    format!("{} {}", caps.structure(0).unwrap().name(), field::<String>(caps, "format").unwrap())
}

#[test]
fn videoconvert_gets_the_colour_bars_straight_from_the_source() {
    for (pair, mode, expected) in [
        (0, "YUYV", "YUY2"),
        (0, "RGB3,bytesperline=1001", "RGB"),
        (0, "YU12,bytesperline=352", "I420"),
        (1, "NM12,bytesperline=352,bytesperline=352", "NV12"),
        (1, "YM12,bytesperline=352,bytesperline=192,bytesperline=160", "I420"),
        // GStreamer has no name for this format, so the source changes to one that downstream
        // prefers.
        (0, "AR12", "RGBA"),
    ] {
        let camera = PAIRS[pair].0;
        reset(camera, HDMI_INPUT);
        v4l2_ctl(camera, &format!("-v pixelformat={mode}"));
        let running = Running::new(&format!(
            "v4l2pixsrc name=element device={camera} num-buffers=1 ! videoconvert \
             ! video/x-raw,format=RGBA ! appsink name=out sync=false"
        ));
        assert_colour_bars(&running.pull(), 7, mode);
        assert_eq!(media_type_and_format(&negotiated(&running)), format!("video/x-raw {expected}"));
        running.finish().assert_none();
    }
}

#[test]
fn padded_rows_get_a_video_meta_if_downstream_takes_one_and_are_otherwise_copied() {
    for (mode, caps, takes_meta, expected_stride, expects_zero_copy) in [
        ("AB24,bytesperline=1280", "video/x-raw,format=RGBA", false, 1280, true),
        ("AB24,bytesperline=1344", "video/x-raw,format=RGBA", true, 1344, true),
        ("AB24,bytesperline=1344", "video/x-raw,format=RGBA", false, 1280, false),
        ("RGGB,bytesperline=320", "video/x-bayer,format=rggb", false, 320, true),
        ("RGGB,bytesperline=384", "video/x-bayer,format=rggb", true, 320, false),
    ] {
        reset(CAMERA, HDMI_INPUT);
        v4l2_ctl(CAMERA, &format!("-v pixelformat={mode}"));
        let running = Running::stopped(&format!(
            "v4l2pixsrc num-buffers=1 ! {caps} ! appsink name=out sync=false"
        ));
        let pad = running.element::<gst::Element>("out").static_pad("sink").unwrap();
        pad.add_probe(gst::PadProbeType::QUERY_DOWNSTREAM, move |_, info| {
            match info.query_mut().map(|query| query.view_mut()) {
                Some(gst::QueryViewMut::Allocation(query)) if takes_meta => {
                    query.add_allocation_meta::<gst_video::VideoMeta>(None);
                    gst::PadProbeReturn::Handled
                }
                _ => gst::PadProbeReturn::Ok,
            }
        });
        running.0.set_state(gst::State::Playing).unwrap();

        let sample = running.pull();
        let buffer = sample.buffer().unwrap();
        let meta_stride =
            buffer.meta::<gst_video::VideoMeta>().map(|meta| meta.stride()[0] as usize);
        assert_eq!(
            meta_stride,
            (takes_meta && expects_zero_copy).then_some(expected_stride),
            "{mode}"
        );
        assert_eq!(
            (buffer.size(), is_zero_copy(&sample)),
            (expected_stride * 180, expects_zero_copy),
            "{mode}"
        );
        assert!(!sample.caps().unwrap().structure(0).unwrap().has_field("stride"));

        // The last row begins with the white bar and ends with the black one.
        let last_row = &bytes(buffer)[179 * expected_stride..];
        let pixel_bytes = if caps.contains("RGBA") { 4 } else { 1 };
        assert_eq!((last_row[0], last_row[319 * pixel_bytes]), (255, 0), "{mode}");
    }
}

#[test]
fn raw_video_is_played_unchanged() {
    for (pair, format, device_format, stride, frame_bytes) in
        [(0, "YUY2", "YUYV", 2560, 2560 * 720), (1, "NV12", "NV12", 1280, 1280 * 1080)]
    {
        let (camera, output) = PAIRS[pair];
        connect(camera, output);
        v4l2_ctl(output, "-x pixelformat=RGB1");
        let playing = Running::new(&format!(
            "appsrc name=in format=time \
             caps=video/x-raw,format={format},width=1280,height=720,framerate=60/1 \
             ! v4l2pixsink device={output} sync=false"
        ));
        let (input, frame) =
            (playing.element::<gst_app::AppSrc>("in"), reference::noise(2, frame_bytes));
        input.push_buffer(gst::Buffer::from_slice(frame.clone())).unwrap();
        input.end_of_stream().unwrap();
        playing.finish().assert_none();
        assert!(
            comes_back(&recorder_with_stride(camera, device_format, stride), &frame),
            "{format}"
        );
    }
}

#[test]
fn standard_caps_are_used_only_without_the_converter() {
    let output = PAIRS[0].1;
    reset(CAMERA, HDMI_INPUT);
    for (pipeline, expected) in [
        ("v4l2pixsrc name=element num-buffers=1 ! fakesink", "video/x-v4l2 YUYV"),
        (
            "v4l2pixsrc name=element num-buffers=1 ! v4l2pixconvert \
             ! video/x-raw,format=YUY2 ! fakesink",
            "video/x-v4l2 YUYV",
        ),
        (
            "videotestsrc num-buffers=1 ! video/x-raw,format=RGBA \
             ! v4l2pixconvert ! v4l2pixsink name=element",
            "video/x-v4l2 AB24",
        ),
        (
            "videotestsrc num-buffers=1 ! video/x-raw,format=RGBA \
             ! v4l2pixconvert ! queue ! v4l2pixsink name=element",
            "video/x-v4l2 AB24",
        ),
        ("videotestsrc num-buffers=1 ! v4l2pixsink name=element", "video/x-raw "),
        (
            "videotestsrc num-buffers=1 ! video/x-bayer,format=grbg ! v4l2pixsink name=element",
            "video/x-bayer grbg",
        ),
    ] {
        v4l2_ctl(output, "-x pixelformat=RGB1");
        let running = Running::new(pipeline);
        running.finish().assert_none();
        let found = media_type_and_format(&negotiated(&running));
        assert!(found.starts_with(expected), "{pipeline}: {found}");
    }
}

#[test]
fn a_standard_format_or_size_that_the_device_lacks_is_explained() {
    reset(CAMERA, WEBCAM_INPUT);
    for (pipeline, parts) in [
        ("v4l2pixsrc ! video/x-raw,format=P010_10LE ! fakesink", ["put v4l2pixconvert", "YUYV"]),
        (
            "v4l2pixsrc ! video/x-raw,format=YUY2,width=100 ! fakesink",
            ["width=100", "width=640 height=360"],
        ),
        (
            "videotestsrc ! video/x-raw,format=P010_10LE ! v4l2pixsink",
            ["put v4l2pixconvert", "YUYV"],
        ),
    ] {
        Running::new(pipeline).finish().assert_error(&parts);
    }
}
