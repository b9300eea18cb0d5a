//! Lends out captured frames, and gives each back to the driver when it is dropped.

use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::queue::{Mapping, Queue};
use super::{Device, DeviceError};

const WANTED_BUFFERS: u32 = 6;
/// One being filled and one to go on with: with fewer, a driver drops frames or stalls.
const RESERVE_BUFFERS: usize = 2;

pub struct Capture {
    queue: Arc<Queue>,
    ledger: Arc<Mutex<Ledger>>,
}

/// What frames need in order to go back, from whichever thread drops them.
struct Ledger {
    /// `None` once the capture is over.
    queue: Option<Arc<Queue>>,
    with_driver: usize,
    /// Buffers that the driver has yet to be given, or has refused once.
    idle: Vec<usize>,
}

pub struct Frame {
    ledger: Arc<Mutex<Ledger>>,
    index: usize,
    mapping: Arc<Mapping>,
    payload: Range<usize>,
    pub is_corrupt: bool,
    pub sequence: u32,
    /// How long ago the driver stamped it, if that can be told.
    pub age: Option<Duration>,
    /// Whether the driver runs short of buffers until this one is back.
    pub is_needed_back: bool,
}

impl Capture {
    /// Allocates buffers for the mode that the device is in.
    pub fn new(device: Arc<Device>, needed_bytes: usize) -> Result<Self, DeviceError> {
        let queue = Arc::new(Queue::new(device, (WANTED_BUFFERS, 1), needed_bytes)?);
        let idle = (0..queue.buffers.len()).rev().collect();
        let ledger = Ledger { queue: Some(Arc::clone(&queue)), with_driver: 0, idle };
        Ok(Self { queue, ledger: Arc::new(Mutex::new(ledger)) })
    }

    pub fn buffer_count(&self) -> usize {
        self.queue.buffers.len()
    }

    /// Waits for a frame. The first call starts the device.
    pub fn next_frame(&self) -> Result<Frame, DeviceError> {
        let dequeued = loop {
            self.queue_idle_buffers()?;
            if let Some(dequeued) = self.queue.dequeue()? {
                break dequeued;
            }
        };
        let now = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
        let mut ledger = self.ledger.lock().unwrap();
        ledger.with_driver = ledger.with_driver.saturating_sub(1);
        Ok(Frame {
            ledger: Arc::clone(&self.ledger),
            index: dequeued.index,
            mapping: Arc::clone(&self.queue.buffers[dequeued.index]),
            payload: dequeued.payload,
            is_corrupt: dequeued.is_corrupt,
            sequence: dequeued.sequence,
            age: dequeued
                .timestamp
                .zip(Duration::try_from(now).ok())
                .map(|(then, now)| now.saturating_sub(then)),
            is_needed_back: ledger.with_driver < RESERVE_BUFFERS,
        })
    }

    fn queue_idle_buffers(&self) -> Result<(), DeviceError> {
        let mut ledger = self.ledger.lock().unwrap();
        if ledger.idle.is_empty() {
            return Ok(());
        }
        while let Some(index) = ledger.idle.pop() {
            self.queue.enqueue(index, None)?;
            ledger.with_driver += 1;
        }
        drop(ledger);
        self.queue.start()
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        // The device is then free as soon as this returns, whoever still holds a frame.
        self.ledger.lock().unwrap().queue = None;
    }
}

impl Frame {
    pub fn truncate(&mut self, bytes: usize) {
        self.payload.end = self.payload.end.min(self.payload.start.saturating_add(bytes));
    }
}

impl AsRef<[u8]> for Frame {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the buffer is dequeued, and only dropping `self` queues it again.
        let memory = unsafe { self.mapping.memory().as_ref() };
        &memory[self.payload.clone()]
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        let mut ledger = self.ledger.lock().unwrap();
        match ledger.queue.as_ref().map(|queue| queue.enqueue(self.index, None)) {
            Some(Ok(())) => ledger.with_driver += 1,
            // The capturing thread tries once more, and can report a failure.
            Some(Err(_)) => ledger.idle.push(self.index),
            None => {}
        }
    }
}
