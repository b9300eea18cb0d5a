//! The values of the converter's properties, and what follows from them for a given input.

use std::collections::BTreeSet;

use glib::prelude::*;

use super::development::Development;
use super::matrix_text::{self, MatrixError};
use crate::caps;
use crate::elements::report::format_error;
use crate::elements::subclass::typed;
use crate::format::{Family, Format, Layout, NameError, Namespace, Order, Packing, Size};
use crate::pixels::{AlphaMode, Conversion, Demosaic, Options, Sensor, Transparency};

/// The properties whose values can change the output caps.
pub const PROPERTIES_IN_CAPS: [&str; 12] = [
    "bayer-order",
    "demosaic",
    "view",
    "tone-curve",
    "color-matrix",
    "alpha",
    "alpha-mode",
    "background",
    "color-key",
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

/// The text of a property that names a format, and the result of looking that name up.
#[derive(Clone, Default)]
struct NamedFormat(Option<(String, Result<&'static Format, NameError>)>);

impl NamedFormat {
    fn new(text: Option<&str>) -> Self {
        let text = text.filter(|text| !text.is_empty());
        Self(text.map(|text| (text.to_owned(), Format::from_user_text(text))))
    }

    fn text(&self) -> Option<&String> {
        self.0.as_ref().map(|(text, _)| text)
    }

    /// Returns the format, or an error that starts with the name of the `property`.
    fn format(&self, property: &str) -> Result<Option<&'static Format>, gst::ErrorMessage> {
        let format = self.0.as_ref().map(|(_, format)| format.clone());
        format.transpose().map_err(|error| format_error(format!("{property}: {error}")))
    }
}

#[derive(Clone)]
pub struct Settings {
    input_format: NamedFormat,
    output_format: NamedFormat,
    /// The text of the `color-matrix` property, and its parse error if it has one.
    colour_matrix: Option<(String, Option<MatrixError>)>,
    pub input_stride: u32,
    pub output_stride: u32,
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
            input_format: NamedFormat::default(),
            output_format: NamedFormat::default(),
            colour_matrix: None,
            input_stride: 0,
            output_stride: 0,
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
        self.input_format.text().is_some()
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
        self.input_format.format("input-format")
    }

    /// Returns the format of the `output-format` property, under V4L2's name if it has one. It fails
    /// if the converter cannot write that format.
    pub fn output_format(&self) -> Result<Option<&'static Format>, gst::ErrorMessage> {
        let Some(format) = self.output_format.format("output-format")?.map(Format::v4l2_twin)
        else {
            return Ok(None);
        };
        let obstacle = match format {
            _ if !format.is_writable => "can be read, but not written",
            _ if !caps::is_available(format) => "needs a newer GStreamer",
            _ => return Ok(Some(format)),
        };
        Err(format_error(format!("output-format: {} {obstacle}", format.name)))
    }

    /// Returns whether `format` is one of the names that the `output-format` property's format has
    /// in caps. Every writable format is if the property is not set.
    pub fn may_write(&self, format: &Format) -> bool {
        let is_named = |wanted: &Format| match format.namespace {
            Namespace::V4l2 => format == wanted,
            _ => format.layout == wanted.layout.with_legacy_alpha(self.legacy_alpha),
        };
        format.is_writable && self.output_format().ok().flatten().is_none_or(is_named)
    }

    /// Returns the conversion from `input` to `output` with these settings, for progressive
    /// full-range frames.
    pub fn conversion(&self, input: &Format, output: &Format, size: Size) -> Conversion {
        let (from, to) =
            (self.layout_of(input), output.layout.with_legacy_alpha(self.legacy_alpha));
        let options = Options { sensor: self.sensor_for(&from), ..self.options };
        Conversion { options, ..Conversion::new(from, to, size) }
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

    /// Returns whether the properties ask for a translucent picture, whatever the input is.
    pub fn adds_alpha(&self) -> bool {
        let Transparency { alpha, key, .. } = self.options.transparency;
        (alpha != u8::MAX || key.is_some()) && !self.removes_alpha()
    }

    /// Returns whether the properties make every picture opaque.
    pub fn removes_alpha(&self) -> bool {
        let transparency @ Transparency { alpha, mode, .. } = &self.options.transparency;
        transparency.background_alpha() == u8::MAX || (*mode, *alpha) == (AlphaMode::Set, u8::MAX)
    }

    /// Returns whether any property that acts on Bayer or grey samples differs from its default.
    pub fn has_sensor_settings(&self) -> bool {
        self.options.sensor != Sensor::default()
            || self.bayer_order != BayerOrder::Auto
            || self.development.is_in_use()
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
                (settings.adds_alpha(), settings.removes_alpha()),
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
        let Options { sensor, transparency, .. } = &mut self.options;
        match name {
            "input-format" => self.input_format = NamedFormat::new(typed(value)),
            "output-format" => self.output_format = NamedFormat::new(typed(value)),
            "output-stride" => self.output_stride = typed(value),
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
            "alpha" => transparency.alpha = typed::<u32>(value) as u8,
            "alpha-mode" => transparency.mode = typed(value),
            "input-premultiplied" => transparency.is_input_premultiplied = typed(value),
            "output-premultiplied" => transparency.is_output_premultiplied = typed(value),
            "background" => transparency.background = typed(value),
            "color-key" => transparency.key = typed::<i32>(value).try_into().ok(),
            "alpha-threshold" => transparency.threshold = typed::<u32>(value) as u8,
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
        let Options { sensor, transparency, .. } = &self.options;
        match name {
            "input-format" => self.input_format.text().to_value(),
            "output-format" => self.output_format.text().to_value(),
            "output-stride" => self.output_stride.to_value(),
            "color-matrix" => self.colour_matrix.as_ref().map(|(text, _)| text).to_value(),
            "develop" => self.development.is_on.to_value(),
            "tuning-file" => self.development.tuning_path().to_value(),
            "color-temperature" => self.development.colour_temperature.to_value(),
            "input-stride" => self.input_stride.to_value(),
            "bayer-order" => self.bayer_order.to_value(),
            "view" => self.view.to_value(),
            "alpha" => u32::from(transparency.alpha).to_value(),
            "alpha-mode" => transparency.mode.to_value(),
            "input-premultiplied" => transparency.is_input_premultiplied.to_value(),
            "output-premultiplied" => transparency.is_output_premultiplied.to_value(),
            "background" => transparency.background.to_value(),
            "color-key" => transparency.key.map_or(-1, |key| key as i32).to_value(),
            "alpha-threshold" => u32::from(transparency.threshold).to_value(),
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
