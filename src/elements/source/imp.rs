//! The `GstPushSrc` subclass behind `v4l2pixsrc`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use gst::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::base_src::CreateSuccess;
use gst_base::subclass::prelude::*;
use once_cell::sync::{Lazy, OnceCell};

use super::announcements;
use super::auto_exposure::ExposureRequest;
use super::negotiation::{self, SavedMode};
use super::output::Output;
use super::properties::ExposureSettings;
use super::request::Request;
use super::stream::{Latency, Stop, Stream};
use crate::caps;
use crate::device::{ControlSetting, ControlValue, Device, Direction, ErrorKind};
use crate::elements::device_common::standard_caps::with_standard;
use crate::elements::device_common::{DeviceState, flow_error, param_specs, v4l2_template};
use crate::elements::misnamed;
use crate::elements::report::Report;
use crate::elements::subclass::{AUTHOR, pad_template};

static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixsrc",
        gst::DebugColorFlags::empty(),
        Some("V4L2 pixel format source"),
    )
});

pub struct Source {
    state: DeviceState,
    /// The running capture. The streaming thread holds this lock while it waits for a frame, so no
    /// other thread may take the lock while streaming.
    stream: Mutex<Option<Stream>>,
    /// The latency of the running capture, kept separately so that any thread can query it.
    latency: Mutex<Option<Latency>>,
    /// The settings to go back to if the latest negotiation leads to no frames.
    saved_mode: Mutex<Option<SavedMode>>,
    /// Whether the sensor's mode or flips may have changed since downstream was last told of them.
    needs_announcement: AtomicBool,
    exposure: Mutex<ExposureSettings>,
    /// Inside `v4l2pixcamsrc`, a function that returns what the application wants now.
    pub(super) application: OnceCell<Box<dyn Fn() -> Request + Send + Sync>>,
    /// The application's request for which the running capture was chosen.
    served_request: Mutex<Option<Request>>,
}

impl Source {
    /// Sets up a capture whose caps are within `wanted`, and returns those caps. A running capture
    /// is kept if its caps are still acceptable.
    fn configure(&self, wanted: &gst::Caps) -> Result<gst::Caps, gst::ErrorMessage> {
        let request = self.application.get().map(|request| request());
        let is_same_request =
            std::mem::replace(&mut *self.served_request.lock().unwrap(), request) == request;
        let mut stream = self.stream.lock().unwrap();
        if let Some(running) = stream
            .as_ref()
            .filter(|running| is_same_request && running.output.caps.can_intersect(wanted))
        {
            gst::debug!(CAT, imp = self, "Downstream still accepts the current caps");
            return Ok(running.output.caps.clone());
        }
        // The old buffers are freed first, because a device cannot change its mode while it has
        // any.
        *stream = None;

        let device = self.state.require_device()?;
        if device.lock_to_signal() {
            self.state.invalidate_caps();
        }
        *self.saved_mode.lock().unwrap() = SavedMode::of(&device);
        let started = stream.insert(
            self.new_stream(&device, wanted, request).inspect_err(|_| self.restore_mode())?,
        );
        let caps = started.output.caps.clone();
        let memory = if started.is_cached() { "cached" } else { "the driver's default" };
        gst::info!(CAT, imp = self, "Capturing {caps} into {memory} memory");
        let latency = started.latency();
        drop(stream);

        // The ranges of a sensor's controls depend on its mode, so failures are reported only now.
        if device.has_sensor() {
            self.state.apply_controls(self);
        }
        self.needs_announcement.store(true, Ordering::Relaxed);
        *self.latency.lock().unwrap() = Some(latency);
        self.post_message(gst::message::Latency::builder().src(&*self.obj()).build());
        Ok(caps)
    }

    /// Sets the device to a mode within `wanted`, and allocates its buffers.
    fn new_stream(
        &self,
        device: &Arc<Device>,
        wanted: &gst::Caps,
        request: Option<Request>,
    ) -> Result<Stream, gst::ErrorMessage> {
        let (caps, layout) = negotiation::choose_mode(self, &self.state, device, wanted, request)?;
        gst::debug!(CAT, imp = self, "Frames have {layout}");
        Ok(Stream::new(Arc::clone(device), Output::new(caps, layout, *CAT)?, *CAT)?)
    }

