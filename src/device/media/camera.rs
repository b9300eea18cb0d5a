//! A sensor and the path from it to one video node.

use rustix::io::{Errno, Result as IoResult};
use v4l2_sys_mit as v4l2;

use super::driver::{BusFormat, Driver};
use super::graph::{EntityId, Graph, Link, Pad, Role, SeveralSensors};
use super::{links, timing};
use crate::device::controls::{self, ControlError, ControlSetting, Controls};
use crate::device::{Cause, Interval, Mode, Offer, Sizes};

pub struct Camera {
    driver: Box<dyn Driver>,
    /// For its entities. Other programs can change the links, so those are read when needed.
    graph: Graph,
    path: Vec<Link>,
    /// The source pads at the two ends of the path.
    sensor: Pad,
    output: Pad,
    node: EntityId,
}

/// What the path is set to.
struct PathState {
    /// The sensor's format, in a bus code that all its receivers take.
    sensor: BusFormat,
    /// What reaches the node, or would if the sensor's format were propagated.
    output: BusFormat,
    /// Whether it does reach the node.
    is_intact: bool,
    /// The source pads that send another bus code than their entity receives, as an ISP's does.
    converters: Vec<Pad>,
}

impl Camera {
    /// Changes nothing. `None` if `node` has no sensor, or a path that cannot be understood.
    pub fn find(driver: Box<dyn Driver>, node: EntityId) -> Result<Option<Self>, Cause> {
        let graph = driver.graph().unwrap_or_default();
        let path = graph
            .path_from_sensor(node)
            .map_err(|SeveralSensors(names)| Cause::SeveralSensors(names))?;
        let camera = path.map(|path| {
            let (sensor, output) = (path[0].source, path[path.len() - 1].source);
            Self { driver, graph, path, sensor, output, node }
        });
        Ok(camera.filter(|camera| !camera.offers().is_empty()))
    }

    pub fn sensor_name(&self) -> &str {
        self.graph.name(self.sensor.entity)
    }

    /// The mode that reaches the node. The node's own size counts only if it can resize to that.
    pub fn mode(&self) -> IoResult<Mode> {
        let (state, own) = (self.state()?, self.driver.mode(self.node)?);
        let output = self.resized_by_node(&state, own).unwrap_or(state.output);
        Ok(self.node_mode(output, own))
    }

    /// The sensor's modes and the present one, in each pixel format that the node has for them.
    pub fn offers(&self) -> Vec<Offer> {
        let Ok(state) = self.state() else {
            return Vec::new();
        };
        let mut offers: Vec<Offer> = Vec::new();
        let mut add = |fourccs: &[u32], sizes: Sizes| {
            for &fourcc in fourccs {
                if !offers.iter().any(|old| old.fourcc == fourcc && old.sizes.covers(sizes)) {
                    offers.push(Offer { fourcc, sizes });
                }
            }
        };
        let present = self.fourccs(state.output.code);
        for code in self.sensor_codes(state.sensor.code) {
            let (fourccs, listed) = (self.fourccs(code), self.driver.sizes(self.sensor, code));
            let unlisted = listed.is_empty().then(|| Sizes::only(state.sensor.size()));
            for sizes in listed.into_iter().chain(unlisted) {
                add(&fourccs, sizes);
                if code == state.sensor.code {
                    add(&present, sizes);
                }
            }
        }
        add(&present, Sizes::only(state.output.size()));
        for &fourcc in present.iter().filter(|_| state.is_intact) {
            for sizes in self.driver.own_sizes(self.node, fourcc) {
                add(&[fourcc], sizes);
            }
        }
        offers
    }

    /// In the order in which a control is looked for: the node, the path up to the sensor, its lens.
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

    /// `None` if the sensor has no way to tell.
    pub fn interval(&self) -> Option<Interval> {
        timing::interval(&*self.driver, self.sensor, None)
    }

