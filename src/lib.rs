//! A GStreamer plugin for the V4L2 pixel formats that GStreamer has no name for.
//!
//! | Element | Job |
//! |---|---|
//! | `v4l2pixconvert` | Converts between V4L2's formats and GStreamer's, in either direction |
//! | `v4l2pixparse` | Cuts a raw dump or a pipe into timed frames |
//! | `v4l2pixsrc` | Captures from a device |
//! | `v4l2pixcamsrc` | Captures a viewable picture from any camera, including a raw sensor |
//! | `v4l2pixsink` | Plays to an output device |
//!
//! The elements are the interface. An application that links this crate calls
//! `plugin_register_static` once after `gst::init`, and then makes them by name.

#[cfg(feature = "plugin")]
mod caps;
#[cfg(feature = "plugin")]
mod elements;
#[cfg(test)]
#[path = "../tests/support/fuzz.rs"]
mod fuzz;

// These modules are public only so that the package's own command, tests and benchmarks can use
// them. They are not part of the supported interface, and may change in any release.
#[cfg(any(feature = "plugin", feature = "command", test))]
#[doc(hidden)]
pub mod device;
#[doc(hidden)]
pub mod format;
#[cfg(any(feature = "plugin", feature = "command", feature = "arm-model", test))]
#[doc(hidden)]
pub mod isp;
#[cfg(any(feature = "plugin", feature = "arm-model", test))]
#[doc(hidden)]
pub mod pixels;

#[cfg(feature = "plugin")]
use elements::register as plugin_init;

#[cfg(feature = "plugin")]
gst::plugin_define!(
    v4l2pix,
    env!("CARGO_PKG_DESCRIPTION"),
    plugin_init,
    env!("CARGO_PKG_VERSION"),
    "MPL-2.0",
    env!("CARGO_PKG_NAME"),
    env!("CARGO_PKG_NAME"),
    "Unknown package origin"
);
