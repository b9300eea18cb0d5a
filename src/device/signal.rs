//! Follows a digital video input whose signal can change, such as HDMI.
//!
//! When a receiver detects a new signal it sends `V4L2_EVENT_SOURCE_CHANGE`, but it stays in its
//! old mode, because the buffers may be too small for the new one. The application has to free the
//! buffers, set the detected timings, and start streaming again.

use rustix::io::Errno;

use super::ioctl;
use super::log::{Outcome, log};
use super::node::VideoNode;
use super::uapi;

/// The most times that a digital video receiver is set to its detected timings before streaming
/// starts. Setting them can cause another source change, and without a limit an unstable signal
/// would hold up the stream forever.
const MAX_TIMING_ATTEMPTS: usize = 3;

/// Subscribes to the source change events of the video node's current input. Most devices have no
/// such event, and for them this does nothing.
pub fn subscribe_to_source_changes(node: &VideoNode) {
    let mut input = 0;
    let _ = uapi::VIDIOC_G_INPUT.call(node, &mut input);
    let mut subscription = uapi::v4l2_event_subscription {
        type_: uapi::V4L2_EVENT_SOURCE_CHANGE,
        id: input as u32,
        ..ioctl::zeroed()
    };
    if uapi::VIDIOC_SUBSCRIBE_EVENT.call(node, &mut subscription).is_ok() {
        log!(Debug, "{node}: VIDIOC_SUBSCRIBE_EVENT for source changes of input {input}");
    }
}

/// Dequeues all pending V4L2 events, and returns whether one of them was a source change.
pub fn take_source_change(node: &VideoNode) -> bool {
    let mut has_changed = false;
    loop {
        let mut event: uapi::v4l2_event = ioctl::zeroed();
        if uapi::VIDIOC_DQEVENT.call(node, &mut event).is_err() {
            return has_changed;
        }
        if event.type_ == uapi::V4L2_EVENT_SOURCE_CHANGE {
            log!(Debug, "{node}: the driver reports a source change");
            has_changed = true;
        }
        if event.pending == 0 {
            return has_changed;
        }
    }
}

/// Returns false if the video node is a digital video receiver, such as an HDMI input, that has no
/// signal, or cannot lock to its signal.
pub fn has_signal(node: &VideoNode) -> bool {
    let detected = uapi::VIDIOC_QUERY_DV_TIMINGS.call(node, &mut ioctl::zeroed());
    !matches!(detected, Err(Errno::NOLINK | Errno::NOLCK | Errno::RANGE))
}

/// Sets a digital video receiver, such as an HDMI input, to the timings that it detects. The video
/// node must have no buffers. Returns whether the source or the timings have changed.
pub fn set_detected_timings(node: &VideoNode) -> bool {
    let mut has_changed = false;
    for _ in 0..MAX_TIMING_ATTEMPTS {
        has_changed |= take_source_change(node);
        let Some(mut timings) = new_timings(node) else { break };
        let result = uapi::VIDIOC_S_DV_TIMINGS.call(node, &mut timings);
        log!(Debug, "{node}: VIDIOC_S_DV_TIMINGS {:?}: {}", Raster::of(timings), Outcome(&result));
        if result.is_err() {
            break;
        }
        has_changed = true;
    }
    has_changed
}

/// Returns the timings that a digital video receiver detects, or `None` if there are none or they
/// are set already. Setting the same timings again must be avoided, because that resets the node's
/// format.
fn new_timings(node: &VideoNode) -> Option<uapi::v4l2_dv_timings> {
    let (mut detected, mut current) = (ioctl::zeroed(), ioctl::zeroed());
    uapi::VIDIOC_QUERY_DV_TIMINGS.call(node, &mut detected).ok()?;
    let is_set = uapi::VIDIOC_G_DV_TIMINGS.call(node, &mut current).is_ok()
        && Raster::of(current) == Raster::of(detected);
    (!is_set).then_some(detected)
}

/// The parts of a digital video receiver's timings that distinguish one signal from another.
#[derive(Debug, PartialEq, Eq)]
struct Raster {
    width: u32,
    height: u32,
    is_interlaced: bool,
    horizontal_blanking: u64,
    vertical_blanking: u64,
    pixel_clock: u64,
}

impl Raster {
    fn of(uapi::v4l2_dv_timings { bt, .. }: uapi::v4l2_dv_timings) -> Self {
        let sum = |parts: [u32; 3]| parts.into_iter().map(u64::from).sum();
        Self {
            width: bt.width,
            height: bt.height,
            is_interlaced: bt.interlaced != 0,
            horizontal_blanking: sum([bt.hfrontporch, bt.hsync, bt.hbackporch]),
            vertical_blanking: sum([bt.vfrontporch, bt.vsync, bt.vbackporch]),
            pixel_clock: bt.pixelclock,
        }
    }
}
