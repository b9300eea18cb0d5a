//! Answers caps queries as `BaseTransform` would, but on the much faster [`CapsSet`], and in an
//! order that leads upstream to a format on which the converter's properties can act.

use std::cmp::Reverse;

use gst::PadDirection::{Sink, Src};

use super::caps_set::{CapsSet, Entry, FormatSet};
use super::idle;
use super::offers::transform;
use super::settings::Settings;
use super::template;
use crate::caps;
use crate::format::{Format, Namespace};

/// Returns the caps that the pad of `direction` can have, restricted to the query's `filter`.
/// `query_peer` sends a caps query with a given filter to the peer of the opposite pad.
pub fn answer(
    direction: gst::PadDirection,
    filter: Option<&gst::CapsRef>,
    settings: &Settings,
    query_peer: impl FnOnce(Option<&gst::Caps>) -> gst::Caps,
) -> gst::Caps {
    let opposite = if direction == Sink { Src } else { Sink };
    let (own, other) = (template::caps_set(direction), template::caps_set(opposite));
    let filter = filter.filter(|filter| !filter.is_any()).map(CapsSet::of);

    let peer_filter = filter.as_ref().map(|filter| {
        transform(direction, &filter.intersect(own), settings).intersect(other).to_caps()
    });
    if peer_filter.as_ref().is_some_and(|filter| filter.is_empty()) {
        return gst::Caps::new_empty();
    }
    let peer_caps = query_peer(peer_filter.as_ref());
    let peer = (!peer_caps.is_any()).then(|| CapsSet::of(&peer_caps));
    let peer = if direction == Sink { peer.map(without_raw_strides) } else { peer };

    let other_side = peer.as_ref().map_or_else(|| other.clone(), |peer| peer.intersect(other));
    let mut possible = transform(opposite, &other_side, settings);
    if let Some(filter) = &filter {
        possible = filter.intersect(&possible);
    }
    possible = possible.intersect(own);
    if let Some(peer) = peer {
        let mut unconverted = without_aliases(peer).intersect(&possible);
        unconverted.merge(possible);
        possible = unconverted;
    }
    if direction == Sink && idle::names(settings).next().is_some() && !settings.overrides_format() {
        let outputs = likely_outputs(peer_caps.as_ref(), settings);
        let idle_count = |input: &Format| {
            outputs.iter().map(|output| idle::count(settings, input, output)).min().unwrap_or(0)
        };
        possible = readable_first(possible, settings.has_sensor_settings(), idle_count);
    }
    possible.to_caps()
}

/// Removes the `stride` field from downstream's `video/x-raw` entries. A source would copy it into
/// its own caps without padding its rows, and those caps would then misdescribe the input.
fn without_raw_strides(downstream: CapsSet) -> CapsSet {
    let mut entries: Vec<Entry> = downstream.into_iter().collect();
    for entry in entries.iter_mut().filter(|entry| entry.structure.has_name(caps::RAW)) {
        entry.structure.remove_field("stride");
    }
    entries.into_iter().collect()
}

/// Drops the `video/x-raw` and `video/x-bayer` entries from caps that start with `video/x-v4l2`.
/// This plugin's other elements repeat their formats under those two media types, and the repeats
/// must not change the order of the converter's answer to a caps query.
fn without_aliases(caps: CapsSet) -> CapsSet {
    let is_v4l2 = |entry: &Entry| caps::namespace_of(&entry.structure) == Some(Namespace::V4l2);
    match caps.entries().first().is_some_and(is_v4l2) {
        true => caps.into_iter().filter(is_v4l2).collect(),
        false => caps,
    }
}

/// Returns the output formats by which inputs are judged: the one that downstream likes best, and
/// the best one with alpha.
fn likely_outputs(downstream: &gst::CapsRef, settings: &Settings) -> Vec<&'static Format> {
    let mut formats: Vec<&Format> = match downstream.is_any() {
        true => caps::NAMESPACES.into_iter().flat_map(caps::formats_in).collect(),
        false => CapsSet::of(downstream).entries().iter().flat_map(Entry::known_formats).collect(),
    };
    formats.retain(|format| settings.may_write(format));
    let with_alpha = formats.iter().find(|format| format.layout.has_alpha());
    formats.first().into_iter().chain(with_alpha).copied().collect()
}

/// Reorders the sink pad's caps so that the formats which the converter can read come before those
/// which it can only pass through. They are sorted by the number of properties that they leave idle,
/// and then by bit depth if `is_deepest_first`.
fn readable_first(
    possible: CapsSet,
    is_deepest_first: bool,
    idle_count: impl Fn(&Format) -> usize,
) -> CapsSet {
    let mut readable: Vec<(Entry, Vec<&Format>)> = Vec::new();
    for entry in possible.entries().iter().filter(|entry| caps::is_system_memory(&entry.features)) {
        let formats = entry.known_formats();
        let entry = match entry.features.is_any() {
            true => Entry::new(FormatSet::ANY, entry.structure.clone()),
            false => entry.clone(),
        };
        // An upstream converter takes the first structure that keeps colour, so formats of
        // different depths must share a structure for it to keep its depth.
        let has_same_fields = |other: &Entry| {
            other.structure == entry.structure && other.features.is_equal(&entry.features)
        };
        match readable.iter_mut().find(|(other, _)| is_deepest_first && has_same_fields(other)) {
            Some((_, merged)) => merged.extend(formats),
            None if formats.is_empty() => {}
            None => readable.push((entry, formats)),
        }
    }
    if is_deepest_first {
        // At equal depth colour comes first, so that a source with a free choice does not turn grey.
        let order =
            |format: &Format| (Reverse(format.layout.depth()), format.layout.family.is_sensor());
        readable
            .iter_mut()
            .for_each(|(_, formats)| formats.sort_by_cached_key(|format| order(format)));
        readable.sort_by_key(|(_, formats)| order(formats[0]).0);
    }

    let mut ranked: Vec<(usize, Entry)> = Vec::new();
    for (entry, formats) in readable {
        let mut counted: Vec<(usize, &str)> =
            formats.into_iter().map(|format| (idle_count(format), format.name)).collect();
        counted.sort_by_key(|&(count, _)| count);
        for equals in counted.chunk_by(|first, second| first.0 == second.0) {
            let formats = FormatSet::of(equals.iter().map(|&(_, name)| name));
            ranked.push((equals[0].0, Entry { formats, ..entry.clone() }));
        }
    }
    ranked.sort_by_key(|&(count, _)| count);

    let mut ordered = CapsSet::default();
    ordered.merge(ranked.into_iter().map(|(_, entry)| entry));
    ordered.merge(possible);
    ordered
}
