//! The debug category for decisions about incoming buffers.

use once_cell::sync::Lazy;

pub static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixinput",
        gst::DebugColorFlags::empty(),
        Some("Strides and offsets of the frames that v4l2pix elements receive"),
    )
});
