//! Configures a sensor and the chain of sub-devices between it and one video node.

use rustix::io::{Errno, Result as IoResult};

use super::driver::{BusFormat, Driver};
use super::graph::{EntityId, Graph, Link, Pad, Role, SeveralSensors};
use super::propagation::Downstream;
use super::route::Route;
use super::{bus_code, links};
use crate::device::controls::{self, ControlSetting, Controls};
use crate::device::enumerate::{SizeRange, SupportedFormat};
use crate::device::error::ErrorKind;
use crate::device::log::log;
use crate::device::mode::{FrameInterval, Mode};
use crate::device::sensor::{self, RawSensor, SensorTiming};
use crate::device::uapi;

/// A sensor, a video node, and the chain of media graph links that leads from the sensor to that
/// node.
pub struct Camera {
    driver: Box<dyn Driver>,
    /// The media graph as it was when the camera was found. Other programs can enable and disable
    /// links, so the graph is read again before it is changed.
    graph: Graph,
    /// The media graph links that lead from the sensor to the video node, starting at the sensor.
    path: Vec<Link>,
    /// The media graph pad from which the sensor sends images.
    sensor: Pad,
    /// The media graph source pad that feeds the video node.
    output: Pad,
    node: EntityId,
}

/// The media bus formats that are currently set on the sub-devices from a sensor to its video node.
struct PathState {
    /// The sensor's media bus format. If the bus code that the driver reports is stale after a
    /// flip, or the receiver does not accept it, another of the sensor's codes takes its place.
    sensor: BusFormat,
    /// The media bus format that reaches the video node. If the sub-devices disagree, it is the
    /// format that would arrive once the sensor's format was passed on through them.
    output: BusFormat,
    /// Whether the sensor's format is usable as it is, and both ends of every sub-device link
    /// between the sensor and the video node have the same format.
    is_consistent: bool,
    /// The media bus code that each sub-device between the sensor and the video node sends, or
    /// would send once the sensor's format was passed on through them.
    route: Route,
}

impl Camera {
    /// Finds the sensor that feeds the video node `node`, without changing any device.
    ///
    /// Returns `None` if there is no sensor, or if the node can store none of its formats. Fails if
    /// several sensors could feed the node and no enabled link selects one of them.
    pub fn find(driver: Box<dyn Driver>, node: EntityId) -> Result<Option<Self>, ErrorKind> {
        let graph = driver.graph().unwrap_or_default();
        let path = graph
            .path_from_sensor(node)
            .map_err(|SeveralSensors(names)| ErrorKind::SeveralSensors(names))?;
        let camera = path.map(|path| {
            let (sensor, output) = (path[0].source, path[path.len() - 1].source);
            Self { driver, graph, path, sensor, output, node }
        });
        let camera = camera.filter(|camera| !camera.supported_formats().is_empty());
        if let Some(Self { graph, path, .. }) = &camera {
            let pads: Vec<String> = path.iter().map(|link| graph.pad_name(link.source)).collect();
            log!(Info, "Found a camera: {} -> \"{}\"", pads.join(" -> "), graph.name(node));
        }
        Ok(camera)
    }

    pub fn sensor_name(&self) -> &str {
        self.graph.name(self.sensor.entity)
    }

    /// Returns the pixel format and size in which the video node would store the frames that the
    /// sensor sends now. The size that the node itself is set to is used only if the node can crop
    /// or scale to that size.
    pub fn mode(&self) -> IoResult<Mode> {
        let (state, own) = (self.state()?, self.driver.mode(self.node)?);
        let output = self.resized_by_node(&state, own).unwrap_or(state.output);
        Ok(self.node_mode(output, own))
    }

