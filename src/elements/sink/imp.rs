//! The `GstVideoSink` subclass behind `v4l2pixsink`.

use std::sync::Mutex;
use std::time::Duration;

use gst_base::prelude::*;
use gst_video::subclass::prelude::*;
use once_cell::sync::Lazy;

use super::stream::Stream;
use crate::caps;
use crate::device::{DeviceError, Direction, ErrorKind};
use crate::elements::device_common::standard_caps::with_standard;
use crate::elements::device_common::{DeviceState, flow_error, param_specs, v4l2_template};
use crate::elements::misnamed;
use crate::elements::report::Report;
use crate::elements::subclass::{AUTHOR, pad_template};

static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixsink",
        gst::DebugColorFlags::empty(),
        Some("V4L2 pixel format sink"),
    )
});

/// How long the sink waits for the device to take another frame at the end of a stream.
const STALL_TIMEOUT: Duration = Duration::from_secs(3);
/// The default of the `processing-deadline` property. It equals the default of `GstBaseSink`, and
/// replaces the shorter one of `GstVideoSink`.
const DEFAULT_PROCESSING_DEADLINE: gst::ClockTime = gst::ClockTime::from_mseconds(20);

pub struct Sink {
    state: DeviceState,
    stream: Mutex<Option<Stream>>,
    /// The buffer that was shown as the preroll frame. The base class renders the same buffer again
    /// when playing starts, and it must not be shown twice.
    prerolled: Mutex<Option<gst::Buffer>>,
}

impl Sink {
    /// Plays the remaining frames of `stream` and frees its buffers. A device cannot change its
    /// mode while it has buffers.
    fn close_stream(&self, mut stream: Stream) -> Result<(), gst::ErrorMessage> {
        match stream.playback.drain(STALL_TIMEOUT) {
            Err(error) if error.kind != ErrorKind::Interrupted => return Err(error.into()),
            _ => drop(stream),
        }
        // v4l2loopback keeps its format for as long as it is open, so it has to be reopened.
        if self.state.require_device()?.is_loopback() {
            self.state.start(self)?;
        }
        Ok(())
    }

    /// Runs an operation that waits for the device. If a pause interrupts the operation, it is run
    /// again when playing resumes.
    fn retry_after_pause<T>(
        &self,
        mut operation: impl FnMut() -> Result<T, DeviceError>,
    ) -> Result<T, gst::FlowError> {
        loop {
            match operation() {
                Err(error) if error.kind == ErrorKind::Interrupted => self.obj().wait_preroll()?,
                result => return result.map_err(|error| flow_error(self, error)),
            };
        }
    }

    /// Waits until the device has displayed the last frame, and posts a warning if it stalls.
    fn show_last_frame(&self, stream: &mut Stream) -> Result<(), gst::FlowError> {
        if !self.retry_after_pause(|| stream.playback.drain(STALL_TIMEOUT))? {
            gst::element_imp_warning!(
                self,
                gst::ResourceError::Write,
                ("The device took no frame for {STALL_TIMEOUT:?}, so the last may not have been \
                  shown; check its output")
            );
        }
        Ok(())
    }
}

/// Returns the answer to a caps query with `filter`, for a device that supports `v4l2_caps`.
///
/// `video/x-raw` and `video/x-bayer` caps are left out if the filter shows that upstream can
/// produce `video/x-v4l2`. Otherwise a `v4l2pixconvert` upstream would pass raw video through, and
/// choose another device format than it does for a sink without those caps.
fn answer_caps_query(v4l2_caps: gst::Caps, filter: Option<&gst::Caps>) -> gst::Caps {
    let upstream_has_v4l2 =
        filter.is_some_and(|filter| !filter.is_any() && filter.can_intersect(&v4l2_caps));
    caps::filtered(if upstream_has_v4l2 { v4l2_caps } else { with_standard(v4l2_caps) }, filter)
}

#[glib::object_subclass]
impl ObjectSubclass for Sink {
    const NAME: &'static str = "GstV4l2PixSink";
    type Type = super::Sink;
    type ParentType = gst_video::VideoSink;

    fn new() -> Self {
        Self {
            state: DeviceState::new(Direction::Output, *CAT),
            stream: Mutex::default(),
            prerolled: Mutex::default(),
        }
    }
}

