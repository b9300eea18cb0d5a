//! Turns captured frames into timed buffers.

use std::sync::Arc;
use std::time::Duration;

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst_video::prelude::VideoBufferExt;

use crate::caps;
use crate::device::{Capture, Cause, Device, DeviceError, Frame, Payload};
use crate::elements::endpoint::{DeviceRows, flow_error};
use crate::elements::pool::{PrivatePool, Request};

/// Stands in where the frame rate is unknown, but never for a buffer's duration.
const ASSUMED_FRAME_DURATION: gst::ClockTime = gst::ClockTime::from_mseconds(40);
const BAD_FRAMES_WORTH_A_WARNING: u32 = 10;
/// A frame may be stamped a whole duration before it is complete, so only an underrun of more
/// durations than this is sure to have lost one.
const HARMLESS_UNDERRUN_FRAMES: u32 = 2;

/// Why there is no next buffer.
pub enum Stop {
    SourceChanged,
    Flow(gst::FlowError),
}

pub struct Stream {
    pub caps: gst::Caps,
    path: String,
    rows: DeviceRows,
    frame_duration: Option<gst::ClockTime>,
    capture: Capture,
    copies: PrivatePool,
    last: Option<Delivered>,
}

#[derive(Clone, Copy)]
struct Delivered {
    sequence: u32,
    time: Option<gst::ClockTime>,
}

impl Stream {
    pub fn new(
        device: Arc<Device>,
        caps: gst::Caps,
        rows: DeviceRows,
    ) -> Result<Self, DeviceError> {
        Ok(Self {
            frame_duration: caps::rate_of(&caps).and_then(|rate| caps::time_of_frame(rate, 1)),
            caps,
            path: device.path().to_owned(),
            capture: Capture::new(device, &rows.needed_bytes())?,
            rows,
            copies: PrivatePool::default(),
            last: None,
        })
    }

    /// A frame is ready one duration after it began, and can wait while the other buffers fill.
    pub fn latency(&self) -> (gst::ClockTime, gst::ClockTime) {
        let frame = self.frame_duration.unwrap_or(ASSUMED_FRAME_DURATION);
        (frame, frame * self.capture.buffer_count() as u64)
    }

    pub fn is_cached(&self) -> bool {
        self.capture.is_cached()
    }

    pub fn next_buffer(&mut self, element: &impl ElementImpl) -> Result<gst::Buffer, Stop> {
        let (mut has_skipped, mut stale_frames) = (false, 0);
        let (frame, time) = loop {
            let frame = self.next_good_frame(element, &mut has_skipped)?;
            // Running time stands still in a pause, so this frame would be ahead of it afterwards.
            if !is_paused(element) {
                // Frames that waited out a pause would take time backwards.
                let time = running_time(element, &frame);
                let is_stale = time.opt_lt(self.last.and_then(|last| last.time)) == Some(true);
                if !is_stale || stale_frames == self.capture.buffer_count() {
                    break (frame, time);
                }
                stale_frames += 1;
            }
            has_skipped = true;
        };

        let sequence = frame.sequence;
        // Drivers that do not count leave the sequence at 0.
        let follows_last = self.last.is_some_and(|last| sequence.wrapping_sub(last.sequence) <= 1);
        let frame_duration = Duration::from(self.frame_duration.unwrap_or(ASSUMED_FRAME_DURATION));
        let has_lost_frames = frame.underrun > frame_duration * HARMLESS_UNDERRUN_FRAMES;
        self.last = Some(Delivered { sequence, time });

        let mut output = self.buffer_of(element, frame).map_err(Stop::Flow)?;
        let buffer = output.make_mut();
        buffer.set_pts(time);
        buffer.set_duration(self.frame_duration);
        buffer.set_offset(sequence.into());
        buffer.set_offset_end(u64::from(sequence) + 1);
        if has_skipped || !follows_last || has_lost_frames {
            buffer.set_flags(gst::BufferFlags::DISCONT);
        }
        if caps::field(&self.caps, "field-order") == Some("top-field-first") {
            buffer.set_video_flags(gst_video::VideoBufferFlags::TFF);
        }
        Ok(output)
    }

    fn next_good_frame(
        &mut self,
        element: &impl ElementImpl,
        has_skipped: &mut bool,
    ) -> Result<Frame, Stop> {
        let mut bad_frames = 0u32;
        loop {
            let frame = self.capture.next_frame().map_err(|error| match error.cause {
                Cause::SourceChanged => Stop::SourceChanged,
                _ => Stop::Flow(flow_error(element, error)),
            })?;
            let lengths = frame.payloads.iter().map(|payload| payload.as_ref().len());
            let shortfall =
                lengths.zip(self.rows.needed_bytes()).find(|(found, needed)| found < needed);
            if !frame.is_corrupt && shortfall.is_none() {
                return Ok(frame);
            }
            *has_skipped = true;
            bad_frames = bad_frames.saturating_add(1);
            if bad_frames == BAD_FRAMES_WORTH_A_WARNING {
                let fault = match shortfall.filter(|_| !frame.is_corrupt) {
                    Some((found, needed)) => format!("of {found} bytes instead of {needed}"),
                    None => "marked as corrupt".to_owned(),
                };
                gst::element_imp_warning!(
                    element,
                    gst::ResourceError::Read,
                    (
                        "Device \"{}\" sent {bad_frames} bad frames in a row, the last {fault}; \
                         check its signal and its link",
                        self.path
                    )
                );
            }
        }
    }

    /// Lends the driver's memory, or else copies the frame.
    fn buffer_of(
        &mut self,
        element: &impl ElementImpl,
        frame: Frame,
    ) -> Result<gst::Buffer, gst::FlowError> {
        if frame.can_be_kept && self.rows.are_as_stated(&frame.payloads) {
            let lend = |(mut payload, bytes): (Payload, usize)| {
                payload.truncate(bytes);
                gst::Memory::from_slice(payload)
            };
            return Ok(frame.payloads.into_iter().zip(self.rows.bytes()).map(lend).collect());
        }
        let request = Request::new(&self.caps, self.rows.stated.frame_bytes());
        let mut copy = self.copies.acquire(element, &request)?;
        let mut map = copy.make_mut().map_writable().map_err(|_| gst::FlowError::Error)?;
        self.rows.read(&frame.payloads, &mut map);
        drop(map);
        Ok(copy)
    }
}

fn is_paused(element: &impl ElementImpl) -> bool {
    // A live source starts to capture before its change to playing is complete.
    let (_, current, pending) = element.obj().state(gst::ClockTime::ZERO);
    current != gst::State::Playing && pending != gst::State::Playing
}

/// When the frame was captured. Going by its age works whichever clock the pipeline has.
fn running_time(element: &impl ElementImpl, frame: &Frame) -> Option<gst::ClockTime> {
    let estimate = || {
        let age = frame.age().try_into().ok()?;
        Some(element.obj().current_running_time()?.saturating_sub(age))
    };
    // A thread that is held up between the two clocks finds a time that is late by as much.
    estimate().min(estimate())
}
