//! The values of the converter's properties, and what follows from them for a given input.

use std::collections::BTreeSet;

use glib::prelude::*;

use super::development::Development;
use super::matrix_text::{self, MatrixError};
use crate::caps;
use crate::elements::report::format_error;
use crate::elements::subclass::typed;
use crate::format::{Family, Format, Layout, NameError, Namespace, Order, Packing};
use crate::pixels::{Demosaic, Dither, Options, Sensor};

/// The properties whose values can change the output caps.
pub const PROPERTIES_IN_CAPS: [&str; 9] = [
    "bayer-order",
    "demosaic",
    "view",
    "tone-curve",
    "color-matrix",
    "alpha",
    "legacy-alpha",
    "develop",
    "tuning-file",
];

/// The values of the `bayer-order` property, which overrides the Bayer pattern of the input's
/// format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstV4l2PixBayerOrder")]
pub enum BayerOrder {
    #[default]
    #[enum_value(name = "As the format says", nick = "auto")]
    Auto,
    #[enum_value(name = "Red and green, over green and blue", nick = "rggb")]
    Rggb,
    #[enum_value(name = "Blue and green, over green and red", nick = "bggr")]
    Bggr,
    #[enum_value(name = "Green and red, over blue and green", nick = "grbg")]
    Grbg,
    #[enum_value(name = "Green and blue, over red and green", nick = "gbrg")]
    Gbrg,
    #[enum_value(name = "Grey", nick = "none")]
    None,
}

/// The values of the `view` property, which selects one picture of a two-picture format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstV4l2PixView")]
pub enum View {
    #[default]
    #[enum_value(name = "The left eye, or infrared", nick = "first")]
    First,
    #[enum_value(name = "The right eye, or depth", nick = "second")]
    Second,
}

#[derive(Clone)]
pub struct Settings {
    /// The text of the `input-format` property, and the result of looking that name up.
    input_format: Option<(String, Result<&'static Format, NameError>)>,
    /// The text of the `color-matrix` property, and its parse error if it has one.
    colour_matrix: Option<(String, Option<MatrixError>)>,
    pub input_stride: u32,
    pub bayer_order: BayerOrder,
    pub view: View,
    pub legacy_alpha: bool,
    pub n_threads: u32,
    /// The values of the properties that control the pixel conversion, before the `develop`
    /// property and the tuning file fill in those that are unset.
    pub options: Options,
    pub development: Development,
    /// The names of the properties that the application has set, which `develop` does not override.
    assigned: BTreeSet<&'static str>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            input_format: None,
            colour_matrix: None,
            input_stride: 0,
            bayer_order: BayerOrder::default(),
            view: View::default(),
            legacy_alpha: false,
            n_threads: 1,
            options: Options::default(),
            development: Development::default(),
            assigned: BTreeSet::new(),
        }
    }
}

impl Settings {
    /// Returns whether the `input-format` property is set.
    pub fn overrides_format(&self) -> bool {
        self.input_format.is_some()
    }

