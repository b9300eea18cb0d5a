//! Facts about particular image sensors that their V4L2 drivers do not report.
//!
//! They agree with libcamera's sensor helpers and with Raspberry Pi's tuning files.

use GainLaw::{Decibels, Linear, Reciprocal};

/// How the value `c` of a sensor's analogue gain control translates into a gain factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GainLaw {
    /// The gain is `c / n`, where `c` is the gain control's value and `n` is the number held here.
    Linear(f64),
    /// The gain is `n / (n - c)`, where `c` is the gain control's value and `n` is the number held
    /// here.
    Reciprocal(f64),
    /// Each step of the gain control adds the given number of decibels of gain.
    Decibels(f64),
}

impl GainLaw {
    /// Returns the gain factor for a value of the gain control.
    pub fn gain(self, code: f64) -> f64 {
        match self {
            Linear(unity) => code.max(1.0) / unity,
            Reciprocal(pole) => pole / (pole - code).max(1.0),
            Decibels(step) => 10_f64.powf(code * step / 20.0),
        }
    }

    /// Returns the value of the gain control, not rounded, that gives the factor `gain`.
    pub fn code(self, gain: f64) -> f64 {
        match self {
            Linear(unity) => gain * unity,
            Reciprocal(pole) => pole - pole / gain,
            Decibels(step) => 20.0 * gain.log10() / step,
        }
    }
}

/// What is known about one model of image sensor.
#[derive(Debug, PartialEq)]
pub struct SensorModel {
    pub name: &'static str,
    pub gain_law: GainLaw,
    /// The sensor's black level on a 16-bit scale, if it is known.
    pub black_level: Option<u16>,
    /// The number of frames after which a new exposure time shows in the picture.
    pub exposure_delay: u32,
    /// The number of frames after which a new analogue gain shows in the picture.
    pub gain_delay: u32,
}

const fn sensor(
    name: &'static str,
    gain_law: GainLaw,
    black_level: Option<u16>,
    gain_delay: u32,
) -> SensorModel {
    SensorModel { name, gain_law, black_level, exposure_delay: 2, gain_delay }
}

/// The table of known image sensors. The columns are the name, the gain law, the black level and
/// the gain delay in frames. All these sensors delay the exposure by two frames. Where the gain
/// delay is undocumented, it is taken to be 1.
#[rustfmt::skip]
const SENSORS: &[SensorModel] = &[
    sensor("imx214",  Reciprocal(512.0),  Some(4096), 1),
    sensor("imx219",  Reciprocal(256.0),  Some(4096), 1),
    sensor("imx258",  Reciprocal(512.0),  Some(4096), 1),
    sensor("imx283",  Reciprocal(2048.0), Some(3200), 1),
    sensor("imx290",  Decibels(0.3),      Some(3840), 2),
    sensor("imx296",  Decibels(0.1),      Some(3840), 2),
    sensor("imx327",  Decibels(0.3),      Some(3840), 2),
    sensor("imx335",  Decibels(0.3),      Some(3200), 1),
    sensor("imx378",  Reciprocal(1024.0), Some(4096), 2),
    sensor("imx415",  Decibels(0.3),      None,       2),
    sensor("imx462",  Decibels(0.3),      Some(3840), 2),
    sensor("imx477",  Reciprocal(1024.0), Some(4096), 2),
    sensor("imx519",  Reciprocal(1024.0), Some(4096), 2),
    sensor("imx708",  Reciprocal(1024.0), Some(4096), 2),
    sensor("ov13858", Linear(128.0),      None,       1),
    sensor("ov2685",  Linear(128.0),      None,       1),
    sensor("ov2740",  Linear(128.0),      Some(4096), 1),
    sensor("ov4689",  Linear(128.0),      Some(1024), 1),
    sensor("ov5640",  Linear(16.0),       Some(1024), 1),
    sensor("ov5647",  Linear(16.0),       Some(1024), 2),
    sensor("ov5670",  Linear(128.0),      None,       1),
    sensor("ov5675",  Linear(128.0),      Some(4096), 1),
    sensor("ov5693",  Linear(16.0),       None,       1),
    sensor("ov64a40", Linear(128.0),      Some(4096), 2),
    sensor("ov8858",  Linear(128.0),      None,       1),
    sensor("ov8865",  Linear(128.0),      None,       1),
    sensor("ov9281",  Linear(16.0),       Some(4096), 2),
    sensor("ov9282",  Linear(16.0),       Some(4096), 2),
    sensor("vd55g1",  Reciprocal(32.0),   Some(4096), 2),
    sensor("vd56g3",  Reciprocal(32.0),   Some(4096), 2),
];

/// Returns the model part of a sensor's media graph entity name, which leaves out the bus address.
/// For `imx708_wide 10-001a`, that is `imx708_wide`.
pub fn model_name(entity_name: &str) -> &str {
    entity_name.split_whitespace().next().unwrap_or_default()
}

/// Looks a sensor up in the table of known sensors by its media graph entity name. The name may
/// have a prefix or a suffix that is set off by underscores, as `m00_b_imx219` and `imx708_noir`
/// have.
pub fn find(entity_name: &str) -> Option<&'static SensorModel> {
    let is_named =
        |sensor: &&SensorModel| model_name(entity_name).split('_').any(|part| part == sensor.name);
    SENSORS.iter().find(is_named)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sensors_are_found_under_their_entity_names() {
        for (entity, code, gain) in [
            ("imx219 10-0010", 192.0, 4.0),
            ("imx708_wide_noir", 512.0, 2.0),
            ("m00_b_ov5647 1-0036", 40.0, 2.5),
            ("imx296 4-001a", 200.0, 10.0),
        ] {
            let law = find(entity).unwrap().gain_law;
            assert!((law.gain(code) - gain).abs() < 1e-9 && (law.code(gain) - code).abs() < 1e-9);
        }
        assert_eq!(find("imx2190 10-0010"), None);
    }
}
