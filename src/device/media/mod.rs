//! Cameras behind the media controller.
//!
//! On most boards a video node is only the DMA engine at the end of a chain of sub-devices: a
//! sensor, a CSI-2 receiver, and perhaps an ISP or a scaler. Each pad in that chain has its own
//! format, and the kernel does not propagate formats along links. It only checks, when streaming
//! starts, that both ends of every enabled link agree. Until then the node accepts any size, and it
//! knows nothing about the sensor's modes, controls or frame rate.
//!
//! [`Camera`] configures the whole chain. It reaches the kernel only through the `Driver` trait, so
//! that unit tests can substitute models of drivers that the test VMs do not have.

mod bus_code;
mod camera;
mod driver;
mod graph;
mod kernel;
mod links;
mod metadata;
mod propagation;
mod route;
#[cfg(test)]
mod tests;
mod topology;

pub use camera::Camera;
pub use kernel::MediaDevice;
pub use links::describe_mismatches;
pub use metadata::{is_sensor_metadata_node, start_blocking_metadata_node};
