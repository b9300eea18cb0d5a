//! Whether the two ends of a link agree, and how to make them.

use rustix::io::Result;
use v4l2_sys_mit as v4l2;

use super::driver::{BusFormat, Driver};
use super::graph::{EntityId, Graph, Link, Role};
use crate::device::Mode;
use crate::format::Format;

/// In words, each link that would keep `node` from streaming.
pub fn mismatches_around(driver: &dyn Driver, node: EntityId) -> Vec<String> {
    let graph = driver.graph().unwrap_or_default();
    graph.links_around(node).iter().filter_map(|link| mismatch(driver, &graph, link)).collect()
}

/// The kernel's usual check of a link, with its finding in words. An unreadable link passes.
pub fn mismatch(driver: &dyn Driver, graph: &Graph, link: &Link) -> Option<String> {
    let sent = driver.format(link.source).ok()?;
    let expected = if graph.role(link.sink.entity) == Role::VideoNode {
        let mode = driver.mode(link.sink.entity).ok()?;
        let fourccs = driver.fourccs(link.sink.entity, sent.code);
        let agrees = (mode.width, mode.height) == sent.size()
            && (fourccs.is_empty() || fourccs.contains(&mode.fourcc));
        (!agrees).then(|| mode.to_string())
    } else {
        let format = driver.format(link.sink).ok()?;
        let agrees = (format.code, format.size()) == (sent.code, sent.size())
            && [sent.field, v4l2::v4l2_field_V4L2_FIELD_NONE].contains(&format.field);
        (!agrees).then(|| describe(format))
    }?;
    let [source, sink] =
        [link.source, link.sink].map(|pad| format!("\"{}\":{}", graph.name(pad.entity), pad.index));
    Some(format!("{source} sends {}, but {sink} expects {expected}", describe(sent)))
}

fn describe(BusFormat { code, width, height, field, .. }: BusFormat) -> String {
    let text = format!("{width}x{height} in bus code {code:#06x}");
    match field {
        v4l2::v4l2_field_V4L2_FIELD_NONE => text,
        _ => format!("{text} with field order {field}"),
    }
}

/// Gives the sink the format of the source.
pub fn propagate(driver: &dyn Driver, graph: &Graph, link: &Link) -> Result<()> {
    let sent = driver.format(link.source)?;
    let sink = link.sink.entity;
    if graph.role(sink) == Role::VideoNode {
        driver.set_mode(sink, mode_to_store(driver, sink, sent, driver.mode(sink)?)).map(drop)
    } else {
        driver.set_format(link.sink, sent)
    }
}

/// The mode in which `node` can store what is `sent` to it, as near to `preferred` as may be.
pub fn mode_to_store(
    driver: &dyn Driver,
    node: EntityId,
    sent: BusFormat,
    preferred: Mode,
) -> Mode {
    let fourccs = driver.fourccs(node, sent.code).into_iter();
    let fourcc = fourccs
        .min_by_key(|&fourcc| (fourcc != preferred.fourcc, Format::from_fourcc(fourcc).is_none()))
        .unwrap_or(preferred.fourcc);
    let has_same_rows = (fourcc, sent.width) == (preferred.fourcc, preferred.width);
    Mode {
        fourcc,
        width: sent.width,
        height: sent.height,
        stride: if has_same_rows { preferred.stride } else { 0 },
        // Nodes repeat whatever colour they are told, so only the pad knows.
        colour: sent.colour,
        ..preferred
    }
}
