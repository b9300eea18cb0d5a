//! Locates the frame in an incoming buffer and maps it for reading. The converter and the sink
//! share this code.

mod finder;
mod log;
mod mapped;

pub use finder::{FrameFinder, Placement};
pub use mapped::MappedFrame;
