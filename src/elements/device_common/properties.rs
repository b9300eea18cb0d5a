//! The GObject properties that `v4l2pixsrc` and `v4l2pixsink` share, and the `GstStructure` values
//! of those that describe formats and controls.

use gst::prelude::*;

use crate::device::{ControlSetting, ControlStatus, ControlValue, Device, Direction};
use crate::format::fourcc_name;

const DEFAULT_CAPTURE_DEVICE: &str = "/dev/video0";
const DEFAULT_OUTPUT_DEVICE: &str = "/dev/video1";

/// Returns the default value of the `device` property.
pub fn default_device(direction: Direction) -> &'static str {
    match direction {
        Direction::Capture => DEFAULT_CAPTURE_DEVICE,
        Direction::Output => DEFAULT_OUTPUT_DEVICE,
    }
}

/// Returns the properties that `DeviceState` implements, for an element that streams in
/// `direction`.
pub fn param_specs(direction: Direction) -> Vec<glib::ParamSpec> {
    vec![
        glib::ParamSpecString::builder("device")
            .nick("Device")
            .blurb("Path of the device node")
            .default_value(default_device(direction))
            .mutable_ready()
            .build(),
        extra_controls_spec(),
        glib::ParamSpecBoxed::builder::<gst::Structure>("device-formats")
            .nick("Device formats")
            .blurb(
                "The driver's description of each FourCC that it lists, including those that \
                 this plugin does not support (available in READY and above)",
            )
            .read_only()
            .build(),
        glib::ParamSpecString::builder("device-name")
            .nick("Device name")
            .blurb("The driver's name for the device (available in READY and above)")
            .read_only()
            .build(),
        glib::ParamSpecBoxed::builder::<gst::Structure>("device-controls")
            .nick("Device controls")
            .blurb(
                "The value, range and default of each control of the device, and of a camera's \
                 sensor and lens (available in READY and above)",
            )
            .read_only()
            .build(),
    ]
}

pub fn extra_controls_spec() -> glib::ParamSpec {
    glib::ParamSpecBoxed::builder::<gst::Structure>("extra-controls")
        .nick("Extra controls")
        .blurb(
            "Integer, boolean and menu controls to set, with the names that v4l2-ctl uses, \
                 as in \"c,alpha_component=255\"",
        )
        .mutable_playing()
        .build()
}

/// Returns a setting for each field of an `extra-controls` structure, in the structure's order.
pub fn control_settings(controls: &gst::StructureRef) -> Vec<ControlSetting> {
    let parse = |value: &glib::SendValue| match value.get::<&str>() {
        Ok(text) => ControlValue::from(text),
        Err(_) => ControlValue::from(value.serialize().unwrap_or_default().as_str()),
    };
    controls
        .iter()
        .map(|(name, value)| ControlSetting { name: name.to_string(), value: parse(value) })
        .collect()
}

/// Returns the value of the `device-formats` property.
pub fn describe_formats(device: &Device) -> gst::Structure {
    let mut formats = gst::Structure::new_empty("formats");
    for format in device.format_descriptions() {
        formats.set(fourcc_name(format.fourcc), format.description);
    }
    formats
}

/// Returns the value of the `device-controls` property, which has a nested structure for each
/// control.
pub fn describe_controls(device: &Device) -> gst::Structure {
    let mut controls = gst::Structure::new_empty("controls");
    for ControlStatus { control, value, menu } in device.control_statuses() {
        let items = menu
            .iter()
            .fold(gst::Structure::builder("menu"), |items, (index, name)| items.field(name, index));
        let description = gst::Structure::builder("control")
            .field_if_some("value", value)
            .field("min", control.min)
            .field("max", control.max)
            .field("step", i64::try_from(control.step).unwrap_or(i64::MAX))
            .field("default", control.default)
            .field("writable", control.is_writable)
            .field_if("menu", items.build(), !menu.is_empty());
        controls.set(control.name, description.build());
    }
    controls
}