impl ObjectImpl for Sink {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: Lazy<Vec<glib::ParamSpec>> =
            Lazy::new(|| param_specs(Direction::Output));
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        if pspec.name() == "device" && DeviceState::can_change_device(self) {
            // A stream lasts until the NULL state, and would go on playing to the old device.
            *self.stream.lock().unwrap() = None;
        }
        self.state.set_property(self, pspec.name(), value);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        self.state.property(pspec.name())
    }

    fn constructed(&self) {
        self.parent_constructed();
        // A late frame is reported upstream but still played, because the device may feed a
        // recorder.
        self.obj().set_max_lateness(-1);
        self.obj().set_processing_deadline(DEFAULT_PROCESSING_DEADLINE);
        misnamed::allow_links(self.obj().sink_pad());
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
        static TEMPLATES: Lazy<[gst::PadTemplate; 1]> = Lazy::new(|| {
            [pad_template(
                gst::PadDirection::Sink,
                &with_standard(v4l2_template(Direction::Output)),
            )]
        });
        &*TEMPLATES
    }

    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        misnamed::check(self, transition, self.obj().sink_pad())?;
        self.state.change_state(self, transition)
    }
}

impl BaseSinkImpl for Sink {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        self.state.start(self)
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.stream.lock().unwrap() = None;
        *self.prerolled.lock().unwrap() = None;
        self.state.stop();
        Ok(())
    }

    fn unlock(&self) -> Result<(), gst::ErrorMessage> {
        self.state.set_interrupted(true);
        Ok(())
    }

    fn unlock_stop(&self) -> Result<(), gst::ErrorMessage> {
        self.state.set_interrupted(false);
        Ok(())
    }

    /// Answers a caps query. If the device supports nothing within `filter`, the template caps are
    /// used instead, so that `set_caps` can refuse with an explanation. An empty answer would only
    /// make upstream fail with "not negotiated".
    fn caps(&self, filter: Option<&gst::Caps>) -> Option<gst::Caps> {
        let supported = answer_caps_query(self.state.v4l2_caps(), filter);
        Some(if supported.is_empty() {
            answer_caps_query(v4l2_template(Direction::Output), filter)
        } else {
            supported
        })
    }

    /// Lets upstream send `video/x-raw` with any strides, since each row is copied anyway.
    fn propose_allocation(
        &self,
        query: &mut gst::query::Allocation,
    ) -> Result<(), gst::LoggableError> {
        if query.get().0.is_some_and(caps::is_raw) {
            query.add_allocation_meta::<gst_video::VideoMeta>(None);
            return Ok(());
        }
        self.parent_propose_allocation(query)
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        if let gst::QueryViewMut::AcceptCaps(query) = query.view_mut() {
            query.set_result(query.caps().can_intersect(Self::pad_templates()[0].caps()));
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
            *stream = Some(Stream::new(self, &self.state, caps).or_refusal(self)?);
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
            gst::log!(
                CAT,
                imp = self,
                "Copying the frame at {} to the device",
                buffer.pts().display()
            );
            self.retry_after_pause(|| stream.show(&frame))?;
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
    /// Shows the preroll frame. This method is called for no other frame, because `render` does not
    /// chain up.
    ///
    /// Prerolling must not wait for a stalled device. If no buffer is free, the frame is skipped
    /// here and shown when it is rendered.
    fn show_frame(&self, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut stream = self.stream.lock().unwrap();
        let stream = stream.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let failed = |error| flow_error(self, error);
        match stream.playback.is_ready() {
            Ok(true) => {}
            Err(error) if error.kind != ErrorKind::Interrupted => return Err(failed(error)),
            _ => {
                gst::debug!(CAT, imp = self, "Not showing the preroll frame: no buffer is free");
                return Ok(gst::FlowSuccess::Ok);
            }
        }
        if let Some(frame) = stream.find_frame(self, buffer)? {
            stream
                .show(&frame)
                .and_then(|()| stream.playback.ensure_displayed())
                .map_err(failed)?;
        }
        *self.prerolled.lock().unwrap() = Some(buffer.clone());
        Ok(gst::FlowSuccess::Ok)
    }
}
