//! The sink on vivid's output devices, checked by looping the frames back to a capture device.

use crate::*;

const WIDTH: usize = 1280;
const HEIGHT: usize = 720;

/// Sets up vivid so that the frames played to `output` are captured again on `camera`.
pub fn connect(camera: &str, output: &str) {
    reset(camera, HDMI_INPUT);
    v4l2_ctl(camera, "-c loop_video=1,enable_capture_scaler=0");
    v4l2_ctl(output, "-o 1");
}

fn player(output: &str, caps: &str) -> (Running, gst_app::AppSrc) {
    let running = Running::new(&format!(
        "appsrc name=in format=time caps=\"{caps}\" ! v4l2pixsink device={output} sync=false"
    ));
    let input = running.element("in");
    (running, input)
}

fn caps(format: &str) -> String {
    format!("video/x-v4l2,format={format},width={WIDTH},height={HEIGHT},framerate=60/1")
}

pub fn comes_back(capture: &Running, frame: &[u8]) -> bool {
    (0..100).any(|_| bytes(capture.pull().buffer().unwrap()) == frame)
}

fn recorder(camera: &str, format: &str) -> Running {
    recorder_with_stride(camera, format, Spec::named(format).row_bytes(WIDTH))
}

pub fn recorder_with_stride(camera: &str, format: &str, stride: usize) -> Running {
    Running::new(&format!(
        "v4l2pixsrc device={camera} ! {},stride={stride} ! appsink name=out sync=false \
         max-buffers=1 drop=true",
        caps(format)
    ))
}

#[test]
fn frames_come_back_unchanged_up_to_the_last() {
    for (camera, output) in PAIRS {
        for (format, count) in [("AR12", 1), ("AR15", 2), ("BGRH", 7)] {
            connect(camera, output);
            let frames: Vec<_> = (0..count)
                .map(|seed| reference::noise(seed, Spec::named(format).row_bytes(WIDTH) * HEIGHT))
                .collect();
            let (playing, input) =
                player(output, &format!("{},colorimetry=2:1:11:7", caps(format)));
            for frame in &frames {
                input.push_buffer(gst::Buffer::from_slice(frame.clone())).unwrap();
            }
            input.end_of_stream().unwrap();
            playing.finish().assert_none();
            assert!(
                comes_back(&recorder(camera, format), frames.last().unwrap()),
                "{output} {format}"
            );
        }
    }
}

#[test]
fn rows_are_moved_to_the_drivers_stride() {
    let (camera, output) = PAIRS[0];
    connect(camera, output);
    v4l2_ctl(
        output,
        &format!("-x width={WIDTH},height={HEIGHT},pixelformat=AR12,bytesperline=3000"),
    );
    let frame = reference::noise(9, 2 * WIDTH * HEIGHT);
    let (playing, input) = player(output, &caps("AR12"));
    input.push_buffer(gst::Buffer::from_slice(frame.clone())).unwrap();
    input.end_of_stream().unwrap();
    playing.finish().assert_none();
    assert!(v4l2_ctl(output, "-X").contains(": 3000"));
    assert!(comes_back(&recorder(camera, "AR12"), &frame));
}

#[test]
fn planes_come_back_unchanged_whatever_the_drivers_strides() {
    for (pair, format, strides) in [
        (0, "NV12", "1280"),
        (1, "NV12", "1344"),
        (1, "NM12", "1280,bytesperline=1280"),
        (1, "YM12", "1344,bytesperline=704,bytesperline=768"),
    ] {
        let (camera, output) = PAIRS[pair];
        connect(camera, output);
        let mode = format!("width={WIDTH},height={HEIGHT},pixelformat={format}");
        v4l2_ctl(output, &format!("-x {mode},bytesperline={strides}"));
        let frame = reference::noise(7, WIDTH * HEIGHT * 3 / 2);
        let (playing, input) = player(output, &caps(format));
        input.push_buffer(gst::Buffer::from_slice(frame.clone())).unwrap();
        input.end_of_stream().unwrap();
        playing.finish().assert_none();
        let last_stride = strides.rsplit('=').next().unwrap();
        assert!(v4l2_ctl(output, "-X").contains(&format!(": {last_stride}")));
        assert!(
            comes_back(&recorder_with_stride(camera, format, WIDTH), &frame),
            "{output} {format}"
        );
    }
}

