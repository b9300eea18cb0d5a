//! Turns the buffers of one set of caps into output buffers.

use gst_base::prelude::*;
use gst_base::subclass::prelude::*;

use super::imp::CAT;
use super::output::Output;
use super::settings::Settings;
use super::upstream;
use crate::caps;
use crate::elements::input::{self, FrameFinder, Placement, StrideHints};
use crate::elements::{Report, format_error};
use crate::format::{Format, Size};
use crate::pixels::{Converter, Recipe};

pub struct Stream {
    caps: gst::Caps,
    format: &'static Format,
    size: Size,
    strides: StrideHints,
    pub output: Output,
    finder: FrameFinder,
    has_asked_device: bool,
    has_checked_samples: bool,
    has_warned_of_black_level: bool,
}

impl Stream {
    /// `None` for a format that can only pass through.
    pub fn new(
        settings: &Settings,
        caps: &gst::Caps,
        output_caps: &gst::Caps,
    ) -> Result<Option<Self>, gst::ErrorMessage> {
        let Some(format) = settings.input_format(caps)? else {
            return Ok(None);
        };
        let size = caps::size_of(caps).map_err(format_error)?;
        // Under a false label, rows are as far apart as the label says, if there is room in that.
        let labelled_stride = match caps::format_of(caps) {
            Some(label) => label.default_stride(size.width),
            None => {
                gst_video::VideoInfo::from_caps(caps).map_or(0, |info| info.stride()[0] as usize)
            }
        };
        let strides = StrideHints {
            property: None,
            caps: caps::stride_of(caps),
            device: None,
            default: labelled_stride.max(format.layout.row_bytes(size.width)),
        };
        with_property(strides, settings).check(&format.layout, size).map_err(format_error)?;
        let output = Output::new(output_caps, size, caps, format)?.ok_or_else(|| {
            format_error(format!(
                "{} cannot be converted to {output_caps}; add a videoconvert",
                format.name
            ))
        })?;
        Ok(Some(Self {
            caps: caps.clone(),
            format,
            size,
            strides,
            output,
            finder: FrameFinder::default(),
            has_asked_device: false,
            has_checked_samples: false,
            has_warned_of_black_level: false,
        }))
    }

    pub fn recipe(&self, settings: &Settings) -> Recipe {
        Recipe {
            from: self.format.layout.with_legacy_alpha(settings.legacy_alpha),
            to: self.output.target(settings.legacy_alpha),
            size: self.size,
            options: settings.options,
        }
    }

    /// `None` if the buffer is dropped.
    pub fn process(
        &mut self,
        element: &impl BaseTransformImpl,
        converter: &mut Converter,
        settings: &Settings,
        input: gst::Buffer,
    ) -> Result<Option<gst::Buffer>, gst::FlowError> {
        // Not before the first frame: `v4l2src` sends its caps before it sets the device to them.
        if !std::mem::replace(&mut self.has_asked_device, true)
            && let Some(answer) = upstream::ask_device(element.obj().sink_pad(), &self.caps)
        {
            gst::info!(CAT, imp = element, "The device sends {answer:?}");
            self.strides.device = Some(answer.stride);
            self.format =
                answer.format.filter(|_| !settings.overrides_format()).unwrap_or(self.format);
        }
        let recipe = self.recipe(settings);
        let strides = with_property(self.strides, settings);
        let Some(placement) =
            self.finder.find(element, &input, (&recipe.from, self.size), &strides)?
        else {
            return Ok(None);
        };
        self.check_sensor(element, &recipe, &input, placement)?;

        let keeps_pixels = recipe.keeps_pixels();
        if keeps_pixels
            && self.output.takes_as_is(&input, placement, element.obj().is_passthrough())
        {
            return Ok(Some(input));
        }
        let shared = keeps_pixels.then(|| self.output.share(&input, placement)).flatten();
        let mut output = match shared {
            Some(shared) => shared,
            None => {
                let mut output = self.output.acquire()?;
                let map = input::map_readable(element, &input)?;
                let threads = settings.n_threads as usize;
                self.output
                    .write(output.make_mut(), |planes| {
                        converter.convert(&recipe, placement.plane(&map), planes, threads)
                    })
                    .or_flow_error(element)?;
                output
            }
        };
        element
            .parent_copy_metadata(&input, output.make_mut())
            .map_err(|_| gst::FlowError::Error)?;
        Ok(Some(output))
    }

    /// Warns, once each, of settings that do not suit the sensor's data.
    fn check_sensor(
        &mut self,
        element: &impl ElementImpl,
        recipe: &Recipe,
        input: &gst::Buffer,
        placement: Placement,
    ) -> Result<(), gst::FlowError> {
        let (layout, sensor, name) = (&recipe.from, &recipe.options.sensor, self.format.name);
        let (depth, max) = (layout.depth(), layout.sample().max());
        if layout.is_sensor()
            && u64::from(sensor.black_level) >= max
            && !self.has_warned_of_black_level
        {
            self.has_warned_of_black_level = true;
            gst::element_imp_warning!(
                element,
                gst::StreamError::Format,
                (
                    "A black-level of {} makes the picture black, since {name} samples end at \
                     {max}. Give it in {depth}-bit units",
                    sensor.black_level
                )
            );
        }

        if std::mem::replace(&mut self.has_checked_samples, true) || !layout.is_sample_word() {
            return Ok(());
        }
        let map = input::map_readable(element, input)?;
        if let Some(bit) = sensor.highest_stray_bit(layout, self.size, placement.plane(&map)) {
            let lowest = sensor.sample_position(layout);
            gst::element_imp_warning!(
                element,
                gst::StreamError::Format,
                (
                    "The input has bits set up to bit {bit}, but {name} samples are read from \
                     bits {}..{lowest}. If the picture is noise, try sample-shift={} or more",
                    lowest + depth - 1,
                    bit + 1 - depth
                )
            );
        }
        Ok(())
    }
}

fn with_property(strides: StrideHints, settings: &Settings) -> StrideHints {
    StrideHints {
        property: (settings.input_stride != 0).then_some(settings.input_stride.into()),
        ..strides
    }
}
