//! Converts input buffers to output buffers, for one negotiated combination of input and output
//! caps.

use gst::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;
use gst_video::prelude::*;
use gst_video::{VideoBufferFlags, VideoCropMeta, VideoFrameFlags, VideoMeta};

use super::applied::AppliedValues;
use super::log::CAT;
use super::output::Output;
use super::settings::{Settings, View};
use super::warnings::Warnings;
use super::{colorimetry, upstream};
use crate::caps;
use crate::elements::input::{FrameFinder, MappedFrame, Placement};
use crate::elements::report::{OrFormatError, Report, format_error};
use crate::format::{Channel, Family, Format, Geometry, Size};
use crate::pixels::{Conversion, Converter, Encoding, Options};

/// How an input frame becomes an output frame: forwarded as it is, relabelled with other caps, or
/// converted. The cheapest way that works is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// The caps and the pixels stay the same, so the input buffer itself is sent on.
    Forward,
    /// Only the caps change, and the pixels stay the same, so the output can share the input's
    /// memory.
    Relabel,
    /// The pixels change, and are written to a new buffer.
    Convert,
}

pub struct Stream {
    caps: gst::Caps,
    pub format: &'static Format,
    /// The size of the picture in one input buffer, which is one field if fields alternate.
    size: Size,
    /// Whether the input caps also satisfy the negotiated output caps.
    has_same_caps: bool,
    encodings: [Encoding; 2],
    hue_range: u32,
    pub output: Output,
    finder: FrameFinder,
    has_seen_frame: bool,
    /// The conversion of the previous frame, and whether that frame was forwarded, relabelled or
    /// converted. They are kept so that only changes are logged.
    logged: Option<(Conversion, Route)>,
}

/// An output buffer, together with the gains and levels that were applied to it.
pub struct Processed {
    pub buffer: gst::Buffer,
    pub applied: Option<AppliedValues>,
}

impl Stream {
    /// Prepares to read buffers with `caps` as `format`, and to write them with `output_caps`.
    pub fn new(
        settings: &Settings,
        caps: &gst::Caps,
        format: &'static Format,
        output_caps: &gst::Caps,
    ) -> Result<Self, gst::ErrorMessage> {
        let buffer_caps = caps::of_one_buffer(caps);
        let size = caps::size_of(&buffer_caps).or_format_error()?;
        let finder = FrameFinder::new(format, &buffer_caps, settings.stride()).or_format_error()?;
        let output = Output::new(output_caps)?.ok_or_else(|| {
            let name = format.name;
            format_error(format!("{name} cannot be converted to {output_caps}; add a videoconvert"))
        })?;
        let from = colorimetry::encoding(caps, settings.layout_of(format).family);
        let to = colorimetry::encoding(output_caps, output.format.layout.family);
        // Output caps that only add a colorimetry describe the input. They ask for no conversion.
        let has_same_caps = caps.can_intersect(output_caps);
        let is_same_stream = has_same_caps && !settings.overrides_format();
        let stream = Self {
            caps: caps.clone(),
            format,
            size,
            has_same_caps,
            encodings: [if is_same_stream { to } else { from }, to],
            hue_range: hue_range(caps)?,
            output,
            finder,
            has_seen_frame: false,
            logged: None,
        };
        stream.check_output_size(&stream.conversion(settings))?;
        Ok(stream)
    }

    /// Returns the description of the pixel conversion that follows from the caps and `settings`.
    /// It does not yet reflect the flags and metas of an individual buffer.
    pub fn conversion(&self, settings: &Settings) -> Conversion {
        let plain @ Conversion { from, to, options, .. } =
            settings.conversion(self.format, self.output.format, self.size);
        let is_second_view = settings.view == View::Second && self.format.layout.has_two_views();
        let viewed = if is_second_view { Channel::SecondView } else { Channel::Sample };
        // Levels define the range of a sensor's samples, so the caps' range is not applied on top.
        let has_own_range = options.sensor.changes_samples(&from) && !to.family.is_yuv();
        Conversion {
            encodings: if has_own_range { [self.encodings[1]; 2] } else { self.encodings },
            is_interlaced: caps::field(&self.caps, "interlace-mode") == Some("interleaved"),
            hue_range: self.hue_range,
            has_distances: self.format.distance == Some(viewed),
            ..plain
        }
    }

