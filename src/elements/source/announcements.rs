//! The events that tell downstream about a camera's sensor and about which way up its frames are.

use crate::device::{Device, Orientation};
use crate::elements::sensor_event::SensorInfo;

/// Returns the events that tell downstream about the image sensor of `device` and the orientation
/// of its frames. There are none for a device that has no sensor and does not report how it is
/// mounted.
pub fn events(device: &Device) -> impl Iterator<Item = gst::Event> {
    let sensor = device.has_sensor().then(|| sensor_event(device));
    sensor.into_iter().chain(device.mounting().orientation().map(orientation_tag))
}

fn sensor_event(device: &Device) -> gst::Event {
    let name = device.sensor_name().unwrap_or(device.name()).to_owned();
    SensorInfo { name, view: device.sensor_view() }.to_event()
}

fn orientation_tag(Orientation { is_mirrored, clockwise_degrees }: Orientation) -> gst::Event {
    let text = format!("{}rotate-{clockwise_degrees}", if is_mirrored { "flip-" } else { "" });
    let mut tags = gst::TagList::new();
    tags.make_mut().add::<gst::tags::ImageOrientation>(&text.as_str(), gst::TagMergeMode::Replace);
    gst::event::Tag::new(tags)
}
