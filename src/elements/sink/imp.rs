use std::sync::Mutex;
use std::time::Duration;

use gst_base::prelude::*;
use gst_video::subclass::prelude::*;
use once_cell::sync::Lazy;

use super::stream::Stream;
use crate::caps;
use crate::device::{Cause, DeviceError, Direction};
use crate::elements::endpoint::{Endpoint, flow_error};
use crate::elements::{AUTHOR, Report, pad_template};

static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixsink",
        gst::DebugColorFlags::empty(),
        Some("V4L2 pixel format sink"),
    )
});

/// How long a device may sit on one frame at the end of a stream.
const STALL_LIMIT: Duration = Duration::from_secs(3);
/// `GstBaseSink`'s default, which `GstVideoSink` shortens.
const PROCESSING_DEADLINE: gst::ClockTime = gst::ClockTime::from_mseconds(20);

pub struct Sink {
    endpoint: Endpoint,
    stream: Mutex<Option<Stream>>,
    /// The buffer that was shown for the preroll, which the base class renders again on playing.
    prerolled: Mutex<Option<gst::Buffer>>,
}

impl Sink {
    /// A device that has buffers cannot change its mode, so they are played out and freed.
    fn close_stream(&self, mut stream: Stream) -> Result<(), gst::ErrorMessage> {
        match stream.playback.finish(STALL_LIMIT) {
            Err(error) if error.cause != Cause::Interrupted => return Err(error.into()),
            _ => drop(stream),
        }
        // v4l2loopback keeps its format for as long as it is open.
        if self.endpoint.started_device()?.is_loopback() {
            self.endpoint.start(self)?;
        }
        Ok(())
    }

    /// Does `work` to its end. A pause interrupts it only until playing goes on.
    fn persist<T>(
        &self,
        mut work: impl FnMut() -> Result<T, DeviceError>,
    ) -> Result<T, gst::FlowError> {
        loop {
            match work() {
                Err(error) if error.cause == Cause::Interrupted => self.obj().wait_preroll()?,
                result => return result.map_err(|error| flow_error(self, error)),
            };
        }
    }

    fn show_last_frame(&self, stream: &mut Stream) -> Result<(), gst::FlowError> {
        if !self.persist(|| stream.playback.finish(STALL_LIMIT))? {
            gst::element_imp_warning!(
                self,
                gst::ResourceError::Write,
                ("The device took no frame for {STALL_LIMIT:?}, so the last may not have been \
                  shown; check its output")
            );
        }
        Ok(())
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Sink {
    const NAME: &'static str = "GstV4l2PixSink";
    type Type = super::Sink;
    type ParentType = gst_video::VideoSink;

    fn new() -> Self {
        Self {
            endpoint: Endpoint::new(Direction::Output),
            stream: Mutex::default(),
            prerolled: Mutex::default(),
        }
    }
}

impl ObjectImpl for Sink {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: Lazy<Vec<glib::ParamSpec>> =
            Lazy::new(|| Endpoint::properties(Direction::Output));
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        self.endpoint.set_property(self, pspec.name(), value);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        self.endpoint.property(pspec.name())
    }

    fn constructed(&self) {
        self.parent_constructed();
        // A late frame is reported upstream but still played: the device may feed a recorder.
        self.obj().set_max_lateness(-1);
        self.obj().set_processing_deadline(PROCESSING_DEADLINE);
    }
}

impl GstObjectImpl for Sink {}

impl ElementImpl for Sink {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        static METADATA: Lazy<gst::subclass::ElementMetadata> = Lazy::new(|| {
            gst::subclass::ElementMetadata::new(
                "V4L2 pixel format sink",
                "Sink/Video/Hardware",
                "Plays RGB, YUV, Bayer and grey formats to a V4L2 output device",
                AUTHOR,
            )
        });
        Some(&METADATA)
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        static TEMPLATES: Lazy<[gst::PadTemplate; 1]> =
            Lazy::new(|| [pad_template(gst::PadDirection::Sink, &caps::all_fourccs())]);
        &*TEMPLATES
    }

    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        self.endpoint.change_state(self, transition)
    }
}

impl BaseSinkImpl for Sink {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        self.endpoint.start(self)
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.stream.lock().unwrap() = None;
        *self.prerolled.lock().unwrap() = None;
        self.endpoint.stop();
        Ok(())
    }

    fn unlock(&self) -> Result<(), gst::ErrorMessage> {
        self.endpoint.set_interrupted(true);
        Ok(())
    }

    fn unlock_stop(&self) -> Result<(), gst::ErrorMessage> {
        self.endpoint.set_interrupted(false);
        Ok(())
    }

    /// An empty answer would end in a bare "not negotiated" from upstream. Caps that the device
    /// has no match for are let through instead, for `set_caps` to refuse with a reason.
    fn caps(&self, filter: Option<&gst::Caps>) -> Option<gst::Caps> {
        let offered = caps::filtered(self.endpoint.caps(), filter);
        Some(if offered.is_empty() { caps::filtered(caps::all_fourccs(), filter) } else { offered })
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        if let gst::QueryViewMut::AcceptCaps(query) = query.view_mut() {
            query.set_result(query.caps().can_intersect(&caps::all_fourccs()));
            return true;
        }
        BaseSinkImplExt::parent_query(self, query)
    }

    fn set_caps(&self, caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        let mut stream = self.stream.lock().unwrap();
        if let Some(old) = stream.take_if(|old| old.caps != *caps) {
            self.close_stream(old).or_refusal(self)?;
        }
        if stream.is_none() {
            *stream = Some(Stream::new(&self.endpoint, caps).or_refusal(self)?);
            gst::info!(CAT, imp = self, "Playing {caps}");
        }
        Ok(())
    }

    fn render(&self, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut stream = self.stream.lock().unwrap();
        let stream = stream.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let prerolled = self.prerolled.lock().unwrap().take();
        if prerolled.is_none_or(|shown| shown.as_ptr() != buffer.as_ptr())
            && let Some(frame) = stream.find_frame(self, buffer)?
        {
            self.persist(|| stream.show(&frame))?;
        }
        Ok(gst::FlowSuccess::Ok)
    }

    fn event(&self, event: gst::Event) -> bool {
        if event.type_() == gst::EventType::Eos
            && let Some(stream) = self.stream.lock().unwrap().as_mut()
            && self.show_last_frame(stream).is_err()
        {
            return false;
        }
        self.parent_event(event)
    }
}

impl VideoSinkImpl for Sink {
    /// `render` does not chain up, so this is called for the preroll alone. That must not wait for
    /// a stalled device: a frame that cannot be shown now is shown when it is rendered.
    fn show_frame(&self, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut stream = self.stream.lock().unwrap();
        let stream = stream.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let failed = |error| flow_error(self, error);
        match stream.playback.is_ready() {
            Ok(true) => {}
            Err(error) if error.cause != Cause::Interrupted => return Err(failed(error)),
            _ => return Ok(gst::FlowSuccess::Ok),
        }
        if let Some(frame) = stream.find_frame(self, buffer)? {
            stream.show(&frame).and_then(|()| stream.playback.hold()).map_err(failed)?;
        }
        *self.prerolled.lock().unwrap() = Some(buffer.clone());
        Ok(gst::FlowSuccess::Ok)
    }
}
