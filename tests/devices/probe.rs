//! `v4l2pix probe`.

use crate::camera::{RAW_NODE, reload};
use crate::*;

fn assert_has(report: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(report.contains(part), "no {part:?} in {report}"));
}

fn assert_pipeline_runs(report: &str) {
    let pipelines: Vec<&str> = report.split("gst-launch-1.0 ").skip(1).collect();
    assert!(!pipelines.is_empty(), "{report}");
    pipelines.into_iter().for_each(support::manual::assert_runs);
}

#[test]
fn it_lists_formats_and_prints_a_pipeline_that_runs() {
    reset(CAMERA, HDMI_INPUT);
    for device in [CAMERA, PAIRS[1].1] {
        let report = run("./v4l2pix", ["probe", device]);
        assert_has(&report, &["AR12     handled", "YUYV     handled"]);
        assert_pipeline_runs(&report);
    }
    assert_has(&run("./v4l2pix", ["probe", TOUCH_PAD]), &["not handled", "v4l2src"]);
}

#[test]
fn a_camera_shows_its_sensor_modes_and_controls() {
    reload();
    let report = run("./v4l2pix", ["probe", RAW_NODE]);
    assert_has(
        &report,
        &["sensor is Sensor A", "16x16 to 4096x2160", "RG12", "test_pattern", "v4l2pixcamsrc"],
    );
    assert_pipeline_runs(&report);
}

#[test]
fn with_no_device_it_shows_them_all() {
    let report = run("./v4l2pix", ["probe"]);
    assert_has(
        &report,
        &["/dev/video0 is a video capture", "/dev/video1 is a video output", RAW_NODE, LOOPBACK],
    );
}