    /// Puts the device back in the mode that it had before the latest negotiation.
    fn restore_mode(&self) {
        let saved_mode = self.saved_mode.lock().unwrap().take();
        if let (Some(saved_mode), Ok(device)) = (saved_mode, self.state.require_device()) {
            saved_mode.restore(self, &self.state, &device);
        }
    }

    /// Tells downstream about the sensor and its orientation ahead of the next buffer, if either may
    /// have changed.
    fn announce_sensor(&self) {
        if self.needs_announcement.swap(false, Ordering::Relaxed)
            && let Ok(device) = self.state.require_device()
        {
            for event in announcements::events(&device) {
                gst::debug!(CAT, imp = self, "Announcing {event:?}");
                if event.type_() == gst::EventType::Tag {
                    // The base class queues a tag until the segment has been sent. It is called
                    // directly, because `gst_element_send_event` takes the state lock, which could
                    // deadlock this thread.
                    self.parent_send_event(event);
                } else {
                    // The base class discards custom sticky events. The pad sends a stored one in
                    // the right order, and fails to store it only while it is flushing.
                    let is_stored = self.obj().src_pad().store_sticky_event(&event).is_ok();
                    self.needs_announcement.fetch_or(!is_stored, Ordering::Relaxed);
                }
            }
        }
    }

    /// Sets a sensor's flips so that its picture is upright, unless `extra-controls` names a flip. A
    /// sensor that has no flips keeps its orientation, which the `image-orientation` tag then states.
    fn turn_upright(&self, device: &Device) {
        const FLIPS: [&str; 2] = ["horizontal_flip", "vertical_flip"];
        if self.state.controls().iter().any(|setting| FLIPS.contains(&setting.name.as_str())) {
            return;
        }
        let is_on = device.mounting().is_upside_down();
        let flip = |name: &str| ControlSetting {
            name: name.to_owned(),
            value: ControlValue::Number(is_on.into()),
        };
        device.set_controls(&FLIPS.map(flip));
        self.state.invalidate_caps();
    }

    fn exposure_request(&self) -> Option<ExposureRequest> {
        let ExposureSettings { is_on, goal } = *self.exposure.lock().unwrap();
        is_on.then(|| ExposureRequest { goal, is_optional: self.application.get().is_some() })
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Source {
    const NAME: &'static str = "GstV4l2PixSrc";
    type Type = super::Source;
    type ParentType = gst_base::PushSrc;

    fn new() -> Self {
        Self {
            state: DeviceState::new(Direction::Capture, *CAT),
            stream: Mutex::default(),
            latency: Mutex::default(),
            saved_mode: Mutex::default(),
            needs_announcement: AtomicBool::new(false),
            exposure: Mutex::default(),
            application: OnceCell::new(),
            served_request: Mutex::default(),
        }
    }
}

impl ObjectImpl for Source {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: Lazy<Vec<glib::ParamSpec>> = Lazy::new(|| {
            [param_specs(Direction::Capture), ExposureSettings::param_specs()].concat()
        });
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        if self.exposure.lock().unwrap().set(pspec.name(), value) {
            return gst::debug!(CAT, imp = self, "Setting {} to {value:?}", pspec.name());
        }
        self.state.set_property(self, pspec.name(), value);
        // New controls may have changed the sensor's flips.
        self.needs_announcement.store(true, Ordering::Relaxed);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        let value = self.exposure.lock().unwrap().get(pspec.name());
        value.unwrap_or_else(|| self.state.property(pspec.name()))
    }

    fn constructed(&self) {
        self.parent_constructed();
        self.obj().set_live(true);
        self.obj().set_format(gst::Format::Time);
        misnamed::allow_links(self.obj().src_pad());
    }
}

impl GstObjectImpl for Source {}

impl ElementImpl for Source {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        static METADATA: Lazy<gst::subclass::ElementMetadata> = Lazy::new(|| {
            gst::subclass::ElementMetadata::new(
                "V4L2 pixel format source",
                "Source/Video/Hardware",
                "Captures RGB, YUV, Bayer and grey formats from a V4L2 device",
                AUTHOR,
            )
        });
        Some(&METADATA)
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        static TEMPLATES: Lazy<[gst::PadTemplate; 1]> = Lazy::new(|| {
            [pad_template(
                gst::PadDirection::Src,
                &with_standard(v4l2_template(Direction::Capture)),
            )]
        });
        &*TEMPLATES
    }

    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        misnamed::check(self, transition, self.obj().src_pad())?;
        self.state.change_state(self, transition)
    }
}

