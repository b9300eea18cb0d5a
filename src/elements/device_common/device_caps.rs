//! Builds the caps that describe every format, size and frame rate that a device supports.

use gst::prelude::*;

use super::modes::rate_of_interval;
use crate::caps;
use crate::device::{
    Device, DimensionRange, Direction, FrameIntervals, Mode, SizeRange, SupportedFormat,
    capture_formats_without_fourcc,
};
use crate::format::{Format, Namespace};

/// Returns `video/x-v4l2` caps with every format that some device can have in `direction`.
pub fn v4l2_template(direction: Direction) -> gst::Caps {
    let with_fourcc = Format::all_in(Namespace::V4l2).filter(|format| format.fourcc().is_some());
    let others = capture_formats_without_fourcc().filter(|_| direction == Direction::Capture);
    let names = with_fourcc.chain(others).map(|format| format.name);
    caps::with_any_size_and_rate(caps::of_names(Namespace::V4l2, names)).into()
}

/// Returns the `video/x-v4l2` caps of a device, which are empty if its mode cannot be read.
///
/// The current format comes first, and then RGB, Bayer and grey before the other formats. Formats
/// that have the same sizes and rates share a structure.
pub fn enumerate(device: &Device) -> gst::Caps {
    let Ok(current) = device.mode() else {
        return gst::Caps::new_empty();
    };
    let mut supported = device.supported_formats(current);
    supported.sort_by_cached_key(|entry| {
        let format = Format::from_fourcc(entry.fourcc);
        (entry.fourcc != current.fourcc, !format.is_some_and(Format::is_preferred_input))
    });

    let mut groups: Vec<(gst::Structure, Vec<glib::SendValue>)> = Vec::new();
    for SupportedFormat { fourcc, sizes } in supported {
        let largest = current.with_format_and_size(fourcc, sizes.max());
        let Some(format) = device.format_if_set(largest) else {
            continue;
        };
        let Some(fields) = sizes_and_rates(device, Mode { fourcc, ..current }, sizes) else {
            continue;
        };
        match groups.iter_mut().find(|(other, _)| *other == fields) {
            Some((_, names)) => names.push(format.name.into()),
            None => groups.push((fields, vec![format.name.into()])),
        }
    }
    let structures = groups.into_iter().map(|(mut structure, names)| {
        caps::set_choice(&mut structure, "format", names);
        structure
    });
    structures.collect()
}

/// Returns a caps structure, without a `format` field, for one range of frame sizes and the
/// device's frame rates in that range. `near` is the mode whose pixel format the rates are queried
/// for, at the size in the range that is nearest to the mode's own. Returns `None` if the range is
/// empty.
fn sizes_and_rates(
    device: &Device,
    near: Mode,
    SizeRange { width, height }: SizeRange,
) -> Option<gst::Structure> {
    let mut fields = gst::Structure::new_empty(caps::media_type(Namespace::V4l2));
    fields.set_value("width", dimension(width)?);
    fields.set_value("height", dimension(height)?);
    fields.set("framerate", caps::any_rate());
    if device.direction() == Direction::Output {
        // Any rate works for output: the pipeline's clock paces the frames, and the device repeats
        // each frame until the next one arrives.
        return Some(fields);
    }

    // A driver lists rates for one size at a time, so a range uses the size nearest to `near`.
    let size = (near.width.clamp(width.min, width.max), near.height.clamp(height.min, height.max));
    match device.supported_intervals(near.fourcc, size) {
        FrameIntervals::Discrete(intervals) => {
            let rates: Vec<glib::SendValue> = intervals
                .into_iter()
                .filter_map(rate_of_interval)
                .map(|rate| rate.to_send_value())
                .collect();
            if !rates.is_empty() {
                caps::set_choice(&mut fields, "framerate", rates);
            }
        }
        FrameIntervals::Range { shortest, longest } => {
            match rate_of_interval(longest).zip(rate_of_interval(shortest)) {
                Some((slowest, fastest)) if slowest < fastest => {
                    fields.set("framerate", gst::FractionRange::new(slowest, fastest))
                }
                Some((rate, _)) => fields.set("framerate", rate),
                None => {}
            }
        }
        FrameIntervals::Unknown => {}
    }
    Some(fields)
}

/// Returns a width or a height for caps, as a number or a range. Returns `None` for an empty range.
fn dimension(DimensionRange { min, max, step }: DimensionRange) -> Option<glib::SendValue> {
    let [min, max, step] =
        [min, max, step].map(|value| i32::try_from(value.max(1)).unwrap_or(i32::MAX));
    // The limits of a range in caps must be multiples of its step. If the driver's limits are not,
    // every size is allowed here, and the driver rounds the one that it is given.
    let step = if min % step == 0 && max % step == 0 { step } else { 1 };
    match min.cmp(&max) {
        std::cmp::Ordering::Less => Some(gst::IntRange::with_step(min, max, step).to_send_value()),
        std::cmp::Ordering::Equal => Some(min.to_send_value()),
        std::cmp::Ordering::Greater => None,
    }
}
