//! The frames that contestants read and write.

use std::sync::atomic::{AtomicUsize, Ordering};

use once_cell::sync::Lazy;

use crate::reference::yuv::YuvSpec;
use crate::reference::{self, Spec};

pub type Size = (usize, usize);

/// Far more than the caches hold, so that input comes from memory, as a device's does.
const RING_BYTES: usize = 256 << 20;
const PAGE_BYTES: usize = 4096;

/// Noise that starts on a page, as a driver's buffer does. It is never freed.
fn noise(bytes: usize) -> &'static mut [u8] {
    let memory = reference::noise(1, bytes + PAGE_BYTES).leak();
    let start = memory.as_ptr().align_offset(PAGE_BYTES);
    &mut memory[start..][..bytes]
}

/// An unpadded frame of some format.
#[derive(Clone)]
pub struct Shape {
    pub caps: String,
    pub size: Size,
    /// The bytes of a row, and the rows.
    pub planes: Vec<(usize, usize)>,
}

impl Shape {
    /// A format by the plugin's name, or else by GStreamer's.
    pub fn of(name: &str, size: Size) -> Self {
        Self::find(name, false, size).unwrap_or_else(|| Self::of_gstreamer(name, size))
    }

    pub fn of_gstreamer(name: &str, size: Size) -> Self {
        Self::find(name, true, size).unwrap_or_else(|| panic!("there is no format {name}"))
    }

    fn find(name: &str, is_gstreamers: bool, size @ (width, height): Size) -> Option<Self> {
        let is_named = |own: &str, gstreamers: &str| match is_gstreamers {
            true => gstreamers == name,
            false => own == name && own != gstreamers,
        };
        let spec =
            Spec::readable().into_iter().find(|spec| is_named(spec.name, spec.gstreamer_name));
        let yuv =
            YuvSpec::readable().into_iter().find(|spec| is_named(spec.name, spec.gstreamer_name));
        let planes = match spec {
            // Its plane of depths follows that of infrared.
            Some(spec) if spec.name == "INZI" => vec![(2 * width, height); 2],
            Some(spec) => vec![(spec.row_bytes(width), height)],
            None => yuv?.shapes(size),
        };
        let media_type = match (is_gstreamers, spec.is_some_and(Spec::is_bayer)) {
            (false, _) => "video/x-v4l2",
            (true, false) => "video/x-raw",
            (true, true) => "video/x-bayer",
        };
        let caps =
            format!("{media_type},format={name},width={width},height={height},framerate=30/1");
        Some(Self { caps, size, planes })
    }

    pub fn bytes(&self) -> usize {
        self.planes.iter().map(|(row_bytes, rows)| row_bytes * rows).sum()
    }

    /// The address and the stride of each plane of the frame at `start`.
    pub fn planes_at(&self, mut start: *mut u8) -> Vec<(*mut u8, usize)> {
        let place = |&(row_bytes, rows): &(usize, usize)| {
            let next = start.wrapping_add(row_bytes * rows);
            (std::mem::replace(&mut start, next), row_bytes)
        };
        self.planes.iter().map(place).collect()
    }

    /// The next frame of a ring that all contestants share.
    pub fn next_input(&self) -> &'static [u8] {
        static RING: Lazy<&[u8]> = Lazy::new(|| noise(RING_BYTES));
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let (next, bytes) = (NEXT.load(Ordering::Relaxed), self.bytes());
        let start = if next + bytes > RING_BYTES { 0 } else { next };
        NEXT.store((start + bytes).next_multiple_of(PAGE_BYTES), Ordering::Relaxed);
        &RING[start..][..bytes]
    }

    /// One frame to write over and over, as a buffer pool has it.
    pub fn output(&self) -> Output {
        Output { memory: vec![1; self.bytes() + PAGE_BYTES], bytes: self.bytes() }
    }
}

pub struct Output {
    memory: Vec<u8>,
    bytes: usize,
}

impl Output {
    pub fn bytes(&mut self) -> &mut [u8] {
        let start = self.memory.as_ptr().align_offset(PAGE_BYTES);
        &mut self.memory[start..][..self.bytes]
    }
}

/// The input and the output of a conversion.
#[derive(Clone)]
pub struct Work {
    pub from: Shape,
    pub to: Shape,
}

/// Does one frame's work for every call.
pub type Contestant = Box<dyn FnMut()>;
