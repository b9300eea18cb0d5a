//! Explains why the converter cannot read some caps, and what to do about it.

use gst_video::VideoFormat;

use super::caps_set::CapsSet;
use crate::caps;
use crate::format::{Format, Namespace};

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

/// Returns the text of an error if `caps` give a V4L2 format under one of GStreamer's media types,
/// as `video/x-raw,format=AR12` does. No element can interpret such caps.
pub fn explain_wrong_media_type(caps: &gst::CapsRef) -> Option<String> {
    let (structure, name) = (caps.structure(0)?, caps::field::<&str>(caps, "format")?);
    let is_gstreamers = match caps::namespace_of(structure)? {
        Namespace::V4l2 => return None,
        Namespace::Raw => VideoFormat::from_string(name) != VideoFormat::Unknown,
        Namespace::Bayer => Format::named(Namespace::Bayer, name).is_some(),
    };
    Format::named(Namespace::V4l2, name).filter(|_| !is_gstreamers)?;
    Some(format!(
        "{name} is V4L2's name for a format, and {} does not have it; use \
         video/x-v4l2,format={name}",
        structure.name()
    ))
}

/// Returns the text of the error for unreadable `caps` that downstream does not accept either.
pub fn explain(caps: &gst::CapsRef) -> String {
    explain_wrong_media_type(caps).unwrap_or_else(|| {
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
