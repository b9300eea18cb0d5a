//! The source on vimc, a camera behind the media controller.
//!
//! ```text
//! Sensor A ─┬─▶ RAW_NODE
//!           └─▶ Debayer A ─▶ Scaler ─▶ SCALED_NODE
//! ```

use crate::*;

pub const RAW_NODE: &str = "/dev/video4";
const SCALED_NODE: &str = "/dev/video6";
const MEDIA: &str = "/dev/media3";
const SCALER_OFF: &str = r#""Debayer A":1 -> "Scaler":0 [0]"#;
/// Selects colour bars at 100% intensity. By default vimc draws them at 75%.
const FULL_BARS: &str = "extra-controls=c,test_pattern=1";

/// Rebinds the vimc driver, which puts all its devices back in their initial state.
pub fn reload() {
    for action in ["unbind", "bind"] {
        std::fs::write(format!("/sys/bus/platform/drivers/vimc/{action}"), "vimc.0").unwrap();
    }
}

fn media_ctl(arguments: &[&str]) -> String {
    run("media-ctl", ["-d", MEDIA].into_iter().chain(arguments.iter().copied()))
}

fn capture(node: &str, properties: &str, caps: &str) -> Running {
    Running::new(&format!(
        "v4l2pixsrc name=source device={node} {properties} ! video/x-v4l2{caps} ! {TO_RGBA} \
         max-buffers=1"
    ))
}

fn source_field<T: for<'a> glib::value::FromValue<'a>>(running: &Running, name: &str) -> T {
    let pad = running.element::<gst::Element>("source").static_pad("src").unwrap();
    field(&pad.current_caps().unwrap(), name).unwrap()
}

#[test]
fn bayer_at_a_size_of_the_pipelines_choosing_gives_the_bars() {
    for (format, width, height) in [("RG12", 320, 240), ("BA81", 800, 120), ("RG12", 640, 480)] {
        reload();
        let caps = format!(",format={format},width={width},height={height}");
        let running = capture(RAW_NODE, FULL_BARS, &caps);
        let sample = running.pull();
        assert_eq!((size(&sample), bars(&sample)), ((width, height), colour_bars(255)), "{format}");
        running.messages().assert_none();
    }
}

#[test]
fn with_no_caps_each_node_gives_the_bars() {
    for node in [RAW_NODE, SCALED_NODE] {
        reload();
        let sample = capture(node, FULL_BARS, "").pull();
        assert_eq!((size(&sample), bars(&sample)), ((640, 480), colour_bars(255)), "{node}");
    }
}

