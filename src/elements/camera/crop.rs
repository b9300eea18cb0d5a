//! Drives a `videocrop` element so that its output has a given display aspect ratio.
//!
//! GStreamer's `aspectratiocrop` is not used, because it sends outdated caps downstream when its
//! ratio and its input change at the same time.

use std::sync::{Arc, Mutex};

use gst::prelude::*;

use crate::caps;

/// A `videocrop` element, with the display aspect ratio that it crops to.
pub struct AspectCrop {
    pub element: gst::Element,
    /// The wanted display aspect ratio as a width and a height, or `None` for no cropping.
    ratio: Arc<Mutex<Option<(i32, i32)>>>,
}

impl AspectCrop {
    pub fn new() -> Result<Self, glib::BoolError> {
        let element = gst::ElementFactory::make("videocrop").name("crop").build()?;
        let ratio = Arc::new(Mutex::new(None));
        let pad = element.static_pad("sink").expect("videocrop has a sink pad");
        let (wanted, kinds) = (Arc::clone(&ratio), gst::PadProbeType::DATA_DOWNSTREAM);
        pad.add_probe(kinds, move |pad, info| {
            let input = match info.event().map(|event| event.view()) {
                Some(gst::EventView::Caps(event)) => Some(event.caps_owned()),
                Some(_) => None,
                None => pad.current_caps(),
            };
            if let Some((input, element)) = input.zip(pad.parent_element()) {
                let ratio = *wanted.lock().unwrap();
                let (horizontal, vertical) =
                    ratio.and_then(|ratio| margins(&input, ratio)).unwrap_or_default();
                for (name, margin) in [
                    ("left", horizontal),
                    ("right", horizontal),
                    ("top", vertical),
                    ("bottom", vertical),
                ] {
                    if element.property::<i32>(name) != margin {
                        element.set_property(name, margin);
                    }
                }
            }
            gst::PadProbeReturn::Ok
        });
        Ok(Self { element, ratio })
    }

    /// Crops to the display aspect `ratio` from the next frame on, or not at all for `None`.
    pub fn set_aspect_ratio(&self, ratio: Option<(i32, i32)>) {
        *self.ratio.lock().unwrap() = ratio;
    }
}

/// Returns the number of columns to remove from each side of the `input` video, and the number of
/// rows from both its top and its bottom. Both are even, so that subsampled chroma stays aligned.
fn margins(input: &gst::Caps, (wanted_width, wanted_height): (i32, i32)) -> Option<(i32, i32)> {
    let side = |name| caps::field::<i32>(input, name).map(f64::from);
    let (width, height) = (side("width")?, side("height")?);
    let pixel_ratio = caps::field::<gst::Fraction>(input, "pixel-aspect-ratio")
        .map_or(1.0, |ratio| f64::from(ratio.numer()) / f64::from(ratio.denom()));
    let columns_per_row = f64::from(wanted_width) / f64::from(wanted_height) / pixel_ratio;
    let margin = |length: f64, kept: f64| ((length - kept.max(1.0)).max(0.0) / 4.0) as i32 * 2;
    Some((margin(width, height * columns_per_row), margin(height, width / columns_per_row)))
}
