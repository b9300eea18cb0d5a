//! The converter's debug category.

use once_cell::sync::Lazy;

pub static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixconvert",
        gst::DebugColorFlags::empty(),
        Some("V4L2 pixel format converter"),
    )
});
