//! Opens and closes the V4L2 device of a source or sink element as the element's state and
//! properties change.

use std::sync::{Arc, Mutex};

use gst::prelude::*;
use gst::subclass::prelude::*;

use super::{device_caps, log, mismatch, properties};
use crate::device::{ControlSetting, Device, Direction};
use crate::elements::subclass::typed;

/// The part of a source or a sink that owns the device. The element forwards its property accesses
/// and state changes to it. The device is open in the READY state and above.
pub struct DeviceState {
    direction: Direction,
    /// The element's debug category, to which helper modules log on the element's behalf.
    pub category: gst::DebugCategory,
    settings: Mutex<Settings>,
    open: Mutex<Option<OpenDevice>>,
}

/// The values of the writable properties that the source and the sink share.
struct Settings {
    path: String,
    controls: Option<gst::Structure>,
}

struct OpenDevice {
    device: Arc<Device>,
    /// The device's caps, once they are known. They are cached because enumerating them takes
    /// hundreds of ioctls, and a pipeline queries them many times.
    caps: Option<gst::Caps>,
    /// Whether the element is between its `start` and its `stop`.
    is_started: bool,
}

impl DeviceState {
    pub fn new(direction: Direction, category: gst::DebugCategory) -> Self {
        log::connect();
        let path = properties::default_device(direction).to_owned();
        let settings = Mutex::new(Settings { path, controls: None });
        Self { direction, category, settings, open: Mutex::default() }
    }

    pub fn set_property(&self, element: &impl ElementImpl, name: &str, value: &glib::Value) {
        gst::debug!(self.category, imp = element, "Setting {name} to {value:?}");
        match name {
            "device" => {
                let default = properties::default_device(self.direction);
                self.settings.lock().unwrap().path =
                    typed::<Option<&str>>(value).unwrap_or(default).to_owned();
                // A device that cannot be opened is reported on the way to PAUSED.
                if Self::can_change_device(element)
                    && let Err(error) = self.reopen(false)
                {
                    gst::debug!(self.category, imp = element, "{error}");
                }
            }
            "extra-controls" => {
                self.settings.lock().unwrap().controls = typed(value);
                if self.is_started() {
                    self.apply_controls(element);
                }
            }
            _ => unreachable!("no writable property {name}"),
        }
    }

    pub fn property(&self, name: &str) -> glib::Value {
        let device = self.device();
        match name {
            "device" => self.settings.lock().unwrap().path.to_value(),
            "extra-controls" => self.settings.lock().unwrap().controls.to_value(),
            "device-formats" => device.as_deref().map(properties::describe_formats).to_value(),
            "device-name" => device.as_deref().map(Device::name).to_value(),
            "device-controls" => device.as_deref().map(properties::describe_controls).to_value(),
            _ => unreachable!("no property {name}"),
        }
    }

    /// Performs a state change of `element`, chaining up to its parent class. The device is opened
    /// on the way to READY, so that applications can query its caps, and closed on the way to NULL.
    pub fn change_state(
        &self,
        element: &impl ElementImpl,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        let preparation = match transition {
            gst::StateChange::NullToReady => self.reopen(false),
            // `GstBaseSink` starts on the way to READY, so a device that was set since is not
            // started.
            gst::StateChange::ReadyToPaused
                if self.direction == Direction::Output && !self.is_started() =>
            {
                self.start(element)
            }
            _ => Ok(()),
        };
        preparation.map_err(|error| {
            element.post_error_message(error);
            gst::StateChangeError
        })?;
        let result = element.parent_change_state(transition);
        if transition == gst::StateChange::ReadyToNull {
            gst::debug!(self.category, imp = element, "Closing the device");
            *self.open.lock().unwrap() = None;
        }
        result
    }

    /// Prepares for streaming, and sets the controls in `extra-controls`. The device is opened
    /// again, because it may have been replugged or reconfigured since the element became READY.
    pub fn start(&self, element: &impl ElementImpl) -> Result<(), gst::ErrorMessage> {
        self.reopen(true)?;
        let device = self.require_device()?;
        if !device.has_sensor() {
            self.apply_controls(element);
            return Ok(());
        }
        // A sensor's flips change its Bayer order, so they must be set before caps are listed.
        // Failures are not reported yet, since a value may become valid once the mode is set.
        device.set_controls(&self.controls());
        self.invalidate_caps();
        Ok(())
    }

