//! Captures frames in the driver's own memory, and requeues each buffer when the last user of its
//! frame releases it.

use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::buffer::Mapping;
use super::error::DeviceError;
use super::handle::Device;
use super::media;
use super::metadata::MetadataStream;
use super::queue::{BufferRequest, Queue};

const BUFFER_COUNT: u32 = 6;
/// The number of capture buffers that must stay queued with the driver: one that is being filled,
/// and one for the next frame. With fewer, drivers drop frames or stall.
const MIN_QUEUED_BUFFERS: usize = 2;
/// The longest time by which a frame's timestamp may precede the moment when its buffer was queued.
/// A frame cannot really be captured before its buffer is queued, so an even earlier timestamp must
/// come from a different clock.
const TIMESTAMP_TOLERANCE: Duration = Duration::from_secs(10);

/// A stream of frames from a capture device. Dropping it stops the device and frees its buffers.
pub struct Capture {
    queue: Arc<Queue>,
    /// The V4L2 metadata node that some drivers need to be streaming before they capture images.
    /// This field is declared after the buffer queue, so that the metadata stops after the images
    /// do.
    _metadata: Option<MetadataStream>,
    recycler: Arc<Mutex<Recycler>>,
    /// The time at which the previous frame was captured or, if it had no usable timestamp,
    /// dequeued.
    last_frame_time: Option<Duration>,
}

/// Queues capture buffers again with the driver, from whichever thread drops their frames.
struct Recycler {
    /// The V4L2 buffer queue, or `None` after the capture has been dropped.
    queue: Option<Arc<Queue>>,
    /// The number of capture buffers that are currently queued with the driver.
    queued_count: usize,
    /// The indices of buffers that are waiting to be queued, for the first time or after a failure.
    idle: Vec<usize>,
    /// The time at which each buffer was last queued, on the monotonic clock.
    queued_at: Vec<Duration>,
}

/// A buffer that holds a captured frame. Dropping it gives the buffer back to the driver.
struct DequeuedBuffer {
    recycler: Arc<Mutex<Recycler>>,
    index: usize,
    planes: Arc<[Mapping]>,
}

/// The bytes that the driver has written to one memory plane of a buffer.
pub struct Payload {
    buffer: Arc<DequeuedBuffer>,
    plane: usize,
    range: Range<usize>,
}

/// A captured frame, still in the memory that the driver wrote it to.
pub struct Frame {
    /// The frame's data, with one entry for each memory plane. The V4L2 buffer is given back to the
    /// driver when all entries have been dropped.
    pub payloads: Vec<Payload>,
    pub is_corrupt: bool,
    pub sequence: u32,
    /// The frame's capture time: the driver's timestamp if that is usable, or else the time at
    /// which the frame was dequeued.
    captured_at: Duration,
    /// The time from the capture of the previous frame until this frame's buffer was queued. A long
    /// time means that the driver had no buffer to fill and lost frames, which some drivers do not
    /// show in their sequence numbers.
    pub underrun: Duration,
    /// Whether the frame's memory may be sent downstream and held there indefinitely. If not, the
    /// frame must be copied, because the driver is short of buffers or will overwrite this one.
    pub allows_zero_copy: bool,
}

impl Capture {
    /// Allocates buffers for the device's current mode. Fails if a memory plane is shorter than its
    /// entry in `min_plane_bytes`.
    pub fn new(device: Arc<Device>, min_plane_bytes: &[usize]) -> Result<Self, DeviceError> {
        let request = BufferRequest { count: BUFFER_COUNT, min_count: 1, min_plane_bytes };
        let queue = Arc::new(Queue::new(device, request)?);
        let metadata = media::start_blocking_metadata_node(queue.device.node());
        let count = queue.buffers.len();
        let recycler = Recycler {
            queue: Some(Arc::clone(&queue)),
            queued_count: 0,
            idle: (0..count).rev().collect(),
            queued_at: vec![Duration::ZERO; count],
        };
        Ok(Self {
            queue,
            _metadata: metadata,
            recycler: Arc::new(Mutex::new(recycler)),
            last_frame_time: None,
        })
    }

    pub fn device(&self) -> &Arc<Device> {
        &self.queue.device
    }

    pub fn buffer_count(&self) -> usize {
        self.queue.buffers.len()
    }

    /// Returns whether the capture buffers are in CPU-cached memory because the driver honoured a
    /// V4L2 cache hint.
    pub fn is_cached(&self) -> bool {
        self.queue.is_cached
    }

