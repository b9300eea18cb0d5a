use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use gst::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::base_transform::GenerateOutputSuccess;
use gst_base::subclass::prelude::*;
use once_cell::sync::Lazy;

use super::advice::Advice;
use super::applied::Applied;
use super::caps_set::CapsSet;
use super::fixate::{fixate, passes_if_possible};
use super::query;
use super::settings::Settings;
use super::stream::{CAT, Made, Stream};
use super::{offers, properties};
use crate::elements::{AUTHOR, Report, format_error, pad_template};
use crate::pixels::{Converter, VectorLevel};

/// Metas with no other tags than these hold whatever the pixel format is.
const FORMAT_BLIND_META_TAGS: [&str; 3] = ["video", "size", "orientation"];

#[derive(Default)]
pub struct Convert {
    settings: Mutex<Settings>,
    /// Locked for as long as a frame takes, so the properties have nothing to do with it.
    state: Mutex<Option<State>>,
    is_started: AtomicBool,
    applied: Mutex<Applied>,
}

struct State {
    converter: Converter,
    input_caps: gst::Caps,
    advice: Advice,
    /// `None` for caps that can only pass through.
    stream: Option<Stream>,
    /// Whether buffers pass through unread, unless `input-stride` is set.
    passes_unread: bool,
    /// Those of the last frame, or else those that the caps were negotiated with.
    settings: Settings,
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
        static PROPERTIES: Lazy<Vec<glib::ParamSpec>> = Lazy::new(properties::all);
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        gst::debug!(CAT, imp = self, "Setting {} to {value:?}", pspec.name());
        let mut settings = self.settings.lock().unwrap();
        let mut changed = settings.clone();
        changed.set(pspec.name(), value);
        if let Some(fault) =
            changed.matrix_fault().filter(|_| self.is_started.load(Ordering::Relaxed))
        {
            drop(settings);
            return gst::element_imp_warning!(
                self,
                gst::LibraryError::Settings,
                ("{fault}. The last matrix stays")
            );
        }
        let needs_other_caps = changed.needs_other_caps(&settings);
        *settings = changed;
        drop(settings);
        if needs_other_caps {
            self.obj().reconfigure_src();
        }
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "applied" => self.applied.lock().unwrap().structure().to_value(),
            name => self.settings.lock().unwrap().get(name),
        }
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
                "Converts between V4L2's RGB, YUV, Bayer and grey formats and GStreamer's",
                AUTHOR,
            )
        });
        Some(&METADATA)
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        static TEMPLATES: Lazy<[gst::PadTemplate; 2]> = Lazy::new(|| {
            [gst::PadDirection::Sink, gst::PadDirection::Src]
                .map(|direction| pad_template(direction, &offers::template_caps(direction)))
        });
        &*TEMPLATES
    }
}

