//! Reduces the output caps that downstream allows to one fixed structure.

use std::rc::Rc;

use gst::prelude::*;

use super::choice::{Candidate, Cost, Source};
use super::colorimetry;
use super::settings::Settings;
use crate::caps;
use crate::format::{Format, Geometry, Namespace, Size};
use crate::pixels::ToneCurve;

/// The fixed output caps that the converter settles on.
pub struct Fixated {
    pub caps: gst::Caps,
    /// The drawbacks of the chosen format, which the debug log gives as the reason for the choice.
    pub cost: Cost,
}

/// One caps structure with its features, which both the converter and downstream can handle.
#[derive(Clone)]
struct Offer {
    structure: gst::Structure,
    features: gst::CapsFeatures,
}

/// Chooses the output caps for fixed `input` caps.
///
/// `possible` holds the caps that both sides can handle, and `downstream` holds downstream's caps
/// in its own order of preference. Returns `None` if the converter cannot read the input, or if
/// `possible` has nothing that it can write with these settings.
pub fn fixate(
    settings: &Settings,
    input: &gst::Caps,
    possible: &gst::Caps,
    downstream: &gst::Caps,
) -> Option<Fixated> {
    let format = settings.input_format(input).ok()??;
    let layout = settings.layout_of(format);
    let source = Source {
        format,
        layout: if settings.removes_alpha() { layout.without_alpha() } else { layout },
        legacy_alpha: settings.legacy_alpha,
        adds_alpha: settings.adds_alpha(),
        prefers_passthrough: settings.prefers_passthrough(format),
        is_unconstrained: downstream.is_any(),
    };
    let size = caps::size_of(input).ok();
    let size = size.map(|size| if settings.halves(format) { size.halved() } else { size });
    let possible = without_outdated_offers(settings, &source, size, possible);

    // Downstream's unfiltered caps may have no order, or may disagree with its filtered answer.
    let has_own_layout =
        settings.output_stride != 0 || matches!(settings.output_format(), Ok(Some(_)));
    let usual = caps::media_type(if has_own_layout { Namespace::V4l2 } else { Namespace::Raw });
    let usual = (gst::Structure::new_empty(usual), gst::CapsFeatures::new_any()).into();
    let order = if downstream.is_any() { &usual } else { downstream };
    let (candidates, offers) = [order, &possible]
        .into_iter()
        .map(|order| candidates(settings, input, size, &possible, order))
        .find(|(candidates, _)| !candidates.is_empty())?;
    let (index, cost) = source.choose(&candidates)?;
    let (chosen, offer) = (&candidates[index], offers[index].as_ref().clone());

    let mut caps = if source.prefers_passthrough && chosen.allows_passthrough {
        gst::Caps::from(offer).intersect_with_mode(input, gst::CapsIntersectMode::First)
    } else {
        fill_in(settings, input, &source, size, chosen.format, offer).into()
    };
    // Input without a pixel aspect ratio has square pixels. A scaler allows any ratio, and plain
    // fixation would pick the smallest.
    if let Some(structure) = caps.make_mut().structure_mut(0)
        && structure.has_field("pixel-aspect-ratio")
    {
        structure.fixate_field_nearest_fraction("pixel-aspect-ratio", (1, 1));
    }
    caps.fixate();
    Some(Fixated { caps, cost })
}

/// Returns the `possible` output caps, corrected for settings that rule out passthrough. They
/// always include raw input's own caps, for passing it through unchanged. That entry is removed
/// when the picture size is halved, and moved to the end when the tone curve changes the
/// colorimetry.
fn without_outdated_offers(
    settings: &Settings,
    source: &Source,
    size: Option<Size>,
    possible: &gst::Caps,
) -> gst::Caps {
    let mut offers: Vec<Offer> = system_memory_offers(possible).collect();
    if let Some(Size { width, height }) = size.filter(|_| settings.halves(source.format)) {
        offers.retain(|Offer { structure, .. }| {
            (structure.get("width"), structure.get("height"))
                == (Ok(width as i32), Ok(height as i32))
        });
    }
    if source.layout.family.is_sensor()
        && settings.sensor_for(&source.layout).tone_curve != ToneCurve::None
    {
        offers.sort_by_key(|offer| offer.structure.get::<&str>("colorimetry").is_ok());
    }
    offers.into_iter().map(|offer| (offer.structure, offer.features)).collect()
}

