//! What a camera needs of the kernel.

use rustix::io::Result;

use super::graph::{EntityId, Graph, Link, Pad};
use crate::device::controls::Controls;
use crate::device::{Colour, Interval, Mode, Sizes};

/// The format on a sub-device's pad.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BusFormat {
    /// A `MEDIA_BUS_FMT_` code. It describes the wires, and says nothing of packing in memory.
    pub code: u32,
    pub width: u32,
    pub height: u32,
    /// The kernel's `enum v4l2_field`.
    pub field: u32,
    pub colour: Colour,
}

impl BusFormat {
    pub fn size(&self) -> (u32, u32) {
        (self.width, self.height)
    }
}

/// A media device, with the sub-devices and the video nodes of its graph.
///
/// Setting a format may set something else. A sub-device passes the format of a sink pad on to its
/// own source pads, and no further.
pub trait Driver: Send + Sync {
    fn graph(&self) -> Result<Graph>;
    fn set_link(&self, link: Link) -> Result<()>;
    fn controls(&self, entity: EntityId) -> Option<&dyn Controls>;

    fn format(&self, pad: Pad) -> Result<BusFormat>;
    fn set_format(&self, pad: Pad, format: BusFormat) -> Result<()>;
    /// Empty if the sub-device does not say.
    fn bus_codes(&self, pad: Pad) -> Vec<u32>;
    fn sizes(&self, pad: Pad, code: u32) -> Vec<Sizes>;
    fn interval(&self, pad: Pad) -> Option<Interval>;
    fn set_interval(&self, pad: Pad, interval: Interval) -> Result<()>;

    fn mode(&self, node: EntityId) -> Result<Mode>;
    fn set_mode(&self, node: EntityId, mode: Mode) -> Result<Mode>;
    /// The pixel formats that a video node lists for a bus code. Some list all for any code.
    fn fourccs(&self, node: EntityId, code: u32) -> Vec<u32>;
    /// The sizes to which a video node can crop or scale by itself. Most can do neither.
    fn own_sizes(&self, node: EntityId, fourcc: u32) -> Vec<Sizes>;
}