    /// Returns the format in which input with `caps` is read: that of the `input-format` property
    /// if it is set, and otherwise that of the caps. Returns `Ok(None)` if the converter cannot
    /// read the caps, and an error if the property names no format.
    pub fn input_format(
        &self,
        caps: &gst::Caps,
    ) -> Result<Option<&'static Format>, gst::ErrorMessage> {
        Ok(self.format_override()?.or(caps::format_of(caps)))
    }

    pub fn format_override(&self) -> Result<Option<&'static Format>, gst::ErrorMessage> {
        let format = self.input_format.as_ref().map(|(_, format)| format.clone());
        format.transpose().map_err(|error| format_error(format!("input-format: {error}")))
    }

    /// Returns the text of an error if `color-matrix` or `tuning-file` has an unusable value, and
    /// the name by which messages call that setting.
    pub fn error(&self) -> Option<(String, &'static str)> {
        let matrix_error = self.colour_matrix.as_ref().and_then(|(_, error)| error.as_ref());
        let matrix_error = matrix_error.map(|error| (format!("color-matrix: {error}"), "matrix"));
        matrix_error.or_else(|| Some((self.development.tuning_error()?.to_string(), "tuning")))
    }

    /// Returns the raw processing settings (levels, gains, colour matrix and so on) for input of
    /// `layout`, including those that the `develop` property and the tuning file supply.
    pub fn sensor_for(&self, layout: &Layout) -> Sensor {
        self.development.complete(self.options.sensor, layout, |name| self.assigned.contains(name))
    }

    /// Returns the `input-stride` property in bytes, or `None` if it is not set.
    pub fn stride(&self) -> Option<i64> {
        (self.input_stride != 0).then_some(self.input_stride.into())
    }

    /// Returns the pixel layout in which `format` is read, after the properties `legacy-alpha`,
    /// `view` and `bayer-order` have been applied to it.
    pub fn layout_of(&self, format: &Format) -> Layout {
        let mut layout =
            format.layout.with_legacy_alpha(self.legacy_alpha).with_view(self.view == View::Second);
        layout.family = self.family_of(format);
        layout
    }

    fn family_of(&self, format: &Format) -> Family {
        match self.bayer_order {
            _ if !format.layout.family.is_sensor() => format.layout.family,
            BayerOrder::Auto => format.layout.family,
            BayerOrder::Rggb => Family::Bayer(Order::Rggb),
            BayerOrder::Bggr => Family::Bayer(Order::Bggr),
            BayerOrder::Grbg => Family::Bayer(Order::Grbg),
            BayerOrder::Gbrg => Family::Bayer(Order::Gbrg),
            BayerOrder::None => Family::Grey,
        }
    }

    /// Returns whether the `alpha` property asks for a translucent picture.
    pub fn adds_alpha(&self) -> bool {
        self.options.alpha != u8::MAX
    }

    /// Returns whether any property that acts on Bayer or grey samples differs from its default.
    pub fn has_sensor_settings(&self) -> bool {
        self.options.sensor != Sensor::default()
            || self.bayer_order != BayerOrder::Auto
            || self.development.is_in_use()
    }

    /// Returns whether any property is set that only takes effect if the converter decodes the
    /// pixels, as opposed to passing buffers through.
    pub fn needs_pixels(&self) -> bool {
        self.has_sensor_settings()
            || self.adds_alpha()
            || self.options.dither != Dither::None
            || self.stride().is_some()
    }

    /// Returns whether input in `format` is left unchanged whenever downstream accepts it. Such
    /// passthrough is preferred for GStreamer's YUV formats and its uncommon RGB and grey ones,
    /// unless a property changes their samples.
    pub fn prefers_passthrough(&self, format: &Format) -> bool {
        let is_adjusted = self.overrides_format()
            || (format.layout.family.is_sensor() && self.has_sensor_settings());
        format.namespace == Namespace::Raw && !format.is_preferred_input() && !is_adjusted
    }

    /// Returns whether the half-size demosaic is selected, which halves the width and height of
    /// Bayer input.
    pub fn may_halve(&self) -> bool {
        self.options.sensor.demosaic == Demosaic::Half
    }

    /// Returns whether input in `format` comes out at half its width and height, as Bayer does with
    /// the half-size demosaic.
    pub fn halves(&self, format: &Format) -> bool {
        self.options.sensor.halves(self.family_of(format))
    }

    /// Returns whether replacing the settings `other` with these settings can change which output
    /// caps the converter prefers, so that it must renegotiate.
    pub fn needs_other_caps(&self, other: &Self) -> bool {
        let stated_in_caps = |settings: &Self| {
            // What `develop` does depends on the input, so both kinds of sensor are considered.
            let colour_of = |family: Family| {
                let sensor = settings.sensor_for(&Layout::new(family, Packing::LsbFirst, "s16"));
                (sensor.tone_curve, sensor.colour_matrix.is_some())
            };
            (
                settings.may_halve(),
                [Family::Grey, Family::Bayer(Order::Rggb)].map(colour_of),
                settings.bayer_order,
                settings.view,
                settings.adds_alpha(),
                settings.legacy_alpha,
            )
        };
        stated_in_caps(self) != stated_in_caps(other)
    }

    /// Copies the value of the property `name` from the settings `other`. If the application has
    /// not set that property in `other`, it counts as unset here too.
    pub fn copy_property(&mut self, name: &'static str, other: &Self) {
        self.set(name, &other.get(name));
        if !other.assigned.contains(name) {
            self.assigned.remove(name);
        }
    }

    pub fn set(&mut self, name: &'static str, value: &glib::Value) {
        self.assigned.insert(name);
        let sensor = &mut self.options.sensor;
        match name {
            "input-format" => {
                let text = typed::<Option<&str>>(value).filter(|text| !text.is_empty());
                self.input_format =
                    text.map(|text| (text.to_owned(), Format::from_user_text(text)));
            }
            "color-matrix" => {
                let text = typed::<Option<&str>>(value);
                let matrix = matrix_text::parse(text.unwrap_or_default());
                sensor.colour_matrix = matrix.clone().unwrap_or_default();
                self.colour_matrix = text.map(|text| (text.to_owned(), matrix.err()));
                if text.is_none() {
                    self.assigned.remove(name);
                }
            }
            "develop" => self.development.is_on = typed(value),
            "tuning-file" => self.development.set_tuning_path(typed(value)),
            "color-temperature" => self.development.colour_temperature = typed(value),
            "input-stride" => self.input_stride = typed(value),
            "bayer-order" => self.bayer_order = typed(value),
            "view" => self.view = typed(value),
            "alpha" => self.options.alpha = typed::<u32>(value) as u8,
            "legacy-alpha" => self.legacy_alpha = typed(value),
            "dither" => self.options.dither = typed(value),
            "n-threads" => self.n_threads = typed(value),
            "sample-shift" => sensor.sample_shift = typed(value),
            "demosaic" => sensor.demosaic = typed(value),
            "black-level" => sensor.black_level = typed(value),
            "white-level" => sensor.white_level = typed(value),
            "auto-level" => sensor.auto_level = typed(value),
            "red-gain" => sensor.gains[0] = typed(value),
            "green-gain" => sensor.gains[1] = typed(value),
            "blue-gain" => sensor.gains[2] = typed(value),
            "auto-white-balance" => sensor.auto_white_balance = typed(value),
            "tone-curve" => sensor.tone_curve = typed(value),
            _ => unreachable!("no property {name}"),
        }
    }

    pub fn get(&self, name: &str) -> glib::Value {
        let sensor = &self.options.sensor;
        match name {
            "input-format" => self.input_format.as_ref().map(|(text, _)| text).to_value(),
            "color-matrix" => self.colour_matrix.as_ref().map(|(text, _)| text).to_value(),
            "develop" => self.development.is_on.to_value(),
            "tuning-file" => self.development.tuning_path().to_value(),
            "color-temperature" => self.development.colour_temperature.to_value(),
            "input-stride" => self.input_stride.to_value(),
            "bayer-order" => self.bayer_order.to_value(),
            "view" => self.view.to_value(),
            "alpha" => u32::from(self.options.alpha).to_value(),
            "legacy-alpha" => self.legacy_alpha.to_value(),
            "dither" => self.options.dither.to_value(),
            "n-threads" => self.n_threads.to_value(),
            "sample-shift" => sensor.sample_shift.to_value(),
            "demosaic" => sensor.demosaic.to_value(),
            "black-level" => sensor.black_level.to_value(),
            "white-level" => sensor.white_level.to_value(),
            "auto-level" => sensor.auto_level.to_value(),
            "red-gain" => sensor.gains[0].to_value(),
            "green-gain" => sensor.gains[1].to_value(),
            "blue-gain" => sensor.gains[2].to_value(),
            "auto-white-balance" => sensor.auto_white_balance.to_value(),
            "tone-curve" => sensor.tone_curve.to_value(),
            _ => unreachable!("no property {name}"),
        }
    }
}