/// Lists every format in the caps `possible` that the converter can write, sorted like the
/// structures of the caps `order`. The second vector holds the caps structure that each format came
/// from.
fn candidates(
    settings: &Settings,
    input: &gst::Caps,
    size: Option<Size>,
    possible: &gst::Caps,
    order: &gst::Caps,
) -> (Vec<Candidate>, Vec<Rc<Offer>>) {
    let (mut candidates, mut offers) = (Vec::<Candidate>::new(), Vec::new());
    let mut earlier_lists: Vec<Vec<&Format>> = Vec::new();
    let input_format = caps::format_of(input);
    for (position, wanted) in system_memory_offers(order).enumerate() {
        let common =
            gst::Caps::from(wanted).intersect_with_mode(possible, gst::CapsIntersectMode::First);
        let common: Vec<Rc<Offer>> = system_memory_offers(&common).map(Rc::new).collect();
        let listed: Vec<&Format> = common.iter().flat_map(|offer| offer.formats()).collect();
        let is_converted_downstream = earlier_lists
            .iter()
            .any(|earlier| !earlier.is_empty() && earlier.iter().all(|one| listed.contains(one)));

        for offer in common {
            let accepts_input = gst::Caps::from(offer.as_ref().clone()).can_intersect(input);
            let keeps_features = input.features(0).is_some_and(|own| own.is_equal(&offer.features));
            for format in offer.formats() {
                // `v4l2pixsink` lists its formats under V4L2's names and then under GStreamer's.
                // The second name must not make a format more attractive than the first.
                let is_alias = |earlier: &&Format| {
                    earlier.namespace == Namespace::V4l2
                        && format.namespace != Namespace::V4l2
                        && earlier.layout.with_legacy_alpha(false) == format.layout
                };
                if earlier_lists.iter().flatten().any(is_alias) {
                    continue;
                }
                candidates.push(Candidate {
                    format,
                    position,
                    is_converted_downstream,
                    allows_passthrough: accepts_input && input_format == Some(format),
                    keeps_features,
                    has_usable_stride: offer.usable_strides(format, size).is_ok()
                        && (settings.output_stride == 0
                            || offer.allows_stride(settings.output_stride)),
                });
                offers.push(Rc::clone(&offer));
            }
        }
        earlier_lists.push(listed);
    }
    (candidates, offers)
}

/// Sets the format, the stride, the colorimetry and the chroma siting in the caps structure that
/// was chosen for the output.
fn fill_in(
    settings: &Settings,
    input: &gst::Caps,
    source: &Source,
    size: Option<Size>,
    output: &Format,
    mut offer: Offer,
) -> Offer {
    // If no stride is usable, the short one stays so that `set_caps` can explain the failure.
    if settings.output_stride != 0 && offer.allows_stride(settings.output_stride) {
        offer.structure.set("stride", settings.output_stride as i32);
    } else if let Ok(Some(strides)) = offer.usable_strides(output, size) {
        offer.structure.set_value("stride", strides);
        offer.structure.fixate_field_nearest_int("stride", 0);
    }
    let structure = &mut offer.structure;
    structure.set("format", output.name);
    let (from, to) = (source.layout.family, output.layout.family);
    for candidate in colorimetry::for_output(input, from, to, &settings.sensor_for(&source.layout))
    {
        set_if_allowed(structure, "colorimetry", &candidate.to_string());
    }
    if output.namespace == Namespace::Raw {
        // Raw video states its stride in a video meta, never in caps.
        structure.remove_field("stride");
        if let Some(site) = colorimetry::chroma_site(input, from, to) {
            set_if_allowed(structure, "chroma-site", site);
        }
    }
    offer
}

fn system_memory_offers(caps: &gst::Caps) -> impl Iterator<Item = Offer> {
    let structures = caps.iter_with_features();
    structures.filter(|(_, features)| caps::is_system_memory(features)).map(
        |(structure, features)| Offer {
            structure: structure.to_owned(),
            features: features.to_owned(),
        },
    )
}

/// The error for when every stride that a caps structure allows is shorter than a row.
struct StrideTooShort;

impl Offer {
    /// Returns the formats that a caps structure allows and that the converter can write, in the
    /// order of the format table.
    fn formats(&self) -> impl Iterator<Item = &'static Format> {
        let names = caps::format_names(&self.structure);
        let formats = caps::namespace_of(&self.structure).into_iter().flat_map(caps::formats_in);
        formats.filter(move |format| {
            format.is_writable && names.as_ref().is_none_or(|names| names.contains(&format.name))
        })
    }

    /// Returns whether the caps structure can state `stride`. Only `video/x-v4l2` can be trusted to,
    /// because other plugins' elements would ignore the field.
    fn allows_stride(&self, stride: u32) -> bool {
        caps::namespace_of(&self.structure) == Some(Namespace::V4l2)
            && allows(&self.structure, "stride", &(stride as i32).to_value())
    }

    /// Returns the strides that a caps structure allows and that can hold a row of `format`, or
    /// `None` if the structure does not restrict the stride.
    fn usable_strides(
        &self,
        format: &Format,
        size: Option<Size>,
    ) -> Result<Option<glib::SendValue>, StrideTooShort> {
        let (Ok(offered), Some(size)) = (self.structure.value("stride"), size) else {
            return Ok(None);
        };
        match Geometry::unpadded(&format.layout, size) {
            Ok(unpadded) if format.namespace != Namespace::Raw => {
                let mut usable = gst::Structure::new_empty(self.structure.name());
                usable.set("stride", gst::IntRange::new(unpadded.stride() as i32, i32::MAX));
                let mut allowed = gst::Structure::new_empty(self.structure.name());
                allowed.set_value("stride", offered.clone());
                let common = allowed.intersect(&usable).ok_or(StrideTooShort)?;
                Ok(common.value("stride").ok().cloned())
            }
            _ => Ok(None),
        }
    }
}

impl From<Offer> for gst::Caps {
    fn from(offer: Offer) -> Self {
        (offer.structure, offer.features).into()
    }
}

fn allows(structure: &gst::Structure, name: &str, value: &glib::Value) -> bool {
    structure.value(name).map_or(true, |allowed| allowed.intersect(value).is_some())
}

/// Sets a field to `value`, unless the structure already restricts it to other values.
fn set_if_allowed(structure: &mut gst::Structure, name: &str, value: &str) {
    if allows(structure, name, &value.to_value()) {
        structure.set(name, value);
    }
}
