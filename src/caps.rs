//! Formats to caps and back.

use gst_video::{VideoFormat, VideoInfo, VideoInterlaceMode};

use crate::format::{Format, Geometry, GeometryError, Namespace, Size};

pub const RAW: &str = "video/x-raw";

pub fn media_type(namespace: Namespace) -> &'static str {
    match namespace {
        Namespace::V4l2 => "video/x-v4l2",
        Namespace::Raw => RAW,
        Namespace::Bayer => "video/x-bayer",
    }
}

pub fn namespace_of(structure: &gst::StructureRef) -> Option<Namespace> {
    [Namespace::V4l2, Namespace::Raw, Namespace::Bayer]
        .into_iter()
        .find(|&namespace| structure.has_name(media_type(namespace)))
}

/// The format of fixed caps, if it is in the table and in system memory.
pub fn format_of(caps: &gst::CapsRef) -> Option<&'static Format> {
    let (structure, _) =
        caps.iter_with_features().next().filter(|(_, features)| is_system_memory(features))?;
    Format::named(namespace_of(structure)?, structure.get("format").ok()?)
}

pub fn is_system_memory(features: &gst::CapsFeaturesRef) -> bool {
    features.is_any() || features.is_equal(&gst::CAPS_FEATURES_MEMORY_SYSTEM_MEMORY)
}

/// A side that is missing counts as 0, which is an error.
pub fn size_of(caps: &gst::CapsRef) -> Result<Size, GeometryError> {
    let side = |name: &str| field::<i32>(caps, name).unwrap_or(0);
    Size::new(side("width"), side("height"))
}

pub fn stride_of(caps: &gst::CapsRef) -> Option<i64> {
    field::<i32>(caps, "stride").map(i64::from)
}

/// Where the rows of `format` lie, under fixed `caps` that state no stride.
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

/// The offsets and strides of a video info or meta, as [`Geometry::with_planes`] takes them.
pub fn plane_places<'a>(
    offsets: &'a [usize],
    strides: &'a [i32],
) -> impl Iterator<Item = (usize, i64)> + 'a {
    offsets.iter().zip(strides).map(|(&offset, &stride)| (offset, stride.into()))
}

/// A field of fixed caps.
pub fn field<'a, T: glib::value::FromValue<'a>>(caps: &'a gst::CapsRef, name: &str) -> Option<T> {
    caps.structure(0)?.get(name).ok()
}

/// Nothing but a media type and a choice of formats.
pub fn of_names<'a>(
    namespace: Namespace,
    names: impl IntoIterator<Item = &'a str>,
) -> gst::Structure {
    let mut structure = gst::Structure::new_empty(media_type(namespace));
    set_choice(&mut structure, "format", names.into_iter().map(glib::SendValue::from).collect());
    structure
}

/// The names that a structure's `format` allows. `None` if it allows any.
pub fn format_names(structure: &gst::StructureRef) -> Option<Vec<&str>> {
    let value = structure.value("format").ok()?;
    let choices =
        value.get::<gst::ListRef>().map_or(std::slice::from_ref(value), |list| list.as_slice());
    Some(choices.iter().filter_map(|name| name.get().ok()).collect())
}

pub fn of_namespace(namespace: Namespace) -> gst::Structure {
    of_names(namespace, Format::all_in(namespace).map(|format| format.name))
}

/// Sets a field to a list, or to its one value, since a list of one is not fixed.
pub fn set_choice(structure: &mut gst::StructureRef, name: &str, values: Vec<glib::SendValue>) {
    match <[glib::SendValue; 1]>::try_from(values) {
        Ok([value]) => structure.set_value(name, value),
        Err(values) => structure.set(name, gst::List::from_values(values)),
    }
}

/// Sizes beyond the plugin's limit are let in, so that they can be refused with a reason.
pub fn with_any_size_and_rate(mut structure: gst::Structure) -> gst::Structure {
    structure.set("width", gst::IntRange::new(1, i32::MAX));
    structure.set("height", gst::IntRange::new(1, i32::MAX));
    structure.set("framerate", any_rate());
    structure
}

pub fn any_rate() -> gst::FractionRange {
    gst::FractionRange::new((0, 1), (i32::MAX, 1))
}

/// The formats that a device can have.
pub fn all_fourccs() -> gst::Caps {
    let formats = Format::all_in(Namespace::V4l2).filter(|format| format.fourcc().is_some());
    with_any_size_and_rate(of_names(Namespace::V4l2, formats.map(|format| format.name))).into()
}

/// The frame rate of fixed caps, unless it is unknown.
pub fn rate_of(caps: &gst::CapsRef) -> Option<gst::Fraction> {
    field::<gst::Fraction>(caps, "framerate").filter(|rate| rate.numer() > 0)
}

/// When frame number `frame` starts.
pub fn time_of_frame(rate: gst::Fraction, frame: u64) -> Option<gst::ClockTime> {
    let nanoseconds = u128::from(frame) * rate.denom() as u128 * 1_000_000_000;
    let nanoseconds = u64::try_from(nanoseconds.checked_div(rate.numer() as u128)?).ok()?;
    gst::ClockTime::try_from(nanoseconds).ok()
}

/// `caps` in the order that a caps query's `filter` asks for.
pub fn filtered(caps: gst::Caps, filter: Option<&gst::Caps>) -> gst::Caps {
    match filter {
        Some(filter) => filter.intersect_with_mode(&caps, gst::CapsIntersectMode::First),
        None => caps,
    }
}
