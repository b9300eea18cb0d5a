//! The sticky event with which `v4l2pixsrc` tells a downstream `v4l2pixconvert` which image sensor
//! the frames come from.

use crate::isp::lens_shading::FieldOfView;

const EVENT_NAME: &str = "v4l2pix-sensor";

/// Identifies a raw image sensor, and the part of its pixel array that the frames show.
#[derive(Clone, Debug, PartialEq)]
pub struct SensorInfo {
    /// The name of the sensor's media entity, such as `imx219 10-0010`.
    pub name: String,
    pub view: FieldOfView,
}

impl SensorInfo {
    pub fn to_event(&self) -> gst::Event {
        let FieldOfView { start: [left, top], end: [right, bottom] } = self.view;
        let structure = gst::Structure::builder(EVENT_NAME)
            .field("name", &self.name)
            .field("left", left)
            .field("top", top)
            .field("right", right)
            .field("bottom", bottom);
        gst::event::CustomDownstreamSticky::new(structure.build())
    }

    /// Returns the sensor information in `event`, or `None` if it is some other event.
    pub fn from_event(event: &gst::EventRef) -> Option<Self> {
        let structure = event.structure().filter(|structure| structure.has_name(EVENT_NAME))?;
        let edge = |name: &str, default: f64| {
            structure
                .get::<f64>(name)
                .ok()
                .filter(|edge| (0.0..=1.0).contains(edge))
                .unwrap_or(default)
        };
        let (start, end) =
            ([edge("left", 0.0), edge("top", 0.0)], [edge("right", 1.0), edge("bottom", 1.0)]);
        Some(Self { name: structure.get("name").ok()?, view: FieldOfView { start, end } })
    }
}
