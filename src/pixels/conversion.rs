//! All that decides the bytes of an output frame, apart from the input's.

use super::encoding::Encoding;
use super::sensor::Sensor;
use crate::format::{Layout, Size};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "plugin", derive(glib::Enum), enum_type(name = "GstV4l2PixDither"))]
pub enum Dither {
    #[default]
    #[cfg_attr(feature = "plugin", enum_value(name = "Round to nearest", nick = "none"))]
    None,
    #[cfg_attr(feature = "plugin", enum_value(name = "A fixed 8x8 pattern", nick = "ordered"))]
    Ordered,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    /// For input that has none.
    pub alpha: u8,
    pub dither: Dither,
    pub sensor: Sensor,
}

impl Default for Options {
    fn default() -> Self {
        Self { alpha: u8::MAX, dither: Dither::default(), sensor: Sensor::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conversion {
    pub from: Layout,
    pub to: Layout,
    /// Of the input.
    pub size: Size,
    /// The colour encodings of the input and of the output, in that order. The range applies to
    /// every format, and the luma weights only to YUV.
    pub encodings: [Encoding; 2],
    /// Whether alternate rows belong to different fields, whose chroma must not mix.
    pub is_interlaced: bool,
    /// The codes in a full turn of hue, for HSV input.
    pub hue_range: u32,
    /// Whether the samples are distances, of which 0 and full scale are no reading.
    pub has_distances: bool,
    pub options: Options,
}

impl Conversion {
    pub const DEFAULT_HUE_RANGE: u32 = 180;

    pub fn new(from: Layout, to: Layout, size: Size) -> Self {
        Self {
            from,
            to,
            size,
            encodings: [Encoding::FULL_BT709; 2],
            is_interlaced: false,
            hue_range: Self::DEFAULT_HUE_RANGE,
            has_distances: false,
            options: Options::default(),
        }
    }

    pub fn output_size(&self) -> Size {
        if self.options.sensor.halves(self.from.family) { self.size.halved() } else { self.size }
    }

    /// Returns whether the conversion goes between limited and full range with no YUV on either
    /// side. With YUV, the range is part of the YUV matrix instead.
    pub(super) fn changes_rgb_range(&self) -> bool {
        let [from, to] = self.encodings;
        !self.from.family.is_yuv() && !self.to.family.is_yuv() && from.is_limited != to.is_limited
    }

    /// Returns whether the sensor settings or the colour encodings change sample values, beyond
    /// what a change of bit depth or of packing does.
    pub(super) fn changes_samples(&self) -> bool {
        let [from, to] = self.encodings;
        self.options.sensor.changes_samples(&self.from)
            || (self.from.family.is_yuv() && from != to)
            || self.changes_rgb_range()
    }

    /// Whether the input's pixels are the output's already.
    pub fn keeps_pixels(&self) -> bool {
        self.to == self.from && !self.changes_samples()
    }
}
