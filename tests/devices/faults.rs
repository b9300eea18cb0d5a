//! Devices that are busy, forbidden, unplugged or faulty, simulated with vivid's error injection.

use std::os::unix::fs::PermissionsExt;

use crate::*;

const CAPTURE: &str = "v4l2pixsrc ! appsink name=out sync=false max-buffers=2 drop=true";
const PLAYBACK: &str =
    "videotestsrc pattern=black ! v4l2pixconvert ! video/x-v4l2,format=RGB1 ! v4l2pixsink";

fn playing(description: &str) -> Running {
    let running = Running::new(description);
    running.0.state(support::TIMEOUT).0.unwrap();
    running
}

#[test]
fn a_busy_device_is_named() {
    reset(CAMERA, HDMI_INPUT);
    let first = Running::new(CAPTURE);
    first.pull();
    Running::new(CAPTURE).finish().assert_error(&[CAMERA, "busy"]);
    first.pull();

    let _first = playing(PLAYBACK);
    Running::new(PLAYBACK).finish().assert_error(&[PAIRS[0].1, "busy"]);
}

#[test]
fn a_forbidden_device_is_named() {
    support::init();
    std::fs::set_permissions(CAMERA, std::fs::Permissions::from_mode(0o600)).unwrap();
    let running = Running::stopped(CAPTURE);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            rustix::thread::set_thread_uid(rustix::thread::Uid::from_raw(65534)).unwrap();
            assert!(running.0.set_state(gst::State::Ready).is_err());
        });
    });
    running.messages().assert_error(&[CAMERA, "permission denied"]);
}

#[test]
fn the_wrong_kind_of_device_or_format_is_explained() {
    reset(CAMERA, WEBCAM_INPUT);
    for (pipeline, parts) in [
        ("v4l2pixsrc device=/dev/video1".to_owned(), ["/dev/video1", "not a video capture device"]),
        (format!("v4l2pixsrc device={TOUCH_PAD}"), ["TD16", "use v4l2src"]),
        (
            "v4l2pixsrc ! video/x-v4l2,format=pRAA".to_owned(),
            ["YUYV, UYVY", "cannot do format=pRAA"],
        ),
        (
            "v4l2pixsrc ! video/x-v4l2,format=AR12,width=100".to_owned(),
            ["width=100", "width=640 height=360"],
        ),
    ] {
        Running::new(&format!("{pipeline} ! fakesink")).finish().assert_error(&parts);
    }
}

#[test]
fn a_refusal_of_listed_caps_gives_the_drivers_answer() {
    // vivid lists every even size, but its scaler enlarges 1280x720 four times at most.
    reset(CAMERA, HDMI_INPUT);
    assert!(v4l2_ctl(CAMERA, "--list-framesizes RGB1").contains("16x16 - 16384x8640"));
    Running::new("v4l2pixsrc ! video/x-v4l2,format=RGB1,width=6000,height=720 ! fakesink")
        .finish()
        .assert_error(&["asked for format=RGB1 width=6000", "answered format=RGB1 width=5120"]);
}

#[test]
fn faults_at_the_start_are_named_and_the_next_start_works() {
    for (control, action) in [
        ("reqbufs", "allocate buffers"),
        ("qbuf", "queue a buffer"),
        ("streamon", "start streaming"),
    ] {
        for (pipeline, device) in [(CAPTURE, CAMERA), (PLAYBACK, PAIRS[0].1)] {
            reset(CAMERA, HDMI_INPUT);
            v4l2_ctl(device, &format!("-c inject_vidioc_{control}_error=1"));
            Running::new(pipeline).finish().assert_error(&[device, action]);
            Running::new(
                &pipeline
                    .replacen(' ', " num-buffers=3 ", 1)
                    .replace("appsink", "appsink wait-on-eos=false"),
            )
            .finish()
            .assert_none();
        }
    }
}

#[test]
fn a_failed_start_leaves_the_device_in_its_earlier_mode() {
    // The first case fails in negotiation, because vivid cannot scale up that far.
    for (control, width) in [(None, 6000), (Some("reqbufs"), 640), (Some("streamon"), 640)] {
        reset(CAMERA, HDMI_INPUT);
        let earlier_mode = v4l2_ctl(CAMERA, "-V");
        if let Some(control) = control {
            v4l2_ctl(CAMERA, &format!("-c inject_vidioc_{control}_error=1"));
        }
        source(CAMERA, &format!(",format=RGB1,width={width}")).finish().assert_error(&[CAMERA]);
        assert_eq!(v4l2_ctl(CAMERA, "-V"), earlier_mode, "{control:?}");
    }
}

