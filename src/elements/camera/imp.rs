//! The `GstBin` subclass behind `v4l2pixcamsrc`.
//!
//! ```text
//! v4l2pixsrc ! v4l2pixconvert ! videocrop ! videoscale ! capsfilter
//! ```

use std::sync::Mutex;

use gst::prelude::*;
use gst::subclass::prelude::*;
use once_cell::sync::{Lazy, OnceCell};

use super::crop::AspectCrop;
use super::uri;
use crate::device::cameras;
use crate::elements::convert::Convert;
use crate::elements::device_common::extra_controls_spec;
use crate::elements::source::{Request, Source};
use crate::elements::subclass::{AUTHOR, pad_template, typed};

static CAT: Lazy<gst::DebugCategory> = Lazy::new(|| {
    gst::DebugCategory::new("v4l2pixcamsrc", gst::DebugColorFlags::empty(), Some("Camera source"))
});

pub struct Camera {
    source: Source,
    pad: gst::GhostPad,
    /// The value of the `device` property, which is `None` for the first camera.
    device: Mutex<Option<String>>,
    /// Why the bin could not be assembled, if it could not.
    build_error: OnceCell<glib::BoolError>,
}

impl Camera {
    fn build(&self) -> Result<(), glib::BoolError> {
        let convert: Convert =
            glib::Object::builder().property("name", "convert").property("develop", true).build();
        let bin = self.obj();
        bin.add_many([self.source.upcast_ref::<gst::Element>(), convert.upcast_ref()])?;

        let crop = AspectCrop::new()?;
        let scale = gst::ElementFactory::make("videoscale")
            .name("scale")
            .property("add-borders", false)
            .build()?;
        // A crop of whole pixels is rarely exact, and the scaler would state the tiny error as a
        // pixel aspect ratio unless square pixels are preferred.
        let square = gst::Structure::builder("video/x-raw")
            .field("pixel-aspect-ratio", gst::Fraction::new(1, 1));
        let preference =
            gst::Caps::from([square.build(), gst::Structure::new_empty("video/x-raw")]);
        let filter = gst::ElementFactory::make("capsfilter")
            .name("filter")
            .property("caps", preference)
            .build()?;
        bin.add_many([&crop.element, &scale, &filter])?;
        gst::Element::link_many([
            self.source.upcast_ref(),
            convert.upcast_ref(),
            &crop.element,
            &scale,
            &filter,
        ])?;
        self.pad.set_target(filter.static_pad("src").as_ref())?;

        let pad = self.pad.downgrade();
        self.source.serve_application(move || {
            let accepted = pad.upgrade().map(|pad| pad.peer_query_caps(None));
            let request = Request::of(&accepted.unwrap_or_else(gst::Caps::new_any));
            crop.set_aspect_ratio((request.is_fixed == (true, true)).then_some(request.size));
            request
        });
        Ok(())
    }

    /// Points the source at the device in the `device` property, or else at the first camera.
    fn select_device(&self) -> Result<(), gst::ErrorMessage> {
        let chosen = self.device.lock().unwrap().clone();
        let path = chosen.or_else(|| Some(cameras().next()?.path().to_owned())).ok_or_else(|| {
            gst::error_msg!(
                gst::ResourceError::NotFound,
                ("There is no camera that this user can capture from; \"v4l2pix probe\" describes each device")
            )
        })?;
        gst::info!(CAT, imp = self, "Using {path}");
        self.source.set_property("device", path);
        Ok(())
    }

    fn prepare(&self) -> Result<(), gst::ErrorMessage> {
        if let Some(error) = self.build_error.get() {
            return Err(gst::error_msg!(
                gst::CoreError::MissingPlugin,
                ("v4l2pixcamsrc needs videoscale and videocrop, from GStreamer's base and good plugins: {error}")
            ));
        }
        self.select_device()
    }
}

#[glib::object_subclass]
impl ObjectSubclass for Camera {
    const NAME: &'static str = "GstV4l2PixCamSrc";
    type Type = super::Camera;
    type ParentType = gst::Bin;
    type Interfaces = (gst::URIHandler,);

    fn with_class(class: &Self::Class) -> Self {
        let template = class.pad_template("src").expect("the class has a source pad template");
        Self {
            source: glib::Object::builder()
                .property("name", "source")
                .property("auto-exposure", true)
                .build(),
            pad: gst::GhostPad::from_template(&template),
            device: Mutex::default(),
            build_error: OnceCell::new(),
        }
    }
}

impl ObjectImpl for Camera {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: Lazy<[glib::ParamSpec; 2]> = Lazy::new(|| {
            let device = glib::ParamSpecString::builder("device")
                .nick("Device")
                .blurb("Path of the device node (unset = the first camera)")
                .mutable_ready();
            [device.build(), extra_controls_spec()]
        });
        &*PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        if pspec.name() != "device" {
            return self.source.set_property_from_value(pspec.name(), value);
        }
        *self.device.lock().unwrap() = typed(value);
        // In NULL, the device is selected on the way to READY.
        if self.obj().current_state() != gst::State::Null
            && let Err(error) = self.select_device()
        {
            self.post_error_message(error);
        }
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "device" => self.device.lock().unwrap().to_value(),
            name => self.source.property_value(name),
        }
    }

    fn constructed(&self) {
        self.parent_constructed();
        if let Err(error) = self.obj().add_pad(&self.pad).and_then(|()| self.build()) {
            let _ = self.build_error.set(error);
        }
    }
}

impl GstObjectImpl for Camera {}

impl ElementImpl for Camera {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        static METADATA: Lazy<gst::subclass::ElementMetadata> = Lazy::new(|| {
            gst::subclass::ElementMetadata::new(
                "V4L2 camera source",
                "Source/Video/Hardware",
                "Captures a viewable picture from a raw sensor or any other V4L2 camera",
                AUTHOR,
            )
        });
        Some(&METADATA)
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        static TEMPLATES: Lazy<[gst::PadTemplate; 1]> = Lazy::new(|| {
            [pad_template(gst::PadDirection::Src, &gst::Caps::new_empty_simple("video/x-raw"))]
        });
        &*TEMPLATES
    }

    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        if transition == gst::StateChange::NullToReady
            && let Err(error) = self.prepare()
        {
            self.post_error_message(error);
            return Err(gst::StateChangeError);
        }
        self.parent_change_state(transition)
    }
}

impl BinImpl for Camera {}

impl URIHandlerImpl for Camera {
    const URI_TYPE: gst::URIType = gst::URIType::Src;

    fn protocols() -> &'static [&'static str] {
        &[uri::SCHEME]
    }

    fn uri(&self) -> Option<String> {
        Some(uri::of_device(self.device.lock().unwrap().as_deref()))
    }

    fn set_uri(&self, uri: &str) -> Result<(), glib::Error> {
        self.obj().set_property("device", uri::device_of(uri)?);
        Ok(())
    }
}
