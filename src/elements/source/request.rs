//! Chooses a camera's mode by what an application wants to see, for `v4l2pixcamsrc`.
//!
//! The frames are scaled afterwards, so every size is acceptable to the source's own neighbour.
//! What matters is that a mode has enough pixels, is fast enough, and shows the most of the scene.

use gst::subclass::prelude::*;

use crate::caps;
use crate::device::Device;
use crate::elements::device_common::{DeviceState, apply_caps};

const DEFAULT_SIZE: (i32, i32) = (1280, 720);
const DEFAULT_RATE: (i32, i32) = (30, 1);
/// A mode is fast enough if it reaches this fraction of the requested frame rate.
const RATE_TOLERANCE: f64 = 0.98;
/// Modes that show at least this fraction of the widest field of view count as equally wide.
const AREA_TOLERANCE: f64 = 0.95;

/// The picture size and the frame rate that an application wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    pub size: (i32, i32),
    pub rate: gst::Fraction,
    /// Whether the application accepts no other width, and whether it accepts no other height.
    pub is_fixed: (bool, bool),
}

impl Request {
    /// Returns the request that is nearest to 1280x720 at 30 frames a second within the first raw
    /// video structure of the `accepted` caps.
    pub fn of(accepted: &gst::Caps) -> Self {
        let any_raw = gst_video::VideoCapsBuilder::new().build();
        let raw = accepted.intersect_with_mode(&any_raw, gst::CapsIntersectMode::First);
        let first = raw.structure(0).or(any_raw.structure(0));
        let mut structure = first.expect("the caps for any raw video have a structure").to_owned();
        let (width, height) =
            (structure.get::<i32>("width").ok(), structure.get::<i32>("height").ok());
        // If only one side is fixed, the other follows from the mode and need not be covered.
        let default = if width.is_some() != height.is_some() { (1, 1) } else { DEFAULT_SIZE };
        structure.fixate_field_nearest_int("width", default.0);
        structure.fixate_field_nearest_int("height", default.1);
        structure.fixate_field_nearest_fraction("framerate", DEFAULT_RATE);
        Self {
            size: (
                structure.get("width").unwrap_or(default.0),
                structure.get("height").unwrap_or(default.1),
            ),
            rate: structure.get("framerate").unwrap_or(DEFAULT_RATE.into()),
            is_fixed: (width.is_some(), height.is_some()),
        }
    }

    /// Returns the size to aim for on a device that can scale, where a side that is left open gives a
    /// picture of the default shape.
    pub fn nominal_size(&self) -> (i32, i32) {
        let scaled = |side: i32, to: i32, from: i32| {
            (i64::from(side) * i64::from(to) / i64::from(from)) as i32
        };
        let ((width, height), (default_width, default_height)) = (self.size, DEFAULT_SIZE);
        match self.is_fixed {
            (true, false) => (width, scaled(width, default_height, default_width)),
            (false, true) => (scaled(height, default_width, default_height), height),
            _ => self.size,
        }
    }

    /// Sorts the fixed caps in `candidates` so that the mode that best serves this request is first.
    /// Equally good modes keep their order.
    ///
    /// A sensor reveals a mode's field of view and highest rate only once that mode is set. So this
    /// sets each of a sensor's sizes in turn, and the device must have no buffers.
    pub fn rank(
        &self,
        element: &impl ElementImpl,
        state: &DeviceState,
        device: &Device,
        candidates: Vec<gst::Caps>,
    ) -> Vec<gst::Caps> {
        let mut traits: Vec<ModeTraits> = Vec::new();
        let size_of = |caps: &gst::Caps| {
            let side = |name| caps::field::<i32>(caps, name).unwrap_or(0);
            (side("width"), side("height"))
        };
        let mut traits_of = |caps: &gst::Caps| {
            let (size, rate) = (size_of(caps), caps::rate_of(caps));
            if !device.has_sensor() {
                return ModeTraits { size, rate, area: 1.0 };
            }
            traits.iter().copied().find(|known| known.size == size).unwrap_or_else(|| {
                // A size that is not one of the sensor's own is scaled by an ISP, which may distort it.
                let applied = apply_caps(device, caps, &state.controls()).ok();
                let is_native = device.sensor_size() == Some((size.0 as u32, size.1 as u32));
                let area = if is_native { device.sensor_view().area() } else { 0.0 };
                let found = ModeTraits { size, rate: applied.and_then(|(_, rate)| rate), area };
                gst::debug!(state.category, imp = element, "The camera has {found:?}");
                traits.push(found);
                found
            })
        };
        let modes: Vec<ModeTraits> = candidates.iter().map(&mut traits_of).collect();
        self.order(&modes).into_iter().map(|index| candidates[index].clone()).collect()
    }

