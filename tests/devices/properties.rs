//! The read-only properties that describe a device.

use crate::*;

#[test]
fn the_name_and_the_formats_follow_the_device_property_in_ready() {
    for (element, first, second) in
        [("v4l2pixsrc", CAMERA, PAIRS[1].0), ("v4l2pixsink", PAIRS[0].1, PAIRS[1].1)]
    {
        let ready = Ready::new(&format!("{element} name=element device={first}"));
        let element = ready.element();
        // Only vivid's multi-planar devices have NM12.
        let has_nm12 = || {
            element
                .property::<Option<gst::Structure>>("device-formats")
                .map(|formats| formats.has_field("NM12"))
        };
        let name = || element.property::<Option<String>>("device-name");
        assert_eq!((has_nm12(), name().as_deref()), (Some(false), Some("vivid")));
        element.set_property("device", "/dev/missing");
        assert_eq!((has_nm12(), name()), (None, None));
        element.set_property("device", second);
        assert_eq!(has_nm12(), Some(true));

        element.set_state(gst::State::Null).unwrap();
        element.set_property("device", first);
        assert_eq!(name(), None);
    }
}

#[test]
fn a_sink_plays_to_the_device_that_was_set_in_ready() {
    let running = Running::stopped(
        "videotestsrc num-buffers=1 ! v4l2pixconvert ! video/x-v4l2,format=AR12 \
         ! v4l2pixsink name=sink",
    );
    let play_to = |device: &str| {
        running.0.set_state(gst::State::Ready).unwrap();
        running.element::<gst::Element>("sink").set_property("device", device);
        let _ = running.0.set_state(gst::State::Playing);
        running.finish()
    };
    for (_, output) in PAIRS {
        v4l2_ctl(output, "-x pixelformat=RGB1");
        play_to(output).assert_none();
        assert!(v4l2_ctl(output, "-X").contains("'AR12'"), "{output}");
    }
    play_to("/dev/missing").assert_error(&["/dev/missing", "does not exist"]);
}

#[test]
fn each_control_has_its_value_range_and_default() {
    v4l2_ctl(CAMERA, "-c hue=-7");
    let ready = Ready::new("v4l2pixsrc name=element");
    let controls: gst::Structure = ready.element().property("device-controls");
    v4l2_ctl(CAMERA, "-c hue=0");

    let control = |name| controls.get::<gst::Structure>(name).unwrap();
    let numbers = ["value", "min", "max", "step", "default"]
        .map(|name| control("hue").get::<i64>(name).unwrap());
    assert_eq!(numbers, [-7, -128, 128, 1, 0]);
    let menu: gst::Structure = control("menu").get("menu").unwrap();
    assert_eq!(menu.get("menu_item_4"), Ok(4i64));
    assert!(!control("button").has_field("value"));
    assert_eq!(
        ["hue", "power_present"].map(|name| control(name).get::<bool>("writable").unwrap()),
        [true, false]
    );
}