    /// Decides whether frames are forwarded, relabelled or converted. Whatever the decision, a
    /// buffer is copied if downstream cannot handle its strides or plane offsets.
    pub fn route(&self, conversion: &Conversion, settings: &Settings) -> Route {
        match conversion.keeps_pixels() {
            true if self.has_same_caps && settings.stride().is_none() => Route::Forward,
            true => Route::Relabel,
            false => Route::Convert,
        }
    }

    fn check_output_size(&self, conversion: &Conversion) -> Result<(), gst::ErrorMessage> {
        let (made, wanted) = (conversion.output_size(), self.output.geometry.size);
        if made == wanted {
            return Ok(());
        }
        Err(format_error(format!(
            "The converter makes pictures of {}x{} from this input, but downstream wants {}x{}; \
             check demosaic, or add a videoscale",
            made.width, made.height, wanted.width, wanted.height
        )))
    }

    /// Produces the output for one input buffer. Returns `Ok(None)` if the buffer was dropped
    /// because it is too short.
    pub fn process(
        &mut self,
        element: &impl BaseTransformImpl,
        converter: &mut Converter,
        warnings: &mut Warnings,
        settings: &Settings,
        input: gst::Buffer,
    ) -> Result<Option<Processed>, gst::FlowError> {
        let mut conversion = self.conversion(settings);
        let is_foreign = settings.prefers_passthrough(self.format)
            && self.route(&conversion, settings) == Route::Forward;
        // `v4l2src` sends its caps before it configures the device, so this must wait for a frame.
        if !self.has_seen_frame && !is_foreign {
            self.consult_device(element, settings);
            conversion = self.conversion(settings);
        }
        warnings.check_properties(element, settings, &conversion, self.format, &self.output);
        if is_foreign {
            // This stream has nothing to do with V4L2's formats, so its buffers are not inspected.
            return Ok(Some(Processed { buffer: input, applied: None }));
        }
        let Some(placement) = self.finder.find(element, &input, settings.stride())? else {
            return Ok(None);
        };
        warnings.check_levels(element, &conversion, self.format.name);
        if !std::mem::replace(&mut self.has_seen_frame, true) {
            self.check_first_frame(element, warnings, settings, &input, &placement.geometry)?;
        }
        self.adapt_to_buffer(&mut conversion, &input, &placement);
        self.check_output_size(&conversion).or_flow_error(element)?;

        let route = self.route(&conversion, settings);
        let (geometry, mut sensor) = (&placement.geometry, conversion.options.sensor);
        let mut relabelled = None;
        if route != Route::Convert {
            converter.forget_scene();
            if self.output.accepts_unchanged(&input, geometry, element.obj().is_passthrough()) {
                let applied = AppliedValues::of(&sensor, &conversion.from);
                return Ok(Some(Processed { buffer: input, applied }));
            }
            relabelled = self.output.relabel(&input, geometry);
            if relabelled.is_none() {
                gst::debug!(
                    CAT,
                    imp = element,
                    "Copying rows that downstream cannot read in place"
                );
            }
        }
        let mut output = match relabelled {
            Some(buffer) => buffer,
            None => {
                let frame = MappedFrame::new(element, &input, geometry)?;
                converter.set_calibration(settings.development.calibration());
                let threads = settings.n_threads as usize;
                let buffer;
                (buffer, sensor) = self.output.produce(element, |planes| {
                    converter.convert(&conversion, &frame.planes(), planes, threads)
                })?;
                buffer
            }
        };

        if self.logged.replace((conversion, route)) != Some((conversion, route)) {
            let applied =
                Conversion { options: Options { sensor, ..conversion.options }, ..conversion };
            gst::debug!(CAT, imp = element, "{route:?}, by:\n{}", converter.describe(&applied));
        }

        let buffer = output.make_mut();
        element.parent_copy_metadata(&input, buffer).map_err(|_| gst::FlowError::Error)?;
        let is_resized = conversion.output_size() != self.size;
        if is_resized || placement.crop_origin.is_some() {
            remove_outdated_metas(buffer, is_resized);
        }
        Ok(Some(Processed {
            buffer: output,
            applied: AppliedValues::of(&sensor, &conversion.from),
        }))
    }

