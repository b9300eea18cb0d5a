//! The four elements, and the pieces that they share.

mod convert;
mod device_common;
#[cfg(all(test, feature = "harness"))]
mod fuzz;
mod input;
mod memory;
mod parse;
mod pool;
mod sink;
mod source;

use gst::subclass::prelude::*;

use crate::format::{Format, Geometry};

const AUTHOR: &str = "The v4l2pix developers";

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    convert::register(plugin)?;
    parse::register(plugin)?;
    source::register(plugin)?;
    sink::register(plugin)
}

fn pad_template(direction: gst::PadDirection, caps: &gst::Caps) -> gst::PadTemplate {
    let name = if direction == gst::PadDirection::Src { "src" } else { "sink" };
    gst::PadTemplate::new(name, direction, gst::PadPresence::Always, caps)
        .expect("the name and the caps are valid")
}

/// A property's value, whose type GObject has checked.
fn typed<'a, T: glib::value::FromValue<'a>>(value: &'a glib::Value) -> T {
    value.get().expect("type checked upstream")
}

/// Tells where the rows of a format of `video/x-raw` lie.
fn add_video_meta(
    buffer: &mut gst::BufferRef,
    format: &Format,
    geometry: &Geometry,
) -> Result<(), glib::BoolError> {
    let (offsets, strides): (Vec<usize>, Vec<i32>) =
        geometry.planes().iter().map(|plane| (plane.offset, plane.stride as i32)).unzip();
    let (width, height) = (geometry.size.width as u32, geometry.size.height as u32);
    let (flags, format) =
        (gst_video::VideoFrameFlags::empty(), gst_video::VideoFormat::from_string(format.name));
    gst_video::VideoMeta::add_full(buffer, flags, format, width, height, &offsets, &strides)
        .map(drop)
}

fn format_error(cause: impl std::fmt::Display) -> gst::ErrorMessage {
    gst::error_msg!(gst::StreamError::Format, ("{cause}"))
}

/// Puts an error on the bus, and leaves the caller with what its base class wants to hear.
trait Report<T> {
    fn or_flow_error(self, element: &impl ElementImpl) -> Result<T, gst::FlowError>;
    fn or_refusal(self, element: &impl ElementImpl) -> Result<T, gst::LoggableError>;
}

impl<T> Report<T> for Result<T, gst::ErrorMessage> {
    fn or_flow_error(self, element: &impl ElementImpl) -> Result<T, gst::FlowError> {
        self.or_refusal(element).map_err(|_| gst::FlowError::Error)
    }

    fn or_refusal(self, element: &impl ElementImpl) -> Result<T, gst::LoggableError> {
        self.map_err(|error| {
            let refusal = gst::loggable_error!(gst::CAT_RUST, "{error}");
            element.post_error_message(error);
            refusal
        })
    }
}
