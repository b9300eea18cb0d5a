//! Estimates the black level of a sensor for which no calibration is available.

use super::zone::Zone;

/// Nearly all image sensors put black at or below this fraction of full scale.
const MAX_BLACK_LEVEL: f64 = 1.0 / 16.0;
/// The fraction of a frame's metering zones (small regions), counted from the darkest, that the
/// black level estimate ignores, to allow for noise and defective pixels.
const OUTLIER_FRACTION: f64 = 0.005;

/// Estimates a sensor's black level as a fraction of full scale, given the mean colours of one
/// frame's metering `zones` (small regions) and the estimate from the `previous` frames.
///
/// No zone can be darker than black, whereas a bright scene says nothing about the black level. The
/// estimate therefore only ever falls.
pub fn estimate(zones: &[Zone], previous: Option<f64>) -> f64 {
    let mut darkest: Vec<f64> =
        zones.iter().map(|zone| zone.mean.into_iter().fold(1.0, f64::min)).collect();
    let ceiling = previous.unwrap_or(MAX_BLACK_LEVEL);
    if darkest.is_empty() {
        return ceiling;
    }
    let outliers = (darkest.len() as f64 * OUTLIER_FRACTION) as usize;
    darkest.select_nth_unstable_by(outliers, f64::total_cmp).1.min(ceiling)
}