impl BaseSrcImpl for Source {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        self.state.start(self)?;
        let device = self.state.require_device()?;
        if self.application.get().is_some() && device.has_sensor() {
            self.turn_upright(&device);
        }
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.stream.lock().unwrap() = None;
        *self.latency.lock().unwrap() = None;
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

    fn caps(&self, filter: Option<&gst::Caps>) -> Option<gst::Caps> {
        Some(caps::filtered(with_standard(self.state.v4l2_caps()), filter))
    }

    /// Configures the device and then sets the caps. The base class does this in the opposite
    /// order, but the caps need the stride and the colorimetry, which only the driver's answer
    /// gives.
    fn negotiate(&self) -> Result<(), gst::LoggableError> {
        let wanted = self.obj().src_pad().peer_query_caps(None);
        let caps = self.configure(&wanted).or_refusal(self)?;
        Ok(self.obj().set_caps(&caps)?)
    }

    /// Rejects downstream's buffer pools, because frames are captured into the driver's own
    /// buffers. Also notes whether downstream accepts a `GstVideoMeta`.
    fn decide_allocation(
        &self,
        query: &mut gst::query::Allocation,
    ) -> Result<(), gst::LoggableError> {
        for index in (0..query.allocation_pools().count() as u32).rev() {
            query.remove_nth_allocation_pool(index);
        }
        if let Some(stream) = self.stream.lock().unwrap().as_mut() {
            stream.output.set_accepts_video_meta(
                query.find_allocation_meta::<gst_video::VideoMeta>().is_some(),
            );
        }
        Ok(())
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        if let gst::QueryViewMut::Latency(query) = query.view_mut()
            && let Some(Latency { min, max }) = *self.latency.lock().unwrap()
        {
            query.set(true, min, max);
            return true;
        }
        BaseSrcImplExt::parent_query(self, query)
    }
}

impl PushSrcImpl for Source {
    fn create(
        &self,
        _buffer: Option<&mut gst::BufferRef>,
    ) -> Result<CreateSuccess, gst::FlowError> {
        loop {
            let mut stream = self.stream.lock().unwrap();
            let running = stream.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
            match running.next_buffer(self, self.exposure_request()) {
                Ok(buffer) => {
                    drop(stream);
                    self.announce_sensor();
                    return Ok(CreateSuccess::NewBuffer(buffer));
                }
                Err(Stop::Flow(error)) => return Err(error),
                Err(Stop::Device(error)) if error.kind == ErrorKind::SourceChanged => {
                    *stream = None
                }
                Err(Stop::Device(error)) => {
                    if error.kind != ErrorKind::Interrupted && !running.has_delivered() {
                        *stream = None;
                        self.restore_mode();
                    }
                    return Err(flow_error(self, error));
                }
            }
            drop(stream);

            gst::info!(CAT, imp = self, "The input has a new signal");
            self.state.invalidate_caps();
            if !self.obj().negotiate() {
                let is_flushing =
                    self.obj().src_pad().pad_flags().contains(gst::PadFlags::FLUSHING);
                return Err(if is_flushing {
                    gst::FlowError::Flushing
                } else {
                    gst::FlowError::NotNegotiated
                });
            }
        }
    }
}
