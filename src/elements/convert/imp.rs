//! The `BaseTransform` subclass behind `v4l2pixconvert`, which connects GStreamer's virtual methods
//! to the other modules.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use gst::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::base_transform::GenerateOutputSuccess;
use gst_base::subclass::prelude::*;
use once_cell::sync::Lazy;

use super::applied::Applied;
use super::caps_set::CapsSet;
use super::fixate::fixate;
use super::log::CAT;
use super::renegotiation::{Verdict, try_settings};
use super::settings::Settings;
use super::stream::{Processed, Route, Stream};
use super::warnings::Warnings;
use super::{allocation, idle, offers, properties, query, refusal, template, upstream};
use crate::caps;
use crate::elements::misnamed;
use crate::elements::report::format_error;
use crate::elements::sensor_event::SensorInfo;
use crate::elements::subclass::{AUTHOR, pad_template};
use crate::pixels::{Converter, VectorLevel};

#[derive(Default)]
pub struct Convert {
    /// The values that the application has given the properties.
    requested: Mutex<Settings>,
    /// The settings that negotiation and conversion use. They are copied from the application's
    /// latest property values, `requested`, between frames, once downstream is known to accept
    /// them, and are `None` before the first caps.
    active: Mutex<Option<Settings>>,
    /// Whether the application has changed a property since the `requested` settings were last put
    /// into effect.
    has_new_settings: AtomicBool,
    /// The converter's streaming state. Its lock is held while a frame is converted, so property
    /// accessors must not take it.
    state: Mutex<Option<State>>,
    is_started: AtomicBool,
    has_reported_refusal: AtomicBool,
    applied: Mutex<Applied>,
}

/// The state of the converter element that exists from `start` to `stop`.
struct State {
    converter: Converter,
    input_caps: gst::Caps,
    warnings: Warnings,
    /// The conversion for the negotiated caps. It is `None` when the converter cannot read the
    /// input format and only passes buffers through.
    stream: Option<Stream>,
}

impl Convert {
    fn requested(&self) -> Settings {
        self.requested.lock().unwrap().clone()
    }

    /// Returns a copy of the settings in effect, so that one frame sees one set of values.
    fn settings(&self) -> Settings {
        let active = self.active.lock().unwrap().clone();
        active.unwrap_or_else(|| self.requested())
    }

    /// Puts the latest property values into effect for frames with `input` caps. If a new value
    /// needs output caps that downstream does not accept, the property is set back to its previous
    /// value, with a warning.
    fn activate_settings(&self, input: &gst::Caps) {
        self.search_tuning();
        let (element, requested) = (self.obj(), self.requested());
        let previous = self.active.lock().unwrap().clone().unwrap_or_else(|| requested.clone());
        let Verdict { settings, refused } =
            try_settings(&previous, &requested, input, element.src_pad());
        if settings.needs_other_caps(&previous) {
            gst::debug!(CAT, imp = self, "Renegotiating, because a property has changed");
            element.reconfigure_src();
        }
        *self.active.lock().unwrap() = Some(settings);
        for name in refused {
            self.requested.lock().unwrap().copy_property(name, &previous);
            element.notify(name);
            let value = requested.get(name).serialize().unwrap_or_default();
            gst::element_imp_warning!(
                self,
                gst::StreamError::Format,
                ("{name}={value} needs output caps that downstream does not accept, so {name} \
                  keeps its previous value. Set it before starting, or relax downstream's caps")
            );
        }
    }

    /// Loads the tuning file that is installed for the sensor, if `develop` needs one.
    fn search_tuning(&self) {
        let outcome = self.requested.lock().unwrap().development.search_tuning();
        match outcome {
            Some(Ok(path)) => gst::info!(CAT, imp = self, "The sensor's tuning file is {path:?}"),
            Some(Err(error)) => {
                gst::element_imp_warning!(
                    self,
                    gst::LibraryError::Settings,
                    ("{error}. Developing without it")
                )
            }
            None => {}
        }
    }

    /// Posts an error if none of the caps that `upstream` offers can be converted for downstream.
    fn report_if_impossible(&self, upstream: &gst::Caps) {
        let downstream = self.obj().src_pad().peer_query_caps(None);
        if let Some(text) = refusal::explain(&self.settings(), upstream, &downstream) {
            self.report_refusal(format_error(text));
        }
    }

