//! The caps of the converter's pad templates.

use gst::PadDirection::{Sink, Src};
use once_cell::sync::Lazy;

use super::caps_set::{CapsSet, Entry, FormatSet};
use crate::caps;
use crate::format::Namespace;

fn entry(namespace: Namespace, formats: FormatSet<'static>) -> Entry<'static> {
    let structure = gst::Structure::new_empty(caps::media_type(namespace));
    Entry::new(formats, caps::with_any_size_and_rate(structure))
}

/// Returns the formats of one media type that the converter can read (for the sink pad) or write
/// (for the source pad), as `direction` selects.
fn converted(direction: gst::PadDirection, namespace: Namespace) -> Entry<'static> {
    let formats =
        caps::formats_in(namespace).filter(|format| direction == Sink || format.is_writable);
    entry(namespace, FormatSet::of(formats.map(|format| format.name)))
}

/// Returns all caps that the converter's sink or source pad can have, as `direction` selects. They
/// are a [`CapsSet`], which intersects much faster than `GstCaps`.
pub fn caps_set(direction: gst::PadDirection) -> &'static CapsSet<'static> {
    static SETS: Lazy<[CapsSet; 2]> = Lazy::new(|| {
        [Sink, Src].map(|direction| {
            // Any raw video can pass through, and `input-format` can override any Bayer label.
            let any_raw = entry(Namespace::Raw, FormatSet::ANY);
            let any_memory = Entry { features: gst::CapsFeatures::new_any(), ..any_raw.clone() };
            let bayer = match direction {
                Sink => entry(Namespace::Bayer, FormatSet::ANY),
                _ => converted(direction, Namespace::Bayer),
            };
            [any_raw, converted(direction, Namespace::V4l2), bayer, any_memory]
                .into_iter()
                .collect()
        })
    });
    &SETS[usize::from(direction == Src)]
}

/// Returns the template caps for the pad of `direction`. They list the converted formats first, so
/// that `gst-inspect-1.0` shows them, and then the structures that allow any format.
pub fn caps(direction: gst::PadDirection) -> gst::Caps {
    let listed = caps::NAMESPACES.map(|namespace| converted(direction, namespace));
    let mut template: CapsSet = listed.into_iter().collect();
    // The ANY features of the last entry cover the first entry, which has system memory.
    template.merge(caps_set(direction).entries().iter().skip(1).cloned());
    template.to_caps()
}
