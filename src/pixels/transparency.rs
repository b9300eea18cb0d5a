//! The settings that act on transparency, and the stages of work to which they reduce for one
//! conversion.
//!
//! With colour `C` and alpha `A` as fractions of full scale, the stages are these, in this order:
//!
//! | Stage | Result |
//! |---|---|
//! | Unpremultiply | `C / A`, or black if `A` is 0 |
//! | Input key | `A = 0` where the pixel equals the key |
//! | Fade | `A = alpha` or `A * alpha` |
//! | Background `B` with alpha `b` | `A' = A + b (1 - A)` and `C' = (C A + B b (1 - A)) / A'` |
//! | Threshold | `A = 1` from the threshold up, and 0 below it |
//! | Premultiply | `C A`, but no more than the alpha that the output stores |
//! | Output key | The key where `A` is 0, and never the key elsewhere |

use crate::format::{Channel, Family, Layout};

/// What the `alpha` setting does to the input's alpha channel. Input without one gets that value in
/// every mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "plugin", derive(glib::Enum), enum_type(name = "GstV4l2PixAlphaMode"))]
pub enum AlphaMode {
    #[default]
    #[cfg_attr(feature = "plugin", enum_value(name = "Keep the input's alpha", nick = "copy"))]
    Copy,
    #[cfg_attr(feature = "plugin", enum_value(name = "Replace it with alpha", nick = "set"))]
    Set,
    #[cfg_attr(feature = "plugin", enum_value(name = "Multiply it by alpha / 255", nick = "mult"))]
    Multiply,
}

/// The user's settings for transparency. The defaults carry straight alpha through unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transparency {
    pub alpha: u8,
    pub mode: AlphaMode,
    pub is_input_premultiplied: bool,
    pub is_output_premultiplied: bool,
    /// The straight colour that the picture is composited over, as 0xAARRGGBB.
    pub background: u32,
    /// The colour that stands for transparency in a format without alpha, as 0xRRGGBB.
    pub key: Option<u32>,
    /// The lowest alpha that counts as opaque in a 1-bit alpha channel or for the key.
    pub threshold: u8,
}

impl Default for Transparency {
    fn default() -> Self {
        Self {
            alpha: u8::MAX,
            mode: AlphaMode::Copy,
            is_input_premultiplied: false,
            is_output_premultiplied: false,
            background: 0,
            key: None,
            threshold: Self::ROUNDING_THRESHOLD,
        }
    }
}

/// A change to the input's alpha channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fade {
    Set(u8),
    /// Multiplies alpha by this value divided by 255.
    Multiply(u8),
}

/// A straight colour with alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Background {
    pub colour: [u8; 3],
    pub alpha: u8,
}

/// The stages that can change a pixel in one conversion. The default has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AlphaStages {
    pub unpremultiplies: bool,
    pub input_key: Option<[u8; 3]>,
    pub fade: Option<Fade>,
    pub background: Option<Background>,
    pub threshold: Option<u8>,
    pub premultiplies: bool,
    pub output_key: Option<[u8; 3]>,
}

fn red_green_blue(colour: u32) -> [u8; 3] {
    let [_, colours @ ..] = colour.to_be_bytes();
    colours
}

impl Transparency {
    /// The threshold that equals rounding alpha to one bit, which packing does by itself.
    const ROUNDING_THRESHOLD: u8 = 128;

    pub fn background_alpha(&self) -> u8 {
        self.background.to_be_bytes()[0]
    }

    /// Returns whether a picture of the layout `from` can have pixels that are not opaque when it
    /// reaches the background.
    pub fn is_translucent(&self, from: &Layout) -> bool {
        let has_own_alpha = from.has_alpha() || self.key.is_some();
        let is_given_alpha = !from.has_alpha() || self.mode != AlphaMode::Copy;
        (has_own_alpha && self.mode != AlphaMode::Set) || (is_given_alpha && self.alpha < u8::MAX)
    }

    /// Returns the stages that converting `from` to `to` needs. `rounds_alike` says that the rest of
    /// the conversion treats colours and alpha alike, so that premultiplied pixels stay valid.
    pub(super) fn stages(&self, from: &Layout, to: &Layout, rounds_alike: bool) -> AlphaStages {
        let key = self.key.map(red_green_blue);
        let (colour, alpha) = (red_green_blue(self.background), self.background_alpha());
        let is_translucent = self.is_translucent(from);
        let stays_translucent = is_translucent && alpha < u8::MAX;
        let mut stages = AlphaStages {
            unpremultiplies: self.is_input_premultiplied && from.has_alpha(),
            input_key: key.filter(|_| !from.has_alpha() && self.mode != AlphaMode::Set),
            fade: match self.mode {
                _ if !from.has_alpha() => None,
                AlphaMode::Set => Some(Fade::Set(self.alpha)),
                AlphaMode::Multiply if self.alpha < u8::MAX => Some(Fade::Multiply(self.alpha)),
                AlphaMode::Multiply | AlphaMode::Copy => None,
            },
            background: (is_translucent && alpha > 0).then_some(Background { colour, alpha }),
            threshold: None,
            premultiplies: self.is_output_premultiplied && to.has_alpha() && stays_translucent,
            output_key: key.filter(|_| !to.has_alpha()),
        };

        let has_one_bit = to.bits(Channel::Alpha) == 1;
        let has_own_threshold = has_one_bit && self.threshold != Self::ROUNDING_THRESHOLD;
        let is_binary = stages.output_key.is_some() || (has_one_bit && stages.premultiplies);
        if stays_translucent && (is_binary || has_own_threshold) {
            stages.threshold = Some(self.threshold);
        }
        if stages.background.is_some() {
            return stages;
        }

        let drops_alpha = !to.has_alpha() && stages.output_key.is_none();
        match (stages.unpremultiplies, stages.fade) {
            // Premultiplied colours already show the picture over black.
            (true, None) if drops_alpha => AlphaStages::default(),
            (true, Some(_)) if drops_alpha => {
                let black = Background { colour: [0; 3], alpha: u8::MAX };
                AlphaStages { background: Some(black), ..stages }
            }
            (true, None) if stages.premultiplies && rounds_alike && !has_own_threshold => {
                AlphaStages::default()
            }
            _ if drops_alpha => AlphaStages::default(),
            _ => stages,
        }
    }
}

impl AlphaStages {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Returns whether a stage computes colours, as opposed to alpha alone or the output key.
    pub fn changes_colours(&self) -> bool {
        self.unpremultiplies || self.background.is_some() || self.premultiplies
    }

    /// Returns whether the output's colours are a weighted sum of the picture and the background,
    /// with no division by the resulting alpha.
    pub(super) fn is_weighted_sum(&self) -> bool {
        self.background.is_some_and(|background| background.alpha == u8::MAX)
            || (self.premultiplies && self.threshold.is_none())
    }
}

/// Returns whether converting `from` to `to` without dither keeps every colour at or below its
/// pixel's alpha.
pub(super) fn rounds_alike(from: &Layout, to: &Layout) -> bool {
    let computes_rgb = to.family == Family::Rgb && from.family != Family::Rgb;
    !computes_rgb && to.bits(Channel::Alpha) >= to.depth()
}
