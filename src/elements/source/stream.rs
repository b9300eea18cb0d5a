//! Turns captured frames into timestamped buffers.

use std::sync::Arc;
use std::time::Duration;

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst_video::prelude::VideoBufferExt;

use super::auto_exposure::{Exposure, ExposureRequest};
use super::output::Output;
use crate::caps;
use crate::device::{Capture, Device, DeviceError, Frame};

/// The frame duration that latency and loss detection assume if the frame rate is unknown. It is
/// never used as the duration of a buffer.
const ASSUMED_FRAME_DURATION: gst::ClockTime = gst::ClockTime::from_mseconds(40);
/// The number of consecutive corrupt or short frames after which a warning is posted.
const BAD_FRAME_WARNING_THRESHOLD: u32 = 10;
/// The longest time, in frame durations, from the capture of one frame until the next buffer is
/// queued, that is not taken to mean a lost frame. The limit is more than 1 because a driver may
/// timestamp a frame at its start.
const MAX_HARMLESS_UNDERRUN_FRAMES: u32 = 2;

/// The time without a frame after which the source posts a warning. It waits for
/// [`STALL_WARNING_FRAMES`] frame durations instead if that is longer.
const STALL_WARNING_TIME: Duration = Duration::from_secs(5);
const STALL_WARNING_FRAMES: u32 = 3;

/// The reason why a stream cannot produce its next buffer.
pub enum Stop {
    /// The device failed, was interrupted or has a new input signal. Nothing has been posted on the
    /// bus.
    Device(DeviceError),
    /// A buffer could not be made. Any error has been posted on the bus.
    Flow(gst::FlowError),
}

/// The minimum and maximum latency of a capture, with which the source answers a latency query.
#[derive(Clone, Copy)]
pub struct Latency {
    pub min: gst::ClockTime,
    pub max: gst::ClockTime,
}

/// A capture in one mode, with the state that is needed to timestamp and flag its frames.
pub struct Stream {
    category: gst::DebugCategory,
    pub output: Output,
    frame_duration: Option<gst::ClockTime>,
    capture: Capture,
    exposure: Exposure,
    has_warned_of_stall: bool,
    last: Option<Delivered>,
}

/// The sequence number and the running time of a frame that was sent downstream.
#[derive(Clone, Copy)]
struct Delivered {
    sequence: u32,
    time: Option<gst::ClockTime>,
}

impl Stream {
    /// Allocates buffers on a device that is already set to the caps of `output`. Streaming starts
    /// when the first buffer is requested. Messages are logged to `category`.
    pub fn new(
        device: Arc<Device>,
        output: Output,
        category: gst::DebugCategory,
    ) -> Result<Self, DeviceError> {
        Ok(Self {
            category,
            frame_duration: caps::rate_of(&output.caps)
                .and_then(|rate| caps::time_of_frame(rate, 1)),
            capture: Capture::new(device, &output.layout.needed_bytes())?,
            output,
            exposure: Exposure::Off,
            has_warned_of_stall: false,
            last: None,
        })
    }

    /// Returns whether the stream has produced at least one buffer.
    pub fn has_delivered(&self) -> bool {
        self.last.is_some()
    }

    /// Returns the latency of the capture. A frame is ready one frame duration after it began, and
    /// can then wait in the driver's queue for as long as the driver has other buffers to fill.
    pub fn latency(&self) -> Latency {
        let frame = self.frame_duration.unwrap_or(ASSUMED_FRAME_DURATION);
        Latency { min: frame, max: frame * self.capture.buffer_count() as u64 }
    }

    /// Returns whether the capture buffers are in CPU-cached memory because the driver honoured a
    /// V4L2 cache hint.
    pub fn is_cached(&self) -> bool {
        self.capture.is_cached()
    }

