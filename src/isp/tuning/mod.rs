//! Reads the camera calibration in Raspberry Pi's JSON and libcamera's YAML tuning files.

mod calibration;
mod document;
mod read;
mod search;
#[cfg(test)]
mod tests;

pub use calibration::Tuning;
pub use read::{TuningError, load};
pub use search::find_for_sensor;
