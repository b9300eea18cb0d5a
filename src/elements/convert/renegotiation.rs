//! Tests whether downstream can follow a property change before the change is applied.
//!
//! A failed renegotiation would end the stream, so a setting for which downstream has no caps is
//! refused instead.

use gst::prelude::*;

use super::caps_set::CapsSet;
use super::fixate::fixate;
use super::offers;
use super::settings::{PROPERTIES_IN_CAPS, Settings};

/// The outcome of a request to change properties while the stream is running.
pub struct Verdict {
    /// The requested settings, except that each refused property keeps its previous value.
    pub settings: Settings,
    /// The names of the properties whose new values downstream cannot follow.
    pub refused: Vec<&'static str>,
}

/// Works out which of the `requested` property values can replace the `active` ones while playing.
/// A new value is refused if the element downstream of `src_pad` would accept no output for the
/// `input` caps with it.
pub fn try_settings(
    active: &Settings,
    requested: &Settings,
    input: &gst::Caps,
    src_pad: &gst::Pad,
) -> Verdict {
    let can_negotiate = |settings: &Settings| can_negotiate(settings, input, src_pad);
    // If the old settings fail too, the new ones are not to blame.
    if !requested.needs_other_caps(active) || can_negotiate(requested) || !can_negotiate(active) {
        return Verdict { settings: requested.clone(), refused: Vec::new() };
    }
    let mut verdict = Verdict { settings: requested.clone(), refused: Vec::new() };
    for name in PROPERTIES_IN_CAPS {
        verdict.settings.copy_property(name, active);
    }
    for name in PROPERTIES_IN_CAPS {
        let mut trial = verdict.settings.clone();
        trial.copy_property(name, requested);
        match !trial.needs_other_caps(&verdict.settings) || can_negotiate(&trial) {
            true => verdict.settings = trial,
            false => verdict.refused.push(name),
        }
    }
    verdict
}

/// Returns whether the converter could agree on output caps with downstream, given `settings` and
/// the `input` caps. It runs the same queries as a real negotiation, but changes nothing.
fn can_negotiate(settings: &Settings, input: &gst::Caps, src_pad: &gst::Pad) -> bool {
    let ours = offers::transform(gst::PadDirection::Sink, &CapsSet::of(input), settings).to_caps();
    let possible = src_pad.peer_query_caps(Some(&ours));
    if !matches!(settings.input_format(input), Ok(Some(_))) {
        // Input that cannot be read can only pass through, whatever the settings are.
        return !possible.is_empty();
    }
    fixate(settings, input, &possible, &src_pad.peer_query_caps(None))
        .is_some_and(|fixated| src_pad.peer_query_accept_caps(&fixated.caps))
}
