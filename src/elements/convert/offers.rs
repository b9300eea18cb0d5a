//! Which caps the converter offers on one side, given those on the other.
//!
//! All that [primary](Rank::Primary) formats allow comes first, so that the other formats never
//! change what a neighbour picks, unless it has nothing else.

use gst::prelude::*;
use gst_video::{VideoFormat, VideoFormatInfo};
use once_cell::sync::Lazy;

use super::caps_set::{CapsSet, Entry, Formats, formats};
use super::settings::Settings;
use crate::caps;
use crate::format::{Family, Format, Namespace, Rank};

const NAMESPACES: [Namespace; 3] = [Namespace::Raw, Namespace::V4l2, Namespace::Bayer];
/// The fields that describe a format, beside its name. All others pass from one side to the other.
const FORMAT_FIELDS: [&str; 4] = ["stride", "colorimetry", "chroma-site", "hsv-encoding"];

/// Some formats that a pad takes.
#[derive(Clone)]
struct Group {
    namespace: Namespace,
    formats: Formats<'static>,
    is_primary: bool,
    /// Whether input in these formats comes out at half its size.
    is_halved: bool,
}

/// A group for each namespace that has any formats that `belong`.
fn groups(is_primary: bool, belong: impl Fn(&Format) -> bool) -> Vec<Group> {
    let group = |namespace: Namespace| {
        let names: Vec<&str> = Format::all_in(namespace)
            .filter(|format| belong(format))
            .map(|format| format.name)
            .collect();
        (!names.is_empty()).then(|| Group {
            namespace,
            formats: formats(names),
            is_primary,
            is_halved: false,
        })
    };
    NAMESPACES.into_iter().filter_map(group).collect()
}

/// YUV is primary only as output.
pub fn is_primary_input(format: &Format) -> bool {
    format.rank == Rank::Primary && !format.layout.family.is_yuv()
}

/// 8-bit colour has a group of its own, first, so that a source with a choice takes that.
fn readable(is_wanted: impl Fn(&Format) -> bool) -> Vec<Group> {
    let is_plain = |format: &Format| {
        let layout = &format.layout;
        format.namespace == Namespace::Raw
            && (layout.family, layout.bits_per_pixel(), layout.depth()) == (Family::Rgb, 32, 8)
    };
    [
        groups(true, |format| is_wanted(format) && is_plain(format)),
        groups(true, |format| is_wanted(format) && is_primary_input(format) && !is_plain(format)),
        groups(false, |format| is_wanted(format) && !is_primary_input(format)),
    ]
    .concat()
}

static READABLE: Lazy<Vec<Group>> = Lazy::new(|| readable(|_| true));

static WRITABLE: Lazy<Vec<Group>> = Lazy::new(|| {
    [Rank::Primary, Rank::Secondary]
        .map(|rank| groups(rank == Rank::Primary, |format| format.rank == rank))
        .concat()
});

/// What `input-format` can stand in for: anything, but first what has one plane.
static LABELS: Lazy<Vec<Group>> = Lazy::new(|| {
    let one_plane = VideoFormat::iter_raw()
        .filter(|&format| VideoFormatInfo::from_format(format).n_planes() == 1);
    let raw = formats(one_plane.map(|format| format.to_str().as_str()));
    let group = |namespace: Namespace, formats: Formats<'static>, is_primary: bool| Group {
        namespace,
        formats,
        is_primary,
        is_halved: false,
    };
    let others =
        groups(true, |format| format.rank == Rank::Primary && format.namespace != Namespace::Raw);
    let anything = NAMESPACES.map(|namespace| group(namespace, None, false));
    [vec![group(Namespace::Raw, raw, true)], others, anything.into()].concat()
});

/// The groups of the sink pad.
fn inputs(settings: &Settings) -> std::borrow::Cow<'static, [Group]> {
    let halved = |groups: &[Group]| -> Vec<Group> {
        groups.iter().map(|group| Group { is_halved: true, ..group.clone() }).collect()
    };
    match settings.format_override() {
        Ok(Some(format)) if settings.halves(format) => halved(&LABELS).into(),
        Ok(Some(_)) | Err(_) => LABELS[..].into(),
        Ok(None) if settings.may_halve() => {
            let (bayer, others) = (
                readable(|format| settings.halves(format)),
                readable(|format| !settings.halves(format)),
            );
            [others, halved(&bayer)].concat().into()
        }
        Ok(None) => READABLE[..].into(),
    }
}

