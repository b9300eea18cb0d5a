//! Which of the possible output caps the converter settles on.

use gst::prelude::*;

use super::choice::{ColourLoss, Source};
use super::colorimetry;
use super::offers::is_primary_input;
use super::settings::Settings;
use crate::caps;
use crate::format::{Format, Geometry, Namespace, Rank, Size};
use crate::pixels::ToneCurve;

/// Chooses among the `possible` output caps. `downstream` has them in its order of preference.
pub fn fixate(
    settings: &Settings,
    input: &gst::Caps,
    possible: &gst::Caps,
    downstream: &gst::Caps,
) -> Option<gst::Caps> {
    let format = settings.input_format(input).ok()??;
    if passes_if_possible(settings, format) && input.can_intersect(possible) {
        let mut same = possible.intersect_with_mode(input, gst::CapsIntersectMode::First);
        same.fixate();
        return Some(same);
    }

    let source = Source {
        format,
        layout: settings.layout_of(format),
        legacy_alpha: settings.legacy_alpha,
        adds_alpha: settings.options.alpha != u8::MAX,
    };
    let size = caps::size_of(input).ok();
    let size = size.map(|size| if settings.halves(format) { size.halved() } else { size });
    let possible = without_stale_offers(settings, (&source, size), possible);

    let primary =
        is_primary_input(format).then(|| choose(&source, &possible, downstream, &[Rank::Primary]));
    let (output, mut structure) = primary
        .flatten()
        .or_else(|| choose(&source, &possible, downstream, &[Rank::Primary, Rank::Secondary]))?;

    if output.namespace == Namespace::Raw {
        structure.remove_field("stride");
    } else if structure.has_field("stride")
        && let Some(Ok(unpadded)) = size.map(|size| Geometry::unpadded(&output.layout, size))
    {
        structure.fixate_field_nearest_int("stride", unpadded.stride() as i32);
    }
    let (from, to) = (source.layout.family, output.layout.family);
    for candidate in colorimetry::for_output(input, (from, to), &settings.options.sensor) {
        prefer(&mut structure, "colorimetry", &candidate.to_string());
    }
    if let Some(site) =
        colorimetry::chroma_site(input, from, to).filter(|_| output.namespace == Namespace::Raw)
    {
        prefer(&mut structure, "chroma-site", site);
    }
    structure.fixate();
    Some(structure.into())
}

/// Raw input is also offered as it is. That must not count if its size is to change, and comes last
/// if its colorimetry is to.
fn without_stale_offers(
    settings: &Settings,
    (source, size): (&Source, Option<Size>),
    possible: &gst::Caps,
) -> gst::Caps {
    let mut structures: Vec<&gst::StructureRef> = in_system_memory(possible).collect();
    if let Some(Size { width, height }) = size.filter(|_| settings.halves(source.format)) {
        structures.retain(|structure| {
            (structure.get("width"), structure.get("height"))
                == (Ok(width as i32), Ok(height as i32))
        });
    }
    if source.layout.family.is_sensor() && settings.options.sensor.tone_curve != ToneCurve::None {
        structures.sort_by_key(|structure| structure.get::<&str>("colorimetry").is_ok());
    }
    structures.into_iter().map(ToOwned::to_owned).collect()
}

/// Raw YUV and the like are left as they are wherever downstream takes them.
pub fn passes_if_possible(settings: &Settings, format: &Format) -> bool {
    format.namespace == Namespace::Raw && !is_primary_input(format) && !settings.overrides_format()
}

/// The best format of some `ranks`, and the structure that has it, narrowed to that format.
fn choose(
    source: &Source,
    possible: &gst::Caps,
    downstream: &gst::Caps,
    ranks: &[Rank],
) -> Option<(&'static Format, gst::Structure)> {
    let anything_raw = gst::Caps::new_empty_simple(caps::RAW);
    let preferences = if downstream.is_any() { &anything_raw } else { downstream };
    let offers = in_system_memory(preferences).map(|structure| {
        gst::Caps::from(structure.to_owned())
            .intersect_with_mode(possible, gst::CapsIntersectMode::First)
    });

    // Dropping colour is the last resort, so it is left to the search through all that is possible.
    offers
        .filter_map(|offer| cheapest(source, &offer, ranks))
        .find(|(format, _)| source.cost(format).colour == ColourLoss::None)
        .or_else(|| cheapest(source, possible, ranks))
}

fn in_system_memory(caps: &gst::Caps) -> impl Iterator<Item = &gst::StructureRef> {
    let structures = caps.iter_with_features();
    structures
        .filter(|(_, features)| caps::is_system_memory(features))
        .map(|(structure, _)| structure)
}

fn cheapest(
    source: &Source,
    offer: &gst::Caps,
    ranks: &[Rank],
) -> Option<(&'static Format, gst::Structure)> {
    let candidates = in_system_memory(offer).flat_map(|structure| {
        let names = caps::format_names(structure);
        let formats = caps::namespace_of(structure).into_iter().flat_map(Format::all_in);
        formats
            .filter(move |format| {
                ranks.contains(&format.rank)
                    && names.as_ref().is_none_or(|names| names.contains(&format.name))
            })
            .map(move |format| (format, structure))
    });
    let (format, structure) = candidates.min_by_key(|(format, _)| source.cost(format))?;
    let mut structure = structure.to_owned();
    structure.set("format", format.name);
    Some((format, structure))
}

/// Sets a field to `value` if the structure allows that.
fn prefer(structure: &mut gst::Structure, name: &str, value: &str) {
    if structure.value(name).map_or(true, |allowed| allowed.intersect(&value.to_value()).is_some())
    {
        structure.set(name, value);
    }
}
