//! The `BaseParse` subclass, which cuts the input into frames and handles seeking.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use gst::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;
use once_cell::sync::Lazy;

use super::allocation_guard;
use super::framing::{self, Framing};
use super::log::CAT;
use super::output::Output;
use super::settings::Settings;
use super::timeline::Timeline;
use crate::caps;
use crate::elements::misnamed;
use crate::elements::report::{Report, format_error};
use crate::elements::subclass::{AUTHOR, pad_template};
use crate::format::Namespace;

const SIZE_HINT: &str = "Unless it was cut short, check format, width, height, stride, offset and frame-size; \
     `v4l2pix guess FILE` works them out";

#[derive(Default)]
pub struct Parse {
    settings: Mutex<Settings>,
    state: Mutex<State>,
    has_received_data: AtomicBool,
    /// The parser's negotiated output, or `None` before the first frame and after the format, size
    /// or spacing of the frames has changed.
    output: Mutex<Option<Output>>,
}

#[derive(Default)]
struct State {
    framing: Option<Arc<Framing>>,
    timeline: Timeline,
    is_upstream_timed: bool,
    is_playing: bool,
    has_ended: bool,
    /// The stop time requested by the seek that is in progress, if any.
    seek_stop: Option<gst::ClockTime>,
    /// An error that was found in the `start` method, and is kept for `change_state` to report. If
    /// `start` itself failed, the base class would fall back to push mode and call it again.
    refusal: Option<gst::ErrorMessage>,
}

impl Parse {
    fn framing(&self) -> Option<Arc<Framing>> {
        self.state.lock().unwrap().framing.clone()
    }

    /// Works out the format, size and byte positions of the frames from the parser's properties and
    /// the `upstream` caps, and uses them from now on.
    fn configure(&self, upstream: &gst::Caps) -> Result<Arc<Framing>, gst::ErrorMessage> {
        let settings = self.settings.lock().unwrap().clone();
        let framing = Arc::new(Framing::new(&settings, upstream)?);
        match self.framing() {
            Some(old) if old == framing => return Ok(old),
            // Leftover bytes of an old frame must not become the start of a new one.
            Some(_) => self.obj().drain(),
            None => {}
        }
        let Framing { format, geometry, offset, period, .. } = &*framing;
        gst::info!(
            CAT,
            imp = self,
            "Cutting a frame of {} every {period} bytes from offset {offset}: {geometry:?}",
            format.name
        );
        if let Some(text) = caps::explain_ignored_stride(upstream).filter(|_| settings.stride == 0)
        {
            gst::element_imp_warning!(self, gst::StreamError::Format, ("{text}"));
        }
        if let Some(rows) = framing.likely_plane_height().filter(|_| settings.plane_height == 0) {
            gst::element_imp_warning!(
                self,
                gst::StreamError::Format,
                ("A frame-size of {period} is exactly that of planes padded to {rows} rows. If the \
                  picture has a green bar or displaced colours, set plane-height={rows}")
            );
        }
        *self.output.lock().unwrap() = None;
        self.obj().set_min_frame_size(framing.period as u32);
        let mut state = self.state.lock().unwrap();
        state.timeline.change_framing();
        state.framing = Some(Arc::clone(&framing));
        Ok(framing)
    }

    /// Returns the current format, size and byte positions of the frames in the input. They are
    /// worked out first if no caps event has caused that yet.
    fn configured(&self) -> Result<Arc<Framing>, gst::ErrorMessage> {
        match self.framing() {
            Some(framing) => Ok(framing),
            // A file sends no caps event, and neither does a caps filter in pull mode.
            None => self.configure(&self.obj().sink_pad().peer_query_caps(None)),
        }
    }

