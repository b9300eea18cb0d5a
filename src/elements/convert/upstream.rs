//! Asks the device behind a stock `v4l2src` what it really sends.
//!
//! `v4l2src` labels big-endian 555 as `BGR15`, and does not pass on the stride of Bayer frames.

use std::os::fd::BorrowedFd;

use gst::prelude::*;

use crate::caps;
use crate::device;
use crate::format::Format;

/// Elements that hand on frames and caps as they come.
const TRANSPARENT: [&str; 5] = ["queue", "queue2", "multiqueue", "tee", "capsfilter"];
/// The labels of `v4l2src` that hide what the device sends, and the FourCCs behind them: big-endian
/// 555, and the deprecated formats whose spare bits may or may not be alpha.
const MISLABELS: [(&str, &str); 7] = [
    ("BGR15", "XR15-BE"),
    ("BGR15", "RGBQ"),
    ("RGB15", "RGBO"),
    ("BGRA", "BGR4"),
    ("BGRx", "BGR4"),
    ("ARGB", "RGB4"),
    ("xRGB", "RGB4"),
];
/// Ends the search in a pipeline that has a loop.
const MOST_LINKS: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct DeviceAnswer {
    pub format: Option<&'static Format>,
    pub stride: i64,
}

/// `None` if there is no such device, or if its answer is not about frames with these `caps`.
pub fn ask_device(sink_pad: &gst::Pad, caps: &gst::Caps) -> Option<DeviceAnswer> {
    let descriptor: i32 = find_v4l2src(sink_pad)?.property("device-fd");
    if descriptor < 0 {
        return None;
    }
    // SAFETY: `v4l2src` keeps the device open until it has stopped, and it is sending us frames. If
    // a queue lets it stop meanwhile, the two read-only ioctls fail or get an answer that the
    // checks below discard.
    let mode = device::capture_mode(unsafe { BorrowedFd::borrow_raw(descriptor) })?;

    let size = caps::size_of(caps).ok()?;
    let (labelled, format) = (caps::format_of(caps), Format::from_fourcc(mode.fourcc));
    let is_mislabelled = labelled
        .zip(format)
        .is_some_and(|(label, real)| MISLABELS.contains(&(label.name, real.name)));
    let is_as_labelled = labelled.map(|label| &label.layout) == format.map(|real| &real.layout);
    // Any other difference is a conversion by libv4l, between the device and `v4l2src`.
    let is_same_stream = (mode.width as usize, mode.height as usize) == (size.width, size.height)
        && (is_as_labelled || is_mislabelled);
    is_same_stream.then_some(DeviceAnswer { format, stride: mode.strides[0].into() })
}

fn find_v4l2src(sink_pad: &gst::Pad) -> Option<gst::Element> {
    let mut pad = sink_pad.clone();
    for _ in 0..MOST_LINKS {
        let peer = pad.peer()?;
        let parent = peer.parent()?;
        // The pads on both sides of a bin's wall lead on by their internal links.
        if let Some(element) =
            parent.downcast::<gst::Element>().ok().filter(|element| !element.is::<gst::Bin>())
        {
            match element.factory()?.name().as_str() {
                "v4l2src" => return Some(element),
                name if TRANSPARENT.contains(&name) => {}
                _ => return None,
            }
        }
        pad = peer.iterate_internal_links().next().ok()??;
    }
    None
}
