//! Feeds frames to an output device.
//!
//! A display keeps a frame until it has the next, and gives buffers back as it is done with them.
//! v4l2loopback is different: a frame goes to the readers as it is queued, and dequeuing never
//! waits and may name any buffer, even the one just queued. There the buffers are used in turn,
//! which gives the readers the most time.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::queue::Queue;
use super::{Device, DeviceError, Scan};

const WANTED_BUFFERS: u32 = 4;
/// One on show and one to fill. Many drivers do not start until they have as many.
const LEAST_BUFFERS: usize = 2;

pub struct Playback {
    queue: Queue,
    /// For each plane of a buffer.
    frame_bytes: Vec<usize>,
    scan: Scan,
    /// The buffers that the driver does not have.
    free: Vec<usize>,
    /// The buffers that it has, oldest first.
    queued: VecDeque<usize>,
    /// The buffer of the last frame, until that is known to have been shown.
    unconfirmed: Option<usize>,
}

impl Playback {
    pub fn new(
        device: Arc<Device>,
        frame_bytes: Vec<usize>,
        scan: Scan,
    ) -> Result<Self, DeviceError> {
        let queue = Queue::new(device, (WANTED_BUFFERS, LEAST_BUFFERS), &frame_bytes)?;
        let free = (0..queue.buffers.len()).rev().collect();
        Ok(Self { queue, frame_bytes, scan, free, queued: VecDeque::new(), unconfirmed: None })
    }

    /// Waits for a free buffer, has `fill` write a frame into its planes, and queues it.
    pub fn show(&mut self, fill: impl FnOnce(&mut [&mut [u8]])) -> Result<(), DeviceError> {
        while self.free.is_empty() {
            self.reclaim()?;
        }
        let index = self.send(fill)?;
        self.unconfirmed = (!self.queue.device.is_loopback()).then_some(index);
        Ok(())
    }

    /// Waits only a short while for a free buffer, and says whether there is one.
    pub fn is_ready(&mut self) -> Result<bool, DeviceError> {
        if self.free.is_empty() {
            self.reclaim()?;
        }
        Ok(!self.free.is_empty())
    }

    /// Has the last frame appear even if no other follows for a while.
    pub fn hold(&mut self) -> Result<(), DeviceError> {
        match self.unconfirmed {
            Some(last) if self.queued.len() < LEAST_BUFFERS => self.send_copy(last),
            _ => Ok(()),
        }
    }

    /// Waits until the last frame has been shown. Returns false if the driver stalls for longer
    /// than `patience`.
    ///
    /// Copies of the frame follow it until it comes back.
    pub fn finish(&mut self, patience: Duration) -> Result<bool, DeviceError> {
        // The frame's turn comes within one round of the buffers, if it ever does.
        let deadline = Instant::now() + patience * self.queue.buffers.len() as u32;
        let mut last_progress = Instant::now();
        while let Some(last) = self.unconfirmed {
            if Instant::now() >= deadline.min(last_progress + patience) {
                return Ok(false);
            } else if self.free.is_empty() {
                self.reclaim()?;
            } else {
                self.send_copy(last)?;
                last_progress = Instant::now();
            }
        }
        Ok(true)
    }

    fn reclaim(&mut self) -> Result<(), DeviceError> {
        let Some(done) = self.queue.dequeue()? else {
            return Ok(());
        };
        let position = if self.queue.device.is_loopback() {
            Some(0)
        } else {
            self.queued.iter().position(|&index| index == done.index)
        };
        if let Some(index) = position.and_then(|position| self.queued.remove(position)) {
            self.unconfirmed.take_if(|last| *last == index);
            self.free.push(index);
        }
        Ok(())
    }

    fn send_copy(&mut self, queued: usize) -> Result<(), DeviceError> {
        let original = Arc::clone(&self.queue.buffers[queued]);
        let copy = |planes: &mut [&mut [u8]]| {
            for (plane, original) in planes.iter_mut().zip(original.iter()) {
                // SAFETY: it is a queued output buffer, and so not the free one that is written.
                let original = unsafe { original.memory().as_ref() };
                plane.copy_from_slice(&original[..plane.len()]);
            }
        };
        self.send(copy).map(drop)
    }

    /// Fills and queues a free buffer, which it returns.
    fn send(&mut self, fill: impl FnOnce(&mut [&mut [u8]])) -> Result<usize, DeviceError> {
        let index = *self.free.last().expect("the caller has waited for a free buffer");
        let planes =
            self.queue.buffers[index].iter().zip(&self.frame_bytes).map(|(plane, &bytes)| {
                // SAFETY: a free buffer is not the driver's, and `&mut self` keeps everyone else out.
                let memory = unsafe { plane.memory().as_mut() };
                &mut memory[..bytes]
            });
        fill(&mut planes.collect::<Vec<_>>());
        self.queue.enqueue(index, Some((&self.frame_bytes, self.scan)))?;
        self.free.pop();
        self.queued.push_back(index);
        self.queue.start()?;
        Ok(index)
    }
}
