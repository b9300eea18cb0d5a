//! A video node's selection rectangles, with which it crops and scales.
//!
//! One rectangle is the part of the buffer that the device uses: `compose` for capture, and `crop`
//! for output. A driver must shrink that rectangle to fit a smaller frame, but need not enlarge it
//! for a larger frame, which would leave the picture in one corner.

use rustix::io::Errno;

use super::ioctl;
use super::log::{Outcome, log};
use super::mode::{Direction, Mode};
use super::node::VideoNode;
use super::uapi;

/// Returns whether the video node's rectangle within the buffer (`compose` for capture, `crop` for
/// output) covers the whole of a frame in `mode`, or `None` if the node has no such rectangle.
pub fn covers_frame(node: &VideoNode, mode: Mode) -> Option<bool> {
    let rectangle = get(node, buffer_target(node))?;
    Some(rectangle.width >= mode.width && rectangle.height >= mode.height)
}

/// Sets the video node's rectangle within the buffer (`compose` for capture, `crop` for output) to
/// the whole frame of the given mode. The driver may refuse, or choose a smaller rectangle.
pub fn cover_frame(node: &VideoNode, Mode { width, height, .. }: Mode) {
    let rectangle = uapi::v4l2_rect { left: 0, top: 0, width, height };
    let result =
        uapi::VIDIOC_S_SELECTION.call(node, &mut request(node, buffer_target(node), rectangle));
    log!(Debug, "{node}: VIDIOC_S_SELECTION to the whole {width}x{height}: {}", Outcome(&result));
}

/// Returns whether a capture node can crop or scale the frames that it receives.
///
/// Every node lists or accepts many sizes, but only one that resizes has selection rectangles that
/// can be set. Being able to read the rectangles proves nothing: imx7-media-csi has read-only ones.
pub fn can_resize(node: &VideoNode) -> bool {
    let Some(current) =
        get(node, uapi::V4L2_SEL_TGT_CROP).or_else(|| get(node, uapi::V4L2_SEL_TGT_COMPOSE))
    else {
        return false;
    };
    // The bounds are read-only, so this changes nothing. A driver that can set selections refuses
    // with EINVAL, and one that cannot refuses with ENOTTY.
    let mut probe = request(node, uapi::V4L2_SEL_TGT_CROP_BOUNDS, current);
    uapi::VIDIOC_S_SELECTION.call(node, &mut probe) != Err(Errno::NOTTY)
}

/// Returns the pixel aspect ratio of frames captured in `mode`, as a width and a height that are
/// not reduced to lowest terms. Returns `None` if the pixels are square, or the driver does not
/// say.
pub fn pixel_aspect_ratio(node: &VideoNode, mode: Mode) -> Option<(u64, u64)> {
    let mut answer = uapi::v4l2_cropcap { type_: node.buffer_type(), ..ioctl::zeroed() };
    uapi::VIDIOC_CROPCAP.call(node, &mut answer).ok()?;
    // V4L2 gives the ratio as height over width, and for pixels that have not been scaled.
    let uapi::v4l2_fract { numerator: height, denominator: width } = answer.pixelaspect;
    let input = get(node, uapi::V4L2_SEL_TGT_CROP).unwrap_or(answer.defrect);
    let (output_width, output_height) =
        get(node, uapi::V4L2_SEL_TGT_COMPOSE).map_or(mode.size(), |area| (area.width, area.height));
    let product = |factors: [u32; 3]| {
        let product =
            factors.into_iter().try_fold(1u64, |all, factor| all.checked_mul(factor.into()));
        product.filter(|&product| product != 0 && width != height)
    };
    product([width, input.width, output_height]).zip(product([height, input.height, output_width]))
}

/// Returns the V4L2 selection target that describes the part of the buffer that the video node
/// uses: `compose` for capture, and `crop` for output.
fn buffer_target(node: &VideoNode) -> u32 {
    match node.direction {
        Direction::Capture => uapi::V4L2_SEL_TGT_COMPOSE,
        Direction::Output => uapi::V4L2_SEL_TGT_CROP,
    }
}

fn get(node: &VideoNode, target: u32) -> Option<uapi::v4l2_rect> {
    let mut selection =
        uapi::v4l2_selection { type_: node.buffer_type(), target, ..ioctl::zeroed() };
    uapi::VIDIOC_G_SELECTION.call(node, &mut selection).ok().map(|()| selection.r)
}

fn request(node: &VideoNode, target: u32, rectangle: uapi::v4l2_rect) -> uapi::v4l2_selection {
    uapi::v4l2_selection { type_: node.buffer_type(), target, r: rectangle, ..ioctl::zeroed() }
}
