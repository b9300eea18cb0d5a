//! [`Device`], the handle through which the elements and the command use a video node.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use rustix::event::{EventfdFlags, eventfd};
use rustix::fs::FileType;
use rustix::io::Errno;

use super::controls::{self, ControlError, ControlSetting, Controls};
use super::enumerate::{self, FormatDescription, FrameIntervals, SupportedFormat};
use super::error::{DeviceError, ErrorKind};
use super::log::log;
use super::media::{self, Camera, MediaDevice};
use super::mode::{Direction, FrameInterval, Mode};
use super::node::{DeviceFile, VideoNode};
use super::{buffer, pix_format, signal, stream_params};

/// An open video node, together with the camera sensor behind it if it has one.
pub struct Device {
    node: Arc<VideoNode>,
    camera: Option<Camera>,
    /// An eventfd that is readable while waits for a buffer are to be interrupted.
    interrupt: OwnedFd,
}

impl Device {
    /// Opens the video node at `path`. Fails unless it can stream video in `direction`.
    pub fn open(path: &str, direction: Direction) -> Result<Self, DeviceError> {
        let open = || {
            let cannot_open = |errno| ErrorKind::from_errno("open it", errno);
            // Opening another kind of file, such as a FIFO, could have side effects.
            let status = rustix::fs::stat(path).map_err(cannot_open)?;
            if FileType::from_raw_mode(status.st_mode) != FileType::CharacterDevice {
                return Err(ErrorKind::NotV4l2);
            }
            let file = DeviceFile::open(path.as_ref(), path.to_owned()).map_err(cannot_open)?;
            let node = Arc::new(VideoNode::new(file, direction)?);
            let interrupt =
                eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK).map_err(cannot_open)?;
            Ok(Self { node, camera: None, interrupt })
        };
        let device = open().map_err(|kind| DeviceError { path: path.to_owned(), kind })?;
        let node = device.node();
        log!(
            Info,
            "{node}: opened for {direction}; driver \"{}\", {} API, {}",
            node.driver,
            if node.is_multi_planar { "multi-planar" } else { "single-planar" },
            if node.is_media_controlled { "media controller" } else { "no media controller" }
        );
        if direction == Direction::Capture {
            signal::subscribe_to_source_changes(node);
        }
        Ok(device)
    }

    /// Looks for a sensor behind the node, without changing the state of any device.
    ///
    /// If there is no media graph, or it cannot be opened or understood, the node is used alone.
    /// Fails if several sensors could feed the node and no enabled link selects one of them.
    pub fn find_camera(&mut self) -> Result<(), DeviceError> {
        if !self.node.is_media_controlled || self.node.direction != Direction::Capture {
            return Ok(());
        }
        if let Some(media) = MediaDevice::containing(&self.node) {
            let entity = media.node;
            self.camera = Camera::find(Box::new(media), entity).map_err(|kind| self.error(kind))?;
        }
        if self.camera.is_none() {
            log!(Info, "{}: found no usable sensor, so the node is used alone", self.node);
        }
        Ok(())
    }

    /// Returns the name of the sensor's entity, or `None` unless the device is a camera behind the
    /// media controller.
    pub fn sensor_name(&self) -> Option<&str> {
        self.camera.as_ref().map(Camera::sensor_name)
    }

    pub fn path(&self) -> &str {
        &self.node.file.name
    }

    pub fn direction(&self) -> Direction {
        self.node.direction
    }

    /// Returns whether the device is a v4l2loopback device.
    pub fn is_loopback(&self) -> bool {
        self.node.quirks.is_loopback
    }

    /// Returns every pixel format that the node lists. A camera's sensor can produce only some of
    /// them; [`Self::supported_formats`] takes that into account.
    pub fn format_descriptions(&self) -> Vec<FormatDescription> {
        enumerate::formats(&self.node, None)
    }

    /// Returns the pixel formats and sizes that the device can be configured for. `current` is the
    /// device's current mode, which supplies the size if the driver has no way to list sizes.
    pub fn supported_formats(&self, current: Mode) -> Vec<SupportedFormat> {
        if let Some(camera) = &self.camera {
            return camera.supported_formats();
        }
        let with_sizes = |FormatDescription { fourcc, .. }| {
            let sizes = enumerate::sizes(&self.node, fourcc, current);
            sizes.into_iter().map(move |sizes| SupportedFormat { fourcc, sizes })
        };
        self.format_descriptions().into_iter().flat_map(with_sizes).collect()
    }

    /// Returns the frame intervals that the node lists for one pixel format and size.
    pub fn supported_intervals(&self, fourcc: u32, size: (u32, u32)) -> FrameIntervals {
        enumerate::intervals(&self.node, fourcc, size)
    }

    /// Returns the device's current mode. For a camera, that is the mode in which the node would
    /// store what the sensor sends now, whatever the node itself is set to.
    pub fn mode(&self) -> Result<Mode, DeviceError> {
        let mode = match &self.camera {
            Some(camera) => camera.mode(),
            None => pix_format::get(&self.node),
        };
        mode.map_err(|errno| match errno {
            Errno::INVAL if self.is_loopback() => self.error(ErrorKind::NoWriter),
            _ => self.failed_to("tell its format")(errno),
        })
    }

    /// Returns the current frame interval, or `None` if neither a sensor nor the node reports one.
    pub fn interval(&self) -> Option<FrameInterval> {
        let of_sensor = self.camera.as_ref().and_then(Camera::interval);
        of_sensor.or_else(|| stream_params::interval(&self.node))
    }

    /// Requests a mode and, optionally, a frame interval. Returns the mode that the driver chose,
    /// and the resulting interval if the device reports one. The device must have no buffers.
    ///
    /// A sensor resets some of its controls when its mode changes, so a camera applies `controls`
    /// again along the way. Other devices ignore `controls`.
    pub fn configure(
        &self,
        wanted: Mode,
        interval: Option<FrameInterval>,
        controls: &[ControlSetting],
    ) -> Result<(Mode, Option<FrameInterval>), DeviceError> {
        let (mode, sensor_interval) = match &self.camera {
            // Many sensor drivers would change their mode in the middle of another program's stream.
            Some(_) if buffer::is_queue_busy(&self.node) => return Err(self.error(ErrorKind::Busy)),
            Some(camera) => {
                camera.configure(wanted, interval, controls).map_err(|kind| self.error(kind))?
            }
            None => (
                pix_format::set(&self.node, wanted).map_err(self.failed_to("set its format"))?,
                None,
            ),
        };
        if let (Some(interval), None) = (interval, sensor_interval) {
            stream_params::request_interval(&self.node, interval);
        }
        Ok((mode, sensor_interval.or_else(|| self.interval())))
    }

    /// Sets a digital video receiver, such as an HDMI input, to the timings that it detects. The
    /// device must have no buffers. Returns whether the supported formats may have changed.
    pub fn lock_to_signal(&self) -> bool {
        signal::set_detected_timings(&self.node)
    }

    /// Sets one control of the node or, for a camera, of a sub-device or the lens.
    pub fn set_control(&self, setting: &ControlSetting) -> Result<(), ControlError> {
        controls::set_by_name(&self.control_owners(), setting)
    }

    /// Returns the names of all the controls that [`Self::set_control`] can set.
    pub fn control_names(&self) -> Vec<String> {
        controls::writable_names(&self.control_owners())
    }

    fn control_owners(&self) -> Vec<&dyn Controls> {
        self.camera.as_ref().map_or_else(|| vec![&self.node.file as _], Camera::control_owners)
    }

    /// Starts or ends an interruption. While it lasts, every wait for a buffer ends at once with
    /// [`ErrorKind::Interrupted`]. This may be called from any thread.
    pub fn set_interrupted(&self, is_interrupted: bool) {
        // Each call can fail only if the eventfd is in the wanted state already.
        let _ = if is_interrupted {
            rustix::io::write(&self.interrupt, &1u64.to_ne_bytes())
        } else {
            rustix::io::read(&self.interrupt, &mut [0; 8])
        };
    }

    pub(super) fn interrupt_fd(&self) -> BorrowedFd<'_> {
        self.interrupt.as_fd()
    }

    pub(super) fn node(&self) -> &VideoNode {
        &self.node
    }

    pub(super) fn error(&self, kind: ErrorKind) -> DeviceError {
        DeviceError { path: self.path().to_owned(), kind }
    }

    /// Returns a function for `map_err` that turns an errno into an error of this device. `action`
    /// completes the sentence "The device failed to ...".
    pub(super) fn failed_to(&self, action: &'static str) -> impl Fn(Errno) -> DeviceError {
        move |errno| self.error(ErrorKind::from_errno(action, errno))
    }

    /// Explains why `VIDIOC_STREAMON` failed with `errno`.
    ///
    /// If the two ends of a link in the media graph have different formats, drivers return a bare
    /// `EPIPE` or `EINVAL` and log nothing. The error therefore names every such link.
    pub(super) fn start_error(&self, errno: Errno) -> DeviceError {
        let kind = ErrorKind::from_errno("start streaming", errno);
        let (ErrorKind::Failed { .. }, Ok(mode)) = (&kind, pix_format::get(&self.node)) else {
            return self.error(kind);
        };
        let suspects_graph = self.node.is_media_controlled || errno == Errno::PIPE;
        let advice = match suspects_graph.then(|| MediaDevice::containing(&self.node)) {
            None => "the kernel's log may say why".to_owned(),
            Some(None) => {
                "its media device could not be opened, but `media-ctl -p` shows the graph"
                    .to_owned()
            }
            Some(Some(media)) => {
                let mut findings = media::describe_mismatches(&media, media.node);
                findings
                    .push(format!("`media-ctl -p -d {}` shows the graph", media.path.display()));
                findings.join("; ")
            }
        };
        self.error(ErrorKind::CannotStart { mode, errno, advice })
    }
}
