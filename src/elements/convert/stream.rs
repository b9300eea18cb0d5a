//! Turns the buffers of one set of caps into output buffers.

use gst::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;
use once_cell::sync::Lazy;

use super::advice::Advice;
use super::applied::Values;
use super::output::Output;
use super::settings::{Settings, View};
use super::{colorimetry, upstream};
use crate::caps;
use crate::elements::input::{FrameFinder, MappedFrame};
use crate::elements::{Report, format_error};
use crate::format::{Channel, Format, Size};
use crate::pixels::{Conversion, Converter, Encoding};

pub static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixconvert",
        gst::DebugColorFlags::empty(),
        Some("V4L2 pixel format converter"),
    )
});

pub struct Stream {
    caps: gst::Caps,
    pub format: &'static Format,
    size: Size,
    encodings: [Encoding; 2],
    hue_range: u32,
    pub output: Output,
    finder: FrameFinder,
    has_seen_frame: bool,
    /// The conversion whose steps were last logged.
    logged: Option<Conversion>,
}

/// An output buffer, and the gains and levels that it was made with.
pub struct Made(pub gst::Buffer, pub Option<Values>);

impl Stream {
    pub fn new(
        settings: &Settings,
        (caps, format): (&gst::Caps, &'static Format),
        output_caps: &gst::Caps,
    ) -> Result<Self, gst::ErrorMessage> {
        let size = caps::size_of(caps).map_err(format_error)?;
        let finder = FrameFinder::new(format, caps, settings.stride()).map_err(format_error)?;
        let output = Output::new(output_caps)?.ok_or_else(|| {
            format_error(format!(
                "{} cannot be converted to {output_caps}; add a videoconvert",
                format.name
            ))
        })?;
        let from = colorimetry::encoding(caps, settings.layout_of(format).family);
        let to = colorimetry::encoding(output_caps, output.format.layout.family);
        // Caps that only add a colorimetry to the input's tell what it is, and ask for no change.
        let is_same_stream = caps.can_intersect(output_caps) && !settings.overrides_format();
        Ok(Self {
            caps: caps.clone(),
            format,
            size,
            encodings: [if is_same_stream { to } else { from }, to],
            hue_range: hue_range(caps)?,
            output,
            finder,
            has_seen_frame: false,
            logged: None,
        })
    }

    pub fn conversion(&self, settings: &Settings) -> Conversion {
        let to = self.output.format.layout.with_legacy_alpha(settings.legacy_alpha);
        let is_second_view = settings.view == View::Second && self.format.layout.has_two_views();
        let viewed = if is_second_view { Channel::SecondView } else { Channel::Sample };
        Conversion {
            encodings: self.encodings,
            is_interlaced: caps::field(&self.caps, "interlace-mode") == Some("interleaved"),
            hue_range: self.hue_range,
            has_distances: self.format.distance == Some(viewed),
            options: settings.options,
            ..Conversion::new(settings.layout_of(self.format), to, self.size)
        }
    }

    /// Whether frames made with `settings` have the size that was negotiated.
    pub fn suits(&self, settings: &Settings) -> bool {
        self.conversion(settings).output_size() == self.output.geometry.size
    }

    /// `None` if the buffer is dropped.
    pub fn process(
        &mut self,
        element: &impl BaseTransformImpl,
        (converter, advice): (&mut Converter, &mut Advice),
        settings: &Settings,
        input: gst::Buffer,
    ) -> Result<Option<Made>, gst::FlowError> {
        // Not before the first frame: `v4l2src` sends its caps before it sets the device to them.
        if !self.has_seen_frame
            && let Some(answer) = upstream::ask_device(element.obj().sink_pad(), &self.caps)
        {
            gst::info!(
                CAT,
                imp = element,
                "The device sends {:?}",
                (answer.format.map(|format| format.name), answer.stride)
            );
            self.finder.device_stride = Some(answer.stride);
            self.format =
                answer.format.filter(|_| !settings.overrides_format()).unwrap_or(self.format);
        }
        let conversion = self.conversion(settings);
        let Some(placement) = self.finder.find(element, &input, settings.stride())? else {
            return Ok(None);
        };
        let (geometry, name) = (&placement.geometry, self.format.name);
        advice.check_levels(element, &conversion, name);
        if !std::mem::replace(&mut self.has_seen_frame, true) {
            if settings.overrides_format() && settings.stride().is_none() {
                advice.check_label(element, &self.caps, self.format, geometry);
            }
            if conversion.from.is_sample_word() {
                advice.check_samples(
                    element,
                    &conversion,
                    name,
                    &MappedFrame::new(element, &input, geometry)?.planes(),
                );
            }
        }

        let (keeps_pixels, mut sensor) = (conversion.keeps_pixels(), conversion.options.sensor);
        if keeps_pixels && self.output.takes_as_is(&input, geometry, element.obj().is_passthrough())
        {
            converter.forget_scene();
            return Ok(Some(Made(input, Values::of(&sensor, &conversion.from))));
        }
        let mut output = match keeps_pixels.then(|| self.output.share(&input, geometry)).flatten() {
            Some(shared) => {
                converter.forget_scene();
                shared
            }
            None => {
                if self.logged.replace(conversion) != Some(conversion) {
                    gst::debug!(
                        CAT,
                        imp = element,
                        "The plan is:\n{}",
                        converter.describe(&conversion)
                    );
                }
                let (mut output, frame) =
                    (self.output.acquire(element)?, MappedFrame::new(element, &input, geometry)?);
                let threads = settings.n_threads as usize;
                sensor = self
                    .output
                    .write(output.make_mut(), |planes| {
                        converter.convert(&conversion, &frame.planes(), planes, threads)
                    })
                    .or_flow_error(element)?;
                output
            }
        };

        let buffer = output.make_mut();
        element.parent_copy_metadata(&input, buffer).map_err(|_| gst::FlowError::Error)?;
        let is_resized = conversion.output_size() != self.size;
        if is_resized || placement.is_cropped {
            remove_stale_metas(buffer, is_resized);
        }
        Ok(Some(Made(output, Values::of(&sensor, &conversion.from))))
    }
}

/// A crop that has been carried out is stale, and so is all that depends on a size that changed.
fn remove_stale_metas(buffer: &mut gst::BufferRef, is_resized: bool) {
    use gst::buffer::BufferMetaForeachAction::{Keep, Remove};
    buffer.foreach_meta_mut(|meta| {
        let depends_on_size = meta.api() != gst_video::VideoMeta::meta_api()
            && meta.tags().iter().any(|tag| tag == "size");
        let is_stale =
            meta.api() == gst_video::VideoCropMeta::meta_api() || (is_resized && depends_on_size);
        std::ops::ControlFlow::Continue(if is_stale { Remove } else { Keep })
    });
}

fn hue_range(caps: &gst::Caps) -> Result<u32, gst::ErrorMessage> {
    let stated = caps.structure(0).and_then(|structure| structure.value("hsv-encoding").ok());
    match stated.map(|value| value.serialize().unwrap_or_default()).as_deref() {
        None => Ok(Conversion::DEFAULT_HUE_RANGE),
        Some("180") => Ok(180),
        Some("256") => Ok(256),
        Some(other) => Err(format_error(format!(
            "An hsv-encoding of {other} is impossible; make it 180 or 256"
        ))),
    }
}
