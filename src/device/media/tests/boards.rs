//! The media graphs of real boards just after boot, taken from their drivers. Each has an IMX219.

use super::model::Board;
use crate::device::media::driver::BusFormat;
use crate::device::media::graph::{Entity, EntityId, Link, Pad, Role};
use crate::device::uapi;
use crate::device::{Colorimetry, Mode, SizeRange};

pub const SENSOR: EntityId = 1;
pub const LENS: EntityId = 2;
pub const RECEIVER: EntityId = 3;
pub const NODE: EntityId = 4;
pub const OTHER_NODE: EntityId = 5;
pub const FRONT_END: EntityId = 6;
pub const OTHER_SENSOR: EntityId = 7;
pub const OTHER_RECEIVER: EntityId = 8;
pub const EMBEDDED_NODE: EntityId = 9;
pub const FRONT_END_NODE: EntityId = 10;
pub const CONFIG_NODE: EntityId = 11;

pub const SRGGB10: u32 = 0x300F;
pub const SRGGB16: u32 = 0x3020;
const SGRBG10: u32 = 0x300A;
pub const UYVY: u32 = 0x200F;
pub const YUYV: u32 = 0x2011;
pub const UYVY_2X8: u32 = 0x2006;
pub const YUYV_2X8: u32 = 0x2008;
const SENSOR_DATA: u32 = 0x7002;

const FIXED: u32 = Link::ENABLED | Link::IMMUTABLE;
const DYNAMIC: u32 = uapi::MEDIA_LNK_FL_DYNAMIC;

pub fn pad(entity: EntityId, index: u32) -> Pad {
    Pad { entity, index }
}

pub fn mode(fourcc: &[u8; 4], width: u32, height: u32) -> Mode {
    Mode::example(fourcc, width, height)
}

pub fn format(code: u32, width: u32, height: u32) -> BusFormat {
    BusFormat { code, width, height, field: uapi::V4L2_FIELD_NONE, ..BusFormat::default() }
}

impl Board {
    pub fn add(&mut self, id: EntityId, name: &str, role: Role) {
        self.graph.entities.push(Entity { id, name: name.to_owned(), role });
    }

    pub fn add_sensor(&mut self, id: EntityId, name: &str, lens: Option<EntityId>) {
        self.add(id, name, Role::Sensor { lens });
        self.add_sensor_controls(id);
    }

    pub fn add_node(&mut self, id: EntityId, name: &str, mode: Mode) {
        self.add(id, name, Role::VideoNode);
        self.nodes.insert(id, mode);
    }

    pub fn route(&mut self, sink: Pad, source: Pad, format: BusFormat) {
        self.routes.insert(sink, source);
        self.formats.extend([(sink, format), (source, format)]);
    }

    pub fn link(&mut self, source: Pad, sink: Pad, flags: u32) {
        self.graph.links.push(Link { source, sink, flags });
    }

    pub fn link_into(&mut self, source: Pad, entity: EntityId) -> &mut Link {
        let mut links = self.graph.links.iter_mut();
        links.find(|link| (link.source, link.sink.entity) == (source, entity)).unwrap()
    }
}

/// A Raspberry Pi Zero to 4 with Raspberry Pi OS's `bcm2835-unicam.c`. The sensor is linked
/// directly to the video node, which boots in limited-range YUV.
pub fn unicam() -> Board {
    let mut board = Board { driver: "unicam", ..Board::default() };
    board.add_sensor(SENSOR, "imx219 10-0010", Some(LENS));
    board.add(LENS, "ak7375 10-000c", Role::Other);
    board.add_control(LENS, uapi::V4L2_CID_FOCUS_ABSOLUTE, "focus_absolute", 4095);
    let colorimetry = Colorimetry {
        colorspace: uapi::V4L2_COLORSPACE_SRGB,
        transfer: uapi::V4L2_XFER_FUNC_SRGB,
        quantization: uapi::V4L2_QUANTIZATION_LIM_RANGE,
        encoding: uapi::V4L2_YCBCR_ENC_601,
    };
    board.add_node(NODE, "unicam-image", Mode { colorimetry, ..mode(b"YUYV", 640, 480) });
    board.link(pad(SENSOR, 0), pad(NODE, 0), FIXED);
    board.unlisted_codes = vec![UYVY, YUYV];
    board.fourccs = vec![
        (UYVY_2X8, b"UYVY"),
        (YUYV_2X8, b"YUYV"),
        (UYVY, b"UYVY"),
        (YUYV, b"YUYV"),
        (SRGGB10, b"pRAA"),
        (SRGGB10, b"RG10"),
        (SGRBG10, b"pgAA"),
        (SGRBG10, b"BA10"),
        (0x3014, b"RGGB"),
        (0x3002, b"GRBG"),
        (0x3012, b"pRCC"),
    ];
    board
}

