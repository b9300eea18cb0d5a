//! `v4l2pixsrc` captures from a V4L2 device, including in formats for which `v4l2src` has no caps.
//!
//! ```sh
//! gst-launch-1.0 v4l2pixsrc device=/dev/video0 ! v4l2pixconvert ! videoconvert ! autovideosink
//! ```

mod candidates;
mod imp;
mod negotiation;
mod output;
mod stream;

use gst::prelude::*;

glib::wrapper! {
    pub struct Source(ObjectSubclass<imp::Source>)
        @extends gst_base::PushSrc, gst_base::BaseSrc, gst::Element, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "v4l2pixsrc", gst::Rank::NONE, Source::static_type())
}
