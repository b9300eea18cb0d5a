//! [`Device`], the handle through which the GStreamer elements and the `v4l2pix` command use a
//! video node.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use rustix::event::{EventfdFlags, eventfd};
use rustix::fs::FileType;
use rustix::io::Errno;

use super::controls::{self, ControlError, ControlSetting, ControlStatus, Controls};
use super::enumerate::{self, FormatDescription, FrameIntervals, SupportedFormat};
use super::error::{DeviceError, ErrorKind};
use super::exposure::ExposureControls;
use super::field_of_view::field_of_view;
use super::log::log;
use super::media::{self, Camera, MediaDevice};
use super::mode::{Direction, FrameInterval, Mode};
use super::node::{DeviceFile, VideoNode};
use super::orientation::Mounting;
use super::sensor::{self, RawSensor, SensorTiming};
use super::{buffer, pix_format, selection, signal, stream_params};
use crate::format::Format;
use crate::isp::lens_shading::FieldOfView;

/// An open video node, together with the camera sensor behind it if it has one.
pub struct Device {
    node: Arc<VideoNode>,
    camera: Option<Camera>,
    /// Whether the video node presents a raw sensor's controls as its own, with no media
    /// controller. Raspberry Pi OS's unicam does that in its legacy mode.
    has_built_in_sensor: bool,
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
            Ok(Self { node, camera: None, has_built_in_sensor: false, interrupt })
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

    /// Looks for a sensor that feeds the video node through a media graph, without changing the
    /// state of any device.
    ///
    /// If there is no media graph, or it cannot be opened or understood, the node is used alone.
    /// Fails if several sensors could feed the node and no enabled link selects one of them.
    pub fn find_camera(&mut self) -> Result<(), DeviceError> {
        if self.node.direction != Direction::Capture {
            return Ok(());
        }
        if !self.node.is_media_controlled {
            self.has_built_in_sensor = stream_params::interval(&self.node).is_none()
                && self.built_in_sensor().and_then(|sensor| sensor.interval(None)).is_some();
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

    /// Returns the name of the sensor's media graph entity, or `None` unless the device is a camera
    /// behind the media controller.
    pub fn sensor_name(&self) -> Option<&str> {
        self.camera.as_ref().map(Camera::sensor_name)
    }

    /// Returns whether the device's controls and frame rate are those of an image sensor. If so,
    /// each mode has its own default rate and its own ranges for the controls.
    pub fn has_sensor(&self) -> bool {
        self.camera.is_some() || self.has_built_in_sensor
    }

    /// Returns the Bayer or grey format in which the output of the device's image sensor can be
    /// captured. Returns `None` if there is no sensor, or if the sensor is set to send RGB or YUV.
    pub fn raw_format(&self) -> Option<&'static Format> {
        let mode = self.mode().ok().filter(|_| self.has_sensor())?;
        let unconverted = self.camera.as_ref().map(Camera::sensor_fourccs).unwrap_or_default();
        let fourccs = [mode.fourcc].into_iter().chain(unconverted);
        fourccs
            .filter_map(|fourcc| self.format_if_set(mode.with_format_and_size(fourcc, mode.size())))
            .find(|format| format.layout.family.is_sensor())
    }

    fn raw_sensor(&self) -> Option<RawSensor<'_>> {
        match &self.camera {
            Some(camera) => camera.raw_sensor(),
            None => self.built_in_sensor().filter(|_| self.has_built_in_sensor),
        }
    }

