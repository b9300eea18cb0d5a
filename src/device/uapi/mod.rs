//! The constants, structs and ioctls that we use from the kernel's `videodev2.h`, `v4l2-subdev.h`
//! and `media.h`, under the kernel's names.
//!
//! They are declared here so that the build needs neither libclang nor the target's kernel headers.
//! The macro that declares an item also records its value or its layout, and the tests have the C
//! compiler compare those records with the headers. So to use something new, add it to the list in
//! `constants`, `structs` or `ioctls`, and it is checked.

mod constants;
mod declare;
mod ioctls;
mod structs;
#[cfg(test)]
pub(super) mod tests;

pub use constants::*;
pub use ioctls::*;
pub use structs::*;
