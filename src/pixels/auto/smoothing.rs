//! Smooths automatic levels and white balance over time, so that the picture does not jump from
//! frame to frame.

/// The fraction of the way that an automatic level or gain moves towards each new frame's
/// measurement.
const SMOOTHING_FACTOR: f64 = 0.2;

/// Returns the next smoothed value of an automatic level or gain: the current `value`, moved a
/// fixed fraction of the way towards `goal`, which is the latest frame's measurement.
pub fn approach(value: f64, goal: f64) -> f64 {
    value + SMOOTHING_FACTOR * (goal - value)
}
