use std::sync::{Arc, Mutex};

use gst::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;
use once_cell::sync::Lazy;

use super::framing::{self, Framing};
use super::intake;
use super::settings::Settings;
use super::timeline::Timeline;
use crate::caps;
use crate::elements::{AUTHOR, Report, format_error, pad_template};
use crate::format::{Format, Namespace};

static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixparse",
        gst::DebugColorFlags::empty(),
        Some("V4L2 frame parser"),
    )
});

const ADVICE: &str = "Unless it was cut short, check format, width, height, stride, offset and frame-size; \
     `v4l2pix guess FILE` works them out";

#[derive(Default)]
pub struct Parse {
    settings: Mutex<Settings>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    framing: Option<Arc<Framing>>,
    timeline: Timeline,
    is_upstream_timed: bool,
    /// Why the element must not start. Were `start` to fail, it would be tried again, in push mode.
    refusal: Option<gst::ErrorMessage>,
}

impl Parse {
    fn framing(&self) -> Option<Arc<Framing>> {
        self.state.lock().unwrap().framing.clone()
    }

    fn configure(&self, upstream: &gst::Caps) -> Result<Arc<Framing>, gst::ErrorMessage> {
        let settings = self.settings.lock().unwrap().clone();
        let framing = Arc::new(Framing::new(&settings, upstream)?);
        match self.framing() {
            Some(old) if old == framing => return Ok(old),
            // Part of an old frame must not become the start of a new one.
            Some(_) => self.obj().drain(),
            None => {}
        }
        gst::info!(CAT, imp = self, "Cutting {framing:?}");
        self.obj().set_min_frame_size(framing.period as u32);
        let mut state = self.state.lock().unwrap();
        state.timeline.change_framing();
        state.framing = Some(Arc::clone(&framing));
        Ok(framing)
    }

    fn configured(&self) -> Result<Arc<Framing>, gst::ErrorMessage> {
        match self.framing() {
            Some(framing) => Ok(framing),
            // No caps event comes from a file, nor from a caps filter that we pull through.
            None => self.configure(&self.obj().sink_pad().peer_query_caps(None)),
        }
    }

    fn announce(&self, framing: &Framing) {
        let element = self.obj();
        let pad = element.src_pad();
        if pad.current_caps().as_ref() == Some(&framing.caps) {
            return;
        }
        if let Some(duration) = self.duration(gst::Format::Time) {
            element.set_duration(duration, 0);
        }
        // If downstream refuses, pushing the frame says so.
        pad.push_event(gst::event::Caps::new(&framing.caps));
    }

    /// Names the usual cause of a refusal. Any other is for downstream to explain.
    fn check_downstream(&self, framing: &Framing) -> Result<(), gst::ErrorMessage> {
        let (wanted, ours) = (self.obj().src_pad().peer_query_caps(None), &framing.caps);
        let media_type = ours.structure(0).map_or("", |structure| structure.name());
        if wanted.is_any()
            || wanted.is_empty()
            || wanted.iter().any(|structure| structure.name() == media_type)
        {
            return Ok(());
        }
        Err(format_error(format!(
            "Downstream does not take {media_type}; put v4l2pixconvert after the parser"
        )))
    }

    /// Finds what can be known to be wrong before anything flows.
    fn check_ahead(&self) -> Result<(), gst::ErrorMessage> {
        if self.obj().sink_pad().mode() == gst::PadMode::Pull {
            let Framing { offset, period, geometry, .. } = *self.configured()?;
            let least = offset + geometry.needed_bytes() as u64;
            if let Some(bytes) = self.upstream_bytes().filter(|bytes| (1..least).contains(&**bytes))
            {
                self.warn_of_leftover((*bytes).saturating_sub(offset) as usize, period);
                let header = if offset > 0 {
                    format!(" after an offset of {offset}")
                } else {
                    String::new()
                };
                return Err(format_error(format!(
                    "The whole input is {bytes}, where a frame has {period}{header}. {ADVICE}"
                )));
            }
            return Ok(());
        }
        // Caps may yet come, but cannot mend a property.
        let settings = self.settings.lock().unwrap().clone();
        let format = settings.format.as_deref().map(framing::parse_format).transpose()?;
        if format.is_some() && settings.width != 0 && settings.height != 0 {
            Framing::new(&settings, &gst::Caps::new_empty())?;
        }
        Ok(())
    }

