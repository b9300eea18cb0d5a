//! Plain data that describes how a device is configured.

use super::uapi;
use crate::format::{Format, MAX_PLANES, fourcc_name};

/// Whether frames come from a device or go to it.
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

/// The pixel format, frame size and memory layout of a video node, as in `struct v4l2_format`.
/// The same type holds a request to the driver and the driver's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    pub fourcc: u32,
    pub width: u32,
    pub height: u32,
    /// The number of separate memory areas that hold a frame. It is 1, except in formats such as
    /// NM12 that have an area for each plane.
    pub memory_planes: usize,
    /// The stride of each memory plane, in bytes. In a request, 0 lets the driver choose.
    pub strides: [u32; MAX_PLANES],
    pub field_order: FieldOrder,
    pub colorimetry: Colorimetry,
    /// Whether this mode, when it is requested from the driver, asks a capture device to convert
    /// its frames to `colorimetry`, with `V4L2_PIX_FMT_FLAG_SET_CSC`. It is always false in a
    /// driver's answer.
    pub requests_csc: bool,
}

impl Mode {
    /// Returns the width and the height, in pixels.
    pub fn size(&self) -> (u32, u32) {
        (self.width, self.height)
    }

    /// Returns a copy of the mode with another pixel format and size. The strides are kept if the
    /// pixel format and the width are unchanged, and are otherwise left for the driver to choose.
    pub fn with_format_and_size(self, fourcc: u32, (width, height): (u32, u32)) -> Self {
        let has_same_rows = (fourcc, width) == (self.fourcc, self.width);
        let strides = if has_same_rows { self.strides } else { [0; MAX_PLANES] };
        let format = Format::from_fourcc(fourcc).filter(|format| format.is_multi_buffer);
        let memory_planes = format.map_or(1, |format| format.layout.memory_planes());
        Self { fourcc, width, height, memory_planes, strides, ..self }
    }
}

#[cfg(test)]
impl Mode {
    /// Returns a progressive mode with one memory plane, no stride and default colorimetry.
    pub fn example(fourcc: &[u8; 4], width: u32, height: u32) -> Self {
        Self {
            fourcc: u32::from_le_bytes(*fourcc),
            width,
            height,
            memory_planes: 1,
            strides: [0; MAX_PLANES],
            field_order: FieldOrder::Progressive,
            colorimetry: Colorimetry::default(),
            requests_csc: false,
        }
    }
}

impl std::fmt::Display for Mode {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}x{} as {}", self.width, self.height, fourcc_name(self.fourcc))
    }
}

/// Whether frames are interlaced, and if so which field is the earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldOrder {
    Progressive,
    TopFieldFirst,
    BottomFieldFirst,
    /// The fields are not interleaved. They are stored one after the other, or in separate buffers.
    SeparateFields,
}

impl FieldOrder {
    /// Returns the `enum v4l2_field` to request from a driver for this field order. The plugin's
    /// elements have no caps for fields that are stored separately, so interleaved fields are
    /// requested in their place.
    pub(super) fn to_kernel(self) -> u32 {
        match self {
            Self::Progressive => uapi::V4L2_FIELD_NONE,
            Self::TopFieldFirst => uapi::V4L2_FIELD_INTERLACED_TB,
            Self::BottomFieldFirst => uapi::V4L2_FIELD_INTERLACED_BT,
            Self::SeparateFields => uapi::V4L2_FIELD_INTERLACED,
        }
    }
}

/// How sample values map to colours, in the kernel's terms. In each field, 0 selects a default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colorimetry {
    /// An `enum v4l2_colorspace`, which gives the primaries, and the defaults for the transfer
    /// function, the quantization and the encoding.
    pub colorspace: u32,
    /// The transfer function, as an `enum v4l2_xfer_func`.
    pub transfer: u32,
    /// An `enum v4l2_quantization`, which selects full or limited range.
    pub quantization: u32,
    /// An `enum v4l2_ycbcr_encoding`, or an `enum v4l2_hsv_encoding` for HSV formats.
    pub encoding: u32,
}

/// The time from one frame to the next, in seconds, as a fraction whose numerator and denominator
/// are not 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameInterval {
    pub numerator: u32,
    pub denominator: u32,
}

impl FrameInterval {
    /// Converts a `v4l2_fract` to a frame interval. Returns `None` if the numerator or the
    /// denominator is 0, which is how drivers say that they do not know the interval.
    pub(super) fn from_kernel(fraction: uapi::v4l2_fract) -> Option<Self> {
        let uapi::v4l2_fract { numerator, denominator } = fraction;
        (numerator != 0 && denominator != 0).then_some(Self { numerator, denominator })
    }

    pub(super) fn to_kernel(self) -> uapi::v4l2_fract {
        uapi::v4l2_fract { numerator: self.numerator, denominator: self.denominator }
    }
}

impl std::fmt::Display for FrameInterval {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}/{} s", self.numerator, self.denominator)
    }
}
