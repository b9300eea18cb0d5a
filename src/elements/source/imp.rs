use std::sync::Mutex;

use gst::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::base_src::CreateSuccess;
use gst_base::subclass::prelude::*;
use once_cell::sync::Lazy;

use super::negotiation;
use super::stream::{Stop, Stream};
use crate::caps;
use crate::device::Direction;
use crate::elements::endpoint::Endpoint;
use crate::elements::{AUTHOR, Report, pad_template};

static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixsrc",
        gst::DebugColorFlags::empty(),
        Some("V4L2 pixel format source"),
    )
});

pub struct Source {
    endpoint: Endpoint,
    /// Locked for as long as a frame is awaited, so only the streaming thread may wait for it.
    stream: Mutex<Option<Stream>>,
    latency: Mutex<Option<(gst::ClockTime, gst::ClockTime)>>,
}

impl Source {
    /// Returns the caps of a stream that downstream takes, keeping the running one if it does.
    fn configure(&self, wanted: &gst::Caps) -> Result<gst::Caps, gst::ErrorMessage> {
        let mut stream = self.stream.lock().unwrap();
        if let Some(running) = stream.as_ref().filter(|running| running.caps.can_intersect(wanted))
        {
            return Ok(running.caps.clone());
        }
        // A device that has buffers cannot change its mode.
        *stream = None;

        let device = self.endpoint.started_device()?;
        if device.lock_to_signal() {
            self.endpoint.forget_caps();
        }
        let (caps, rows) = negotiation::settle(&self.endpoint, &device, wanted)?;
        let has_sensor = device.sensor().is_some();
        let started = stream.insert(Stream::new(device, caps.clone(), rows)?);
        let memory = if started.is_cached() { "cached" } else { "the driver's default" };
        gst::info!(CAT, imp = self, "Capturing {caps} into {memory} memory");
        let latency = started.latency();
        drop(stream);

        // What a sensor's controls may be depends on its mode, so only now is a failure final.
        if has_sensor {
            self.endpoint.apply_controls(self);
        }
        *self.latency.lock().unwrap() = Some(latency);
        self.post_message(gst::message::Latency::builder().src(&*self.obj()).build());
        Ok(caps)
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Source {
    const NAME: &'static str = "GstV4l2PixSrc";
    type Type = super::Source;
    type ParentType = gst_base::PushSrc;

    fn new() -> Self {
        Self {
            endpoint: Endpoint::new(Direction::Capture),
            stream: Mutex::default(),
            latency: Mutex::default(),
        }
    }
}

impl ObjectImpl for Source {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: Lazy<Vec<glib::ParamSpec>> =
            Lazy::new(|| Endpoint::properties(Direction::Capture));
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
        self.obj().set_live(true);
        self.obj().set_format(gst::Format::Time);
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
        static TEMPLATES: Lazy<[gst::PadTemplate; 1]> =
            Lazy::new(|| [pad_template(gst::PadDirection::Src, &caps::all_fourccs())]);
        &*TEMPLATES
    }

    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        self.endpoint.change_state(self, transition)
    }
}

impl BaseSrcImpl for Source {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        self.endpoint.start(self)
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *self.stream.lock().unwrap() = None;
        *self.latency.lock().unwrap() = None;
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

    fn caps(&self, filter: Option<&gst::Caps>) -> Option<gst::Caps> {
        Some(caps::filtered(self.endpoint.caps(), filter))
    }

    /// Only the driver's answer gives the stride and the colorimetry, so it comes before the caps.
    fn negotiate(&self) -> Result<(), gst::LoggableError> {
        let wanted = self.obj().src_pad().peer_query_caps(None);
        let caps = self.configure(&wanted).or_refusal(self)?;
        Ok(self.obj().set_caps(&caps)?)
    }

    /// The buffers are the driver's, so no pool of downstream's is of use.
    fn decide_allocation(
        &self,
        query: &mut gst::query::Allocation,
    ) -> Result<(), gst::LoggableError> {
        for index in (0..query.allocation_pools().count() as u32).rev() {
            query.remove_nth_allocation_pool(index);
        }
        Ok(())
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        if let gst::QueryViewMut::Latency(query) = query.view_mut()
            && let Some((min, max)) = *self.latency.lock().unwrap()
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
            match stream.as_mut().ok_or(gst::FlowError::NotNegotiated)?.next_buffer(self) {
                Ok(buffer) => return Ok(CreateSuccess::NewBuffer(buffer)),
                Err(Stop::Flow(error)) => return Err(error),
                Err(Stop::SourceChanged) => *stream = None,
            }
            drop(stream);

            gst::info!(CAT, imp = self, "The input has a new signal");
            self.endpoint.forget_caps();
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
