//! `v4l2pixcamsrc` on devices that are not raw sensors.

use crate::*;

#[test]
fn the_first_camera_gives_its_colour_bars_from_formats_that_gstreamer_lacks() {
    for format in ["AR12", "BGRH"] {
        reset(CAMERA, WEBCAM_INPUT);
        v4l2_ctl(CAMERA, &format!("-v pixelformat={format}"));
        let running = Running::new(
            "v4l2pixcamsrc source::num-buffers=1 ! video/x-raw,format=RGBA,width=480,height=270 ! appsink name=out sync=false",
        );
        let sample = running.pull();
        running.finish().assert_none();
        assert_eq!(size(&sample), (480, 270));
        assert_colour_bars(&sample, 0, format);
        assert!(v4l2_ctl(CAMERA, "-V").contains(format));
    }
}

#[test]
fn it_feeds_a_loopback_device() {
    reset(CAMERA, WEBCAM_INPUT);
    v4l2_ctl(CAMERA, "-v pixelformat=AR12");
    let writer = Running::new(&format!(
        "v4l2pixcamsrc device={CAMERA} ! video/x-raw,format=YUY2,width=1280,height=720 ! tee name=tee \
         ! v4l2pixsink device={LOOPBACK} sync=false async=false tee. ! appsink name=out sync=false drop=true max-buffers=1"
    ));
    writer.pull();
    let reader = Running::new(&format!(
        "v4l2pixsrc device={LOOPBACK} ! video/x-v4l2,format=YUYV ! {TO_RGBA}"
    ));
    let sample = reader.pull();
    assert_eq!(size(&sample), (1280, 720));
    assert_colour_bars(&sample, 2, "loopback");
    writer.messages().assert_none();
}

#[test]
fn automatic_exposure_warns_where_it_cannot_act() {
    reset(CAMERA, WEBCAM_INPUT);
    Running::new(&format!(
        "v4l2pixsrc device={CAMERA} auto-exposure=true num-buffers=3 ! fakesink"
    ))
    .finish()
    .assert_one_warning(&["auto-exposure has no effect", CAMERA]);
}
