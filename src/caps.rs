//! Converts between the format table and GStreamer's caps.

use gst::prelude::*;
use gst_video::{VideoFormat, VideoInfo, VideoInterlaceMode};
use once_cell::sync::Lazy;

use crate::format::{FORMATS, Format, Geometry, GeometryError, Namespace, Size};

pub const RAW: &str = "video/x-raw";
pub const NAMESPACES: [Namespace; 3] = [Namespace::Raw, Namespace::V4l2, Namespace::Bayer];

pub fn media_type(namespace: Namespace) -> &'static str {
    match namespace {
        Namespace::V4l2 => "video/x-v4l2",
        Namespace::Raw => RAW,
        Namespace::Bayer => "video/x-bayer",
    }
}

pub fn namespace_of(structure: &gst::StructureRef) -> Option<Namespace> {
    NAMESPACES.into_iter().find(|&namespace| structure.has_name(media_type(namespace)))
}

/// Returns whether the running GStreamer can describe `format` in caps. This is false only for the
/// `video/x-raw` formats that were added in a later version of GStreamer.
pub fn is_available(format: &Format) -> bool {
    format.namespace != Namespace::Raw
        || VideoFormat::from_string(format.name) != VideoFormat::Unknown
}

/// Returns the formats of one media type (`namespace`) that the running GStreamer can describe, in
/// table order.
pub fn formats_in(namespace: Namespace) -> impl Iterator<Item = &'static Format> {
    static AVAILABLE: Lazy<Vec<&Format>> =
        Lazy::new(|| FORMATS.iter().filter(|format| is_available(format)).collect());
    AVAILABLE.iter().copied().filter(move |format| format.namespace == namespace)
}

/// Looks a format up by its name in caps. Returns `None` if the plugin or GStreamer lacks it.
pub fn format_named(namespace: Namespace, name: &str) -> Option<&'static Format> {
    formats_in(namespace).find(|format| format.name == name)
}

/// Returns the format of fixed caps, or `None` if it is unknown or not in system memory.
pub fn format_of(caps: &gst::CapsRef) -> Option<&'static Format> {
    let (structure, _) =
        caps.iter_with_features().next().filter(|(_, features)| is_system_memory(features))?;
    format_named(namespace_of(structure)?, structure.get("format").ok()?)
}

/// Returns whether the first structure of `caps` is `video/x-raw`.
pub fn is_raw(caps: &gst::CapsRef) -> bool {
    caps.structure(0).is_some_and(|structure| structure.has_name(RAW))
}

/// Returns whether caps with `features` allow frames that the CPU can read. Only a `memory:` feature
/// rules that out; others, such as `meta:GstVideoOverlayComposition`, do not.
pub fn is_system_memory(features: &gst::CapsFeaturesRef) -> bool {
    features.is_any()
        || features.iter().all(|feature| {
            !feature.starts_with("memory:") || feature == gst::CAPS_FEATURE_MEMORY_SYSTEM_MEMORY
        })
}

/// Returns caps that describe the picture in a single buffer of a stream with fixed `caps`.
///
/// With `interlace-mode=alternate`, the caps state the height of a frame but each buffer holds one
/// field. All other caps are returned unchanged.
pub fn of_one_buffer(caps: &gst::Caps) -> gst::Caps {
    let mut caps = caps.clone();
    if let (Some("alternate"), Some(height @ 1..)) =
        (field(&caps, "interlace-mode"), field::<i32>(&caps, "height"))
    {
        let structure = caps.make_mut().structure_mut(0).expect("the caps have fields");
        structure.set("height", height / 2 + height % 2);
        // GStreamer pads the planes of a field as it pads those of an interleaved frame.
        structure.set("interlace-mode", "interleaved");
    }
    caps
}

/// Returns the picture size of fixed caps. It fails if a side is missing or beyond the limits.
pub fn size_of(caps: &gst::CapsRef) -> Result<Size, GeometryError> {
    let side = |name: &str| field::<i32>(caps, name).unwrap_or(0);
    Size::new(side("width"), side("height"))
}

pub fn stride_of(caps: &gst::CapsRef) -> Option<i64> {
    field::<i32>(caps, "stride").map(i64::from)
}

/// Returns the text of a warning if `caps` have a `stride` that is not an integer.
pub fn explain_ignored_stride(caps: &gst::CapsRef) -> Option<String> {
    let value = caps.structure(0)?.value("stride").ok().filter(|_| stride_of(caps).is_none())?;
    Some(format!(
        "The stride in the caps has no effect, because {} is a {}; write a whole number of bytes, \
         as in stride=(int)128",
        value.serialize().unwrap_or_default(),
        value.type_(),
    ))
}

/// Returns the layout of a frame of `format` as fixed `caps` state it: with their `stride` if they
/// have one, and otherwise the default. Raw video never takes its stride from caps.
pub fn stated_geometry(format: &Format, caps: &gst::CapsRef) -> Result<Geometry, GeometryError> {
    let size = size_of(caps)?;
    match stride_of(caps).filter(|_| format.namespace != Namespace::Raw) {
        Some(stride) => format.geometry(size, stride),
        None => default_geometry(format, size, caps),
    }
}

