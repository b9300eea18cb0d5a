//! The video nodes that receive a sensor's embedded data.
//!
//! The unicam driver of Raspberry Pi OS starts nothing while its `unicam-embedded` node is open but
//! not streaming. So such a node is normally never opened. If another program has it open already,
//! as PipeWire does on the desktop, it is streamed alongside the image node instead.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;

use super::driver::Driver;
use super::graph::{EntityId, Graph, Link, Role};
use super::kernel::MediaDevice;
use crate::device::log::log;
use crate::device::metadata::MetadataStream;
use crate::device::node::VideoNode;

/// A V4L2 metadata capture node that must be streaming before its driver will capture images.
#[derive(Debug, PartialEq, Eq)]
pub struct BlockingNode {
    pub node: EntityId,
    /// The size of the embedded data that comes with each frame.
    pub buffer_bytes: u32,
}

/// Returns whether the video node at `path` is linked directly to a sensor's pad for embedded data.
/// This reads the media graph, and does not open the node.
pub fn is_sensor_metadata_node(path: &Path) -> bool {
    let media =
        path.metadata().ok().and_then(|status| MediaDevice::containing_number(status.rdev()));
    media.is_some_and(|media| {
        let graph = media.graph().unwrap_or_default();
        metadata_links(&graph).any(|link| link.sink.entity == media.node)
    })
}

/// Starts streaming on the V4L2 metadata node that, while open but idle, would keep the video node
/// `image_node` from getting frames. Returns `None` if there is no such node, or if it cannot be
/// started.
pub fn start_blocking_metadata_node(image_node: &Arc<VideoNode>) -> Option<MetadataStream> {
    let needs_check = image_node.quirks.waits_for_open_metadata_node;
    let media = needs_check.then(|| MediaDevice::containing(image_node))??;
    let BlockingNode { node, buffer_bytes } = blocking_node(&media)?;
    let path = media.path_of(node)?;
    log!(Info, "{}: another program has this node open, so it must stream too", path.display());
    MetadataStream::start(path, buffer_bytes).ok()
}

/// Returns the V4L2 node that captures a sensor's embedded data, if some process has that node
/// open.
pub fn blocking_node(driver: &dyn Driver) -> Option<BlockingNode> {
    let graph = driver.graph().ok()?;
    let link = metadata_links(&graph).find(|link| driver.is_open(link.sink.entity))?;
    let format = driver.format(link.source).ok()?;
    Some(BlockingNode {
        node: link.sink.entity,
        buffer_bytes: format.width.checked_mul(format.height)?,
    })
}

/// Returns the links that lead directly from a sensor's pad for embedded data to a video node.
fn metadata_links(graph: &Graph) -> impl Iterator<Item = &Link> {
    graph.links.iter().filter(|link| {
        graph.is_sensor_metadata_pad(link.source) && graph.role(link.sink.entity) == Role::VideoNode
    })
}
