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
    /// input, only the white level is measured.
    pub auto_level: bool,
    /// The white balance gains for red, green and blue. They apply only to Bayer input.
    pub gains: [f64; 3],
    /// Whether the user's white balance `gains` are multiplied by grey-world gains that are
    /// measured from the frames.
    pub auto_white_balance: bool,
    pub demosaic: Demosaic,
    /// The colour correction matrix, row by row, which is applied to linear RGB after the demosaic.
    pub colour_matrix: Option<[[f64; 3]; 3]>,
    pub tone_curve: ToneCurve,
    /// The options for automatic raw processing, if the `develop` property or a tuning file is in
    /// use. White balance then uses a more robust estimate from small regions of the frame, and
    /// lens shading is corrected if the tuning file has a calibration for it.
    pub develop: Option<Develop>,
}

/// Says how automatic raw processing chooses the black level, white balance gains, colour matrix
/// and colour temperature of each frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Develop {
    /// Whether the black level is estimated from the frames, because it is not known.
    pub estimates_black_level: bool,
    /// Whether the white balance gains come from the tuning file's curve, at the current colour
    /// temperature, when automatic white balance is off.
    pub takes_tuned_gains: bool,
    /// Whether the colour matrix comes from the tuning file, at the current colour temperature,
    /// instead of from the user's settings.
    pub takes_tuned_matrix: bool,
    /// Whether 4:2:0 output may get its colour once for each 2x2 cell, instead of from the full
    /// demosaic. That takes about half the time, and gives slightly different samples.
    pub allows_colour_per_cell: bool,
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

    /// Returns whether the output has half the input's width and height, which is so if the input's
    /// `family` is Bayer and the half-size demosaic is selected.
    pub fn halves(&self, family: Family) -> bool {
        family.is_bayer() && self.demosaic == Demosaic::Half
    }

    /// Returns whether these settings need full RGB, so that input whose colour `family` is Bayer
    /// must be demosaiced even if the output has the same Bayer pattern.
    pub(in crate::pixels) fn needs_colour(&self, family: Family) -> bool {
        self.halves(family) || (family.is_bayer() && self.colour_matrix.is_some())
    }

    /// Returns whether levels, gains or a tone curve have to be applied to samples of `layout`.
    pub(in crate::pixels) fn changes_tone(&self, layout: &Layout) -> bool {
        (layout.family.is_bayer() && self.gains != [1.0; 3])
            || self.levels(layout) != (0, layout.sample().max())
            || self.tone_curve != ToneCurve::None
    }

    /// Returns whether these raw processing settings can change any sample of a frame of `layout`.
    /// They never do for RGB, YUV or HSV.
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
