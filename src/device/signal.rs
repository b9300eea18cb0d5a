//! Follows an input whose signal can change, such as HDMI.
//!
//! A receiver detects a new signal and sends `V4L2_EVENT_SOURCE_CHANGE`, but it stays in its old
//! mode, because the buffers may be too small for the new one. The application has to free them,
//! set the timings that were detected, and start again.

use rustix::io::Errno;
use v4l2_sys_mit as v4l2;

use super::{Device, ioctl};

/// Setting timings can send an event of its own, but a signal that keeps changing must not hold
/// up the stream.
const MOST_ADJUSTMENTS: usize = 3;

impl Device {
    /// Most devices have no such event, and refuse.
    pub(super) fn subscribe_to_source_changes(&self) {
        let mut input = 0;
        let _ = ioctl::G_INPUT.call(self.fd(), &mut input);
        let mut subscription = v4l2::v4l2_event_subscription {
            type_: v4l2::V4L2_EVENT_SOURCE_CHANGE,
            id: input as u32,
            ..ioctl::zeroed()
        };
        let _ = ioctl::SUBSCRIBE_EVENT.call(self.fd(), &mut subscription);
    }

    /// Takes the pending events, and says whether one was a change of source.
    pub(super) fn take_source_change(&self) -> bool {
        let mut has_changed = false;
        loop {
            let mut event: v4l2::v4l2_event = ioctl::zeroed();
            if ioctl::DQEVENT.call(self.fd(), &mut event).is_err() {
                return has_changed;
            }
            has_changed |= event.type_ == v4l2::V4L2_EVENT_SOURCE_CHANGE;
            if event.pending == 0 {
                return has_changed;
            }
        }
    }

    /// False while a receiver has no signal, or one that it cannot lock to.
    pub(super) fn has_signal(&self) -> bool {
        let detected = ioctl::QUERY_DV_TIMINGS.call(self.fd(), &mut ioctl::zeroed());
        !matches!(detected, Err(Errno::NOLINK | Errno::NOLCK | Errno::RANGE))
    }

    /// Sets a receiver to the timings that it detects. The device must have no buffers.
    ///
    /// Returns whether its offers may have changed.
    pub fn lock_to_signal(&self) -> bool {
        let mut has_changed = false;
        for _ in 0..MOST_ADJUSTMENTS {
            has_changed |= self.take_source_change();
            let Some(mut timings) = self.new_timings() else { break };
            if ioctl::S_DV_TIMINGS.call(self.fd(), &mut timings).is_err() {
                break;
            }
            has_changed = true;
        }
        has_changed
    }

    /// The detected timings, unless they are set already: setting them resets the format.
    fn new_timings(&self) -> Option<v4l2::v4l2_dv_timings> {
        let (mut detected, mut current) = (ioctl::zeroed(), ioctl::zeroed());
        ioctl::QUERY_DV_TIMINGS.call(self.fd(), &mut detected).ok()?;
        let is_set = ioctl::G_DV_TIMINGS.call(self.fd(), &mut current).is_ok()
            && raster(current) == raster(detected);
        (!is_set).then_some(detected)
    }
}

/// What tells one signal from another: its picture, its blanking and its pixel clock.
fn raster(timings: v4l2::v4l2_dv_timings) -> ([u32; 3], [u64; 3]) {
    // SAFETY: the member is integers throughout, and the union began as zeros.
    let bt = unsafe { timings.__bindgen_anon_1.bt };
    let sum = |parts: [u32; 3]| parts.into_iter().map(u64::from).sum();
    let horizontal_blanking = sum([bt.hfrontporch, bt.hsync, bt.hbackporch]);
    let vertical_blanking = sum([bt.vfrontporch, bt.vsync, bt.vbackporch]);
    ([bt.width, bt.height, bt.interlaced], [horizontal_blanking, vertical_blanking, bt.pixelclock])
}
