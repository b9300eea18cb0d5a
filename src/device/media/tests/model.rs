//! A model of the kernel, for testing with camera drivers that Debian's kernel lacks.
//!
//! It holds a graph, the formats of its pads, and an IMX219 with its controls. The sensor behaves
//! as Raspberry Pi OS's `imx219.c` does. A receiver passes the format of a sink pad on to the
//! source pad that it is routed to.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard};

use rustix::io::{Errno, Result};

use crate::device::controls::{Control, ControlKind, Controls};
use crate::device::media::driver::{BusFormat, Driver};
use crate::device::media::graph::{EntityId, Graph, Link, Pad, Role};
use crate::device::quirks::Quirks;
use crate::device::uapi;
use crate::device::{Colorimetry, FrameInterval, Mode, SizeRange};

/// The sensor's 10-bit and 8-bit Bayer codes. Each row has the code for no flip, for a horizontal
/// flip, for a vertical flip, and for both.
pub const SENSOR_CODES: [[u32; 4]; 2] =
    [[0x300F, 0x300A, 0x300E, 0x3007], [0x3014, 0x3002, 0x3013, 0x3001]];
/// The width, the height, and the default number of lines including the blanking, of each of the
/// modelled sensor's modes.
const SENSOR_MODES: [(u32, u32, i64); 4] =
    [(3280, 2464, 3526), (1920, 1080, 1763), (1640, 1232, 1763), (640, 480, 1763)];
const LINE_LENGTH: i64 = 3448;
const PIXEL_RATE: i64 = 182_400_000;

/// The state of a modelled media device.
#[derive(Default)]
pub struct Board {
    /// The driver name that `VIDIOC_QUERYCAP` would give, which also selects the modelled driver's
    /// conditions for starting to stream.
    pub driver: &'static str,
    pub graph: Graph,
    /// The format of each media graph pad. A pad that no stream is routed through has no format,
    /// and no entry.
    pub formats: HashMap<Pad, BusFormat>,
    /// For each sink pad, the source pad of the same entity that it is routed to.
    pub routes: HashMap<Pad, Pad>,
    pub nodes: HashMap<EntityId, Mode>,
    /// Each bus code that the video nodes accept, with a pixel format in which they can store it.
    pub fourccs: Vec<(u32, &'static [u8; 4])>,
    /// The bus codes that the video nodes accept, but for which they list no pixel format.
    pub unlisted_codes: Vec<u32>,
    /// The sensor's bus codes, if it sends YUV instead of the IMX219's Bayer formats.
    pub yuv_codes: Vec<u32>,
    /// The video nodes that this or another program has opened.
    pub open_nodes: HashSet<EntityId>,
    /// The video nodes that are streaming already.
    pub streaming_nodes: HashSet<EntityId>,
    /// Whether the modelled video nodes list all their pixel formats for any bus code.
    pub ignores_codes: bool,
    /// The sizes to which the video nodes can scale, if they have a scaler.
    pub node_sizes: Option<SizeRange>,
    pub controls: HashMap<EntityId, Vec<(Control, i64)>>,
    /// The sensor's frame interval, if it has one that can be set directly.
    pub interval: Option<FrameInterval>,
    /// The number of times that a link or a pad's format has been set.
    pub graph_writes: usize,
    /// The number of times that a video node's mode has been set.
    pub node_writes: usize,
}

impl Board {
    pub fn add_sensor_controls(&mut self, sensor: EntityId) {
        for (id, name, max) in [
            (uapi::V4L2_CID_HFLIP, "horizontal_flip", 1),
            (uapi::V4L2_CID_VFLIP, "vertical_flip", 1),
            (uapi::V4L2_CID_HBLANK, "horizontal_blanking", 0),
            (uapi::V4L2_CID_VBLANK, "vertical_blanking", 0),
            (uapi::V4L2_CID_EXPOSURE, "exposure", 0),
            (uapi::V4L2_CID_PIXEL_RATE, "pixel_rate", PIXEL_RATE),
        ] {
            self.add_control(sensor, id, name, max);
        }
        self.control(sensor, "pixel_rate").1 = PIXEL_RATE;
        self.control(sensor, "exposure").1 = 1600;
        self.set_sensor(Pad { entity: sensor, index: 0 }, SENSOR_CODES[0][0], (3280, 2464));
    }

    pub fn add_control(&mut self, entity: EntityId, id: u32, name: &str, max: i64) {
        let (name, kind) = (name.to_owned(), ControlKind::Integer);
        let control =
            Control { id, name, kind, min: 0, max, step: 1, default: 0, is_writable: true };
        self.controls.entry(entity).or_default().push((control, 0));
    }

    pub fn control(&mut self, entity: EntityId, name: &str) -> &mut (Control, i64) {
        let controls = self.controls.get_mut(&entity).unwrap();
        controls.iter_mut().find(|(control, _)| control.name == name).unwrap()
    }