    /// Returns the output buffer for the frame at the start of `input`. It negotiates caps first if
    /// the frames' format or layout has changed or downstream has asked for reconfiguration.
    fn output_buffer(
        &self,
        framing: &Framing,
        input: &gst::BufferRef,
    ) -> Result<gst::Buffer, gst::FlowError> {
        let element = self.obj();
        let pad = element.src_pad();
        let current = self.output.lock().unwrap().take();
        let must_reconfigure = pad.check_reconfigure();
        let mut output = match current.filter(|_| !must_reconfigure) {
            Some(output) => output,
            None => {
                let mut output = Output::negotiate(framing, pad).or_flow_error(self)?;
                self.announce(&output.caps);
                output.query_allocation(pad);
                output
            }
        };
        let buffer = output.buffer(self, input, &framing.geometry);
        *self.output.lock().unwrap() = Some(output);
        buffer
    }

    /// Sends `caps` downstream, unless they are the current ones.
    fn announce(&self, caps: &gst::Caps) {
        let element = self.obj();
        let pad = element.src_pad();
        if pad.current_caps().as_ref() == Some(caps) {
            return;
        }
        if let Some(duration) = self.duration(gst::Format::Time) {
            element.set_duration(duration, 0);
        }
        gst::info!(CAT, imp = self, "Sending {caps}");
        // If downstream refuses the caps, pushing the frame returns not-negotiated.
        pad.push_event(gst::event::Caps::new(caps));
    }

    /// Checks for errors that the parser can detect before any data flows, such as bad properties
    /// or a file that is shorter than one frame.
    fn check_before_start(&self) -> Result<(), gst::ErrorMessage> {
        let element = self.obj();
        if element.sink_pad().mode() == gst::PadMode::Pull {
            let framing = self.configured()?;
            Output::negotiate(&framing, element.src_pad())?;
            let Framing { offset, period, geometry, .. } = *framing;
            let min_bytes = offset + geometry.needed_bytes() as u64;
            if let Some(bytes) =
                self.upstream_bytes().filter(|bytes| (1..min_bytes).contains(&**bytes))
            {
                self.warn_of_leftover((*bytes).saturating_sub(offset) as usize, period);
                let header = if offset > 0 {
                    format!(" after an offset of {offset}")
                } else {
                    String::new()
                };
                return Err(format_error(format!(
                    "The whole input is {bytes}, where a frame has {period}{header}. {SIZE_HINT}"
                )));
            }
            return Ok(());
        }
        // In push mode, caps may still arrive and fill in unset properties.
        let settings = self.settings.lock().unwrap().clone();
        settings.format.as_deref().map(framing::parse_format).transpose()?;
        let framing = match settings.is_complete() {
            true => Some(Framing::new(&settings, &gst::Caps::new_empty())?),
            false => Framing::new(&settings, &element.sink_pad().peer_query_caps(None)).ok(),
        };
        framing.map(|framing| Output::negotiate(&framing, element.src_pad())).transpose()?;
        Ok(())
    }

    /// Posts an error if a byte stream has ended without any data, which the base class lets pass.
    /// It waits for the PLAYING state, since an earlier error can leave `gst-launch-1.0` waiting
    /// forever.
    fn report_if_empty(&self) {
        let mut state = self.state.lock().unwrap();
        let is_empty = state.is_playing
            && std::mem::take(&mut state.has_ended)
            && !state.is_upstream_timed
            && !self.has_received_data.load(Ordering::Relaxed);
        drop(state);
        if is_empty {
            self.post_error_message(format_error(
                "The input ended before its first byte; check the program that writes it",
            ));
        }
    }

    fn warn_of_leftover(&self, bytes: usize, period: usize) {
        gst::element_imp_warning!(
            self,
            gst::StreamError::Format,
            ("{bytes} bytes were left over, where a frame has {period}. {SIZE_HINT}")
        );
    }

    fn upstream_bytes(&self) -> Option<gst::format::Bytes> {
        self.obj().sink_pad().peer_query_duration()
    }