    /// Posts an error if upstream, whose query about the caps `refused` has failed, was not only
    /// probing. That is so if it has nothing else to offer, or has already sent such caps.
    fn report_if_final(&self, refused: &gst::Caps) {
        if !self.is_started.load(Ordering::Relaxed) {
            return;
        }
        let (element, settings) = (self.obj(), self.settings());
        let (sink_pad, downstream) = (element.sink_pad(), element.src_pad().peer_query_caps(None));
        let explain = |caps: &gst::Caps| refusal::explain(&settings, caps, &downstream);
        let is_committed = |text: &String| {
            let mut sent = upstream::source_pads(sink_pad).filter_map(|pad| pad.current_caps());
            sent.any(|caps| explain(&caps).as_ref() == Some(text))
        };
        match explain(refused).filter(is_committed) {
            Some(text) => self.report_refusal(format_error(text)),
            None if sink_pad.has_current_caps() => {}
            None => self.report_if_impossible(&sink_pad.peer_query_caps(None)),
        }
    }

    /// Posts `error`, unless another has been posted since caps were last accepted. Upstream repeats
    /// refused caps and queries, and one error is enough.
    fn report_refusal(&self, error: gst::ErrorMessage) {
        if !self.has_reported_refusal.swap(true, Ordering::Relaxed) {
            self.post_error_message(error);
        }
    }

    /// Returns whether a change of settings makes the converter prefer another input format. Upstream
    /// may have chosen shallow or unreadable raw video while no property needed more.
    fn wants_other_input(&self, previous: &Settings, changed: &Settings) -> bool {
        let element = self.obj();
        let Some(input) = element.sink_pad().current_caps().filter(|caps| caps::is_raw(caps))
        else {
            return false;
        };
        let output = element.src_pad().current_caps().and_then(|caps| caps::format_of(&caps));
        let formats = caps::format_of(&input).zip(output);
        let [before, after] = [previous, changed].map(|settings| {
            let idle_count = formats.map(|(input, output)| idle::count(settings, input, output));
            (idle::names(settings).next().is_some(), idle_count)
        });
        after > before
    }

    /// Calls `action` on the conversion for the negotiated caps. Returns `None` if no caps have
    /// been negotiated, or if the converter cannot read the input format.
    fn with_stream<T>(&self, action: impl FnOnce(&mut Stream) -> T) -> Option<T> {
        self.state.lock().unwrap().as_mut()?.stream.as_mut().map(action)
    }

    fn query_caps(&self, direction: gst::PadDirection, filter: Option<&gst::CapsRef>) -> gst::Caps {
        let element = self.obj();
        let (sink_pad, src_pad) = (element.sink_pad(), element.src_pad());
        let other = if direction == gst::PadDirection::Sink { src_pad } else { sink_pad };
        // Upstream should see a new property at once, but not a change of size that may be refused.
        let (requested, active) = (self.requested(), self.settings());
        let settings = if requested.needs_other_caps(&active) { active } else { requested };

        let is_linking = direction == gst::PadDirection::Src
            && !self.is_started.load(Ordering::Relaxed)
            && !settings.overrides_format();
        query::answer(direction, filter, &settings, |filter| {
            let peer_caps = other.peer_query_caps(filter);
            // Refusing the link would only say "could not link". If the link is made, the converter
            // can explain the problem when the stream starts.
            let hides_peer = is_linking && filter.is_none() && refusal::is_unreadable(&peer_caps);
            if hides_peer { gst::Caps::new_any() } else { peer_caps }
        })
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
        let mut settings = self.requested.lock().unwrap();
        let mut changed = settings.clone();
        changed.set(glib::Quark::from_str(pspec.name()).as_str(), value);
        if let Some((error, setting)) =
            changed.error().filter(|_| self.is_started.load(Ordering::Relaxed))
        {
            drop(settings);
            return gst::element_imp_warning!(
                self,
                gst::LibraryError::Settings,
                ("{error}. The last {setting} stays")
            );
        }
        let previous = std::mem::replace(&mut *settings, changed.clone());
        self.has_new_settings.store(true, Ordering::Release);
        drop(settings);
        if self.wants_other_input(&previous, &changed) {
            self.obj().reconfigure_sink();
        }
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "applied" => self.applied.lock().unwrap().structure().to_value(),
            name => self.requested.lock().unwrap().get(name),
        }
    }

    fn constructed(&self) {
        self.parent_constructed();
        self.obj().set_property("qos", true);
        self.obj().set_gap_aware(true);
        self.obj().pads().iter().for_each(misnamed::allow_links);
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
                .map(|direction| pad_template(direction, &template::caps(direction)))
        });
        &*TEMPLATES
    }

    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        misnamed::check(self, transition, self.obj().src_pad())?;
        if !self.requested().overrides_format() {
            misnamed::check(self, transition, self.obj().sink_pad())?;
        }
        self.parent_change_state(transition)
    }
}

