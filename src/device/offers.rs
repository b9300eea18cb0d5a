//! The formats, sizes and frame intervals that a device lists.

use std::os::fd::BorrowedFd;

use v4l2_sys_mit as v4l2;

use super::{Device, Interval, Kind, Mode, ioctl, kernel_text};

/// As large as any side that the plugin takes, and small enough for a driver's arithmetic.
const HUGE_SIDE: u32 = 32768;

pub struct Listed {
    pub fourcc: u32,
    pub description: String,
}

#[derive(Clone, Copy, Debug)]
pub struct Steps {
    pub min: u32,
    pub max: u32,
    pub step: u32,
}

/// A discrete size has one step in each direction.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    pub width: Steps,
    pub height: Steps,
}

#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub fourcc: u32,
    pub sizes: Sizes,
}

pub enum Intervals {
    Unknown,
    Discrete(Vec<Interval>),
    Range { shortest: Interval, longest: Interval },
}

impl Sizes {
    pub(super) fn only(size: (u32, u32)) -> Self {
        Self::between(size, size)
    }

    pub(super) fn between(smallest: (u32, u32), largest: (u32, u32)) -> Self {
        Self {
            width: Steps { min: smallest.0, max: largest.0, step: 1 },
            height: Steps { min: smallest.1, max: largest.1, step: 1 },
        }
    }

    pub(super) fn contains(self, size: (u32, u32)) -> bool {
        self.covers(Self::only(size))
    }

    /// Whether the limits of `other` are within these.
    pub(super) fn covers(self, other: Self) -> bool {
        let covers = |outer: Steps, inner: Steps| outer.min <= inner.min && inner.max <= outer.max;
        covers(self.width, other.width) && covers(self.height, other.height)
    }
}

/// A node's formats: those in which it can store `bus_code`, or all if that is 0.
pub(super) fn formats(node: BorrowedFd, kind: Kind, bus_code: u32) -> Vec<Listed> {
    let entry = |index| v4l2::v4l2_fmtdesc {
        index,
        type_: kind.buffer_type(),
        mbus_code: bus_code,
        ..ioctl::zeroed()
    };
    let listed = |entry: v4l2::v4l2_fmtdesc| Listed {
        fourcc: entry.pixelformat,
        description: kernel_text(&entry.description),
    };
    ioctl::ENUM_FMT.enumerate(node, entry).into_iter().map(listed).collect()
}

/// Where the driver lists no sizes, they are found by trying, or else are the `current` one.
pub(super) fn sizes(node: BorrowedFd, kind: Kind, fourcc: u32, current: Mode) -> Vec<Sizes> {
    let entry = |index| v4l2::v4l2_frmsizeenum { index, pixel_format: fourcc, ..ioctl::zeroed() };
    let sizes = |entry: v4l2::v4l2_frmsizeenum| {
        // SAFETY: both members are integers throughout, and the union began as zeros.
        let (one, range) =
            unsafe { (entry.__bindgen_anon_1.discrete, entry.__bindgen_anon_1.stepwise) };
        if entry.type_ == v4l2::v4l2_frmsizetypes_V4L2_FRMSIZE_TYPE_DISCRETE {
            return Sizes::only((one.width, one.height));
        }
        Sizes {
            width: Steps { min: range.min_width, max: range.max_width, step: range.step_width },
            height: Steps { min: range.min_height, max: range.max_height, step: range.step_height },
        }
    };
    let listed: Vec<Sizes> =
        ioctl::ENUM_FRAMESIZES.enumerate(node, entry).into_iter().map(sizes).collect();
    if !listed.is_empty() {
        return listed;
    }

    let nearest = |side: u32| {
        let wanted =
            Mode { strides: Default::default(), ..current.with_picture(fourcc, (side, side)) };
        let mode = wanted.try_on(node, kind).unwrap_or(current);
        (mode.width, mode.height)
    };
    vec![Sizes::between(nearest(1), nearest(HUGE_SIDE))]
}

impl Device {
    /// All that the node lists. A camera's sensor can send only some of them.
    pub fn formats(&self) -> Vec<Listed> {
        formats(self.fd(), self.kind, 0)
    }

    pub fn offers(&self, current: Mode) -> Vec<Offer> {
        if let Some(camera) = &self.camera {
            return camera.offers();
        }
        let offers = |Listed { fourcc, .. }| {
            let sizes = sizes(self.fd(), self.kind, fourcc, current);
            sizes.into_iter().map(move |sizes| Offer { fourcc, sizes })
        };
        self.formats().into_iter().flat_map(offers).collect()
    }

    pub fn intervals(&self, fourcc: u32, width: u32, height: u32) -> Intervals {
        let entry = |index| v4l2::v4l2_frmivalenum {
            index,
            pixel_format: fourcc,
            width,
            height,
            ..ioctl::zeroed()
        };
        let mut discrete = Vec::new();
        for entry in ioctl::ENUM_FRAMEINTERVALS.enumerate(self.fd(), entry) {
            // SAFETY: both members are integers throughout, and the union began as zeros.
            let (one, range) =
                unsafe { (entry.__bindgen_anon_1.discrete, entry.__bindgen_anon_1.stepwise) };
            if entry.type_ == v4l2::v4l2_frmivaltypes_V4L2_FRMIVAL_TYPE_DISCRETE {
                discrete.extend(Interval::from_kernel(one));
            } else if let Some((shortest, longest)) =
                Interval::from_kernel(range.min).zip(Interval::from_kernel(range.max))
            {
                return Intervals::Range { shortest, longest };
            }
        }
        if discrete.is_empty() { Intervals::Unknown } else { Intervals::Discrete(discrete) }
    }
}
