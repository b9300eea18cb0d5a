//! Which caps the converter offers on each side, and which it settles on.

use gst::prelude::*;
use gst_video::{
    VideoColorMatrix, VideoColorRange, VideoColorimetry, VideoFormat, VideoFormatInfo,
};
use once_cell::sync::Lazy;

use super::choice::{ColourLoss, Source, Writable};
use crate::caps;
use crate::format::{Family, Format, Layout, Namespace};

const NAMESPACES: [Namespace; 3] = [Namespace::Raw, Namespace::V4l2, Namespace::Bayer];
/// The fields that describe a format. All others pass from one side to the other.
const FORMAT_FIELDS: [&str; 4] = ["format", "stride", "colorimetry", "chroma-site"];
/// GStreamer takes YUV up to this height as BT.601.
const STANDARD_DEFINITION_ROWS: i32 = 576;

static WRITABLE: Lazy<gst::Caps> = Lazy::new(|| {
    let all_in =
        |namespace| caps::of_names(namespace, Writable::all_in(namespace).map(Writable::name));
    NAMESPACES.map(all_in).into()
});

/// 8-bit colour has a structure of its own, first, so that a source with a choice takes that.
static READABLE: Lazy<gst::Caps> = Lazy::new(|| {
    let (plain, others): (Vec<&Format>, Vec<&Format>) =
        Format::all_in(Namespace::Raw).partition(|format| format.layout.is_quad());
    let raw = |formats: Vec<&Format>| {
        caps::of_names(Namespace::Raw, formats.iter().map(|format| format.name))
    };
    [
        raw(plain),
        raw(others),
        caps::of_namespace(Namespace::V4l2),
        caps::of_namespace(Namespace::Bayer),
    ]
    .into()
});

/// What `input-format` can stand in for.
static ONE_PLANE: Lazy<gst::Caps> = Lazy::new(|| {
    let formats = VideoFormat::iter_raw()
        .filter(|&format| VideoFormatInfo::from_format(format).n_planes() == 1);
    let raw = caps::of_names(Namespace::Raw, formats.map(|format| format.to_str().as_str()));
    [raw, caps::of_namespace(Namespace::V4l2), caps::of_namespace(Namespace::Bayer)].into()
});

/// Both pads': raw video of any kind can pass through.
pub fn template_caps() -> gst::Caps {
    let converted = NAMESPACES.map(|namespace| match namespace {
        Namespace::Raw => gst::Structure::new_empty(caps::RAW),
        _ => caps::of_namespace(namespace),
    });
    let mut template = gst::Caps::from(converted.map(caps::with_any_size_and_rate));
    let passed = caps::with_any_size_and_rate(gst::Structure::new_empty(caps::RAW));
    template.make_mut().append_structure_full(passed, Some(gst::CapsFeatures::new_any()));
    template
}

/// The caps that the other pad can have when the pad of `direction` has `caps`.
pub fn transform(
    direction: gst::PadDirection,
    caps: &gst::Caps,
    overrides_format: bool,
) -> gst::Caps {
    let readable: &gst::Caps = if overrides_format { &ONE_PLANE } else { &READABLE };
    let (this_side, other_side) = match direction {
        gst::PadDirection::Sink => (readable, &*WRITABLE),
        _ => (&*WRITABLE, readable),
    };

    let mut result = gst::Caps::new_empty();
    for (structure, features) in caps.iter_with_features() {
        if structure.has_name(caps::RAW) && !overrides_format {
            result.merge_structure_full(structure.to_owned(), Some(features.to_owned()));
        }
        if !caps::is_system_memory(features)
            || !this_side.iter().any(|ours| ours.can_intersect(structure))
        {
            continue;
        }
        for formats in other_side.iter() {
            let mut converted = formats.to_owned();
            for (name, value) in
                structure.iter().filter(|(name, _)| !FORMAT_FIELDS.contains(&name.as_str()))
            {
                converted.set_value(name, value.clone());
            }
            result.merge_structure(converted);
        }
    }
    result
}

