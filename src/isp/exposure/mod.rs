//! Automatic exposure: chooses a sensor's exposure time and analogue gain from metered frames.
//!
//! A raw sensor is linear, so one frame shows by what factor the exposure is wrong, and the whole
//! correction is made at once. That is stable only if the frame was really taken with the settings
//! that it is compared with. So after each correction, the caller must skip the frames that the
//! sensor had already begun, and then [`AutoExposure::delay`] more.

mod brightness;
mod controller;
mod gain_curve;
#[cfg(test)]
mod tests;

pub use brightness::Brightness;
pub use controller::{AutoExposure, Goal, SensorState, Settings};
