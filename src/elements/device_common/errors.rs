//! Turns the device layer's errors into GStreamer's.

use gst::subclass::prelude::*;

use crate::device::{DeviceError, ErrorKind};

impl From<DeviceError> for gst::ErrorMessage {
    fn from(error: DeviceError) -> Self {
        let code = match error.kind {
            ErrorKind::Missing | ErrorKind::NoWriter | ErrorKind::Unplugged => {
                gst::ResourceError::NotFound
            }
            ErrorKind::Forbidden => gst::ResourceError::NotAuthorized,
            ErrorKind::Busy => gst::ResourceError::Busy,
            ErrorKind::NotV4l2 | ErrorKind::WrongDirection(_) | ErrorKind::NoStreaming => {
                gst::ResourceError::OpenReadWrite
            }
            ErrorKind::TooLittleMemory { .. } => gst::ResourceError::NoSpaceLeft,
            ErrorKind::SeveralSensors(_) => gst::ResourceError::Settings,
            ErrorKind::Failed { .. }
            | ErrorKind::CannotStart { .. }
            | ErrorKind::Interrupted
            | ErrorKind::SourceChanged => gst::ResourceError::Failed,
        };
        gst::error_msg!(code, ("{error}"))
    }
}

/// Returns the flow error with which the streaming thread reports `error`. An interrupted wait
/// means that the element is flushing. Any other error is also posted on the bus.
pub fn flow_error(element: &impl ElementImpl, error: DeviceError) -> gst::FlowError {
    if error.kind == ErrorKind::Interrupted {
        return gst::FlowError::Flushing;
    }
    element.post_error_message(error.into());
    gst::FlowError::Error
}
