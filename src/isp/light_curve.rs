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

    /// Returns the point of the curve that is closest to `colour`. This runs for every metering zone
    /// of every frame, so the square root and the temperature are computed only for the result.
    pub fn nearest(&self, colour: Ratios) -> Nearest {
        let points = self.ratios.calibrations();
        let first = &points[0];
        let distance_squared =
            |ratios: Ratios| (colour[0] - ratios[0]).powi(2) + (colour[1] - ratios[1]).powi(2);
        let (mut ratios, mut kelvins, mut weight) = ([first.1[0], first.1[1]], [first.0; 2], 0.0);
        let mut least = distance_squared(ratios);
        for ((start_kelvin, start), (end_kelvin, end)) in points.iter().zip(&points[1..]) {
            let direction = [end[0] - start[0], end[1] - start[1]];
            let along =
                (colour[0] - start[0]) * direction[0] + (colour[1] - start[1]) * direction[1];
            // The segment's start has already been tried, as the end of the segment before it.
            if along <= 0.0 {
                continue;
            }
            let length_squared = direction[0].powi(2) + direction[1].powi(2);
            let fraction = if along < length_squared { along / length_squared } else { 1.0 };
            let point = [0, 1].map(|index| lerp(start[index], end[index], fraction));
            if distance_squared(point) < least {
                (least, ratios) = (distance_squared(point), point);
                (kelvins, weight) = ([*start_kelvin, *end_kelvin], fraction);
            }
        }
        Nearest { kelvin: lerp(kelvins[0], kelvins[1], weight), ratios, distance: least.sqrt() }
    }
}
