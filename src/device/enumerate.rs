//! Enumerates the pixel formats, frame sizes and frame intervals of a video node.

use super::ioctl::{self, c_string};
use super::mode::{FrameInterval, Mode};
use super::node::VideoNode;
use super::pix_format;
use super::uapi;

/// The width and height that are tried in order to find a video node's largest frame size. The
/// value is the plugin's own limit, and is small enough not to overflow a driver's arithmetic.
const MAX_PROBED_DIMENSION: u32 = 32768;

/// One entry of a video node's list of pixel formats.
pub struct FormatDescription {
    pub fourcc: u32,
    /// The driver's name for the format, such as "YUYV 4:2:2".
    pub description: String,
}

/// A range of frame widths or heights, from `min` to `max` inclusive, in increments of `step`
/// pixels.
#[derive(Clone, Copy, Debug)]
pub struct DimensionRange {
    pub min: u32,
    pub max: u32,
    pub step: u32,
}

/// A range of frame sizes. A discrete size is a range whose minimum equals its maximum.
#[derive(Clone, Copy, Debug)]
pub struct SizeRange {
    pub width: DimensionRange,
    pub height: DimensionRange,
}

/// A pixel format together with one range of sizes in which a device supports it.
#[derive(Clone, Copy, Debug)]
pub struct SupportedFormat {
    pub fourcc: u32,
    pub sizes: SizeRange,
}

/// The frame intervals that a device supports for one pixel format and size.
pub enum FrameIntervals {
    Unknown,
    Discrete(Vec<FrameInterval>),
    Range { shortest: FrameInterval, longest: FrameInterval },
}

impl SizeRange {
    pub(super) fn discrete(size: (u32, u32)) -> Self {
        Self::between(size, size)
    }

    pub(super) fn between(min: (u32, u32), max: (u32, u32)) -> Self {
        Self {
            width: DimensionRange { min: min.0, max: max.0, step: 1 },
            height: DimensionRange { min: min.1, max: max.1, step: 1 },
        }
    }

    /// Returns the largest width and the largest height in the range.
    pub fn max(self) -> (u32, u32) {
        (self.width.max, self.height.max)
    }

    /// Returns whether the frame size `size` lies between this range's minimum and maximum. The
    /// range's step is ignored.
    pub(super) fn contains(self, size: (u32, u32)) -> bool {
        self.covers(Self::discrete(size))
    }

    /// Returns whether the range of frame sizes `other` lies entirely between this range's minimum
    /// and maximum. The steps of both ranges are ignored.
    pub(super) fn covers(self, other: Self) -> bool {
        let covers = |outer: DimensionRange, inner: DimensionRange| {
            outer.min <= inner.min && inner.max <= outer.max
        };
        covers(self.width, other.width) && covers(self.height, other.height)
    }
}

/// Returns the pixel formats in which the video node can store the media bus format `bus_code`, or
/// all of the node's pixel formats if `bus_code` is `None`.
pub fn formats(node: &VideoNode, bus_code: Option<u32>) -> Vec<FormatDescription> {
    let entry = |index| uapi::v4l2_fmtdesc {
        index,
        type_: node.buffer_type(),
        mbus_code: bus_code.unwrap_or(0),
        ..ioctl::zeroed()
    };
    let describe = |entry: uapi::v4l2_fmtdesc| FormatDescription {
        fourcc: entry.pixelformat,
        description: c_string(&entry.description),
    };
    uapi::VIDIOC_ENUM_FMT.enumerate(node, entry).into_iter().map(describe).collect()
}

/// Returns the frame sizes that the video node supports in the pixel format `fourcc`.
///
/// If the driver lists none, the limits are found by trying a tiny and a huge size. If the driver
/// lacks `VIDIOC_TRY_FMT` as well, the result is the size of the node's `current` mode.
pub fn sizes(node: &VideoNode, fourcc: u32, current: Mode) -> Vec<SizeRange> {
    let entry = |index| uapi::v4l2_frmsizeenum { index, pixel_format: fourcc, ..ioctl::zeroed() };
    let to_range = |entry: uapi::v4l2_frmsizeenum| {
        // SAFETY: both union members consist of integers, and the union was zeroed at first.
        let (size, range) = unsafe { (entry.anonymous.discrete, entry.anonymous.stepwise) };
        if entry.type_ == uapi::V4L2_FRMSIZE_TYPE_DISCRETE {
            return SizeRange::discrete((size.width, size.height));
        }
        SizeRange {
            width: DimensionRange {
                min: range.min_width,
                max: range.max_width,
                step: range.step_width,
            },
            height: DimensionRange {
                min: range.min_height,
                max: range.max_height,
                step: range.step_height,
            },
        }
    };
    let listed: Vec<SizeRange> =
        uapi::VIDIOC_ENUM_FRAMESIZES.enumerate(node, entry).into_iter().map(to_range).collect();
    if !listed.is_empty() {
        return listed;
    }

    let nearest_size = |dimension: u32| {
        let square = current.with_format_and_size(fourcc, (dimension, dimension));
        let wanted = Mode { strides: Default::default(), ..square };
        pix_format::try_mode(node, wanted).unwrap_or(current).size()
    };
    vec![SizeRange::between(nearest_size(1), nearest_size(MAX_PROBED_DIMENSION))]
}

/// Returns the frame intervals that the video node supports for one pixel format and size.
pub fn intervals(node: &VideoNode, fourcc: u32, (width, height): (u32, u32)) -> FrameIntervals {
    let entry = |index| uapi::v4l2_frmivalenum {
        index,
        pixel_format: fourcc,
        width,
        height,
        ..ioctl::zeroed()
    };
    let mut discrete = Vec::new();
    for entry in uapi::VIDIOC_ENUM_FRAMEINTERVALS.enumerate(node, entry) {
        // SAFETY: both union members consist of integers, and the union was zeroed at first.
        let (interval, range) = unsafe { (entry.anonymous.discrete, entry.anonymous.stepwise) };
        if entry.type_ == uapi::V4L2_FRMIVAL_TYPE_DISCRETE {
            discrete.extend(FrameInterval::from_kernel(interval));
        } else if let Some((shortest, longest)) =
            FrameInterval::from_kernel(range.min).zip(FrameInterval::from_kernel(range.max))
        {
            return FrameIntervals::Range { shortest, longest };
        }
    }
    if discrete.is_empty() { FrameIntervals::Unknown } else { FrameIntervals::Discrete(discrete) }
}
