//! The format, size and frame interval that a device is set to.

use std::os::fd::BorrowedFd;

use rustix::io::Errno;
use v4l2_sys_mit as v4l2;

use super::ioctl::{self, Request};
use super::{
    Camera, Cause, ControlSetting, Device, DeviceError, Direction, Kind, picture_area, queue,
};
use crate::format::{Format, MAX_PLANES, fourcc_name};

/// `V4L2_STD_NTSC`, the standards that send the bottom field first.
const NTSC: v4l2::v4l2_std_id = 0xB000;
const SET_CSC: u8 = v4l2::V4L2_PIX_FMT_FLAG_SET_CSC as u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    pub fourcc: u32,
    pub width: u32,
    pub height: u32,
    /// The buffers that a frame takes: 1, or one for each plane.
    pub buffers: usize,
    /// That of each buffer's first plane. In a request, 0 leaves it to the driver.
    pub strides: [u32; MAX_PLANES],
    pub scan: Scan,
    pub colour: Colour,
    /// In a request, whether a capture device that can convert colours is to convert to `colour`.
    pub converts_colour: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scan {
    Progressive,
    TopFieldFirst,
    BottomFieldFirst,
    /// Fields one after the other, in one buffer or in two.
    SeparateFields,
}

/// The kernel's `enum v4l2_colorspace`, `v4l2_xfer_func` and `v4l2_quantization`. 0 is a default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colour {
    pub space: u32,
    pub transfer: u32,
    pub quantization: u32,
    /// `enum v4l2_ycbcr_encoding`, or for HSV `enum v4l2_hsv_encoding`.
    pub encoding: u32,
}

/// Seconds from one frame to the next, as a fraction with neither part 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub numerator: u32,
    pub denominator: u32,
}

impl Interval {
    pub(super) fn from_kernel(
        v4l2::v4l2_fract { numerator, denominator }: v4l2::v4l2_fract,
    ) -> Option<Self> {
        (numerator != 0 && denominator != 0).then_some(Self { numerator, denominator })
    }
}

impl Scan {
    fn from_field(field: u32, device: BorrowedFd) -> Self {
        match field {
            v4l2::v4l2_field_V4L2_FIELD_INTERLACED => {
                let mut standard = 0;
                let is_ntsc =
                    ioctl::G_STD.call(device, &mut standard).is_ok() && standard & NTSC != 0;
                if is_ntsc { Self::BottomFieldFirst } else { Self::TopFieldFirst }
            }
            v4l2::v4l2_field_V4L2_FIELD_INTERLACED_TB => Self::TopFieldFirst,
            v4l2::v4l2_field_V4L2_FIELD_INTERLACED_BT => Self::BottomFieldFirst,
            v4l2::v4l2_field_V4L2_FIELD_SEQ_TB
            | v4l2::v4l2_field_V4L2_FIELD_SEQ_BT
            | v4l2::v4l2_field_V4L2_FIELD_ALTERNATE => Self::SeparateFields,
            _ => Self::Progressive,
        }
    }

    /// Separate fields have no caps, so the driver is asked to weave them.
    pub(super) fn field(self) -> u32 {
        match self {
            Self::Progressive => v4l2::v4l2_field_V4L2_FIELD_NONE,
            Self::TopFieldFirst => v4l2::v4l2_field_V4L2_FIELD_INTERLACED_TB,
            Self::BottomFieldFirst => v4l2::v4l2_field_V4L2_FIELD_INTERLACED_BT,
            Self::SeparateFields => v4l2::v4l2_field_V4L2_FIELD_INTERLACED,
        }
    }
}

impl std::fmt::Display for Mode {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}x{} as {}", self.width, self.height, fourcc_name(self.fourcc))
    }
}

