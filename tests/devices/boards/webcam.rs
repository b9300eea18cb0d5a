//! USB cameras, emulated by `tests/board-vm/webcam.py` for the real uvcvideo driver.

use std::process::{Child, Command};
use std::time::Duration;

use super::*;

const USB_DEVICE: &str = "/sys/bus/usb/devices/1-1";
const USB_INTERFACE: &str = "/sys/bus/usb/devices/1-1:1.0";

/// A camera that is plugged in until this is dropped.
struct Webcam {
    process: Child,
    fault_file: support::TempFile,
    video: String,
}

/// Polls until `probe` returns a value. Only a hang takes as long as the two minutes allowed.
fn wait_for<T>(probe: impl Fn() -> Option<T>) -> T {
    let attempt = |_| {
        probe().or_else(|| {
            std::thread::sleep(Duration::from_millis(100));
            None
        })
    };
    (0..1200).find_map(attempt).expect("the webcam did not come or go")
}

impl Webcam {
    /// Plugs in one of the `KINDS` of `webcam.py`.
    fn new(kind: &str) -> Self {
        support::init();
        let fault_file = support::TempFile::new(b"none");
        let process =
            Command::new("python3").args(["webcam.py", kind]).arg(&fault_file.0).spawn().unwrap();
        let mut webcam = Self { process, fault_file, video: String::new() };
        // The metadata node is registered after the video node.
        wait_for(|| v4l2_node(USB_INTERFACE.as_ref(), "index", "1"));
        webcam.video = v4l2_node(USB_INTERFACE.as_ref(), "index", "0").unwrap();
        webcam
    }

    fn set_fault(&self, fault: &str) {
        std::fs::write(&self.fault_file.0, fault).unwrap();
    }

    /// Captures a frame within `caps`, and returns its mode and rate as text.
    fn mode(&self, caps: &str) -> String {
        let sample = capture_one(&self.video, "", caps).unwrap();
        let rate: gst::Fraction = field(sample.caps().unwrap(), "framerate").unwrap();
        format!("{} at {rate}", mode_of(&sample))
    }
}

impl Drop for Webcam {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
        wait_for(|| (!Path::new(USB_DEVICE).exists()).then_some(()));
    }
}

#[test]
fn a_webcam_that_boots_in_mjpeg_gets_a_smooth_rate_and_keeps_a_chosen_one() {
    let webcam = Webcam::new("webcam");
    let booted = v4l2_ctl(&webcam.video, "--all");
    assert!(run("./v4l2pix", ["probe", &webcam.video]).contains("1920x1080 as MJPG"));
    assert_eq!(v4l2_ctl(&webcam.video, "--all"), booted);

    assert_eq!(webcam.mode(""), "YUYV 640x480 at 30");
    assert_eq!(webcam.mode(",width=1280"), "YUYV 1280x720 at 10");
    assert_eq!(webcam.mode(",width=640"), "YUYV 640x480 at 30");
    v4l2_ctl(&webcam.video, "-p 15");
    assert_eq!(webcam.mode(",width=160"), "YUYV 160x120 at 15");
}

#[test]
fn controls_are_set_whatever_their_order() {
    let webcam = Webcam::new("yuyv");
    let controls = "extra-controls=c,exposure_time_absolute=200,white_balance_temperature=3000,\
                    auto_exposure=manual_mode,white_balance_automatic=false";
    capture_one(&webcam.video, controls, "").unwrap();
    let values = v4l2_ctl(&webcam.video, "-C exposure_time_absolute,white_balance_temperature");
    assert!(values.contains("absolute: 200") && values.contains("temperature: 3000"), "{values}");
}

#[test]
fn a_webcam_whose_frames_are_all_dropped_by_the_driver_gets_one_warning_and_can_recover() {
    let webcam = Webcam::new("yuyv");
    webcam.set_fault("error");
    let running = source(&webcam.video, "");
    let message =
        running.0.bus().unwrap().timed_pop_filtered(support::TIMEOUT, &[gst::MessageType::Warning]);
    let gst::MessageView::Warning(warning) = message.as_ref().unwrap().view() else {
        unreachable!()
    };
    let text = warning.error().to_string();
    assert!(
        [&webcam.video, "no frame for 5 seconds", "uvcvideo drops"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );

    // The source looks at its time limit four times a second, so a repeated warning would come now.
    assert!(running.element::<gst_app::AppSink>("out").try_pull_sample(1.seconds()).is_none());
    webcam.set_fault("none");
    assert_eq!(size(&running.pull()), (160, 120));
    running.messages().assert_none();
}

/// Raspberry Pi OS's node for embedded data cannot be run here, so uvcvideo's stands in for it.
#[test]
fn a_metadata_node_streams_until_its_stream_is_dropped() {
    let _webcam = Webcam::new("yuyv");
    let node = v4l2_node(USB_INTERFACE.as_ref(), "index", "1").unwrap();
    let start = || gstv4l2pix::device::MetadataStream::start(node.as_ref(), 28800);
    let stream = start().unwrap();
    assert_eq!(start().err(), Some(rustix::io::Errno::BUSY));
    drop(stream);
    start().unwrap();
}
