//! Warns about properties that do not suit the input. Each warning is posted once per input caps.

use gst::subclass::prelude::*;

use super::idle::{self, Property};
use super::output::Output;
use super::settings::Settings;
use crate::caps;
use crate::format::{Format, Geometry};
use crate::pixels::{Conversion, Plane, highest_stray_bit, shift_of_replicated_samples};

/// Remembers which warnings have been posted for the current input caps.
#[derive(Default)]
pub struct Warnings {
    posted_topics: Vec<&'static str>,
}

impl Warnings {
    fn warn(
        &mut self,
        element: &impl ElementImpl,
        topic: &'static str,
        text: impl FnOnce() -> String,
    ) {
        if !self.posted_topics.contains(&topic) {
            self.posted_topics.push(topic);
            gst::element_imp_warning!(element, gst::StreamError::Format, ("{}", text()));
        }
    }

    /// Warns about each property that is set but cannot act on the `conversion` of `input` to
    /// `output`.
    pub fn check_properties(
        &mut self,
        element: &impl ElementImpl,
        settings: &Settings,
        conversion: &Conversion,
        input: &Format,
        output: &Output,
    ) {
        let (from, to) = (input.name, output.format.name);
        for Property { name, obstacle } in
            idle::properties(settings, conversion, input, output.format)
        {
            if let Some(obstacle) = obstacle {
                self.warn(element, name, || {
                    format!("{name} has no effect from {from} to {to}: {obstacle}")
                });
            }
        }
        let stride = output.geometry.stride();
        if ![0, stride].contains(&(settings.output_stride as usize)) {
            self.warn(element, "output-stride", || {
                format!(
                    "output-stride has no effect: downstream does not take video/x-v4l2 with that \
                 stride, so it gets {to} with a stride of {stride}"
                )
            });
        }
        if let Some(text) = &output.ignored_stride {
            self.warn(element, "stride", || text.clone());
        }
    }

    /// Warns about each property that is set although the input only passes through.
    pub fn check_unread(&mut self, element: &impl ElementImpl, settings: &Settings) {
        let output_stride = (settings.output_stride != 0).then_some("output-stride");
        for name in idle::names(settings).chain(output_stride) {
            self.warn(element, name, || format!(
                "{name} has no effect: this input passes through unread, since it is not in system \
                 memory or its format is not known. Ask upstream for plain video/x-raw, or set \
                 input-format"
            ));
        }
    }

    /// Warns if `color-temperature` is set although there is no tuning from which it could select.
    pub fn check_temperature(&mut self, element: &impl ElementImpl, settings: &Settings) {
        if settings.development.colour_temperature != 0 && !settings.development.has_tuning() {
            self.warn(element, "color-temperature", || {
                "color-temperature has no effect without a tuning; set tuning-file".to_owned()
            });
        }
    }

    /// Warns if `black-level` or `white-level` lies outside the range of the format called `name`,
    /// or if they leave no range between them.
    pub fn check_levels(
        &mut self,
        element: &impl ElementImpl,
        conversion: &Conversion,
        name: &str,
    ) {
        let (layout, sensor) = (&conversion.from, &conversion.options.sensor);
        let (depth, max, (black, white)) =
            (layout.depth(), layout.sample().max(), sensor.levels(layout));
        if !layout.family.is_sensor() {
            return;
        }
        if black >= max {
            self.warn(element, "black beyond the samples", || format!(
                "A black-level of {} makes the picture black, since {name} samples end at {max}. \
                 Give it in {depth}-bit units",
                sensor.black_level
            ));
        } else if white <= black {
            self.warn(element, "white below black", || format!(
                "A white-level of {white} is not above the black-level of {black}, which leaves \
                 nothing between black and white"
            ));
        } else if sensor.white_level > max {
            self.warn(element, "white beyond the samples", || {
                format!(
                    "A white-level of {} counts as {max}, where {name} samples end. Give it in \
                     {depth}-bit units",
                    sensor.white_level
                )
            });
        }
    }

    /// Warns if the frame in `planes` has bits set above its samples. That usually means that the
    /// hardware stores them higher in the word, and `sample-shift` is needed.
    pub fn check_samples(
        &mut self,
        element: &impl ElementImpl,
        conversion: &Conversion,
        name: &str,
        planes: &[Plane],
    ) {
        let (layout, sensor) = (&conversion.from, &conversion.options.sensor);
        if let Some(bit) = highest_stray_bit(sensor, layout, conversion.size, planes) {
            let (lowest, depth) = (sensor.sample_position(layout), layout.depth());
            self.warn(element, "stray bits", || {
                let advice = match shift_of_replicated_samples(layout, conversion.size, planes) {
                    Some(shift) => format!(
                        "Each word repeats its top bits below the sample, as on a Jetson, so set \
                         sample-shift={shift}"
                    ),
                    None => format!(
                        "If the picture is noise, try sample-shift={} or more",
                        bit + 1 - depth
                    ),
                };
                format!(
                    "The input has bits set up to bit {bit}, but {name} samples are read from bits \
                     {}..{lowest}. {advice}",
                    lowest + depth - 1,
                )
            });
        }
    }

    /// Warns if `input-format` leaves part of each row unread. Some cameras label 8-bit pixels as a
    /// 16-bit format of half the width, and overriding the format alone then loses half the
    /// picture.
    pub fn check_label(
        &mut self,
        element: &impl ElementImpl,
        caps: &gst::Caps,
        format: &Format,
        found: &Geometry,
    ) {
        let (width, read) = (found.size.width, found.planes()[0].row_bytes);
        let labelled = match caps::format_of(caps) {
            Some(label) => label.layout.row_bytes(width),
            // Only the stride of an unknown format is available, and up to 3 bytes of it are padding.
            None => caps::raw_plane_places(caps)
                .first()
                .map_or(0, |&(_, stride)| (stride as usize).saturating_sub(3)),
        };
        if read < labelled && labelled <= found.stride() {
            let (label, name) = (caps::field(caps, "format").unwrap_or("the caps"), format.name);
            self.warn(element, "label", || format!(
                "{width} pixels of {name} take {read} bytes, but rows of {label} have {labelled}, \
                 so the rest of each row is lost. If the picture is wider than its caps say, put \
                 v4l2pixparse format={name} with the true width and height before the converter; \
                 if the rest is padding, set input-stride"
            ));
        }
    }
}