impl Mode {
    /// The same in another format or size. Strides hold only for the rows that they were made for.
    pub fn with_picture(self, fourcc: u32, (width, height): (u32, u32)) -> Self {
        let has_same_rows = (fourcc, width) == (self.fourcc, self.width);
        let strides = if has_same_rows { self.strides } else { [0; MAX_PLANES] };
        let format = Format::from_fourcc(fourcc).filter(|format| format.is_multi_buffer);
        let buffers = format.map_or(1, |format| format.layout.memory_planes());
        Self { fourcc, width, height, buffers, strides, ..self }
    }

    pub(super) fn read(device: BorrowedFd, kind: Kind) -> rustix::io::Result<Self> {
        Self::exchange(&ioctl::G_FMT, device, kind, ioctl::zeroed())
    }

    /// Returns what the driver made of it. A picture that filled the old frame fills the new one.
    pub(super) fn write(self, device: BorrowedFd, kind: Kind) -> rustix::io::Result<Self> {
        let is_whole = |mode| picture_area::is_whole(device, kind, mode);
        let was_whole = Self::read(device, kind).ok().and_then(is_whole);
        let mode = Self::exchange(&ioctl::S_FMT, device, kind, self.to_kernel(kind))?;
        if was_whole == Some(true) && is_whole(mode) == Some(false) {
            picture_area::make_whole(device, kind, mode);
            // A driver may adjust the format to the area.
            return Self::read(device, kind);
        }
        Ok(mode)
    }

    /// What the driver would make of it. Drivers need not say.
    pub(super) fn try_on(self, device: BorrowedFd, kind: Kind) -> rustix::io::Result<Self> {
        Self::exchange(&ioctl::TRY_FMT, device, kind, self.to_kernel(kind))
    }

    /// Sends a format and reads the driver's answer, which may differ in every field.
    fn exchange(
        request: &Request<v4l2::v4l2_format>,
        device: BorrowedFd,
        kind: Kind,
        mut format: v4l2::v4l2_format,
    ) -> rustix::io::Result<Self> {
        format.type_ = kind.buffer_type();
        request.call(device, &mut format)?;
        // SAFETY: all these members are integers throughout, and the union began as zeros.
        let (single, multi, single_encoding, multi_encoding) = unsafe {
            let (single, multi) = (format.fmt.pix, format.fmt.pix_mp);
            (single, multi, single.__bindgen_anon_1.ycbcr_enc, multi.__bindgen_anon_1.ycbcr_enc)
        };
        Ok(if kind.is_multi_planar {
            Self {
                fourcc: multi.pixelformat,
                width: multi.width,
                height: multi.height,
                buffers: multi.num_planes.max(1).into(),
                strides: std::array::from_fn(|plane| multi.plane_fmt[plane].bytesperline),
                scan: Scan::from_field(multi.field, device),
                colour: Colour {
                    space: multi.colorspace,
                    transfer: multi.xfer_func.into(),
                    quantization: multi.quantization.into(),
                    encoding: multi_encoding.into(),
                },
                converts_colour: false,
            }
        } else {
            Self {
                fourcc: single.pixelformat,
                width: single.width,
                height: single.height,
                buffers: 1,
                strides: [single.bytesperline, 0, 0],
                scan: Scan::from_field(single.field, device),
                colour: Colour {
                    space: single.colorspace,
                    transfer: single.xfer_func,
                    quantization: single.quantization,
                    encoding: single_encoding,
                },
                converts_colour: false,
            }
        })
    }