    /// Returns the total length of the whole frames in the input, or `None` if its size is unknown.
    fn duration(&self, format: gst::Format) -> Option<gst::GenericFormattedValue> {
        self.framing()?.convert(self.upstream_bytes()?.into(), format)
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Parse {
    const NAME: &'static str = "GstV4l2PixParse";
    type Type = super::Parse;
    type ParentType = gst_base::BaseParse;
}

impl ObjectImpl for Parse {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: Lazy<Vec<glib::ParamSpec>> = Lazy::new(Settings::properties);
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        self.settings.lock().unwrap().set(pspec.name(), value);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        self.settings.lock().unwrap().get(pspec.name())
    }

    fn constructed(&self) {
        self.parent_constructed();
        let period = |parser: &super::Parse| Some(parser.imp().framing()?.period);
        allocation_guard::install(self.obj().sink_pad(), period);
        let data = gst::PadProbeType::BUFFER | gst::PadProbeType::BUFFER_LIST;
        self.obj().sink_pad().add_probe(data, |pad, _| {
            if let Some(parser) = pad.parent().and_downcast::<super::Parse>() {
                parser.imp().has_received_data.store(true, Ordering::Relaxed);
            }
            gst::PadProbeReturn::Ok
        });
        misnamed::allow_links(self.obj().src_pad());
    }
}

impl GstObjectImpl for Parse {}

impl ElementImpl for Parse {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        static METADATA: Lazy<gst::subclass::ElementMetadata> = Lazy::new(|| {
            gst::subclass::ElementMetadata::new(
                "V4L2 frame parser",
                "Codec/Parser/Video",
                "Cuts a raw dump or a pipe of V4L2 frames into timed frames",
                AUTHOR,
            )
        });
        Some(&METADATA)
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        static TEMPLATES: Lazy<[gst::PadTemplate; 2]> = Lazy::new(|| {
            let output = [Namespace::V4l2, Namespace::Bayer, Namespace::Raw]
                .map(|namespace| caps::with_any_size_and_rate(caps::of_namespace(namespace)));
            [
                pad_template(gst::PadDirection::Sink, &gst::Caps::new_any()),
                pad_template(gst::PadDirection::Src, &output.into()),
            ]
        });
        &*TEMPLATES
    }

    /// Fails the state change if `start` found an error. An error that the streaming thread posts
    /// this early can arrive before `gst-launch-1.0` runs its main loop, and leave it waiting
    /// forever.
    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        misnamed::check(self, transition, self.obj().src_pad())?;
        let success = self.parent_change_state(transition)?;
        self.state.lock().unwrap().is_playing = transition.next() == gst::State::Playing;
        self.report_if_empty();
        let refusal = self.state.lock().unwrap().refusal.clone();
        match refusal.filter(|_| transition == gst::StateChange::ReadyToPaused) {
            Some(error) => {
                self.post_error_message(error);
                self.parent_change_state(gst::StateChange::PausedToReady)?;
                Err(gst::StateChangeError)
            }
            None => Ok(success),
        }
    }
}

