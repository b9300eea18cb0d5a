//! Configures a sensor and the chain of sub-devices between it and one video node.

use rustix::io::{Errno, Result as IoResult};
use v4l2_sys_mit as v4l2;

use super::driver::{BusFormat, Driver};
use super::graph::{EntityId, Graph, Link, Pad, Role, SeveralSensors};
use super::{links, timing};
use crate::device::controls::{self, ControlError, ControlSetting, Controls};
use crate::device::enumerate::{SizeRange, SupportedFormat};
use crate::device::error::ErrorKind;
use crate::device::log::log;
use crate::device::mode::{FrameInterval, Mode};

/// A sensor, a video node, and the path of links that joins them.
pub struct Camera {
    driver: Box<dyn Driver>,
    /// The graph as it was when the camera was found. Other programs can enable and disable links,
    /// so the graph is read again before it is changed.
    graph: Graph,
    /// The links from the sensor to the node, in that order.
    path: Vec<Link>,
    /// The source pad from which the sensor sends images.
    sensor: Pad,
    /// The source pad that feeds the node.
    output: Pad,
    node: EntityId,
}

/// The formats that are currently set along the path from the sensor to the node.
struct PathState {
    /// The sensor's format, with the bus code replaced if a receiver does not support that code.
    sensor: BusFormat,
    /// The format that reaches the node, or that would if the sensor's format were propagated.
    output: BusFormat,
    /// Whether both ends of every link between sub-devices on the path have the same format.
    is_consistent: bool,
    /// The source pads that send a different bus code from the one that their entity receives, such
    /// as the output of an ISP.
    converters: Vec<Pad>,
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

    /// Returns the mode in which the node would store what the sensor sends now. The size that the
    /// node itself is set to is used only if the node can crop or scale to that size.
    pub fn mode(&self) -> IoResult<Mode> {
        let (state, own) = (self.state()?, self.driver.mode(self.node)?);
        let output = self.resized_by_node(&state, own).unwrap_or(state.output);
        Ok(self.node_mode(output, own))
    }

    /// Returns the sizes of the sensor's modes, and the size that reaches the node now, in each
    /// pixel format in which the node can store them.
    pub fn supported_formats(&self) -> Vec<SupportedFormat> {
        let Ok(state) = self.state() else {
            return Vec::new();
        };
        let mut offers: Vec<SupportedFormat> = Vec::new();
        let mut add = |fourccs: &[u32], sizes: SizeRange| {
            for &fourcc in fourccs {
                if !offers.iter().any(|old| old.fourcc == fourcc && old.sizes.covers(sizes)) {
                    offers.push(SupportedFormat { fourcc, sizes });
                }
            }
        };
        let present = self.fourccs(state.output.code);
        for code in self.sensor_codes(state.sensor.code) {
            let (fourccs, listed) = (self.fourccs(code), self.driver.sizes(self.sensor, code));
            let unlisted = listed.is_empty().then(|| SizeRange::discrete(state.sensor.size()));
            for sizes in listed.into_iter().chain(unlisted) {
                add(&fourccs, sizes);
                if code == state.sensor.code {
                    add(&present, sizes);
                }
            }
        }
        add(&present, SizeRange::discrete(state.output.size()));
        for &fourcc in present.iter().filter(|_| state.is_consistent) {
            for sizes in self.driver.scaler_sizes(self.node, fourcc) {
                add(&[fourcc], sizes);
            }
        }
        offers
    }

    /// Returns the entities that have controls, in the order in which they are searched for a
    /// control: the node, each sub-device up to the sensor, and then the lens.
    pub fn control_owners(&self) -> Vec<&dyn Controls> {
        let lens = match self.graph.role(self.sensor.entity) {
            Role::Sensor { lens } => lens,
            _ => None,
        };
        let upstream = self.path.iter().rev().map(|link| link.source.entity);
        let entities = [self.node].into_iter().chain(upstream).chain(lens);
        entities.filter_map(|entity| self.driver.controls(entity)).collect()
    }

    pub fn set_control(&self, setting: &ControlSetting) -> Result<(), ControlError> {
        controls::set_by_name(&self.control_owners(), setting)
    }

    /// Returns the sensor's frame interval, or `None` if the sensor does not report it in any way.
    pub fn interval(&self) -> Option<FrameInterval> {
        timing::interval(&*self.driver, self.sensor, None)
    }

    /// Enables the path, and sets the sensor, each sub-device and the node for the mode `wanted`.
    /// Returns the mode that the node chose, and the frame interval if the sensor reports one.
    pub fn configure(
        &self,
        wanted: Mode,
        interval: Option<FrameInterval>,
        controls: &[ControlSetting],
    ) -> Result<(Mode, Option<FrameInterval>), ErrorKind> {
        let failed_to = |action| move |errno| ErrorKind::from_errno(action, errno);
        // Flips change the Bayer order, a new mode resets exposure and blanking, and the blanking
        // limits the exposure. So the controls are set between all steps.
        let graph = self.enable_path().map_err(failed_to("enable the links to its sensor"))?;
        self.try_controls(controls);
        let output =
            self.set_formats(&graph, wanted).map_err(failed_to("set its sensor's mode"))?;
        self.try_controls(controls);
        if let Some(interval) = interval {
            timing::request_interval(&*self.driver, self.sensor, interval);
            self.try_controls(controls);
        }
        let mode = self.set_node(self.node_mode(output, wanted));
        let interval = timing::interval(&*self.driver, self.sensor, interval);
        Ok((mode.map_err(failed_to("set its format"))?, interval))
    }

