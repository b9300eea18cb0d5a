//! The properties that the source has in addition to those that it shares with the sink.

use gst::prelude::*;

use crate::elements::subclass::typed;
use crate::isp::exposure::Goal;

/// The values of the properties for automatic exposure.
#[derive(Clone, Copy, Default)]
pub struct ExposureSettings {
    pub is_on: bool,
    pub goal: Goal,
}

impl ExposureSettings {
    pub fn param_specs() -> Vec<glib::ParamSpec> {
        vec![
            glib::ParamSpecBoolean::builder("auto-exposure")
                .nick("Automatic exposure")
                .blurb("Control a raw sensor's exposure time and analogue gain, so that the picture averages mid grey")
                .mutable_playing()
                .build(),
            glib::ParamSpecDouble::builder("exposure-compensation")
                .nick("Exposure compensation")
                .blurb("The number of stops by which automatic exposure makes the picture brighter")
                .minimum(-4.0)
                .maximum(4.0)
                .mutable_playing()
                .build(),
            glib::ParamSpecUInt::builder("power-line-frequency")
                .nick("Power line frequency")
                .blurb("The mains frequency in hertz, 50 or 60, whose flicker automatic exposure avoids (0 = none)")
                .maximum(60)
                .mutable_playing()
                .build(),
        ]
    }

    /// Sets the property `name`, and returns whether it is one of the automatic exposure
    /// properties.
    pub fn set(&mut self, name: &str, value: &glib::Value) -> bool {
        match name {
            "auto-exposure" => self.is_on = typed(value),
            "exposure-compensation" => self.goal.compensation = typed(value),
            "power-line-frequency" => self.goal.power_line_frequency = typed(value),
            _ => return false,
        }
        true
    }

    /// Returns the value of the property `name`, or `None` if it is not one of the automatic
    /// exposure properties.
    pub fn get(&self, name: &str) -> Option<glib::Value> {
        match name {
            "auto-exposure" => Some(self.is_on.to_value()),
            "exposure-compensation" => Some(self.goal.compensation.to_value()),
            "power-line-frequency" => Some(self.goal.power_line_frequency.to_value()),
            _ => None,
        }
    }
}