impl BaseTransformImpl for Convert {
    const MODE: BaseTransformMode = BaseTransformMode::NeverInPlace;
    const PASSTHROUGH_ON_SAME_CAPS: bool = false;
    const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let settings = self.settings();
        settings.format_override()?;
        if let Some(fault) = settings.matrix_fault() {
            return Err(gst::error_msg!(gst::LibraryError::Settings, ("{fault}")));
        }
        let level = VectorLevel::from_environment().unwrap_or_else(|error| {
            gst::element_imp_warning!(self, gst::LibraryError::Settings, ("{error}"));
            VectorLevel::best()
        });
        gst::info!(CAT, imp = self, "Using {} kernels", level.name);
        *self.applied.lock().unwrap() = Applied::default();
        *self.state.lock().unwrap() = Some(State {
            converter: Converter::new(level),
            input_caps: gst::Caps::new_empty(),
            advice: Advice::default(),
            stream: None,
            passes_unread: false,
            settings,
        });
        self.is_started.store(true, Ordering::Relaxed);
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        self.is_started.store(false, Ordering::Relaxed);
        *self.state.lock().unwrap() = None;
        Ok(())
    }

    fn transform_caps(
        &self,
        direction: gst::PadDirection,
        caps: &gst::Caps,
        filter: Option<&gst::Caps>,
    ) -> Option<gst::Caps> {
        let possible = offers::transform(direction, &CapsSet::of(caps), &self.settings());
        Some(match filter.filter(|filter| !filter.is_any()) {
            Some(filter) => CapsSet::of(filter).intersect(&possible).to_caps(),
            None => possible.to_caps(),
        })
    }

    fn query(&self, direction: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        let gst::QueryViewMut::Caps(query) = query.view_mut() else {
            return BaseTransformImplExt::parent_query(self, direction, query);
        };
        let element = self.obj();
        let other = if direction == gst::PadDirection::Sink {
            element.src_pad()
        } else {
            element.sink_pad()
        };
        let ask_peer = |filter: Option<&gst::Caps>| other.peer_query_caps(filter);
        let caps = query::answer(direction, query.filter(), &self.settings(), ask_peer);
        query.set_result(&caps);
        true
    }

    fn fixate_caps(
        &self,
        direction: gst::PadDirection,
        caps: &gst::Caps,
        possible: gst::Caps,
    ) -> gst::Caps {
        // `possible` is in our order. Only a query without a filter shows downstream's own.
        let choose = || {
            fixate(&self.settings(), caps, &possible, &self.obj().src_pad().peer_query_caps(None))
        };
        let chosen = (direction == gst::PadDirection::Sink).then(choose).flatten();
        chosen.unwrap_or_else(|| self.parent_fixate_caps(direction, caps, possible))
    }

    fn set_caps(&self, input: &gst::Caps, output: &gst::Caps) -> Result<(), gst::LoggableError> {
        gst::info!(CAT, imp = self, "Converting {input} to {output}");
        let (settings, can_pass) = (self.settings(), input.can_intersect(output));
        let format = settings.input_format(input).or_refusal(self)?;
        let passes_unread =
            can_pass && format.is_none_or(|format| passes_if_possible(&settings, format));
        let stream = match format.map(|format| Stream::new(&settings, (input, format), output)) {
            Some(Ok(stream)) => Ok(Some(stream)),
            _ if passes_unread && (format.is_none() || settings.stride().is_none()) => Ok(None),
            Some(Err(error)) => Err(error),
            None => Err(format_error(format!("{input} cannot be converted; add a videoconvert"))),
        };
        let stream = stream.or_refusal(self)?;
        // Passing through lets upstream use downstream's pool and metas. Frames are still converted
        // where their stride, or a property that is set later, calls for it.
        let keeps_frames = |stream: &Stream| {
            stream.conversion(&settings).keeps_pixels() && settings.stride().is_none()
        };
        self.obj().set_passthrough(can_pass && stream.as_ref().is_none_or(keeps_frames));

        let mut state = self.state.lock().unwrap();
        let state = state.as_mut().ok_or_else(|| gst::loggable_error!(CAT, "Not started"))?;
        if state.input_caps != *input {
            state.converter.forget_scene();
            (state.input_caps, state.advice) = (input.clone(), Advice::default());
        }
        (state.stream, state.passes_unread, state.settings) = (stream, passes_unread, settings);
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

    fn before_transform(&self, input: &gst::BufferRef) {
        let segment = self.obj().segment();
        if let Some(time) = segment
            .downcast_ref::<gst::ClockTime>()
            .and_then(|segment| segment.to_stream_time(input.pts()))
        {
            // A property that has no value for this time keeps its last.
            let _ = self.obj().sync_values(time);
        }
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
                "Data came without caps that the converter takes; put v4l2pixparse after a file or \
                 a pipe",
            ));
        }
        result
    }

    fn generate_output(&self) -> Result<GenerateOutputSuccess, gst::FlowError> {
        let Some(input) = self.take_queued_buffer() else {
            return Ok(GenerateOutputSuccess::NoOutput);
        };
        let latest = self.settings();
        let mut state = self.state.lock().unwrap();
        let State { converter, advice, stream, passes_unread, settings, .. } =
            state.as_mut().ok_or(gst::FlowError::Flushing)?;
        // A change of size takes effect with the frame that it has been negotiated for.
        if stream.as_ref().is_none_or(|stream| stream.suits(&latest)) {
            *settings = latest;
        }
        advice.check_properties(self, settings, stream.as_ref().map(|stream| stream.format));
        let made = match stream {
            Some(stream) if !stream.suits(settings) => None,
            Some(stream) if !*passes_unread || settings.stride().is_some() => {
                stream.process(self, (converter, advice), settings, input)?
            }
            _ => Some(Made(input, None)),
        };
        drop(state);

        let Some(Made(output, values)) = made else {
            return Ok(GenerateOutputSuccess::Dropped);
        };
        let is_news = self.applied.lock().unwrap().update(values);
        if is_news {
            self.obj().notify("applied");
        }
        Ok(GenerateOutputSuccess::Buffer(output))
    }
}