    /// Returns the indices of `modes`, with the best mode first.
    fn order(&self, modes: &[ModeTraits]) -> Vec<usize> {
        let as_number = |rate: gst::Fraction| f64::from(rate.numer()) / f64::from(rate.denom());
        let is_too_small =
            |mode: &ModeTraits| mode.size.0 < self.size.0 || mode.size.1 < self.size.1;
        let shortcomings = |mode: &ModeTraits| {
            let is_too_slow = mode
                .rate
                .is_some_and(|rate| as_number(rate) < RATE_TOLERANCE * as_number(self.rate));
            // A size that the application has named matters more than the rate. The default does not.
            match self.is_fixed {
                (false, false) => [is_too_slow, is_too_small(mode)],
                _ => [is_too_small(mode), is_too_slow],
            }
        };
        let mut order: Vec<usize> = (0..modes.len()).collect();
        order.sort_by_key(|&index| {
            let mode = &modes[index];
            let mut rivals = modes.iter().filter(|other| shortcomings(other) == shortcomings(mode));
            let is_narrow = rivals.any(|other| mode.area < AREA_TOLERANCE * other.area);
            let pixels = i64::from(mode.size.0) * i64::from(mode.size.1);
            (shortcomings(mode), is_narrow, if is_too_small(mode) { -pixels } else { pixels })
        });
        order
    }
}

/// What a mode offers to an application.
#[derive(Clone, Copy, Debug)]
struct ModeTraits {
    size: (i32, i32),
    /// The frame rate of the mode that is nearest to the request, if the device reports one.
    rate: Option<gst::Fraction>,
    /// The fraction of the sensor's area that the mode shows.
    area: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the best of `modes` for `caps`. Each mode is a width, a height, a rate and an area.
    fn best(caps: &str, modes: &[(i32, i32, i32, f64)]) -> (i32, i32) {
        gst::init().unwrap();
        let traits = |&(width, height, rate, area)| ModeTraits {
            size: (width, height),
            rate: Some(gst::Fraction::new(rate, 1)),
            area,
        };
        let modes: Vec<ModeTraits> = modes.iter().map(traits).collect();
        modes[Request::of(&caps.parse().unwrap()).order(&modes)[0]].size
    }

    #[test]
    fn the_widest_and_then_the_smallest_mode_that_covers_the_request_wins() {
        let imx708 = [(4608, 2592, 14, 1.0), (2304, 1296, 30, 1.0), (1536, 864, 30, 0.44)];
        assert_eq!(best("ANY", &imx708), (2304, 1296));
        assert_eq!(best("video/x-raw,width=640,height=480", &imx708), (2304, 1296));
        assert_eq!(best("video/x-raw,width=3840", &imx708), (4608, 2592));
        assert_eq!(best("video/x-raw,width=9000,height=9000", &imx708), (2304, 1296));
    }

    #[test]
    fn a_webcam_stays_smooth_unless_a_size_is_named() {
        let webcam =
            [(1920, 1080, 5, 1.0), (1280, 720, 10, 1.0), (320, 240, 30, 1.0), (640, 480, 30, 1.0)];
        assert_eq!(best("video/x-raw", &webcam), (640, 480));
        assert_eq!(best("video/x-raw,width=1280,height=720", &webcam), (1280, 720));
    }
}
