//! Ranks the formats that an input could be written in.

use crate::format::{Channel, FORMATS, Family, Format, Layout, Namespace};

pub const YUV_NAMES: [&str; 2] = ["I420", "NV12"];
/// Halving the resolution of chroma weighs as much as losing this many bits of a pixel.
const SUBSAMPLING_BITS: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Writable {
    Packed(&'static Format),
    Yuv(&'static str),
}

/// The input, as far as the choice goes.
pub struct Source {
    pub format: &'static Format,
    pub legacy_alpha: bool,
    /// Whether the `alpha` property makes opaque input translucent.
    pub adds_alpha: bool,
}

/// What a format costs. Less is better, and each field outweighs all that follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    pub colour: ColourLoss,
    drops_alpha: bool,
    bits_lost: u32,
    has_other_layout: bool,
    has_other_name: bool,
    /// As 4 bits do in 5: read as 8 bits, they are no longer the same values.
    shifts_values: bool,
    bits_per_pixel: usize,
    has_idle_alpha: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum ColourLoss {
    #[default]
    None,
    Mosaic,
    All,
}

impl Writable {
    pub fn all_in(namespace: Namespace) -> impl Iterator<Item = Self> {
        let packed = FORMATS.iter().map(Self::Packed);
        packed
            .chain(YUV_NAMES.map(Self::Yuv))
            .filter(move |writable| writable.namespace() == namespace)
    }

    pub fn namespace(self) -> Namespace {
        match self {
            Self::Packed(format) => format.namespace,
            Self::Yuv(_) => Namespace::Raw,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Packed(format) => format.name,
            Self::Yuv(name) => name,
        }
    }
}

impl Source {
    fn layout(&self, format: &Format) -> Layout {
        format.layout.with_legacy_alpha(self.legacy_alpha)
    }

    pub fn cost(&self, output: Writable) -> Cost {
        let from = self.layout(self.format);
        let has_alpha = from.bits(Channel::Alpha) > 0 || self.adds_alpha;
        let Writable::Packed(format) = output else {
            let subsampling = if from.family == Family::Grey { 0 } else { SUBSAMPLING_BITS };
            let cut: u32 =
                Channel::COLOURS.iter().map(|&colour| from.bits(colour).saturating_sub(8)).sum();
            return Cost {
                drops_alpha: has_alpha,
                bits_lost: subsampling + cut,
                has_other_layout: true,
                has_other_name: true,
                shifts_values: true,
                ..Cost::default()
            };
        };

        let to = self.layout(format);
        let widths = Channel::ALL.map(|channel| (from.bits(channel), to.bits(channel)));
        Cost {
            colour: match to.family {
                _ if to.family == from.family || from.family == Family::Grey => ColourLoss::None,
                Family::Rgb => ColourLoss::None,
                Family::Bayer(_) => ColourLoss::Mosaic,
                Family::Grey => ColourLoss::All,
            },
            drops_alpha: has_alpha && to.bits(Channel::Alpha) == 0,
            bits_lost: widths.iter().map(|&(from, to)| from.saturating_sub(to)).sum(),
            has_other_layout: to != from,
            has_other_name: format != self.format,
            shifts_values: widths.iter().any(|&(from, to)| from > 1 && from < to && to < 8)
                || (self.adds_alpha && to.bits(Channel::Alpha) < 8),
            bits_per_pixel: to.bits_per_pixel(),
            has_idle_alpha: !has_alpha && to.bits(Channel::Alpha) > 0,
        }
    }
}