impl BaseParseImpl for Parse {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        *self.state.lock().unwrap() = State::default();
        *self.output.lock().unwrap() = None;
        self.has_received_data.store(false, Ordering::Relaxed);
        self.obj().set_min_frame_size(1);
        let refusal = self.check_before_start().err();
        self.state.lock().unwrap().refusal = refusal;
        Ok(())
    }

    fn sink_caps(&self, filter: Option<&gst::Caps>) -> gst::Caps {
        filter.cloned().unwrap_or_else(gst::Caps::new_any)
    }

    fn set_sink_caps(&self, caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        self.configure(caps).map(drop).or_refusal(self)
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        if let gst::EventView::Segment(segment) = event.view() {
            self.state.lock().unwrap().is_upstream_timed =
                segment.segment().format() == gst::Format::Time;
            if self.configured().or_refusal(self).is_err() {
                return false;
            }
        }
        if event.type_() == gst::EventType::Eos {
            self.state.lock().unwrap().has_ended = true;
            self.report_if_empty();
        }
        self.parent_sink_event(event)
    }

    fn handle_frame(
        &self,
        mut frame: gst_base::BaseParseFrame,
    ) -> Result<(gst::FlowSuccess, u32), gst::FlowError> {
        if self.state.lock().unwrap().refusal.is_some() {
            return Err(gst::FlowError::Flushing);
        }
        let element = self.obj();
        let framing = self.configured().or_flow_error(self)?;

        let (offset, period) = (frame.offset(), framing.period);
        let available = frame.buffer().map_or(0, gst::BufferRef::size);
        if offset < framing.offset {
            let header = (framing.offset - offset).min(available as u64);
            return Ok((gst::FlowSuccess::Ok, header as u32));
        }
        if available < period && !element.is_draining() {
            return Ok((gst::FlowSuccess::Ok, 0));
        }
        if available < framing.geometry.needed_bytes() {
            // A seek can cut the input in mid-frame, which says nothing about the settings.
            let end = offset + available as u64;
            match self.upstream_bytes().is_some_and(|total| end < *total) {
                true => gst::debug!(CAT, imp = self, "Discarding {available} bytes at a seek"),
                false => self.warn_of_leftover(available, period),
            }
            return Ok((gst::FlowSuccess::Ok, available as u32));
        }

        let input = frame.buffer().ok_or(gst::FlowError::Error)?;
        let mut output = self.output_buffer(&framing, input)?;
        self.state.lock().unwrap().timeline.stamp(&framing, offset, output.make_mut());
        frame.set_output_buffer(output);
        Ok((element.finish_frame(frame, period.min(available) as u32)?, 0))
    }

    /// Restores the frame's timestamp. After a time segment, the base class replaces it with
    /// upstream's timestamp, even when upstream's buffer has none.
    fn pre_push_frame(
        &self,
        frame: &mut gst_base::BaseParseFrame,
    ) -> Result<gst::FlowSuccess, gst::FlowError> {
        if let Some(buffer) = frame.buffer_mut().filter(|buffer| buffer.pts().is_none()) {
            buffer.set_pts(self.state.lock().unwrap().timeline.last_start);
        }
        frame.set_flags(gst_base::BaseParseFrameFlags::CLIP);
        Ok(gst::FlowSuccess::Ok)
    }

    fn convert(
        &self,
        value: impl FormattedValue,
        to: gst::Format,
    ) -> Option<gst::GenericFormattedValue> {
        // The base class converts a segment's start and stop without checking for failure, so 0 and
        // "none" must convert even before the framing is known.
        let value: gst::GenericFormattedValue = value.into();
        match value.value() {
            end @ (-1 | 0) => Some(gst::GenericFormattedValue::new(to, end)),
            _ => {
                let framing = self.framing()?;
                let seek_stop = self.state.lock().unwrap().seek_stop;
                // A seek's range includes the whole of the frame in which it stops.
                let is_stop =
                    to == gst::Format::Bytes && seek_stop.is_some_and(|stop| value == stop.into());
                let extra = if is_stop { framing.period as i64 } else { 0 };
                let converted = framing.convert(value, to)?.value().checked_add(extra)?;
                Some(gst::GenericFormattedValue::new(to, converted))
            }
        }
    }

    fn src_event(&self, event: gst::Event) -> bool {
        let gst::EventView::Seek(seek) = event.view() else {
            return self.parent_src_event(event);
        };
        if self.state.lock().unwrap().is_upstream_timed {
            return self.parent_src_event(event);
        }
        // Frames have a fixed size, so every seek is exact. With the ACCURATE flag, the base class
        // would read all the data up to the target.
        let (rate, flags, start_type, start, stop_type, stop) = seek.get();
        let direct = gst::event::Seek::builder(
            rate,
            flags - gst::SeekFlags::ACCURATE,
            start_type,
            start,
            stop_type,
            stop,
        );
        // In reverse playback the base class jumps to arbitrary bytes, and nothing in a dump marks
        // the start of a frame.
        if rate <= 0.0 {
            return false;
        }
        let seek_stop = Option::<gst::ClockTime>::try_from(stop).ok().flatten();
        self.state.lock().unwrap().seek_stop = seek_stop.filter(|_| stop != start);
        let is_handled = self.parent_src_event(direct.seqnum(event.seqnum()).build());
        self.state.lock().unwrap().seek_stop = None;
        is_handled
    }

    fn src_query(&self, query: &mut gst::QueryRef) -> bool {
        if let gst::QueryViewMut::Duration(query) = query.view_mut()
            && let Some(duration) = self.duration(query.format())
        {
            query.set(duration);
            return true;
        }
        self.parent_src_query(query)
    }
}
