use std::sync::Mutex;

use gst::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::base_transform::GenerateOutputSuccess;
use gst_base::subclass::prelude::*;
use once_cell::sync::Lazy;

use super::choice::Source;
use super::negotiation;
use super::settings::Settings;
use super::stream::Stream;
use crate::caps;
use crate::elements::{AUTHOR, Report, format_error, pad_template};
use crate::pixels::{Converter, Target, VectorLevel};

pub(super) static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixconvert",
        gst::DebugColorFlags::empty(),
        Some("V4L2 pixel format converter"),
    )
});

/// Metas with no other tags than these hold whatever the pixel format is.
const FORMAT_BLIND_META_TAGS: [&str; 3] = ["video", "size", "orientation"];

#[derive(Default)]
pub struct Convert {
    settings: Mutex<Settings>,
    state: Mutex<Option<State>>,
}

struct State {
    converter: Converter,
    /// `None` for a format that only passes through.
    stream: Option<Stream>,
}

impl Convert {
    /// A copy, so that no lock is held for long and one frame sees one set of values.
    fn settings(&self) -> Settings {
        self.settings.lock().unwrap().clone()
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Convert {
    const NAME: &'static str = "GstV4l2PixConvert";
    type Type = super::Convert;
    type ParentType = gst_base::BaseTransform;
}

impl ObjectImpl for Convert {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: Lazy<Vec<glib::ParamSpec>> = Lazy::new(Settings::properties);
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        gst::debug!(CAT, imp = self, "Setting {} to {value:?}", pspec.name());
        self.settings.lock().unwrap().set(pspec.name(), value);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        self.settings.lock().unwrap().get(pspec.name())
    }

    fn constructed(&self) {
        self.parent_constructed();
        self.obj().set_property("qos", true);
        self.obj().set_gap_aware(true);
    }
}

impl GstObjectImpl for Convert {}

impl ElementImpl for Convert {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        static METADATA: Lazy<gst::subclass::ElementMetadata> = Lazy::new(|| {
            gst::subclass::ElementMetadata::new(
                "V4L2 pixel format converter",
                "Filter/Converter/Video",
                "Converts between V4L2's packed RGB, Bayer and grey formats and GStreamer's",
                AUTHOR,
            )
        });
        Some(&METADATA)
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        static TEMPLATES: Lazy<[gst::PadTemplate; 2]> = Lazy::new(|| {
            [gst::PadDirection::Sink, gst::PadDirection::Src]
                .map(|direction| pad_template(direction, &negotiation::template_caps()))
        });
        &*TEMPLATES
    }
}