/// The board of [`unicam`] with a sensor that also sends embedded data, as the IMX708 and IMX477
/// do.
pub fn unicam_with_embedded_data() -> Board {
    let mut board = unicam();
    board.formats.insert(pad(SENSOR, 1), format(SENSOR_DATA, 28800, 1));
    board.add(EMBEDDED_NODE, "unicam-embedded", Role::VideoNode);
    board.link(pad(SENSOR, 1), pad(EMBEDDED_NODE, 0), FIXED);
    board
}

/// Replaces the sensor of `board` with one that sends YUV in the bus codes `codes`, as the OV5640
/// does.
pub fn with_yuv_sensor(board: Board, codes: &[u32]) -> Board {
    let mut board = Board { yuv_codes: codes.into(), ..board };
    board.set_sensor(pad(SENSOR, 0), codes[0], (640, 480));
    board
}

/// A Raspberry Pi 5 with Raspberry Pi OS's `rp1_cfe/cfe.c`. Only the sensor's links are enabled,
/// and the second of them carries embedded data. An image channel of the CSI-2 receiver can feed a
/// video node or the ISP's front end.
pub fn rp1_cfe() -> Board {
    let mut board = Board { driver: "rp1-cfe", ..Board::default() };
    board.add_sensor(SENSOR, "imx219 6-0010", None);
    board.formats.insert(pad(SENSOR, 1), format(SENSOR_DATA, 28800, 1));
    board.add(RECEIVER, "csi2", Role::Other);
    board.route(pad(RECEIVER, 0), pad(RECEIVER, 4), format(SRGGB10, 640, 480));
    board.route(pad(RECEIVER, 1), pad(RECEIVER, 5), format(SENSOR_DATA, 16384, 1));
    board.route(pad(RECEIVER, 2), pad(RECEIVER, 6), format(SRGGB10, 640, 480));
    board.add(FRONT_END, "pisp-fe", Role::Other);
    board.route(pad(FRONT_END, 0), pad(FRONT_END, 2), format(SRGGB16, 640, 480));
    board.add_node(NODE, "rp1-cfe-csi2_ch0", mode(b"pRAA", 640, 480));
    board.add(EMBEDDED_NODE, "rp1-cfe-embedded", Role::VideoNode);
    board.add_node(OTHER_NODE, "rp1-cfe-csi2_ch2", mode(b"pRAA", 640, 480));
    board.add_node(FRONT_END_NODE, "rp1-cfe-fe_image0", mode(b"RG16", 640, 480));
    board.add(CONFIG_NODE, "rp1-cfe-fe_config", Role::VideoNode);
    board.link(pad(SENSOR, 1), pad(RECEIVER, 1), FIXED);
    board.link(pad(SENSOR, 0), pad(RECEIVER, 0), FIXED);
    board.link(pad(RECEIVER, 4), pad(NODE, 0), 0);
    board.link(pad(RECEIVER, 4), pad(FRONT_END, 0), 0);
    board.link(pad(RECEIVER, 5), pad(EMBEDDED_NODE, 0), 0);
    board.link(pad(RECEIVER, 6), pad(OTHER_NODE, 0), 0);
    board.link(pad(RECEIVER, 6), pad(FRONT_END, 0), 0);
    board.link(pad(FRONT_END, 2), pad(FRONT_END_NODE, 0), 0);
    board.link(pad(CONFIG_NODE, 0), pad(FRONT_END, 1), 0);
    board.fourccs =
        vec![(SRGGB10, b"pRAA"), (0x3014, b"RGGB"), (SRGGB16, b"RG16"), (SRGGB16, b"PC1R")];
    board
}

