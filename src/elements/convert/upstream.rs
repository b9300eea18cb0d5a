//! Inspects the device behind a stock `v4l2src`, whose caps do not tell the whole truth.
//!
//! `v4l2src` labels big-endian RGB555 as `BGR15`, does not pass on the stride of Bayer frames, and
//! cannot select a format for which GStreamer has no name.

use std::os::fd::BorrowedFd;

use gst::prelude::*;

use crate::caps;
use crate::device::{self, Device, Direction, Mode};
use crate::format::{Format, fourcc_name};

/// Elements that pass frames and caps on unchanged, so that the search for an upstream `v4l2src`
/// can continue past them.
const TRANSPARENT_ELEMENTS: [&str; 5] = ["queue", "queue2", "multiqueue", "tee", "capsfilter"];
/// Pairs of a format in `v4l2src`'s caps and a FourCC that the device may really be sending under
/// that label. They cover big-endian RGB555, and the deprecated formats whose spare bits may or may
/// not be alpha.
const MISLABELS: [(&str, &str); 7] = [
    ("BGR15", "XR15-BE"),
    ("BGR15", "RGBQ"),
    ("RGB15", "RGBO"),
    ("BGRA", "BGR4"),
    ("BGRx", "BGR4"),
    ("ARGB", "RGB4"),
    ("xRGB", "RGB4"),
];
/// A search upstream gives up after this many links, in case the pipeline has a loop.
const MAX_LINKS: usize = 64;

/// What the device behind `v4l2src` reports about the frames that it sends.
#[derive(Clone, Copy, Debug)]
pub struct DeviceAnswer {
    /// The device's pixel format, or `None` if the plugin does not know it.
    pub format: Option<&'static Format>,
    pub stride: i64,
}

/// Asks the device behind an upstream `v4l2src` for its format and stride. Returns `None` if there
/// is no such device, or if its answer does not describe frames with `caps`.
pub fn query_device(sink_pad: &gst::Pad, caps: &gst::Caps) -> Option<DeviceAnswer> {
    let mode = current_mode(&find_v4l2src(sink_pad)?)?;
    let size = caps::size_of(caps).ok()?;
    let (labelled, format) = (caps::format_of(caps), Format::from_fourcc(mode.fourcc));
    let is_mislabelled = labelled
        .zip(format)
        .is_some_and(|(label, real)| MISLABELS.contains(&(label.name, real.name)));
    let is_as_labelled = labelled.map(|label| &label.layout) == format.map(|real| &real.layout);
    // Any other difference means that libv4l converts the frames between the device and `v4l2src`.
    let is_same_stream = (mode.width as usize, mode.height as usize) == (size.width, size.height)
        && (is_as_labelled || is_mislabelled);
    is_same_stream.then_some(DeviceAnswer { format, stride: mode.strides[0].into() })
}

/// Returns the text of a warning if `input-format` names a format that the device behind `v4l2src`
/// has, but `v4l2src` has switched the device to a different one.
pub fn explain_wrong_mode(sink_pad: &gst::Pad, wanted: &Format) -> Option<String> {
    let source = find_v4l2src(sink_pad)?;
    let current = current_mode(&source)?.fourcc;
    let is_wanted = |format: &Format| {
        format.layout.with_legacy_alpha(false) == wanted.layout.with_legacy_alpha(false)
    };
    if Format::from_fourcc(current).is_some_and(is_wanted) {
        return None;
    }
    let name = listed_formats(&source).into_iter().find(|format| is_wanted(format))?.name;
    Some(format!(
        "v4l2src has set the device to {}, and those frames are being read as {name}. The device \
         has {name} itself; capture it with v4l2pixsrc ! video/x-v4l2,format={name}",
        fourcc_name(current)
    ))
}

/// Returns the text of a warning if an upstream `v4l2src` has no caps for its device, although the
/// device has formats that this plugin knows.
pub fn explain_empty_caps(sink_pad: &gst::Pad) -> Option<String> {
    let source = find_v4l2src(sink_pad)?;
    let formats = listed_formats(&source);
    // Asking `v4l2src` makes it probe the device, so it is asked only if no format has a name.
    let has_name =
        |format: &&'static Format| format.gstreamer_twin().is_some_and(caps::is_available);
    if formats.is_empty()
        || formats.iter().any(has_name)
        || !source.static_pad("src")?.query_caps(None).is_empty()
    {
        return None;
    }
    let names: Vec<&str> = formats.iter().map(|format| format.name).collect();
    Some(format!(
        "v4l2src has no caps for any of the device's formats ({}); use v4l2pixsrc instead",
        names.join(", ")
    ))
}

fn current_mode(v4l2src: &gst::Element) -> Option<Mode> {
    let descriptor: i32 = v4l2src.property("device-fd");
    if descriptor < 0 {
        return None;
    }
    // SAFETY: `v4l2src` keeps the device open until it has stopped, and it is sending us frames. If
    // a queue lets it stop in the meantime, the read-only ioctls either fail or return a mode that
    // does not match the caps.
    device::capture_mode(unsafe { BorrowedFd::borrow_raw(descriptor) })
}

/// Returns the formats that the device of `v4l2src` lists and that the plugin knows.
fn listed_formats(v4l2src: &gst::Element) -> Vec<&'static Format> {
    let path: Option<String> = v4l2src.property("device");
    let device = path.and_then(|path| Device::open(&path, Direction::Capture).ok());
    let listed = device.map(|device| device.format_descriptions()).unwrap_or_default();
    listed.iter().filter_map(|listed| Format::from_fourcc(listed.fourcc)).collect()
}

/// Returns the source pads that frames pass on their way to `sink_pad`, nearest first. Where an
/// element has several inputs, it follows the first.
pub fn source_pads(sink_pad: &gst::Pad) -> impl Iterator<Item = gst::Pad> {
    // A pad without a parent cannot be asked for its internal links.
    let previous = |pad: &gst::Pad| {
        let _parent = pad.parent()?;
        pad.iterate_internal_links().next().ok()??.peer()
    };
    std::iter::successors(sink_pad.peer(), previous).take(MAX_LINKS)
}

/// Follows the links upstream from `sink_pad`, through bins and transparent elements, to a `v4l2src`.
fn find_v4l2src(sink_pad: &gst::Pad) -> Option<gst::Element> {
    // A bin's ghost pad and its proxy pad have no element to check.
    let elements =
        source_pads(sink_pad).filter_map(|pad| pad.parent()?.downcast::<gst::Element>().ok());
    let is_one_of = |element: &gst::Element, names: &[&str]| {
        element.factory().is_some_and(|factory| names.contains(&factory.name().as_str()))
    };
    let mut elements = elements.filter(|element| !element.is::<gst::Bin>());
    elements
        .find(|element| !is_one_of(element, &TRANSPARENT_ELEMENTS))
        .filter(|element| is_one_of(element, &["v4l2src"]))
}
