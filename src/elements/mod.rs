//! The plugin's elements, each in a folder of its own, and the modules that they share.

mod camera;
mod convert;
mod device_common;
#[cfg(all(test, feature = "harness"))]
mod fuzz;
mod input;
mod memory;
mod misnamed;
mod parse;
mod pool;
mod provider;
mod report;
mod sensor_event;
mod sink;
mod source;
mod subclass;
mod video_meta;

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    convert::register(plugin)?;
    parse::register(plugin)?;
    source::register(plugin)?;
    sink::register(plugin)?;
    camera::register(plugin)?;
    provider::register(plugin)
}
