//! The converter and the parser, driven as applications drive them.

mod abuse;
mod buffers;
mod captures;
mod faults;
mod manual;
mod negotiation;
mod parser;
mod properties;
#[path = "../reference/mod.rs"]
mod reference;
mod strides;
#[path = "../support/mod.rs"]
mod support;

use gst::prelude::*;

use reference::{Spec, noise};
use support::{Rig, Running, TempFile, bytes, field};

const CONVERT: &str = "v4l2pixconvert";
const RGBA: &str = "video/x-raw,format=RGBA";

fn sized(caps: &str, width: usize, height: usize) -> String {
    format!("{caps},width={width},height={height},framerate=25/1")
}

fn v4l2(format: &str, width: usize, height: usize) -> String {
    sized(
        &format!("video/x-v4l2,format=(string){format}"),
        width,
        height,
    )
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

/// Rows of `row_bytes`, each filled up to `stride` with `filler`.
fn padded(frame: &[u8], row_bytes: usize, stride: usize, filler: u8) -> Vec<u8> {
    frame
        .chunks(row_bytes)
        .flat_map(|row| [row, &vec![filler; stride - row_bytes]].concat())
        .collect()
}
