//! The parts of `v4l2pixcamsrc` that need no device.

use crate::*;

#[test]
fn a_uri_selects_the_device() {
    support::init();
    let open = |uri| gst::Element::make_from_uri(gst::URIType::Src, uri, None);
    for (uri, device) in [
        ("v4l2pix:///dev/video3", Some("/dev/video3")),
        ("v4l2pix:///dev/v4l/by-path/usb-0:1%20a", Some("/dev/v4l/by-path/usb-0:1 a")),
        ("v4l2pix://", None),
    ] {
        let camera = open(uri).unwrap();
        assert_eq!(camera.property::<Option<String>>("device").as_deref(), device);
        assert_eq!(camera.dynamic_cast::<gst::URIHandler>().unwrap().uri().unwrap(), uri);
    }
    assert!(open("v4l2pix://video0").unwrap_err().message().contains("v4l2pix:///dev/video0"));
}

#[test]
fn the_childrens_properties_can_be_set_in_a_description() {
    let running = Running::stopped(
        "v4l2pixcamsrc source::exposure-compensation=1.5 convert::color-temperature=3000 ! fakesink",
    );
    let [source, convert] = ["source", "convert"].map(|name| running.element::<gst::Element>(name));
    assert_eq!(source.property::<f64>("exposure-compensation"), 1.5);
    assert_eq!(convert.property::<u32>("color-temperature"), 3000);
    assert!(source.property::<bool>("auto-exposure") && convert.property::<bool>("develop"));
}

#[test]
fn a_missing_device_is_an_error_that_names_it() {
    Running::new("v4l2pixcamsrc device=/dev/video999 ! fakesink")
        .finish()
        .assert_error(&["/dev/video999"]);
}
