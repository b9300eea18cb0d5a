//! Checks whether the two ends of a media graph link have the same format, and finds the modes in
//! which a video node can store what a link carries.

use super::bus_code;
use super::driver::{BusFormat, Driver};
use super::graph::{EntityId, Graph, Link, Role};
use crate::device::mode::Mode;
use crate::device::uapi;
use crate::format::Format;

/// Returns an error message for each media graph link whose mismatched formats would keep the video
/// node `node` from streaming.
pub fn describe_mismatches(driver: &dyn Driver, node: EntityId) -> Vec<String> {
    let graph = driver.graph().unwrap_or_default();
    graph.connected_links(node).iter().filter_map(|link| mismatch(driver, &graph, link)).collect()
}

/// Validates a media graph link as the kernel does by default, and returns a message that names the
/// formats at its two ends if they disagree. Returns `None` if they agree, or if either format
/// cannot be read.
pub fn mismatch(driver: &dyn Driver, graph: &Graph, link: &Link) -> Option<String> {
    let sent = driver.format(link.source).ok()?;
    let expected = if graph.role(link.sink.entity) == Role::VideoNode {
        // Reading the mode opens the node, which must not be done to a node for embedded data.
        let mode =
            carries_images(driver, graph, link).then(|| driver.mode(link.sink.entity))?.ok()?;
        let fourccs = fourccs(driver, link.sink.entity, sent.code);
        let resizes = || !driver.scaler_sizes(link.sink.entity, mode.fourcc).is_empty();
        let agrees = ((mode.width, mode.height) == sent.size() || resizes())
            && (fourccs.is_empty() || fourccs.contains(&mode.fourcc));
        (!agrees).then(|| mode.to_string())
    } else {
        let format = driver.format(link.sink).ok()?;
        let agrees = (format.code, format.size()) == (sent.code, sent.size())
            && [sent.field, uapi::V4L2_FIELD_NONE].contains(&format.field);
        (!agrees).then(|| format.to_string())
    }?;
    let [source, sink] = [link.source, link.sink].map(|pad| graph.pad_name(pad));
    Some(format!("{source} sends {sent}, but {sink} expects {expected}"))
}

/// Returns whether a media graph link carries images, as opposed to embedded data, statistics or
/// parameters.
pub fn carries_images(driver: &dyn Driver, graph: &Graph, link: &Link) -> bool {
    !graph.is_sensor_metadata_pad(link.source)
        && driver.format(link.source).is_ok_and(|format| !bus_code::is_metadata(format.code))
}

/// Returns a mode in which the video node `node` can store the bus format `sent`. The pixel format,
/// strides and field order of the mode `preferred` are kept where possible.
pub fn node_mode_for(
    driver: &dyn Driver,
    node: EntityId,
    sent: BusFormat,
    preferred: Mode,
) -> Mode {
    let order = |&fourcc: &u32| {
        let format = Format::from_fourcc(fourcc);
        (
            fourcc != preferred.fourcc,
            !format.is_some_and(Format::is_preferred_input),
            format.is_none(),
        )
    };
    let fourcc = fourccs(driver, node, sent.code).into_iter().min_by_key(order);
    let mode = preferred.with_format_and_size(fourcc.unwrap_or(preferred.fourcc), sent.size());
    // A video node only echoes the colorimetry that it is given, so the pad's is the true one.
    Mode { colorimetry: sent.colorimetry, requests_csc: false, ..mode }
}

/// Returns the pixel formats in which the video node `node` can store the bus code `code`.
pub fn fourccs(driver: &dyn Driver, node: EntityId, code: u32) -> Vec<u32> {
    let mut listed = driver.fourccs(node, code);
    if listed.is_empty()
        && driver.quirks().omits_1x16_yuv_codes
        && let Some(equivalent) = bus_code::as_2x8(code)
    {
        return driver.fourccs(node, equivalent);
    }
    // The nodes of Intel's IPU3, Renesas's CRU and Allwinner's CSI list all formats for any code.
    if !driver.fourccs(node, bus_code::UNKNOWN).is_empty() {
        listed.retain(|&fourcc| bus_code::can_be_stored_as(code, fourcc));
    }
    listed
}
