//! The structs and ioctls of `media.h` and `v4l2-subdev.h`, which `v4l2-sys-mit` does not cover.
//!
//! These structs have no pointer-sized or time fields, so their layout is the same on every
//! architecture.

use v4l2_sys_mit::{v4l2_fract, v4l2_rect};

use crate::device::ioctl::{KernelStruct, PointerFree, Request, mark};

pub const SETUP_LINK: Request<LinkDescription> = Request::read_write_in(b'|', 3);
pub const G_TOPOLOGY: Request<Topology> = Request::read_write_in(b'|', 4);
pub const SUBDEV_ENUM_MBUS_CODE: Request<CodeEntry> = Request::read_write(2);
pub const SUBDEV_G_FMT: Request<PadFormat> = Request::read_write(4);
pub const SUBDEV_S_FMT: Request<PadFormat> = Request::read_write(5);
pub const SUBDEV_G_FRAME_INTERVAL: Request<PadInterval> = Request::read_write(21);
pub const SUBDEV_S_FRAME_INTERVAL: Request<PadInterval> = Request::read_write(22);
pub const SUBDEV_G_SELECTION: Request<PadSelection> = Request::read_write(61);
pub const SUBDEV_S_SELECTION: Request<PadSelection> = Request::read_write(62);
pub const SUBDEV_ENUM_FRAME_SIZE: Request<SizeEntry> = Request::read_write(74);

pub const ENT_F_IO_V4L: u32 = 0x0001_0001;
pub const ENT_F_CAM_SENSOR: u32 = 0x0002_0001;
pub const ENT_F_LENS: u32 = 0x0002_0003;
pub const LNK_FL_LINK_TYPE: u32 = 0xF << 28;
pub const LNK_FL_DATA_LINK: u32 = 0 << 28;
pub const LNK_FL_INTERFACE_LINK: u32 = 1 << 28;
pub const LNK_FL_ANCILLARY_LINK: u32 = 2 << 28;
pub const FORMAT_TRY: u32 = 0;
pub const FORMAT_ACTIVE: u32 = 1;

/// Declares C structs. The number in brackets is the struct's size in the kernel's header, which is
/// checked at compile time.
macro_rules! kernel_structs {
    ($($(#[$doc:meta])* $name:ident[$size:literal] { $($field:ident: $type:ty),+ $(,)? })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        #[repr(C)]
        pub struct $name { $(pub $field: $type),+ }

        const _: () = assert!(size_of::<$name>() == $size);
        // SAFETY: every struct that is declared with this macro consists of integers.
        unsafe impl KernelStruct for $name {}
    )+};
}

kernel_structs! {
    /// The kernel's `struct media_v2_topology`, which gives the arrays that describe a media graph.
    Topology[72] { version: u64, entities: Array, interfaces: Array, pads: Array, links: Array }
    /// The length and the address of one of the four arrays in `media_v2_topology`
    Array[16] { length: u32, reserved: u32, address: u64 }
    /// The kernel's `struct media_v2_entity`, which describes an entity of a media graph.
    Entity[96] { id: u32, name: [u8; 64], function: u32, flags: u32, reserved: [u32; 5] }
    /// The kernel's `struct media_v2_interface`, which describes a device file of a media graph.
    Interface[112] {
        id: u32, kind: u32, flags: u32, reserved: [u32; 9], major: u32, minor: u32, raw: [u32; 14],
    }
    /// The kernel's `struct media_v2_pad`, which describes a pad of a media graph.
    Pad[32] { id: u32, entity_id: u32, flags: u32, index: u32, reserved: [u32; 4] }
    /// The kernel's `struct media_v2_link`, which describes a link of a media graph.
    Link[40] { id: u32, source_id: u32, sink_id: u32, flags: u32, reserved: [u32; 6] }
    /// The kernel's `struct media_pad_desc`, which names the pad at one end of a link.
    PadDescription[20] { entity: u32, index: u16, flags: u32, reserved: [u32; 2] }
    /// The kernel's `struct media_link_desc`, with which a link is enabled or disabled.
    LinkDescription[52] {
        source: PadDescription, sink: PadDescription, flags: u32, reserved: [u32; 2],
    }
    /// The kernel's `struct v4l2_subdev_format`, which holds the format of a sub-device's pad. The
    /// fields of its nested `v4l2_mbus_framefmt` are declared inline.
    PadFormat[88] {
        which: u32, pad: u32, width: u32, height: u32, code: u32, field: u32, colorspace: u32,
        ycbcr_enc: u16, quantization: u16, xfer_func: u16, flags: u16, reserved: [u32; 13],
    }
    /// The kernel's `struct v4l2_subdev_mbus_code_enum`: one media bus code that a pad supports.
    CodeEntry[48] { pad: u32, index: u32, code: u32, which: u32, flags: u32, reserved: [u32; 7] }
    /// The kernel's `struct v4l2_subdev_frame_size_enum`: one range of sizes that a pad supports.
    SizeEntry[64] {
        index: u32, pad: u32, code: u32, min_width: u32, max_width: u32, min_height: u32,
        max_height: u32, which: u32, reserved: [u32; 8],
    }
    /// The kernel's `struct v4l2_subdev_selection`: a crop or other rectangle of a pad.
    PadSelection[64] {
        which: u32, pad: u32, target: u32, flags: u32, rectangle: v4l2_rect, reserved: [u32; 8],
    }
    /// The kernel's `struct v4l2_subdev_frame_interval`: the frame interval of a pad.
    PadInterval[48] { pad: u32, interval: v4l2_fract, reserved: [u32; 9] }
}

// Of the ioctl arguments in this file, only `Topology` contains addresses.
mark!(PointerFree: LinkDescription, PadFormat, CodeEntry, SizeEntry, PadSelection, PadInterval);
