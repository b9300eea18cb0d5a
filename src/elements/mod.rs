//! The four elements, and the pieces that they share.

mod convert;
mod endpoint;
mod input;
mod parse;
mod pool;
mod sink;
mod source;

use gst::subclass::prelude::*;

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
