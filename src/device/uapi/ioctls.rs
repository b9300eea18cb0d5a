//! The kernel's ioctls, each tied to the type of its argument.

use std::ffi::c_int;

use super::declare::ioctls;
use super::structs::*;
use crate::device::ioctl::{Request, TimedRequest};

const VIDEO: u8 = b'V';
const MEDIA: u8 = b'|';

ioctls! {
    VIDIOC_QUERYCAP: Request<v4l2_capability> = read(VIDEO, 0);
    VIDIOC_ENUM_FMT: Request<v4l2_fmtdesc> = read_write(VIDEO, 2);
    VIDIOC_G_FMT: Request<v4l2_format> = read_write(VIDEO, 4);
    VIDIOC_S_FMT: Request<v4l2_format> = read_write(VIDEO, 5);
    VIDIOC_REQBUFS: Request<v4l2_requestbuffers> = read_write(VIDEO, 8);
    VIDIOC_QUERYBUF: TimedRequest<v4l2_buffer> = read_write(VIDEO, 9);
    VIDIOC_QBUF: TimedRequest<v4l2_buffer> = read_write(VIDEO, 15);
    VIDIOC_DQBUF: TimedRequest<v4l2_buffer> = read_write(VIDEO, 17);
    VIDIOC_STREAMON: Request<c_int> = write(VIDEO, 18);
    VIDIOC_STREAMOFF: Request<c_int> = write(VIDEO, 19);
    VIDIOC_G_PARM: Request<v4l2_streamparm> = read_write(VIDEO, 21);
    VIDIOC_S_PARM: Request<v4l2_streamparm> = read_write(VIDEO, 22);
    VIDIOC_G_STD: Request<u64> = read(VIDEO, 23);
    VIDIOC_QUERYMENU: Request<v4l2_querymenu> = read_write(VIDEO, 37);
    VIDIOC_G_INPUT: Request<c_int> = read(VIDEO, 38);
    VIDIOC_CROPCAP: Request<v4l2_cropcap> = read_write(VIDEO, 58);
    VIDIOC_TRY_FMT: Request<v4l2_format> = read_write(VIDEO, 64);
    VIDIOC_G_EXT_CTRLS: Request<v4l2_ext_controls> = read_write(VIDEO, 71);
    VIDIOC_S_EXT_CTRLS: Request<v4l2_ext_controls> = read_write(VIDEO, 72);
    VIDIOC_ENUM_FRAMESIZES: Request<v4l2_frmsizeenum> = read_write(VIDEO, 74);
    VIDIOC_ENUM_FRAMEINTERVALS: Request<v4l2_frmivalenum> = read_write(VIDEO, 75);
    VIDIOC_S_DV_TIMINGS: Request<v4l2_dv_timings> = read_write(VIDEO, 87);
    VIDIOC_G_DV_TIMINGS: Request<v4l2_dv_timings> = read_write(VIDEO, 88);
    VIDIOC_DQEVENT: TimedRequest<v4l2_event> = read(VIDEO, 89);
    VIDIOC_SUBSCRIBE_EVENT: Request<v4l2_event_subscription> = write(VIDEO, 90);
    VIDIOC_G_SELECTION: Request<v4l2_selection> = read_write(VIDEO, 94);
    VIDIOC_S_SELECTION: Request<v4l2_selection> = read_write(VIDEO, 95);
    VIDIOC_QUERY_DV_TIMINGS: Request<v4l2_dv_timings> = read(VIDEO, 99);
    VIDIOC_QUERY_EXT_CTRL: Request<v4l2_query_ext_ctrl> = read_write(VIDEO, 103);

    VIDIOC_SUBDEV_ENUM_MBUS_CODE: Request<v4l2_subdev_mbus_code_enum> = read_write(VIDEO, 2);
    VIDIOC_SUBDEV_G_FMT: Request<v4l2_subdev_format> = read_write(VIDEO, 4);
    VIDIOC_SUBDEV_S_FMT: Request<v4l2_subdev_format> = read_write(VIDEO, 5);
    VIDIOC_SUBDEV_G_FRAME_INTERVAL: Request<v4l2_subdev_frame_interval> = read_write(VIDEO, 21);
    VIDIOC_SUBDEV_S_FRAME_INTERVAL: Request<v4l2_subdev_frame_interval> = read_write(VIDEO, 22);
    VIDIOC_SUBDEV_G_SELECTION: Request<v4l2_subdev_selection> = read_write(VIDEO, 61);
    VIDIOC_SUBDEV_S_SELECTION: Request<v4l2_subdev_selection> = read_write(VIDEO, 62);
    VIDIOC_SUBDEV_ENUM_FRAME_SIZE: Request<v4l2_subdev_frame_size_enum> = read_write(VIDEO, 74);

    MEDIA_IOC_SETUP_LINK: Request<media_link_desc> = read_write(MEDIA, 3);
    MEDIA_IOC_G_TOPOLOGY: Request<media_v2_topology> = read_write(MEDIA, 4);
}
