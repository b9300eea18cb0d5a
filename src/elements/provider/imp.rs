//! The `GstDeviceProvider` subclass behind `v4l2pixdeviceprovider`.

use std::collections::HashSet;

use gst::prelude::*;
use gst::subclass::prelude::*;
use once_cell::sync::Lazy;

use super::listed_camera::ListedCamera;
use crate::caps;
use crate::device::{Device, cameras};
use crate::elements::device_common::connect_device_log;
use crate::elements::subclass::AUTHOR;
use crate::format::Format;

#[derive(Default)]
pub struct Provider;

/// Returns whether `device` needs this plugin, because it is a raw sensor or because GStreamer has no
/// name for any of its formats. Other devices are left to the provider of `v4l2src`, so that no
/// webcam is listed twice.
fn needs_this_plugin(device: &Device) -> bool {
    // A format that the plugin does not know, such as MJPEG, may well be known to `v4l2src`.
    let formats: Vec<Option<&Format>> = device
        .format_descriptions()
        .iter()
        .map(|listed| Format::from_fourcc(listed.fourcc))
        .collect();
    let lacks_name =
        |format: &&'static Format| !format.gstreamer_twin().is_some_and(caps::is_available);
    device.raw_format().is_some()
        || formats.iter().all(|format| format.as_ref().is_some_and(lacks_name))
}

#[glib::object_subclass]
impl ObjectSubclass for Provider {
    const NAME: &'static str = "GstV4l2PixDeviceProvider";
    type Type = super::Provider;
    type ParentType = gst::DeviceProvider;
}

impl ObjectImpl for Provider {}

impl GstObjectImpl for Provider {}

impl DeviceProviderImpl for Provider {
    fn metadata() -> Option<&'static gst::subclass::DeviceProviderMetadata> {
        static METADATA: Lazy<gst::subclass::DeviceProviderMetadata> = Lazy::new(|| {
            gst::subclass::DeviceProviderMetadata::new(
                "V4L2 raw camera provider",
                "Source/Video",
                "Lists raw sensors, and V4L2 devices whose formats GStreamer has no name for",
                AUTHOR,
            )
        });
        Some(&METADATA)
    }

    fn probe(&self) -> Vec<gst::Device> {
        connect_device_log();
        // Several video nodes can capture from one sensor, and only the first of them is listed.
        let mut sensors = HashSet::new();
        let is_new = |device: &Device| {
            device.sensor_name().is_none_or(|name| sensors.insert(name.to_owned()))
        };
        cameras()
            .filter(needs_this_plugin)
            .filter(is_new)
            .map(|device| ListedCamera::new(&device).upcast())
            .collect()
    }

    /// Announces the cameras that are present now. Hot-plugging is not followed, since image
    /// sensors are permanently wired to the board.
    fn start(&self) -> Result<(), gst::LoggableError> {
        for device in self.probe() {
            self.obj().device_add(&device);
        }
        Ok(())
    }
}
