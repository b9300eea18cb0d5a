//! Sends the device layer's log messages to the `v4l2pixdevice` debug category.

use std::fmt::Arguments;
use std::panic::Location;

use gst::prelude::*;
use once_cell::sync::Lazy;

use crate::device::log::{self, Level};

static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixdevice",
        gst::DebugColorFlags::empty(),
        Some("V4L2 and media controller ioctls of v4l2pixsrc and v4l2pixsink"),
    )
});

/// Registers the debug category and connects the device layer to it. It may be called repeatedly.
pub fn connect() {
    Lazy::force(&CAT);
    log::set_hook(forward);
}

fn forward(level: Level, location: &'static Location<'static>, message: Arguments) {
    let level = match level {
        Level::Info => gst::DebugLevel::Info,
        Level::Debug => gst::DebugLevel::Debug,
        Level::Trace => gst::DebugLevel::Trace,
    };
    if CAT.above_threshold(level) {
        let file = glib::GString::from(location.file());
        CAT.log(gst::Object::NONE, level, file.as_gstr(), "", location.line(), message);
    }
}
