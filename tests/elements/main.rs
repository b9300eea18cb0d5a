//! Tests the converter and the parser through GStreamer's public API, as applications use them.

mod abuse;
mod buffers;
mod camera;
mod captures;
mod choice;
mod colorimetry;
mod concurrency;
mod develop;
mod faults;
mod interface;
mod layouts;
mod leaks;
mod live;
mod manual;
mod memory;
mod negotiation;
mod overlays;
mod parity;
mod parser;
mod picture;
mod planes;
mod properties;
#[path = "../reference/mod.rs"]
mod reference;
mod refusals;
mod standard_caps;
mod strides;
#[path = "../support/mod.rs"]
mod support;
mod warnings;

use gst::prelude::*;

use reference::yuv::YuvSpec;
use reference::{Spec, noise};
use support::{Rig, Running, TempFile, bytes, field};

const CONVERT: &str = "v4l2pixconvert";
const RGBA: &str = "video/x-raw,format=RGBA";

fn sized(caps: &str, width: usize, height: usize) -> String {
    format!("{caps},width={width},height={height},framerate=25/1")
}

fn v4l2(format: &str, width: usize, height: usize) -> String {
    sized(&format!("video/x-v4l2,format=(string){format}"), width, height)
}

fn raw(format: &str, width: usize, height: usize) -> String {
    sized(&format!("video/x-raw,format={format}"), width, height)
}

fn with_video_meta(
    data: Vec<u8>,
    format: gst_video::VideoFormat,
    (width, height): (u32, u32),
    offset: usize,
    stride: i32,
) -> gst::Buffer {
    let mut buffer = gst::Buffer::from_mut_slice(data);
    let flags = gst_video::VideoFrameFlags::empty();
    gst_video::VideoMeta::add_full(
        buffer.make_mut(),
        flags,
        format,
        width,
        height,
        &[offset],
        &[stride],
    )
    .unwrap();
    buffer
}

/// Adds a possibly invalid video meta to `buffer`, bypassing the checks in the Rust bindings.
fn add_odd_video_meta(buffer: &mut gst::Buffer, planes: u32, offset: usize, stride: i32) {
    let (buffer, format) =
        (buffer.make_mut().as_mut_ptr(), gst_video::ffi::GST_VIDEO_FORMAT_ENCODED);
    // SAFETY: the buffer is writable, and the arrays have a place for every possible plane.
    unsafe {
        gst_video::ffi::gst_buffer_add_video_meta_full(
            buffer,
            0,
            format,
            2,
            2,
            planes,
            &[offset; 4],
            &[stride; 4],
        );
    }
}

/// Returns a copy of `frame` in which each row of `row_bytes` is padded to `stride` with `filler`.
fn padded(frame: &[u8], row_bytes: usize, stride: usize, filler: u8) -> Vec<u8> {
    frame
        .chunks(row_bytes)
        .flat_map(|row| [row, &vec![filler; stride - row_bytes]].concat())
        .collect()
}

/// Returns every property that the plugin's elements declare themselves, each with a new instance
/// of its element. Inherited properties are left out.
fn own_properties() -> Vec<(gst::Element, glib::ParamSpec)> {
    support::init();
    let of_element = |name| {
        let element = gst::ElementFactory::make(name).build().unwrap();
        let mut properties = element.list_properties().to_vec();
        properties.retain(|property| property.owner_type() == element.type_());
        properties.into_iter().map(move |property| (element.clone(), property))
    };
    [CONVERT, "v4l2pixparse", "v4l2pixsrc", "v4l2pixcamsrc", "v4l2pixsink"]
        .into_iter()
        .flat_map(of_element)
        .collect()
}

/// Runs `pipeline` into an `appsink` and returns its first frame. Any warning or error fails the test.
fn first_frame(pipeline: &str) -> Vec<u8> {
    let running = Running::new(&format!("{pipeline} ! appsink name=out sync=false"));
    let frame = bytes(running.pull().buffer().unwrap());
    running.messages().assert_none();
    frame
}

fn le_bytes(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}
