//! The formats, sizes and frame intervals that a device lists.

use v4l2_sys_mit as v4l2;

use super::{Device, Interval, Mode, ioctl, kernel_text};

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

pub enum Intervals {
    Unknown,
    Discrete(Vec<Interval>),
    Range { shortest: Interval, longest: Interval },
}

impl Sizes {
    fn between(smallest: (u32, u32), largest: (u32, u32)) -> Self {
        Self {
            width: Steps { min: smallest.0, max: largest.0, step: 1 },
            height: Steps { min: smallest.1, max: largest.1, step: 1 },
        }
    }
}

impl Device {
    pub fn formats(&self) -> Vec<Listed> {
        let entry =
            |index| v4l2::v4l2_fmtdesc { index, type_: self.kind.buffer_type(), ..ioctl::zeroed() };
        let listed = |entry: v4l2::v4l2_fmtdesc| Listed {
            fourcc: entry.pixelformat,
            description: kernel_text(&entry.description),
        };
        ioctl::ENUM_FMT.enumerate(self.fd(), entry).into_iter().map(listed).collect()
    }

    /// Where the driver lists no sizes, they are found by trying, or else are the `current` one.
    pub fn sizes(&self, fourcc: u32, current: Mode) -> Vec<Sizes> {
        let entry =
            |index| v4l2::v4l2_frmsizeenum { index, pixel_format: fourcc, ..ioctl::zeroed() };
        let sizes = |entry: v4l2::v4l2_frmsizeenum| {
            // SAFETY: both members are integers throughout, and the union began as zeros.
            let (one, range) =
                unsafe { (entry.__bindgen_anon_1.discrete, entry.__bindgen_anon_1.stepwise) };
            if entry.type_ == v4l2::v4l2_frmsizetypes_V4L2_FRMSIZE_TYPE_DISCRETE {
                return Sizes::between((one.width, one.height), (one.width, one.height));
            }
            Sizes {
                width: Steps { min: range.min_width, max: range.max_width, step: range.step_width },
                height: Steps {
                    min: range.min_height,
                    max: range.max_height,
                    step: range.step_height,
                },
            }
        };
        let listed: Vec<Sizes> =
            ioctl::ENUM_FRAMESIZES.enumerate(self.fd(), entry).into_iter().map(sizes).collect();
        if !listed.is_empty() {
            return listed;
        }

        let nearest = |side: u32| {
            let mode = self
                .try_mode(Mode { fourcc, width: side, height: side, stride: 0, ..current })
                .unwrap_or(current);
            (mode.width, mode.height)
        };
        vec![Sizes::between(nearest(1), nearest(HUGE_SIDE))]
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