impl BaseTransformImpl for Convert {
    const MODE: BaseTransformMode = BaseTransformMode::NeverInPlace;
    const PASSTHROUGH_ON_SAME_CAPS: bool = false;
    const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        self.settings().format_override()?;
        let level = VectorLevel::from_environment().unwrap_or_else(|error| {
            gst::element_imp_warning!(self, gst::LibraryError::Settings, ("{error}"));
            VectorLevel::best()
        });
        gst::info!(CAT, imp = self, "Using {} kernels", level.name);
        *self.state.lock().unwrap() =
            Some(State { converter: Converter::new(level), stream: None });
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.state.lock().unwrap() = None;
        Ok(())
    }

    fn transform_caps(
        &self,
        direction: gst::PadDirection,
        caps: &gst::Caps,
        filter: Option<&gst::Caps>,
    ) -> Option<gst::Caps> {
        let transformed =
            negotiation::transform(direction, caps, self.settings().overrides_format());
        Some(caps::filtered(transformed, filter))
    }

    fn fixate_caps(
        &self,
        direction: gst::PadDirection,
        caps: &gst::Caps,
        possible: gst::Caps,
    ) -> gst::Caps {
        let settings = self.settings();
        let format = settings.input_format(caps).ok().flatten();
        let chosen = format.filter(|_| direction == gst::PadDirection::Sink).and_then(|format| {
            let source = Source {
                format,
                legacy_alpha: settings.legacy_alpha,
                adds_alpha: settings.options.alpha != u8::MAX,
            };
            // `possible` is in our order. Only a query without a filter shows downstream's own.
            negotiation::fixate(
                &source,
                caps,
                &possible,
                &self.obj().src_pad().peer_query_caps(None),
            )
        });
        chosen.unwrap_or_else(|| self.parent_fixate_caps(direction, caps, possible))
    }

    fn set_caps(&self, input: &gst::Caps, output: &gst::Caps) -> Result<(), gst::LoggableError> {
        gst::info!(CAT, imp = self, "Converting {input} to {output}");
        let settings = self.settings();
        let stream = Stream::new(&settings, input, output).or_refusal(self)?;
        let is_passthrough = match stream.as_ref().map(|stream| stream.recipe(&settings)) {
            Some(recipe) => input.can_intersect(output) && recipe.to == Target::Packed(recipe.from),
            None if input.can_intersect(output) => true,
            None => {
                return Err(format_error(format!(
                    "{input} cannot be converted; add a videoconvert"
                )))
                .or_refusal(self);
            }
        };
        // Passing through lets upstream use downstream's pool. Frames are still checked, and
        // converted where a property or their stride calls for it.
        self.obj().set_passthrough(is_passthrough);

        let mut state = self.state.lock().unwrap();
        let state = state.as_mut().ok_or_else(|| gst::loggable_error!(CAT, "Not started"))?;
        state.converter.forget_scene();
        state.stream = stream;
        Ok(())
    }

    fn propose_allocation(
        &self,
        decided: Option<&gst::query::Allocation>,
        query: &mut gst::query::Allocation,
    ) -> Result<(), gst::LoggableError> {
        self.parent_propose_allocation(decided, query)?;
        if decided.is_some() {
            query.add_allocation_meta::<gst_video::VideoMeta>(None);
        }
        Ok(())
    }

    fn decide_allocation(
        &self,
        query: &mut gst::query::Allocation,
    ) -> Result<(), gst::LoggableError> {
        let mut state = self.state.lock().unwrap();
        if let Some(stream) = state.as_mut().and_then(|state| state.stream.as_mut()) {
            stream.output.decide_allocation(query)?;
        }
        // What is left in the query is proposed upstream, where no meta of downstream's applies.
        for index in (0..query.allocation_metas().count() as u32).rev() {
            query.remove_nth_allocation_meta(index);
        }
        Ok(())
    }

    fn transform_meta<'a>(
        &self,
        _output: &mut gst::BufferRef,
        meta: gst::MetaRef<'a, gst::Meta>,
        _input: &'a gst::BufferRef,
    ) -> bool {
        meta.tags().iter().all(|tag| FORMAT_BLIND_META_TAGS.contains(&tag.as_str()))
    }

    fn submit_input_buffer(
        &self,
        is_discont: bool,
        input: gst::Buffer,
    ) -> Result<gst::FlowSuccess, gst::FlowError> {
        let result = self.parent_submit_input_buffer(is_discont, input);
        if result == Err(gst::FlowError::NotNegotiated) && !self.obj().sink_pad().has_current_caps()
        {
            self.post_error_message(format_error(
                "Data came without caps that the converter \
                     takes; put v4l2pixparse after a file or a pipe",
            ));
        }
        result
    }

    fn generate_output(&self) -> Result<GenerateOutputSuccess, gst::FlowError> {
        let Some(input) = self.take_queued_buffer() else {
            return Ok(GenerateOutputSuccess::NoOutput);
        };
        let settings = self.settings();
        let mut state = self.state.lock().unwrap();
        let State { converter, stream } = state.as_mut().ok_or(gst::FlowError::Flushing)?;
        let output = match stream {
            Some(stream) => stream.process(self, converter, &settings, input)?,
            None => Some(input),
        };
        Ok(output.map_or(GenerateOutputSuccess::Dropped, GenerateOutputSuccess::Buffer))
    }
}
