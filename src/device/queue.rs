//! A device's queue of memory-mapped buffers, from their allocation to their release.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;

use super::buffer::{self, Allocation, BufferInfo, Mapping, OutputFrame};
use super::error::{DeviceError, ErrorKind};
use super::handle::Device;
use super::log::log;
use super::mode::Direction;
use super::signal;
use super::uapi;

/// The longest single wait for a buffer. Some drivers do not wake `poll` when their device is
/// unplugged, so the wait must end regularly for the unplugging to be noticed.
const POLL_TIMEOUT: Timespec = Timespec { tv_sec: 0, tv_nsec: 250_000_000 };

/// The number and the sizes of the buffers that a V4L2 buffer queue must allocate.
pub struct BufferRequest<'a> {
    /// The number of buffers to ask for. The driver may allocate more or fewer.
    pub count: u32,
    /// The smallest number of buffers with which streaming can work.
    pub min_count: usize,
    /// The smallest usable length of each memory plane, in bytes.
    pub min_plane_bytes: &'a [usize],
}

/// A buffer that the driver has finished filling or displaying.
pub struct Dequeued {
    pub index: usize,
    /// For each memory plane, the range of bytes within its mapping that holds the frame.
    pub payloads: Vec<Range<usize>>,
    pub is_corrupt: bool,
    pub sequence: u32,
    /// The driver's timestamp of the frame, or `None` if the driver does not use `CLOCK_MONOTONIC`.
    pub timestamp: Option<Duration>,
}

/// The allocated and mapped buffers of a device. Dropping the queue stops streaming and frees them.
pub struct Queue {
    pub device: Arc<Device>,
    /// The memory planes of each buffer, in the order of the driver's buffer indices.
    pub buffers: Vec<Arc<[Mapping]>>,
    /// Whether the queue's buffers are in CPU-cached memory because the driver honoured a V4L2
    /// cache hint.
    pub is_cached: bool,
    is_streaming: AtomicBool,
}

impl Queue {
    /// Allocates and maps buffers for the device's current mode. Fails if the driver's buffers are
    /// fewer or smaller than the minimum in `request`.
    pub fn new(device: Arc<Device>, request: BufferRequest) -> Result<Self, DeviceError> {
        let Allocation { count, is_cached } = buffer::allocate(device.node(), request.count)
            .map_err(device.failed_to("allocate buffers"))?;
        let mut queue =
            Self { device, buffers: Vec::new(), is_cached, is_streaming: AtomicBool::new(false) };
        for index in 0..count {
            let planes = buffer::map(queue.device.node(), index);
            queue.buffers.push(planes.map_err(queue.device.failed_to("map a buffer"))?);
        }
        for (plane, &min_bytes) in request.min_plane_bytes.iter().enumerate() {
            let length = |buffer: &Arc<[Mapping]>| buffer.get(plane).map_or(0, Mapping::len);
            let bytes = queue.buffers.iter().map(length).min().unwrap_or(0);
            let (node, min_count) = (queue.device.node(), request.min_count);
            log!(Debug, "{node}: mapped {count} buffers with {bytes} bytes in plane {plane}");
            if count < min_count || bytes < min_bytes {
                let kind = ErrorKind::TooLittleMemory { count, bytes, min_count, min_bytes };
                return Err(queue.device.error(kind));
            }
        }
        Ok(queue)
    }

    /// Gives the buffer with the number `index` to the driver. `frame` is `None` for capture.
    pub fn enqueue(&self, index: usize, frame: Option<OutputFrame>) -> Result<(), DeviceError> {
        buffer::enqueue(self.device.node(), index, frame)
            .map_err(self.device.failed_to("queue a buffer"))
    }

    /// Starts streaming, unless the device is streaming already.
    pub fn start(&self) -> Result<(), DeviceError> {
        if !self.is_streaming.load(Ordering::Relaxed) {
            buffer::set_streaming(self.device.node(), true)
                .map_err(|errno| self.device.start_error(errno))?;
            self.is_streaming.store(true, Ordering::Relaxed);
        }
        Ok(())
    }

    /// Waits for the driver to finish a buffer. Returns `None` if it has not done so within
    /// [`POLL_TIMEOUT`].
    ///
    /// The queue must be streaming. For capture, at least one buffer must be queued; for output,
    /// every buffer must be queued.
    pub fn dequeue(&self) -> Result<Option<Dequeued>, DeviceError> {
        let (device, node) = (&self.device, self.device.node());
        let failed = device.failed_to("keep streaming");
        let wanted_events = match node.direction {
            Direction::Capture => PollFlags::IN | PollFlags::PRI,
            Direction::Output => PollFlags::OUT,
        };
        let mut poll_fds = [
            PollFd::new(node, wanted_events),
            PollFd::from_borrowed_fd(device.interrupt_fd(), PollFlags::IN),
        ];
        rustix::io::retry_on_intr(|| rustix::event::poll(&mut poll_fds, Some(&POLL_TIMEOUT)))
            .map_err(&failed)?;
        let [node_events, interrupt_events] = poll_fds.map(|poll_fd| poll_fd.revents());
        if !interrupt_events.is_empty() {
            return Err(device.error(ErrorKind::Interrupted));
        }
        // A lost signal does not end the wait, since the driver sends another event when it
        // returns.
        if node_events.contains(PollFlags::PRI)
            && signal::take_source_change(node)
            && signal::has_signal(node)
        {
            return Err(device.error(ErrorKind::SourceChanged));
        }

        // This is called even if `poll` reported an error, because its errno says which error.
        let BufferInfo { buffer, planes } = match buffer::dequeue(node) {
            Err(Errno::AGAIN) if node_events.intersects(PollFlags::ERR | PollFlags::HUP) => {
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
        let is_monotonic = buffer.flags & uapi::V4L2_BUF_FLAG_TIMESTAMP_MASK
            == uapi::V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
        let timestamp = u64::try_from(buffer.timestamp.tv_sec)
            .ok()
            .zip(u64::try_from(buffer.timestamp.tv_usec).ok());
        Ok(Some(Dequeued {
            index,
            payloads: payloads.collect(),
            is_corrupt: buffer.flags & uapi::V4L2_BUF_FLAG_ERROR != 0,
            sequence: buffer.sequence,
            timestamp: timestamp.filter(|_| is_monotonic).map(|(seconds, micros)| {
                Duration::from_secs(seconds).saturating_add(Duration::from_micros(micros))
            }),
        }))
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // An unplugged device refuses both ioctls, but closing it frees its buffers anyway.
        let _ = buffer::set_streaming(self.device.node(), false);
        self.buffers.clear();
        // Freeing v4l2loopback's buffers would reset the ring that other programs are reading.
        if !self.device.is_loopback() {
            // The kernel keeps any buffer that is still mapped alive until it is unmapped.
            let _ = buffer::allocate(self.device.node(), 0);
        }
    }
}
