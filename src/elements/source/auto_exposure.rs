//! Runs automatic exposure on a capture: meters its frames, and writes the sensor's controls.

use std::time::Instant;

use gst::subclass::prelude::*;

use super::output::Output;
use crate::device::{Device, ExposureControls, Frame, RangedValue};
use crate::format::{Geometry, Layout};
use crate::isp::exposure::{AutoExposure, Brightness, Goal, SensorState, Settings};
use crate::isp::{black_level, sensors};
use crate::pixels::{Meter, Plane};

/// The settings for automatic exposure that come from the source element's properties while
/// automatic exposure is on.
#[derive(Clone, Copy)]
pub struct ExposureRequest {
    pub goal: Goal,
    /// Whether automatic exposure is skipped without a warning if the device's exposure cannot be
    /// controlled.
    pub is_optional: bool,
}

/// The state of automatic exposure for one capture.
pub enum Exposure {
    Off,
    Running(Box<ExposureLoop>),
    /// Automatic exposure is turned on, but has been found not to work on this device.
    Unavailable,
}

impl Exposure {
    /// Starts, runs or stops automatic exposure for one captured `frame`, according to the
    /// element's exposure settings `request`, which are `None` while automatic exposure is off.
    pub fn process(
        &mut self,
        element: &impl ElementImpl,
        device: &Device,
        output: &Output,
        frame: &Frame,
        request: Option<ExposureRequest>,
    ) {
        let Some(ExposureRequest { goal, is_optional }) = request else {
            *self = Self::Off;
            return;
        };
        let give_up = |reason: &str, is_expected: bool| {
            let text =
                format!("auto-exposure has no effect on \"{}\", because {reason}", device.path());
            if is_expected {
                gst::info!(output.category, imp = element, "{text}");
            } else {
                gst::element_imp_warning!(element, gst::ResourceError::Settings, ("{text}"));
            }
            Self::Unavailable
        };
        if matches!(self, Self::Off) {
            *self = match ExposureLoop::new(device, output) {
                Ok(started) => Self::Running(started.into()),
                Err(reason) => give_up(reason, is_optional),
            };
        }
        if let Self::Running(running) = self
            && let Err(error) = running.process(element, device, frame, goal)
        {
            *self = give_up(&format!("the driver refused a new exposure: {error}"), false);
        }
    }
}

/// The feedback loop from a capture's frames to its sensor's controls.
pub struct ExposureLoop {
    category: gst::DebugCategory,
    layout: Layout,
    geometry: Geometry,
    algorithm: AutoExposure,
    meter: Meter,
    /// The sensor's black level from the plugin's table of known sensors, as a fraction of full
    /// scale.
    known_black: Option<f64>,
    /// The black level that has been estimated so far, for a sensor whose level is not known.
    estimated_black: Option<f64>,
    pending: Option<PendingWrite>,
}

/// New exposure and gain values that have been written to the sensor, but do not show in its frames
/// yet.
struct PendingWrite {
    time: Instant,
    /// The sequence number of the first frame that was captured after new exposure settings were
    /// written to the sensor, or `None` until that frame arrives.
    first_sequence: Option<u32>,
    /// The number of frames received so far that were captured after new exposure settings were
    /// written to the sensor.
    frames_seen: u32,
}

impl PendingWrite {
    /// Returns whether `frame` was taken with the exposure settings that were last written to the
    /// sensor, which take `delay` frames to act.
    ///
    /// Frames can wait in the driver's queue, so only their timestamps tell whether they were
    /// captured after the write.
    fn shows_in(&mut self, frame: &Frame, delay: u32) -> bool {
        if frame.age() > self.time.elapsed() {
            return false;
        }
        self.frames_seen += 1;
        // Sequence numbers also count dropped frames, but some drivers never increment them.
        let first = *self.first_sequence.get_or_insert(frame.sequence);
        frame.sequence.wrapping_sub(first).max(self.frames_seen - 1) >= delay
    }
}

impl ExposureLoop {
    /// Prepares to meter the frames that `device` captures for `output`. Fails with the reason if the
    /// device's exposure cannot be controlled.
    fn new(device: &Device, output: &Output) -> Result<Self, &'static str> {
        let (layout, geometry, category) =
            (output.format.layout, output.layout.in_caps, output.category);
        if !layout.family.is_sensor() || layout.planes().len() != 1 {
            return Err("its frames are not raw Bayer or grey");
        }
        device.exposure_controls().ok_or("it has no image sensor with an exposure control")?;
        let model = device.sensor_name().and_then(sensors::find);
        gst::info!(category, "Starting automatic exposure. The sensor table has {model:?}");
        Ok(Self {
            category,
            layout,
            geometry,
            algorithm: AutoExposure::new(model),
            meter: Meter::default(),
            known_black: model
                .and_then(|model| model.black_level)
                .map(|level| f64::from(level) / 65536.0),
            estimated_black: None,
            pending: None,
        })
    }

    /// Meters `frame` and corrects the exposure, unless an earlier correction has not yet taken
    /// effect in the frames. Fails if the driver refuses the new settings.
    fn process(
        &mut self,
        element: &impl ElementImpl,
        device: &Device,
        frame: &Frame,
        goal: Goal,
    ) -> std::io::Result<()> {
        let delay = self.algorithm.delay();
        if self.pending.as_mut().is_some_and(|write| !write.shows_in(frame, delay)) {
            return Ok(());
        }
        self.pending = None;
        let (Some(brightness), Some(controls)) = (self.measure(frame), device.exposure_controls())
        else {
            return Ok(());
        };
        let sensor = sensor_state(&controls);
        if let Some(new) = self.algorithm.update(brightness, &sensor, goal) {
            gst::debug!(
                self.category,
                imp = element,
                "Frame {} has {brightness:.3?} with {:?}; changing to {new:?}",
                frame.sequence,
                sensor.current
            );
            controls.set(new.exposure, new.gain)?;
            self.pending =
                Some(PendingWrite { time: Instant::now(), first_sequence: None, frames_seen: 0 });
        }
        Ok(())
    }

    fn measure(&mut self, frame: &Frame) -> Option<Brightness> {
        let plane =
            Plane { data: frame.payloads.first()?.as_ref(), stride: self.geometry.stride() };
        let zones = self.meter.zones_of_plane(&self.layout, self.geometry.size, plane);
        let black = self.known_black.unwrap_or_else(|| {
            *self.estimated_black.insert(black_level::estimate(&zones, self.estimated_black))
        });
        Brightness::of(&zones, black)
    }
}

fn sensor_state(controls: &ExposureControls) -> SensorState {
    let settings = |field: fn(RangedValue) -> i64| Settings {
        exposure: field(controls.exposure),
        gain: field(controls.gain),
    };
    SensorState {
        current: settings(|control| control.value),
        min: settings(|control| control.min),
        max: settings(|control| control.max),
        line_seconds: controls.line_seconds,
    }
}
