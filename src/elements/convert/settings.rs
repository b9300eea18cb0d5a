//! The values of the converter's properties.

use glib::prelude::*;

use super::matrix_text::{self, MatrixError};
use crate::caps;
use crate::elements::{format_error, typed};
use crate::format::{Family, Format, Layout, NameError, Order};
use crate::pixels::{Demosaic, Options};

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
    /// As the user wrote it, and what that means.
    input_format: Option<(String, Result<&'static Format, NameError>)>,
    /// As the user wrote it, and what is wrong with that.
    colour_matrix: Option<(String, Option<MatrixError>)>,
    pub input_stride: u32,
    pub bayer_order: BayerOrder,
    pub view: View,
    pub legacy_alpha: bool,
    pub n_threads: u32,
    pub options: Options,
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
        }
    }
}

impl Settings {
    pub fn overrides_format(&self) -> bool {
        self.input_format.is_some()
    }

    /// The user's word on the format comes before that of `caps`.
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

    /// What is wrong with the text of `color-matrix`.
    pub fn matrix_fault(&self) -> Option<String> {
        self.colour_matrix.as_ref()?.1.as_ref().map(|error| format!("color-matrix: {error}"))
    }

    pub fn stride(&self) -> Option<i64> {
        (self.input_stride != 0).then_some(self.input_stride.into())
    }

    /// How input of a format is read.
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

    pub fn may_halve(&self) -> bool {
        self.options.sensor.demosaic == Demosaic::Half
    }

    /// Whether input of a format comes out at half its size.
    pub fn halves(&self, format: &Format) -> bool {
        self.options.sensor.halves(self.family_of(format))
    }

    /// Whether the output's caps may have to be other than they are with `other`.
    pub fn needs_other_caps(&self, other: &Self) -> bool {
        let stated_in_caps = |settings: &Self| {
            let sensor = &settings.options.sensor;
            (
                settings.may_halve(),
                sensor.tone_curve,
                sensor.colour_matrix.is_some(),
                settings.bayer_order,
                settings.view,
            )
        };
        stated_in_caps(self) != stated_in_caps(other)
    }

    pub fn set(&mut self, name: &str, value: &glib::Value) {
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
            }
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
