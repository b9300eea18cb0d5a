//! What the source and the sink have in common: a device, its properties and its caps.

mod colorimetry;
mod mismatch;
mod modes;
mod offers;
mod rows;

use std::sync::{Arc, Mutex};

use gst::prelude::*;
use gst::subclass::prelude::*;

pub use mismatch::Refusal;
pub use modes::{apply_caps, caps_of_mode, rate_of_interval};
pub use rows::DeviceRows;

use super::typed;
use crate::caps;
use crate::device::{Cause, ControlSetting, ControlValue, Device, DeviceError, Direction};
use crate::format::fourcc_name;

pub struct Endpoint {
    direction: Direction,
    settings: Mutex<Settings>,
    opened: Mutex<Option<Opened>>,
}

#[derive(Clone)]
struct Settings {
    path: String,
    controls: Option<gst::Structure>,
}

struct Opened {
    device: Arc<Device>,
    /// Listing them takes hundreds of ioctls, and a pipeline asks many times.
    caps: Option<gst::Caps>,
    is_started: bool,
}

fn default_path(direction: Direction) -> &'static str {
    match direction {
        Direction::Capture => "/dev/video0",
        Direction::Output => "/dev/video1",
    }
}

impl Endpoint {
    pub fn new(direction: Direction) -> Self {
        let settings = Settings { path: default_path(direction).to_owned(), controls: None };
        Self { direction, settings: Mutex::new(settings), opened: Mutex::default() }
    }

    pub fn properties(direction: Direction) -> Vec<glib::ParamSpec> {
        vec![
            glib::ParamSpecString::builder("device")
                .nick("Device")
                .blurb("Path of the device node")
                .default_value(default_path(direction))
                .mutable_ready()
                .build(),
            glib::ParamSpecBoxed::builder::<gst::Structure>("extra-controls")
                .nick("Extra controls")
                .blurb(
                    "Integer, boolean and menu controls to set, named as by v4l2-ctl: \
                     \"c,alpha_component=255\"",
                )
                .mutable_playing()
                .build(),
            glib::ParamSpecBoxed::builder::<gst::Structure>("device-formats")
                .nick("Device formats")
                .blurb(
                    "The driver's description of each FourCC that it lists, handled or not \
                     (from READY on)",
                )
                .read_only()
                .build(),
        ]
    }

    pub fn set_property(&self, element: &impl ElementImpl, name: &str, value: &glib::Value) {
        match name {
            "device" => {
                let path = typed::<Option<&str>>(value).unwrap_or(default_path(self.direction));
                self.settings.lock().unwrap().path = path.to_owned();
                self.opened.lock().unwrap().take_if(|opened| !opened.is_started);
            }
            "extra-controls" => {
                self.settings.lock().unwrap().controls = typed(value);
                if self.opened.lock().unwrap().as_ref().is_some_and(|opened| opened.is_started) {
                    self.apply_controls(element);
                }
            }
            _ => unreachable!("no writable property {name}"),
        }
    }

    pub fn property(&self, name: &str) -> glib::Value {
        match name {
            "device" => self.settings.lock().unwrap().path.to_value(),
            "extra-controls" => self.settings.lock().unwrap().controls.to_value(),
            "device-formats" => self.device().map(|device| described_formats(&device)).to_value(),
            _ => unreachable!("no property {name}"),
        }
    }

    /// Has the device open from READY on, so that applications can ask for its caps.
    pub fn change_state(
        &self,
        element: &impl ElementImpl,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        if transition == gst::StateChange::NullToReady {
            self.open(false).map_err(|error| {
                element.post_error_message(error);
                gst::StateChangeError
            })?;
        }
        let result = element.parent_change_state(transition);
        if transition == gst::StateChange::ReadyToNull {
            *self.opened.lock().unwrap() = None;
        }
        result
    }

    /// Opens the device afresh, since it may have been replugged or set up anew meanwhile.
    pub fn start(&self, element: &impl ElementImpl) -> Result<(), gst::ErrorMessage> {
        self.open(true)?;
        let device = self.started_device()?;
        if device.sensor().is_none() {
            self.apply_controls(element);
            return Ok(());
        }
        // Flips change the formats on offer. Other controls may not fit until the mode is set.
        self.controls().iter().for_each(|setting| drop(device.set_control(setting)));
        self.forget_caps();
        Ok(())
    }

    pub fn stop(&self) {
        if let Some(opened) = self.opened.lock().unwrap().as_mut() {
            opened.is_started = false;
        }
    }