    /// Waits for the next frame, with no time limit. The first call starts streaming.
    ///
    /// While no frame comes, `on_wait` is called a few times a second with the time waited so far.
    pub fn next_frame(&mut self, mut on_wait: impl FnMut(Duration)) -> Result<Frame, DeviceError> {
        let called_at = monotonic_now();
        let mut wait_start = None;
        let dequeued = loop {
            self.recycler.lock().unwrap().enqueue_idle()?;
            self.queue.start()?;
            // Starting a sensor can take a while, and that does not count as waiting for a frame.
            let wait_start = *wait_start.get_or_insert_with(monotonic_now);
            if let Some(dequeued) = self.queue.dequeue()? {
                break dequeued;
            }
            on_wait(monotonic_now().saturating_sub(wait_start));
        };
        let now = monotonic_now();
        let mut recycler = self.recycler.lock().unwrap();
        recycler.queued_count = recycler.queued_count.saturating_sub(1);

        let queued_at = recycler.queued_at[dequeued.index];
        let earliest = queued_at.saturating_sub(TIMESTAMP_TOLERANCE);
        let timestamp = dequeued.timestamp.filter(|&time| time >= earliest);
        // v4l2loopback's writer overwrites buffers whether or not they are queued, and a reader
        // that falls behind skips to the newest frame. So what counts there is when the reader came
        // back.
        let is_loopback = self.queue.device.is_loopback();
        let ready_at = if is_loopback { called_at } else { queued_at };
        let previous = self.last_frame_time.replace(timestamp.unwrap_or(now));
        let extra_buffers = self.queue.device.node().quirks.extra_queued_buffers;
        let allows_zero_copy =
            recycler.queued_count >= MIN_QUEUED_BUFFERS + extra_buffers && !is_loopback;
        drop(recycler);

        let buffer = Arc::new(DequeuedBuffer {
            recycler: Arc::clone(&self.recycler),
            index: dequeued.index,
            planes: Arc::clone(&self.queue.buffers[dequeued.index]),
        });
        let payload = |(plane, range)| Payload { buffer: Arc::clone(&buffer), plane, range };
        Ok(Frame {
            payloads: dequeued.payloads.into_iter().enumerate().map(payload).collect(),
            is_corrupt: dequeued.is_corrupt,
            sequence: dequeued.sequence,
            captured_at: timestamp.map_or(now, |time| time.min(now)),
            underrun: previous.map_or(Duration::ZERO, |time| ready_at.saturating_sub(time)),
            allows_zero_copy,
        })
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        // Releasing the recycler's reference frees the device now, even if frames are still held.
        self.recycler.lock().unwrap().queue = None;
    }
}

impl Recycler {
    fn enqueue(&mut self, index: usize) -> Result<(), DeviceError> {
        if let Some(queue) = &self.queue {
            self.queued_at[index] = monotonic_now();
            queue.enqueue(index, None)?;
            self.queued_count += 1;
        }
        Ok(())
    }

    fn enqueue_idle(&mut self) -> Result<(), DeviceError> {
        while let Some(index) = self.idle.pop() {
            self.enqueue(index)?;
        }
        Ok(())
    }
}

impl Frame {
    /// Returns the time that has passed since the frame was captured.
    pub fn age(&self) -> Duration {
        monotonic_now().saturating_sub(self.captured_at)
    }
}

impl Payload {
    /// Shortens the payload to at most `bytes` bytes.
    pub fn truncate(&mut self, bytes: usize) {
        self.range.end = self.range.end.min(self.range.start.saturating_add(bytes));
    }
}

impl AsRef<[u8]> for Payload {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the buffer is dequeued, and is not queued again while this payload exists.
        // v4l2loopback's writer does overwrite dequeued buffers, so its frames are copied at once,
        // and the worst result of a late copy is a torn picture.
        let memory = unsafe { self.buffer.planes[self.plane].memory().as_ref() };
        &memory[self.range.clone()]
    }
}

impl Drop for DequeuedBuffer {
    fn drop(&mut self) {
        let mut recycler = self.recycler.lock().unwrap();
        if recycler.enqueue(self.index).is_err() {
            // The capturing thread will try again. Unlike this one, it can report a failure.
            recycler.idle.push(self.index);
        }
    }
}

/// Returns the time on `CLOCK_MONOTONIC`, which is the clock that drivers use for timestamps.
fn monotonic_now() -> Duration {
    let now = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
    Duration::try_from(now).unwrap_or_default()
}
