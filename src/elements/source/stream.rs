//! Turns captured frames into timed buffers.

use std::sync::Arc;
use std::time::Duration;

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst_video::prelude::VideoBufferExt;

use crate::caps;
use crate::device::{Capture, Cause, Device, DeviceError, Frame};
use crate::elements::endpoint::flow_error;
use crate::elements::pool::{PrivatePool, Request};
use crate::format::Geometry;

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
    geometry: Geometry,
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
        geometry: Geometry,
    ) -> Result<Self, DeviceError> {
        Ok(Self {
            frame_duration: caps::rate_of(&caps).and_then(|rate| caps::time_of_frame(rate, 1)),
            caps,
            path: device.path().to_owned(),
            geometry,
            capture: Capture::new(device, geometry.needed_bytes())?,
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
        let mut skipped = 0;
        let (frame, time) = loop {
            let frame = self.next_good_frame(element, &mut skipped)?;
            let time = running_time(element, &frame);
            // Frames that waited out a pause would take time backwards.
            let last_time = self.last.and_then(|last| last.time);
            if time.opt_lt(last_time) != Some(true) || skipped >= self.capture.buffer_count() as u32
            {
                break (frame, time);
            }
            skipped += 1;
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
        if skipped > 0 || !follows_last || has_lost_frames {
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
        skipped: &mut u32,
    ) -> Result<Frame, Stop> {
        loop {
            let frame = self.capture.next_frame().map_err(|error| match error.cause {
                Cause::SourceChanged => Stop::SourceChanged,
                _ => Stop::Flow(flow_error(element, error)),
            })?;
            let (found, needed) = (frame.as_ref().len(), self.geometry.needed_bytes());
            if !frame.is_corrupt && found >= needed {
                return Ok(frame);
            }
            *skipped = skipped.saturating_add(1);
            if *skipped == BAD_FRAMES_WORTH_A_WARNING {
                let fault = if frame.is_corrupt {
                    "marked as corrupt".to_owned()
                } else {
                    format!("of {found} bytes instead of {needed}")
                };
                gst::element_imp_warning!(
                    element,
                    gst::ResourceError::Read,
                    (
                        "Device \"{}\" sent {skipped} bad frames in a row, the last {fault}; \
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
        mut frame: Frame,
    ) -> Result<gst::Buffer, gst::FlowError> {
        let frame_bytes = self.geometry.frame_bytes();
        frame.truncate(frame_bytes);
        if frame.can_be_kept {
            return Ok(gst::Buffer::from_slice(frame));
        }
        let mut copy = self.copies.acquire(element, &Request::new(&self.caps, frame_bytes))?;
        copy.make_mut().copy_from_slice(0, frame.as_ref()).map_err(|_| gst::FlowError::Error)?;
        copy.make_mut().set_size(frame.as_ref().len());
        Ok(copy)
    }
}

/// When the frame was captured. Going by its age works whichever clock the pipeline has.
fn running_time(element: &impl ElementImpl, frame: &Frame) -> Option<gst::ClockTime> {
    let now = element.obj().current_running_time()?;
    Some(now.saturating_sub(frame.age.unwrap_or_default().try_into().ok()?))
}
