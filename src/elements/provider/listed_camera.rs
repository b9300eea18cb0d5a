//! The `GstDevice` that stands for one camera, and that creates a `v4l2pixcamsrc` for it.

use gst::prelude::*;
use gst::subclass::prelude::*;

use crate::device::Device;
use crate::elements::camera::FACTORY_NAME;
use crate::elements::device_common::enumerate_caps;

/// The pixel formats that the device provider lists in a camera's caps. `v4l2pixcamsrc` can produce
/// other formats too.
const FORMATS: [&str; 6] = ["I420", "NV12", "YUY2", "BGRx", "RGBA", "RGB"];
/// The property that holds the path of the video node, under the name that `v4l2src`'s devices use.
const PATH_PROPERTY: &str = "device.path";

glib::wrapper! {
    pub struct ListedCamera(ObjectSubclass<imp::ListedCamera>) @extends gst::Device, gst::Object;
}

impl ListedCamera {
    pub fn new(device: &Device) -> Self {
        let mut caps = gst::Caps::new_empty();
        for mode in enumerate_caps(device).iter() {
            let mut mode = mode.to_owned();
            mode.set_name("video/x-raw");
            mode.set("format", gst::List::new(FORMATS));
            caps.merge_structure(mode);
        }
        let properties = gst::Structure::builder("v4l2pix").field(PATH_PROPERTY, device.path());
        glib::Object::builder()
            .property("display-name", device.sensor_name().unwrap_or(device.name()))
            .property("device-class", "Video/Source")
            .property("caps", caps)
            .property("properties", properties.field("device.api", "v4l2pix").build())
            .build()
    }
}

mod imp {
    use super::*;

    #[derive(Default)]
    pub struct ListedCamera;

    #[glib::object_subclass]
    impl ObjectSubclass for ListedCamera {
        const NAME: &'static str = "GstV4l2PixDevice";
        type Type = super::ListedCamera;
        type ParentType = gst::Device;
    }

    impl ObjectImpl for ListedCamera {}

    impl GstObjectImpl for ListedCamera {}

    impl DeviceImpl for ListedCamera {
        fn create_element(&self, name: Option<&str>) -> Result<gst::Element, gst::LoggableError> {
            let path =
                self.obj().properties().and_then(|all| all.get::<String>(PATH_PROPERTY).ok());
            let camera = gst::ElementFactory::make(FACTORY_NAME).name_if_some(name);
            Ok(camera.property("device", path).build()?)
        }
    }
}
