//! V4L2 video devices, single- and multi-planar, for capture and output alike.
//!
//! A [`Device`] is one video node. Where a sensor feeds it through the media controller, its modes,
//! controls and frame rate are those of the whole camera: see [`media`].

mod buffer;
mod capture;
mod controls;
mod error;
mod ioctl;
mod media;
mod mode;
mod offers;
mod picture_area;
mod playback;
mod queue;
mod signal;

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::event::{EventfdFlags, eventfd};
use rustix::fs::{FileType, OFlags};
use v4l2_sys_mit as v4l2;

pub use capture::{Capture, Frame, Payload};
use controls::Controls;
pub use controls::{ControlError, ControlSetting, ControlValue};
pub use error::{Cause, DeviceError};
use media::{Camera, MediaDevice};
pub use mode::{Colour, Interval, Mode, Scan};
pub use offers::{Intervals, Offer, Sizes, Steps};
pub use playback::Playback;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Capture,
    Output,
}

impl std::fmt::Display for Direction {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Capture => "capture",
            Self::Output => "output",
        })
    }
}

/// One of the four kinds of video queue, and what sets its driver apart.
#[derive(Clone, Copy, Debug)]
struct Kind {
    direction: Direction,
    is_multi_planar: bool,
    /// v4l2loopback has the interface of a queue, but is a ring that its writer and readers share.
    is_loopback: bool,
    /// `V4L2_CAP_IO_MC`: the node does not set up what feeds it.
    is_media_controlled: bool,
}

impl Kind {
    fn of(device: BorrowedFd, direction: Direction) -> Result<Self, Cause> {
        let mut answer: v4l2::v4l2_capability = ioctl::zeroed();
        ioctl::QUERYCAP.call(device, &mut answer).map_err(|errno| match errno {
            rustix::io::Errno::NODEV => Cause::Unplugged,
            _ => Cause::NotV4l2,
        })?;
        let driver = kernel_text(&answer.driver);
        let is_loopback = driver == "v4l2 loopback";
        let has_node_caps = answer.capabilities & v4l2::V4L2_CAP_DEVICE_CAPS != 0;
        let abilities = if has_node_caps { answer.device_caps } else { answer.capabilities };
        let (single, multi) = match direction {
            Direction::Capture => {
                (v4l2::V4L2_CAP_VIDEO_CAPTURE, v4l2::V4L2_CAP_VIDEO_CAPTURE_MPLANE)
            }
            Direction::Output => (v4l2::V4L2_CAP_VIDEO_OUTPUT, v4l2::V4L2_CAP_VIDEO_OUTPUT_MPLANE),
        };
        if abilities & (single | multi) == 0 {
            // With `exclusive_caps`, v4l2loopback becomes a capture device once it has a writer.
            let lacks_writer = is_loopback && direction == Direction::Capture;
            Err(if lacks_writer { Cause::NoWriter } else { Cause::WrongDirection(direction) })
        } else if abilities & v4l2::V4L2_CAP_STREAMING == 0 {
            Err(Cause::NoStreaming)
        } else {
            Ok(Self {
                direction,
                is_multi_planar: abilities & single == 0,
                is_loopback,
                // Intel's IPU3 receiver is older than the flag, and has never been given it.
                is_media_controlled: abilities & v4l2::V4L2_CAP_IO_MC != 0 || driver == "ipu3-cio2",
            })
        }
    }

    fn buffer_type(self) -> u32 {
        match (self.direction, self.is_multi_planar) {
            (Direction::Capture, false) => v4l2::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE,
            (Direction::Capture, true) => v4l2::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE,
            (Direction::Output, false) => v4l2::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT,
            (Direction::Output, true) => v4l2::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE,
        }
    }
}

pub struct Device {
    path: String,
    node: OwnedFd,
    kind: Kind,
    camera: Option<Camera>,
    /// Readable while waiting is to be interrupted.
    interruption: OwnedFd,
}

