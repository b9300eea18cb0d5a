//! The ioctls on a video node's memory-mapped buffers.
//!
//! A buffer is presented as a list of memory planes on both the single-planar and the multi-planar
//! V4L2 API. On the single-planar API the list has one entry.

use std::ffi::c_int;
use std::ptr::NonNull;
use std::sync::Arc;

use rustix::io::{Errno, Result};
use rustix::mm::{MapFlags, ProtFlags};

use super::ioctl::{self, TimedRequest};
use super::log::{Outcome, log};
use super::mode::FieldOrder;
use super::node::VideoNode;
use super::uapi;

/// The `VIDIOC_REQBUFS` flag that asks for buffer memory that the CPU caches, which the kernel then
/// synchronises whenever a buffer is queued or dequeued. Without this flag ARM boards map buffers
/// uncached, and reading a frame is many times slower. Queues that do not support cache hints clear
/// the flag.
const FLAG_NON_COHERENT: u8 = uapi::V4L2_MEMORY_FLAG_NON_COHERENT;

/// The mapped memory of one plane of a V4L2 buffer. It stays valid after the buffer queue and the
/// device are closed.
pub struct Mapping(NonNull<[u8]>);

// SAFETY: a mapping is not tied to a thread, and every access to its memory is `unsafe`.
unsafe impl Send for Mapping {}
// SAFETY: a shared mapping gives out only a raw pointer, so every access to its memory is `unsafe`.
unsafe impl Sync for Mapping {}

impl Mapping {
    fn new(node: &VideoNode, plane: &uapi::v4l2_plane) -> Result<Self> {
        let (bytes, access) = (plane.length as usize, ProtFlags::READ | ProtFlags::WRITE);
        // SAFETY: the union member is an integer. The kernel chooses the address of the new
        // mapping, so no existing memory is replaced.
        let start = unsafe {
            let offset = plane.m.mem_offset.into();
            rustix::mm::mmap(std::ptr::null_mut(), bytes, access, MapFlags::SHARED, node, offset)?
        };
        let start = NonNull::new(start.cast()).ok_or(Errno::FAULT)?;
        Ok(Self(NonNull::slice_from_raw_parts(start, bytes)))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Returns a pointer to the plane's memory. The code that dequeued the buffer may read and
    /// write it. While the buffer is queued, it may only be read, and only if it is an output
    /// buffer.
    pub fn memory(&self) -> NonNull<[u8]> {
        self.0
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the range is exactly one mapping, and no slice of it outlives `self`.
        let _ = unsafe { rustix::mm::munmap(self.0.as_ptr().cast(), self.0.len()) };
    }
}

/// The buffers that a driver has allocated.
pub struct Allocation {
    pub count: usize,
    /// Whether the driver granted the request for buffer memory that the CPU caches.
    pub is_cached: bool,
}

/// What the driver must be told about the frame in an output buffer.
#[derive(Clone, Copy)]
pub struct OutputFrame<'a> {
    /// The number of bytes in each memory plane that hold the frame.
    pub bytes_used: &'a [usize],
    pub field_order: FieldOrder,
}

/// The driver's description of one buffer.
pub struct BufferInfo {
    pub buffer: uapi::v4l2_buffer,
    pub planes: [uapi::v4l2_plane; uapi::VIDEO_MAX_PLANES],
}

/// Asks the driver for `count` buffers. It may allocate more or fewer. A count of 0 frees them.
pub fn allocate(node: &VideoNode, count: u32) -> Result<Allocation> {
    let mut request = uapi::v4l2_requestbuffers {
        count,
        type_: node.buffer_type(),
        memory: uapi::V4L2_MEMORY_MMAP,
        flags: FLAG_NON_COHERENT,
        ..ioctl::zeroed()
    };
    let result = uapi::VIDIOC_REQBUFS.call(node, &mut request);
    log!(Debug, "{node}: VIDIOC_REQBUFS for {count} buffers: {}", Outcome(&result));
    result?;
    // A driver that does not report support for cache hints may have left the flag untouched.
    let has_cache_hints = request.capabilities & uapi::V4L2_BUF_CAP_SUPPORTS_MMAP_CACHE_HINTS != 0;
    Ok(Allocation {
        count: request.count as usize,
        is_cached: has_cache_hints && request.flags & FLAG_NON_COHERENT != 0,
    })
}

