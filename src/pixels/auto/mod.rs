//! Automatic levels and white balance. `meter` gathers statistics from a frame, and `adjust` turns
//! the statistics into sensor settings.

mod adjust;
mod meter;

pub use adjust::AutoAdjust;
pub use meter::InputFrame;
