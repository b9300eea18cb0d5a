//! A device's memory-mapped buffers, and their trips to the driver and back.

use std::ffi::c_int;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use rustix::mm::{MapFlags, ProtFlags};
use v4l2_sys_mit as v4l2;

use super::ioctl::{self, Request};
use super::{Cause, Device, DeviceError, Direction, Scan};

/// Not every driver wakes those who wait when it is unplugged, so they look this often.
const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 250_000_000 };

/// Asks for memory that the CPU caches, and that the kernel synchronises as buffers change hands.
/// Without it ARM boards map buffers uncached, and reading a frame is many times slower. Queues
/// that do not support cache hints clear the flag.
const NON_COHERENT: u8 = v4l2::V4L2_MEMORY_FLAG_NON_COHERENT as u8;

/// One buffer's memory. It stays valid after its queue and its device are gone.
pub struct Mapping(NonNull<[u8]>);

// SAFETY: the memory belongs to no thread, and every access is `unsafe`.
unsafe impl Send for Mapping {}
// SAFETY: as for `Send`.
unsafe impl Sync for Mapping {}

impl Mapping {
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

/// A buffer that the driver has finished with.
pub struct Dequeued {
    pub index: usize,
    /// The picture, within the mapping.
    pub payload: Range<usize>,
    pub is_corrupt: bool,
    pub sequence: u32,
    /// On `CLOCK_MONOTONIC`, if that is what the driver uses.
    pub timestamp: Option<Duration>,
}

pub struct Queue {
    pub device: Arc<Device>,
    pub buffers: Vec<Arc<Mapping>>,
    /// Whether the driver granted the request for buffers that the CPU caches.
    pub is_cached: bool,
    is_streaming: AtomicBool,
}

impl Queue {
    /// The driver may grant more buffers than `wanted`, or fewer; it takes `least` to go on.
    pub fn new(
        device: Arc<Device>,
        (wanted, least): (u32, usize),
        needed: usize,
    ) -> Result<Self, DeviceError> {
        let granted =
            request_buffers(&device, wanted).map_err(device.failed_to("allocate buffers"))?;
        let count = granted.count as usize;
        let mut queue = Self {
            device,
            buffers: Vec::new(),
            is_cached: granted.flags & NON_COHERENT != 0,
            is_streaming: AtomicBool::new(false),
        };
        for index in 0..count {
            let mapping = queue.map(index).map_err(queue.device.failed_to("map a buffer"))?;
            queue.buffers.push(Arc::new(mapping));
        }
        let bytes = queue.buffers.iter().map(|buffer| buffer.0.len()).min().unwrap_or(0);
        if count < least || bytes < needed {
            return Err(queue.device.error(Cause::TooLittleMemory { count, bytes, least, needed }));
        }
        Ok(queue)
    }

    fn map(&self, index: usize) -> rustix::io::Result<Mapping> {
        let (_, plane) = self.exchange(&ioctl::QUERYBUF, index, 0, 0)?;
        let (bytes, access) = (plane.length as usize, ProtFlags::READ | ProtFlags::WRITE);
        // SAFETY: the member is an integer, and the kernel chooses where the new mapping goes.
        let start = unsafe {
            rustix::mm::mmap(
                std::ptr::null_mut(),
                bytes,
                access,
                MapFlags::SHARED,
                self.device.fd(),
                plane.m.mem_offset.into(),
            )?
        };
        let start = NonNull::new(start.cast()).ok_or(Errno::FAULT)?;
        Ok(Mapping(NonNull::slice_from_raw_parts(start, bytes)))
    }

    /// Makes a call about one buffer. The answer has a plane whichever API the device speaks.
    fn exchange(
        &self,
        request: &Request<v4l2::v4l2_buffer>,
        index: usize,
        bytesused: u32,
        field: u32,
    ) -> rustix::io::Result<(v4l2::v4l2_buffer, v4l2::v4l2_plane)> {
        let kind = self.device.kind;
        let mut plane = v4l2::v4l2_plane { bytesused, ..ioctl::zeroed() };
        let mut buffer = v4l2::v4l2_buffer {
            index: index as u32,
            type_: kind.buffer_type(),
            memory: v4l2::v4l2_memory_V4L2_MEMORY_MMAP,
            field,
            ..ioctl::zeroed()
        };
        if kind.is_multi_planar {
            (buffer.m.planes, buffer.length) = (&raw mut plane, 1);
        } else {
            buffer.bytesused = bytesused;
        }
        // SAFETY: `planes` leads to one plane, as `length` says, or is not followed.
        unsafe { request.call_with_pointers(self.device.fd(), &mut buffer)? };
        if !kind.is_multi_planar {
            (plane.bytesused, plane.length) = (buffer.bytesused, buffer.length);
            // SAFETY: the member is an integer, and the union began as zeros.
            plane.m.mem_offset = unsafe { buffer.m.offset };
        }
        Ok((buffer, plane))
    }

