//! Answers a caps query as `BaseTransform` would, but with the speed of [`CapsSet`].

use gst::PadDirection::{Sink, Src};
use once_cell::sync::Lazy;

use super::caps_set::CapsSet;
use super::offers::{template_caps, transform};
use super::settings::Settings;

fn template(direction: gst::PadDirection) -> &'static CapsSet<'static> {
    static CAPS: Lazy<[gst::Caps; 2]> = Lazy::new(|| [Sink, Src].map(template_caps));
    static SETS: Lazy<[CapsSet; 2]> = Lazy::new(|| CAPS.each_ref().map(|caps| CapsSet::of(caps)));
    &SETS[usize::from(direction == Src)]
}

/// The caps that the pad of `direction` can have. `ask_peer` queries the other pad's neighbour.
pub fn answer(
    direction: gst::PadDirection,
    filter: Option<&gst::CapsRef>,
    settings: &Settings,
    ask_peer: impl FnOnce(Option<&gst::Caps>) -> gst::Caps,
) -> gst::Caps {
    let opposite = if direction == Sink { Src } else { Sink };
    let (own, other) = (template(direction), template(opposite));
    let filter = filter.filter(|filter| !filter.is_any()).map(CapsSet::of);

    let peers_filter = filter.as_ref().map(|filter| {
        transform(direction, &filter.intersect(own), settings).intersect(other).to_caps()
    });
    if peers_filter.as_ref().is_some_and(|filter| filter.is_empty()) {
        return gst::Caps::new_empty();
    }
    let peers_caps = ask_peer(peers_filter.as_ref());
    let peers = if peers_caps.is_any() { None } else { Some(CapsSet::of(&peers_caps)) };

    let other_side = peers.as_ref().map_or_else(|| other.clone(), |peers| peers.intersect(other));
    let mut possible = transform(opposite, &other_side, settings);
    if let Some(filter) = &filter {
        possible = filter.intersect(&possible);
    }
    let possible = possible.intersect(own);
    let Some(peers) = peers else {
        return possible.to_caps();
    };
    // What needs no conversion comes first.
    let mut ordered = peers.intersect(&possible);
    ordered.merge(possible.0);
    ordered.to_caps()
}
