//! Derives the caps that one pad of the converter can have from the caps on its other pad.

use std::borrow::Cow;

use gst::prelude::*;
use gst_video::{VideoFormat, VideoFormatInfo};
use once_cell::sync::Lazy;

use super::caps_set::{CapsSet, Entry, FormatSet};
use super::settings::Settings;
use crate::caps;
use crate::format::{Family, Format, Namespace};

/// The caps fields that belong to a pixel format, apart from its name. Conversion replaces these
/// fields, and all others are the same on both pads.
const FORMAT_FIELDS: [&str; 4] = ["stride", "colorimetry", "chroma-site", "hsv-encoding"];

/// A list of formats of one media type, which becomes one structure in the caps of a pad.
#[derive(Clone)]
struct Group {
    namespace: Namespace,
    formats: FormatSet<'static>,
    /// Whether these formats are listed in the pad's caps ahead of all formats without this flag.
    is_preferred: bool,
    /// Whether input in these formats comes out at half its width and height.
    is_halved: bool,
}

/// Returns the formats for which `includes` is true, as one group for each media type that has any.
fn groups(is_preferred: bool, includes: impl Fn(&Format) -> bool) -> Vec<Group> {
    let group = |namespace: Namespace| {
        let selected = caps::formats_in(namespace).filter(|format| includes(format));
        let formats = FormatSet::of(selected.map(|format| format.name));
        (!formats.is_empty()).then_some(Group {
            namespace,
            formats,
            is_preferred,
            is_halved: false,
        })
    };
    caps::NAMESPACES.into_iter().filter_map(group).collect()
}

/// Returns the readable formats that `includes` selects, in the order in which a source should try
/// them. 32-bit RGB comes first, because every format can be made from it quickly and without loss
/// of colour.
fn readable(includes: impl Fn(&Format) -> bool) -> Vec<Group> {
    let is_rgb32 = |format: &Format| {
        let layout = &format.layout;
        format.namespace == Namespace::Raw
            && (layout.family, layout.bits_per_pixel(), layout.depth()) == (Family::Rgb, 32, 8)
    };
    [
        groups(true, |format| includes(format) && is_rgb32(format)),
        groups(true, |format| includes(format) && format.is_preferred_input() && !is_rgb32(format)),
        groups(false, |format| includes(format) && !format.is_preferred_input()),
    ]
    .concat()
}

static READABLE: Lazy<Vec<Group>> = Lazy::new(|| readable(|_| true));

static WRITABLE: Lazy<Vec<Group>> = Lazy::new(|| groups(true, |format| format.is_writable));

/// The input caps that are accepted when `input-format` is set. Any label will do, but single-plane
/// formats are listed first, because a mislabelled buffer is most likely to fit one of those.
static LABELS: Lazy<Vec<Group>> = Lazy::new(|| {
    let group = |namespace: Namespace, formats: FormatSet<'static>, is_preferred: bool| Group {
        namespace,
        formats,
        is_preferred,
        is_halved: false,
    };
    let single_plane = VideoFormat::iter_raw()
        .filter(|&format| VideoFormatInfo::from_format(format).n_planes() == 1)
        .map(|format| format.to_str().as_str());
    let raw = group(Namespace::Raw, FormatSet::of(single_plane), true);
    let others =
        groups(true, |format| format.is_preferred_input() && format.namespace != Namespace::Raw);
    let anything = caps::NAMESPACES.map(|namespace| group(namespace, FormatSet::ANY, false));
    [vec![raw], others, anything.into()].concat()
});

/// Returns the input formats that the converter accepts for conversion with the given property
/// values.
fn inputs(settings: &Settings) -> Cow<'static, [Group]> {
    let halved = |groups: &[Group]| -> Vec<Group> {
        groups.iter().map(|group| Group { is_halved: true, ..group.clone() }).collect()
    };
    match settings.format_override() {
        Ok(Some(format)) if settings.halves(format) => halved(&LABELS).into(),
        Ok(Some(_)) | Err(_) => LABELS[..].into(),
        Ok(None) if settings.may_halve() => {
            let bayer = readable(|format| settings.halves(format));
            [readable(|format| !settings.halves(format)), halved(&bayer)].concat().into()
        }
        Ok(None) => READABLE[..].into(),
    }
}

/// Returns the output formats that the converter may write with the given property values.
fn outputs(settings: &Settings) -> Cow<'static, [Group]> {
    match settings.output_format() {
        Ok(Some(_)) => groups(true, |format| settings.may_write(format)).into(),
        Ok(None) | Err(_) => WRITABLE[..].into(),
    }
}