    /// Returns the frame sizes that the camera offers, in each pixel format in which the video node
    /// can store them. They are the sizes of the sensor's modes, and the size that reaches the node
    /// now.
    pub fn supported_formats(&self) -> Vec<SupportedFormat> {
        let Ok(state) = self.state() else {
            return Vec::new();
        };
        let mut supported: Vec<SupportedFormat> = Vec::new();
        let mut add = |fourccs: &[u32], sizes: SizeRange| {
            for &fourcc in fourccs {
                if !supported.iter().any(|old| old.fourcc == fourcc && old.sizes.covers(sizes)) {
                    supported.push(SupportedFormat { fourcc, sizes });
                }
            }
        };
        for route in self.routes(&state) {
            let fourccs = self.fourccs(route.output_code());
            let listed = self.driver.sizes(self.sensor, route.sensor_code());
            let unlisted = listed.is_empty().then(|| SizeRange::discrete(state.sensor.size()));
            for sizes in listed.into_iter().chain(unlisted) {
                add(&fourccs, sizes);
            }
        }
        let current = self.fourccs(state.output.code);
        add(&current, SizeRange::discrete(state.output.size()));
        for &fourcc in current.iter().filter(|_| state.is_consistent) {
            for sizes in self.driver.scaler_sizes(self.node, fourcc) {
                add(&[fourcc], sizes);
            }
        }
        supported
    }

    /// Returns the media graph entities that have controls, in the order in which they are searched
    /// for a control: the video node, each sub-device up to the sensor, and then the lens.
    pub fn control_owners(&self) -> Vec<&dyn Controls> {
        let lens = match self.graph.role(self.sensor.entity) {
            Role::Sensor { lens } => lens,
            _ => None,
        };
        let upstream = self.path.iter().rev().map(|link| link.source.entity);
        let entities = [self.node].into_iter().chain(upstream).chain(lens);
        entities.filter_map(|entity| self.driver.controls(entity)).collect()
    }

    /// Enables the media graph links from the sensor to the video node, and sets the sensor, each
    /// sub-device and the node for the mode `wanted`. Returns the mode that the node chose, and the
    /// frame interval if the sensor reports one.
    pub fn configure(
        &self,
        wanted: Mode,
        interval: Option<FrameInterval>,
        controls: &[ControlSetting],
    ) -> Result<(Mode, Option<FrameInterval>), ErrorKind> {
        let failed_to = |action| move |errno| ErrorKind::from_errno(action, errno);
        let graph = self.enable_path().map_err(failed_to("enable the links to its sensor"))?;
        let control_owners = self.control_owners();
        // The flips must be set before the mode, because they change the sensor's Bayer order.
        controls::set_all(&control_owners, controls);
        let output =
            self.set_formats(&graph, wanted).map_err(failed_to("set its sensor's mode"))?;
        let interval = sensor::restore_after_mode_change(self, interval, &control_owners, controls);
        let mode = self.set_node(self.node_mode(output, wanted));
        Ok((mode.map_err(failed_to("set its format"))?, interval))
    }

    /// Enables the links from the sensor to the video node, and returns the updated media graph.
    fn enable_path(&self) -> IoResult<Graph> {
        let graph = self.driver.graph()?;
        for link in graph.changes_to_enable(&self.path) {
            self.driver.set_link(link)?;
        }
        if self.driver.quirks().waits_for_all_linked_nodes {
            for link in self.driver.graph()?.links_of_other_outputs(&self.path) {
                // The kernel refuses to disable a link that is streaming, and such a link does no
                // harm.
                let _ = self.driver.set_link(link.with_enabled(false));
            }
        }
        self.driver.graph()
    }

