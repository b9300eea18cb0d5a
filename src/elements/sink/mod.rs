//! `v4l2pixsink` plays to a V4L2 output device.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc ! v4l2pixconvert ! video/x-v4l2,format=AR15 \
//!     ! v4l2pixsink device=/dev/video1
//! ```

mod imp;
mod stream;

use gst::prelude::*;

glib::wrapper! {
    pub struct Sink(ObjectSubclass<imp::Sink>)
        @extends gst_video::VideoSink, gst_base::BaseSink, gst::Element, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "v4l2pixsink", gst::Rank::NONE, Sink::static_type())
}
