//! `v4l2pixconvert` converts between V4L2's pixel formats and GStreamer's, in either direction.
//!
//! ```sh
//! gst-launch-1.0 v4l2pixsrc ! video/x-v4l2,format=AR12 \
//!     ! v4l2pixconvert ! videoconvert ! autovideosink
//! ```

mod allocation;
mod applied;
mod caps_set;
mod choice;
mod colorimetry;
mod development;
mod fixate;
mod idle;
mod imp;
mod log;
mod matrix_text;
mod offers;
mod output;
mod output_planes;
mod properties;
mod query;
mod refusal;
mod renegotiation;
mod settings;
mod stream;
mod template;
mod upstream;
mod warnings;

use gst::prelude::*;

glib::wrapper! {
    pub struct Convert(ObjectSubclass<imp::Convert>)
        @extends gst_base::BaseTransform, gst::Element, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    #[cfg(feature = "doc")]
    {
        use crate::pixels::{AlphaMode, Demosaic, Dither, ToneCurve};
        use settings::{BayerOrder, View};
        for option in [
            AlphaMode::static_type(),
            BayerOrder::static_type(),
            Demosaic::static_type(),
            Dither::static_type(),
            ToneCurve::static_type(),
            View::static_type(),
        ] {
            option.mark_as_plugin_api(gst::PluginAPIFlags::empty());
        }
    }
    gst::Element::register(Some(plugin), "v4l2pixconvert", gst::Rank::NONE, Convert::static_type())
}
