//! An HDMI input whose signal changes.

use crate::*;

/// Items of vivid's `dv_timings_signal_mode` and `dv_timings` menus.
const STEADY: &str = "-c dv_timings_signal_mode=0";
const NO_SIGNAL: &str = "-c dv_timings_signal_mode=1";
const VGA: &str = "-c dv_timings_signal_mode=4,dv_timings=0";
const PAL_PROGRESSIVE: &str = "-c dv_timings_signal_mode=4,dv_timings=4";

/// Restores a device's HDMI input to 720p60 when dropped, because the other tests rely on that.
struct Hdmi(&'static str);

impl Drop for Hdmi {
    fn drop(&mut self) {
        v4l2_ctl(self.0, STEADY);
        v4l2_ctl(self.0, "--set-dv-bt-timings index=7");
    }
}

fn capture(camera: &str) -> Running {
    Running::new(&format!(
        "v4l2pixsrc device={camera} ! video/x-v4l2,format=AB24 \
         ! appsink name=out sync=false max-buffers=2"
    ))
}

fn first_with(running: &Running, caps: &str) -> gst::Sample {
    let caps: gst::Caps = format!("video/x-v4l2,{caps}").parse().unwrap();
    let mut samples = (0..100).map(|_| running.pull());
    samples.find(|sample| sample.caps().unwrap().is_subset(&caps)).expect("the caps did not come")
}

#[test]
fn new_timings_and_colorimetry_are_followed_in_mid_stream() {
    for (camera, _) in PAIRS {
        reset(camera, HDMI_INPUT);
        let _hdmi = Hdmi(camera);
        let running = capture(camera);
        let before = running.pull();
        assert_eq!(size(&before), (320, 180));

        v4l2_ctl(camera, PAL_PROGRESSIVE);
        let resized = first_with(&running, "width=720,height=576,framerate=50/1");
        assert!(is_discontinuous(&resized));
        assert!(resized.buffer().unwrap().pts() > before.buffer().unwrap().pts());
        assert_eq!(bars(&resized), colour_bars(255));

        // opRGB: full-range RGB with the transfer and the primaries of Adobe RGB.
        v4l2_ctl(camera, "-c colorspace=3");
        first_with(&running, "width=720,height=576,colorimetry=1:1:12:8");
        running.messages().assert_none();
    }
}

#[test]
fn a_converter_after_the_source_follows_too() {
    reset(CAMERA, HDMI_INPUT);
    let _hdmi = Hdmi(CAMERA);
    let running =
        Running::new(&format!("v4l2pixsrc ! video/x-v4l2,format=RGB1 ! {TO_RGBA} max-buffers=2"));
    running.pull();
    v4l2_ctl(CAMERA, VGA);
    let resized = (0..100).map(|_| running.pull()).find(|sample| size(sample) == (640, 480));
    assert_eq!(bars(&resized.unwrap()), colour_bars(255));
    running.messages().assert_none();
}

#[test]
fn the_signal_is_found_at_the_start_and_after_it_was_lost() {
    reset(CAMERA, HDMI_INPUT);
    let _hdmi = Hdmi(CAMERA);
    v4l2_ctl(CAMERA, VGA);
    let running = capture(CAMERA);
    assert_eq!(size(&running.pull()), (640, 480));

    v4l2_ctl(CAMERA, NO_SIGNAL);
    assert!((0..10).all(|_| size(&running.pull()) == (640, 480)));
    v4l2_ctl(CAMERA, PAL_PROGRESSIVE);
    first_with(&running, "width=720,height=576");
    running.messages().assert_none();
}
