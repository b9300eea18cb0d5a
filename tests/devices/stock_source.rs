//! The converter after GStreamer's own `v4l2src`.

use crate::*;

const SIZE: &str = "width=320,height=180";

#[test]
fn big_endian_555_is_seen_through_its_label() {
    for (camera, _) in PAIRS {
        for between in ["", "! queue ! tee"] {
            reset(camera, HDMI_INPUT);
            let running = Running::new(&format!(
                "v4l2src device={camera} ! video/x-raw,format=BGR15,{SIZE} {between} ! {TO_RGBA}"
            ));
            assert_eq!(
                bars(&running.pull()),
                colour_bars(255),
                "{camera} {between}"
            );
        }
    }
}

#[test]
fn the_device_is_found_through_bins() {
    reset(CAMERA, HDMI_INPUT);
    let running = Running::stopped(&format!(
        "v4l2src ! video/x-raw,format=BGR15,{SIZE} ! queue name=before"
    ));
    let bin = gst::parse::bin_from_description(&format!("queue ! {TO_RGBA}"), true).unwrap();
    running.0.add(&bin).unwrap();
    running
        .element::<gst::Element>("before")
        .link(&bin)
        .unwrap();
    running.0.set_state(gst::State::Playing).unwrap();
    assert_eq!(bars(&running.pull()), colour_bars(255));
}

#[test]
fn otherwise_the_label_is_believed() {
    let running = Running::new(&format!(
        "videotestsrc pattern=solid-color foreground-color=0xFFFFFF00 ! video/x-raw,format=BGR15,{SIZE} ! {TO_RGBA}"
    ));
    assert_eq!(bars(&running.pull())[1], [0xFF, 0xFF, 0x00, 0xFF]);

    reset(CAMERA, HDMI_INPUT);
    let running = Running::new(&format!(
        "v4l2src ! video/x-raw,format=BGR15,{SIZE} ! identity ! {TO_RGBA}"
    ));
    assert_eq!(bars(&running.pull())[1], [0xFF, 0x18, 0xC6, 0xFF]);
}

#[test]
fn the_stride_of_bayer_comes_from_the_device() {
    reset(CAMERA, HDMI_INPUT);
    let running = Running::stopped(&format!(
        "v4l2src name=source ! video/x-bayer,format=grbg,{SIZE} ! {TO_RGBA}"
    ));
    // `v4l2src` has set the format when it sends its caps, and has no buffers yet.
    let pad = running
        .element::<gst::Element>("source")
        .static_pad("src")
        .unwrap();
    pad.add_probe(gst::PadProbeType::EVENT_DOWNSTREAM, |_, info| {
        if info.event().unwrap().type_() == gst::EventType::Caps {
            v4l2_ctl(CAMERA, "-v bytesperline=344");
        }
        gst::PadProbeReturn::Ok
    });
    running.0.set_state(gst::State::Playing).unwrap();
    assert_eq!(bars(&running.pull()), colour_bars(255));
    assert!(v4l2_ctl(CAMERA, "-V").contains(": 344"));
}

#[test]
fn yuy2_rgb_and_bayer_all_run() {
    for caps in [
        "video/x-raw,format=YUY2",
        "video/x-raw,format=RGB",
        "video/x-raw,format=BGRx",
        "video/x-bayer",
    ] {
        reset(CAMERA, HDMI_INPUT);
        Running::new(&format!(
            "v4l2src num-buffers=5 ! {caps},{SIZE} ! v4l2pixconvert ! videoconvert ! fakesink"
        ))
        .finish()
        .assert_none();
    }
}
