//! Translates between `video/x-v4l2` caps and GStreamer's own `video/x-raw` and `video/x-bayer`.
//!
//! The source and the sink negotiate with the device in `video/x-v4l2` caps only. Standard caps are
//! a second name for those formats whose bytes GStreamer can describe, and are used only when the
//! neighbouring element does not accept `video/x-v4l2`.

use crate::caps;
use crate::format::{Format, Namespace};

/// Returns the `video/x-raw` or `video/x-bayer` format that has the same bytes as `format`, or
/// `None` if the running GStreamer has no name for such a format.
fn standard_format(format: &'static Format) -> Option<&'static Format> {
    format.gstreamer_twin().filter(|twin| caps::is_available(twin))
}

/// Returns the `video/x-v4l2` caps `v4l2_caps`, followed by their equivalents in `video/x-raw` and
/// `video/x-bayer`.
pub fn with_standard(mut v4l2_caps: gst::Caps) -> gst::Caps {
    let standard = from_v4l2(&v4l2_caps);
    v4l2_caps.make_mut().append(standard);
    v4l2_caps
}

/// Returns `video/x-raw` and `video/x-bayer` caps for those formats in `v4l2_caps` that GStreamer
/// has a name for, in the same order. The resulting caps have no `stride` field.
pub fn from_v4l2(v4l2_caps: &gst::CapsRef) -> gst::Caps {
    let mut standard = Vec::new();
    for namespace in [Namespace::Raw, Namespace::Bayer] {
        for structure in v4l2_caps.iter() {
            let mut names = Vec::new();
            for name in caps::format_names(structure).unwrap_or_default() {
                let twin = Format::named(Namespace::V4l2, name).and_then(standard_format);
                let twin =
                    twin.filter(|twin| twin.namespace == namespace && !names.contains(&twin.name));
                names.extend(twin.map(|twin| twin.name));
            }
            standard.extend(renamed(structure, namespace, names));
        }
    }
    standard.into_iter().collect()
}

/// Returns `video/x-v4l2` caps with every format that has the bytes of one of the `video/x-raw` or
/// `video/x-bayer` formats in `standard_caps`. Structures of other media types, or in special
/// memory, are left out.
pub fn to_v4l2(standard_caps: &gst::CapsRef) -> gst::Caps {
    let translate = |(structure, features): (&gst::StructureRef, &gst::CapsFeaturesRef)| {
        let namespace =
            caps::namespace_of(structure).filter(|_| caps::is_system_memory(features))?;
        let allowed = caps::format_names(structure);
        let is_allowed = |twin: &Format| {
            twin.namespace == namespace
                && allowed.as_ref().is_none_or(|names| names.contains(&twin.name))
        };
        let formats = Format::all_in(Namespace::V4l2)
            .filter(|format| standard_format(format).is_some_and(is_allowed));
        renamed(structure, Namespace::V4l2, formats.map(|format| format.name).collect())
    };
    standard_caps.iter_with_features().filter_map(translate).collect()
}

/// Returns a copy of the caps `structure` with the media type of `namespace`, the format names
/// `names` and no stride. Returns `None` if there are no names.
fn renamed(
    structure: &gst::StructureRef,
    namespace: Namespace,
    names: Vec<&str>,
) -> Option<gst::Structure> {
    if names.is_empty() {
        return None;
    }
    let mut copy = structure.to_owned();
    copy.set_name(caps::media_type(namespace));
    copy.remove_field("stride");
    caps::set_choice(&mut copy, "format", names.into_iter().map(glib::SendValue::from).collect());
    Some(copy)
}
