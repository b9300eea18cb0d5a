//! Calibration data that is given at a few colour temperatures and interpolated between them.

/// A list of numbers, such as a colour matrix, that was calibrated at one or more colour temperatures.
#[derive(Clone, Debug, PartialEq)]
pub struct ByTemperature(Vec<(f64, Vec<f64>)>);

impl ByTemperature {
    /// Builds the calibration from pairs of a colour temperature in kelvin and a list of values.
    /// All lists must have the same length. Returns `None` if there are no pairs.
    pub fn new(mut calibrations: Vec<(f64, Vec<f64>)>) -> Option<Self> {
        calibrations.sort_by(|a, b| a.0.total_cmp(&b.0));
        (!calibrations.is_empty()).then_some(Self(calibrations))
    }

    /// Returns the calibrated temperatures with their values, from the lowest temperature up.
    pub fn calibrations(&self) -> &[(f64, Vec<f64>)] {
        &self.0
    }

    /// Interpolates the calibrated values linearly at the colour temperature `kelvin`. Outside the
    /// calibrated range, it returns the values of the nearest calibration.
    pub fn at(&self, kelvin: f64) -> Vec<f64> {
        let above = self.0.partition_point(|(calibrated, _)| *calibrated <= kelvin);
        let (low_kelvin, low) = &self.0[above.saturating_sub(1)];
        let (high_kelvin, high) = &self.0[above.min(self.0.len() - 1)];
        let span = high_kelvin - low_kelvin;
        let weight = if span > 0.0 { (kelvin - low_kelvin) / span } else { 0.0 };
        low.iter().zip(high).map(|(&low, &high)| lerp(low, high, weight)).collect()
    }
}

/// Interpolates linearly, from `start` at a `weight` of 0 to `end` at a `weight` of 1.
pub fn lerp(start: f64, end: f64, weight: f64) -> f64 {
    start + (end - start) * weight
}