    /// If a stock `v4l2src` is upstream, asks its device for the real pixel format and stride,
    /// which the caps can misstate or omit.
    fn consult_device(&mut self, element: &impl BaseTransformImpl, settings: &Settings) {
        let Some(answer) = upstream::query_device(element.obj().sink_pad(), &self.caps) else {
            return;
        };
        let name = answer.format.map(|format| format.name);
        gst::info!(CAT, imp = element, "The device sends {name:?}, with stride {}", answer.stride);
        self.finder.device_stride = Some(answer.stride);
        if let Some(format) = answer.format.filter(|_| !settings.overrides_format()) {
            self.format = format;
        }
    }

    /// Checks a stream's first input frame for problems. These are the checks that are too slow, or
    /// would be too noisy in their warnings, to repeat on every frame.
    fn check_first_frame(
        &self,
        element: &impl BaseTransformImpl,
        warnings: &mut Warnings,
        settings: &Settings,
        input: &gst::Buffer,
        geometry: &Geometry,
    ) -> Result<(), gst::FlowError> {
        if settings.overrides_format() {
            let pad = element.obj().sink_pad().clone();
            if let Some(text) = upstream::explain_wrong_mode(&pad, self.format) {
                gst::element_imp_warning!(element, gst::StreamError::Format, ("{text}"));
            } else if settings.stride().is_none() {
                warnings.check_label(element, &self.caps, self.format, geometry);
            }
        }
        let conversion = self.conversion(settings);
        if conversion.from.is_sample_word() {
            let frame = MappedFrame::new(element, input, geometry)?;
            warnings.check_samples(element, &conversion, self.format.name, &frame.planes());
        }
        Ok(())
    }

    /// Updates `conversion` with what the `input` buffer's own flags and metas say: whether the
    /// frame is interlaced, and how it is cropped.
    fn adapt_to_buffer(
        &self,
        conversion: &mut Conversion,
        input: &gst::Buffer,
        placement: &Placement,
    ) {
        if caps::field(&self.caps, "interlace-mode") == Some("mixed") {
            let meta_flags = input.meta::<VideoMeta>().map(|meta| meta.video_frame_flags());
            conversion.is_interlaced = input.video_flags().contains(VideoBufferFlags::INTERLACED)
                || meta_flags.is_some_and(|flags| flags.contains(VideoFrameFlags::INTERLACED));
        }
        if let (Family::Bayer(order), Some((x, y))) =
            (&mut conversion.from.family, placement.crop_origin)
        {
            *order = order.cropped(x, y);
        }
    }
}

/// Removes the crop meta from an output `buffer`, since the crop has been applied. If the picture
/// was resized, also removes every meta that depends on the picture's size.
fn remove_outdated_metas(buffer: &mut gst::BufferRef, is_resized: bool) {
    use gst::buffer::BufferMetaForeachAction::{Keep, Remove};
    buffer.foreach_meta_mut(|meta| {
        let depends_on_size =
            meta.api() != VideoMeta::meta_api() && meta.tags().iter().any(|tag| tag == "size");
        let is_outdated =
            meta.api() == VideoCropMeta::meta_api() || (is_resized && depends_on_size);
        std::ops::ControlFlow::Continue(if is_outdated { Remove } else { Keep })
    });
}

/// Returns the number of hue values that span 360 degrees, which HSV caps state in `hsv-encoding`.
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