impl BaseTransformImpl for Convert {
    const MODE: BaseTransformMode = BaseTransformMode::NeverInPlace;
    const PASSTHROUGH_ON_SAME_CAPS: bool = false;
    const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        // The tuning file may have been written or mended since the property was set.
        let settings = {
            let mut settings = self.requested.lock().unwrap();
            let path = settings.development.tuning_path().map(str::to_owned);
            settings.development.set_tuning_path(path.as_deref());
            settings.development.set_sensor(None);
            settings.clone()
        };
        settings.format_override()?;
        settings.output_format()?;
        if let Some((error, _)) = settings.error() {
            return Err(gst::error_msg!(gst::LibraryError::Settings, ("{error}")));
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
            warnings: Warnings::default(),
            stream: None,
        });
        if let Some(text) = upstream::explain_empty_caps(self.obj().sink_pad()) {
            gst::element_imp_warning!(self, gst::StreamError::Format, ("{text}"));
        }
        self.has_reported_refusal.store(false, Ordering::Relaxed);
        self.is_started.store(true, Ordering::Relaxed);
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        self.is_started.store(false, Ordering::Relaxed);
        *self.state.lock().unwrap() = None;
        *self.active.lock().unwrap() = None;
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
        let refused = match query.view_mut() {
            gst::QueryViewMut::Caps(query) => {
                let caps = self.query_caps(direction, query.filter());
                query.set_result(&caps);
                caps.is_empty().then(|| query.filter_owned().unwrap_or_else(gst::Caps::new_any))
            }
            gst::QueryViewMut::AcceptCaps(query) => {
                let is_accepted = self.accept_caps(direction, &query.caps_owned());
                query.set_result(is_accepted);
                (!is_accepted).then(|| query.caps_owned())
            }
            _ => return BaseTransformImplExt::parent_query(self, direction, query),
        };
        if let Some(refused) = refused.filter(|_| direction == gst::PadDirection::Sink) {
            self.report_if_final(&refused);
        }
        true
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        let sensor = SensorInfo::from_event(&event);
        // A new stream may come from another camera, whose source then announces its own sensor.
        if sensor.is_some() || event.type_() == gst::EventType::StreamStart {
            gst::debug!(CAT, imp = self, "The sensor is {sensor:?}");
            let is_consumed = sensor.is_some();
            self.requested.lock().unwrap().development.set_sensor(sensor);
            self.has_new_settings.store(true, Ordering::Release);
            // A later converter must not correct the same frames again.
            if is_consumed && self.requested().development.is_in_use() {
                return true;
            }
        }
        let gst::EventView::Caps(caps) = event.view() else {
            return self.parent_sink_event(event);
        };
        let caps = caps.caps_owned();
        self.activate_settings(&caps);
        let is_accepted = self.parent_sink_event(event);
        match is_accepted {
            true => self.has_reported_refusal.store(false, Ordering::Relaxed),
            false => self.report_if_impossible(&caps),
        }
        is_accepted
    }

    fn fixate_caps(
        &self,
        direction: gst::PadDirection,
        caps: &gst::Caps,
        possible: gst::Caps,
    ) -> gst::Caps {
        if direction == gst::PadDirection::Sink {
            // `possible` is in our own order. Only an unfiltered query shows downstream's.
            let downstream = self.obj().src_pad().peer_query_caps(None);
            if let Some(chosen) = fixate(&self.settings(), caps, &possible, &downstream) {
                gst::log!(CAT, imp = self, "Downstream accepts {downstream}");
                gst::debug!(
                    CAT,
                    imp = self,
                    "Chose {}, at the lowest {:?}",
                    chosen.caps,
                    chosen.cost
                );
                return chosen.caps;
            }
        }
        self.parent_fixate_caps(direction, caps, possible)
    }

    fn set_caps(&self, input: &gst::Caps, output: &gst::Caps) -> Result<(), gst::LoggableError> {
        let settings = self.settings();
        let mut stream = open_stream(&settings, input, output).map_err(|error| {
            let refusal = gst::loggable_error!(CAT, "{error}");
            self.report_refusal(error);
            refusal
        })?;
        if let Some(stream) = &mut stream {
            stream.output.check_stride_of(self.obj().src_pad());
        }
        let route = stream.as_ref().map_or(Route::Forward, |stream| {
            stream.route(&stream.conversion(&settings), &settings)
        });
        gst::info!(CAT, imp = self, "{route:?} {input} to {output}");
        // Passthrough mode lets upstream use downstream's pool and metas. Frames still reach
        // `generate_output`, and are converted there if a property is set later.
        self.obj().set_passthrough(route == Route::Forward);

        let mut state = self.state.lock().unwrap();
        let state = state.as_mut().ok_or_else(|| gst::loggable_error!(CAT, "Not started"))?;
        if state.input_caps != *input {
            state.converter.forget_scene();
            (state.input_caps, state.warnings) = (input.clone(), Warnings::default());
        }
        state.stream = stream;
        Ok(())
    }

    fn propose_allocation(
        &self,
        decided: Option<&gst::query::Allocation>,
        query: &mut gst::query::Allocation,
    ) -> Result<(), gst::LoggableError> {
        self.parent_propose_allocation(decided, query)?;
        // There is no decided query in passthrough mode, where downstream has just answered.
        let Some(decided) = decided else {
            return Ok(());
        };
        // Relabelled frames stay in upstream's buffers, so its pool must cover downstream's needs.
        let settings = self.settings();
        let shares_memory = self.with_stream(|stream| stream.conversion(&settings).keeps_pixels());
        let held_downstream = decided.allocation_pools().next().map(|(_, _, min, _)| min);
        let min_buffers = held_downstream.filter(|_| shares_memory == Some(true)).unwrap_or(0);
        Ok(allocation::propose(query, min_buffers)?)
    }

    fn decide_allocation(
        &self,
        query: &mut gst::query::Allocation,
    ) -> Result<(), gst::LoggableError> {
        let settings = self.settings();
        let is_resized = self.with_stream(|stream| {
            stream.output.decide_allocation(self, query).map(|()| settings.halves(stream.format))
        });
        allocation::keep_transferable_metas(query, is_resized.transpose()?.unwrap_or(false));
        Ok(())
    }

    fn transform_meta<'a>(
        &self,
        _output: &mut gst::BufferRef,
        meta: gst::MetaRef<'a, gst::Meta>,
        _input: &'a gst::BufferRef,
    ) -> bool {
        allocation::is_format_independent(meta.tags())
    }

    fn before_transform(&self, input: &gst::BufferRef) {
        let segment = self.obj().segment();
        if let Some(time) = segment
            .downcast_ref::<gst::ClockTime>()
            .and_then(|segment| segment.to_stream_time(input.pts()))
        {
            // This fails if a control source has no value for the time, and the property then keeps
            // its previous value.
            let _ = self.obj().sync_values(time);
        }
    }

    fn submit_input_buffer(
        &self,
        is_discont: bool,
        input: gst::Buffer,
    ) -> Result<gst::FlowSuccess, gst::FlowError> {
        let caps = self.obj().sink_pad().current_caps();
        if let Some(caps) = &caps
            && self.has_new_settings.swap(false, Ordering::Acquire)
        {
            self.activate_settings(caps);
        }
        let result = self.parent_submit_input_buffer(is_discont, input);
        match (result, caps) {
            (Err(gst::FlowError::NotNegotiated), Some(caps)) => self.report_if_impossible(&caps),
            (Err(gst::FlowError::NotNegotiated), None) => self.report_refusal(format_error(
                "Data came without caps that the converter takes; put v4l2pixparse after a file or \
                 a pipe",
            )),
            _ => {}
        }
        result
    }

    fn generate_output(&self) -> Result<GenerateOutputSuccess, gst::FlowError> {
        let Some(input) = self.take_queued_buffer() else {
            return Ok(GenerateOutputSuccess::NoOutput);
        };
        let settings = self.settings();
        let mut state = self.state.lock().unwrap();
        let State { converter, warnings, stream, .. } =
            state.as_mut().ok_or(gst::FlowError::Flushing)?;
        warnings.check_temperature(self, &settings);
        let processed = match stream {
            Some(stream) => stream.process(self, converter, warnings, &settings, input)?,
            None => {
                warnings.check_unread(self, &settings);
                Some(Processed { buffer: input, applied: None })
            }
        };
        drop(state);

        let Some(Processed { buffer, applied }) = processed else {
            return Ok(GenerateOutputSuccess::Dropped);
        };
        let should_notify = self.applied.lock().unwrap().update(applied);
        if should_notify {
            self.obj().notify("applied");
        }
        Ok(GenerateOutputSuccess::Buffer(buffer))
    }
}

/// Prepares the conversion from `input` to `output` caps. Returns `Ok(None)` for input that the
/// converter cannot read but downstream accepts unchanged.
fn open_stream(
    settings: &Settings,
    input: &gst::Caps,
    output: &gst::Caps,
) -> Result<Option<Stream>, gst::ErrorMessage> {
    let has_same_caps = input.can_intersect(output);
    let Some(format) = settings.input_format(input)? else {
        return match misnamed::explain(input) {
            None if has_same_caps => Ok(None),
            _ => Err(format_error(refusal::explain_unreadable(input))),
        };
    };
    // Video that only passes through is not held to the converter's limits, such as that on size.
    let may_pass_unread =
        has_same_caps && settings.prefers_passthrough(format) && settings.stride().is_none();
    match Stream::new(settings, input, format, output) {
        Err(_) if may_pass_unread => Ok(None),
        outcome => outcome.map(Some),
    }
}
