//! Lends out captured frames, and gives each back to the driver when it is dropped.

use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::buffer::Mapping;
use super::queue::Queue;
use super::{Device, DeviceError};

const WANTED_BUFFERS: u32 = 6;
/// One being filled and one to go on with: with fewer, a driver drops frames or stalls.
const RESERVE_BUFFERS: usize = 2;
/// A frame cannot be captured before its buffer was queued. One that seems to be, by more than
/// this, has a timestamp from some other clock.
const TIMESTAMP_TOLERANCE: Duration = Duration::from_secs(10);

pub struct Capture {
    queue: Arc<Queue>,
    recycler: Arc<Mutex<Recycler>>,
    /// When the last frame was captured, or else dequeued.
    last_frame_time: Option<Duration>,
}

/// Returns buffers to the driver, from whichever thread drops their frames.
struct Recycler {
    /// `None` once the capture is over.
    queue: Option<Arc<Queue>>,
    with_driver: usize,
    /// Buffers that the driver has yet to be given, or has refused once.
    idle: Vec<usize>,
    /// When each buffer was last queued.
    queued_at: Vec<Duration>,
}

/// A dequeued buffer. Dropping it queues it again.
struct Loan {
    recycler: Arc<Mutex<Recycler>>,
    index: usize,
    planes: Arc<[Mapping]>,
}

/// What the driver has written to one plane of a buffer.
pub struct Payload {
    loan: Arc<Loan>,
    plane: usize,
    range: Range<usize>,
}

pub struct Frame {
    /// The buffer goes back to the driver with the last of these.
    pub payloads: Vec<Payload>,
    pub is_corrupt: bool,
    pub sequence: u32,
    /// When the driver stamped it, if that can be told, or else when it was dequeued.
    captured_at: Duration,
    /// For how long after the previous frame the driver had nowhere to put this one. Not every
    /// driver counts the frames that it drops meanwhile.
    pub underrun: Duration,
    /// Whether it may be held on to. If not, the driver is short of buffers, or will overwrite it.
    pub can_be_kept: bool,
}

impl Capture {
    /// Allocates buffers for the mode that the device is in.
    pub fn new(device: Arc<Device>, needed_bytes: &[usize]) -> Result<Self, DeviceError> {
        let queue = Arc::new(Queue::new(device, (WANTED_BUFFERS, 1), needed_bytes)?);
        let count = queue.buffers.len();
        let recycler = Recycler {
            queue: Some(Arc::clone(&queue)),
            with_driver: 0,
            idle: (0..count).rev().collect(),
            queued_at: vec![Duration::ZERO; count],
        };
        Ok(Self { queue, recycler: Arc::new(Mutex::new(recycler)), last_frame_time: None })
    }

    pub fn buffer_count(&self) -> usize {
        self.queue.buffers.len()
    }

    pub fn is_cached(&self) -> bool {
        self.queue.is_cached
    }

    /// Waits for a frame. The first call starts the device.
    pub fn next_frame(&mut self) -> Result<Frame, DeviceError> {
        let called_at = monotonic_now();
        let dequeued = loop {
            self.recycler.lock().unwrap().enqueue_idle()?;
            self.queue.start()?;
            if let Some(dequeued) = self.queue.dequeue()? {
                break dequeued;
            }
        };
        let now = monotonic_now();
        let mut recycler = self.recycler.lock().unwrap();
        recycler.with_driver = recycler.with_driver.saturating_sub(1);

        let queued_at = recycler.queued_at[dequeued.index];
        let earliest = queued_at.saturating_sub(TIMESTAMP_TOLERANCE);
        let timestamp = dequeued.timestamp.filter(|&time| time >= earliest);
        // v4l2loopback's writer takes no notice of the queue, and a reader that stays away is
        // moved on to the newest frame.
        let is_loopback = self.queue.device.is_loopback();
        let ready_at = if is_loopback { called_at } else { queued_at };
        let previous = self.last_frame_time.replace(timestamp.unwrap_or(now));
        let can_be_kept = recycler.with_driver >= RESERVE_BUFFERS && !is_loopback;
        drop(recycler);

        let loan = Arc::new(Loan {
            recycler: Arc::clone(&self.recycler),
            index: dequeued.index,
            planes: Arc::clone(&self.queue.buffers[dequeued.index]),
        });
        let payload = |(plane, range)| Payload { loan: Arc::clone(&loan), plane, range };
        Ok(Frame {
            payloads: dequeued.payloads.into_iter().enumerate().map(payload).collect(),
            is_corrupt: dequeued.is_corrupt,
            sequence: dequeued.sequence,
            captured_at: timestamp.map_or(now, |time| time.min(now)),
            underrun: previous.map_or(Duration::ZERO, |time| ready_at.saturating_sub(time)),
            can_be_kept,
        })
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        // The device is then free as soon as this returns, whoever still holds a frame.
        self.recycler.lock().unwrap().queue = None;
    }
}

impl Recycler {
    fn enqueue(&mut self, index: usize) -> Result<(), DeviceError> {
        if let Some(queue) = &self.queue {
            self.queued_at[index] = monotonic_now();
            queue.enqueue(index, None)?;
            self.with_driver += 1;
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
    pub fn age(&self) -> Duration {
        monotonic_now().saturating_sub(self.captured_at)
    }
}

impl Payload {
    pub fn truncate(&mut self, bytes: usize) {
        self.range.end = self.range.end.min(self.range.start.saturating_add(bytes));
    }
}

impl AsRef<[u8]> for Payload {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the buffer is dequeued, and only dropping its loan queues it again. v4l2loopback's
        // writer does come round to it again, so those frames are copied at once; the worst that
        // a late copy gets is a torn picture.
        let memory = unsafe { self.loan.planes[self.plane].memory().as_ref() };
        &memory[self.range.clone()]
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        let mut recycler = self.recycler.lock().unwrap();
        if recycler.enqueue(self.index).is_err() {
            // The capturing thread tries once more, and can report a failure.
            recycler.idle.push(self.index);
        }
    }
}

/// The clock of the driver's timestamps.
fn monotonic_now() -> Duration {
    let now = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
    Duration::try_from(now).unwrap_or_default()
}
