//! Passes a sensor's media bus format on to every entity downstream of it in the media graph.
//!
//! The kernel validates every enabled link that is connected to the sensor, including the links
//! that lead to other video nodes. So those branches are configured too.
//!
//! Errors are ignored here, since a link that stays mismatched may be harmless. If it does prevent
//! streaming, the error for the failed `VIDIOC_STREAMON` names the link.

use std::collections::HashMap;

use super::driver::{BusFormat, Driver};
use super::graph::{EntityId, Graph, Link, Pad, Role};
use super::links;
use super::route::Route;
use crate::device::log::log;

/// The part of a media graph that is downstream of one sensor.
pub struct Downstream<'a> {
    pub driver: &'a dyn Driver,
    pub graph: &'a Graph,
    /// The media graph links from the sensor to the video node that will capture. Setting the
    /// format of that video node is left to the caller.
    pub path: &'a [Link],
}

impl Downstream<'_> {
    /// Passes the sensor's format on through the media graph, but changes only links whose two ends
    /// have different formats, so that a crop or a scale that the user has set with `media-ctl` is
    /// preserved.
    pub fn repair(&self) {
        for link in self.links() {
            if links::mismatch(self.driver, self.graph, &link).is_some() {
                self.propagate(&link);
            }
        }
    }

    /// Sets every sub-device to pass on the whole of the sensor's frame, with no crop and no
    /// scaling, and in the media bus code that `route` gives for that sub-device.
    ///
    /// Setting the formats of the sink pads is not enough. An ISP keeps its old crop and its old
    /// output size, and would deliver only a corner of a larger frame.
    pub fn reset(&self, route: &Route) {
        let mut input_sizes: HashMap<EntityId, (u32, u32)> = HashMap::new();
        for link in self.links() {
            let carries_images = links::carries_images(self.driver, self.graph, &link);
            if let Some(&size) = input_sizes.get(&link.source.entity).filter(|_| carries_images) {
                self.reset_source(link.source, size, route.code_at(link.source));
            }
            self.propagate(&link);
            if carries_images && let Ok(input) = self.driver.format(link.sink) {
                self.driver.reset_crop(link.sink, input.size());
                input_sizes.entry(link.sink.entity).or_insert(input.size());
            }
        }
    }

    fn links(&self) -> Vec<Link> {
        self.graph.downstream_links(self.path[0].source.entity)
    }

    /// Sets a sub-device's source pad to pass on the whole of an incoming frame of `size`,
    /// uncropped. If `code` is given, the pad is also set to that media bus code.
    fn reset_source(&self, pad: Pad, size: (u32, u32), code: Option<u32>) {
        self.driver.reset_crop(pad, size);
        let request = |(width, height)| {
            let current = self.driver.format(pad)?;
            let wanted = BusFormat { width, height, code: code.unwrap_or(current.code), ..current };
            if wanted != current {
                self.driver.set_format(pad, wanted)?;
            }
            self.driver.format(pad)
        };
        // A scaler with a smaller maximum size limits each side separately, which distorts the
        // image.
        if let Ok(limit) = request(size)
            && let Some(fitted) = shrunk_to_fit(size, limit.size())
        {
            let _ = request(fitted);
        }
    }

    /// Sets the sink pad of a media graph `link` to the format of its source pad. If the sink
    /// refuses, and the link does not lead to the video node that will capture, the link is
    /// disabled so that it cannot prevent streaming.
    fn propagate(&self, link: &Link) {
        let Self { driver, graph, path } = *self;
        let (sink, Ok(sent)) = (link.sink.entity, driver.format(link.source)) else { return };
        if graph.role(sink) != Role::VideoNode {
            let _ = driver.set_format(link.sink, sent);
        } else if sink != path[path.len() - 1].sink.entity
            && links::carries_images(driver, graph, link)
            && let Ok(current) = driver.mode(sink)
        {
            let _ = driver.set_mode(sink, links::node_mode_for(driver, sink, sent, current));
        }
        if link.can_be_disabled()
            && path.iter().all(|step| step.ends() != link.ends())
            && let Some(mismatch) = links::mismatch(driver, graph, link)
        {
            log!(Debug, "Disabling a link that is not needed: {mismatch}");
            let _ = driver.set_link(link.with_enabled(false));
        }
    }
}

/// Returns the largest even size with the aspect ratio of `size` that fits within `limit`, or
/// `None` if `size` fits already.
fn shrunk_to_fit(size: (u32, u32), limit: (u32, u32)) -> Option<(u32, u32)> {
    let scale =
        f64::min(f64::from(limit.0) / f64::from(size.0), f64::from(limit.1) / f64::from(size.1));
    let scaled = |side: u32| (f64::from(side) * scale).round() as u32 & !1;
    (scale < 1.0).then(|| (scaled(size.0), scaled(size.1)))
}
