//! The ways in which particular drivers depart from the V4L2 specification.
//!
//! This is the only place where a driver is recognised by its name.

/// The workarounds that a driver needs. The default is a driver that needs none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quirks {
    /// The driver is v4l2loopback. It has the interface of a buffer queue, but is really a ring
    /// buffer that one writer shares with any number of readers.
    pub is_loopback: bool,
    /// The driver needs its media graph to be configured, but does not set `V4L2_CAP_IO_MC`.
    pub lacks_io_mc_flag: bool,
}

impl Quirks {
    /// Returns the quirks of the driver whose name `VIDIOC_QUERYCAP` gives as `driver`.
    pub fn of_driver(driver: &str) -> Self {
        let none = Self::default();
        match driver {
            "v4l2 loopback" => Self { is_loopback: true, ..none },
            "ipu3-cio2" => Self { lacks_io_mc_flag: true, ..none },
            _ => none,
        }
    }
}
