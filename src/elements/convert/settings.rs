//! The converter's properties.

use glib::prelude::*;
use gst::prelude::GstParamSpecBuilderExt;

use crate::caps;
use crate::elements::{format_error, typed};
use crate::format::{Format, UnknownFormat};
use crate::pixels::{Demosaic, Dither, Options, ToneCurve};

const LARGEST_GAIN: f64 = 65536.0;

#[derive(Clone)]
pub struct Settings {
    /// As the user wrote it, and what that means.
    input_format: Option<(String, Result<&'static Format, UnknownFormat>)>,
    pub input_stride: u32,
    pub legacy_alpha: bool,
    pub n_threads: u32,
    pub options: Options,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            input_format: None,
            input_stride: 0,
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

    pub fn properties() -> Vec<glib::ParamSpec> {
        let defaults = Self::default();
        let gain = |name: &str, colour: &str| {
            glib::ParamSpecDouble::builder(name)
                .nick(&format!("{colour} gain"))
                .blurb(&format!(
                    "{colour} Bayer samples are multiplied by this, and clip at full scale"
                ))
                .minimum(0.0)
                .maximum(LARGEST_GAIN)
                .default_value(1.0)
                .mutable_playing()
                .build()
        };
        vec![
            glib::ParamSpecString::builder("input-format")
                .nick("Input format")
                .blurb(
                    "What the input really is, whatever its caps say: a FourCC such as AR15, \
                        its number, or its name in the kernel",
                )
                .mutable_ready()
                .build(),
            glib::ParamSpecUInt::builder("input-stride")
                .nick("Input stride")
                .blurb("Bytes from one input row to the next (0 = work it out)")
                .maximum(i32::MAX as u32)
                .mutable_playing()
                .build(),
            glib::ParamSpecUInt::builder("alpha")
                .nick("Alpha")
                .blurb("Alpha given to input that has none")
                .maximum(u8::MAX.into())
                .default_value(defaults.options.alpha.into())
                .mutable_playing()
                .build(),
            glib::ParamSpecBoolean::builder("legacy-alpha")
                .nick("Legacy alpha")
                .blurb("Read and write the spare bits of R444, RGBO, RGBQ, BGR4 and RGB4 as alpha")
                .mutable_playing()
                .build(),
            glib::ParamSpecEnum::builder::<Dither>("dither")
                .nick("Dither")
                .blurb("How to hide banding when narrowing below 8 bits")
                .mutable_playing()
                .build(),
            glib::ParamSpecUInt::builder("n-threads")
                .nick("Threads")
                .blurb("Most threads to convert a frame on (0 = one for each core)")
                .maximum(i32::MAX as u32)
                .default_value(defaults.n_threads)
                .mutable_playing()
                .build(),
            glib::ParamSpecUInt::builder("sample-shift")
                .nick("Sample shift")
                .blurb(
                    "Bits to shift each 16-bit Bayer or grey word right before reading \
                        its sample",
                )
                .maximum(15)
                .mutable_playing()
                .build(),
            glib::ParamSpecEnum::builder::<Demosaic>("demosaic")
                .nick("Demosaic")
                .blurb("How to work out the colours that a Bayer pixel lacks")
                .mutable_playing()
                .build(),
            glib::ParamSpecUInt::builder("black-level")
                .nick("Black level")
                .blurb(
                    "Subtracted from Bayer and grey samples, in their own units; the rest is \
                        stretched to full scale",
                )
                .maximum(u16::MAX.into())
                .mutable_playing()
                .build(),
            gain("red-gain", "Red"),
            gain("green-gain", "Green"),
            gain("blue-gain", "Blue"),
            glib::ParamSpecBoolean::builder("auto-white-balance")
                .nick("Automatic white balance")
                .blurb(
                    "Make the mean of a Bayer frame grey, smoothly over time; the three gains \
                        apply on top",
                )
                .mutable_playing()
                .build(),
            glib::ParamSpecEnum::builder::<ToneCurve>("tone-curve")
                .nick("Tone curve")
                .blurb("Curve for linear Bayer and grey samples, applied before depth is lost")
                .mutable_playing()
                .build(),
        ]
    }

    pub fn set(&mut self, name: &str, value: &glib::Value) {
        let options = &mut self.options;
        match name {
            "input-format" => {
                let text = typed::<Option<&str>>(value).filter(|text| !text.is_empty());
                self.input_format =
                    text.map(|text| (text.to_owned(), Format::from_user_text(text)));
            }
            "input-stride" => self.input_stride = typed(value),
            "alpha" => options.alpha = typed::<u32>(value) as u8,
            "legacy-alpha" => self.legacy_alpha = typed(value),
            "dither" => options.dither = typed(value),
            "n-threads" => self.n_threads = typed(value),
            "sample-shift" => options.sensor.sample_shift = typed(value),
            "demosaic" => options.demosaic = typed(value),
            "black-level" => options.sensor.black_level = typed(value),
            "red-gain" => options.sensor.gains[0] = typed(value),
            "green-gain" => options.sensor.gains[1] = typed(value),
            "blue-gain" => options.sensor.gains[2] = typed(value),
            "auto-white-balance" => options.auto_white_balance = typed(value),
            "tone-curve" => options.sensor.tone_curve = typed(value),
            _ => unreachable!("no property {name}"),
        }
    }

    pub fn get(&self, name: &str) -> glib::Value {
        let options = &self.options;
        match name {
            "input-format" => self.input_format.as_ref().map(|(text, _)| text).to_value(),
            "input-stride" => self.input_stride.to_value(),
            "alpha" => u32::from(options.alpha).to_value(),
            "legacy-alpha" => self.legacy_alpha.to_value(),
            "dither" => options.dither.to_value(),
            "n-threads" => self.n_threads.to_value(),
            "sample-shift" => options.sensor.sample_shift.to_value(),
            "demosaic" => options.demosaic.to_value(),
            "black-level" => options.sensor.black_level.to_value(),
            "red-gain" => options.sensor.gains[0].to_value(),
            "green-gain" => options.sensor.gains[1].to_value(),
            "blue-gain" => options.sensor.gains[2].to_value(),
            "auto-white-balance" => options.auto_white_balance.to_value(),
            "tone-curve" => options.sensor.tone_curve.to_value(),
            _ => unreachable!("no property {name}"),
        }
    }
}
