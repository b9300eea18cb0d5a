//! Smooths automatic values over time, so that the picture does not jump from frame to frame.

/// The fraction of the way that an automatic value moves towards each new frame's measurement.
const SMOOTHING_FACTOR: f64 = 0.2;

/// Returns an automatic `value` after it has moved one frame's step towards the measured `goal`.
pub fn approach(value: f64, goal: f64) -> f64 {
    value + SMOOTHING_FACTOR * (goal - value)
}
