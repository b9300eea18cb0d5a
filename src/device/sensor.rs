//! The order in which a sensor's mode, frame interval and controls must be set.
//!
//! They depend on each other. Flips change the Bayer order, a new mode resets the exposure and the
//! blanking, and the blanking limits the exposure.

use super::blanking::Blanking;
use super::controls::{self, ControlSetting, Controls};
use super::mode::FrameInterval;

/// A sensor's means of reporting and setting its frame interval.
pub trait SensorTiming {
    /// Returns the sensor's frame interval, or `None` if the sensor does not report it. If the
    /// sensor cannot come any nearer to the requested interval `wanted`, then `wanted` itself may
    /// be returned.
    fn interval(&self, wanted: Option<FrameInterval>) -> Option<FrameInterval>;
    /// Sets the nearest frame interval to `wanted` that the sensor supports.
    fn request_interval(&self, wanted: FrameInterval);
}

/// A raw sensor, given as its controls and the size of its current mode.
pub struct RawSensor<'a> {
    pub controls: &'a dyn Controls,
    pub size: (u32, u32),
}

impl SensorTiming for RawSensor<'_> {
    fn interval(&self, wanted: Option<FrameInterval>) -> Option<FrameInterval> {
        Blanking::read(self.controls, self.size)?.interval(wanted)
    }

    fn request_interval(&self, wanted: FrameInterval) {
        if let Some(blanking) = Blanking::read(self.controls, self.size) {
            blanking.request_interval(wanted);
        }
    }
}

/// Sets the frame interval and the controls of a sensor whose mode has just been set, and returns
/// the resulting interval if the sensor reports one. Controls that cannot be set are skipped.
///
/// The controls are set both before and after the interval. A blanking that the user has chosen
/// therefore wins over `interval`, and a long exposure is set once the blanking allows it.
pub fn restore_after_mode_change(
    sensor: &dyn SensorTiming,
    interval: Option<FrameInterval>,
    control_owners: &[&dyn Controls],
    settings: &[ControlSetting],
) -> Option<FrameInterval> {
    controls::set_all(control_owners, settings);
    if let Some(interval) = interval {
        sensor.request_interval(interval);
        controls::set_all(control_owners, settings);
    }
    sensor.interval(interval)
}