impl Device {
    pub fn open(path: &str, direction: Direction) -> Result<Self, DeviceError> {
        let open = || {
            let cannot_open = |errno| Cause::from_errno("open it", errno);
            // Opening anything else, such as a FIFO, can have effects of its own.
            let status = rustix::fs::stat(path).map_err(cannot_open)?;
            if FileType::from_raw_mode(status.st_mode) != FileType::CharacterDevice {
                return Err(Cause::NotV4l2);
            }
            let node = open_node(path.as_ref()).map_err(cannot_open)?;
            let kind = Kind::of(node.as_fd(), direction)?;
            let interruption =
                eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK).map_err(cannot_open)?;
            Ok(Self { path: path.to_owned(), node, kind, camera: None, interruption })
        };
        let device = open().map_err(|cause| DeviceError { path: path.to_owned(), cause })?;
        if direction == Direction::Capture {
            device.subscribe_to_source_changes();
        }
        Ok(device)
    }

    /// Looks for a sensor behind the node, and changes nothing. Without a media graph that can be
    /// opened and understood, the node works alone.
    pub fn find_camera(&mut self) -> Result<(), DeviceError> {
        if self.kind.is_media_controlled
            && self.kind.direction == Direction::Capture
            && let Some(media) = MediaDevice::containing(self.fd())
        {
            let node = media.node;
            self.camera = Camera::find(Box::new(media), node).map_err(|cause| self.error(cause))?;
        }
        Ok(())
    }

    /// The name of the sensor, if the device is a camera behind the media controller.
    pub fn sensor(&self) -> Option<&str> {
        self.camera.as_ref().map(Camera::sensor_name)
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn is_loopback(&self) -> bool {
        self.kind.is_loopback
    }

    pub fn set_control(&self, setting: &ControlSetting) -> Result<(), ControlError> {
        controls::set_by_name(&self.control_owners(), setting)
    }

    /// Those of the node, and of a camera's whole path and lens.
    #[allow(dead_code, reason = "the command uses it")]
    pub fn control_names(&self) -> Vec<String> {
        controls::names(&self.control_owners())
    }

    fn control_owners(&self) -> Vec<&dyn Controls> {
        self.camera.as_ref().map_or_else(|| vec![&self.node as _], Camera::control_owners)
    }

    /// While set, every wait for a buffer ends at once with [`Cause::Interrupted`].
    pub fn set_interrupted(&self, is_interrupted: bool) {
        // Either fails only if the counter is in the wanted state already.
        let _ = if is_interrupted {
            rustix::io::write(&self.interruption, &1u64.to_ne_bytes())
        } else {
            rustix::io::read(&self.interruption, &mut [0; 8])
        };
    }

    fn fd(&self) -> BorrowedFd<'_> {
        self.node.as_fd()
    }

    fn error(&self, cause: Cause) -> DeviceError {
        DeviceError { path: self.path.clone(), cause }
    }

    /// For `map_err`. `action` completes "failed to".
    fn failed_to(&self, action: &'static str) -> impl Fn(rustix::io::Errno) -> DeviceError {
        move |errno| self.error(Cause::from_errno(action, errno))
    }

    /// Drivers refuse a graph whose links disagree with a bare EPIPE or EINVAL, and log nothing.
    fn cannot_start(&self, errno: rustix::io::Errno) -> DeviceError {
        let cause = Cause::from_errno("start streaming", errno);
        let (Cause::Failed { .. }, Ok(mode)) = (&cause, Mode::read(self.fd(), self.kind)) else {
            return self.error(cause);
        };
        let is_graph_suspect = self.kind.is_media_controlled || errno == rustix::io::Errno::PIPE;
        let advice = match is_graph_suspect.then(|| MediaDevice::containing(self.fd())) {
            None => "the kernel's log may say why".to_owned(),
            Some(None) => {
                "its media device could not be opened, but `media-ctl -p` shows the graph"
                    .to_owned()
            }
            Some(Some(media)) => {
                let mut findings = media::mismatches_around(&media, media.node);
                findings
                    .push(format!("`media-ctl -p -d {}` shows the graph", media.path.display()));
                findings.join("; ")
            }
        };
        self.error(Cause::CannotStart { mode, errno, advice })
    }
}

fn open_node(path: &Path) -> rustix::io::Result<OwnedFd> {
    let flags = OFlags::RDWR | OFlags::NONBLOCK | OFlags::CLOEXEC | OFlags::NOCTTY;
    rustix::fs::open(path, flags, rustix::fs::Mode::empty())
}

/// The mode of a capture device that someone else has open.
pub fn capture_mode(device: BorrowedFd) -> Option<Mode> {
    Mode::read(device, Kind::of(device, Direction::Capture).ok()?).ok()
}

/// A name that the kernel has padded with NULs.
fn kernel_text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}
