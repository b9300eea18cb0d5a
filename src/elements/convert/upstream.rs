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
    let format = Format::from_fourcc(mode.fourcc);
    let pixel_bits = |format: Option<&Format>| format.map(|format| format.layout.bits_per_pixel());
    // libv4l can put a conversion between the device and `v4l2src`.
    let is_same_stream = (mode.width as usize, mode.height as usize) == (size.width, size.height)
        && pixel_bits(format) == pixel_bits(caps::format_of(caps));
    is_same_stream.then_some(DeviceAnswer { format, stride: mode.stride.into() })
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
