//! Cameras behind the media controller.
//!
//! On most boards a video node is only the DMA engine at the end of a chain of sub-devices: a
//! sensor, a CSI-2 receiver, perhaps a scaler. Each pad of that chain has a format of its own, and
//! the kernel passes none along a link. It only checks, when streaming starts, that both ends of
//! every enabled link agree. The node accepts any size until then, and knows nothing of the
//! sensor's modes, controls or frame rate.
//!
//! [`Camera`] does that work. It reaches the kernel only through [`Driver`], so the tests can put
//! models of real boards in the kernel's place.

mod bus_code;
mod camera;
mod driver;
mod graph;
mod kernel;
mod links;
#[cfg(test)]
mod tests;
mod timing;
mod topology;
mod uapi;

pub use camera::Camera;
pub use kernel::MediaDevice;
pub use links::mismatches_around;
