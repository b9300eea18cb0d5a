//! Timestamps frames by their byte position, so that the times do not drift and stay right after a
//! seek.

use gst::prelude::*;

use super::framing::Framing;
use crate::caps;

#[derive(Default)]
pub struct Timeline {
    /// The point in the stream where the current frame size and rate took effect, from which frames
    /// are counted.
    origin: Position,
    /// The end of the most recent frame.
    reached: Position,
    /// The timestamp of the most recent frame.
    pub last_start: Option<gst::ClockTime>,
}

#[derive(Clone, Copy, Default)]
struct Position {
    offset: u64,
    time: gst::ClockTime,
}

impl Timeline {
    /// Restarts the frame count at the end of the most recent frame, because the frame size or rate
    /// is about to change.
    pub fn change_framing(&mut self) {
        self.origin = self.reached;
    }

    /// Sets the timestamps, duration and frame number of the frame that starts at byte `offset`.
    pub fn stamp(&mut self, framing: &Framing, offset: u64, buffer: &mut gst::BufferRef) {
        if offset < self.origin.offset {
            self.origin = Position::default();
        }
        let number = (offset - self.origin.offset.max(framing.offset)) / framing.period as u64;
        let time_of =
            |number: u64| caps::time_of_frame(framing.rate, number)?.checked_add(self.origin.time);
        let (start, end) = (time_of(number), time_of(number + 1));
        buffer.set_pts(start);
        buffer.set_dts(start);
        buffer.set_duration(end.opt_sub(start));
        buffer.set_offset(number);
        buffer.set_offset_end(number + 1);
        buffer.unset_flags(gst::BufferFlags::DELTA_UNIT);
        self.last_start = start;
        self.reached = Position {
            offset: offset + framing.period as u64,
            time: end.unwrap_or(self.origin.time),
        };
    }
}
