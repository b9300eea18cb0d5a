//! Times come from a frame's place in the stream, so they do not drift and survive a seek.

use gst::prelude::*;

use super::framing::Framing;
use crate::caps;

#[derive(Default)]
pub struct Timeline {
    /// Where the framing took effect. Frames are counted from there.
    origin: Position,
    /// The end of the last frame.
    reached: Position,
    pub last_start: Option<gst::ClockTime>,
}

#[derive(Clone, Copy, Default)]
struct Position {
    offset: u64,
    time: gst::ClockTime,
}

impl Timeline {
    /// Counts frames anew from the end of the last one.
    pub fn change_framing(&mut self) {
        self.origin = self.reached;
    }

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