#[test]
fn a_mode_that_was_set_with_media_ctl_is_used_and_the_graph_is_untouched() {
    reload();
    let bayer = "[fmt:SGRBG10_1X10/400x300]";
    media_ctl(&["-l", SCALER_OFF]);
    media_ctl(&["-V", &format!(r#""Sensor A":0 {bayer}, "Debayer A":0 {bayer}"#)]);
    let graph = media_ctl(&["-p"]);
    let running = capture(RAW_NODE, FULL_BARS, "");
    let sample = running.pull();
    assert_eq!((size(&sample), bars(&sample)), ((400, 300), colour_bars(255)));
    assert_eq!(source_field::<String>(&running, "format"), "BA10");
    assert_eq!(media_ctl(&["-p"]), graph);
}

#[test]
fn a_scale_that_was_set_with_media_ctl_stays() {
    reload();
    capture(SCALED_NODE, "", "").pull();
    media_ctl(&["-V", r#""Scaler":1 [fmt:RGB888_1X24/320x200]"#]);
    let graph = media_ctl(&["-p"]);
    let sample = capture(SCALED_NODE, FULL_BARS, "").pull();
    assert_eq!((size(&sample), bars(&sample)), ((320, 200), colour_bars(255)));
    assert_eq!(media_ctl(&["-p"]), graph);
}

#[test]
fn controls_reach_the_sensor_and_its_lens_and_a_bad_one_warns_once() {
    reload();
    let controls = "extra-controls=c,test_pattern=7,focus_absolute=300,zoom=1";
    let running = capture(RAW_NODE, controls, ",format=RG12,width=320,height=240");
    assert_eq!(bars(&running.pull()), [[255, 0, 0, 255]; 8]);
    assert!(v4l2_ctl(media_ctl(&["-e", "Lens A"]).trim(), "-C focus_absolute").contains(": 300"));
    running.messages().assert_one_warning(&["zoom", "test_pattern", "focus_absolute"]);

    let source: gst::Element = running.element("source");
    source.set_property_from_str("extra-controls", "c,test_pattern=100_blue");
    assert!((0..20).any(|_| bars(&running.pull()) == [[0, 0, 255, 255]; 8]));
}

#[test]
fn downstream_can_ask_for_another_mode_and_its_rate_is_taken_on_trust() {
    reload();
    let running = Running::new(&format!(
        "v4l2pixsrc name=source device={RAW_NODE} {FULL_BARS} ! capsfilter name=filter \
         caps=video/x-v4l2,format=RG12,width=320,height=240 caps-change-mode=delayed \
         ! {TO_RGBA} max-buffers=1"
    ));
    running.pull();
    assert_eq!(source_field::<gst::Fraction>(&running, "framerate").numer(), 0);
    let filter: gst::Element = running.element("filter");
    filter.set_property_from_str("caps", "video/x-v4l2,format=GBRG,width=480,framerate=60/1");
    let changed = (0..20).map(|_| running.pull()).find(|sample| size(sample) == (480, 240));
    assert_eq!(bars(&changed.unwrap()), colour_bars(255));
    assert_eq!(source_field::<gst::Fraction>(&running, "framerate").numer(), 60);
}

#[test]
fn limited_range_does_not_outlive_its_format() {
    reload();
    // The second time there is no media device, and the node works alone on the graph as it is.
    for has_media_device in [true, false] {
        if !has_media_device {
            std::fs::remove_file(MEDIA).unwrap();
        }
        v4l2_ctl(RAW_NODE, "-v pixelformat=RGB3,quantization=lim-range");
        assert!(v4l2_ctl(RAW_NODE, "-V").contains("Limited Range"));
        let running = Running::new(&format!(
            "v4l2pixsrc device={RAW_NODE} {FULL_BARS} \
             ! video/x-v4l2,format=RG12,width=320,height=240 \
             ! v4l2pixconvert ! video/x-raw,format=I420 ! appsink name=out sync=false max-buffers=1"
        ));
        let frame = bytes(running.pull().buffer().unwrap());
        assert_eq!((frame[320 * 239 + 20], frame[320 * 239 + 300]), (235, 16));
        assert!(!v4l2_ctl(RAW_NODE, "-V").contains("Limited Range"));
    }
}

#[test]
fn frames_that_wait_out_a_long_stall_keep_their_time() {
    reload();
    let running = Running::new(&format!(
        "v4l2pixsrc device={RAW_NODE} ! video/x-v4l2,format=BA81,width=64,height=48 \
         ! appsink name=out sync=false max-buffers=1"
    ));
    running.pull();
    std::thread::sleep(std::time::Duration::from_secs(11));
    let resumed = running.0.current_running_time().unwrap();

    // vimc does not count the frames that it drops, so the sequence shows no gap.
    let is_old =
        |sample: &gst::Sample| sample.buffer().unwrap().pts().unwrap() + 10.seconds() < resumed;
    let samples: Vec<_> = (0..12).map(|_| running.pull()).collect();
    let old_count = samples.iter().take_while(|sample| is_old(sample)).count();
    assert!((4..=7).contains(&old_count), "{old_count}");
    assert!(is_discontinuous(&samples[old_count]));
}

#[test]
fn the_manuals_first_pipeline_runs() {
    reload();
    let pipelines = support::manual::pipelines(true);
    let pipeline = pipelines.iter().find(|pipeline| pipeline.contains("first.png")).unwrap();
    support::manual::assert_runs(&pipeline.replace("/dev/video0", RAW_NODE));
}

#[test]
fn a_failed_start_leaves_the_graph_in_the_mode_that_worked() {
    reload();
    capture(RAW_NODE, "", ",format=RG12,width=320,height=240").pull();
    let graph = media_ctl(&["-p"]);
    capture(RAW_NODE, "", ",format=RGB3,width=480").finish().assert_error(&["failed to start"]);
    assert_eq!(media_ctl(&["-p"]), graph);
}

#[test]
fn what_cannot_stream_is_explained() {
    let fails = |node: &str, caps: &str, parts: &[&str]| {
        capture(node, "", caps).finish().assert_error(parts);
    };
    reload();
    // The link to the debayer cannot be disabled, and the debayer accepts only Bayer formats.
    let link = r#""Sensor A":0 sends 320x240 in RGB888_1X24, but "Debayer A":0 expects"#;
    let parts = ["320x240 as RGB3", link, "media-ctl -p -d /dev/media3"];
    fails(RAW_NODE, ",format=RGB3,width=320,height=240", &parts);
    let parts = ["asked for format=RG12 width=321", "answered format=RG12 width=320"];
    fails(RAW_NODE, ",format=RG12,width=321,height=240", &parts);
    fails(RAW_NODE, ",format=pRAA", &[r#"sensor "Sensor A" cannot do format=pRAA"#, "RG12"]);

    let first = capture(RAW_NODE, "", ",format=RG12");
    first.pull();
    let graph = media_ctl(&["-p"]);
    fails(RAW_NODE, ",format=BA81", &["busy"]);
    assert_eq!(media_ctl(&["-p"]), graph);
    drop(first);

    media_ctl(&["-l", SCALER_OFF]);
    fails(SCALED_NODE, "", &["Sensor A", "Sensor B", "RGB/YUV Input", "media-ctl -l"]);
}
