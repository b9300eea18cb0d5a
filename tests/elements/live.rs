//! Properties that change the output caps while the pipeline is playing.

use crate::*;

fn output_format(rig: &Rig) -> String {
    field(&rig.output_caps(), "format").unwrap()
}

#[test]
fn alpha_gets_a_format_that_holds_it() {
    let mut rig = Rig::new(CONVERT, &v4l2("RGB3", 1, 1), "video/x-raw,format={RGB,RGBA}");
    for (alpha, format) in [(255, "RGB"), (128, "RGBA"), (255, "RGB")] {
        rig.element.set_property("alpha", alpha as u32);
        let pixel = rig.convert(&[1, 2, 3]);
        assert_eq!(output_format(&rig), format);
        assert!(pixel.starts_with(&[1, 2, 3, alpha][..format.len()]));
    }
    rig.messages().assert_none();

    for downstream in ["video/x-raw,format={I420,AYUV}", "ANY"] {
        let mut rig = Rig::new("v4l2pixconvert alpha=128", &raw("I420", 4, 2), downstream);
        assert_eq!(rig.convert(&[50; 16])[..4], [128, 50, 50, 50]);
    }
}

#[test]
fn alpha_set_while_playing_shows_in_a_compositor() {
    let running = Running::stopped(
        "videotestsrc pattern=white num-buffers=6 ! video/x-raw,format=BGRx,width=8,height=8 \
         ! v4l2pixconvert name=convert ! compositor background=black ! video/x-raw,format=BGRA \
         ! appsink name=out sync=false",
    );
    let pad = running.element::<gst::Element>("convert").static_pad("src").unwrap();
    pad.add_probe(gst::PadProbeType::BUFFER, |pad, info| {
        if info.buffer().unwrap().offset() == 2 {
            pad.parent_element().unwrap().set_property("alpha", 128_u32);
        }
        gst::PadProbeReturn::Ok
    });
    running.0.set_state(gst::State::Playing).unwrap();
    let frames = std::iter::from_fn(|| running.try_pull());
    let shades: Vec<u8> = frames.map(|sample| bytes(sample.buffer().unwrap())[0]).collect();
    assert_eq!(shades, [255, 255, 255, 128, 128, 128]);
}

#[test]
fn alpha_that_downstream_cannot_take_gives_one_warning() {
    let mut rig = Rig::new(CONVERT, &raw("I420", 4, 2), "video/x-raw,format=I420");
    rig.element.set_property("alpha", 128_u32);
    for _ in 0..2 {
        assert_eq!(rig.convert(&[50; 16]), [50; 16]);
    }
    rig.messages().assert_one_warning(&["alpha", "no effect", "I420"]);
}

#[test]
fn a_setting_that_downstream_has_no_caps_for_is_refused_with_one_warning() {
    let downstream = "video/x-v4l2,format=RGB3,width=4,height=2";
    for (element, input, name, value, old) in [
        (CONVERT, "RGGB", "demosaic", "half", "bilinear"),
        ("v4l2pixconvert demosaic=half", "GREY", "bayer-order", "rggb", "auto"),
    ] {
        let mut rig = Rig::new(element, &v4l2(input, 4, 2), downstream);
        rig.convert(&[64; 8]);
        rig.messages();
        rig.element.set_property_from_str(name, value);
        rig.element.set_property_from_str("tone-curve", "srgb");
        for _ in 0..3 {
            assert_eq!(rig.convert(&[64; 8]), [137; 24]);
        }
        rig.messages().assert_one_warning(&[name, value, "downstream"]);
        assert_eq!(rig.element.property_value(name).serialize().unwrap(), old);
    }
}

#[test]
fn a_setting_and_downstreams_caps_can_change_together() {
    let downstream = |width: u32| format!("video/x-v4l2,format=RGB3,width={width}");
    let mut rig = Rig::new(CONVERT, &v4l2("RGGB", 4, 2), &downstream(4));
    rig.convert(&[64; 8]);
    rig.element.set_property_from_str("demosaic", "half");
    rig.harness.set_sink_caps_str(&downstream(2));
    assert_eq!(rig.convert(&[64; 8]), [64; 6]);
    rig.messages().assert_none();
}

#[test]
fn upstream_is_asked_to_renegotiate_once_a_property_needs_the_pixels() {
    let mut rig = Rig::new(CONVERT, &raw("GRAY8", 4, 2), "ANY");
    let reconfigures = |rig: &mut Rig| {
        let events = std::iter::from_fn(|| rig.harness.try_pull_upstream_event());
        events.filter(|event| event.type_() == gst::EventType::Reconfigure).count()
    };
    reconfigures(&mut rig);
    rig.element.set_property("auto-level", true);
    rig.element.set_property("black-level", 16_u32);
    assert_eq!(reconfigures(&mut rig), 1);
}
