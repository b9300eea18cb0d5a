//! Loads samples of any bit depth and packing, aligning each to the top of a 16-bit lane.

mod gather;
mod layout;
mod load;
mod unpacked;

pub use layout::SampleLayout;
pub(in crate::pixels) use layout::with_loader;
pub use load::Load;
