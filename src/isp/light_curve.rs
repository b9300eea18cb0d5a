//! The colours that a sensor records for a grey object under lights of different temperatures.

use super::interpolation::{ByTemperature, lerp};

/// The ratios of red to green and of blue to green in a raw sample, above the black level.
pub type Ratios = [f64; 2];

/// A sensor's white balance calibration: a polyline through the [`Ratios`] of grey at each colour
/// temperature. Natural lights lie on this curve, and lamps lie close to it.
#[derive(Clone, Debug, PartialEq)]
pub struct LightCurve {
    pub ratios: ByTemperature,
    /// The greatest distance from the white balance curve at which a real light is expected,
    /// measured in the plane of the red/green and blue/green ratios.
    pub max_distance: f64,
}

/// The point of a sensor's white balance curve, a [`LightCurve`], that is closest to a given
/// colour.
pub struct Nearest {
    pub kelvin: f64,
    pub ratios: Ratios,
    /// The Euclidean distance from a measured colour to the nearest point of the white balance
    /// curve, in the plane of the red/green and blue/green ratios.
    pub distance: f64,
}

impl LightCurve {
    /// Returns the red/green and blue/green ratios that the sensor records for a grey object under
    /// light of the colour temperature `kelvin`.
    pub fn at(&self, kelvin: f64) -> Ratios {
        let ratios = self.ratios.at(kelvin);
        [ratios[0], ratios[1]]
    }

    pub fn nearest(&self, colour: Ratios) -> Nearest {
        let points = self.ratios.calibrations();
        let on_segment = |index: usize| {
            let (start_kelvin, start) = &points[index];
            let (end_kelvin, end) = &points[(index + 1).min(points.len() - 1)];
            let direction = [end[0] - start[0], end[1] - start[1]];
            let along =
                (colour[0] - start[0]) * direction[0] + (colour[1] - start[1]) * direction[1];
            let length_squared = direction[0].powi(2) + direction[1].powi(2);
            let weight = (along / length_squared.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            let ratios = [0, 1].map(|index| lerp(start[index], end[index], weight));
            let distance =
                ((colour[0] - ratios[0]).powi(2) + (colour[1] - ratios[1]).powi(2)).sqrt();
            Nearest { kelvin: lerp(*start_kelvin, *end_kelvin, weight), ratios, distance }
        };
        let candidates = (0..points.len()).map(on_segment);
        candidates.min_by(|a, b| a.distance.total_cmp(&b.distance)).expect("a curve has a point")
    }
}
