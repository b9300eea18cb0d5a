//! Chooses the black level, gains, colour matrix and lens shading for each raw frame that is
//! processed with a tuning file or with the `develop` property.

use std::sync::Arc;

use super::smoothing::approach;
use crate::format::Layout;
use crate::isp::black_level;
use crate::isp::lens_shading::FieldOfView;
use crate::isp::tuning::Tuning;
use crate::isp::white_balance::{self, Light};
use crate::isp::zone::Zone;
use crate::pixels::sensor::{Develop, Sensor};

/// The colour temperature that is assumed when none is set or measured.
pub const DEFAULT_KELVIN: u32 = 5000;
/// The colour temperature in use changes only when the estimate differs from it by this fraction,
/// so that noise does not make the lens shading table be rebuilt for every frame.
const KELVIN_HYSTERESIS: f64 = 0.02;

/// The calibration of the camera that the frames come from: its tuning file, and the part of the
/// sensor's pixel array that the frames show.
#[derive(Clone, Default)]
pub struct Calibration {
    pub tuning: Option<Arc<Tuning>>,
    pub view: FieldOfView,
}

impl PartialEq for Calibration {
    /// Compares two camera calibrations. Their tuning data is compared by pointer and not by
    /// content, because the comparison runs for every frame.
    fn eq(&self, other: &Self) -> bool {
        let tuning = |calibration: &Self| calibration.tuning.as_ref().map(Arc::as_ptr);
        tuning(self) == tuning(other) && self.view == other.view
    }
}

/// The estimates of the black level and of the light's colour, which raw processing carries from
/// one frame to the next.
#[derive(Default)]
pub struct Developer {
    /// The estimated black level, as a fraction of full scale.
    black_level: Option<f64>,
    /// The estimated colour of the scene's light, smoothed over the frames so far.
    light: Option<Light>,
    kelvin_in_use: Option<f64>,
}

impl Developer {
    /// Returns the raw processing settings `sensor` with the automatic and calibrated values filled
    /// in for a frame of `layout`. `zones` are the mean colours of small regions of the frame, and
    /// may be empty if no setting is automatic.
    pub fn adjust(
        &mut self,
        zones: &[Zone],
        layout: &Layout,
        mut sensor: Sensor,
        develop: Develop,
        calibration: &Calibration,
    ) -> Sensor {
        let (max, tuning) = (layout.sample().max(), calibration.tuning.as_deref());
        if develop.estimates_black_level {
            let estimate = black_level::estimate(zones, self.black_level);
            self.black_level = Some(estimate);
            sensor.black_level = (estimate * f64::from(max + 1)).round() as u32;
        }

        let set_kelvin =
            (develop.colour_temperature != 0).then_some(develop.colour_temperature.into());
        let mut ratios = None;
        if sensor.auto_white_balance && layout.family.is_bayer() {
            let black = f64::from(sensor.levels(layout).0) / f64::from(max + 1);
            self.follow_light(zones, black, set_kelvin, calibration);
            ratios = self.light.map(|light| light.ratios);
        } else {
            (self.light, self.kelvin_in_use) = (None, None);
        }
        let kelvin = set_kelvin.or(self.kelvin_in_use).unwrap_or(DEFAULT_KELVIN.into()).round();
        if let Some(tuning) = tuning {
            let calibrated = tuning.light_curve.as_ref().filter(|_| develop.takes_tuned_gains);
            ratios = ratios.or(calibrated.map(|curve| curve.at(kelvin)));
            if develop.takes_tuned_matrix {
                sensor.colour_matrix = tuning.matrix_at(kelvin);
            }
        }
        for (gain, automatic) in
            sensor.gains.iter_mut().zip(ratios.map_or([1.0; 3], white_balance::gains))
        {
            *gain *= automatic;
        }
        Sensor { develop: Some(Develop { colour_temperature: kelvin as u32, ..develop }), ..sensor }
    }

    /// Moves the smoothed estimate of the light's colour towards the colour measured in one frame's
    /// metering `zones` (small regions). `black` is the black level as a fraction of full scale,
    /// and `set_kelvin` is the user's colour temperature, if there is one.
    fn follow_light(
        &mut self,
        zones: &[Zone],
        black: f64,
        set_kelvin: Option<f64>,
        calibration: &Calibration,
    ) {
        let measure = |kelvin: Option<f64>| {
            let kelvin = set_kelvin.or(kelvin).unwrap_or(DEFAULT_KELVIN.into());
            measure_light(zones, black, kelvin, calibration)
        };
        self.light = match self.light {
            // Lens shading depends on the light, so the first frame is measured again with the
            // shading for its own temperature.
            None => measure(None).and_then(|rough| measure(rough.kelvin)),
            Some(old) => Some(measure(old.kelvin).map_or(old, |new| Light {
                ratios: [0, 1].map(|index| approach(old.ratios[index], new.ratios[index])),
                kelvin: new.kelvin.map(|new| approach(old.kelvin.unwrap_or(new), new)),
            })),
        };
        let estimate = self.light.and_then(|light| light.kelvin);
        let is_close =
            |used: &f64| estimate.is_some_and(|new| (new / used - 1.0).abs() < KELVIN_HYSTERESIS);
        self.kelvin_in_use = self.kelvin_in_use.filter(is_close).or(estimate);
    }
}

/// Estimates the colour of the light from one frame's metering `zones` (small regions), after
/// subtracting the `black` level and correcting the lens shading for the colour temperature
/// `kelvin`.
fn measure_light(
    zones: &[Zone],
    black: f64,
    kelvin: f64,
    calibration: &Calibration,
) -> Option<Light> {
    let tuning = calibration.tuning.as_deref();
    let shading = tuning.and_then(|tuning| tuning.lens_shading.as_ref());
    let grid = shading.map(|shading| shading.grid(kelvin, calibration.view));
    let colour = |zone: &Zone| {
        let gains = grid.as_ref().map_or([1.0; 3], |grid| grid.gains_at(zone));
        [0, 1, 2].map(|channel| (zone.mean[channel] - black).max(0.0) * gains[channel])
    };
    let colours: Vec<[f64; 3]> = zones.iter().filter(|zone| !zone.is_clipped).map(colour).collect();
    white_balance::estimate(&colours, tuning.and_then(|tuning| tuning.light_curve.as_ref()))
}
