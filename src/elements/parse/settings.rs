//! Declares the parser's properties and stores their values.

use glib::prelude::*;
use gst::prelude::GstParamSpecBuilderExt;

use crate::elements::subclass::typed;

pub const DEFAULT_RATE: (i32, i32) = (25, 1);

/// The values of the parser's properties. A value of 0 or `None` means that the property is unset,
/// and is then taken from upstream's caps or from a default.
#[derive(Clone, Default)]
pub struct Settings {
    pub format: Option<String>,
    pub width: u32,
    pub height: u32,
    pub stride: u32,
    pub plane_height: u32,
    pub frame_size: u32,
    pub offset: u64,
    pub framerate: Option<gst::Fraction>,
}

impl Settings {
    pub fn properties() -> Vec<glib::ParamSpec> {
        let number = |name: &str, nick: &str, blurb: &str| {
            glib::ParamSpecUInt::builder(name).nick(nick).blurb(blurb).mutable_ready().build()
        };
        vec![
            glib::ParamSpecString::builder("format")
                .nick("Format")
                .blurb(
                    "A FourCC such as AR15, or the format's name in the kernel or another tool \
                     (unset = from the caps)",
                )
                .mutable_ready()
                .build(),
            number("width", "Width", "Pixels in a row, up to 32768 (0 = from the caps)"),
            number("height", "Height", "Rows in a frame, up to 32768 (0 = from the caps)"),
            number(
                "stride",
                "Stride",
                "Bytes from one row to the next (0 = from the caps, or else unpadded)",
            ),
            number(
                "plane-height",
                "Plane height",
                "Rows that the first plane occupies, including padding rows (0 = the height)",
            ),
            number(
                "frame-size",
                "Frame size",
                "Bytes from one frame to the next (0 = the size of all planes)",
            ),
            glib::ParamSpecUInt64::builder("offset")
                .nick("Offset")
                .blurb(
                    "Bytes before the first frame; with frame-size, also a header on every frame",
                )
                .maximum(i64::MAX as u64)
                .mutable_ready()
                .build(),
            gst::ParamSpecFraction::builder("framerate")
                .nick("Frame rate")
                .blurb(
                    "Frames in a second (unset = from the caps, or else the default; 0/1 = unknown)",
                )
                .minimum(gst::Fraction::new(0, 1))
                .maximum(gst::Fraction::new(i32::MAX, 1))
                .default_value(DEFAULT_RATE.into())
                .mutable_ready()
                .build(),
        ]
    }

    /// Returns whether the format, width and height are all set, so that no caps are needed.
    pub fn is_complete(&self) -> bool {
        self.format.is_some() && self.width != 0 && self.height != 0
    }

    pub fn set(&mut self, name: &str, value: &glib::Value) {
        match name {
            "format" => {
                self.format = typed::<Option<String>>(value).filter(|text| !text.is_empty())
            }
            "width" => self.width = typed(value),
            "height" => self.height = typed(value),
            "stride" => self.stride = typed(value),
            "plane-height" => self.plane_height = typed(value),
            "frame-size" => self.frame_size = typed(value),
            "offset" => self.offset = typed(value),
            "framerate" => self.framerate = Some(typed(value)),
            _ => unreachable!("no property {name}"),
        }
    }

    pub fn get(&self, name: &str) -> glib::Value {
        match name {
            "format" => self.format.to_value(),
            "width" => self.width.to_value(),
            "height" => self.height.to_value(),
            "stride" => self.stride.to_value(),
            "plane-height" => self.plane_height.to_value(),
            "frame-size" => self.frame_size.to_value(),
            "offset" => self.offset.to_value(),
            "framerate" => self.framerate.unwrap_or(DEFAULT_RATE.into()).to_value(),
            _ => unreachable!("no property {name}"),
        }
    }
}