/// Returns the layout that a frame of `format` has when nothing states a stride. It is unpadded for
/// `video/x-v4l2`, and follows GStreamer's padding rules for raw and Bayer video.
///
/// Only the `interlace-mode` is taken from `caps`. `format` must be available in the running
/// GStreamer.
pub fn default_geometry(
    format: &Format,
    size: Size,
    caps: &gst::CapsRef,
) -> Result<Geometry, GeometryError> {
    let layout = &format.layout;
    let unpadded = Geometry::unpadded(layout, size)?;
    match format.namespace {
        Namespace::V4l2 => Ok(unpadded),
        Namespace::Bayer => {
            Geometry::new(layout, size, layout.row_bytes(size.width.next_multiple_of(4)) as i64)
        }
        Namespace::Raw => {
            let is_progressive =
                field(caps, "interlace-mode").is_none_or(|mode: &str| mode == "progressive");
            let info = VideoInfo::builder(
                VideoFormat::from_string(format.name),
                size.width as u32,
                size.height as u32,
            )
            .interlace_mode_if(VideoInterlaceMode::Interleaved, !is_progressive)
            .build()
            .map_err(|_| GeometryError::TooLarge { bytes: unpadded.frame_bytes() as u64 })?;
            Geometry::with_planes(layout, size, plane_places(info.offset(), info.stride()))
        }
    }
}

/// Returns the size in bytes of a buffer for a frame with the plane layout `geometry`. If that
/// layout is the default one of some `video/x-raw` caps, pass those caps as `default_of`, because
/// GStreamer may then expect extra rows after the last plane.
pub fn buffer_bytes(geometry: &Geometry, default_of: Option<&gst::Caps>) -> usize {
    let info =
        default_of.filter(|caps| is_raw(caps)).and_then(|caps| VideoInfo::from_caps(caps).ok());
    geometry.frame_bytes().max(info.map_or(0, |info| info.size()))
}

/// Pairs the offsets and strides of a video info or a video meta, in the form that
/// [`Geometry::with_planes`] takes.
pub fn plane_places<'a>(
    offsets: &'a [usize],
    strides: &'a [i32],
) -> impl Iterator<Item = (usize, i64)> + Clone + 'a {
    offsets.iter().zip(strides).map(|(&offset, &stride)| (offset, stride.into()))
}

/// Returns the default offset and stride of each plane of fixed `video/x-raw` caps. The list is
/// empty if GStreamer does not know their format.
pub fn raw_plane_places(caps: &gst::CapsRef) -> Vec<(usize, i64)> {
    let info = VideoInfo::from_caps(caps);
    info.map_or(Vec::new(), |info| plane_places(info.offset(), info.stride()).collect())
}

/// Returns a field from the first structure of `caps`, or `None` if it is missing or of another
/// type.
pub fn field<'a, T: glib::value::FromValue<'a>>(caps: &'a gst::CapsRef, name: &str) -> Option<T> {
    caps.structure(0)?.get(name).ok()
}

/// Returns a caps structure with the media type of `namespace`, whose only field is a `format` that
/// allows each of `names`.
pub fn of_names<'a>(
    namespace: Namespace,
    names: impl IntoIterator<Item = &'a str>,
) -> gst::Structure {
    let mut structure = gst::Structure::new_empty(media_type(namespace));
    set_choice(&mut structure, "format", names.into_iter().map(glib::SendValue::from).collect());
    structure
}

/// Returns the format names that a caps structure allows, or `None` if it has no `format` field and
/// so allows any.
pub fn format_names(structure: &gst::StructureRef) -> Option<Vec<&str>> {
    let value = structure.value("format").ok()?;
    let choices =
        value.get::<gst::ListRef>().map_or(std::slice::from_ref(value), |list| list.as_slice());
    Some(choices.iter().filter_map(|name| name.get().ok()).collect())
}

pub fn of_namespace(namespace: Namespace) -> gst::Structure {
    of_names(namespace, formats_in(namespace).map(|format| format.name))
}

/// Sets a field to a list of `values`, or to the value itself if there is only one. GStreamer does
/// not consider a list of one value to be fixed.
pub fn set_choice(structure: &mut gst::StructureRef, name: &str, values: Vec<glib::SendValue>) {
    match <[glib::SendValue; 1]>::try_from(values) {
        Ok([value]) => structure.set_value(name, value),
        Err(values) => structure.set(name, gst::List::from_values(values)),
    }
}

/// Adds unrestricted width, height and frame rate fields to a structure for a pad template. Sizes
/// beyond the plugin's limit are allowed here, so that they can be refused later with a clear
/// error.
pub fn with_any_size_and_rate(mut structure: gst::Structure) -> gst::Structure {
    structure.set("width", gst::IntRange::new(1, i32::MAX));
    structure.set("height", gst::IntRange::new(1, i32::MAX));
    structure.set("framerate", any_rate());
    structure
}

pub fn any_rate() -> gst::FractionRange {
    gst::FractionRange::new((0, 1), (i32::MAX, 1))
}

/// Returns the frame rate of fixed caps, or `None` if it is missing or 0/1, which means unknown.
pub fn rate_of(caps: &gst::CapsRef) -> Option<gst::Fraction> {
    field::<gst::Fraction>(caps, "framerate").filter(|rate| rate.numer() > 0)
}

/// Returns the start time of frame number `frame`, counting from 0 at the given rate. Returns
/// `None` if the rate is 0 or the time overflows.
pub fn time_of_frame(rate: gst::Fraction, frame: u64) -> Option<gst::ClockTime> {
    let nanoseconds = u128::from(frame) * rate.denom() as u128 * 1_000_000_000;
    let nanoseconds = u64::try_from(nanoseconds.checked_div(rate.numer() as u128)?).ok()?;
    gst::ClockTime::try_from(nanoseconds).ok()
}

/// Intersects the answer to a caps query with the query's `filter`, if it has one, keeping the
/// filter's order.
pub fn filtered(caps: gst::Caps, filter: Option<&gst::Caps>) -> gst::Caps {
    match filter {
        Some(filter) => filter.intersect_with_mode(&caps, gst::CapsIntersectMode::First),
        None => caps,
    }
}
