//! Estimates the colour of the light in a scene, and derives white balance gains from it.

use super::interpolation::lerp;
use super::light_curve::{LightCurve, Ratios};

/// The largest automatic white balance gain relative to green. It stops a scene of one colour from
/// amplifying the noise in the other channels.
const MAX_GAIN: f64 = 8.0;
/// The exponent of the Minkowski mean with which the colour of a scene's light is estimated.
/// Finlayson and Trezzi ("Shades of Gray and Colour Constancy", 2004) found that 6 works best.
const MINKOWSKI_EXPONENT: i32 = 6;
/// A metering zone (a small region of the frame) counts as possibly grey if its red/green and
/// blue/green ratios are within this fraction of the sensor's white balance curve.
const MAX_GREY_DEVIATION: f64 = 0.1;
/// The smallest share of a scene's light that must come from possibly grey regions for white
/// balance to rely on those regions alone.
const MIN_GREY_SHARE: f64 = 0.01;

/// The estimated colour of the light that illuminates a scene.
#[derive(Clone, Copy, Debug)]
pub struct Light {
    pub ratios: Ratios,
    /// The colour temperature of the light in kelvin, which is known only if the sensor's tuning
    /// file has a white balance curve.
    pub kelvin: Option<f64>,
}

/// Estimates the colour of a scene's light from the mean linear `colours` of a frame's unclipped
/// metering zones (small regions), above black and after lens shading correction. Returns `None` if
/// some channel has no signal.
///
/// Without the sensor's white balance `curve`, the estimate is a mean that favours bright zones,
/// which tend to be white. With a curve, the estimate is the mean of the zones that could be grey
/// under some real light.
pub fn estimate(colours: &[[f64; 3]], curve: Option<&LightCurve>) -> Option<Light> {
    let Some(curve) = curve else {
        return Some(Light { ratios: minkowski_mean(colours)?, kelvin: None });
    };
    let measured = mean_of_greys(colours, curve).or_else(|| minkowski_mean(colours))?;
    // Lamps do not lie exactly on the curve, so the estimate is only kept near it.
    let nearest = curve.nearest(measured);
    let weight = if nearest.distance > curve.max_distance {
        curve.max_distance / nearest.distance
    } else {
        1.0
    };
    let ratios = [0, 1].map(|index| lerp(nearest.ratios[index], measured[index], weight));
    Some(Light { ratios, kelvin: Some(nearest.kelvin) })
}

/// Returns the red, green and blue white balance gains that make grey neutral, given the red/green
/// and blue/green ratios that the sensor records for grey.
///
/// The smallest gain is 1. A smaller one would pull a clipped channel below full scale, and so tint
/// the highlights.
pub fn gains([red, blue]: Ratios) -> [f64; 3] {
    let gains = [red, 1.0, blue].map(|ratio| ratio.recip().clamp(1.0 / MAX_GAIN, MAX_GAIN));
    with_minimum_of_one(gains)
}

/// Scales all three white balance `gains` so that the smallest is 1.
pub fn with_minimum_of_one(gains: [f64; 3]) -> [f64; 3] {
    let min = gains.into_iter().fold(f64::INFINITY, f64::min);
    gains.map(|gain| gain / min)
}

fn ratios_of([red, green, blue]: [f64; 3]) -> Option<Ratios> {
    (red > 0.0 && green > 0.0 && blue > 0.0).then(|| [red / green, blue / green])
}

fn minkowski_mean(colours: &[[f64; 3]]) -> Option<Ratios> {
    ratios_of([0, 1, 2].map(|channel| {
        let sum: f64 = colours.iter().map(|colour| colour[channel].powi(MINKOWSKI_EXPONENT)).sum();
        sum.powf(f64::from(MINKOWSKI_EXPONENT).recip())
    }))
}

fn mean_of_greys(colours: &[[f64; 3]], curve: &LightCurve) -> Option<Ratios> {
    let may_be_grey = |ratios: Ratios| {
        let grey = curve.nearest(ratios).ratios;
        // This symmetric relative difference is close to the logarithm of the ratio, and cheaper.
        let deviation =
            |index: usize| 2.0 * (ratios[index] - grey[index]) / (ratios[index] + grey[index]);
        deviation(0).powi(2) + deviation(1).powi(2) < MAX_GREY_DEVIATION.powi(2)
    };
    let greys = colours.iter().filter(|&&colour| ratios_of(colour).is_some_and(may_be_grey));
    let sum =
        greys.fold([0.0; 3], |sum, colour| [0, 1, 2].map(|channel| sum[channel] + colour[channel]));
    let total_green: f64 = colours.iter().map(|colour| colour[1]).sum();
    ratios_of(sum).filter(|_| sum[1] >= MIN_GREY_SHARE * total_green)
}