    /// Waits for the next usable frame, and returns it with its timestamp and flags. The frame is
    /// metered for automatic exposure if `exposure` holds settings for it.
    pub fn next_buffer(
        &mut self,
        element: &impl ElementImpl,
        exposure: Option<ExposureRequest>,
    ) -> Result<gst::Buffer, Stop> {
        let (mut has_skipped, mut stale_frames) = (false, 0);
        let (frame, time) = loop {
            let frame = self.next_good_frame(element, &mut has_skipped)?;
            // Running time stands still during a pause, so a frame from then would be stamped ahead
            // of the clock once playing resumes.
            if !is_paused(element) {
                // A frame that waited in the driver during a pause would make time go backwards.
                let time = running_time(element, &frame);
                let is_stale = time.opt_lt(self.last.and_then(|last| last.time)) == Some(true);
                if !is_stale || stale_frames == self.capture.buffer_count() {
                    break (frame, time);
                }
                stale_frames += 1;
            }
            gst::debug!(
                self.category,
                imp = element,
                "Dropping frame {}, which is from before the end of a pause",
                frame.sequence
            );
            has_skipped = true;
        };

        self.exposure.process(element, self.capture.device(), &self.output, &frame, exposure);

        let sequence = frame.sequence;
        // A difference of 0 is accepted, because some drivers never increment the sequence number.
        let follows_last = self.last.is_some_and(|last| sequence.wrapping_sub(last.sequence) <= 1);
        let frame_duration = Duration::from(self.frame_duration.unwrap_or(ASSUMED_FRAME_DURATION));
        let has_lost_frames = frame.underrun > frame_duration * MAX_HARMLESS_UNDERRUN_FRAMES;
        match self.last.replace(Delivered { sequence, time }) {
            None => gst::info!(
                self.category,
                imp = element,
                "Got the first frame, number {sequence}, at {}",
                time.display()
            ),
            Some(last) if !follows_last || has_lost_frames => gst::debug!(
                self.category,
                imp = element,
                "Frames are missing between {} and {sequence}; the driver had no buffer for {:?}",
                last.sequence,
                frame.underrun
            ),
            Some(_) => gst::log!(
                self.category,
                imp = element,
                "Got frame {sequence} at {}",
                time.display()
            ),
        }

        let mut output = self.output.buffer_of(element, frame).map_err(Stop::Flow)?;
        let buffer = output.make_mut();
        buffer.set_pts(time);
        buffer.set_duration(self.frame_duration);
        buffer.set_offset(sequence.into());
        buffer.set_offset_end(u64::from(sequence) + 1);
        if has_skipped || !follows_last || has_lost_frames {
            buffer.set_flags(gst::BufferFlags::DISCONT);
        }
        if caps::field(&self.output.caps, "field-order") == Some("top-field-first") {
            buffer.set_video_flags(gst_video::VideoBufferFlags::TFF);
        }
        Ok(output)
    }

    /// Waits for the next captured frame, even a corrupt one. The wait has no time limit, since a
    /// triggered camera may be idle for hours. But the first long wait of a stream causes a warning
    /// that names the likely causes.
    fn wait_for_frame(&mut self, element: &impl ElementImpl) -> Result<Frame, DeviceError> {
        let frame_duration = self.frame_duration.map_or(Duration::ZERO, Duration::from);
        let limit = STALL_WARNING_TIME.max(frame_duration * STALL_WARNING_FRAMES);
        let device = Arc::clone(self.capture.device());
        self.capture.next_frame(|waited| {
            if waited >= limit && !std::mem::replace(&mut self.has_warned_of_stall, true) {
                gst::element_imp_warning!(
                    element,
                    gst::ResourceError::Read,
                    (
                        "Device \"{}\" has sent no frame for {} seconds; still waiting. \
                         Likely causes: {}",
                        device.path(),
                        limit.as_secs(),
                        device.stall_causes().join("; ")
                    )
                );
            }
        })
    }

    /// Waits for a frame that is complete and not corrupt. Sets `has_skipped` if any short or
    /// corrupt frames are dropped meanwhile.
    fn next_good_frame(
        &mut self,
        element: &impl ElementImpl,
        has_skipped: &mut bool,
    ) -> Result<Frame, Stop> {
        let mut bad_frames = 0u32;
        loop {
            let frame = self.wait_for_frame(element).map_err(Stop::Device)?;
            let lengths = frame.payloads.iter().map(|payload| payload.as_ref().len());
            let shortfall = lengths
                .zip(self.output.layout.needed_bytes())
                .find(|(found, needed)| found < needed);
            if !frame.is_corrupt && shortfall.is_none() {
                return Ok(frame);
            }
            *has_skipped = true;
            bad_frames = bad_frames.saturating_add(1);
            let fault = match shortfall.filter(|_| !frame.is_corrupt) {
                Some((found, needed)) => format!("of {found} bytes instead of {needed}"),
                None => "marked as corrupt".to_owned(),
            };
            gst::debug!(self.category, imp = element, "Dropping frame {}, {fault}", frame.sequence);
            if bad_frames == BAD_FRAME_WARNING_THRESHOLD {
                gst::element_imp_warning!(
                    element,
                    gst::ResourceError::Read,
                    (
                        "Device \"{}\" sent {bad_frames} bad frames in a row, the last {fault}; \
                         check its signal and its link",
                        self.capture.device().path()
                    )
                );
            }
        }
    }
}

fn is_paused(element: &impl ElementImpl) -> bool {
    // The pending state counts, since a live source captures before its change to PLAYING
    // completes.
    let (_, current, pending) = element.obj().state(gst::ClockTime::ZERO);
    current != gst::State::Playing && pending != gst::State::Playing
}

/// Returns the running time at which `frame` was captured, or `None` if the element has no clock.
/// It is computed from the frame's age, so it is right whichever clock the pipeline uses.
fn running_time(element: &impl ElementImpl, frame: &Frame) -> Option<gst::ClockTime> {
    let estimate = || {
        let age = frame.age().try_into().ok()?;
        Some(element.obj().current_running_time()?.saturating_sub(age))
    };
    // If the thread is preempted between reading the two clocks, the estimate is late by that long.
    // The earlier of two estimates is very unlikely to be affected.
    estimate().min(estimate())
}
