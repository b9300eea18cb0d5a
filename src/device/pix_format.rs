//! Reads, tries and sets a video node's format, on either the single- or the multi-planar API.

use std::os::fd::BorrowedFd;

use rustix::io::Result;

use super::ioctl::{self, Request};
use super::log::log;
use super::mode::{Colorimetry, Direction, FieldOrder, Mode};
use super::node::{DeviceFile, VideoNode};
use super::selection;
use super::uapi;

/// Returns the current mode of a capture device that another element has open as `fd`, or `None`
/// if `fd` is not a V4L2 capture device.
pub fn capture_mode(fd: BorrowedFd) -> Option<Mode> {
    let file = DeviceFile { name: format!("{fd:?}"), fd: fd.try_clone_to_owned().ok()? };
    get(&VideoNode::new(file, Direction::Capture).ok()?).ok()
}

/// Returns the video node's current pixel format, frame size and memory layout.
pub fn get(node: &VideoNode) -> Result<Mode> {
    exchange(&uapi::VIDIOC_G_FMT, node, ioctl::zeroed())
}

/// Returns the mode that the driver would choose if `wanted` were set, and changes nothing. Fails
/// on drivers that lack the optional `VIDIOC_TRY_FMT`.
pub fn try_mode(node: &VideoNode, wanted: Mode) -> Result<Mode> {
    exchange(&uapi::VIDIOC_TRY_FMT, node, to_kernel(node, wanted))
}

/// Requests the mode `wanted` with `VIDIOC_S_FMT`, and returns the mode that the driver chose,
/// which may differ in any field.
///
/// If the node's selection rectangle covered the whole of the old frame, it is enlarged to cover
/// the new frame too.
pub fn set(node: &VideoNode, wanted: Mode) -> Result<Mode> {
    let covers_frame = |mode| selection::covers_frame(node, mode);
    let covered_old_frame = get(node).ok().and_then(covers_frame);
    let mode = exchange(&uapi::VIDIOC_S_FMT, node, to_kernel(node, wanted))
        .inspect_err(|errno| log!(Debug, "{node}: VIDIOC_S_FMT {wanted}: {errno}"))?;
    log!(
        Debug,
        "{node}: VIDIOC_S_FMT {wanted} with strides {:?}: the driver chose {mode}, strides {:?}, \
         {:?}, {:?}",
        &wanted.strides[..wanted.memory_planes.min(wanted.strides.len())],
        &mode.strides[..mode.memory_planes.min(mode.strides.len())],
        mode.field_order,
        mode.colorimetry
    );
    if covered_old_frame == Some(true) && covers_frame(mode) == Some(false) {
        selection::cover_frame(node, mode);
        // Setting a selection may make the driver adjust the format again.
        return get(node);
    }
    Ok(mode)
}

/// Makes the ioctl `request`, which gets, tries or sets a video node's format, with the argument
/// `format`. Returns the driver's answer as a [`Mode`].
fn exchange(
    request: &Request<uapi::v4l2_format>,
    node: &VideoNode,
    mut format: uapi::v4l2_format,
) -> Result<Mode> {
    format.type_ = node.buffer_type();
    request.call(node, &mut format)?;
    // SAFETY: both union members consist of integers, and the union was zeroed at first.
    let (single, multi) = unsafe { (format.fmt.pix, format.fmt.pix_mp) };
    Ok(if node.is_multi_planar {
        Mode {
            fourcc: multi.pixelformat,
            width: multi.width,
            height: multi.height,
            memory_planes: multi.num_planes.max(1).into(),
            strides: std::array::from_fn(|plane| multi.plane_fmt[plane].bytesperline),
            field_order: field_order(node, multi.field),
            colorimetry: Colorimetry {
                colorspace: multi.colorspace,
                transfer: multi.xfer_func.into(),
                quantization: multi.quantization.into(),
                encoding: multi.ycbcr_enc.into(),
            },
            requests_csc: false,
        }
    } else {
        Mode {
            fourcc: single.pixelformat,
            width: single.width,
            height: single.height,
            memory_planes: 1,
            strides: [single.bytesperline, 0, 0],
            field_order: field_order(node, single.field),
            colorimetry: Colorimetry {
                colorspace: single.colorspace,
                transfer: single.xfer_func,
                quantization: single.quantization,
                encoding: single.ycbcr_enc,
            },
            requests_csc: false,
        }
    })
}

fn field_order(node: &VideoNode, field: u32) -> FieldOrder {
    match field {
        // With plain `INTERLACED`, the order depends on the analogue video standard.
        uapi::V4L2_FIELD_INTERLACED => {
            let mut standard = 0;
            let is_ntsc = uapi::VIDIOC_G_STD.call(node, &mut standard).is_ok()
                && standard & uapi::V4L2_STD_NTSC != 0;
            if is_ntsc { FieldOrder::BottomFieldFirst } else { FieldOrder::TopFieldFirst }
        }
        uapi::V4L2_FIELD_INTERLACED_TB => FieldOrder::TopFieldFirst,
        uapi::V4L2_FIELD_INTERLACED_BT => FieldOrder::BottomFieldFirst,
        uapi::V4L2_FIELD_SEQ_TB | uapi::V4L2_FIELD_SEQ_BT | uapi::V4L2_FIELD_ALTERNATE => {
            FieldOrder::SeparateFields
        }
        _ => FieldOrder::Progressive,
    }
}

fn to_kernel(node: &VideoNode, mode: Mode) -> uapi::v4l2_format {
    let mut format: uapi::v4l2_format = ioctl::zeroed();
    let requests_csc = mode.requests_csc && node.direction == Direction::Capture;
    let flags = if requests_csc { uapi::V4L2_PIX_FMT_FLAG_SET_CSC } else { 0 };
    if node.is_multi_planar {
        let mut multi = uapi::v4l2_pix_format_mplane {
            pixelformat: mode.fourcc,
            width: mode.width,
            height: mode.height,
            field: mode.field_order.to_kernel(),
            colorspace: mode.colorimetry.colorspace,
            xfer_func: mode.colorimetry.transfer as u8,
            quantization: mode.colorimetry.quantization as u8,
            ycbcr_enc: mode.colorimetry.encoding as u8,
            num_planes: mode.memory_planes as u8,
            flags,
            ..ioctl::zeroed()
        };
        for (plane, stride) in mode.strides.into_iter().enumerate() {
            multi.plane_fmt[plane].bytesperline = stride;
        }
        format.fmt.pix_mp = multi;
    } else {
        format.fmt.pix = uapi::v4l2_pix_format {
            pixelformat: mode.fourcc,
            width: mode.width,
            height: mode.height,
            bytesperline: mode.strides[0],
            field: mode.field_order.to_kernel(),
            colorspace: mode.colorimetry.colorspace,
            // Without this magic number, the kernel ignores all the fields after `priv`.
            priv_: uapi::V4L2_PIX_FMT_PRIV_MAGIC,
            xfer_func: mode.colorimetry.transfer,
            quantization: mode.colorimetry.quantization,
            ycbcr_enc: mode.colorimetry.encoding,
            flags: flags.into(),
            ..ioctl::zeroed()
        };
    }
    format
}
