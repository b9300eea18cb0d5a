//! Runs automatic exposure against a simulated sensor.

use super::*;
use crate::isp::sensors;
use crate::isp::zone::Zone;

const BLACK: f64 = 0.0625;
const LINE_SECONDS: f64 = 20e-6;

/// A sensor's name, the range of its gain control, and the true gain for a value of that control.
type Kind = (&'static str, [i64; 2], fn(f64) -> f64);

const KINDS: [Kind; 6] = [
    ("imx219", [0, 232], |code| 256.0 / (256.0 - code)),
    ("imx708", [112, 960], |code| 912.0 / (1024.0 - code)),
    ("imx290", [0, 100], |code| 10_f64.powf(0.015 * code)),
    ("imx296", [0, 480], |code| 10_f64.powf(0.005 * code)),
    ("ov5647", [16, 1023], |code| code / 16.0),
    ("ov2740", [128, 1983], |code| code / 128.0),
];

struct Camera {
    control: AutoExposure,
    sensor: SensorState,
    true_gain: fn(f64) -> f64,
    goal: Goal,
    /// The reflectance of each metering zone of the simulated scene, relative to the scene's mean.
    scene: Vec<f64>,
    /// The largest relative change of the light from one frame to the next.
    noise: f64,
    seed: u32,
}

impl Camera {
    fn new((name, [min, max], true_gain): Kind, is_known: bool) -> Self {
        let settings = |exposure, gain| Settings { exposure, gain };
        Self {
            control: AutoExposure::new(sensors::find(name).filter(|_| is_known)),
            sensor: SensorState {
                current: settings(800, min),
                min: settings(4, min),
                max: settings(1600, max),
                line_seconds: Some(LINE_SECONDS),
            },
            true_gain,
            goal: Goal::default(),
            scene: vec![0.2, 0.5, 0.8, 1.0, 1.3, 2.2],
            noise: 0.0,
            seed: 1,
        }
    }

    /// Returns the samples of a simulated frame, above the black level. With a `light` of 1, an
    /// exposure of 800 lines gives mid grey.
    fn samples(&self, light: f64) -> Vec<f64> {
        let Settings { exposure, gain } = self.sensor.current;
        let mean = 0.18 * light * exposure as f64 / 800.0 * (self.true_gain)(gain as f64);
        self.scene.iter().map(|reflectance| (mean * reflectance).min(1.0)).collect()
    }

    fn mean(&self, light: f64) -> f64 {
        self.samples(light).iter().sum::<f64>() / self.scene.len() as f64
    }

    /// Runs automatic exposure on `frames` simulated frames at the illumination `light`, and
    /// returns the mean brightness after each correction.
    fn run(&mut self, light: f64, frames: usize) -> Vec<f64> {
        let meter = |_| {
            self.seed = self.seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let noise = self.noise * (f64::from(self.seed) / f64::from(u32::MAX) - 0.5);
            let zone = |sample: f64| Zone {
                position: [0.5; 2],
                mean: [BLACK + sample * (1.0 - BLACK); 3],
                is_clipped: sample == 1.0,
            };
            let zones: Vec<Zone> =
                self.samples(light * (1.0 + noise)).into_iter().map(zone).collect();
            let brightness = Brightness::of(&zones, BLACK).unwrap();
            self.sensor.current = self.control.update(brightness, &self.sensor, self.goal)?;
            Some(self.mean(light))
        };
        (0..frames).filter_map(meter).collect()
    }

    /// Checks that the simulated camera's brightness is within 10% of `target` after `steps`
    /// exposure corrections, and that the corrections then stop.
    fn assert_settles(&mut self, light: f64, target: f64, steps: usize) {
        let means = self.run(light, 20);
        let is_near = |mean: &f64| (mean / target - 1.0).abs() < 0.1;
        let context = format!("light {light}: {means:?} {:?}", self.sensor);
        assert!(is_near(&self.mean(light)), "{context}");
        assert!(means.iter().skip(steps - 1).all(is_near), "{context}");
        assert!(self.run(light, 100).is_empty(), "{context}");
    }
}

#[test]
fn every_gain_law_settles_from_four_stops_off_and_after_the_light_changes() {
    for kind in KINDS {
        for (is_known, steps) in [(true, 2), (false, 5)] {
            for start in [1.0 / 16.0, 0.2, 1.0, 16.0] {
                let mut camera = Camera::new(kind, is_known);
                for light in [start, 0.5, 0.0625, 0.5, 4.0, 0.5] {
                    camera.assert_settles(light, 0.18, steps);
                }
            }
        }
    }
}

#[test]
fn gain_is_used_only_when_the_exposure_time_is_at_its_limit() {
    let mut camera = Camera::new(KINDS[4], true);
    camera.sensor.current = Settings { exposure: 400, gain: 32 };
    for (light, exposure, gain) in [(1.0, 800, 16), (0.5, 1600, 16), (0.125, 1600, 64)] {
        camera.run(light, 5);
        assert_eq!(camera.sensor.current, Settings { exposure, gain });
    }
}

#[test]
fn noise_causes_no_writes_even_between_two_values_of_a_coarse_control() {
    for kind in KINDS {
        // The last two lights need 4.5 and 7.5 lines.
        for light in [0.07, 1.0, 178.0, 107.0] {
            let mut camera = Camera { noise: 0.02, ..Camera::new(kind, true) };
            camera.run(light, 20);
            assert_eq!(camera.run(light, 500), [], "{} in {light}", kind.0);
        }
    }
}

#[test]
fn total_darkness_and_total_clipping_rest_at_the_limits_and_recover() {
    for kind in KINDS {
        for (is_known, steps) in [(true, 3), (false, 6)] {
            let mut camera = Camera::new(kind, is_known);
            for (light, limit) in [(0.0, camera.sensor.max), (1e6, camera.sensor.min)] {
                camera.run(light, 10);
                assert_eq!(camera.sensor.current, limit);
                assert_eq!(camera.run(light, 100), []);
                camera.assert_settles(1.0, 0.18, steps);
            }
        }
    }
}

#[test]
fn a_window_that_stays_clipped_causes_no_oscillation() {
    for light in [0.1, 1.0, 30.0] {
        let mut camera = Camera::new(KINDS[0], true);
        camera.scene = [vec![50.0], vec![0.5; 7]].concat();
        camera.assert_settles(light, 0.18, 4);
    }
}

#[test]
fn compensation_moves_the_target_by_stops() {
    for (compensation, target) in [(-4.0, 0.01125), (1.0, 0.36), (4.0, 0.9)] {
        let mut camera = Camera::new(KINDS[0], true);
        camera.goal.compensation = compensation;
        camera.assert_settles(1.0, target, 4);
    }
}

#[test]
fn long_exposures_are_multiples_of_the_flicker_period() {
    // One period is 500 lines at 50 Hz, and 416.7 lines at 60 Hz.
    for (hertz, light, exposure) in
        [(50, 1.0, 500), (50, 0.7, 1000), (50, 0.1, 1500), (50, 2.0, 400), (60, 0.1, 1250)]
    {
        let mut camera = Camera::new(KINDS[0], true);
        camera.run(light, 5);
        camera.goal.power_line_frequency = hertz;
        camera.assert_settles(light, 0.18, 1);
        assert_eq!(camera.sensor.current.exposure, exposure, "{hertz} Hz in {light}");
    }
}