    /// Hands a buffer to the driver, with the size and the scan of its picture if it is output.
    pub fn enqueue(&self, index: usize, picture: Option<(usize, Scan)>) -> Result<(), DeviceError> {
        let (bytes, field) = picture.map_or((0, 0), |(bytes, scan)| (bytes as u32, scan.field()));
        self.exchange(&ioctl::QBUF, index, bytes, field)
            .map(drop)
            .map_err(self.device.failed_to("queue a buffer"))
    }

    /// Does nothing if the device is streaming already.
    pub fn start(&self) -> Result<(), DeviceError> {
        if !self.is_streaming.load(Ordering::Relaxed) {
            self.switch(&ioctl::STREAMON).map_err(|errno| self.device.cannot_start(errno))?;
            self.is_streaming.store(true, Ordering::Relaxed);
        }
        Ok(())
    }

    fn switch(&self, request: &Request<c_int>) -> rustix::io::Result<()> {
        request.call(self.device.fd(), &mut (self.device.kind.buffer_type() as c_int))
    }

    /// Waits a short while for a buffer to come back. The queue must be streaming, with at least
    /// one capture buffer queued or with all output buffers queued.
    pub fn dequeue(&self) -> Result<Option<Dequeued>, DeviceError> {
        let device = &self.device;
        let failed = device.failed_to("keep streaming");
        let ready = match device.kind.direction {
            Direction::Capture => PollFlags::IN | PollFlags::PRI,
            Direction::Output => PollFlags::OUT,
        };
        let mut waits =
            [PollFd::new(&device.node, ready), PollFd::new(&device.interruption, PollFlags::IN)];
        rustix::io::retry_on_intr(|| rustix::event::poll(&mut waits, Some(&PATIENCE)))
            .map_err(&failed)?;
        if !waits[1].revents().is_empty() {
            return Err(device.error(Cause::Interrupted));
        }
        // While the signal is gone the stream waits: its return sends another event.
        if waits[0].revents().contains(PollFlags::PRI)
            && device.take_source_change()
            && device.has_signal()
        {
            return Err(device.error(Cause::SourceChanged));
        }

        // Where `poll` has found a fault, this call names it.
        let (buffer, plane) = match self.exchange(&ioctl::DQBUF, 0, 0, 0) {
            Err(Errno::AGAIN) if waits[0].revents().intersects(PollFlags::ERR | PollFlags::HUP) => {
                return Err(failed(Errno::IO));
            }
            Err(Errno::AGAIN) => return Ok(None),
            answer => answer.map_err(&failed)?,
        };
        let index = buffer.index as usize;
        let mapped = self.buffers.get(index).ok_or_else(|| failed(Errno::RANGE))?.0.len();
        let end = mapped.min(plane.bytesused as usize);
        let is_monotonic = buffer.flags & v4l2::V4L2_BUF_FLAG_TIMESTAMP_MASK
            == v4l2::V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
        let timestamp = u64::try_from(buffer.timestamp.tv_sec)
            .ok()
            .zip(u64::try_from(buffer.timestamp.tv_usec).ok());
        Ok(Some(Dequeued {
            index,
            payload: end.min(plane.data_offset as usize)..end,
            is_corrupt: buffer.flags & v4l2::V4L2_BUF_FLAG_ERROR != 0,
            sequence: buffer.sequence,
            timestamp: timestamp.filter(|_| is_monotonic).map(|(seconds, micros)| {
                Duration::from_secs(seconds).saturating_add(Duration::from_micros(micros))
            }),
        }))
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // An unplugged device refuses both calls, and closing it frees its buffers all the same.
        let _ = self.switch(&ioctl::STREAMOFF);
        self.buffers.clear();
        // v4l2loopback would reset the ring that other programs are still reading.
        if !self.device.is_loopback() {
            // Buffers that are still mapped elsewhere are orphaned: they live until unmapped.
            let _ = request_buffers(&self.device, 0);
        }
    }
}

/// Whether another program has buffers on the device. This program must have none.
pub fn is_taken(device: &Device) -> bool {
    request_buffers(device, 0).is_err_and(|errno| errno == Errno::BUSY)
}

fn request_buffers(device: &Device, count: u32) -> rustix::io::Result<v4l2::v4l2_requestbuffers> {
    let mut request = v4l2::v4l2_requestbuffers {
        count,
        type_: device.kind.buffer_type(),
        memory: v4l2::v4l2_memory_V4L2_MEMORY_MMAP,
        flags: NON_COHERENT,
        ..ioctl::zeroed()
    };
    ioctl::REQBUFS.call(device.fd(), &mut request)?;
    // A driver that does not state its capabilities has not looked at the flags either.
    if request.capabilities & v4l2::V4L2_BUF_CAP_SUPPORTS_MMAP_CACHE_HINTS == 0 {
        request.flags = 0;
    }
    Ok(request)
}
