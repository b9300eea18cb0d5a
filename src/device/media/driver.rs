//! The kernel operations that are needed to configure a camera's media graph, as a trait that tests
//! can implement.

use rustix::io::Result;

use super::bus_code;
use super::graph::{EntityId, Graph, Link, Pad};
use crate::device::controls::Controls;
use crate::device::enumerate::SizeRange;
use crate::device::mode::{Colorimetry, FrameInterval, Mode};
use crate::device::quirks::Quirks;
use crate::device::uapi;

/// The format on a sub-device's pad, as in `struct v4l2_mbus_framefmt`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BusFormat {
    /// A `MEDIA_BUS_FMT_*` code. It describes the samples on the bus, not their packing in memory.
    pub code: u32,
    pub width: u32,
    pub height: u32,
    /// The field order of the frames, as an `enum v4l2_field`.
    pub field: u32,
    pub colorimetry: Colorimetry,
}

impl BusFormat {
    /// Returns the width and the height, in pixels.
    pub fn size(&self) -> (u32, u32) {
        (self.width, self.height)
    }
}

impl std::fmt::Display for BusFormat {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}x{} in {}", self.width, self.height, bus_code::describe(self.code))?;
        match self.field {
            uapi::V4L2_FIELD_NONE => Ok(()),
            field => write!(formatter, " with field order {field}"),
        }
    }
}

/// Access to a media device and to the sub-devices and video nodes in its graph.
pub trait Driver: Send + Sync {
    /// Returns the workarounds that the driver of the media device needs.
    fn quirks(&self) -> Quirks;
    fn graph(&self) -> Result<Graph>;
    /// Enables or disables a media graph link, according to the flags in `link`.
    fn set_link(&self, link: Link) -> Result<()>;
    /// Returns the controls of a media graph entity, or `None` if it has no device file that can be
    /// opened.
    fn controls(&self, entity: EntityId) -> Option<&dyn Controls>;

    /// Returns the active format of a sub-device's pad.
    fn format(&self, pad: Pad) -> Result<BusFormat>;
    /// Requests a format on a sub-device's pad. The driver may choose a different one. A sub-device
    /// may pass the format of a sink pad on to its own source pads, but never across a link.
    fn set_format(&self, pad: Pad, format: BusFormat) -> Result<()>;
    /// Returns the active selection rectangle of a sub-device's pad for a `V4L2_SEL_TGT_*` target,
    /// if the pad has one.
    fn selection(&self, pad: Pad, target: u32) -> Option<uapi::v4l2_rect>;
    /// Sets the crop rectangle of a sub-device's pad to the whole of a frame of `size`. Does
    /// nothing if the pad has no crop rectangle.
    fn reset_crop(&self, pad: Pad, size: (u32, u32));
    /// Returns whether a sub-device that receives `input` on the pad `sink` can send the bus code
    /// `code` from the pad `source`. This does not change the sub-device's active formats.
    fn can_convert(&self, sink: Pad, input: BusFormat, source: Pad, code: u32) -> bool;
    /// Returns the bus codes that a sub-device's pad supports, or nothing if the sub-device does
    /// not list them.
    fn bus_codes(&self, pad: Pad) -> Vec<u32>;
    /// Returns the frame sizes that a sub-device's pad lists for the bus code `code`.
    fn sizes(&self, pad: Pad, code: u32) -> Vec<SizeRange>;
    /// Returns the frame interval of a sub-device's pad, or `None` if the sub-device does not
    /// report one.
    fn interval(&self, pad: Pad) -> Option<FrameInterval>;
    fn set_interval(&self, pad: Pad, interval: FrameInterval) -> Result<()>;

    /// Returns whether any process has a video node open, as far as this user is allowed to see.
    /// This does not open the node.
    fn is_open(&self, node: EntityId) -> bool;
    /// Returns the mode of a video node. Fails if the node does not capture video.
    fn mode(&self, node: EntityId) -> Result<Mode>;
    /// Requests a mode on a video node, and returns the mode that the driver chose.
    fn set_mode(&self, node: EntityId, mode: Mode) -> Result<Mode>;
    /// Returns the pixel formats that a video node lists for the media bus code `code` and also
    /// accepts when they are set. Some drivers ignore the code and list all their formats.
    fn fourccs(&self, node: EntityId, code: u32) -> Vec<u32>;
    /// Returns the sizes to which a video node can crop or scale its input in the pixel format
    /// `fourcc`. Most nodes can do neither, and for those the list is empty.
    fn scaler_sizes(&self, node: EntityId, fourcc: u32) -> Vec<SizeRange>;
}