    /// Sets controls and ignores failures. A control that fails is tried once more at the end,
    /// because a later control may have widened its range.
    fn try_controls(&self, controls: &[ControlSetting]) {
        let failed: Vec<_> =
            controls.iter().filter(|setting| self.set_control(setting).is_err()).collect();
        for setting in failed {
            let _ = self.set_control(setting);
        }
    }

    /// Enables the links of the path, and returns the resulting graph.
    fn enable_path(&self) -> IoResult<Graph> {
        for link in self.driver.graph()?.changes_to_enable(&self.path) {
            self.driver.set_link(link)?;
        }
        self.driver.graph()
    }

    /// Sets the formats of the sub-devices, and returns the format that the node must store.
    ///
    /// If the current formats already give the mode `wanted`, only links whose ends disagree are
    /// changed. A crop or a scale that the user has set with `media-ctl` is then preserved.
    fn set_formats(&self, graph: &Graph, wanted: Mode) -> IoResult<BusFormat> {
        let state = self.state()?;
        let size = (wanted.width, wanted.height);
        let is_wanted = |code| self.fourccs(code).contains(&wanted.fourcc);
        let resized = self.resized_by_node(&state, wanted);
        let suits = resized.is_some()
            || (state.is_consistent && state.output.size() == size && is_wanted(state.output.code));

        // The sensor changes its bus code only if the current output cannot give the wanted format.
        let raw_code =
            self.sensor_codes(state.sensor.code).into_iter().find(|&code| is_wanted(code));
        let (sensor_code, output_code) = match raw_code {
            Some(code) if !is_wanted(state.output.code) => (code, code),
            _ => (state.sensor.code, state.output.code),
        };
        log!(
            Debug,
            "The formats on the path {} {wanted}",
            if suits { "already give" } else { "must change for" }
        );
        if !suits {
            self.set_sensor(sensor_code, size)?;
        }

        // Errors are ignored, since a mismatched link may be harmless. If it does prevent streaming,
        // the error from starting names the link.
        for link in graph.downstream_links(self.sensor.entity) {
            if !suits && state.converters.contains(&link.source) {
                let _ = self.set_code(link.source, output_code);
            }
            let is_stale = !suits || links::mismatch(&*self.driver, graph, &link).is_some();
            if is_stale && link.sink.entity != self.node {
                let _ = links::propagate(&*self.driver, graph, &link);
            }
        }
        resized.map_or_else(|| self.driver.format(self.output), Ok)
    }

    /// Returns the path's current format at the size of `wanted`, if the node is to crop or scale
    /// to that size by itself. Returns `None` if the node cannot do so, or if the sensor has a mode
    /// of that size and the node is not set to the size already.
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

    /// Sets the node's mode, and returns the driver's choice. A node that can scale is left alone
    /// if it has the mode already, because R-Car's driver resets its crop on every `VIDIOC_S_FMT`.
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
        let field = v4l2::v4l2_field_V4L2_FIELD_NONE;
        match self.driver.set_format(self.sensor, BusFormat { code, width, height, field, ..rest })
        {
            // A read-only sub-device keeps its mode, which the caller then reports as the result.
            Err(Errno::PERM) => Ok(()),
            result => result,
        }
    }

    fn set_code(&self, pad: Pad, code: u32) -> IoResult<()> {
        self.driver.set_format(pad, BusFormat { code, ..self.driver.format(pad)? })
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
        let code = codes.into_iter().find(|&code| self.is_received(code)).unwrap_or(current.code);
        let sensor = BusFormat { code, ..current };

        let mut is_consistent = sensor == current;
        let mut converters = Vec::new();
        for pair in self.path.windows(2) {
            let (input, output) = (&pair[0], &pair[1]);
            is_consistent &= links::mismatch(&*self.driver, &self.graph, input).is_none();
            if self.driver.format(input.sink)?.code != self.driver.format(output.source)?.code {
                converters.push(output.source);
            }
        }
        let sent = self.driver.format(self.output)?;
        let output = match (is_consistent, converters.is_empty()) {
            (true, _) => sent,
            (false, true) => sensor,
            (false, false) => BusFormat { code: sent.code, ..sensor },
        };
        Ok(PathState { sensor, output, is_consistent, converters })
    }

    /// Returns `first`, followed by all the other bus codes that the sensor lists.
    fn sensor_codes(&self, first: u32) -> Vec<u32> {
        let others = self.driver.bus_codes(self.sensor).into_iter().filter(|&code| code != first);
        [first].into_iter().chain(others).collect()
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
