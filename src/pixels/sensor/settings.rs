//! The user's settings for processing grey and Bayer input.

use crate::format::{Family, Layout};

/// The algorithm that turns a Bayer mosaic into RGB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "plugin", derive(glib::Enum), enum_type(name = "GstV4l2PixDemosaic"))]
pub enum Demosaic {
    #[default]
    #[cfg_attr(feature = "plugin", enum_value(name = "Bilinear: fastest", nick = "bilinear"))]
    Bilinear,
    #[cfg_attr(feature = "plugin", enum_value(name = "Malvar-He-Cutler: sharper", nick = "malvar"))]
    Malvar,
    #[cfg_attr(feature = "plugin", enum_value(name = "Follows edges: best", nick = "adaptive"))]
    Adaptive,
    #[cfg_attr(feature = "plugin", enum_value(name = "A pixel for each 2x2 cell", nick = "half"))]
    Half,
}

/// The transfer function that is applied to a sensor's linear samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "plugin", derive(glib::Enum), enum_type(name = "GstV4l2PixToneCurve"))]
pub enum ToneCurve {
    #[default]
    #[cfg_attr(feature = "plugin", enum_value(name = "Leave samples linear", nick = "none"))]
    None,
    #[cfg_attr(feature = "plugin", enum_value(name = "Encode for an sRGB display", nick = "srgb"))]
    Srgb,
}

/// The settings for processing the samples of a grey or Bayer sensor. The defaults change no
/// sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensor {
    /// How many bits higher in its 16-bit word each sample lies than the format specifies.
    pub sample_shift: u32,
    /// The sample value that becomes black, in the input format's own bit depth.
    pub black_level: u32,
    /// The sample value that becomes white, in the input format's own bit depth. 0 means the
    /// format's largest value.
    pub white_level: u32,
    /// Whether a black or white level that is left at 0 is measured from the frames. For Bayer
    /// input, only the white level is.
    pub auto_level: bool,
    /// The white balance gains for red, green and blue. They apply only to Bayer input.
    pub gains: [f64; 3],
    /// Whether `gains` are multiplied by grey-world gains that are measured from the frames.
    pub auto_white_balance: bool,
    pub demosaic: Demosaic,
    /// The colour correction matrix, row by row, which is applied to linear RGB after the demosaic.
    pub colour_matrix: Option<[[f64; 3]; 3]>,
    pub tone_curve: ToneCurve,
    /// If this is set, frames are developed: white balance uses the more robust estimate from
    /// zones, and the converter's tuning, if it has one, corrects lens shading.
    pub develop: Option<Develop>,
}

/// The values that are chosen for each frame when it is developed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Develop {
    /// Whether the black level is estimated from the frames, because it is not known.
    pub estimates_black_level: bool,
    /// Whether the tuning's gains for the colour temperature apply when white balance is not automatic.
    pub takes_tuned_gains: bool,
    /// Whether the tuning's matrix for the colour temperature replaces the one in the settings.
    pub takes_tuned_matrix: bool,
    /// The colour temperature of the light in kelvin, or 0 to take it from automatic white balance.
    pub colour_temperature: u32,
}

impl Default for Sensor {
    fn default() -> Self {
        Self {
            sample_shift: 0,
            black_level: 0,
            white_level: 0,
            auto_level: false,
            gains: [1.0; 3],
            auto_white_balance: false,
            demosaic: Demosaic::default(),
            colour_matrix: None,
            tone_curve: ToneCurve::default(),
            develop: None,
        }
    }
}

impl Sensor {
    /// Returns the position of the sample's least significant bit within a 16-bit word of `layout`.
    pub fn sample_position(&self, layout: &Layout) -> u32 {
        layout.sample().shift + self.sample_shift
    }

    /// Returns the black and the white level, both limited to the largest sample value of `layout`.
    pub fn levels(&self, layout: &Layout) -> (u32, u32) {
        let max = layout.sample().max();
        (
            self.black_level.min(max),
            if self.white_level == 0 { max } else { self.white_level.min(max) },
        )
    }

    /// Returns whether these settings halve the width and height of input of `family`, which the
    /// half-size demosaic does to Bayer.
    pub fn halves(&self, family: Family) -> bool {
        family.is_bayer() && self.demosaic == Demosaic::Half
    }

    /// Returns whether converting input of the family `from` to the family `to` involves a demosaic.
    pub(in crate::pixels) fn demosaics(&self, from: Family, to: Family) -> bool {
        from.is_bayer() && (to != from || self.needs_colour(from))
    }

    /// Returns whether input of `family` must be demosaiced even if the output is the same Bayer
    /// pattern.
    fn needs_colour(&self, family: Family) -> bool {
        self.halves(family) || (family.is_bayer() && self.colour_matrix.is_some())
    }

    /// Returns whether levels, gains or a tone curve have to be applied to samples of `layout`.
    pub(in crate::pixels) fn changes_tone(&self, layout: &Layout) -> bool {
        (layout.family.is_bayer() && self.gains != [1.0; 3])
            || self.levels(layout) != (0, layout.sample().max())
            || self.tone_curve != ToneCurve::None
    }

    /// Returns whether these settings can change any sample of a frame of `layout`. They never do
    /// for RGB, YUV or HSV.
    pub fn changes_samples(&self, layout: &Layout) -> bool {
        layout.family.is_sensor()
            && (self.changes_tone(layout)
                || self.needs_colour(layout.family)
                || self.auto_level
                || self.develop.is_some()
                || (self.auto_white_balance && layout.family.is_bayer())
                || (self.sample_shift != 0 && layout.is_sample_word()))
    }
}
