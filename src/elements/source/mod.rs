//! `v4l2pixsrc` captures from a V4L2 device, including in formats for which `v4l2src` has no caps.
//!
//! ```sh
//! gst-launch-1.0 v4l2pixsrc device=/dev/video0 ! v4l2pixconvert ! videoconvert ! autovideosink
//! ```

mod announcements;
mod auto_exposure;
mod candidates;
mod imp;
mod negotiation;
mod output;
mod properties;
mod request;
mod stream;

use gst::prelude::*;
use gst::subclass::prelude::*;

pub use request::Request;

glib::wrapper! {
    pub struct Source(ObjectSubclass<imp::Source>)
        @extends gst_base::PushSrc, gst_base::BaseSrc, gst::Element, gst::Object;
}

impl Source {
    /// Makes this source the camera of `v4l2pixcamsrc`. It then sets the sensor's flips for an upright
    /// picture, and does not warn about a camera that exposes by itself. It also calls `request` at
    /// each negotiation, and chooses the mode that best serves the result.
    pub fn serve_application(&self, request: impl Fn() -> Request + Send + Sync + 'static) {
        let _ = self.imp().application.set(Box::new(request));
    }
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "v4l2pixsrc", gst::Rank::NONE, Source::static_type())
}
