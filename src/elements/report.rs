//! Turns errors into messages on the pipeline's bus.

use std::fmt::Display;
use std::panic::Location;

use gst::subclass::prelude::*;

/// Returns a stream format error whose text is `cause`. The message records the caller's file and
/// line, so that a bug report shows which check failed.
#[track_caller]
pub fn format_error(cause: impl Display) -> gst::ErrorMessage {
    let (caller, text) = (Location::caller(), cause.to_string());
    let error = gst::StreamError::Format;
    gst::ErrorMessage::new(&error, Some(&text), None, caller.file(), "", caller.line())
}

/// Converts any printable error into a stream format error.
pub trait OrFormatError<T> {
    /// Converts the error of this result into a GStreamer stream format error. Unlike
    /// `map_err(format_error)`, this records the file and line of its caller.
    fn or_format_error(self) -> Result<T, gst::ErrorMessage>;
}

impl<T, E: Display> OrFormatError<T> for Result<T, E> {
    #[track_caller]
    fn or_format_error(self) -> Result<T, gst::ErrorMessage> {
        match self {
            Ok(value) => Ok(value),
            Err(cause) => Err(format_error(cause)),
        }
    }
}

/// Posts the error of a failed result on the bus, and converts it to the error type that a base
/// class's virtual method has to return.
pub trait Report<T> {
    /// Reports a failure while processing a buffer, which ends the stream.
    fn or_flow_error(self, element: &impl ElementImpl) -> Result<T, gst::FlowError>;

    /// Reports a failure while negotiating, which refuses the caps.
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