/// Raw video of any kind can pass through, and `input-format` can stand in for any Bayer label.
pub fn template_caps(direction: gst::PadDirection) -> gst::Caps {
    let converted = NAMESPACES.map(|namespace| match (namespace, direction) {
        (Namespace::Raw, _) | (Namespace::Bayer, gst::PadDirection::Sink) => {
            gst::Structure::new_empty(caps::media_type(namespace))
        }
        (_, gst::PadDirection::Sink) => caps::of_namespace(namespace),
        _ => {
            let written = Format::all_in(namespace).filter(|format| format.rank != Rank::ReadOnly);
            caps::of_names(namespace, written.map(|format| format.name))
        }
    });
    let mut template = gst::Caps::from(converted.map(caps::with_any_size_and_rate));
    let passed = caps::with_any_size_and_rate(gst::Structure::new_empty(caps::RAW));
    template.make_mut().append_structure_full(passed, Some(gst::CapsFeatures::new_any()));
    template
}

/// The caps that the other pad can have when the pad of `direction` has `caps`.
pub fn transform<'a>(
    direction: gst::PadDirection,
    caps: &CapsSet<'a>,
    settings: &Settings,
) -> CapsSet<'a> {
    let (inputs, is_forward) = (inputs(settings), direction == gst::PadDirection::Sink);
    let (this_side, other_side): (&[Group], &[Group]) =
        if is_forward { (&inputs, &WRITABLE) } else { (&WRITABLE, &inputs) };

    let mut result = CapsSet::default();
    for is_primary_only in [true, false] {
        let counts = |group: &&Group| group.is_primary || !is_primary_only;
        for entry in &caps.0 {
            let structure = entry.structure();
            if is_primary_only && structure.has_name(caps::RAW) && !settings.overrides_format() {
                result.merge([entry.clone()]);
            }
            let is_taken = |&is_halved: &bool| {
                let takes = |group: &Group| {
                    group.is_halved == is_halved
                        && structure.has_name(caps::media_type(group.namespace))
                        && entry.allows_any_of(&group.formats)
                };
                caps::is_system_memory(entry.features())
                    && this_side.iter().filter(counts).any(takes)
            };
            for is_halved in [false, true].into_iter().filter(is_taken) {
                result.merge(other_side.iter().filter(counts).filter_map(|group| {
                    let mut kept = kept_fields(structure, is_halved, group.is_halved)?;
                    kept.set_name(caps::media_type(group.namespace));
                    Some(Entry::new(group.formats.clone(), kept))
                }));
            }
        }
    }
    result
}

/// The fields that reach the other side. `None` if no size does.
fn kept_fields(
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
            "width" | "height" if doubles => {
                resized(value, &|side| [if side == 1 { 1 } else { 2 * side }, 2 * side + 1])?
            }
            _ => value.clone(),
        };
        kept.set_value(name, value);
    }
    Some(kept)
}

/// `bounds` gives the least and the greatest side that one side stands for.
fn resized(value: &glib::SendValue, bounds: &dyn Fn(i64) -> [i64; 2]) -> Option<glib::SendValue> {
    if let Ok(list) = value.get::<gst::ListRef>() {
        return Some(
            gst::List::from_values(list.iter().filter_map(|side| resized(side, bounds)))
                .to_send_value(),
        );
    }
    let range = value.get::<gst::IntRange<i32>>().map(|range| (range.min(), range.max()));
    let (least, greatest) = range.ok().or(value.get::<i32>().ok().map(|side| (side, side)))?;
    let least = i32::try_from(bounds(least.into())[0]).ok()?;
    let greatest = i32::try_from(bounds(greatest.into())[1]).unwrap_or(i32::MAX);
    Some(if least < greatest {
        gst::IntRange::new(least, greatest).to_send_value()
    } else {
        least.to_send_value()
    })
}