    /// Returns whether starting `node` would deliver frames: every enabled link must pass the
    /// kernel's validation, and the driver must not be waiting for another node.
    pub fn can_stream(&self, node: EntityId) -> bool {
        let agrees = |link: &Link| {
            if self.is_metadata_node(link.sink.entity) || self.is_metadata_node(link.source.entity)
            {
                return true;
            }
            let sent = self.formats[&link.source];
            let (size, takes_code) = match self.nodes.get(&link.sink.entity) {
                Some(mode) => (
                    (mode.width, mode.height),
                    self.fourccs.contains(&(sent.code, &mode.fourcc.to_le_bytes())),
                ),
                None => {
                    (self.formats[&link.sink].size(), self.formats[&link.sink].code == sent.code)
                }
            };
            let scales = self.nodes.contains_key(&link.sink.entity) && self.node_sizes.is_some();
            (size == sent.size() || scales) && takes_code
        };
        let mut enabled = self.graph.links.iter().filter(|link| link.is_enabled());
        enabled.clone().any(|link| link.sink.entity == node)
            && enabled.all(agrees)
            && !self.waits_for_another_node(node)
    }

    fn is_metadata_node(&self, entity: EntityId) -> bool {
        self.graph.role(entity) == Role::VideoNode && !self.nodes.contains_key(&entity)
    }

    /// Returns whether the driver would hold back `node`'s frames until another video node streams.
    /// This models `unicam_all_nodes_streaming` in `bcm2835-unicam.c` and `test_all_nodes` in
    /// `cfe.c`.
    fn waits_for_another_node(&self, node: EntityId) -> bool {
        let is_idle = |&other: &EntityId| {
            other != node
                && self.graph.role(other) == Role::VideoNode
                && !self.streaming_nodes.contains(&other)
        };
        let enabled = self.graph.links.iter().filter(|link| link.is_enabled());
        match self.driver {
            "unicam" => self.open_nodes.iter().any(is_idle),
            "rp1-cfe" => enabled
                .flat_map(|link| [link.source.entity, link.sink.entity])
                .any(|end| is_idle(&end)),
            _ => false,
        }
    }

    fn is_image_pad(&self, pad: Pad) -> bool {
        pad.index == 0 && matches!(self.graph.role(pad.entity), Role::Sensor { .. })
    }

    fn flipped(&mut self, sensor: EntityId, code: u32) -> u32 {
        if let Some(&first) = self.yuv_codes.first() {
            return if self.yuv_codes.contains(&code) { code } else { first };
        }
        let orders = SENSOR_CODES.iter().find(|orders| orders.contains(&code));
        let flips =
            self.control(sensor, "horizontal_flip").1 + 2 * self.control(sensor, "vertical_flip").1;
        orders.unwrap_or(&SENSOR_CODES[0])[flips as usize]
    }

    pub fn set_sensor(&mut self, pad: Pad, code: u32, size: (u32, u32)) {
        let distance = |mode: &(u32, u32, i64)| {
            mode.0.abs_diff(size.0).saturating_add(mode.1.abs_diff(size.1))
        };
        let (width, height, lines) = SENSOR_MODES.into_iter().min_by_key(distance).unwrap();
        let format = BusFormat {
            code: self.flipped(pad.entity, code),
            width,
            height,
            field: uapi::V4L2_FIELD_NONE,
            colorimetry: Colorimetry {
                colorspace: uapi::V4L2_COLORSPACE_RAW,
                ..Colorimetry::default()
            },
        };
        self.formats.insert(pad, format);
        self.control(pad.entity, "horizontal_blanking").1 = LINE_LENGTH - i64::from(width);
        let (vblank, _) = self.control(pad.entity, "vertical_blanking");
        (vblank.min, vblank.max) = (32, 0xFFFE - i64::from(height));
        self.set_control(pad.entity, "vertical_blanking", lines - i64::from(height));
    }

    fn set_control(&mut self, entity: EntityId, name: &str, value: i64) {
        self.control(entity, name).1 = value;
        let pad = Pad { entity, index: 0 };
        if name == "vertical_blanking" {
            let longest = i64::from(self.formats[&pad].height) + value - 4;
            let (exposure, lines) = self.control(entity, "exposure");
            (exposure.max, *lines) = (longest, longest.min(*lines));
        } else if name.ends_with("_flip") {
            let code = self.flipped(entity, self.formats[&pad].code);
            self.formats.get_mut(&pad).unwrap().code = code;
        }
    }
}

/// The controls of one media graph entity of a modelled board.
struct EntityControls(Arc<Mutex<Board>>, EntityId);

impl Controls for EntityControls {
    fn list(&self) -> Vec<Control> {
        self.0.lock().unwrap().controls[&self.1]
            .iter()
            .map(|(control, _)| control.clone())
            .collect()
    }

    fn menu(&self, _: &Control) -> Vec<(i64, String)> {
        Vec::new()
    }

    fn get(&self, control: &Control) -> Result<i64> {
        Ok(self.0.lock().unwrap().control(self.1, &control.name).1)
    }

