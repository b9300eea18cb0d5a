//! A device's memory-mapped buffers, and their trips to the driver and back.

use std::ffi::c_int;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use v4l2_sys_mit as v4l2;

use super::buffer::{self, Mapping};
use super::ioctl::{self, Request};
use super::{Cause, Device, DeviceError, Direction, Scan};

/// Not every driver wakes those who wait when it is unplugged, so they look this often.
const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 250_000_000 };

/// Asks for memory that the CPU caches, and that the kernel synchronises as buffers change hands.
/// Without it ARM boards map buffers uncached, and reading a frame is many times slower. Queues
/// that do not support cache hints clear the flag.
const NON_COHERENT: u8 = v4l2::V4L2_MEMORY_FLAG_NON_COHERENT as u8;

/// A buffer that the driver has finished with.
pub struct Dequeued {
    pub index: usize,
    /// The picture, within the mapping of each plane.
    pub payloads: Vec<Range<usize>>,
    pub is_corrupt: bool,
    pub sequence: u32,
    /// On `CLOCK_MONOTONIC`, if that is what the driver uses.
    pub timestamp: Option<Duration>,
}

pub struct Queue {
    pub device: Arc<Device>,
    /// The planes of each.
    pub buffers: Vec<Arc<[Mapping]>>,
    /// Whether the driver granted the request for buffers that the CPU caches.
    pub is_cached: bool,
    is_streaming: AtomicBool,
}

impl Queue {
    /// The driver may grant more buffers than `wanted`, or fewer; it takes `least` to go on.
    /// `needed` has the bytes for each plane of a buffer.
    pub fn new(
        device: Arc<Device>,
        (wanted, least): (u32, usize),
        needed: &[usize],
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
            let planes = buffer::map(&queue.device, index);
            queue.buffers.push(planes.map_err(queue.device.failed_to("map a buffer"))?);
        }
        for (plane, &needed) in needed.iter().enumerate() {
            let length = |buffer: &Arc<[Mapping]>| buffer.get(plane).map_or(0, Mapping::len);
            let bytes = queue.buffers.iter().map(length).min().unwrap_or(0);
            if count < least || bytes < needed {
                let cause = Cause::TooLittleMemory { count, bytes, least, needed };
                return Err(queue.device.error(cause));
            }
        }
        Ok(queue)
    }

    /// Hands a buffer to the driver, with the bytes in each plane and the scan if it is output.
    pub fn enqueue(
        &self,
        index: usize,
        picture: Option<(&[usize], Scan)>,
    ) -> Result<(), DeviceError> {
        let (bytes, field) = picture.map_or((&[][..], 0), |(bytes, scan)| (bytes, scan.field()));
        buffer::exchange(&ioctl::QBUF, &self.device, index, bytes, field)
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
        let (buffer, planes) = match buffer::exchange(&ioctl::DQBUF, device, 0, &[], 0) {
            Err(Errno::AGAIN) if waits[0].revents().intersects(PollFlags::ERR | PollFlags::HUP) => {
                return Err(failed(Errno::IO));
            }
            Err(Errno::AGAIN) => return Ok(None),
            answer => answer.map_err(&failed)?,
        };
        let index = buffer.index as usize;
        let mappings = self.buffers.get(index).ok_or_else(|| failed(Errno::RANGE))?;
        let payloads = mappings.iter().zip(planes).map(|(mapping, plane)| {
            let end = mapping.len().min(plane.bytesused as usize);
            end.min(plane.data_offset as usize)..end
        });
        let is_monotonic = buffer.flags & v4l2::V4L2_BUF_FLAG_TIMESTAMP_MASK
            == v4l2::V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
        let timestamp = u64::try_from(buffer.timestamp.tv_sec)
            .ok()
            .zip(u64::try_from(buffer.timestamp.tv_usec).ok());
        Ok(Some(Dequeued {
            index,
            payloads: payloads.collect(),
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
