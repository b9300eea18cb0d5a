//! Explains caps that put a format's name under the wrong media type, such as
//! `video/x-raw,format=AR12`.
//!
//! No element can interpret such caps, but a refused link says only "could not link". So in the NULL
//! state a pad claims to accept them, and its element names the mistake when it leaves that state.

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst_video::VideoFormat;
use once_cell::sync::Lazy;

use super::report::format_error;
use crate::caps;
use crate::format::{Format, Namespace};

/// Returns the format that `name` stands for, if it belongs to another media type than `namespace`.
fn meant(namespace: Namespace, name: &str) -> Option<&'static Format> {
    let is_valid = Format::named(namespace, name).is_some()
        || (namespace == Namespace::Raw && VideoFormat::from_string(name) != VideoFormat::Unknown);
    let others = match namespace {
        _ if is_valid => &[][..],
        Namespace::V4l2 => &[Namespace::Raw, Namespace::Bayer],
        Namespace::Raw | Namespace::Bayer => &[Namespace::V4l2],
    };
    others.iter().find_map(|&other| caps::format_named(other, name))
}

/// Returns caps with every name that is valid only under another media type.
fn all() -> gst::Caps {
    static NAMES: Lazy<[(Namespace, Vec<&str>); 3]> = Lazy::new(|| {
        caps::NAMESPACES.map(|namespace| {
            let names =
                caps::NAMESPACES.into_iter().flat_map(caps::formats_in).map(|format| format.name);
            (namespace, names.filter(|name| meant(namespace, name).is_some()).collect())
        })
    });
    NAMES
        .iter()
        .map(|(namespace, names)| caps::of_names(*namespace, names.iter().copied()))
        .collect()
}

/// Returns the text of an error if every format in `caps` is under the wrong media type.
pub fn explain(caps: &gst::CapsRef) -> Option<String> {
    let mut first = None;
    for structure in caps.iter() {
        for name in caps::format_names(structure)? {
            first =
                first.or(Some((structure.name(), meant(caps::namespace_of(structure)?, name)?)));
        }
    }
    let (wrong, format) = first?;
    let (name, right) = (format.name, caps::media_type(format.namespace));
    Some(format!("{wrong} has no format named {name}; use {right},format={name}"))
}

/// Lets `pad` be linked to misnamed caps. Its element must call [`check`] on the way to READY.
pub fn allow_links(pad: &gst::Pad) {
    let arriving = match pad.direction() {
        gst::PadDirection::Src => gst::PadProbeType::QUERY_UPSTREAM,
        _ => gst::PadProbeType::QUERY_DOWNSTREAM,
    };
    pad.add_probe(arriving | gst::PadProbeType::PULL, |pad, info| {
        let is_linking = |element: gst::Element| element.current_state() == gst::State::Null;
        if let Some(gst::QueryViewMut::Caps(query)) = info.query_mut().map(|query| query.view_mut())
            && let Some(mut answer) = query.result_owned()
            && (query.filter().is_none() || answer.is_empty())
            && pad.parent_element().is_some_and(is_linking)
        {
            answer.make_mut().append(caps::filtered(all(), query.filter_owned().as_ref()));
            query.set_result(&answer);
        }
        gst::PadProbeReturn::Ok
    });
}

/// Posts an error, and fails the state change, if `pad` is linked to misnamed caps.
pub fn check(
    element: &impl ElementImpl,
    transition: gst::StateChange,
    pad: &gst::Pad,
) -> Result<(), gst::StateChangeError> {
    let peer_caps =
        (transition == gst::StateChange::NullToReady).then(|| pad.peer_query_caps(None));
    let Some(text) = peer_caps.and_then(|caps| explain(&caps)) else {
        return Ok(());
    };
    element.post_error_message(format_error(text));
    Err(gst::StateChangeError)
}
