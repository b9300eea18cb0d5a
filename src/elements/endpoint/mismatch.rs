//! Says why a device cannot have the caps that a pipeline wants.

use gst::prelude::*;

use crate::caps;
use crate::device::{Device, Direction};
use crate::format::{Namespace, fourcc_name};

pub fn explain(
    device: &Device,
    direction: Direction,
    offered: &gst::Caps,
    wanted: &gst::Caps,
) -> String {
    let subject = format!("Device \"{}\"", device.path());
    let names: Vec<String> =
        device.formats().iter().map(|listed| fourcc_name(listed.fourcc)).collect();
    let names = names.join(", ");
    if offered.is_empty() {
        let stock_element = match direction {
            Direction::Capture => "v4l2src",
            Direction::Output => "v4l2sink",
        };
        return format!(
            "{subject} has no format of this plugin's; use {stock_element}. It has {names}"
        );
    }
    let is_ours =
        |structure: &&gst::StructureRef| caps::namespace_of(structure) == Some(Namespace::V4l2);
    let Some(request) = wanted.iter().find(is_ours) else {
        return format!(
            "{subject} needs video/x-v4l2 caps; put v4l2pixconvert next to its element"
        );
    };

    let mut format_only = request.to_owned();
    format_only.filter_map_in_place(|name, value| (name.as_str() == "format").then_some(value));
    let shapes: Vec<String> =
        offered.intersect(&gst::Caps::from(format_only)).iter().map(describe).collect();
    let request = describe(request);
    if shapes.is_empty() {
        format!("{subject} cannot do {request}; it has the formats {names}")
    } else {
        format!("{subject} cannot do {request}; it has {}", shapes.join("; "))
    }
}

/// The fields that say something, without their types.
fn describe(structure: &gst::StructureRef) -> String {
    let fields = structure.iter().filter_map(|(name, value)| {
        let is_open = (name == "format" && value.is::<gst::List>())
            || value.get::<gst::IntRange<i32>>().is_ok_and(|range| range.max() == i32::MAX)
            || value.get::<gst::FractionRange>().is_ok_and(|range| range == caps::any_rate());
        let text = value.serialize().ok().filter(|_| !is_open)?;
        Some(format!("{name}={}", text.replace("(fraction)", "")))
    });
    fields.collect::<Vec<String>>().join(" ")
}