/// Chooses among the `possible` output caps. `downstream` has them in its order of preference.
pub fn fixate(
    source: &Source,
    input: &gst::Caps,
    possible: &gst::Caps,
    downstream: &gst::Caps,
) -> Option<gst::Caps> {
    let anything_raw = gst::Caps::new_empty_simple(caps::RAW);
    let preferences = if downstream.is_any() { &anything_raw } else { downstream };
    let offers = preferences
        .iter_with_features()
        .filter(|(_, features)| caps::is_system_memory(features))
        .map(|(structure, _)| {
            gst::Caps::from(structure.to_owned())
                .intersect_with_mode(possible, gst::CapsIntersectMode::First)
        });

    // Dropping colour is the last resort, so it is left to the search through all that is possible.
    let (format, mut structure) = offers
        .filter_map(|offer| cheapest(source, &offer))
        .find(|(format, _)| source.cost(*format).colour == ColourLoss::None)
        .or_else(|| cheapest(source, possible))?;

    let input_colorimetry = colorimetry_of(input);
    match format {
        Writable::Packed(format) => {
            fixate_stride(&mut structure, format);
            let colorimetry = input_colorimetry.map(|colorimetry| {
                carried_over(colorimetry, &source.format.layout, &format.layout)
            });
            prefer(
                &mut structure,
                "colorimetry",
                colorimetry.map(|colorimetry| colorimetry.to_string()),
            );
        }
        Writable::Yuv(_) => {
            let colorimetry =
                yuv_colorimetry(input_colorimetry, caps::field(input, "height").unwrap_or(0));
            for candidate in colorimetry {
                prefer(&mut structure, "colorimetry", Some(candidate.to_string()));
            }
            // The mean of a 2x2 cell lies at its centre.
            prefer(&mut structure, "chroma-site", Some("jpeg".to_owned()));
        }
    }
    structure.fixate();
    Some(structure.into())
}

/// The best format in `offer`, and the structure that has it, narrowed to that format.
fn cheapest(source: &Source, offer: &gst::Caps) -> Option<(Writable, gst::Structure)> {
    let structures =
        offer.iter_with_features().filter(|(_, features)| caps::is_system_memory(features));
    let candidates = structures.flat_map(|(structure, _)| {
        let formats = caps::namespace_of(structure).into_iter().flat_map(Writable::all_in);
        formats.filter_map(|format| {
            Some((
                format,
                structure.intersect(&caps::of_names(format.namespace(), [format.name()]))?,
            ))
        })
    });
    candidates.min_by_key(|(format, _)| source.cost(*format))
}

fn fixate_stride(structure: &mut gst::Structure, format: &Format) {
    if format.namespace == Namespace::Raw {
        structure.remove_field("stride");
    } else if let (true, Ok(width)) = (structure.has_field("stride"), structure.get::<i32>("width"))
    {
        let row_bytes = format.layout.row_bytes(width.max(0) as usize);
        structure.fixate_field_nearest_int("stride", row_bytes.try_into().unwrap_or(i32::MAX));
    }
}

/// Sets a field to `value` if the structure allows that.
fn prefer(structure: &mut gst::Structure, name: &str, value: Option<String>) {
    let Some(value) = value else {
        return;
    };
    if structure.value(name).map_or(true, |allowed| allowed.intersect(&value.to_value()).is_some())
    {
        structure.set(name, value);
    }
}

/// The input's colorimetry, unless its caps are YUV: those that `input-format` overrides say
/// nothing about the real pixels.
pub fn colorimetry_of(input: &gst::Caps) -> Option<VideoColorimetry> {
    caps::format_of(input)?;
    let colorimetry: VideoColorimetry = caps::field::<&str>(input, "colorimetry")?.parse().ok()?;
    // One that is unknown throughout cannot even be printed.
    let unknown = VideoColorimetry::new(
        VideoColorRange::Unknown,
        VideoColorMatrix::Unknown,
        gst_video::VideoTransferFunction::Unknown,
        gst_video::VideoColorPrimaries::Unknown,
    );
    (colorimetry != unknown).then_some(colorimetry)
}

fn carried_over(input: VideoColorimetry, from: &Layout, to: &Layout) -> VideoColorimetry {
    // Grey comes with a YUV matrix, which RGB must not have.
    let is_grey_to_colour = from.family == Family::Grey && to.family != Family::Grey;
    let matrix = if is_grey_to_colour { VideoColorMatrix::Rgb } else { input.matrix() };
    VideoColorimetry::new(input.range(), matrix, input.transfer(), input.primaries())
}

/// GStreamer's matrix for this height, first with the input's own primaries and transfer.
fn yuv_colorimetry(
    input: Option<VideoColorimetry>,
    height: i32,
) -> impl Iterator<Item = VideoColorimetry> {
    let name = if height > STANDARD_DEFINITION_ROWS { "bt709" } else { "bt601" };
    let standard: VideoColorimetry = name.parse().expect("GStreamer knows both names");
    let faithful = input.map(|input| {
        VideoColorimetry::new(
            VideoColorRange::Range16_235,
            standard.matrix(),
            input.transfer(),
            input.primaries(),
        )
    });
    faithful.into_iter().chain([standard])
}
