//! `v4l2pixparse` cuts a raw dump or a pipe into timed frames.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=dump.raw ! v4l2pixparse format=BGRH width=640 height=480 \
//!     ! v4l2pixconvert ! pngenc ! multifilesink
//! ```

mod allocation_guard;
mod framing;
mod imp;
mod log;
mod output;
mod settings;
mod timeline;

use gst::prelude::*;

glib::wrapper! {
    pub struct Parse(ObjectSubclass<imp::Parse>)
        @extends gst_base::BaseParse, gst::Element, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "v4l2pixparse", gst::Rank::NONE, Parse::static_type())
}
