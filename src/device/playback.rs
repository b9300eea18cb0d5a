//! Feeds frames to an output device.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::queue::Queue;
use super::{Device, DeviceError, Scan};

const WANTED_BUFFERS: u32 = 4;
/// One on show and one to fill.
const LEAST_BUFFERS: usize = 2;

pub struct Playback {
    queue: Queue,
    frame_bytes: usize,
    scan: Scan,
    /// The buffers that the driver does not have.
    free: Vec<usize>,
    /// The buffer of the last frame, until that is known to have been shown.
    unconfirmed: Option<usize>,
}

impl Playback {
    pub fn new(device: Arc<Device>, frame_bytes: usize, scan: Scan) -> Result<Self, DeviceError> {
        let queue = Queue::new(device, (WANTED_BUFFERS, LEAST_BUFFERS), frame_bytes)?;
        let free = (0..queue.buffers.len()).rev().collect();
        Ok(Self { queue, frame_bytes, scan, free, unconfirmed: None })
    }

    /// Waits for a free buffer, has `fill` write a frame into it, and queues it.
    pub fn show(&mut self, fill: impl FnOnce(&mut [u8])) -> Result<(), DeviceError> {
        while self.free.is_empty() {
            self.reclaim()?;
        }
        self.unconfirmed = Some(self.send(fill)?);
        Ok(())
    }

    /// Waits until the last frame has been shown. Returns false if the driver stalls for longer
    /// than `patience`.
    ///
    /// A driver keeps the frame on show until it has another, and may not even start before it
    /// has several, so copies of the frame follow it until it comes back.
    pub fn finish(&mut self, patience: Duration) -> Result<bool, DeviceError> {
        let mut deadline = Instant::now() + patience;
        while let Some(last) = self.unconfirmed {
            if !self.free.is_empty() {
                let original = Arc::clone(&self.queue.buffers[last]);
                // SAFETY: it is a queued output buffer, and so not the free one that is written.
                let original = unsafe { original.memory().as_ref() };
                self.send(|copy| copy.copy_from_slice(&original[..copy.len()]))?;
                deadline = Instant::now() + patience;
            } else if Instant::now() < deadline {
                self.reclaim()?;
            } else {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn reclaim(&mut self) -> Result<(), DeviceError> {
        if let Some(done) = self.queue.dequeue()? {
            self.unconfirmed.take_if(|last| *last == done.index);
            self.free.push(done.index);
        }
        Ok(())
    }

    /// Fills and queues a free buffer, which it returns.
    fn send(&mut self, fill: impl FnOnce(&mut [u8])) -> Result<usize, DeviceError> {
        let index = *self.free.last().expect("the caller has waited for a free buffer");
        // SAFETY: a free buffer is not the driver's, and `&mut self` keeps everyone else out.
        let memory = unsafe { self.queue.buffers[index].memory().as_mut() };
        fill(&mut memory[..self.frame_bytes]);
        self.queue.enqueue(index, Some((self.frame_bytes, self.scan)))?;
        self.free.pop();
        self.queue.start()?;
        Ok(index)
    }
}
