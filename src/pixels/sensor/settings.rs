//! What a user can ask to have done to a sensor's samples.

use crate::format::{Family, Layout};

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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "plugin", derive(glib::Enum), enum_type(name = "GstV4l2PixToneCurve"))]
pub enum ToneCurve {
    #[default]
    #[cfg_attr(feature = "plugin", enum_value(name = "Leave samples linear", nick = "none"))]
    None,
    #[cfg_attr(feature = "plugin", enum_value(name = "Encode for an sRGB display", nick = "srgb"))]
    Srgb,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensor {
    pub sample_shift: u32,
    pub black_level: u32,
    /// 0 is the format's greatest sample.
    pub white_level: u32,
    pub auto_level: bool,
    /// Red, green and blue.
    pub gains: [f64; 3],
    pub auto_white_balance: bool,
    pub demosaic: Demosaic,
    /// Row by row.
    pub colour_matrix: Option<[[f64; 3]; 3]>,
    pub tone_curve: ToneCurve,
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
        }
    }
}

impl Sensor {
    /// The lowest bit of the sample in a 16-bit word.
    pub fn sample_position(&self, layout: &Layout) -> u32 {
        layout.sample().shift + self.sample_shift
    }

    /// The samples that become black and white, within those of a format.
    pub fn levels(&self, layout: &Layout) -> (u32, u32) {
        let max = layout.sample().max();
        (
            self.black_level.min(max),
            if self.white_level == 0 { max } else { self.white_level.min(max) },
        )
    }

    pub fn halves(&self, family: Family) -> bool {
        family.is_bayer() && self.demosaic == Demosaic::Half
    }

    /// Whether Bayer input is demosaiced even for output of the same order.
    pub(super) fn needs_colour(&self, family: Family) -> bool {
        self.halves(family) || (family.is_bayer() && self.colour_matrix.is_some())
    }

    /// Whether there are levels, gains or a curve for a sensor's samples.
    pub(super) fn changes_tone(&self, layout: &Layout) -> bool {
        (layout.family.is_bayer() && self.gains != [1.0; 3])
            || self.levels(layout) != (0, layout.sample().max())
            || self.tone_curve != ToneCurve::None
    }

    pub fn changes_samples(&self, layout: &Layout) -> bool {
        layout.family.is_sensor()
            && (self.changes_tone(layout)
                || self.needs_colour(layout.family)
                || self.auto_level
                || (self.auto_white_balance && layout.family.is_bayer())
                || (self.sample_shift != 0 && layout.is_sample_word()))
    }
}
