//! The kernel's structs. Where we use just one member of a union and that gives the same layout, the
//! member stands in for the union.

use std::ffi::c_long;

use super::constants::VIDEO_MAX_PLANES;
use super::declare::structs;
use crate::device::ioctl::{KernelStruct, PointerFree, Timed};

structs! {
    struct v4l2_fract { numerator: u32, denominator: u32 }
    struct v4l2_rect { left: i32, top: i32, width: u32, height: u32 }
    struct v4l2_capability {
        driver: [u8; 16], card: [u8; 32], bus_info: [u8; 32], version: u32, capabilities: u32,
        device_caps: u32, _reserved: [u32; 3],
    }

    // Formats

    struct v4l2_fmtdesc {
        index: u32, type_: u32, flags: u32, description: [u8; 32], pixelformat: u32,
        mbus_code: u32, _reserved: [u32; 3],
    }
    struct v4l2_format { type_: u32, fmt: FormatOfType }
    /// In C, this has a member with pointers in it, which sets its alignment.
    union FormatOfType {
        pix: v4l2_pix_format, pix_mp: v4l2_pix_format_mplane, meta: v4l2_meta_format,
        raw_data: [u8; 200], _alignment: usize,
    }
    struct v4l2_pix_format {
        width: u32, height: u32, pixelformat: u32, field: u32, bytesperline: u32, sizeimage: u32,
        colorspace: u32, priv_: u32, flags: u32, ycbcr_enc: u32, quantization: u32, xfer_func: u32,
    }
    struct v4l2_pix_format_mplane {
        width: u32, height: u32, pixelformat: u32, field: u32, colorspace: u32,
        plane_fmt: [v4l2_plane_pix_format; VIDEO_MAX_PLANES], num_planes: u8, flags: u8,
        ycbcr_enc: u8, quantization: u8, xfer_func: u8, _reserved: [u8; 7],
    }
    struct v4l2_plane_pix_format { sizeimage: u32, bytesperline: u32, _reserved: [u16; 6] }
    struct v4l2_meta_format { dataformat: u32, buffersize: u32 }

    // Frame sizes and intervals

    struct v4l2_frmsizeenum {
        index: u32, pixel_format: u32, type_: u32, anonymous: Sizes, _reserved: [u32; 2],
    }
    union Sizes { discrete: v4l2_frmsize_discrete, stepwise: v4l2_frmsize_stepwise }
    struct v4l2_frmsize_discrete { width: u32, height: u32 }
    struct v4l2_frmsize_stepwise {
        min_width: u32, max_width: u32, step_width: u32, min_height: u32, max_height: u32,
        step_height: u32,
    }
    struct v4l2_frmivalenum {
        index: u32, pixel_format: u32, width: u32, height: u32, type_: u32, anonymous: Intervals,
        _reserved: [u32; 2],
    }
    union Intervals { discrete: v4l2_fract, stepwise: v4l2_frmival_stepwise }
    struct v4l2_frmival_stepwise { min: v4l2_fract, max: v4l2_fract, step: v4l2_fract }
    struct v4l2_streamparm { type_: u32, parm: ParametersOfType }
    union ParametersOfType { capture: v4l2_captureparm, raw_data: [u8; 200] }
    struct v4l2_captureparm {
        capability: u32, capturemode: u32, timeperframe: v4l2_fract, extendedmode: u32,
        readbuffers: u32, _reserved: [u32; 4],
    }

    // Cropping and composing

    struct v4l2_cropcap {
        type_: u32, bounds: v4l2_rect, defrect: v4l2_rect, pixelaspect: v4l2_fract,
    }
    struct v4l2_selection { type_: u32, target: u32, flags: u32, r: v4l2_rect, _reserved: [u32; 9] }

    // Buffers

    struct v4l2_requestbuffers {
        count: u32, type_: u32, memory: u32, capabilities: u32, flags: u8, _reserved: [u8; 3],
    }
    struct v4l2_buffer<Time> {
        index: u32, type_: u32, bytesused: u32, flags: u32, field: u32, timestamp: timeval<Time>,
        timecode: v4l2_timecode, sequence: u32, memory: u32, m: BufferMemory, length: u32,
        _reserved: u32, request_fd: i32,
    }
    union BufferMemory { offset: u32, planes: *mut v4l2_plane }
    struct timeval<Time> { tv_sec: Time, tv_usec: Time }
    struct v4l2_timecode {
        type_: u32, flags: u32, frames: u8, seconds: u8, minutes: u8, hours: u8, userbits: [u8; 4],
    }
    struct v4l2_plane {
        bytesused: u32, length: u32, m: PlaneMemory, data_offset: u32, _reserved: [u32; 11],
    }
    union PlaneMemory { mem_offset: u32, userptr: usize }

    // Controls

    struct v4l2_query_ext_ctrl {
        id: u32, type_: u32, name: [u8; 32], minimum: i64, maximum: i64, step: u64,
        default_value: i64, flags: u32, elem_size: u32, elems: u32, nr_of_dims: u32, dims: [u32; 4],
        _reserved: [u32; 32],
    }
    struct v4l2_querymenu { id: u32, index: u32, name: [u8; 32], _reserved: u32 }
    struct v4l2_ext_controls {
        which: u32, count: u32, error_idx: u32, request_fd: i32, _reserved: u32,
        controls: *mut v4l2_ext_control,
    }
    #[repr(packed)]
    struct v4l2_ext_control { id: u32, size: u32, _reserved: u32, anonymous: ControlNumber }
    union ControlNumber { value: i32, value64: i64 }

    // Digital video signals and events

    struct v4l2_dv_timings { type_: u32, bt: v4l2_bt_timings, _reserved: u32 }
    #[repr(packed)]
    struct v4l2_bt_timings {
        width: u32, height: u32, interlaced: u32, polarities: u32, pixelclock: u64,
        hfrontporch: u32, hsync: u32, hbackporch: u32, vfrontporch: u32, vsync: u32,
        vbackporch: u32, il_vfrontporch: u32, il_vsync: u32, il_vbackporch: u32, standards: u32,
        flags: u32, picture_aspect: v4l2_fract, cea861_vic: u8, hdmi_vic: u8, _reserved: [u8; 46],
    }
    struct v4l2_event_subscription { type_: u32, id: u32, flags: u32, _reserved: [u32; 5] }
    struct v4l2_event<Time> {
        type_: u32, u: [u64; 8], pending: u32, sequence: u32, timestamp: [Time; 2], id: u32,
        _reserved: [u32; 8],
    }

    // Sub-devices

    struct v4l2_subdev_format {
        which: u32, pad: u32, format: v4l2_mbus_framefmt, _reserved: [u32; 8],
    }
    struct v4l2_mbus_framefmt {
        width: u32, height: u32, code: u32, field: u32, colorspace: u32, ycbcr_enc: u16,
        quantization: u16, xfer_func: u16, flags: u16, _reserved: [u16; 10],
    }
    struct v4l2_subdev_mbus_code_enum {
        pad: u32, index: u32, code: u32, which: u32, flags: u32, _reserved: [u32; 7],
    }
    struct v4l2_subdev_frame_size_enum {
        index: u32, pad: u32, code: u32, min_width: u32, max_width: u32, min_height: u32,
        max_height: u32, which: u32, _reserved: [u32; 8],
    }
    struct v4l2_subdev_selection {
        which: u32, pad: u32, target: u32, flags: u32, r: v4l2_rect, _reserved: [u32; 8],
    }
    struct v4l2_subdev_frame_interval { pad: u32, interval: v4l2_fract, _reserved: [u32; 9] }

    // The media controller

    struct media_v2_topology {
        topology_version: u64,
        num_entities: u32, _reserved1: u32, ptr_entities: u64,
        num_interfaces: u32, _reserved2: u32, ptr_interfaces: u64,
        num_pads: u32, _reserved3: u32, ptr_pads: u64,
        num_links: u32, _reserved4: u32, ptr_links: u64,
    }
    struct media_v2_entity {
        id: u32, name: [u8; 64], function: u32, flags: u32, _reserved: [u32; 5],
    }
    struct media_v2_interface {
        id: u32, intf_type: u32, flags: u32, _reserved: [u32; 9], devnode: media_v2_intf_devnode,
        _rest_of_union: [u32; 14],
    }
    struct media_v2_intf_devnode { major: u32, minor: u32 }
    struct media_v2_pad { id: u32, entity_id: u32, flags: u32, index: u32, _reserved: [u32; 4] }
    struct media_v2_link { id: u32, source_id: u32, sink_id: u32, flags: u32, _reserved: [u32; 6] }
    struct media_pad_desc { entity: u32, index: u16, flags: u32, _reserved: [u32; 2] }
    struct media_link_desc {
        source: media_pad_desc, sink: media_pad_desc, flags: u32, _reserved: [u32; 2],
    }
}

