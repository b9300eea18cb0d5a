//! What the debug log says about a capture.

use crate::camera::{RAW_NODE, reload};
use crate::*;

/// Runs `action` as if with `GST_DEBUG=v4l2pix*:5`, and returns each line as "category: message".
fn log_of(action: impl FnOnce()) -> Vec<String> {
    support::init();
    gst::log::remove_default_log_function();
    gst::log::set_active(true);
    gst::log::set_threshold_from_string("v4l2pix*:5", true);
    let (sender, lines) = std::sync::mpsc::channel();
    let hook = gst::log::add_log_function(move |category, _, _, _, _, _, message| {
        sender.send(format!("{}: {}", category.name(), message.get().unwrap())).unwrap();
    });
    action();
    gst::log::remove_log_function(hook);
    gst::log::unset_threshold_for_name("v4l2pix*");
    lines.try_iter().collect()
}

#[track_caller]
fn assert_in_order(log: &[String], expected: &[&str]) {
    let mut lines = log.iter();
    for part in expected {
        assert!(lines.any(|line| line.contains(part)), "no {part:?} in its place in {log:#?}");
    }
}

#[test]
fn the_log_tells_the_story_of_a_capture_from_open_to_first_frame() {
    reload();
    let log = log_of(|| {
        Running::new(&format!(
            "v4l2pixsrc device={RAW_NODE} num-buffers=1 extra-controls=c,test_pattern=1 \
             ! video/x-v4l2,format=RG12,width=320,height=240 ! fakesink"
        ))
        .finish()
        .assert_none();
    });
    assert_in_order(
        &log,
        &[
            "v4l2pixdevice: /dev/video4: opened for capture; driver \"vimc\"",
            "Found a camera: \"Sensor A\":0 -> \"Raw Capture 0\"",
            "\"Sensor A\": VIDIOC_S_EXT_CTRLS test_pattern=1: ok",
            "v4l2pixsrc: /dev/video4 supports video/x-v4l2",
            "The device is in 640x480",
            "Trying the nearest of them: video/x-v4l2",
            "must change for 320x240 as RG12",
            "\"Sensor A\":0: VIDIOC_SUBDEV_S_FMT 320x240 in SRGGB12_1X12",
            "\"Debayer A\":0: VIDIOC_SUBDEV_S_FMT 320x240 in SRGGB12_1X12",
            "/dev/video4: VIDIOC_S_FMT 320x240 as RG12",
            "strides of [640] bytes (as the driver reports)",
            "VIDIOC_REQBUFS for 6 buffers: ok",
            "v4l2pixsrc: Capturing video/x-v4l2",
            "VIDIOC_STREAMON: ok",
            "v4l2pixsrc: Got the first frame",
            "VIDIOC_STREAMOFF: ok",
        ],
    );
}

#[test]
fn copied_and_dropped_frames_are_logged_with_the_reason() {
    reset(CAMERA, HDMI_INPUT);
    let log = log_of(|| {
        let running = Running::new("v4l2pixsrc ! appsink name=out sync=false max-buffers=1");
        let _held: Vec<_> = (0..8).map(|_| running.pull()).collect();
        v4l2_ctl(CAMERA, "-c inject_v4l2_buf_flag_error=1");
        (0..12).for_each(|_| drop(running.pull()));
    });
    assert_in_order(&log, &["because the driver needs its buffer back", "marked as corrupt"]);
}

#[test]
fn buffers_are_cached_where_the_queue_has_cache_hints() {
    let are_cached = PAIRS.map(|(camera, _)| {
        reset(camera, HDMI_INPUT);
        let log = log_of(|| drop(source(camera, "").pull()));
        log.iter().any(|line| line.ends_with("into cached memory"))
    });
    assert_eq!(are_cached, [true, false]);
}
