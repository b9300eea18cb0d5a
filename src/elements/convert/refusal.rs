//! Explains why the converter cannot connect upstream's caps to downstream's, and what to do about
//! it. Otherwise the pipeline would fail with a bare not-negotiated.

use gst::prelude::*;

use super::caps_set::CapsSet;
use super::offers;
use super::settings::Settings;
use crate::caps;
use crate::elements::misnamed;
use crate::format::Namespace;

/// The caps fields that the converter cannot change, what they describe, and the stock element that
/// changes them.
const KEPT_FIELDS: [(&[&str], &str, &str); 4] = [
    (&["width", "height"], "size", "videoscale"),
    (&["pixel-aspect-ratio"], "pixel aspect ratio", "videoscale"),
    (&["framerate"], "frame rate", "videorate"),
    (&["interlace-mode", "field-order"], "interlacing", "deinterlace or an interlace"),
];

/// Returns whether `caps` offer only raw or Bayer video, and none that the converter can read.
pub fn is_unreadable(caps: &gst::CapsRef) -> bool {
    if caps.is_any() || caps.is_empty() {
        return false;
    }
    CapsSet::of(caps).entries().iter().all(|entry| {
        matches!(caps::namespace_of(&entry.structure), Some(Namespace::Raw | Namespace::Bayer))
            && (!caps::is_system_memory(&entry.features) || entry.known_formats().is_empty())
    })
}

/// Returns the text of the error for unreadable `caps` that downstream does not accept either.
pub fn explain_unreadable(caps: &gst::CapsRef) -> String {
    misnamed::explain(caps).unwrap_or_else(|| {
        let in_system_memory = caps.features(0).is_some_and(caps::is_system_memory);
        let cure = match caps.structure(0).and_then(caps::namespace_of) {
            Some(Namespace::Bayer) => "set input-format",
            _ if in_system_memory => "put a videoconvert before it",
            _ => "put an element that downloads to system memory, and a videoconvert, before it",
        };
        format!(
            "v4l2pixconvert cannot read {caps}, and downstream does not accept that unchanged; {cure}"
        )
    })
}

/// Returns the text of an error if nothing that `upstream` offers can become something that
/// `downstream` accepts. Returns `None` if something can, or if the converter is not to blame.
pub fn explain(
    settings: &Settings,
    upstream: &gst::Caps,
    downstream: &gst::Caps,
) -> Option<String> {
    if upstream.is_any() {
        return None;
    }
    let ours =
        offers::transform(gst::PadDirection::Sink, &CapsSet::of(upstream), settings).to_caps();
    if ours.can_intersect(downstream) {
        return None;
    }
    if is_unreadable(upstream) && !settings.overrides_format() {
        return Some(explain_unreadable(upstream));
    }
    if ours.is_empty() || downstream.is_empty() {
        return None;
    }

    // The first field that has to be ignored as well is one that stands in the way.
    let mut relaxed = downstream.clone();
    for (fields, meaning, element) in KEPT_FIELDS {
        let strict = relaxed.clone();
        relaxed
            .make_mut()
            .iter_mut()
            .for_each(|structure| structure.remove_fields(fields.iter().copied()));
        if let Some(matching) =
            ours.iter().find(|own| gst::Caps::from((*own).to_owned()).can_intersect(&relaxed))
        {
            let wanted = strict.iter().find(|wanted| wanted.name() == matching.name())?;
            return Some(format!(
                "v4l2pixconvert cannot change the {meaning}: it has {}, and downstream wants {}. \
                 Add a {element} where the video is video/x-raw",
                describe(matching, fields),
                describe(wanted, fields),
            ));
        }
    }
    misnamed::explain(downstream).or_else(|| {
        Some(match settings.output_format() {
            Ok(Some(format)) => format!(
                "Downstream does not accept the output-format {}; it takes {downstream}",
                format.name
            ),
            _ => format!("v4l2pixconvert cannot write {downstream}; put a videoconvert after it"),
        })
    })
}

fn describe(structure: &gst::StructureRef, fields: &[&str]) -> String {
    let assignment =
        |&name: &&str| Some(format!("{name}={}", structure.value(name).ok()?.serialize().ok()?));
    fields.iter().filter_map(assignment).collect::<Vec<String>>().join(", ")
}
