//! What `v4l2pixsrc` and `v4l2pixsink` have in common: the open device, the properties that
//! describe it, and the translation between the device's modes and GStreamer caps.

mod colorimetry;
mod device_caps;
mod errors;
mod layout;
mod log;
mod mismatch;
mod modes;
mod properties;
pub mod standard_caps;
mod state;

pub use device_caps::{enumerate as enumerate_caps, v4l2_template};
pub use errors::flow_error;
pub use layout::BufferLayout;
pub use log::connect as connect_device_log;
pub use mismatch::Refusal;
pub use modes::{apply_caps, caps_of_mode, rate_of_interval};
pub use properties::{extra_controls_spec, param_specs};
pub use state::DeviceState;
