//! Automatic levels and white balance. `meter` gathers statistics from a frame, and `adjust` and
//! `develop` turn the statistics into sensor settings.

mod adjust;
mod develop;
mod meter;
mod smoothing;

pub use adjust::AutoAdjust;
pub use develop::{Calibration, DEFAULT_KELVIN};
pub use meter::{InputFrame, Meter};
