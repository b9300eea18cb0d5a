//! The bus codes that frames have on their way from a sensor to a video node.
//!
//! A CSI-2 receiver passes the sensor's code on unchanged, but an ISP can convert it. On Rockchip's
//! ISP, for example, one 10-bit Bayer sensor has these three routes:
//!
//! ```text
//! sensor         receiver       ISP            resizer        pixel formats at the node
//! SRGGB10_1X10   SRGGB10_1X10   SRGGB10_1X10   SRGGB10_1X10   RG10
//! SRGGB10_1X10   SRGGB10_1X10   YUYV8_2X8      YUYV8_2X8      YUYV, NV16, ...
//! SRGGB10_1X10   SRGGB10_1X10   YUYV8_2X8      YUYV8_1_5X8    NV12, YU12, ...
//! ```

use rustix::io::Result;

use super::bus_code;
use super::driver::{BusFormat, Driver};
use super::graph::{Link, Pad};

/// The media bus code that each source pad is to send, for the chain of sub-devices from a sensor
/// to a video node, starting at the sensor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route(Vec<(Pad, u32)>);

impl Route {
    /// Returns the media bus codes along the links `path` when the sensor sends `code` and every
    /// sub-device passes that code on unchanged.
    pub fn passthrough(path: &[Link], code: u32) -> Self {
        Self(path.iter().map(|link| (link.source, code)).collect())
    }

    /// Returns the media bus codes that the links `path` would carry if the sensor sent
    /// `sensor_code`. A sub-device that currently converts its input keeps its output code, and
    /// every other sub-device passes on the code that it receives.
    pub fn current(driver: &dyn Driver, path: &[Link], sensor_code: u32) -> Result<Self> {
        let mut route = Self::passthrough(&path[..1], sensor_code);
        for (sink, source) in subdevice_pads(path) {
            let (received, sent) = (driver.format(sink)?.code, driver.format(source)?.code);
            route =
                route.extended(source, if received == sent { route.output_code() } else { sent });
        }
        Ok(route)
    }

    /// Lists the ways in which the sub-devices along the links `path` can convert the sensor's
    /// format `sensor` to YUV or RGB. Each result gives the media bus code at every source pad. No
    /// device is changed.
    pub fn conversions(driver: &dyn Driver, path: &[Link], sensor: BusFormat) -> Vec<Self> {
        let mut routes = vec![Self::passthrough(&path[..1], sensor.code)];
        for (sink, source) in subdevice_pads(path) {
            // Passing a code on is tried first, so that each conversion is made as early as
            // possible.
            let mut longer: Vec<Self> =
                routes.iter().map(|route| route.extended(source, route.output_code())).collect();
            for code in driver.bus_codes(source).into_iter().filter(|&code| !bus_code::is_raw(code))
            {
                let can_convert = |route: &&Self| {
                    let input = BusFormat { code: route.output_code(), ..sensor };
                    driver.can_convert(sink, input, source, code)
                };
                if longer.iter().all(|route| route.output_code() != code) {
                    longer.extend(
                        routes.iter().find(can_convert).map(|route| route.extended(source, code)),
                    );
                }
            }
            routes = longer;
        }
        routes.retain(|route| route.output_code() != sensor.code);
        routes
    }

    fn extended(&self, pad: Pad, code: u32) -> Self {
        Self([&self.0[..], &[(pad, code)]].concat())
    }

    /// Returns the bus code that the sensor sends.
    pub fn sensor_code(&self) -> u32 {
        self.0[0].1
    }

    /// Returns the bus code that reaches the video node.
    pub fn output_code(&self) -> u32 {
        self.0[self.0.len() - 1].1
    }

    /// Returns the bus code that the source pad `pad` is to send, or `None` if that pad is not
    /// between the sensor and the video node.
    pub fn code_at(&self, pad: Pad) -> Option<u32> {
        self.0.iter().find(|step| step.0 == pad).map(|step| step.1)
    }
}

/// Returns the sink pad and the source pad of each sub-device between the sensor and the video node
/// that the links `path` join.
fn subdevice_pads(path: &[Link]) -> impl Iterator<Item = (Pad, Pad)> {
    path.windows(2).map(|pair| (pair[0].sink, pair[1].source))
}
