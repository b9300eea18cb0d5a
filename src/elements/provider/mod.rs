//! `v4l2pixdeviceprovider` lets a `GstDeviceMonitor` find the cameras that `v4l2src` cannot show.

mod imp;
mod listed_camera;

use gst::prelude::*;

glib::wrapper! {
    pub struct Provider(ObjectSubclass<imp::Provider>) @extends gst::DeviceProvider, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    // A device monitor ignores providers whose rank is below marginal.
    let (name, rank) = ("v4l2pixdeviceprovider", gst::Rank::SECONDARY);
    gst::DeviceProvider::register(Some(plugin), name, rank, Provider::static_type())
}
