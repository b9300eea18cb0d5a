use std::sync::Mutex;
use std::time::Duration;

use gst_base::prelude::*;
use gst_base::subclass::prelude::*;
use once_cell::sync::Lazy;

use crate::caps;
use crate::device::{Cause, DeviceError, Direction, Playback};
use crate::elements::endpoint::{Endpoint, apply_caps, flow_error, geometry_of_mode};
use crate::elements::input::{self, FrameFinder, StrideHints};
use crate::elements::{AUTHOR, Report, format_error, pad_template};
use crate::format::{Format, Geometry};
use crate::pixels::PlaneMut;

static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new(
        "v4l2pixsink",
        gst::DebugColorFlags::empty(),
        Some("V4L2 pixel format sink"),
    )
});

/// How long a device may sit on one frame at the end of a stream.
const STALL_LIMIT: Duration = Duration::from_secs(3);

pub struct Sink {
    endpoint: Endpoint,
    stream: Mutex<Option<Stream>>,
}

struct Stream {
    caps: gst::Caps,
    format: &'static Format,
    /// The rows as the driver wants them.
    geometry: Geometry,
    strides: StrideHints,
    finder: FrameFinder,
    playback: Playback,
}

impl Sink {
    fn open_stream(&self, caps: &gst::Caps) -> Result<Stream, gst::ErrorMessage> {
        let device = self.endpoint.started_device()?;
        let mismatch = || self.endpoint.mismatch(&device, caps);
        let format = caps::format_of(caps)
            .filter(|_| self.endpoint.caps().can_intersect(caps))
            .ok_or_else(mismatch)?;
        let size = caps::size_of(caps).map_err(format_error)?;
        let strides = StrideHints {
            caps: caps::stride_of(caps),
            default: format.default_stride(size.width),
            ..StrideHints::default()
        };
        strides.check(&format.layout, size).map_err(format_error)?;

        // The driver is free to change the stride and the colorimetry, but not the picture.
        let mode = apply_caps(&device, caps)?;
        let geometry = geometry_of_mode(format, &mode)?;
        if mode.fourcc != format.fourcc() || geometry.size != size {
            return Err(mismatch());
        }
        gst::info!(CAT, imp = self, "Playing {mode:?}");
        let playback = Playback::new(device, geometry.frame_bytes(), mode.scan)?;
        Ok(Stream {
            caps: caps.clone(),
            format,
            geometry,
            strides,
            finder: FrameFinder::default(),
            playback,
        })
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
    type ParentType = gst_base::BaseSink;

    fn new() -> Self {
        Self { endpoint: Endpoint::new(Direction::Output), stream: Mutex::default() }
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
}

impl GstObjectImpl for Sink {}

impl ElementImpl for Sink {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        static METADATA: Lazy<gst::subclass::ElementMetadata> = Lazy::new(|| {
            gst::subclass::ElementMetadata::new(
                "V4L2 pixel format sink",
                "Sink/Video/Hardware",
                "Plays packed RGB, Bayer and grey formats to a V4L2 output device",
                AUTHOR,
            )
        });
        Some(&METADATA)
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        static TEMPLATES: Lazy<[gst::PadTemplate; 1]> =
            Lazy::new(|| [pad_template(gst::PadDirection::Sink, &caps::all_v4l2())]);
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
        Some(if offered.is_empty() { caps::filtered(caps::all_v4l2(), filter) } else { offered })
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        if let gst::QueryViewMut::AcceptCaps(query) = query.view_mut() {
            query.set_result(query.caps().can_intersect(&caps::all_v4l2()));
            return true;
        }
        BaseSinkImplExt::parent_query(self, query)
    }

    fn set_caps(&self, caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        let mut stream = self.stream.lock().unwrap();
        // A device that has buffers cannot change its mode, so they are played out and freed.
        if let Some(mut old) = stream.take_if(|old| old.caps != *caps) {
            match old.playback.finish(STALL_LIMIT) {
                Err(error) if error.cause != Cause::Interrupted => {
                    return Err(error.into()).or_refusal(self);
                }
                _ => {}
            }
        }
        if stream.is_none() {
            *stream = Some(self.open_stream(caps).or_refusal(self)?);
        }
        Ok(())
    }

    fn render(&self, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut stream = self.stream.lock().unwrap();
        let Stream { format, geometry, strides, finder, playback, .. } =
            stream.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        if let Some(placement) =
            finder.find(self, buffer, (&format.layout, geometry.size), strides)?
        {
            let map = input::map_readable(self, buffer)?;
            let copy = |data: &mut [u8]| {
                PlaneMut { data, stride: geometry.stride }.copy_rows(
                    placement.plane(&map),
                    geometry.row_bytes,
                    geometry.size.height,
                );
            };
            self.persist(|| playback.show(copy))?;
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
