//! Feeds frames to an output device.
//!
//! A display shows a frame until it has the next one, and returns each buffer when it has finished
//! with it. v4l2loopback is different: its readers get a frame as soon as it is queued, and
//! dequeuing never waits and may return any buffer, even the one that was just queued. On
//! v4l2loopback the buffers are therefore used round-robin, which gives readers the most time.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::buffer::OutputFrame;
use super::error::DeviceError;
use super::handle::Device;
use super::log::log;
use super::mode::FieldOrder;
use super::queue::{BufferRequest, Queue};

const BUFFER_COUNT: u32 = 4;
/// The fewest buffers with which video output works. It needs one buffer on display and one to
/// fill. Many drivers also do not start until two buffers are queued.
const MIN_BUFFERS: usize = 2;

/// A stream of frames to an output device. Dropping it stops the device and frees its buffers.
pub struct Playback {
    queue: Queue,
    /// The number of bytes that a frame takes in each memory plane.
    plane_bytes: Vec<usize>,
    field_order: FieldOrder,
    /// The indices of the buffers that are not queued.
    free: Vec<usize>,
    /// The indices of the queued buffers, oldest first.
    queued: VecDeque<usize>,
    /// The index of the output buffer that holds the latest frame, until the driver returns it and
    /// so confirms that the frame was displayed.
    unconfirmed: Option<usize>,
}

impl Playback {
    /// Allocates buffers for the device's current mode, in which a frame takes `plane_bytes` bytes
    /// in each memory plane.
    pub fn new(
        device: Arc<Device>,
        plane_bytes: Vec<usize>,
        field_order: FieldOrder,
    ) -> Result<Self, DeviceError> {
        let request = BufferRequest {
            count: BUFFER_COUNT,
            min_count: MIN_BUFFERS,
            min_plane_bytes: &plane_bytes,
        };
        let queue = Queue::new(device, request)?;
        let free = (0..queue.buffers.len()).rev().collect();
        Ok(Self {
            queue,
            plane_bytes,
            field_order,
            free,
            queued: VecDeque::new(),
            unconfirmed: None,
        })
    }

    /// Waits for a free buffer, calls `fill` to write a frame to its memory planes, and queues it.
    pub fn show(&mut self, fill: impl FnOnce(&mut [&mut [u8]])) -> Result<(), DeviceError> {
        while self.free.is_empty() {
            self.reclaim()?;
        }
        let index = self.send(fill)?;
        self.unconfirmed = (!self.queue.device.is_loopback()).then_some(index);
        Ok(())
    }

    /// Returns whether an output buffer is free for the next frame. If none is, this first waits up
    /// to a fraction of a second for the driver to return one.
    pub fn is_ready(&mut self) -> Result<bool, DeviceError> {
        if self.free.is_empty() {
            self.reclaim()?;
        }
        Ok(!self.free.is_empty())
    }

    /// Makes sure that the latest frame appears even if no other frame follows, by queuing a copy
    /// of it if the driver has too few buffers to start.
    pub fn ensure_displayed(&mut self) -> Result<(), DeviceError> {
        match self.unconfirmed {
            Some(last) if self.queued.len() < MIN_BUFFERS => self.send_copy(last),
            _ => Ok(()),
        }
    }

    /// Waits until the latest frame has been displayed. Returns false if the driver takes no frame
    /// for `stall_timeout`.
    ///
    /// A driver returns a buffer only when it has another to show, so this queues copies of the
    /// frame until the original comes back.
    pub fn drain(&mut self, stall_timeout: Duration) -> Result<bool, DeviceError> {
        // A working driver reaches the frame after displaying each other buffer at most once.
        let deadline = Instant::now() + stall_timeout * self.queue.buffers.len() as u32;
        let mut last_progress = Instant::now();
        while let Some(last) = self.unconfirmed {
            if Instant::now() >= deadline.min(last_progress + stall_timeout) {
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

    /// Waits briefly for the driver to return a buffer, and marks that buffer as free.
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
        log!(Debug, "{}: repeating the frame in buffer {queued}", self.queue.device.path());
        let original = Arc::clone(&self.queue.buffers[queued]);
        let copy = |planes: &mut [&mut [u8]]| {
            for (plane, original) in planes.iter_mut().zip(original.iter()) {
                // SAFETY: the original is a queued output buffer, which may be read. It cannot be
                // the buffer that is being written, because that one is free.
                let original = unsafe { original.memory().as_ref() };
                plane.copy_from_slice(&original[..plane.len()]);
            }
        };
        self.send(copy).map(drop)
    }

    /// Fills and queues a free buffer, and returns its index. Panics if no buffer is free.
    fn send(&mut self, fill: impl FnOnce(&mut [&mut [u8]])) -> Result<usize, DeviceError> {
        let index = *self.free.last().expect("the caller has waited for a free buffer");
        let planes =
            self.queue.buffers[index].iter().zip(&self.plane_bytes).map(|(plane, &bytes)| {
                // SAFETY: the driver does not use a free buffer, and `&mut self` excludes other
                // users.
                let memory = unsafe { plane.memory().as_mut() };
                &mut memory[..bytes]
            });
        fill(&mut planes.collect::<Vec<_>>());
        let frame = OutputFrame { bytes_used: &self.plane_bytes, field_order: self.field_order };
        self.queue.enqueue(index, Some(frame))?;
        self.free.pop();
        self.queued.push_back(index);
        self.queue.start()?;
        Ok(index)
    }
}
