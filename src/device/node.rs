//! Open device files, and what `VIDIOC_QUERYCAP` says about a video node.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::OFlags;
use rustix::io::Errno;

use super::error::ErrorKind;
use super::ioctl::{self, c_string};
use super::mode::Direction;
use super::quirks::Quirks;
use super::uapi;

/// An open video node, sub-device or media device. Formatting it with `Display` prints its name.
pub struct DeviceFile {
    /// What log messages call the file: its path, or the name of its entity in a media graph.
    pub name: String,
    pub fd: OwnedFd,
}

impl DeviceFile {
    /// Opens `path` in non-blocking mode, so that no ioctl waits for a frame.
    pub fn open(path: &Path, name: String) -> rustix::io::Result<Self> {
        let flags = OFlags::RDWR | OFlags::NONBLOCK | OFlags::CLOEXEC | OFlags::NOCTTY;
        Ok(Self { name, fd: rustix::fs::open(path, flags, rustix::fs::Mode::empty())? })
    }
}

impl AsFd for DeviceFile {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}

impl std::fmt::Display for DeviceFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.name)
    }
}

/// An open video node that can stream in one direction. Formatting it with `Display` prints the
/// name of its file.
pub struct VideoNode {
    pub file: DeviceFile,
    pub direction: Direction,
    /// The name of the kernel driver, such as `uvcvideo`.
    pub driver: String,
    /// The driver's name for the hardware, such as "HD Pro Webcam C920".
    pub card: String,
    pub quirks: Quirks,
    pub is_multi_planar: bool,
    /// Whether the application must configure the sub-devices that feed the video node, through the
    /// media controller. Otherwise the node's own ioctls control the whole device.
    pub is_media_controlled: bool,
}

impl VideoNode {
    /// Queries the capabilities of `file`. Fails unless the file is a V4L2 node that can stream
    /// video in `direction`.
    pub fn new(file: DeviceFile, direction: Direction) -> Result<Self, ErrorKind> {
        let mut answer: uapi::v4l2_capability = ioctl::zeroed();
        uapi::VIDIOC_QUERYCAP.call(&file, &mut answer).map_err(|errno| match errno {
            Errno::NODEV => ErrorKind::Unplugged,
            _ => ErrorKind::NotV4l2,
        })?;
        let driver = c_string(&answer.driver);
        let quirks = Quirks::of_driver(&driver);
        let has_device_caps = answer.capabilities & uapi::V4L2_CAP_DEVICE_CAPS != 0;
        let flags = if has_device_caps { answer.device_caps } else { answer.capabilities };
        let (single_planar, multi_planar) = match direction {
            Direction::Capture => {
                (uapi::V4L2_CAP_VIDEO_CAPTURE, uapi::V4L2_CAP_VIDEO_CAPTURE_MPLANE)
            }
            Direction::Output => (uapi::V4L2_CAP_VIDEO_OUTPUT, uapi::V4L2_CAP_VIDEO_OUTPUT_MPLANE),
        };
        if flags & (single_planar | multi_planar) == 0 {
            // With its `exclusive_caps` option, v4l2loopback can capture only once it has a writer.
            return Err(match direction {
                Direction::Capture if quirks.is_loopback => ErrorKind::NoWriter,
                _ => ErrorKind::WrongDirection(direction),
            });
        }
        if flags & uapi::V4L2_CAP_STREAMING == 0 {
            return Err(ErrorKind::NoStreaming);
        }
        Ok(Self {
            file,
            direction,
            driver,
            card: c_string(&answer.card),
            quirks,
            is_multi_planar: flags & single_planar == 0,
            is_media_controlled: flags & uapi::V4L2_CAP_IO_MC != 0 || quirks.lacks_io_mc_flag,
        })
    }

    /// Returns the `enum v4l2_buf_type` that selects the node's video queue in an ioctl.
    pub fn buffer_type(&self) -> u32 {
        match (self.direction, self.is_multi_planar) {
            (Direction::Capture, false) => uapi::V4L2_BUF_TYPE_VIDEO_CAPTURE,
            (Direction::Capture, true) => uapi::V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE,
            (Direction::Output, false) => uapi::V4L2_BUF_TYPE_VIDEO_OUTPUT,
            (Direction::Output, true) => uapi::V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE,
        }
    }
}

impl AsFd for VideoNode {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

impl std::fmt::Display for VideoNode {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.file.fmt(formatter)
    }
}
