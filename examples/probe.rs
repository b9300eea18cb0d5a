//! Lists a device's formats, says which the plugin handles, and prints a pipeline to try.
//!
//! ```sh
//! cargo run --example probe /dev/video0
//! ```

use std::process::ExitCode;

use gst::prelude::*;

/// An element that has opened its device.
struct Opened(gst::Element);

impl Opened {
    fn new(factory: &str, path: &str) -> Result<Self, glib::Error> {
        let element = gst::ElementFactory::make(factory).property("device", path).build();
        let opened = Self(element.expect("the plugin is registered"));
        let bus = gst::Bus::new();
        opened.0.set_bus(Some(&bus));
        let _ = opened.0.set_state(gst::State::Ready);
        match bus.pop_filtered(&[gst::MessageType::Error]).as_deref().map(gst::MessageRef::view) {
            Some(gst::MessageView::Error(error)) => Err(error.error()),
            _ => Ok(opened),
        }
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        let _ = self.0.set_state(gst::State::Null);
    }
}

fn probe(path: &str) -> Result<(), Box<dyn std::error::Error>> {
    gst::init()?;
    gstv4l2pix::plugin_register_static()?;
    let opened = Opened::new("v4l2pixsrc", path)
        .or_else(|error| Opened::new("v4l2pixsink", path).map_err(|_| error))?;
    let pad = opened.0.pads().pop().ok_or("the element has no pad")?;
    let offered = pad.query_caps(None);

    println!("{path} has these formats:\n");
    for (name, description) in opened.0.property::<gst::Structure>("device-formats").iter() {
        let format = gst::Caps::builder("video/x-v4l2").field("format", name.as_str()).build();
        let verdict = if offered.can_intersect(&format) { "handled" } else { "not handled" };
        println!("  {:<8} {verdict:<12} {}", name.as_str(), description.get::<&str>()?);
    }

    // The caps start with the device's current format, if that is handled.
    let mut first = offered;
    if !first.is_empty() {
        first.fixate();
    }
    let format = first.structure(0).map(|first| first.get::<&str>("format")).transpose()?;
    let device = format!("device={}", glib::shell_quote(path).to_string_lossy());
    let pipeline = match (pad.direction(), format) {
        (gst::PadDirection::Src, Some(format)) => {
            format!(
                "v4l2pixsrc {device} ! video/x-v4l2,format={format} ! v4l2pixconvert ! \
                 videoconvert ! autovideosink"
            )
        }
        (gst::PadDirection::Src, None) => {
            format!("v4l2src {device} ! decodebin ! videoconvert ! autovideosink")
        }
        (_, Some(format)) => format!(
            "videotestsrc ! v4l2pixconvert ! video/x-v4l2,format={format} ! v4l2pixsink {device}"
        ),
        (_, None) => format!("videotestsrc ! videoconvert ! v4l2sink {device}"),
    };
    println!("\nTry:\n\n  gst-launch-1.0 {pipeline}");
    Ok(())
}

fn main() -> ExitCode {
    let path = std::env::args().nth(1).unwrap_or_else(|| "/dev/video0".to_owned());
    match probe(&path) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
