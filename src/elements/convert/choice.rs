//! Ranks the formats that downstream offers, to choose the converter's output format.

use crate::format::{Channel, Family, Format, Layout, Namespace};

/// When output formats are ranked, halving the chroma resolution in one direction costs as much as
/// losing this many bits of depth.
const SUBSAMPLING_COST_BITS: u32 = 2;

/// The properties of the converter's input that bear on the choice of an output format.
pub struct Source {
    pub format: &'static Format,
    /// The input's layout after `bayer-order`, `view` and `legacy-alpha` have been applied, and
    /// without its alpha if the properties make the picture opaque.
    pub layout: Layout,
    pub legacy_alpha: bool,
    /// Whether the properties ask for a translucent picture.
    pub adds_alpha: bool,
    /// Whether the input should be passed through unchanged whenever downstream accepts it.
    pub prefers_passthrough: bool,
    /// Whether downstream has ANY caps, as `filesink` has.
    pub is_unconstrained: bool,
}

/// One output format that downstream accepts, and the terms on which it does.
pub struct Candidate {
    pub format: &'static Format,
    /// The index of the structure in downstream's caps that lists the format.
    pub position: usize,
    /// Whether the caps structure that lists this format only widens an earlier structure in
    /// downstream's caps, which suggests that downstream would convert the format again. Converters
    /// such as `videoconvert` list what they can pass through first, and then everything that they
    /// can convert.
    pub is_converted_downstream: bool,
    /// Whether the converter's input caps, unchanged, satisfy the downstream caps structure that
    /// lists this format.
    pub allows_passthrough: bool,
    /// Whether the downstream caps structure that lists this format keeps the input's caps
    /// features, such as an overlay composition meta.
    pub keeps_features: bool,
    /// Whether the downstream caps structure that lists this format allows a stride that is long
    /// enough for a row of the format, and the `output-stride` if there is one.
    pub has_usable_stride: bool,
}

/// The drawbacks of one output format. The candidate with the lowest cost is chosen, and costs are
/// compared field by field, so each field outweighs all the fields after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    lacks_usable_stride: bool,
    colour: ColourLoss,
    /// Whether this output format drops alpha that another of downstream's formats would deliver to
    /// the final consumer.
    loses_alpha: bool,
    forgoes_passthrough: bool,
    drops_features: bool,
    is_last_resort: bool,
    /// Whether this output format is YUV other than I420 and NV12. Given such YUV, encoders produce
    /// profiles that many players cannot decode.
    is_uncommon_yuv: bool,
    /// Whether this output format introduces a 2-bit alpha channel, whose opaque value GStreamer
    /// unpacks as 75%.
    adds_two_bit_alpha: bool,
    /// The position of this output format in downstream's order of preference. Following that order
    /// leaves a later `videoconvert` with nothing to do.
    position: usize,
    leaves_yuv: bool,
    drops_alpha: bool,
    bits_lost: u32,
    has_other_layout: bool,
    has_other_name: bool,
    /// Whether this output format requantises samples, as 4 bits do when stored in 5, or RGB does
    /// when stored as YUV. Expanded to 8 bits, the samples would no longer have their original
    /// values.
    requantises: bool,
    bits_per_pixel: usize,
    has_unused_alpha: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum ColourLoss {
    None,
    /// The output is a Bayer mosaic, which keeps one of the three colours of each pixel.
    Mosaic,
    All,
}

impl Source {
    /// Returns the index of the best output format among the candidates, and its drawbacks. The
    /// first of equally good candidates wins. Returns `None` if there are no candidates.
    pub fn choose(&self, candidates: &[Candidate]) -> Option<(usize, Cost)> {
        // If only a downstream converter accepts alpha, it would discard the channel anyway.
        let can_deliver_alpha = candidates.iter().any(|candidate| {
            !candidate.is_converted_downstream && self.output_layout(candidate).has_alpha()
        });
        let costs = candidates.iter().map(|candidate| self.cost(candidate, can_deliver_alpha));
        costs.enumerate().min_by_key(|&(_, cost)| cost)
    }

    fn output_layout(&self, candidate: &Candidate) -> Layout {
        candidate.format.layout.with_legacy_alpha(self.legacy_alpha)
    }

    fn cost(&self, candidate: &Candidate, can_deliver_alpha: bool) -> Cost {
        let (from, to, output) = (&self.layout, &self.output_layout(candidate), candidate.format);
        let has_alpha = from.has_alpha() || self.adds_alpha;
        let drops_alpha = has_alpha && !to.has_alpha();
        let enters_yuv = to.family.is_yuv() && !from.family.is_yuv();
        let is_common_yuv =
            output.namespace == Namespace::Raw && ["I420", "NV12"].contains(&output.name);
        let has_two_bit_alpha = |layout: &Layout| layout.bits(Channel::Alpha) == 2;
        let colour = colour_loss(from.family, to.family);
        let mut depths = from.channel_bits().into_iter().zip(to.channel_bits());

        Cost {
            lacks_usable_stride: !candidate.has_usable_stride,
            colour,
            loses_alpha: drops_alpha && can_deliver_alpha,
            forgoes_passthrough: self.prefers_passthrough && !candidate.allows_passthrough,
            drops_features: !candidate.keeps_features,
            is_last_resort: output.is_last_resort && !self.format.is_last_resort,
            is_uncommon_yuv: enters_yuv && !is_common_yuv && from.family != Family::Hsv,
            // Without caps, the application relies on the exact format that each input yields, and
            // no GStreamer element unpacks it.
            adds_two_bit_alpha: has_two_bit_alpha(to)
                && !has_two_bit_alpha(from)
                && !self.is_unconstrained,
            // Once colour is lost, keeping depth matters more than downstream's order.
            position: if colour == ColourLoss::None { candidate.position } else { 0 },
            leaves_yuv: from.family.is_yuv() && !to.family.is_yuv(),
            drops_alpha,
            bits_lost: bits_lost(from, to),
            has_other_layout: to != from,
            has_other_name: output != self.format,
            requantises: enters_yuv
                || depths.any(|(from, to)| from > 1 && from < to && to < 8)
                || (self.adds_alpha && to.bits(Channel::Alpha) < 8),
            bits_per_pixel: to.bits_per_pixel(),
            has_unused_alpha: !has_alpha && to.has_alpha(),
        }
    }
}

fn colour_loss(from: Family, to: Family) -> ColourLoss {
    match to {
        _ if to == from || from == Family::Grey => ColourLoss::None,
        Family::Bayer(_) => ColourLoss::Mosaic,
        Family::Grey => ColourLoss::All,
        _ => ColourLoss::None,
    }
}

/// Returns the bits of depth that a conversion discards, summed over the channels, plus a penalty
/// for each halving of the chroma resolution.
fn bits_lost(from: &Layout, to: &Layout) -> u32 {
    // Alpha's depth is left out when entering YUV, where only a few formats have alpha at all.
    let channels = if to.family.is_yuv() && !from.family.is_yuv() { 3 } else { 4 };
    let depths = from.channel_bits().into_iter().zip(to.channel_bits()).take(channels);
    let depth_lost: u32 = depths.map(|(from, to)| from.saturating_sub(to)).sum();
    if from.family == Family::Grey {
        return depth_lost;
    }
    let (before, after) = (from.family.subsampling(), to.family.subsampling());
    let ratios = [after.horizontal / before.horizontal, after.vertical / before.vertical];
    let halvings: u32 = ratios.iter().map(|&ratio| ratio.max(1).ilog2()).sum();
    depth_lost + SUBSAMPLING_COST_BITS * halvings
}