/// A model of Intel's IPU6, from `ipu6-isys.c`. Each CSI-2 port has its own video nodes behind
/// disabled links, and only the first of those nodes has a stream routed to it.
pub fn ipu6() -> Board {
    let mut board = Board::default();
    board.add_sensor(SENSOR, "imx219 1-0010", None);
    board.add(RECEIVER, "Intel IPU6 CSI2 0", Role::Other);
    board.route(pad(RECEIVER, 0), pad(RECEIVER, 1), format(SGRBG10, 4096, 3072));
    board.add_node(NODE, "Intel IPU6 ISYS Capture 0", mode(b"BA10", 1920, 1080));
    board.add_node(OTHER_NODE, "Intel IPU6 ISYS Capture 1", mode(b"BA10", 1920, 1080));
    board.link(pad(SENSOR, 0), pad(RECEIVER, 0), FIXED);
    board.link(pad(RECEIVER, 1), pad(NODE, 0), 0);
    board.link(pad(RECEIVER, 2), pad(OTHER_NODE, 0), 0);
    board.fourccs = vec![(SGRBG10, b"BA10"), (SRGGB10, b"RG10"), (SRGGB10, b"pRAA")];
    board
}

/// An IPU6 with two sensors and the first version of its driver, in which any CSI-2 port can feed
/// any video node.
pub fn ipu6_with_shared_nodes() -> Board {
    let mut board = ipu6();
    board.add_sensor(OTHER_SENSOR, "imx219 2-0010", None);
    board.add(OTHER_RECEIVER, "Intel IPU6 CSI2 1", Role::Other);
    board.route(pad(OTHER_RECEIVER, 0), pad(OTHER_RECEIVER, 1), format(SGRBG10, 4096, 3072));
    board.graph.links.clear();
    for (sensor, receiver) in [(SENSOR, RECEIVER), (OTHER_SENSOR, OTHER_RECEIVER)] {
        board.link(pad(sensor, 0), pad(receiver, 0), 0);
        board.link(pad(receiver, 1), pad(NODE, 0), DYNAMIC);
    }
    board
}

/// A board with one receiver and one video node, which lists all of `fourccs` for any bus code.
fn single_port(fourccs: Vec<(u32, &'static [u8; 4])>, link_flags: u32) -> Board {
    let mut board = Board { ignores_codes: true, ..Board::default() };
    board.add_sensor(SENSOR, "imx219 1-0010", None);
    board.add(RECEIVER, "receiver", Role::Other);
    board.route(pad(RECEIVER, 0), pad(RECEIVER, 1), format(SGRBG10, 1936, 1096));
    board.add_node(NODE, "capture", mode(fourccs[0].1, 1936, 1096));
    board.link(pad(SENSOR, 0), pad(RECEIVER, 0), link_flags);
    board.link(pad(RECEIVER, 1), pad(NODE, 0), FIXED);
    Board { fourccs, ..board }
}

/// Intel's IPU3, from `ipu3-cio2-main.c`. The sensor's link is disabled, and each Bayer order has
/// its own pixel format.
pub fn ipu3() -> Board {
    single_port(
        vec![(SGRBG10, b"ip3G"), (0x300E, b"ip3g"), (SRGGB10, b"ip3r"), (0x200A, b"ip3y")],
        0,
    )
}

/// Renesas's CRU, from `rzg2l-video.c`. Each bit depth has one pixel format for all Bayer orders.
pub fn cru() -> Board {
    single_port(
        vec![(UYVY, b"UYVY"), (0x3012, b"CR12"), (SRGGB10, b"CR10"), (0x3014, b"RGGB")],
        FIXED,
    )
}

/// Allwinner's CSI, from `sun6i_csi_capture.c`. It stores packed YUV only in the order that the
/// sensor sends, and can split any YUV into planes.
pub fn sun6i() -> Board {
    let planar = [(UYVY_2X8, b"NV12"), (YUYV_2X8, b"NV12")];
    let exact = [(0x3001, b"BA81"), (SRGGB10, b"RG10"), (YUYV_2X8, b"YUYV"), (UYVY_2X8, b"UYVY")];
    Board { driver: "sun6i-csi", ..single_port([&exact[..], &planar].concat(), FIXED) }
}

/// Gives the video nodes of `board` a scaler, as some Renesas R-Car nodes have in `rcar-v4l2.c`.
pub fn with_scaling_node(board: Board) -> Board {
    Board { node_sizes: Some(SizeRange::between((8, 8), (4096, 4096))), ..board }
}