/// Returns whether another open file has allocated the video node's buffers. The caller must have
/// no buffers on the node, because this check would free them.
pub fn is_queue_busy(node: &VideoNode) -> bool {
    allocate(node, 0).is_err_and(|errno| errno == Errno::BUSY)
}

/// Maps each memory plane of the buffer with the number `index`.
pub fn map(node: &VideoNode, index: usize) -> Result<Arc<[Mapping]>> {
    let BufferInfo { buffer, planes } = exchange(&uapi::VIDIOC_QUERYBUF, node, index, None)?;
    let count = if node.is_multi_planar { buffer.length as usize } else { 1 };
    planes.iter().take(count).map(|plane| Mapping::new(node, plane)).collect()
}

/// Gives the buffer with the number `index` to the driver. `frame` is `None` for a capture buffer.
pub fn enqueue(node: &VideoNode, index: usize, frame: Option<OutputFrame>) -> Result<()> {
    let result = exchange(&uapi::VIDIOC_QBUF, node, index, frame).map(drop);
    log!(Trace, "{node}: VIDIOC_QBUF buffer {index}: {}", Outcome(&result));
    result
}

/// Takes a finished buffer from the driver. Fails with `EAGAIN` if none is ready.
pub fn dequeue(node: &VideoNode) -> Result<BufferInfo> {
    exchange(&uapi::VIDIOC_DQBUF, node, 0, None).inspect(|BufferInfo { buffer, .. }| {
        let uapi::v4l2_buffer { index, sequence, flags, .. } = buffer;
        log!(Trace, "{node}: VIDIOC_DQBUF buffer {index}, sequence {sequence}, flags {flags:#x}");
    })
}

/// Starts or stops streaming. Stopping also takes all queued buffers back from the driver.
pub fn set_streaming(node: &VideoNode, is_on: bool) -> Result<()> {
    let (request, name) = if is_on {
        (&uapi::VIDIOC_STREAMON, "STREAMON")
    } else {
        (&uapi::VIDIOC_STREAMOFF, "STREAMOFF")
    };
    let result = request.call(node, &mut (node.buffer_type() as c_int));
    log!(Info, "{node}: VIDIOC_{name}: {}", Outcome(&result));
    result
}

/// Makes the ioctl `request` on the V4L2 buffer with the number `index`, and returns the driver's
/// description of that buffer. On the single-planar API, the buffer's length, offset and payload
/// size are returned as its first plane, as on the multi-planar API.
fn exchange(
    request: &TimedRequest<uapi::v4l2_buffer>,
    node: &VideoNode,
    index: usize,
    frame: Option<OutputFrame>,
) -> Result<BufferInfo> {
    let bytes_used = frame.map_or(&[][..], |frame| frame.bytes_used);
    let mut planes = std::array::from_fn(|plane| uapi::v4l2_plane {
        bytesused: bytes_used.get(plane).map_or(0, |&bytes| bytes as u32),
        ..ioctl::zeroed()
    });
    let mut buffer = uapi::v4l2_buffer {
        index: index as u32,
        type_: node.buffer_type(),
        memory: uapi::V4L2_MEMORY_MMAP,
        field: frame.map_or(0, |frame| frame.field_order.to_kernel()),
        ..ioctl::zeroed()
    };
    if node.is_multi_planar {
        (buffer.length, buffer.m.planes) = (planes.len() as u32, planes.as_mut_ptr());
    } else {
        buffer.bytesused = planes[0].bytesused;
    }
    // SAFETY: on the multi-planar API, `m.planes` points to `length` planes. On the single-planar
    // API the kernel follows no pointer.
    unsafe { request.call_with_pointers(node, &mut buffer)? };
    if !node.is_multi_planar {
        (planes[0].bytesused, planes[0].length) = (buffer.bytesused, buffer.length);
        // SAFETY: the union member is an integer, and the union was zeroed at first.
        planes[0].m.mem_offset = unsafe { buffer.m.offset };
    }
    Ok(BufferInfo { buffer, planes })
}