    /// Sets the formats of the sub-devices, and returns the media bus format that the video node
    /// must store.
    ///
    /// If the current formats already give the mode `wanted`, only links whose ends disagree are
    /// changed. A crop or a scale that the user has set with `media-ctl` is then preserved.
    fn set_formats(&self, graph: &Graph, wanted: Mode) -> IoResult<BusFormat> {
        let state = self.state()?;
        let downstream = Downstream { driver: &*self.driver, graph, path: &self.path };
        let gives_wanted_format = |code| self.fourccs(code).contains(&wanted.fourcc);
        if let Some(resized) = self.resized_by_node(&state, wanted) {
            log!(Debug, "The node will crop or scale {} to {wanted}", state.output);
            downstream.repair();
            return Ok(resized);
        }
        if state.is_consistent
            && state.output.size() == wanted.size()
            && gives_wanted_format(state.output.code)
        {
            log!(Debug, "The formats on the path already give {wanted}");
            downstream.repair();
        } else {
            log!(Debug, "The formats on the path must change for {wanted}");
            let route = self
                .routes(&state)
                .into_iter()
                .find(|route| gives_wanted_format(route.output_code()));
            let route = route.unwrap_or(state.route);
            self.set_sensor(route.sensor_code(), wanted.size())?;
            downstream.reset(&route);
        }
        self.driver.format(self.output)
    }

    /// Returns the possible sequences of media bus codes from the sensor to the video node, in
    /// order of preference: the current sequence, each of the sensor's codes passed on unchanged,
    /// and then the conversions that an ISP can make.
    fn routes(&self, state: &PathState) -> Vec<Route> {
        let codes = self.sensor_codes(state.sensor.code).into_iter();
        let passthrough = codes.map(|code| Route::passthrough(&self.path, code));
        let conversions = Route::conversions(&*self.driver, &self.path, state.sensor);
        [state.route.clone()].into_iter().chain(passthrough).chain(conversions).collect()
    }

    /// Decides whether the video node should itself crop or scale to the size of the mode `wanted`.
    /// If so, returns the media bus format that reaches the node now, with that size. Returns
    /// `None` if the node cannot resize, or if the sensor has a mode of that size and the node is
    /// not set to the size already.
    fn resized_by_node(&self, state: &PathState, wanted: Mode) -> Option<BusFormat> {
        let Mode { fourcc, width, height, .. } = wanted;
        let has_size =
            |all: Vec<SizeRange>| all.iter().any(|sizes| sizes.contains((width, height)));
        let is_set = |own: Mode| (own.width, own.height) == (width, height);
        let resizes = state.is_consistent
            && has_size(self.driver.scaler_sizes(self.node, fourcc))
            && self.fourccs(state.output.code).contains(&fourcc)
            && (self.driver.mode(self.node).is_ok_and(is_set)
                || !has_size(self.driver.sizes(self.sensor, state.sensor.code)));
        resizes.then_some(BusFormat { width, height, ..state.output })
    }

    /// Sets the video node's pixel format and size, and returns the driver's choice. A node that
    /// can scale is left alone if it has the mode already, because R-Car's driver resets its crop
    /// on every `VIDIOC_S_FMT`.
    fn set_node(&self, wanted: Mode) -> IoResult<Mode> {
        let current = self.driver.mode(self.node)?;
        let is_set = current == Mode { colorimetry: current.colorimetry, ..wanted };
        if is_set && !self.driver.scaler_sizes(self.node, current.fourcc).is_empty() {
            return Ok(current);
        }
        self.driver.set_mode(self.node, wanted)
    }

    /// Sets the sensor's format, unless it has that format already. Many sensor drivers reset their
    /// exposure and blanking whenever the format is set.
    fn set_sensor(&self, code: u32, (width, height): (u32, u32)) -> IoResult<()> {
        let current = self.driver.format(self.sensor)?;
        if (current.code, current.width, current.height) == (code, width, height) {
            return Ok(());
        }
        // The old colorimetry does not apply to a new bus code, so the driver is left to choose it.
        let rest = if current.code == code { current } else { BusFormat::default() };
        let field = uapi::V4L2_FIELD_NONE;
        match self.driver.set_format(self.sensor, BusFormat { code, width, height, field, ..rest })
        {
            // A read-only sub-device keeps its mode, which the caller then reports as the result.
            Err(Errno::PERM) => Ok(()),
            result => result,
        }
    }

    /// Returns the sensor's current crop and its whole active area, if its driver reports both.
    pub fn sensor_crop(&self) -> Option<(uapi::v4l2_rect, uapi::v4l2_rect)> {
        let selection = |target| self.driver.selection(self.sensor, target);
        selection(uapi::V4L2_SEL_TGT_CROP).zip(selection(uapi::V4L2_SEL_TGT_CROP_DEFAULT))
    }

