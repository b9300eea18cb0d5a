//! A video node's own frame interval, from `VIDIOC_G_PARM` and `VIDIOC_S_PARM`.

use super::ioctl;
use super::log::{Outcome, log};
use super::mode::{Direction, FrameInterval};
use super::node::VideoNode;
use super::uapi;

/// Returns the video node's frame interval, or `None` if the driver does not report one.
pub fn interval(node: &VideoNode) -> Option<FrameInterval> {
    FrameInterval::from_kernel(get(node)?.timeperframe)
}

/// Requests a frame interval, if the video node lets its interval be set. The driver may choose
/// another interval, so call [`interval`] afterwards to read the result.
pub fn request_interval(node: &VideoNode, wanted: FrameInterval) {
    // v4l2loopback passes its writer's interval on to its readers, but does not set the flag.
    let is_loopback_writer = node.quirks.is_loopback && node.direction == Direction::Output;
    if let Some(current) = get(node)
        && (current.capability & uapi::V4L2_CAP_TIMEPERFRAME != 0 || is_loopback_writer)
    {
        let mut request = uapi::v4l2_streamparm { type_: node.buffer_type(), ..ioctl::zeroed() };
        request.parm.capture =
            uapi::v4l2_captureparm { timeperframe: wanted.to_kernel(), ..current };
        let result = uapi::VIDIOC_S_PARM.call(node, &mut request);
        log!(Debug, "{node}: VIDIOC_S_PARM interval {wanted}: {}", Outcome(&result));
    }
}

/// Reads the video node's streaming parameters. `v4l2_outputparm` has the same layout as
/// `v4l2_captureparm`, so one type serves both directions.
fn get(node: &VideoNode) -> Option<uapi::v4l2_captureparm> {
    let mut answer = uapi::v4l2_streamparm { type_: node.buffer_type(), ..ioctl::zeroed() };
    uapi::VIDIOC_G_PARM.call(node, &mut answer).ok()?;
    // SAFETY: the union member consists of integers, and the union was zeroed at first.
    Some(unsafe { answer.parm.capture })
}