    /// Sets the graph and the node, and returns what they made of the request.
    pub fn configure(
        &self,
        wanted: Mode,
        interval: Option<Interval>,
        controls: &[ControlSetting],
    ) -> Result<(Mode, Option<Interval>), Cause> {
        let failed_to = |action| move |errno| Cause::from_errno(action, errno);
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

    /// Sets those that fit. The rest get a second try, as a later control may widen their range.
    fn try_controls(&self, controls: &[ControlSetting]) {
        let failed: Vec<_> =
            controls.iter().filter(|setting| self.set_control(setting).is_err()).collect();
        for setting in failed {
            let _ = self.set_control(setting);
        }
    }

    /// Returns the graph as it is then.
    fn enable_path(&self) -> IoResult<Graph> {
        for link in self.driver.graph()?.changes_to_enable(&self.path) {
            self.driver.set_link(link)?;
        }
        self.driver.graph()
    }

    /// Returns what the node is then to store. If the present mode suits, only links that disagree
    /// are touched, so a crop or a scale that was set by hand stays.
    fn set_formats(&self, graph: &Graph, wanted: Mode) -> IoResult<BusFormat> {
        let state = self.state()?;
        let size = (wanted.width, wanted.height);
        let is_wanted = |code| self.fourccs(code).contains(&wanted.fourcc);
        let resized = self.resized_by_node(&state, wanted);
        let suits = resized.is_some()
            || (state.is_intact && state.output.size() == size && is_wanted(state.output.code));

        // The bus codes at the two ends of the path.
        let raw_code =
            self.sensor_codes(state.sensor.code).into_iter().find(|&code| is_wanted(code));
        let (sensor_code, output_code) = match raw_code {
            Some(code) if !is_wanted(state.output.code) => (code, code),
            _ => (state.sensor.code, state.output.code),
        };
        if !suits {
            self.set_sensor(sensor_code, size)?;
        }

        // A link that stays wrong may not matter. If it does, the failure to start will name it.
        for link in graph.links_below(self.sensor.entity) {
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

    /// What the node makes of the path's present format, if it is to crop or scale that to `wanted`.
    ///
    /// A mode of the sensor comes first, unless the node is at that size already.
    fn resized_by_node(&self, state: &PathState, wanted: Mode) -> Option<BusFormat> {
        let Mode { fourcc, width, height, .. } = wanted;
        let has_size = |all: Vec<Sizes>| all.iter().any(|sizes| sizes.contains((width, height)));
        let is_set = |own: Mode| (own.width, own.height) == (width, height);
        let resizes = state.is_intact
            && has_size(self.driver.own_sizes(self.node, fourcc))
            && self.fourccs(state.output.code).contains(&fourcc)
            && (self.driver.mode(self.node).is_ok_and(is_set)
                || !has_size(self.driver.sizes(self.sensor, state.sensor.code)));
        resizes.then_some(BusFormat { width, height, ..state.output })
    }

    /// Setting even the same mode again resets the crop of R-Car's node, so that is left out.
    fn set_node(&self, wanted: Mode) -> IoResult<Mode> {
        let current = self.driver.mode(self.node)?;
        let is_set = current == Mode { colour: current.colour, ..wanted };
        if is_set && !self.driver.own_sizes(self.node, current.fourcc).is_empty() {
            return Ok(current);
        }
        self.driver.set_mode(self.node, wanted)
    }

    /// Setting even the same mode again can reset the sensor's controls, so that is left out.
    fn set_sensor(&self, code: u32, (width, height): (u32, u32)) -> IoResult<()> {
        let current = self.driver.format(self.sensor)?;
        if (current.code, current.width, current.height) == (code, width, height) {
            return Ok(());
        }
        // Colorimetry belongs to a bus code. For another, the driver is left to fill it in.
        let rest = if current.code == code { current } else { BusFormat::default() };
        let field = v4l2::v4l2_field_V4L2_FIELD_NONE;
        match self.driver.set_format(self.sensor, BusFormat { code, width, height, field, ..rest })
        {
            // A read-only sub-device stays in its mode, and the caller reports that one.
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
        links::mode_to_store(&*self.driver, self.node, output, preferred)
    }

    fn state(&self) -> IoResult<PathState> {
        let current = self.driver.format(self.sensor)?;
        let codes = self.sensor_codes(current.code);
        let code = codes.into_iter().find(|&code| self.is_received(code)).unwrap_or(current.code);
        let sensor = BusFormat { code, ..current };

        let mut is_intact = sensor == current;
        let mut converters = Vec::new();
        for pair in self.path.windows(2) {
            let (input, output) = (&pair[0], &pair[1]);
            is_intact &= links::mismatch(&*self.driver, &self.graph, input).is_none();
            if self.driver.format(input.sink)?.code != self.driver.format(output.source)?.code {
                converters.push(output.source);
            }
        }
        let sent = self.driver.format(self.output)?;
        let output = match (is_intact, converters.is_empty()) {
            (true, _) => sent,
            (false, true) => sensor,
            (false, false) => BusFormat { code: sent.code, ..sensor },
        };
        Ok(PathState { sensor, output, is_intact, converters })
    }

    /// All of the sensor's bus codes, from `first` on.
    fn sensor_codes(&self, first: u32) -> Vec<u32> {
        let others = self.driver.bus_codes(self.sensor).into_iter().filter(|&code| code != first);
        [first].into_iter().chain(others).collect()
    }

    /// Whether every sub-device that the sensor feeds can take this bus code, as far as they say.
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
