//! Whether the two ends of a link agree, and how to make them.

use rustix::io::Result;
use v4l2_sys_mit as v4l2;

use super::bus_code;
use super::driver::{BusFormat, Driver};
use super::graph::{EntityId, Graph, Link, Role};
use crate::device::Mode;
use crate::format::{Format, Rank};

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
        let fourccs = fourccs(driver, link.sink.entity, sent.code);
        let resizes = || !driver.own_sizes(link.sink.entity, mode.fourcc).is_empty();
        let agrees = ((mode.width, mode.height) == sent.size() || resizes())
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
    let text = format!("{width}x{height} in {}", bus_code::describe(code));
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
    let order = |&fourcc: &u32| {
        let rank = Format::from_fourcc(fourcc).map(|format| format.rank);
        (fourcc != preferred.fourcc, rank != Some(Rank::Primary), rank.is_none())
    };
    let fourcc = fourccs(driver, node, sent.code).into_iter().min_by_key(order);
    let mode = preferred.with_picture(fourcc.unwrap_or(preferred.fourcc), sent.size());
    // Nodes repeat whatever colour they are told, so only the pad knows.
    Mode { colour: sent.colour, converts_colour: false, ..mode }
}

/// The pixel formats in which `node` can store a bus code.
pub fn fourccs(driver: &dyn Driver, node: EntityId, code: u32) -> Vec<u32> {
    let mut listed = driver.fourccs(node, code);
    // The nodes of Intel's IPU3 and Renesas's CRU take no notice of the code.
    let holds = |&fourcc: &u32| bus_code::is_held_by(code, fourcc);
    if !driver.fourccs(node, bus_code::UNKNOWN).is_empty() && listed.iter().any(holds) {
        listed.retain(holds);
    }
    listed
}
