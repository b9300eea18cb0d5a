//! The calibration data that a tuning file provides.

use crate::isp::interpolation::ByTemperature;
use crate::isp::lens_shading::LensShading;
use crate::isp::light_curve::LightCurve;

/// The parts of a tuning file that the plugin uses. Each part is `None` if the file lacks it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tuning {
    /// The sensor's black level, on a 16-bit scale.
    pub black_level: Option<u16>,
    pub light_curve: Option<LightCurve>,
    /// The colour correction matrices, each as nine numbers, row by row.
    pub matrices: Option<ByTemperature>,
    pub lens_shading: Option<LensShading>,
}

impl Tuning {
    /// Returns the colour correction matrix for light of the colour temperature `kelvin`, if the
    /// tuning file has matrices.
    ///
    /// If a row adds up to less than 1, the whole matrix is scaled up until none does. Otherwise
    /// clipped white would come out tinted.
    pub fn matrix_at(&self, kelvin: f64) -> Option<[[f64; 3]; 3]> {
        let numbers = self.matrices.as_ref()?.at(kelvin);
        let matrix: [[f64; 3]; 3] = numbers.as_chunks().0.try_into().ok()?;
        let min_sum = matrix.iter().map(|row| row.iter().sum()).fold(1.0, f64::min);
        Some(matrix.map(|row| row.map(|coefficient| coefficient / min_sum)))
    }
}