#[test]
fn the_colorimetry_of_yuv_reaches_the_driver() {
    // This uses v4l2loopback, because vivid's output ignores the matrix and the range.
    let (playing, input) = player(LOOPBACK, &format!("{},colorimetry=1:6:5:1", caps("YUYV")));
    input.push_buffer(gst::Buffer::from_slice(vec![0; 2 * WIDTH * HEIGHT])).unwrap();
    playing.0.state(support::TIMEOUT).0.unwrap();
    let mode = v4l2_ctl(LOOPBACK, "-V");
    assert!(["Rec. 709", "BT.2020", "Full Range"].iter().all(|part| mode.contains(part)), "{mode}");
}

#[test]
fn caps_change_and_pauses_come_in_mid_stream() {
    let (camera, output) = PAIRS[0];
    connect(camera, output);
    let (playing, input) = player(output, &caps("RGB1"));
    let frame = reference::noise(3, 2 * WIDTH * HEIGHT);
    for (format, length) in [("RGB1", WIDTH * HEIGHT), ("RGBR", frame.len())] {
        input.set_caps(Some(&caps(format).parse().unwrap()));
        for state in [gst::State::Paused, gst::State::Playing].repeat(8) {
            playing.0.set_state(state).unwrap();
            input.push_buffer(gst::Buffer::from_slice(frame[..length].to_vec())).unwrap();
            // GstBin can lose a state change that is requested while the previous one is finishing.
            assert_eq!(playing.0.state(support::TIMEOUT).1, state);
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
    }
    input.end_of_stream().unwrap();
    playing.finish().assert_none();
    assert!(comes_back(&recorder(camera, "RGBR"), &frame));
}

#[test]
fn a_frame_is_shown_whole_after_a_smaller_one() {
    for (camera, output) in PAIRS {
        connect(camera, output);
        let (playing, input) = player(output, &caps("RGB1").replace("1280", "320"));
        input.push_buffer(gst::Buffer::from_slice(vec![0; 320 * HEIGHT])).unwrap();
        let frame = reference::noise(4, WIDTH * HEIGHT);
        input.set_caps(Some(&caps("RGB1").parse().unwrap()));
        input.push_buffer(gst::Buffer::from_slice(frame.clone())).unwrap();
        input.end_of_stream().unwrap();
        playing.finish().assert_none();
        assert!(comes_back(&recorder(camera, "RGB1"), &frame), "{output}");
    }
}

#[test]
fn the_preroll_frame_is_shown_while_paused() {
    let (camera, output) = PAIRS[0];
    connect(camera, output);
    let paused = Running::stopped(&format!(
        "appsrc name=in format=time caps=\"{}\" ! v4l2pixsink device={output}",
        caps("RGB1")
    ));
    paused.0.set_state(gst::State::Paused).unwrap();
    let frame = reference::noise(5, WIDTH * HEIGHT);
    let input: gst_app::AppSrc = paused.element("in");
    input.push_buffer(gst::Buffer::from_slice(frame.clone())).unwrap();
    paused.0.state(support::TIMEOUT).0.unwrap();
    assert!(comes_back(&recorder(camera, "RGB1"), &frame));
}

#[test]
fn a_format_that_the_device_lacks_is_refused_with_those_it_has() {
    let running =
        Running::new("videotestsrc ! v4l2pixconvert ! video/x-v4l2,format=Y10P ! v4l2pixsink");
    running.finish().assert_error(&["/dev/video1", "format=Y10P", "AR12"]);
}
