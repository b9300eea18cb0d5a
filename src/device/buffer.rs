//! One of a driver's buffers, as a list of planes whichever API the device speaks.

use std::ptr::NonNull;
use std::sync::Arc;

use rustix::io::{Errno, Result};
use rustix::mm::{MapFlags, ProtFlags};
use v4l2_sys_mit as v4l2;

use super::Device;
use super::ioctl::{self, Request};

type Planes = [v4l2::v4l2_plane; v4l2::VIDEO_MAX_PLANES as usize];

/// The memory of one plane. It stays valid after its queue and its device are gone.
pub struct Mapping(NonNull<[u8]>);

// SAFETY: the memory belongs to no thread, and every access is `unsafe`.
unsafe impl Send for Mapping {}
// SAFETY: as for `Send`.
unsafe impl Sync for Mapping {}

impl Mapping {
    fn new(device: &Device, plane: &v4l2::v4l2_plane) -> Result<Self> {
        let (bytes, access) = (plane.length as usize, ProtFlags::READ | ProtFlags::WRITE);
        // SAFETY: the member is an integer, and the kernel chooses where the new mapping goes.
        let start = unsafe {
            let offset = plane.m.mem_offset.into();
            rustix::mm::mmap(
                std::ptr::null_mut(),
                bytes,
                access,
                MapFlags::SHARED,
                device.fd(),
                offset,
            )?
        };
        let start = NonNull::new(start.cast()).ok_or(Errno::FAULT)?;
        Ok(Self(NonNull::slice_from_raw_parts(start, bytes)))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whoever has dequeued the buffer may read and write it. Nobody else may, except that a
    /// queued output buffer can be read.
    pub fn memory(&self) -> NonNull<[u8]> {
        self.0
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the whole of a mapping, and no slice of it outlives `self`.
        let _ = unsafe { rustix::mm::munmap(self.0.as_ptr().cast(), self.0.len()) };
    }
}

pub fn map(device: &Device, index: usize) -> Result<Arc<[Mapping]>> {
    let (buffer, planes) = exchange(&ioctl::QUERYBUF, device, index, &[], 0)?;
    let count = if device.kind.is_multi_planar { buffer.length as usize } else { 1 };
    planes.iter().take(count).map(|plane| Mapping::new(device, plane)).collect()
}

/// Makes a call about one buffer. The single-planar API's answer is put in the first plane.
pub fn exchange(
    request: &Request<v4l2::v4l2_buffer>,
    device: &Device,
    index: usize,
    used_bytes: &[usize],
    field: u32,
) -> Result<(v4l2::v4l2_buffer, Planes)> {
    let mut planes: Planes = std::array::from_fn(|plane| v4l2::v4l2_plane {
        bytesused: used_bytes.get(plane).map_or(0, |&bytes| bytes as u32),
        ..ioctl::zeroed()
    });
    let mut buffer = v4l2::v4l2_buffer {
        index: index as u32,
        type_: device.kind.buffer_type(),
        memory: v4l2::v4l2_memory_V4L2_MEMORY_MMAP,
        field,
        ..ioctl::zeroed()
    };
    if device.kind.is_multi_planar {
        (buffer.length, buffer.m.planes) = (planes.len() as u32, planes.as_mut_ptr());
    } else {
        buffer.bytesused = planes[0].bytesused;
    }
    // SAFETY: `planes` leads to as many as `length` says, or is not followed.
    unsafe { request.call_with_pointers(device.fd(), &mut buffer)? };
    if !device.kind.is_multi_planar {
        (planes[0].bytesused, planes[0].length) = (buffer.bytesused, buffer.length);
        // SAFETY: the member is an integer, and the union began as zeros.
        planes[0].m.mem_offset = unsafe { buffer.m.offset };
    }
    Ok((buffer, planes))
}