macro_rules! pointer_free {
    ($($name:ty),+) => {
        // SAFETY: the list leaves out the arguments that hold an address: `v4l2_buffer`,
        // `v4l2_ext_controls` and `media_v2_topology`.
        $(unsafe impl PointerFree for $name {})+
    };
}

pointer_free! {
    i32, u64, v4l2_capability, v4l2_fmtdesc, v4l2_format, v4l2_frmsizeenum, v4l2_frmivalenum,
    v4l2_streamparm, v4l2_cropcap, v4l2_selection, v4l2_requestbuffers, v4l2_query_ext_ctrl,
    v4l2_querymenu, v4l2_dv_timings, v4l2_event_subscription, v4l2_event, v4l2_subdev_format,
    v4l2_subdev_mbus_code_enum, v4l2_subdev_frame_size_enum, v4l2_subdev_selection,
    v4l2_subdev_frame_interval, media_link_desc
}

impl<Time> v4l2_buffer<Time> {
    fn map_time<Other>(self, convert: impl Fn(Time) -> Other) -> v4l2_buffer<Other> {
        let timeval { tv_sec, tv_usec } = self.timestamp;
        v4l2_buffer {
            index: self.index,
            type_: self.type_,
            bytesused: self.bytesused,
            flags: self.flags,
            field: self.field,
            timestamp: timeval { tv_sec: convert(tv_sec), tv_usec: convert(tv_usec) },
            timecode: self.timecode,
            sequence: self.sequence,
            memory: self.memory,
            m: self.m,
            length: self.length,
            _reserved: self._reserved,
            request_fd: self.request_fd,
        }
    }
}

impl<Time> v4l2_event<Time> {
    fn map_time<Other>(self, convert: impl Fn(Time) -> Other) -> v4l2_event<Other> {
        let Self { type_, u, pending, sequence, timestamp, id, _reserved } = self;
        v4l2_event { type_, u, pending, sequence, timestamp: timestamp.map(convert), id, _reserved }
    }
}

macro_rules! timed {
    ($($name:ident),+) => {$(
        // SAFETY: `map_time` changes only the timestamp.
        unsafe impl Timed for $name {
            type WithLongTime = $name<c_long>;

            fn to_long_time(&self) -> Self::WithLongTime {
                self.map_time(|time| time as c_long)
            }

            fn from_long_time(original: Self::WithLongTime) -> Self {
                original.map_time(i64::from)
            }
        }
    )+};
}

timed!(v4l2_buffer, v4l2_event);
