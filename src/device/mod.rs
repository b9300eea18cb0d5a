//! V4L2 video devices, for capture and output, on the single- and the multi-planar API.
//!
//! A [`Device`] is one open video node. If a sensor feeds the node through the media controller,
//! the device's modes, controls and frame rate are those of the whole camera. [`Capture`] and
//! [`Playback`] stream through a device. Nothing here depends on GStreamer.
//!
//! Each layer imports only from the layers below it:
//!
//! | Layer | Modules |
//! |---|---|
//! | Streaming, and finding devices | `capture`, `playback`, `queue`, `discovery` |
//! | The device | `handle` |
//! | Sensors behind the media controller | `media` |
//! | What a sensor's controls mean | `sensor`, `blanking`, `exposure`, `field_of_view`, `orientation` |
//! | Groups of ioctls on one node | `buffer`, `controls`, `enumerate`, `metadata`, `pix_format`, `selection`, `signal`, `stream_params` |
//! | An open node | `node`, `quirks` |
//! | Plain data | `error`, `mode`, `log` |
//! | The kernel's interface | `uapi`, `ioctl` |

mod blanking;
mod buffer;
mod capture;
mod controls;
mod discovery;
mod enumerate;
mod error;
mod exposure;
mod field_of_view;
mod handle;
mod ioctl;
pub mod log;
mod media;
mod metadata;
mod mode;
mod node;
mod orientation;
mod pix_format;
mod playback;
mod queue;
mod quirks;
mod selection;
mod sensor;
mod signal;
mod stream_params;
pub mod uapi;

pub use capture::{Capture, Frame, Payload};
pub use controls::{ControlError, ControlSetting, ControlStatus, ControlValue};
pub use discovery::{cameras, video_nodes};
pub use enumerate::{DimensionRange, FrameIntervals, SizeRange, SupportedFormat};
pub use error::{DeviceError, ErrorKind};
pub use exposure::{ExposureControls, RangedValue};
pub use handle::Device;
pub use media::is_sensor_metadata_node;
pub use metadata::MetadataStream;
pub use mode::{Colorimetry, Direction, FieldOrder, FrameInterval, Mode};
pub use orientation::{Mounting, Orientation};
pub use pix_format::capture_mode;
pub use playback::Playback;
pub use quirks::capture_formats_without_fourcc;
