//! The frames that the contestants read and write. A contestant is any implementation that is
//! timed.

use std::sync::atomic::{AtomicUsize, Ordering};

use once_cell::sync::Lazy;

use crate::reference::yuv::YuvSpec;
use crate::reference::{self, Spec};

pub type Size = (usize, usize);

/// The size of the ring buffer of input frames. It far exceeds the CPU's caches, so that input
/// comes from main memory, as a device's frames do.
const RING_BYTES: usize = 256 << 20;
const PAGE_BYTES: usize = 4096;

/// Returns `bytes` bytes of noise, aligned to a page like a driver's buffer. The memory is never
/// freed.
fn noise(bytes: usize) -> &'static mut [u8] {
    let memory = reference::noise(1, bytes + PAGE_BYTES).leak();
    let start = memory.as_ptr().align_offset(PAGE_BYTES);
    &mut memory[start..][..bytes]
}

/// The caps, size and plane dimensions of an unpadded frame.
#[derive(Clone)]
pub struct Shape {
    pub caps: String,
    pub size: Size,
    /// The row length in bytes and the number of rows of each plane.
    pub planes: Vec<(usize, usize)>,
}

impl Shape {
    /// Describes a frame of the format `name`, which is looked up as a V4L2 name first and then as
    /// a GStreamer name.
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
            // INZI has a plane of infrared samples followed by a plane of depth samples.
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

    /// Returns the address and the stride of each plane of a frame that begins at `start`.
    pub fn planes_at(&self, mut start: *mut u8) -> Vec<(*mut u8, usize)> {
        let place = |&(row_bytes, rows): &(usize, usize)| {
            let next = start.wrapping_add(row_bytes * rows);
            (std::mem::replace(&mut start, next), row_bytes)
        };
        self.planes.iter().map(place).collect()
    }

    /// Returns the next input frame from the ring buffer that all contestants share.
    pub fn next_input(&self) -> &'static [u8] {
        static RING: Lazy<&[u8]> = Lazy::new(|| noise(RING_BYTES));
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let (next, bytes) = (NEXT.load(Ordering::Relaxed), self.bytes());
        let start = if next + bytes > RING_BYTES { 0 } else { next };
        NEXT.store((start + bytes).next_multiple_of(PAGE_BYTES), Ordering::Relaxed);
        &RING[start..][..bytes]
    }

    /// Allocates one output frame, which a contestant overwrites repeatedly as it would a pooled
    /// buffer.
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

/// The input and output frames of a conversion.
#[derive(Clone)]
pub struct Work {
    pub from: Shape,
    pub to: Shape,
}

/// An implementation that is being timed. Each call converts one frame.
pub type Contestant = Box<dyn FnMut()>;