    fn set(&self, control: &Control, value: i64) -> Result<()> {
        self.0.lock().unwrap().set_control(self.1, &control.name, value);
        Ok(())
    }
}

/// A [`Driver`] that operates on a [`Board`].
pub struct Model {
    board: Arc<Mutex<Board>>,
    controls: Vec<EntityControls>,
}

impl Model {
    pub fn new(board: &Arc<Mutex<Board>>) -> Self {
        let controls = |entity: &EntityId| EntityControls(Arc::clone(board), *entity);
        let controls = board.lock().unwrap().controls.keys().map(controls).collect();
        Self { board: Arc::clone(board), controls }
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap()
    }

    /// Locks the modelled board and records that the video node `node` has been opened, as any
    /// ioctl on it requires.
    fn open(&self, node: EntityId) -> MutexGuard<'_, Board> {
        let mut board = self.board();
        board.open_nodes.insert(node);
        board
    }
}

impl Driver for Model {
    fn quirks(&self) -> Quirks {
        Quirks::of_driver(self.board().driver)
    }

    fn graph(&self) -> Result<Graph> {
        Ok(self.board().graph.clone())
    }

    fn set_link(&self, wanted: Link) -> Result<()> {
        let mut board = self.board();
        board.graph_writes += 1;
        if board.streaming_nodes.contains(&wanted.sink.entity) {
            return Err(Errno::BUSY);
        }
        let links = &mut board.graph.links;
        if wanted.is_enabled()
            && links.iter().any(|link| link.sink == wanted.sink && link.is_enabled())
        {
            return Err(Errno::BUSY);
        }
        let link = links.iter_mut().find(|link| link.ends() == wanted.ends()).unwrap();
        if link.flags & Link::IMMUTABLE != 0 || (link.flags ^ wanted.flags) & !Link::ENABLED != 0 {
            return Err(Errno::INVAL);
        }
        *link = wanted;
        Ok(())
    }

    fn controls(&self, entity: EntityId) -> Option<&dyn Controls> {
        Some(self.controls.iter().find(|controls| controls.1 == entity)?)
    }

    fn format(&self, pad: Pad) -> Result<BusFormat> {
        self.board().formats.get(&pad).copied().ok_or(Errno::INVAL)
    }

    fn set_format(&self, pad: Pad, format: BusFormat) -> Result<()> {
        let current = self.format(pad)?;
        let mut board = self.board();
        board.graph_writes += 1;
        if board.is_image_pad(pad) {
            board.set_sensor(pad, format.code, format.size());
        } else if let Some(&source) = board.routes.get(&pad) {
            board.formats.extend([(pad, format), (source, format)]);
        } else {
            // rp1-cfe lets a source pad have another bus code, in order to widen samples to 16
            // bits.
            board.formats.insert(pad, BusFormat { code: format.code, ..current });
        }
        Ok(())
    }

    /// None of the modelled sub-devices has a crop rectangle.
    fn selection(&self, _: Pad, _: u32) -> Option<uapi::v4l2_rect> {
        None
    }

    fn reset_crop(&self, _: Pad, _: (u32, u32)) {}

    /// None of the modelled sub-devices is an ISP.
    fn can_convert(&self, _: Pad, _: BusFormat, _: Pad, _: u32) -> bool {
        false
    }

    fn bus_codes(&self, pad: Pad) -> Vec<u32> {
        let mut board = self.board();
        if !board.is_image_pad(pad) {
            return Vec::new();
        }
        if !board.yuv_codes.is_empty() {
            return board.yuv_codes.clone();
        }
        SENSOR_CODES.map(|orders| board.flipped(pad.entity, orders[0])).into()
    }

    fn sizes(&self, pad: Pad, code: u32) -> Vec<SizeRange> {
        let sizes = SENSOR_MODES.map(|(width, height, _)| SizeRange::discrete((width, height)));
        if self.bus_codes(pad).contains(&code) { sizes.into() } else { Vec::new() }
    }

    fn interval(&self, _: Pad) -> Option<FrameInterval> {
        self.board().interval
    }

    fn set_interval(&self, _: Pad, interval: FrameInterval) -> Result<()> {
        *self.board().interval.as_mut().ok_or(Errno::NOTTY)? = interval;
        Ok(())
    }

    fn is_open(&self, node: EntityId) -> bool {
        self.board().open_nodes.contains(&node)
    }

    fn mode(&self, node: EntityId) -> Result<Mode> {
        self.open(node).nodes.get(&node).copied().ok_or(Errno::NOTTY)
    }

    /// A modelled node accepts any size, and echoes the colorimetry that it is given.
    fn set_mode(&self, node: EntityId, mode: Mode) -> Result<Mode> {
        self.open(node).nodes.insert(node, mode);
        self.board().node_writes += 1;
        Ok(mode)
    }

    fn fourccs(&self, node: EntityId, code: u32) -> Vec<u32> {
        let board = self.open(node);
        if board.unlisted_codes.contains(&code) {
            return Vec::new();
        }
        let stored =
            board.fourccs.iter().filter(|(other, _)| *other == code || board.ignores_codes);
        stored.map(|(_, name)| u32::from_le_bytes(**name)).collect()
    }

    fn scaler_sizes(&self, _: EntityId, _: u32) -> Vec<SizeRange> {
        self.board().node_sizes.into_iter().collect()
    }
}
