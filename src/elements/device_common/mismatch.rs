//! Error messages for a device that cannot be set to the caps that a pipeline wants.

use gst::prelude::*;

use super::standard_caps;
use crate::caps;
use crate::device::{Device, Direction, Mode, SupportedFormat};
use crate::format::{Namespace, fourcc_name};

/// Returns a message that says why none of the device's `supported` caps is within `wanted`, and
/// what the device supports instead. `current` is the device's current mode.
pub fn explain(
    device: &Device,
    current: Mode,
    supported: &gst::Caps,
    wanted: &gst::Caps,
) -> String {
    let sensor =
        device.sensor_name().map(|name| format!(" with sensor \"{name}\"")).unwrap_or_default();
    let subject = format!("Device \"{}\"{sensor}", device.path());
    let mut names: Vec<String> = Vec::new();
    for SupportedFormat { fourcc, sizes } in device.supported_formats(current) {
        let format = device.format_if_set(current.with_format_and_size(fourcc, sizes.max()));
        let name = format.map_or_else(|| fourcc_name(fourcc), |format| format.name.to_owned());
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let names = names.join(", ");
    if supported.is_empty() {
        let stock_element = match device.direction() {
            Direction::Capture => "v4l2src",
            Direction::Output => "v4l2sink",
        };
        return format!(
            "{subject} has no format of this plugin's; use {stock_element}. It has {names}"
        );
    }
    let is_ours =
        |structure: &&gst::StructureRef| caps::namespace_of(structure) == Some(Namespace::V4l2);
    let translated = standard_caps::to_v4l2(wanted);
    let has_supported_format =
        |request: &&gst::StructureRef| !with_format_of(supported, request).is_empty();
    let request =
        wanted.iter().find(is_ours).or_else(|| translated.iter().find(has_supported_format));
    let Some(request) = request else {
        return format!(
            "{subject} has no format that the neighbouring element accepts; put v4l2pixconvert \
             between them. It has {names}"
        );
    };

    let sizes: Vec<String> = with_format_of(supported, request).iter().map(describe).collect();
    let request = describe(request);
    if sizes.is_empty() {
        format!("{subject} cannot do {request}; it has the formats {names}")
    } else {
        format!("{subject} cannot do {request}; it has {}", sizes.join("; "))
    }
}

/// Returns those of the device's `supported` caps that have one of the pixel formats in the caps
/// structure `request`, at any size and frame rate.
fn with_format_of(supported: &gst::Caps, request: &gst::StructureRef) -> gst::Caps {
    let mut format_only = request.to_owned();
    format_only.filter_map_in_place(|name, value| (name.as_str() == "format").then_some(value));
    supported.intersect(&gst::Caps::from(format_only))
}

/// A case in which a driver did not grant a mode that it had listed. It holds what was requested
/// and what the driver chose instead, for an error message.
pub struct Refusal {
    pub asked: gst::Caps,
    pub answered: gst::Caps,
}

impl Refusal {
    /// Describes, for an error message, a driver that was asked for the caps `asked` but chose the
    /// mode `answered`, with another size or pixel format. The chosen format need not be one that
    /// the plugin supports.
    pub fn of_format_or_size(asked: &gst::Caps, answered: &Mode) -> Self {
        let answered = gst::Caps::builder(caps::media_type(Namespace::V4l2))
            .field("format", fourcc_name(answered.fourcc))
            .field("width", answered.width)
            .field("height", answered.height)
            .build();
        Self { asked: asked.clone(), answered }
    }

    pub fn to_error(&self, device: &Device) -> gst::ErrorMessage {
        let [asked, answered] = [&self.asked, &self.answered]
            .map(|caps| caps.structure(0).map(describe).unwrap_or_default());
        gst::error_msg!(
            gst::ResourceError::Settings,
            (
                "Device \"{}\" was asked for {asked}, but its driver answered {answered}; \
                 ask for that instead",
                device.path()
            )
        )
    }
}

/// Formats a caps structure for an error message, with `format` first and without type names.
/// Fields that allow any value are left out.
fn describe(structure: &gst::StructureRef) -> String {
    let mut fields: Vec<_> = structure.iter().collect();
    fields.sort_by_key(|(name, _)| *name != "format");
    let fields = fields.into_iter().filter_map(|(name, value)| {
        let is_unrestricted = (name == "format" && value.is::<gst::List>())
            || value.get::<gst::IntRange<i32>>().is_ok_and(|range| range.max() == i32::MAX)
            || value.get::<gst::Fraction>().is_ok_and(|rate| rate.numer() == 0)
            || value.get::<gst::FractionRange>().is_ok_and(|range| range == caps::any_rate());
        let text = value.serialize().ok().filter(|_| !is_unrestricted)?;
        Some(format!("{name}={}", text.replace("(fraction)", "")))
    });
    fields.collect::<Vec<String>>().join(" ")
}
