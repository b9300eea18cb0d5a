//! `v4l2pixcamsrc` gives an upright, exposed and developed picture of any size from any camera.
//!
//! ```sh
//! gst-launch-1.0 v4l2pixcamsrc ! videoconvert ! autovideosink
//! ```

mod crop;
mod imp;
mod uri;

use gst::prelude::*;

pub const FACTORY_NAME: &str = "v4l2pixcamsrc";

glib::wrapper! {
    pub struct Camera(ObjectSubclass<imp::Camera>)
        @extends gst::Bin, gst::Element, gst::Object,
        @implements gst::ChildProxy, gst::URIHandler;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), FACTORY_NAME, gst::Rank::NONE, Camera::static_type())
}
