//! Tests the level and colour matrix properties, the `applied` property, and control by a
//! `GstController`.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gst_controller::prelude::*;

use crate::*;

const GREY: &str = "video/x-v4l2,format=GREY";
const RGB: &str = "video/x-v4l2,format=RGB3";
const CELL: [u8; 4] = [200, 100, 100, 50];

#[test]
fn a_window_of_levels_fills_the_scale() {
    for (levels, samples, expected) in [
        ("black-level=29315 white-level=31015", [29315, 29815, 30315, 31015], [0, 75, 150, 255]),
        ("black-level=100 white-level=5000", [100, 1000, 2550, 5000], [0, 47, 128, 255]),
        ("auto-level=true", [4784, 4894, 5004, 5158], [0, 75, 150, 255]),
    ] {
        let found = Rig::new(&format!("{CONVERT} {levels}"), &raw("GRAY16_LE", 4, 1), GREY)
            .convert(&le_bytes(&samples));
        assert_eq!([found[0], found[3]], [0, 255]);
        assert!(
            found.iter().zip(expected).all(|(found, wanted)| found.abs_diff(wanted) <= 1),
            "{found:?}"
        );
    }
}

#[test]
fn missing_readings_do_not_count_in_the_levels_of_depth() {
    let frame = le_bytes(&[0, 1000, 2000, 65535]);
    let mut rig = Rig::new("v4l2pixconvert auto-level=true", &v4l2("Z16", 4, 1), GREY);
    assert_eq!(rig.convert(&frame), [0, 0, 255, 255]);
    let mut rig = Rig::new("v4l2pixconvert auto-level=true view=second", &v4l2("INZI", 4, 1), GREY);
    assert_eq!(rig.convert(&[vec![0; 8], frame].concat()), [0, 0, 255, 255]);
}

#[test]
fn a_matrix_is_read_as_it_is_pasted() {
    let mut rig = Rig::new(CONVERT, &v4l2("RGGB", 2, 2), RGB);
    for text in [
        "0,0,1, 1,-1,0, 0.5,0,0",
        "[[0, 0, 1],\n [1, -1, 0],\r\n\t[.5, 0, 0]]",
        "0 0 1; +1 \u{2212}1 0; 5e-1 0 0;",
        "{ 0.0, 0.0, 1.0, 1.0, -1.0, 0.0, 0.5, 0.0, 0.0 },",
    ] {
        rig.element.set_property("color-matrix", text);
        assert_eq!(rig.convert(&CELL)[..3], [50, 100, 100], "{text}");
        assert_eq!(rig.element.property::<String>("color-matrix"), text);
    }
    for nothing in [None, Some("")] {
        rig.element.set_property("color-matrix", nothing);
        assert_eq!(rig.convert(&CELL)[..3], [200, 100, 50]);
    }
    rig.messages().assert_none();
}

#[test]
fn a_bad_matrix_is_an_error_at_the_start_and_a_warning_later() {
    let good = "0 0 1 0 1 0 1 0 0";
    for (text, found) in [
        ("1 0 0 0 1 0 0 0", "8 numbers"),
        ("1 0 0 0 %s 0 0 0 1", "\"%s\""),
        ("1 0 0 0 nan 0 0 0 1", "\"nan\""),
        ("1024 0 0 0 1 0 0 0 1", "1024"),
    ] {
        let pipeline = format!("fakesrc ! v4l2pixconvert color-matrix=\"{text}\" ! fakesink");
        Running::new(&pipeline).finish().assert_error(&["color-matrix", found]);

        let mut rig =
            Rig::new(&format!("{CONVERT} color-matrix=\"{good}\""), &v4l2("RGGB", 2, 2), RGB);
        rig.element.set_property("color-matrix", text);
        rig.messages().assert_one_warning(&["color-matrix", found]);
        assert_eq!(rig.convert(&CELL)[..3], [50, 100, 200]);
        assert_eq!(rig.element.property::<String>("color-matrix"), good);
    }
}

#[test]
fn the_applied_values_give_the_same_picture_when_they_are_set() {
    let (caps, frame) =
        (v4l2("RG12", 4, 2), le_bytes(&[500, 1000, 700, 1400, 1000, 300, 1400, 400]));
    let mut automatic = Rig::new(
        "v4l2pixconvert auto-white-balance=true auto-level=true black-level=64 blue-gain=0.5",
        &caps,
        RGB,
    );
    let expected = automatic.convert(&frame);
    let applied: gst::Structure = automatic.element.property("applied");
    assert_eq!((applied.get("black-level"), applied.get("white-level")), (Ok(64u32), Ok(1400u32)));
    assert!((applied.get::<f64>("red-gain").unwrap() - 1136.0 / 536.0).abs() < 0.001, "{applied}");

    let mut fixed = Rig::new(CONVERT, &caps, RGB);
    applied.iter().for_each(|(name, value)| fixed.element.set_property_from_value(name, value));
    assert_eq!(fixed.convert(&frame), expected);
}

#[test]
fn applied_notifies_when_automatic_values_appear_or_move() {
    let mut rig = Rig::new(CONVERT, &v4l2("Y16", 2, 1), GREY);
    let count = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&count);
    rig.element.connect_notify(Some("applied"), move |element, _| {
        // A `notify` handler must be able to read and set properties without a deadlock.
        element.set_property(
            "n-threads",
            u32::from(element.property::<gst::Structure>("applied").n_fields() > 0),
        );
        counter.fetch_add(1, Ordering::Relaxed);
    });
    let mut notifications = |is_automatic: bool, white: u16, frames: usize| {
        rig.element.set_property("auto-level", is_automatic);
        (0..frames).for_each(|_| drop(rig.convert(&le_bytes(&[1000, white]))));
        count.swap(0, Ordering::Relaxed)
    };
    assert_eq!(notifications(false, 2000, 5), 0);
    assert_eq!(notifications(true, 2000, 5), 1);
    assert_eq!(notifications(true, 2009, 30), 0);
    assert_eq!(notifications(true, 2500, 1), 1);
}

#[test]
fn numeric_properties_follow_a_controller() {
    let mut rig = Rig::new(CONVERT, &v4l2("RGGB", 2, 2), RGB);
    let ramp = gst_controller::InterpolationControlSource::new();
    ramp.set_mode(gst_controller::InterpolationMode::Linear);
    assert!(ramp.set(0.seconds(), 0.0) && ramp.set(4.seconds(), 4.0));
    let binding =
        gst_controller::DirectControlBinding::new_absolute(&rig.element, "blue-gain", &ramp);
    rig.element.add_control_binding(&binding).unwrap();
    for second in 0..4 {
        let mut buffer = gst::Buffer::from_slice(CELL);
        buffer.make_mut().set_pts(second.seconds());
        assert_eq!(u64::from(bytes(&rig.convert_buffer(buffer))[2]), 50 * second);
    }

    let is_number = |property: &&glib::ParamSpec| {
        [u32::static_type(), f64::static_type()].contains(&property.value_type())
    };
    let properties = rig.element.list_properties();
    assert!(
        properties
            .iter()
            .filter(is_number)
            .all(|property| property.flags().contains(gst::PARAM_FLAG_CONTROLLABLE))
    );
}