    pub fn stop(&self) {
        if let Some(open) = self.open.lock().unwrap().as_mut() {
            open.is_started = false;
        }
    }

    fn reopen(&self, is_started: bool) -> Result<(), gst::ErrorMessage> {
        // The old file is closed first, because some drivers allow only one open file.
        *self.open.lock().unwrap() = None;
        let path = self.settings.lock().unwrap().path.clone();
        let mut device = Device::open(&path, self.direction)?;
        // An ambiguous graph is no error before the start: the application can still enable links.
        if let Err(error) = device.find_camera()
            && is_started
        {
            return Err(error.into());
        }
        let device = Arc::new(device);
        *self.open.lock().unwrap() = Some(OpenDevice { device, caps: None, is_started });
        Ok(())
    }

    /// Returns whether `element` is in the READY state with no state change under way, so that a
    /// new value of the `device` property takes effect at once.
    pub fn can_change_device(element: &impl ElementImpl) -> bool {
        let element = element.obj();
        (element.current_state(), element.pending_state())
            == (gst::State::Ready, gst::State::VoidPending)
    }

    fn is_started(&self) -> bool {
        self.open.lock().unwrap().as_ref().is_some_and(|open| open.is_started)
    }

    fn device(&self) -> Option<Arc<Device>> {
        self.open.lock().unwrap().as_ref().map(|open| Arc::clone(&open.device))
    }

    /// Returns the device, or an error if it is not open.
    pub fn require_device(&self) -> Result<Arc<Device>, gst::ErrorMessage> {
        self.device()
            .ok_or_else(|| gst::error_msg!(gst::CoreError::StateChange, ("The device is not open")))
    }

    /// Turns interruption on or off. While it is on, the streaming thread's waits for a buffer from
    /// the device end at once.
    pub fn set_interrupted(&self, is_interrupted: bool) {
        if let Some(device) = self.device() {
            device.set_interrupted(is_interrupted);
        }
    }

    /// Returns the `video/x-v4l2` caps that the device supports. While no device is open, it
    /// returns all the caps that any device could support.
    pub fn v4l2_caps(&self) -> gst::Caps {
        match self.open.lock().unwrap().as_mut() {
            Some(OpenDevice { device, caps, .. }) => {
                let enumerate = || {
                    let caps = device_caps::enumerate(device);
                    gst::debug!(self.category, "{} supports {caps}", device.path());
                    caps
                };
                caps.get_or_insert_with(enumerate).clone()
            }
            None => device_caps::v4l2_template(self.direction),
        }
    }

    /// Discards the cached caps. Call this when the formats that the device supports may have
    /// changed.
    pub fn invalidate_caps(&self) {
        if let Some(open) = self.open.lock().unwrap().as_mut() {
            open.caps = None;
        }
    }

    /// Returns the error to post when `device` supports nothing within the caps `wanted`.
    pub fn unsupported_caps_error(&self, device: &Device, wanted: &gst::Caps) -> gst::ErrorMessage {
        let text = match device.mode() {
            Ok(current) => mismatch::explain(device, current, &self.v4l2_caps(), wanted),
            Err(error) => return error.into(),
        };
        gst::error_msg!(gst::ResourceError::Settings, ("{text}"))
    }

    /// Returns the settings in the `extra-controls` property, in the order in which they were
    /// given.
    pub fn controls(&self) -> Vec<ControlSetting> {
        let settings = self.settings.lock().unwrap();
        settings.controls.as_deref().map(properties::control_settings).unwrap_or_default()
    }

    /// Sets the controls in `extra-controls`. Each control that cannot be set causes a warning on
    /// the bus, and the stream goes on.
    pub fn apply_controls(&self, element: &impl ElementImpl) {
        let Some(device) = self.device() else {
            return;
        };
        for (ControlSetting { name, .. }, error) in device.set_controls(&self.controls()) {
            gst::element_imp_warning!(
                element,
                gst::ResourceError::Settings,
                ("extra-controls: {name} of \"{}\" was not set: {error}", device.path())
            );
        }
    }
}