    fn open(&self, is_started: bool) -> Result<(), gst::ErrorMessage> {
        // Some drivers can be open only once.
        *self.opened.lock().unwrap() = None;
        let path = self.settings.lock().unwrap().path.clone();
        let mut device = Device::open(&path, self.direction)?;
        // Until the start, the application can still choose between sensors.
        if let Err(error) = device.find_camera()
            && is_started
        {
            return Err(error.into());
        }
        let device = Arc::new(device);
        *self.opened.lock().unwrap() = Some(Opened { device, caps: None, is_started });
        Ok(())
    }

    pub fn device(&self) -> Option<Arc<Device>> {
        self.opened.lock().unwrap().as_ref().map(|opened| Arc::clone(&opened.device))
    }

    pub fn started_device(&self) -> Result<Arc<Device>, gst::ErrorMessage> {
        self.device()
            .ok_or_else(|| gst::error_msg!(gst::CoreError::StateChange, ("The device is not open")))
    }

    pub fn set_interrupted(&self, is_interrupted: bool) {
        if let Some(device) = self.device() {
            device.set_interrupted(is_interrupted);
        }
    }

    /// What the device offers, or every format until it is open.
    pub fn caps(&self) -> gst::Caps {
        match self.opened.lock().unwrap().as_mut() {
            Some(Opened { device, caps, .. }) => {
                caps.get_or_insert_with(|| offers::caps(device, self.direction)).clone()
            }
            None => caps::all_fourccs(),
        }
    }

    /// For when the device's offers have changed.
    pub fn forget_caps(&self) {
        if let Some(opened) = self.opened.lock().unwrap().as_mut() {
            opened.caps = None;
        }
    }

    /// The error for a device that has nothing within `wanted`.
    pub fn mismatch(&self, device: &Device, wanted: &gst::Caps) -> gst::ErrorMessage {
        let text = match device.mode() {
            Ok(current) => mismatch::explain(device, self.direction, current, &self.caps(), wanted),
            Err(error) => return error.into(),
        };
        gst::error_msg!(gst::ResourceError::Settings, ("{text}"))
    }

    /// `extra-controls`, in its order.
    pub fn controls(&self) -> Vec<ControlSetting> {
        let settings = self.settings.lock().unwrap();
        let fields = settings.controls.iter().flat_map(|controls| controls.iter());
        fields
            .map(|(name, value)| ControlSetting {
                name: name.to_string(),
                value: control_value(value),
            })
            .collect()
    }

    /// A control that cannot be set is worth a warning, but not the stream.
    pub fn apply_controls(&self, element: &impl ElementImpl) {
        let Some(device) = self.device() else {
            return;
        };
        for setting in self.controls() {
            if let Err(error) = device.set_control(&setting) {
                let name = setting.name;
                gst::element_imp_warning!(
                    element,
                    gst::ResourceError::Settings,
                    ("extra-controls: {name} of \"{}\" was not set: {error}", device.path())
                );
            }
        }
    }
}

fn control_value(value: &glib::SendValue) -> ControlValue {
    match value.get::<&str>() {
        Ok(text) => text.into(),
        Err(_) => value.serialize().unwrap_or_default().as_str().into(),
    }
}

fn described_formats(device: &Device) -> gst::Structure {
    let mut formats = gst::Structure::new_empty("formats");
    for listed in device.formats() {
        formats.set(fourcc_name(listed.fourcc), listed.description);
    }
    formats
}

impl From<DeviceError> for gst::ErrorMessage {
    fn from(error: DeviceError) -> Self {
        let code = match error.cause {
            Cause::Missing | Cause::NoWriter | Cause::Unplugged => gst::ResourceError::NotFound,
            Cause::Forbidden => gst::ResourceError::NotAuthorized,
            Cause::Busy => gst::ResourceError::Busy,
            Cause::NotV4l2 | Cause::WrongDirection(_) | Cause::NoStreaming => {
                gst::ResourceError::OpenReadWrite
            }
            Cause::TooLittleMemory { .. } => gst::ResourceError::NoSpaceLeft,
            Cause::SeveralSensors(_) => gst::ResourceError::Settings,
            Cause::Failed { .. }
            | Cause::CannotStart { .. }
            | Cause::Interrupted
            | Cause::SourceChanged => gst::ResourceError::Failed,
        };
        gst::error_msg!(code, ("{error}"))
    }
}

/// An interruption is a flush. Anything else goes on the bus.
pub fn flow_error(element: &impl ElementImpl, error: DeviceError) -> gst::FlowError {
    if error.cause == Cause::Interrupted {
        return gst::FlowError::Flushing;
    }
    element.post_error_message(error.into());
    gst::FlowError::Error
}
