//! All that decides the bytes of an output frame, apart from the input's.

use super::{Plane, Yuv};
use crate::format::{Family, Layout, Size, Storage};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "plugin", derive(glib::Enum), enum_type(name = "GstV4l2PixDither"))]
pub enum Dither {
    #[default]
    #[cfg_attr(feature = "plugin", enum_value(name = "Round to nearest", nick = "none"))]
    None,
    #[cfg_attr(feature = "plugin", enum_value(name = "A fixed 8x8 pattern", nick = "ordered"))]
    Ordered,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "plugin", derive(glib::Enum), enum_type(name = "GstV4l2PixDemosaic"))]
pub enum Demosaic {
    #[default]
    #[cfg_attr(feature = "plugin", enum_value(name = "Bilinear: fastest", nick = "bilinear"))]
    Bilinear,
    #[cfg_attr(feature = "plugin", enum_value(name = "Malvar-He-Cutler: sharper", nick = "malvar"))]
    Malvar,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "plugin", derive(glib::Enum), enum_type(name = "GstV4l2PixToneCurve"))]
pub enum ToneCurve {
    #[default]
    #[cfg_attr(feature = "plugin", enum_value(name = "Leave samples linear", nick = "none"))]
    None,
    #[cfg_attr(feature = "plugin", enum_value(name = "Encode for an sRGB display", nick = "srgb"))]
    Srgb,
}

/// What is done to grey and Bayer samples as they are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensor {
    pub sample_shift: u32,
    pub black_level: u32,
    /// Red, green and blue.
    pub gains: [f64; 3],
    pub tone_curve: ToneCurve,
}

impl Default for Sensor {
    fn default() -> Self {
        Self { sample_shift: 0, black_level: 0, gains: [1.0; 3], tone_curve: ToneCurve::None }
    }
}

impl Sensor {
    /// The lowest bit of the sample in a 16-bit word.
    pub fn sample_position(&self, layout: &Layout) -> u32 {
        layout.sample().shift + self.sample_shift
    }

    pub fn changes_tone(&self, layout: &Layout) -> bool {
        let has_gains = matches!(layout.family, Family::Bayer(_)) && self.gains != [1.0; 3];
        let has_curve = self.black_level != 0 || self.tone_curve != ToneCurve::None;
        has_gains || (layout.is_sensor() && has_curve)
    }

    pub fn changes_samples(&self, layout: &Layout) -> bool {
        self.changes_tone(layout) || (layout.is_sample_word() && self.sample_shift != 0)
    }

    /// The highest bit that any word of a frame has set above its sample.
    pub fn highest_stray_bit(&self, layout: &Layout, size: Size, frame: Plane) -> Option<u32> {
        let above_sample = self.sample_position(layout) + layout.depth();
        if !layout.is_sample_word() || above_sample >= 16 {
            return None;
        }
        let rows = (0..size.height).map(|y| &frame.starting_at(y)[..2 * size.width]);
        let words = rows.flat_map(|row| row.as_chunks().0);
        let set_bits = words.fold(0, |bits, &word| bits | u16::from_le_bytes(word));
        let is_swapped = layout.storage == Storage::big_endian(2);
        let set_bits = if is_swapped { set_bits.swap_bytes() } else { set_bits };
        set_bits.checked_ilog2().filter(|&bit| bit >= above_sample)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    /// For input that has none.
    pub alpha: u8,
    pub dither: Dither,
    pub demosaic: Demosaic,
    pub sensor: Sensor,
    pub auto_white_balance: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            alpha: u8::MAX,
            dither: Dither::default(),
            demosaic: Demosaic::default(),
            sensor: Sensor::default(),
            auto_white_balance: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Packed(Layout),
    Yuv(Yuv),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recipe {
    pub from: Layout,
    pub to: Target,
    pub size: Size,
    pub options: Options,
}

impl Recipe {
    pub fn balances_white(&self) -> bool {
        self.options.auto_white_balance && matches!(self.from.family, Family::Bayer(_))
    }

    /// Whether the input's pixels are the output's already.
    pub fn keeps_pixels(&self) -> bool {
        self.to == Target::Packed(self.from)
            && !self.options.sensor.changes_samples(&self.from)
            && !self.balances_white()
    }
}
