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
            assert_eq!(bars(&running.pull()), colour_bars(255), "{camera} {between}");
        }
    }
}

#[test]
fn the_device_is_found_through_bins() {
    reset(CAMERA, HDMI_INPUT);
    let running =
        Running::stopped(&format!("v4l2src ! video/x-raw,format=BGR15,{SIZE} ! queue name=before"));
    let bin = gst::parse::bin_from_description(&format!("queue ! {TO_RGBA}"), true).unwrap();
    running.0.add(&bin).unwrap();
    running.element::<gst::Element>("before").link(&bin).unwrap();
    running.0.set_state(gst::State::Playing).unwrap();
    assert_eq!(bars(&running.pull()), colour_bars(255));
}

#[test]
fn otherwise_the_label_is_believed() {
    let running = Running::new(&format!(
        "videotestsrc pattern=solid-color foreground-color=0xFFFFFF00 ! \
         video/x-raw,format=BGR15,{SIZE} ! {TO_RGBA}"
    ));
    assert_eq!(bars(&running.pull())[1], [0xFF, 0xFF, 0x00, 0xFF]);

    reset(CAMERA, HDMI_INPUT);
    let running =
        Running::new(&format!("v4l2src ! video/x-raw,format=BGR15,{SIZE} ! identity ! {TO_RGBA}"));
    assert_eq!(bars(&running.pull())[1], [0xFF, 0x18, 0xC6, 0xFF]);
}

#[test]
fn a_conversion_by_libv4l_is_not_taken_for_a_mislabel() {
    let writer = Running::new(&format!(
        "videotestsrc is-live=true pattern=red ! v4l2pixconvert \
         ! video/x-v4l2,format=BGR3,{SIZE} ! v4l2pixsink device={LOOPBACK}"
    ));
    writer.0.state(support::TIMEOUT).0.unwrap();
    // `v4l2src` reads the variable when it is made, which takes a process of its own.
    let frame = support::TempFile::new(&[]);
    let pipeline = format!(
        "v4l2src device={LOOPBACK} num-buffers=1 ! video/x-raw,format=RGB \
         ! v4l2pixconvert ! video/x-raw,format=RGBA ! filesink location={}",
        frame.0.display()
    );
    let command =
        ["GST_V4L2_USE_LIBV4L2=1", "gst-launch-1.0", "--gst-plugin-load=./libgstv4l2pix.so"];
    run("env", command.into_iter().chain(pipeline.split_whitespace()));
    assert_eq!(std::fs::read(&frame.0).unwrap()[..4], [255, 0, 0, 255]);
}

#[test]
fn the_stride_of_bayer_comes_from_the_device() {
    reset(CAMERA, HDMI_INPUT);
    let running =
        Running::stopped(&format!("v4l2src ! video/x-bayer,format=grbg,{SIZE} ! {TO_RGBA}"));
    // `v4l2src` asks for unpadded rows, and vivid grants them. So they are padded behind its back,
    // after it has set the format and before it has buffers. Only its log shows that moment.
    gst::log::remove_default_log_function();
    gst::log::set_active(true);
    gst::log::set_threshold_for_name("v4l2", gst::DebugLevel::Debug);
    let once = std::sync::Once::new();
    let hook = gst::log::add_log_function(move |_, _, _, function, _, _, _| {
        if function == "gst_v4l2_object_decide_allocation" {
            once.call_once(|| drop(v4l2_ctl(CAMERA, "-v bytesperline=344")));
        }
    });
    running.0.set_state(gst::State::Playing).unwrap();
    assert_eq!(bars(&running.pull()), colour_bars(255));
    assert!(v4l2_ctl(CAMERA, "-V").contains(": 344"));
    gst::log::remove_log_function(hook);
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

#[test]
fn yuv_gives_the_bars() {
    for (camera, _) in PAIRS {
        for format in ["YUY2", "NV12", "I420"] {
            reset(camera, HDMI_INPUT);
            let running = Running::new(&format!(
                "v4l2src device={camera} ! video/x-raw,format={format},{SIZE} ! {TO_RGBA}"
            ));
            assert_colour_bars(&running.pull(), 3, &format!("{camera} {format}"));
        }
    }
}

#[test]
fn user_pointers_work_with_the_converters_pool() {
    for caps in ["video/x-raw,format=RGB", "video/x-bayer,format=grbg"] {
        reset(CAMERA, HDMI_INPUT);
        let running = Running::new(&format!("v4l2src io-mode=userptr ! {caps},{SIZE} ! {TO_RGBA}"));
        assert_eq!(bars(&running.pull()), colour_bars(255), "{caps}");
    }
}

#[test]
fn overriding_a_format_that_the_device_has_points_to_v4l2pixsrc() {
    let messages = |caps: &str, format: &str| {
        reset(CAMERA, HDMI_INPUT);
        Running::new(&format!(
            "v4l2src num-buffers=2 ! {caps},{SIZE} ! v4l2pixconvert input-format={format} ! fakesink"
        ))
        .finish()
    };
    messages("video/x-raw,format=YUY2", "AR12").assert_one_warning(&["YUYV", "AR12", "v4l2pixsrc"]);
    // In these cases the override is the right tool: the device lacks the format, or is sending it.
    messages("video/x-raw,format=YUY2", "Y012").assert_none();
    messages("video/x-raw,format=BGR15", "XR15-BE").assert_none();
}

#[test]
fn a_device_that_v4l2src_has_no_caps_for_points_to_v4l2pixsrc() {
    let writer = Running::new(&format!(
        "videotestsrc is-live=true ! v4l2pixconvert ! video/x-v4l2,format=RGBR,{SIZE} \
         ! v4l2pixsink device={LOOPBACK}"
    ));
    writer.0.state(support::TIMEOUT).0.unwrap();
    let messages = Running::new(&format!("v4l2src device={LOOPBACK} ! {TO_RGBA}")).finish();
    assert!(messages.warnings[0].contains("(RGBR); use v4l2pixsrc"), "{messages:?}");
}
