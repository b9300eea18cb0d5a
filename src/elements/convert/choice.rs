//! Ranks the formats that an input could be written in.

use crate::format::{Channel, Family, Format, Layout};

/// Halving the resolution of chroma in one direction weighs as much as losing this many bits.
const SUBSAMPLING_BITS: u32 = 2;

/// The input, as far as the choice goes.
pub struct Source {
    pub format: &'static Format,
    /// As the properties have it read.
    pub layout: Layout,
    pub legacy_alpha: bool,
    /// Whether the `alpha` property makes opaque input translucent.
    pub adds_alpha: bool,
}

/// What a format costs. Less is better, and each field outweighs all that follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    pub colour: ColourLoss,
    leaves_yuv: bool,
    drops_alpha: bool,
    bits_lost: u32,
    has_other_layout: bool,
    has_other_name: bool,
    /// As 4 bits do in 5, or RGB does in YUV: read as 8 bits, they are no longer the same values.
    shifts_values: bool,
    bits_per_pixel: usize,
    has_idle_alpha: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ColourLoss {
    None,
    Mosaic,
    All,
}

impl Source {
    pub fn cost(&self, output: &Format) -> Cost {
        let (from, to) = (&self.layout, &output.layout.with_legacy_alpha(self.legacy_alpha));
        let has_alpha = from.bits(Channel::Alpha) > 0 || self.adds_alpha;
        let enters_yuv = to.family.is_yuv() && !from.family.is_yuv();

        let widths = from.channel_bits().into_iter().zip(to.channel_bits());
        let cut = widths
            .clone()
            .take(if enters_yuv { 3 } else { 4 })
            .map(|(from, to)| from.saturating_sub(to));
        let (found, wanted) = (from.family.subsampling(), to.family.subsampling());
        let halvings = [wanted.horizontal / found.horizontal, wanted.vertical / found.vertical]
            .map(|ratio| ratio.max(1).ilog2());
        let chroma_lost = if from.family == Family::Grey { 0 } else { halvings.iter().sum() };
        Cost {
            colour: match to.family {
                _ if to.family == from.family || from.family == Family::Grey => ColourLoss::None,
                Family::Bayer(_) => ColourLoss::Mosaic,
                Family::Grey => ColourLoss::All,
                _ => ColourLoss::None,
            },
            leaves_yuv: from.family.is_yuv() && !to.family.is_yuv(),
            drops_alpha: has_alpha && to.bits(Channel::Alpha) == 0,
            bits_lost: cut.sum::<u32>() + SUBSAMPLING_BITS * chroma_lost,
            has_other_layout: to != from,
            has_other_name: output != self.format,
            shifts_values: enters_yuv
                || widths.clone().any(|(from, to)| from > 1 && from < to && to < 8)
                || (self.adds_alpha && to.bits(Channel::Alpha) < 8),
            bits_per_pixel: to.bits_per_pixel(),
            has_idle_alpha: !has_alpha && to.bits(Channel::Alpha) > 0,
        }
    }
}
