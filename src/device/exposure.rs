//! Reads and sets the exposure time and the analogue gain of a raw sensor.

use rustix::io::Result as IoResult;

use super::blanking::Blanking;
use super::controls::{Control, Controls};
use super::sensor::RawSensor;
use super::uapi;

/// The value of a sensor's exposure or gain control, and the range that the sensor's current mode
/// and frame rate allow for it.
#[derive(Clone, Copy, Debug, Default)]
pub struct RangedValue {
    pub value: i64,
    pub min: i64,
    pub max: i64,
}

/// A snapshot of a raw sensor's exposure time and analogue gain controls. It can also write new
/// values to those controls.
pub struct ExposureControls<'a> {
    owner: &'a dyn Controls,
    exposure_control: Control,
    gain_control: Option<Control>,
    /// The exposure time, in sensor lines.
    pub exposure: RangedValue,
    /// The analogue gain control, in the sensor's own units. Its value and limits are all 0 if the
    /// sensor has no such control.
    pub gain: RangedValue,
    /// The duration of one sensor line in seconds, if the sensor reports its pixel rate and
    /// blanking.
    pub line_seconds: Option<f64>,
}

impl<'a> ExposureControls<'a> {
    /// Reads the exposure time and analogue gain controls of `sensor`. Returns `None` if it has no
    /// exposure control that can be read and written.
    pub(super) fn read(sensor: &RawSensor<'a>) -> Option<Self> {
        let (owner, listed) = (sensor.controls, sensor.controls.list());
        let find = |id| {
            let control = listed.iter().find(|control| control.id == id && control.is_writable)?;
            let value = owner.get(control).ok()?;
            Some((control.clone(), RangedValue { value, min: control.min, max: control.max }))
        };
        let (exposure_control, exposure) = find(uapi::V4L2_CID_EXPOSURE)?;
        // Older drivers present their analogue gain as the generic gain control.
        let (gain_control, gain) =
            find(uapi::V4L2_CID_ANALOGUE_GAIN).or_else(|| find(uapi::V4L2_CID_GAIN)).unzip();
        Some(Self {
            owner,
            exposure_control,
            gain_control,
            exposure,
            gain: gain.unwrap_or_default(),
            line_seconds: Blanking::read_listed(owner, &listed, sensor.size)
                .map(|timing| timing.line_seconds()),
        })
    }

    /// Sets the sensor's exposure time to `exposure` and its analogue gain to `gain`. A control
    /// that had the requested value when it was last read is not written.
    pub fn set(self, exposure: i64, gain: i64) -> IoResult<()> {
        if exposure != self.exposure.value {
            self.owner.set(&self.exposure_control, exposure)?;
        }
        match &self.gain_control {
            Some(control) if gain != self.gain.value => self.owner.set(control, gain),
            _ => Ok(()),
        }
    }
}