    fn built_in_sensor(&self) -> Option<RawSensor<'_>> {
        Some(RawSensor {
            controls: &self.node.file,
            size: pix_format::get(&self.node).ok()?.size(),
        })
    }

    /// Returns the driver's name for the hardware, which `v4l2-ctl` shows as the card type.
    pub fn name(&self) -> &str {
        &self.node.card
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

    fn is_loopback_reader(&self) -> bool {
        self.is_loopback() && self.direction() == Direction::Capture
    }

    /// Returns every pixel format that the video node lists. A camera's sensor can produce only
    /// some of them; [`Self::supported_formats`] takes that into account.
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

    /// Returns the pixel format in which frames are really stored when the driver reports `mode`,
    /// or `None` if the plugin does not know that format. The result is the format of the mode's
    /// FourCC, except with drivers that pack samples more tightly than they report.
    pub fn stored_format(&self, mode: &Mode) -> Option<&'static Format> {
        self.node.quirks.stored_format(mode)
    }

    /// Returns the pixel format in which the device would really store frames if the mode `wanted`
    /// were requested, or `None` if the plugin does not know that format.
    pub fn format_if_set(&self, wanted: Mode) -> Option<&'static Format> {
        let tried =
            self.node.quirks.has_compact_rows.then(|| pix_format::try_mode(&self.node, wanted));
        self.stored_format(
            &tried
                .and_then(Result::ok)
                .filter(|mode| mode.fourcc == wanted.fourcc)
                .unwrap_or(wanted),
        )
    }

    /// Returns the FourCC to request in order to get frames in `format`, or `None` if there is
    /// none.
    pub fn fourcc_for(&self, format: &Format) -> Option<u32> {
        self.node.quirks.fourcc_for(format)
    }

    /// Returns the pixel aspect ratio of frames captured in `mode`, as a width and a height that
    /// are not reduced to lowest terms. Returns `None` if the pixels are square, or the driver does
    /// not say.
    pub fn pixel_aspect_ratio(&self, mode: Mode) -> Option<(u64, u64)> {
        selection::pixel_aspect_ratio(&self.node, mode)
    }

    /// Returns how the device's sensor is mounted, and how its flips are set.
    pub fn mounting(&self) -> Mounting {
        Mounting::read(&self.control_owners())
    }

    /// Returns the part of the sensor's pixel array that frames show in the current mode.
    pub fn sensor_view(&self) -> FieldOfView {
        field_of_view(self.camera.as_ref().and_then(Camera::sensor_crop), self.mounting())
    }

    /// Returns the size of the frames that the sensor sends now, before any scaling.
    pub fn sensor_size(&self) -> Option<(u32, u32)> {
        Some(self.raw_sensor()?.size)
    }

    /// Returns the sensor's exposure controls, or `None` if there is no sensor that has them.
    pub fn exposure_controls(&self) -> Option<ExposureControls<'_>> {
        ExposureControls::read(&self.raw_sensor()?)
    }

    /// Returns the likely reasons why a capture device that is streaming delivers no frames.
    pub fn stall_causes(&self) -> Vec<&'static str> {
        let general: &[&str] = match (self.is_loopback(), self.has_sensor()) {
            (true, _) => &[],
            (_, true) => &["the sensor's cable is loose", "the sensor waits for a trigger"],
            _ => &["the input has no signal", "the camera waits for a trigger"],
        };
        self.node.quirks.stall_hint.into_iter().chain(general.iter().copied()).collect()
    }

    /// Returns the frame intervals that the video node lists for one pixel format and size.
    pub fn supported_intervals(&self, fourcc: u32, size: (u32, u32)) -> FrameIntervals {
        enumerate::intervals(&self.node, fourcc, size)
    }

    /// Returns the device's current mode: its pixel format, frame size and memory layout. For a
    /// sensor in a media graph, the mode is derived from the format that the sensor sends now, even
    /// if the video node is still set to another.
    pub fn mode(&self) -> Result<Mode, DeviceError> {
        let mode = match &self.camera {
            Some(camera) => camera.mode(),
            None => pix_format::get(&self.node),
        };
        // Without a writer, v4l2loopback 0.12 has no mode, and 0.13 lists no format.
        if self.is_loopback_reader()
            && (mode == Err(Errno::INVAL) || self.format_descriptions().is_empty())
        {
            return Err(self.error(ErrorKind::NoWriter));
        }
        mode.map_err(self.failed_to("tell its format"))
    }

    /// Returns the current frame interval, or `None` if neither a sensor nor the video node reports
    /// one.
    pub fn interval(&self) -> Option<FrameInterval> {
        let of_sensor = match &self.camera {
            Some(camera) => camera.interval(None),
            None if self.has_built_in_sensor => self.built_in_sensor()?.interval(None),
            None => None,
        };
        of_sensor.or_else(|| stream_params::interval(&self.node))
    }

    /// Requests the mode `wanted` (a pixel format and frame size) and, optionally, a frame
    /// interval. Returns the mode that the driver chose, and the resulting interval if the device
    /// reports one. The device must have no buffers.
    ///
    /// A sensor resets some of its controls when its mode changes, so a device with a sensor
    /// applies `controls` again along the way. Other devices ignore `controls`.
    pub fn configure(
        &self,
        wanted: Mode,
        interval: Option<FrameInterval>,
        controls: &[ControlSetting],
    ) -> Result<(Mode, Option<FrameInterval>), DeviceError> {
        let (mode, sensor_interval) = match &self.camera {
            // Many sensor drivers would change their mode in the middle of another program's
            // stream.
            Some(_) if buffer::is_queue_busy(&self.node) => return Err(self.error(ErrorKind::Busy)),
            Some(camera) => {
                camera.configure(wanted, interval, controls).map_err(|kind| self.error(kind))?
            }
            None => {
                let mode = pix_format::set(&self.node, wanted)
                    .map_err(self.failed_to("set its format"))?;
                let sensor = RawSensor { controls: &self.node.file, size: mode.size() };
                let restore = || {
                    sensor::restore_after_mode_change(
                        &sensor,
                        interval,
                        &self.control_owners(),
                        controls,
                    )
                };
                (mode, self.has_built_in_sensor.then(restore).flatten())
            }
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

    /// Sets V4L2 controls of the video node or, for a camera, of its sub-devices and its lens. The
    /// order of the settings does not matter. Returns the settings that failed, each with the
    /// reason.
    pub fn set_controls<'a>(
        &self,
        settings: &'a [ControlSetting],
    ) -> Vec<(&'a ControlSetting, ControlError)> {
        controls::set_all(&self.control_owners(), settings)
    }

    /// Returns the value, the range and the default of each control, including read-only ones.
    pub fn control_statuses(&self) -> Vec<ControlStatus> {
        controls::statuses(&self.control_owners())
    }

    /// Returns the names of all the controls that [`Self::set_controls`] can set.
    pub fn control_names(&self) -> Vec<String> {
        controls::writable_names(&self.control_owners())
    }

    fn control_owners(&self) -> Vec<&dyn Controls> {
        self.camera.as_ref().map_or_else(|| vec![&self.node.file as _], Camera::control_owners)
    }

    /// Turns the interruption of waits for a V4L2 buffer on or off. While it is on, every such wait
    /// ends at once with [`ErrorKind::Interrupted`]. Any thread may call this function.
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

    pub(super) fn node(&self) -> &Arc<VideoNode> {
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
        // Without a writer, v4l2loopback 0.14 and later list formats but refuse to start.
        if self.is_loopback_reader() && errno == Errno::IO {
            return self.error(ErrorKind::NoWriter);
        }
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
