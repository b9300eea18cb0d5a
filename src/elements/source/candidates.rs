//! Lists the device modes (format, size and frame rate) that the source tries during caps
//! negotiation, with the best first.
//!
//! The device's current mode is preferred, so that settings made with `v4l2-ctl` are respected.

use gst::prelude::*;

use super::request::Request;
use crate::caps;
use crate::device::{Device, DeviceError, FrameIntervals, Mode};
use crate::elements::device_common::rate_of_interval;
use crate::format::Format;

/// The frame rate to aim for when the device's current rate is unknown, or is low only because the
/// current frame size allows no more.
const NORMAL_RATE: (i32, i32) = (30, 1);
/// The lowest frame rate that counts as smooth motion.
const MIN_SMOOTH_RATE: (i32, i32) = (24, 1);
/// The frame rate in caps that leaves the choice of rate to the device.
const UNSPECIFIED_RATE: (i32, i32) = (0, 1);

/// The device's current mode and frame rate, against which the candidate modes for negotiation are
/// ranked.
struct Current {
    mode: Mode,
    /// The pixel format of the device's current mode, or `None` if the plugin cannot capture it, as
    /// with MJPEG.
    format: Option<&'static Format>,
    rate: Option<gst::Fraction>,
    /// Whether the device's current frame rate is the highest that it lists for its current mode.
    /// The rate then reflects a limit, such as USB bandwidth, and not the user's choice.
    is_at_max_rate: bool,
    has_sensor: bool,
    /// The frame rate that an application has asked `v4l2pixcamsrc` for.
    requested_rate: Option<gst::Fraction>,
}

/// Returns the fixed caps to try in negotiation: one for each structure that is within both the
/// device's `supported` caps and downstream's `wanted` caps. Those nearest to the device's current
/// mode come first. If an application has made a `request` for a size and a frame rate, nearness to
/// the request counts instead.
pub fn list(
    device: &Device,
    supported: &gst::Caps,
    wanted: &gst::Caps,
    request: Option<Request>,
) -> Result<Vec<gst::Caps>, DeviceError> {
    let mut current = Current::read(device)?;
    if let Some(request) = request {
        let (width, height) = request.nominal_size();
        (current.mode.width, current.mode.height) = (width as u32, height as u32);
        // An ISP that nobody controls gives YUV with no exposure or white balance, so raw is better.
        current.format = device.raw_format().or(current.format);
        current.requested_rate = Some(request.rate);
    }
    let common = supported.intersect_with_mode(wanted, gst::CapsIntersectMode::First);
    let mut candidates: Vec<gst::Caps> =
        common.iter().map(|structure| current.fixate(structure)).collect();
    candidates.sort_by_key(|candidate| current.distance(candidate));
    Ok(candidates)
}

impl Current {
    fn read(device: &Device) -> Result<Self, DeviceError> {
        let (mode, rate) = (device.mode()?, device.interval().and_then(rate_of_interval));
        let max_rate = match device.supported_intervals(mode.fourcc, mode.size()) {
            FrameIntervals::Discrete(intervals) => {
                intervals.into_iter().filter_map(rate_of_interval).max()
            }
            FrameIntervals::Range { shortest, .. } => rate_of_interval(shortest),
            FrameIntervals::Unknown => None,
        };
        let is_at_max_rate = rate.is_some() && rate == max_rate;
        Ok(Self {
            mode,
            format: device.stored_format(&mode),
            rate,
            is_at_max_rate,
            has_sensor: device.has_sensor(),
            requested_rate: None,
        })
    }

    /// Returns the fixed caps within `structure` that are nearest to the device's current format,
    /// size and frame rate.
    fn fixate(&self, structure: &gst::StructureRef) -> gst::Caps {
        let mut structure = structure.to_owned();
        if let Some(format) = self.format {
            structure.fixate_field_str("format", format.name);
        }
        structure.fixate_field_nearest_int("width", self.mode.width as i32);
        structure.fixate_field_nearest_int("height", self.mode.height as i32);
        let preferred_rate = self
            .requested_rate
            .unwrap_or_else(|| self.preferred_rate(structure.get("framerate").ok()));
        structure.fixate_field_nearest_fraction("framerate", preferred_rate);
        // If downstream allows several values of one of these fields, the driver is left to choose,
        // and its choice is checked against downstream's caps afterwards.
        for name in ["stride", "interlace-mode", "field-order", "colorimetry", "hsv-encoding"] {
            if structure.value(name).is_ok_and(|value| !value.is_fixed()) {
                structure.remove_field(name);
            }
        }
        structure.fixate();
        structure.into()
    }

    /// Returns the frame rate to aim for when fixating a candidate caps structure. `range` is the
    /// range of rates that the candidate allows, or `None` if it has a list of rates or a single
    /// one.
    fn preferred_rate(&self, range: Option<gst::FractionRange>) -> gst::Fraction {
        match (self.rate, range) {
            // Each mode of a sensor has its own default rate, which is kept if downstream allows
            // any.
            (_, Some(range)) if range == caps::any_rate() && self.has_sensor => {
                UNSPECIFIED_RATE.into()
            }
            // A low rate that a large size has forced must not carry over to a smaller size.
            (Some(rate), _) if self.is_at_max_rate => rate.max(NORMAL_RATE.into()),
            (Some(rate), _) => rate,
            (None, Some(range)) if range.min().numer() == 0 => UNSPECIFIED_RATE.into(),
            (None, _) => NORMAL_RATE.into(),
        }
    }

    /// Returns a sort key for the caps `candidate`. Caps that are nearer to the device's current
    /// mode sort first.
    fn distance(&self, candidate: &gst::Caps) -> impl Ord + use<> {
        // A webcam that is in MJPEG has the same size uncompressed only at a few frames a second.
        // Smooth motion then matters more than keeping the size.
        let smooth_rate = self.rate.unwrap_or(NORMAL_RATE.into()).min(MIN_SMOOTH_RATE.into());
        let rate = caps::rate_of(candidate).filter(|_| self.format.is_none());
        let smoothness = rate.map_or(smooth_rate, |rate| rate.min(smooth_rate));
        let gap = |name: &str, current: u32| {
            caps::field::<i32>(candidate, name).map(|other| current.abs_diff(other as u32))
        };
        (
            caps::format_of(candidate) != self.format,
            std::cmp::Reverse(smoothness),
            gap("width", self.mode.width),
            gap("height", self.mode.height),
        )
    }
}
