//! The source and the sink against real kernel drivers. `scripts/test-devices` runs these tests one
//! at a time in virtual machines. Those in `boards` have a machine of their own. The others use the
//! devices of vivid, vimc and v4l2loopback that are named below.

mod application;
mod boards;
mod camera;
mod capture;
mod faults;
mod framebuffer;
mod logging;
mod loopback;
mod playback;
mod probe;
mod properties;
#[path = "../reference/mod.rs"]
mod reference;
mod signal;
mod standard_caps;
mod stock_source;
#[path = "../support/mod.rs"]
mod support;
mod yuv;

use gst::prelude::*;

use reference::Spec;
use reference::yuv::YuvSpec;
use support::{Running, bytes, field};

/// vivid's capture and output devices: one pair on each of the single- and multi-planar APIs.
const PAIRS: [(&str, &str); 2] = [("/dev/video0", "/dev/video1"), ("/dev/video2", "/dev/video3")];
const CAMERA: &str = PAIRS[0].0;
/// A capture device whose only formats are ones that the plugin does not support.
const TOUCH_PAD: &str = "/dev/v4l-touch0";
const LOOPBACK: &str = "/dev/video7";

const WEBCAM_INPUT: u32 = 0;
const TV_INPUT: u32 = 1;
const HDMI_INPUT: u32 = 3;

const TO_RGBA: &str = "v4l2pixconvert ! video/x-raw,format=RGBA ! appsink name=out sync=false";
const BARS: [[u8; 3]; 8] = [
    [255, 255, 255],
    [255, 255, 0],
    [0, 255, 255],
    [0, 255, 0],
    [255, 0, 255],
    [255, 0, 0],
    [0, 0, 255],
    [0, 0, 0],
];

fn run<'a>(program: &str, arguments: impl IntoIterator<Item = &'a str>) -> String {
    let mut command = std::process::Command::new(program);
    let output = command.args(arguments).output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn v4l2_ctl(device: &str, arguments: &str) -> String {
    run("v4l2-ctl", ["-d", device].into_iter().chain(arguments.split_whitespace()))
}

fn source(camera: &str, caps: &str) -> Running {
    Running::new(&format!(
        "v4l2pixsrc device={camera} ! video/x-v4l2{caps} ! appsink name=out sync=false \
         enable-last-sample=false"
    ))
}

/// A source or a sink named `element`, which is in the READY state until this is dropped.
struct Ready(Running);

impl Ready {
    fn new(element: &str) -> Self {
        // The unlinked second element makes the description a pipeline.
        let running = Running::stopped(&format!("{element} identity"));
        running.0.set_state(gst::State::Ready).unwrap();
        Self(running)
    }

    fn element(&self) -> gst::Element {
        self.0.element("element")
    }
}

/// Returns the caps that a source or a sink named `element` supports with its device open.
fn device_caps(element: &str) -> gst::Caps {
    Ready::new(element).element().pads()[0].query_caps(None)
}

fn is_in_driver_memory(memory: &gst::MemoryRef) -> bool {
    let address = memory.map_readable().unwrap().as_ptr().addr();
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    maps.lines().filter(|line| line.contains("/dev/video")).any(|line| {
        let (start, end) = line.split(' ').next().unwrap().split_once('-').unwrap();
        (usize::from_str_radix(start, 16).unwrap()..usize::from_str_radix(end, 16).unwrap())
            .contains(&address)
    })
}

fn is_zero_copy(sample: &gst::Sample) -> bool {
    sample.buffer().unwrap().iter_memories().all(is_in_driver_memory)
}

fn is_discontinuous(sample: &gst::Sample) -> bool {
    sample.buffer().unwrap().flags().contains(gst::BufferFlags::DISCONT)
}

fn size(sample: &gst::Sample) -> (i32, i32) {
    let side = |name| field(sample.caps().unwrap(), name).unwrap();
    (side("width"), side("height"))
}

/// Selects an input of a vivid device and sets it to small, plain colour bars, undoing whatever an
/// earlier test has changed.
fn reset(camera: &str, input: u32) {
    v4l2_ctl(
        camera,
        &format!(
            "-i {input} -c \
             test_pattern=1,osd_text_mode=2,alpha_component=255,enable_capture_cropping=0 \
         -c enable_capture_composing=0,enable_capture_scaler=1,loop_video=0 \
             -c percentage_of_dropped_buffers=0"
        ),
    );
    v4l2_ctl(camera, "-v width=320,height=180,pixelformat=YUYV,bytesperline=0");
}

/// Returns the pixel in the middle of each of the eight bars, from the last row of an RGBA frame.
fn bars(sample: &gst::Sample) -> Vec<[u8; 4]> {
    let width = field::<i32>(sample.caps().unwrap(), "width").unwrap() as usize;
    let frame = bytes(sample.buffer().unwrap());
    let last_row = frame[frame.len() - 4 * width..].as_chunks().0;
    (0..8).map(|bar| last_row[(2 * bar + 1) * width / 16]).collect()
}

fn colour_bars(alpha: u8) -> Vec<[u8; 4]> {
    BARS.map(|[red, green, blue]| [red, green, blue, alpha]).into()
}

/// Checks that each channel of each bar is within `tolerance` 8-bit codes of its true value.
#[track_caller]
fn assert_colour_bars(sample: &gst::Sample, tolerance: u8, context: &str) {
    let found = bars(sample);
    let mut colours = found.iter().zip(BARS).flat_map(|(found, bar)| found.iter().zip(bar));
    assert!(colours.all(|(found, bar)| found.abs_diff(bar) <= tolerance), "{context}: {found:?}");
}

#[test]
fn the_manuals_pipelines_with_a_device_run() {
    let pipelines = support::manual::pipelines(true);
    assert!(pipelines.len() >= 5);
    for pipeline in pipelines {
        reset(CAMERA, HDMI_INPUT);
        support::manual::assert_runs(&pipeline);
    }
}