/// Returns the caps that the opposite pad can have when the pad of `direction` has `caps`.
pub fn transform<'a>(
    direction: gst::PadDirection,
    caps: &CapsSet<'a>,
    settings: &Settings,
) -> CapsSet<'a> {
    let (inputs, outputs) = (inputs(settings), outputs(settings));
    let is_downstream = direction == gst::PadDirection::Sink;
    let may_pass_anything =
        !settings.overrides_format() && !matches!(settings.output_format(), Ok(Some(_)));
    let (this_side, other_side): (&[Group], &[Group]) =
        if is_downstream { (&inputs, &outputs) } else { (&outputs, &inputs) };

    let (mut result, mut less_preferred) = (CapsSet::default(), Vec::new());
    for entry in caps.entries() {
        // Raw video of any format and in any memory can be passed through.
        if entry.structure.has_name(caps::RAW) && may_pass_anything {
            result.merge([entry.clone()]);
        }
        if !caps::is_system_memory(&entry.features) {
            continue;
        }
        for is_halved in [false, true] {
            let converts_entry = |group: &Group| {
                group.is_halved == is_halved
                    && entry.structure.has_name(caps::media_type(group.namespace))
                    && entry.formats.overlaps(&group.formats)
            };
            if !this_side.iter().any(converts_entry) {
                continue;
            }
            for group in other_side {
                let converted = convert_entry(entry, is_halved, group, is_downstream);
                match group.is_preferred {
                    true => result.merge(converted),
                    false => less_preferred.extend(converted),
                }
            }
        }
    }
    result.merge(less_preferred);
    result
}

/// Given `entry`, a caps structure on one pad of the converter, returns the structures that the
/// opposite pad can have with the formats in `group`.
fn convert_entry<'a>(
    entry: &Entry<'a>,
    is_entry_halved: bool,
    group: &Group,
    is_downstream: bool,
) -> Vec<Entry<'a>> {
    let Some(mut structure) =
        unconverted_fields(&entry.structure, is_entry_halved, group.is_halved)
    else {
        return Vec::new();
    };
    structure.set_name(caps::media_type(group.namespace));
    let plain = Entry::new(group.formats.clone(), structure);
    if entry.features.is_any() || entry.features.is_equal(&plain.features) {
        return vec![plain];
    }
    // Features such as an overlay composition meta survive conversion, but only raw caps carry them.
    // Output without them is a fallback, and is not advertised upstream.
    let with_features = (group.namespace == Namespace::Raw)
        .then(|| Entry { features: entry.features.clone(), ..plain.clone() });
    with_features.into_iter().chain(is_downstream.then_some(plain)).collect()
}

/// Copies the fields of a caps structure that do not depend on the pixel format, and halves or
/// doubles the width and height if asked to. Returns `None` if the resulting size is invalid.
fn unconverted_fields(
    structure: &gst::StructureRef,
    halves: bool,
    doubles: bool,
) -> Option<gst::Structure> {
    let mut kept = gst::Structure::new_empty("kept");
    for (name, value) in
        structure.iter().filter(|(name, _)| !FORMAT_FIELDS.contains(&name.as_str()))
    {
        let value = match name.as_str() {
            "width" | "height" if halves => resized(value, &|side| [(side / 2).max(1); 2])?,
            // Halving rounds down but never gives 0, so 2n and 2n + 1 give n, and 1 gives 1 too.
            "width" | "height" if doubles => {
                resized(value, &|side| [if side == 1 { 1 } else { 2 * side }, 2 * side + 1])?
            }
            _ => value.clone(),
        };
        kept.set_value(name, value);
    }
    Some(kept)
}

/// Scales a caps field for the width or height, which may be a value, a range or a list, for the
/// converter's opposite pad. `bounds` returns the smallest and largest size on the opposite pad
/// that correspond to a given size on this pad.
fn resized(value: &glib::SendValue, bounds: &dyn Fn(i64) -> [i64; 2]) -> Option<glib::SendValue> {
    if let Ok(list) = value.get::<gst::ListRef>() {
        let sides = list.iter().filter_map(|side| resized(side, bounds));
        return Some(gst::List::from_values(sides).to_send_value());
    }
    let range = value.get::<gst::IntRange<i32>>().map(|range| (range.min(), range.max()));
    let (min, max) = range.ok().or(value.get::<i32>().ok().map(|side| (side, side)))?;
    let min = i32::try_from(bounds(min.into())[0]).ok()?;
    let max = i32::try_from(bounds(max.into())[1]).unwrap_or(i32::MAX);
    Some(if min < max { gst::IntRange::new(min, max).to_send_value() } else { min.to_send_value() })
}