    fn to_kernel(self, kind: Kind) -> v4l2::v4l2_format {
        let mut format: v4l2::v4l2_format = ioctl::zeroed();
        let converts = self.converts_colour && kind.direction == Direction::Capture;
        let flags = if converts { SET_CSC } else { 0 };
        if kind.is_multi_planar {
            let mut multi = v4l2::v4l2_pix_format_mplane {
                pixelformat: self.fourcc,
                width: self.width,
                height: self.height,
                field: self.scan.field(),
                colorspace: self.colour.space,
                xfer_func: self.colour.transfer as u8,
                quantization: self.colour.quantization as u8,
                num_planes: self.buffers as u8,
                flags,
                ..ioctl::zeroed()
            };
            multi.__bindgen_anon_1.ycbcr_enc = self.colour.encoding as u8;
            for (plane, stride) in self.strides.into_iter().enumerate() {
                multi.plane_fmt[plane].bytesperline = stride;
            }
            format.fmt.pix_mp = multi;
        } else {
            let mut single = v4l2::v4l2_pix_format {
                pixelformat: self.fourcc,
                width: self.width,
                height: self.height,
                bytesperline: self.strides[0],
                field: self.scan.field(),
                colorspace: self.colour.space,
                // Says that the fields after `priv` are set.
                priv_: v4l2::V4L2_PIX_FMT_PRIV_MAGIC,
                xfer_func: self.colour.transfer,
                quantization: self.colour.quantization,
                flags: flags.into(),
                ..ioctl::zeroed()
            };
            single.__bindgen_anon_1.ycbcr_enc = self.colour.encoding;
            format.fmt.pix = single;
        }
        format
    }
}

impl Device {
    pub fn mode(&self) -> Result<Mode, DeviceError> {
        let mode = match &self.camera {
            Some(camera) => camera.mode(),
            None => Mode::read(self.fd(), self.kind),
        };
        mode.map_err(|errno| match errno {
            Errno::INVAL if self.is_loopback() => self.error(Cause::NoWriter),
            _ => self.failed_to("tell its format")(errno),
        })
    }

    /// Returns what the driver made of the request, and the interval if it tells one.
    ///
    /// A sensor's mode bears on its controls, so a camera sets `controls` again as it goes.
    pub fn configure(
        &self,
        wanted: Mode,
        interval: Option<Interval>,
        controls: &[ControlSetting],
    ) -> Result<(Mode, Option<Interval>), DeviceError> {
        let (mode, sensor_interval) = match &self.camera {
            // Many sensors would change their mode under another program's stream.
            Some(_) if queue::is_taken(self) => return Err(self.error(Cause::Busy)),
            Some(camera) => {
                camera.configure(wanted, interval, controls).map_err(|cause| self.error(cause))?
            }
            None => (
                wanted.write(self.fd(), self.kind).map_err(self.failed_to("set its format"))?,
                None,
            ),
        };
        if let (Some(interval), None) = (interval, sensor_interval) {
            self.request_interval(interval);
        }
        Ok((mode, sensor_interval.or_else(|| self.interval())))
    }

    pub fn interval(&self) -> Option<Interval> {
        let of_sensor = self.camera.as_ref().and_then(Camera::interval);
        of_sensor.or_else(|| Interval::from_kernel(self.stream_parameters()?.1.timeperframe))
    }

    /// Asks for an interval. Many drivers have no choice, so only [`Self::interval`] tells.
    fn request_interval(&self, Interval { numerator, denominator }: Interval) {
        // v4l2loopback passes the writer's interval on to its readers, without saying that it can.
        let is_loopback_writer = self.is_loopback() && self.kind.direction == Direction::Output;
        if let Some((mut parameters, timing)) = self.stream_parameters()
            && (timing.capability & v4l2::V4L2_CAP_TIMEPERFRAME != 0 || is_loopback_writer)
        {
            parameters.parm.capture = v4l2::v4l2_captureparm {
                timeperframe: v4l2::v4l2_fract { numerator, denominator },
                ..timing
            };
            let _ = ioctl::S_PARM.call(self.fd(), &mut parameters);
        }
    }

    /// The parameters of output have the layout of those of capture.
    fn stream_parameters(&self) -> Option<(v4l2::v4l2_streamparm, v4l2::v4l2_captureparm)> {
        let mut parameters =
            v4l2::v4l2_streamparm { type_: self.kind.buffer_type(), ..ioctl::zeroed() };
        ioctl::G_PARM.call(self.fd(), &mut parameters).ok()?;
        // SAFETY: the member is integers throughout, and the union began as zeros.
        Some((parameters, unsafe { parameters.parm.capture }))
    }
}
