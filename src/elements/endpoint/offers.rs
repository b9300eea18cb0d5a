//! The caps of all that a device offers.

use gst::prelude::*;

use super::modes::rate_of_interval;
use crate::caps;
use crate::device::{Device, Direction, Intervals, Mode, Offer, Sizes, Steps};
use crate::format::{Format, Namespace, Rank};

/// The current format comes first, and then the primary ones. Formats that share sizes and
/// rates share a structure.
pub fn caps(device: &Device, direction: Direction) -> gst::Caps {
    let Ok(current) = device.mode() else {
        return gst::Caps::new_empty();
    };
    let mut offers = device.offers(current);
    offers.sort_by_cached_key(|offer| {
        let rank = Format::from_fourcc(offer.fourcc).map(|format| format.rank);
        (offer.fourcc != current.fourcc, rank != Some(Rank::Primary))
    });

    let mut groups: Vec<(gst::Structure, Vec<glib::SendValue>)> = Vec::new();
    for Offer { fourcc, sizes } in offers {
        let Some(format) = Format::from_fourcc(fourcc) else {
            continue;
        };
        let Some(shape) = shape(device, direction, Mode { fourcc, ..current }, sizes) else {
            continue;
        };
        match groups.iter_mut().find(|(other, _)| *other == shape) {
            Some((_, names)) => names.push(format.name.into()),
            None => groups.push((shape, vec![format.name.into()])),
        }
    }
    let structures = groups.into_iter().map(|(mut structure, names)| {
        caps::set_choice(&mut structure, "format", names);
        structure
    });
    structures.collect()
}

/// Sizes and rates, without a format.
fn shape(
    device: &Device,
    direction: Direction,
    near: Mode,
    Sizes { width, height }: Sizes,
) -> Option<gst::Structure> {
    let mut shape = gst::Structure::new_empty(caps::media_type(Namespace::V4l2));
    shape.set_value("width", side(width)?);
    shape.set_value("height", side(height)?);
    shape.set("framerate", caps::any_rate());
    if direction == Direction::Output {
        // The pipeline's clock paces the frames, and the device repeats each until the next.
        return Some(shape);
    }

    // Rates are listed for one size at a time. For a range, take that nearest the current one.
    match device.intervals(
        near.fourcc,
        near.width.clamp(width.min, width.max),
        near.height.clamp(height.min, height.max),
    ) {
        Intervals::Discrete(intervals) => {
            let rates: Vec<glib::SendValue> = intervals
                .into_iter()
                .filter_map(rate_of_interval)
                .map(|rate| rate.to_send_value())
                .collect();
            if !rates.is_empty() {
                caps::set_choice(&mut shape, "framerate", rates);
            }
        }
        Intervals::Range { shortest, longest } => {
            match rate_of_interval(longest).zip(rate_of_interval(shortest)) {
                Some((slowest, fastest)) if slowest < fastest => {
                    shape.set("framerate", gst::FractionRange::new(slowest, fastest))
                }
                Some((rate, _)) => shape.set("framerate", rate),
                None => {}
            }
        }
        Intervals::Unknown => {}
    }
    Some(shape)
}

fn side(Steps { min, max, step }: Steps) -> Option<glib::SendValue> {
    let [min, max, step] =
        [min, max, step].map(|value| i32::try_from(value.max(1)).unwrap_or(i32::MAX));
    // A range in caps counts its steps from 0. Where the driver's does not, it rounds sizes itself.
    let step = if min % step == 0 && max % step == 0 { step } else { 1 };
    match min.cmp(&max) {
        std::cmp::Ordering::Less => Some(gst::IntRange::with_step(min, max, step).to_send_value()),
        std::cmp::Ordering::Equal => Some(min.to_send_value()),
        std::cmp::Ordering::Greater => None,
    }
}