    fn warn_of_leftover(&self, bytes: usize, period: usize) {
        gst::element_imp_warning!(
            self,
            gst::StreamError::Format,
            ("{bytes} bytes were left over, where a frame has {period}. {ADVICE}")
        );
    }

    fn upstream_bytes(&self) -> Option<gst::format::Bytes> {
        self.obj().sink_pad().peer_query_duration()
    }

    /// The length of all the whole frames that upstream has.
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
        intake::guard(self.obj().sink_pad(), period);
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
            // What has no FourCC, such as big-endian Bayer, leaves under GStreamer's name.
            let raw = Format::all_in(Namespace::Raw).filter(|format| format.v4l2_twin() == *format);
            let output = [
                caps::of_namespace(Namespace::V4l2),
                caps::of_namespace(Namespace::Bayer),
                caps::of_names(Namespace::Raw, raw.map(|format| format.name)),
            ]
            .map(caps::with_any_size_and_rate);
            [
                pad_template(gst::PadDirection::Sink, &gst::Caps::new_any()),
                pad_template(gst::PadDirection::Src, &output.into()),
            ]
        });
        &*TEMPLATES
    }

    /// A failed state change ends `gst-launch-1.0` for certain, where a very early error message
    /// from the streaming thread can leave it waiting.
    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        let success = self.parent_change_state(transition)?;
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
        self.obj().set_min_frame_size(1);
        let refusal = self.check_ahead().err();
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
            self.warn_of_leftover(available, period);
            return Ok((gst::FlowSuccess::Ok, available as u32));
        }

        self.announce(&framing);
        let taken = period.min(available);
        let kept = ..taken.min(framing.geometry.frame_bytes());
        let input = frame.buffer().ok_or(gst::FlowError::Error)?;
        let mut output = input
            .copy_region(gst::BufferCopyFlags::MEMORY | gst::BufferCopyFlags::FLAGS, kept)
            .map_err(|_| gst::FlowError::Error)?;
        self.state.lock().unwrap().timeline.stamp(&framing, offset, output.make_mut());
        framing.describe_rows(output.make_mut());
        frame.set_output_buffer(output);
        let flow = element.finish_frame(frame, taken as u32);
        if flow == Err(gst::FlowError::NotNegotiated) {
            self.check_downstream(&framing).or_flow_error(self)?;
        }
        Ok((flow?, 0))
    }

    /// After a time segment, the base class puts upstream's timestamps in place of ours, even if
    /// there are none.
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
        // The base class converts the ends of a segment without looking whether that worked.
        let value: gst::GenericFormattedValue = value.into();
        match value.value() {
            end @ (-1 | 0) => Some(gst::GenericFormattedValue::new(to, end)),
            _ => self.framing()?.convert(value, to),
        }
    }

    fn src_event(&self, event: gst::Event) -> bool {
        let gst::EventView::Seek(seek) = event.view() else {
            return self.parent_src_event(event);
        };
        if self.state.lock().unwrap().is_upstream_timed {
            return self.parent_src_event(event);
        }
        // Every seek is exact. Told to be accurate, the base class would read its way there.
        let (rate, flags, start_type, start, stop_type, stop) = seek.get();
        let direct = gst::event::Seek::builder(
            rate,
            flags - gst::SeekFlags::ACCURATE,
            start_type,
            start,
            stop_type,
            stop,
        );
        // In reverse it would jump to any byte, and nothing in a dump marks the start of a frame.
        rate > 0.0 && self.parent_src_event(direct.seqnum(event.seqnum()).build())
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
