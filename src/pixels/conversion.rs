//! The description of a conversion: everything except the input frame that determines the output.

use super::encoding::Encoding;
use super::sensor::Sensor;
use super::transparency::{self, AlphaStages, Transparency};
use crate::format::{Layout, Size};

/// How colours are reduced to fewer than 8 bits per channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "plugin", derive(glib::Enum), enum_type(name = "GstV4l2PixDither"))]
pub enum Dither {
    #[default]
    #[cfg_attr(feature = "plugin", enum_value(name = "Round to nearest", nick = "none"))]
    None,
    #[cfg_attr(feature = "plugin", enum_value(name = "A fixed 8x8 pattern", nick = "ordered"))]
    Ordered,
}

/// The settings of a conversion that the user chooses, as opposed to those that come from the caps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Options {
    pub transparency: Transparency,
    pub dither: Dither,
    pub sensor: Sensor,
}

/// The formats, size and settings of a conversion. The list of conversion steps is rebuilt whenever
/// one of them changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conversion {
    pub from: Layout,
    pub to: Layout,
    /// The size of the input frame, in pixels.
    pub size: Size,
    /// The colour encodings of the input and of the output, in that order. The range applies to
    /// every format, and the luma weights only to YUV.
    pub encodings: [Encoding; 2],
    /// Whether the frame is interlaced. If so, chroma is resampled within each interlace field
    /// separately.
    pub is_interlaced: bool,
    /// For HSV input, the hue value that corresponds to 360 degrees: 180 or 256.
    pub hue_range: u32,
    /// Whether the input is a depth map. In a depth map the values 0 and full scale mean "no
    /// measurement", so automatic levels ignore them.
    pub has_distances: bool,
    pub options: Options,
}

impl Conversion {
    /// The hue value that corresponds to 360 degrees in V4L2's default HSV encoding.
    pub const DEFAULT_HUE_RANGE: u32 = 180;

    /// Describes a progressive, full-range BT.709 conversion with default options.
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

    /// Returns the size of the output frame, which is the input's unless the half-size demosaic is
    /// used.
    pub fn output_size(&self) -> Size {
        if self.options.sensor.halves(self.from.family) { self.size.halved() } else { self.size }
    }

    /// Returns whether Bayer input is turned into RGB on its way to the output.
    pub fn demosaics(&self) -> bool {
        let Self { from, to, options, .. } = self;
        from.family.is_bayer()
            && (to.family != from.family
                || options.sensor.needs_colour(from.family)
                || !self.alpha_stages().is_empty())
    }

    /// Returns whether the conversion goes between limited and full range with no YUV on either
    /// side. With YUV, the range is part of the YUV matrix instead.
    pub(super) fn changes_rgb_range(&self) -> bool {
        let [from, to] = self.encodings;
        !self.from.family.is_yuv() && !self.to.family.is_yuv() && from.is_limited != to.is_limited
    }

    /// Returns whether the sensor settings, the colour encodings or transparency change the values
    /// of colour samples, beyond what a change of bit depth or of packing does.
    pub(super) fn changes_samples(&self) -> bool {
        self.adjusts_input() || self.alpha_stages().changes_colours()
    }

    fn adjusts_input(&self) -> bool {
        let [from, to] = self.encodings;
        self.options.sensor.changes_samples(&self.from)
            || (self.from.family.is_yuv() && from != to)
            || self.changes_rgb_range()
    }

    /// Returns the work that the transparency settings need in this conversion.
    pub fn alpha_stages(&self) -> AlphaStages {
        let Self { from, to, options: Options { transparency, dither, .. }, .. } = self;
        let is_same = from == to && !self.adjusts_input();
        let may_dither = *dither == Dither::Ordered && to.depth() < 8;
        let rounds_alike =
            transparency::rounds_alike(from, to) && !may_dither && !self.changes_rgb_range();
        let stages = transparency.stages(from, to, is_same || rounds_alike);
        // Reading a key and writing it back to the same format changes nothing.
        let restores_key = stages.input_key.is_some()
            && stages.background.is_none()
            && (1..=transparency.alpha).contains(&transparency.threshold);
        if is_same && restores_key { AlphaStages::default() } else { stages }
    }

    /// Returns, for each colour of the output, whether it has fewer than 8 bits and the picture has
    /// values between its codes. Only then can dither act.
    pub fn dithered_colours(&self) -> [bool; 3] {
        let Self { from, to, .. } = self;
        let (found, wanted) = (from.channel_bits(), to.channel_bits());
        let is_computed = self.changes_samples()
            || (from.family != to.family && (from.family.is_yuv() || to.family.is_yuv()));
        [0, 1, 2].map(|index| to.depth() < 8 && (is_computed || found[index] > wanted[index]))
    }

    /// Returns whether the input's pixel data is already valid output, so that no conversion is
    /// needed.
    pub fn keeps_pixels(&self) -> bool {
        self.to == self.from && !self.adjusts_input() && self.alpha_stages().is_empty()
    }
}