#[test]
fn capture_goes_on_after_a_bad_frame_or_a_refused_buffer() {
    reset(CAMERA, WEBCAM_INPUT);
    let running =
        Running::new("v4l2pixsrc ! video/x-v4l2,framerate=10/1 ! appsink name=out sync=false");
    assert!(is_discontinuous(&running.pull()));
    v4l2_ctl(CAMERA, "-c inject_v4l2_buf_flag_error=1");
    assert!((0..100).any(|_| is_discontinuous(&running.pull())));
    v4l2_ctl(CAMERA, "-c inject_vidioc_qbuf_error=1");
    for _ in 0..20 {
        running.pull();
    }
    running.messages().assert_none();
}

#[test]
fn lost_frames_are_discontinuities() {
    reset(CAMERA, HDMI_INPUT);
    v4l2_ctl(CAMERA, "-c percentage_of_dropped_buffers=40");
    let running = Running::new("v4l2pixsrc num-buffers=60 ! appsink name=out sync=false");
    let samples: Vec<_> = (0..60).map(|_| running.pull()).collect();
    let has_gap = |pair: &[gst::Sample]| {
        pair[1].buffer().unwrap().offset() > pair[0].buffer().unwrap().offset_end()
    };
    assert!(samples.windows(2).all(|pair| has_gap(pair) == is_discontinuous(&pair[1])));
    assert!(samples.windows(2).any(has_gap) && !samples.windows(2).all(has_gap));
}

#[test]
fn a_fatal_fault_and_unplugging_end_the_stream_with_their_cause() {
    for (control, cause) in
        [("inject_fatal_streaming_error", "keep streaming"), ("disconnect", "unplugged")]
    {
        for (pipeline, device) in [(CAPTURE, CAMERA), (PLAYBACK, PAIRS[0].1)] {
            reset(CAMERA, HDMI_INPUT);
            let running = playing(pipeline);
            std::thread::sleep(std::time::Duration::from_millis(500));
            v4l2_ctl(device, &format!("-c {control}=1"));
            running.finish().assert_error(&[device, cause]);
        }
    }
}

#[test]
fn a_source_that_gets_no_frame_still_stops_and_ends() {
    reset(CAMERA, HDMI_INPUT);
    v4l2_ctl(CAMERA, "-c percentage_of_dropped_buffers=100");
    let running = Running::new(CAPTURE);
    let sink: gst_app::AppSink = running.element("out");
    assert!(sink.try_pull_sample(1.seconds()).is_none());
    running.0.set_state(gst::State::Ready).unwrap();

    running.0.set_state(gst::State::Playing).unwrap();
    assert!(sink.try_pull_sample(1.seconds()).is_none());
    running.0.send_event(gst::event::Eos::new());
    running.finish().assert_none();
}

#[test]
fn a_sink_whose_device_stalls_still_ends() {
    reset(CAMERA, HDMI_INPUT);
    v4l2_ctl(PAIRS[0].1, "-c percentage_of_dropped_buffers=100");
    Running::new(&PLAYBACK.replacen(' ', " num-buffers=2 ", 1))
        .finish()
        .assert_one_warning(&["took no frame"]);

    let blocked = playing(PLAYBACK);
    std::thread::sleep(std::time::Duration::from_secs(1));
    blocked.0.set_state(gst::State::Null).unwrap();
    blocked.messages().assert_none();
}

#[test]
fn a_hundred_starts_and_stops_leak_nothing() {
    reset(CAMERA, HDMI_INPUT);
    let open_things = || {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        (std::fs::read_dir("/proc/self/fd").unwrap().count(), maps.matches("/dev/video").count())
    };
    let running = Running::stopped(&format!("v4l2pixsrc ! fakesink {PLAYBACK}"));
    let before = open_things();
    for _ in 0..100 {
        running.0.set_state(gst::State::Playing).unwrap();
        running.0.state(support::TIMEOUT).0.unwrap();
        assert!(open_things().1 > 0);
        running.0.set_state(gst::State::Null).unwrap();
    }
    assert_eq!(open_things(), (before.0, 0));
}

#[test]
fn a_copy_that_cannot_be_allocated_is_an_error() {
    // Frames of 72 MB are too large for any memory that malloc has in reserve.
    reset(CAMERA, HDMI_INPUT);
    let running = Running::new(
        "v4l2pixsrc ! video/x-v4l2,format=AB24,height=1100,stride=65536 \
         ! appsink name=out sync=false max-buffers=1",
    );
    let first = running.pull();
    let _limit = support::MemoryLimit::with_room(48 << 20);
    let sink: gst_app::AppSink = running.element("out");
    let held: Vec<_> = std::iter::from_fn(|| sink.try_pull_sample(3.seconds())).collect();
    running.finish().assert_error(&["72089600 bytes cannot be allocated"]);
    assert!(is_zero_copy(&first) && held.iter().all(is_zero_copy));
}
