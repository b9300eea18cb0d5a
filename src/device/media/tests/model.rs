//! Stands in for the kernel: a graph, its pads' formats, and an IMX219 with its controls.
//!
//! The sensor behaves as Linux 6.1's `imx219.c` does. Receivers pass a sink's format on to the
//! source pad that it is routed to, as those of `boards` do.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use rustix::io::{Errno, Result};
use v4l2_sys_mit as v4l2;

use crate::device::controls::{Control, ControlKind, Controls};
use crate::device::media::driver::{BusFormat, Driver};
use crate::device::media::graph::{EntityId, Graph, Link, Pad, Role};
use crate::device::{Colorimetry, FrameInterval, Mode, SizeRange};

/// 10-bit and 8-bit Bayer, each in the orders that no flip, a horizontal, a vertical and both give.
pub const SENSOR_CODES: [[u32; 4]; 2] =
    [[0x300F, 0x300A, 0x300E, 0x3007], [0x3014, 0x3002, 0x3013, 0x3001]];
/// Width, height, and the usual number of lines with the blanking.
const SENSOR_MODES: [(u32, u32, i64); 4] =
    [(3280, 2464, 3526), (1920, 1080, 1763), (1640, 1232, 1763), (640, 480, 1763)];
const LINE_LENGTH: i64 = 3448;
const PIXEL_RATE: i64 = 182_400_000;

#[derive(Default)]
pub struct Board {
    pub graph: Graph,
    /// A pad that is missing has no route, and so no format.
    pub formats: HashMap<Pad, BusFormat>,
    /// From a sink pad to a source pad of the same entity.
    pub routes: HashMap<Pad, Pad>,
    pub nodes: HashMap<EntityId, Mode>,
    /// The bus codes that the nodes store, and how.
    pub fourccs: Vec<(u32, &'static [u8; 4])>,
    /// Whether the nodes list all their formats for any bus code.
    pub ignores_codes: bool,
    /// What the nodes can scale to.
    pub node_sizes: Option<SizeRange>,
    pub controls: HashMap<EntityId, Vec<(Control, i64)>>,
    /// For a sensor that has a frame interval of its own.
    pub interval: Option<FrameInterval>,
    /// How often a link or a pad's format was set.
    pub graph_writes: usize,
    /// How often a node's mode was set.
    pub node_writes: usize,
}

impl Board {
    pub fn add_sensor_controls(&mut self, sensor: EntityId) {
        for (id, name, max) in [
            (v4l2::V4L2_CID_HFLIP, "horizontal_flip", 1),
            (v4l2::V4L2_CID_VFLIP, "vertical_flip", 1),
            (v4l2::V4L2_CID_HBLANK, "horizontal_blanking", 0),
            (v4l2::V4L2_CID_VBLANK, "vertical_blanking", 0),
            (v4l2::V4L2_CID_EXPOSURE, "exposure", 0),
            (v4l2::V4L2_CID_PIXEL_RATE, "pixel_rate", PIXEL_RATE),
        ] {
            self.add_control(sensor, id, name, max);
        }
        self.control(sensor, "pixel_rate").1 = PIXEL_RATE;
        self.control(sensor, "exposure").1 = 1600;
        self.set_sensor(Pad { entity: sensor, index: 0 }, SENSOR_CODES[0][0], (3280, 2464));
    }

    pub fn add_control(&mut self, entity: EntityId, id: u32, name: &str, max: i64) {
        let (name, kind) = (name.to_owned(), ControlKind::Integer);
        let control = Control { id, name, kind, min: 0, max, step: 1, is_writable: true };
        self.controls.entry(entity).or_default().push((control, 0));
    }

    pub fn control(&mut self, entity: EntityId, name: &str) -> &mut (Control, i64) {
        let controls = self.controls.get_mut(&entity).unwrap();
        controls.iter_mut().find(|(control, _)| control.name == name).unwrap()
    }

    /// What the kernel checks when `node` starts, here for every enabled link of the board.
    pub fn can_stream(&self, node: EntityId) -> bool {
        let agrees = |link: &Link| {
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
        enabled.clone().any(|link| link.sink.entity == node) && enabled.all(agrees)
    }

    fn is_image_pad(&self, pad: Pad) -> bool {
        pad.index == 0 && matches!(self.graph.role(pad.entity), Role::Sensor { .. })
    }

    fn flipped(&mut self, sensor: EntityId, code: u32) -> u32 {
        let orders = SENSOR_CODES.iter().find(|orders| orders.contains(&code));
        let flips =
            self.control(sensor, "horizontal_flip").1 + 2 * self.control(sensor, "vertical_flip").1;
        orders.unwrap_or(&SENSOR_CODES[0])[flips as usize]
    }

    fn set_sensor(&mut self, pad: Pad, code: u32, size: (u32, u32)) {
        let distance = |mode: &(u32, u32, i64)| {
            mode.0.abs_diff(size.0).saturating_add(mode.1.abs_diff(size.1))
        };
        let (width, height, lines) = SENSOR_MODES.into_iter().min_by_key(distance).unwrap();
        let format = BusFormat {
            code: self.flipped(pad.entity, code),
            width,
            height,
            field: v4l2::v4l2_field_V4L2_FIELD_NONE,
            colorimetry: Colorimetry {
                colorspace: v4l2::v4l2_colorspace_V4L2_COLORSPACE_RAW,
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

/// One entity's view of a board.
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
}

impl Driver for Model {
    fn graph(&self) -> Result<Graph> {
        Ok(self.board().graph.clone())
    }

    fn set_link(&self, wanted: Link) -> Result<()> {
        let mut board = self.board();
        board.graph_writes += 1;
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
            // rp1-cfe lets a source pad change its code, to widen the samples.
            board.formats.insert(pad, BusFormat { code: format.code, ..current });
        }
        Ok(())
    }

    fn bus_codes(&self, pad: Pad) -> Vec<u32> {
        let mut board = self.board();
        if !board.is_image_pad(pad) {
            return Vec::new();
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

    fn mode(&self, node: EntityId) -> Result<Mode> {
        self.board().nodes.get(&node).copied().ok_or(Errno::NOTTY)
    }

    /// A node takes any size, and repeats the colour that it is told.
    fn set_mode(&self, node: EntityId, mode: Mode) -> Result<Mode> {
        self.board().nodes.insert(node, mode);
        self.board().node_writes += 1;
        Ok(mode)
    }

    fn fourccs(&self, _: EntityId, code: u32) -> Vec<u32> {
        let board = self.board();
        let stored =
            board.fourccs.iter().filter(|(other, _)| *other == code || board.ignores_codes);
        stored.map(|(_, name)| u32::from_le_bytes(**name)).collect()
    }

    fn scaler_sizes(&self, _: EntityId, _: u32) -> Vec<SizeRange> {
        self.board().node_sizes.into_iter().collect()
    }
}