    /// Returns the sensor's controls and the size of its current mode.
    pub fn raw_sensor(&self) -> Option<RawSensor<'_>> {
        let size = self.driver.format(self.sensor).ok()?.size();
        Some(RawSensor { controls: self.driver.controls(self.sensor.entity)?, size })
    }

    /// Returns the pixel formats in which the video node can store the sensor's output unconverted.
    pub fn sensor_fourccs(&self) -> Vec<u32> {
        self.state().map(|state| self.fourccs(state.sensor.code)).unwrap_or_default()
    }

    fn fourccs(&self, code: u32) -> Vec<u32> {
        links::fourccs(&*self.driver, self.node, code)
    }

    fn node_mode(&self, output: BusFormat, preferred: Mode) -> Mode {
        links::node_mode_for(&*self.driver, self.node, output, preferred)
    }

    fn state(&self) -> IoResult<PathState> {
        let current = self.driver.format(self.sensor)?;
        let codes = self.sensor_codes(current.code);
        let code = codes.iter().copied().find(|&code| self.is_received(code)).unwrap_or(codes[0]);
        let sensor = BusFormat { code, ..current };

        let agrees = |link| links::mismatch(&*self.driver, &self.graph, link).is_none();
        let is_consistent =
            sensor == current && self.path[..self.path.len() - 1].iter().all(agrees);
        let route = Route::current(&*self.driver, &self.path, code)?;
        let output = if is_consistent {
            self.driver.format(self.output)?
        } else {
            BusFormat { code: route.output_code(), ..sensor }
        };
        Ok(PathState { sensor, output, is_consistent, route })
    }

    /// Returns all the media bus codes that the sensor can send now, starting with `current`, the
    /// code of its active format.
    ///
    /// Flips change a sensor's Bayer order at once, but drivers such as imx219 update their active
    /// format only when it is set again. The list of codes that a driver enumerates is always
    /// right. So if `current` is not in that list, it is replaced by the listed code of the same
    /// bit depth.
    fn sensor_codes(&self, current: u32) -> Vec<u32> {
        let listed = self.driver.bus_codes(self.sensor);
        let is_replacement = |&code: &u32| {
            !listed.contains(&current) && bus_code::differ_only_in_bayer_order(code, current)
        };
        let first = listed.iter().copied().find(is_replacement).unwrap_or(current);
        [first].into_iter().chain(listed.iter().copied().filter(|&code| code != first)).collect()
    }

    /// Returns whether every sub-device that the sensor feeds accepts the bus code `code`. A
    /// sub-device that lists no codes is assumed to accept all.
    fn is_received(&self, code: u32) -> bool {
        let is_fed = |link: &&Link| {
            link.source == self.sensor && (link.is_enabled() || **link == self.path[0])
        };
        self.graph.links.iter().filter(is_fed).all(|link| {
            let codes = self.driver.bus_codes(link.sink);
            codes.is_empty()
                || codes.contains(&code)
                || self.driver.format(link.sink).is_ok_and(|format| format.code == code)
        })
    }
}

/// Reads and sets the frame interval of the camera's sensor. A sensor with its own image processor
/// has an interval that can be set directly. For other sensors, the interval is derived from the
/// blanking.
impl SensorTiming for Camera {
    fn interval(&self, wanted: Option<FrameInterval>) -> Option<FrameInterval> {
        self.driver.interval(self.sensor).or_else(|| self.raw_sensor()?.interval(wanted))
    }

    fn request_interval(&self, wanted: FrameInterval) {
        match (self.driver.interval(self.sensor), self.raw_sensor()) {
            (Some(current), _) if current != wanted => {
                let _ = self.driver.set_interval(self.sensor, wanted);
            }
            (None, Some(sensor)) => sensor.request_interval(wanted),
            _ => {}
        }
    }
}
