//! Scores a hypothesis about a dump's format by how well a lossless image coder would compress the
//! dump in that format.
//!
//! This is the minimum description length principle. In the right format, each sample can be
//! predicted from its neighbours, and only a small residual has to be stored. In a wrong format,
//! noisy low bits land in the high bits of a sample, and the residuals are large.
//!
//! The cost is counted in bits per byte of the file, and every bit of the file is charged to some
//! channel, including alpha and padding. Formats with different pixel sizes can therefore be
//! compared.

use gstv4l2pix::format::{Channel, Family, Layout, Order, Packing};

use super::candidate::Candidate;
use super::decode::{Decoded, DecodedChannel};
use super::patches::Patches;
use super::statistics::mean;
use super::{bayer, cfa_4x4, colour};

/// Roughly the number of bits to which one byte of a photograph compresses.
const TYPICAL_BITS_PER_BYTE: f32 = 3.0;

// Each of the following adjusts a candidate's cost by that fraction of its compressed size.

/// The penalty added to a guessed format's cost if its alpha or padding bits vary, since in real
/// dumps they are nearly always constant.
const VARYING_ALPHA_PENALTY: f32 = 0.03;
/// The penalty added to a guessed format's cost if the decoded colour channels relate to each other
/// as they would in no natural picture.
const IMPLAUSIBLE_COLOUR_PENALTY: f32 = 0.1;
/// The amount by which a planar format's score improves if the dump's content changes abruptly
/// between its supposed planes, and the decoded colours are plausible.
const PLANE_SEAM_BONUS: f32 = 0.08;
/// The amount by which a guessed format's score improves if the bits that a format defines as zero
/// really are zero. It is multiplied by the fraction of the format's bits that are so defined.
const ZERO_BITS_BONUS: f32 = 0.03;
/// The amount by which an RGB format's score improves if every decoded pixel is exactly grey.
const GREY_RGB_BONUS: f32 = 0.05;

/// The low bits of a decompressed PiSP sample that are ignored. PiSP's quantisation step varies
/// from 16 to 512, so these bits mostly hold no information from the file.
const PISP_IGNORED_BITS: u32 = 6;

#[derive(Clone, Copy)]
pub struct Score {
    /// The cost of a guess: one plus the estimated compressed size, in bits per byte of the dump,
    /// with penalties for improbable features. Lower is better.
    pub cost: f32,
    /// The estimated compressed size in bits per byte of the dump, without any penalty.
    pub bits_per_byte: f32,
    /// The Bayer order, if the dump was decoded as grey and its samples turned out to be a Bayer
    /// mosaic.
    pub bayer_order: Option<Order>,
    /// Whether the samples are a colour mosaic that repeats every four pixels.
    pub has_4x4_cfa: bool,
}

/// Scores `candidate`, a hypothesis about the dump's format, by how well the pixels decoded with it
/// would compress. Returns `None` if no samples of the brightness channel were decoded, so that
/// there is nothing to judge.
pub fn score(candidate: &Candidate, decoded: &Decoded) -> Option<Score> {
    let layout = &candidate.entry.format.layout;
    let brightness = decoded.brightness()?;
    let can_be_bayer =
        layout.family == Family::Grey && !layout.has_two_views() && brightness.bits >= 8;
    let mosaic = can_be_bayer.then(|| bayer::detect(&brightness.patches)).flatten();
    let has_4x4_cfa = can_be_bayer && cfa_4x4::is_present(&brightness.patches);
    let bits = bits_per_byte(layout, decoded, mosaic.map(|mosaic| mosaic.order), has_4x4_cfa)
        * (1.0 - candidate.constant_fraction);

    let implausibility = colour::implausibility(layout.family, decoded, brightness).clamp(0.0, 1.0);
    let has_varying_alpha = [Channel::Alpha, Channel::Padding, Channel::LegacyAlpha]
        .into_iter()
        .filter_map(|channel| decoded.channel(channel))
        .any(|channel| !channel.patches.is_constant());
    let penalty = candidate.penalty + if has_varying_alpha { VARYING_ALPHA_PENALTY } else { 0.0 }
        - PLANE_SEAM_BONUS * candidate.plane_seam * (1.0 - implausibility)
        - if colour::is_grey_rgb(decoded) { GREY_RGB_BONUS } else { 0.0 }
        - ZERO_BITS_BONUS * confirmed_zero_bits_per_byte(decoded) / 8.0;

    // Flat graphics compress to almost nothing in every format, so a penalty proportional to the
    // size would vanish. Penalties are therefore scaled by at least a photograph's size. The colour
    // penalty is the exception, because graphics may have any colours. The added 1 keeps ratios of
    // costs finite.
    let cost = 1.0
        + bits * (1.0 + IMPLAUSIBLE_COLOUR_PENALTY * implausibility)
        + penalty * bits.max(TYPICAL_BITS_PER_BYTE);
    let bayer_order = mosaic.filter(|mosaic| mosaic.is_colour).map(|mosaic| mosaic.order);
    Some(Score { cost, bits_per_byte: bits, bayer_order, has_4x4_cfa })
}

/// Estimates the compressed size of all channels together, in bits per byte of the frame.
fn bits_per_byte(
    layout: &Layout,
    decoded: &Decoded,
    bayer_order: Option<Order>,
    has_4x4_cfa: bool,
) -> f32 {
    let significant = |channel: &DecodedChannel| match layout.planes()[0].packing {
        Packing::Pisp => channel.patches.shifted_right(PISP_IGNORED_BITS),
        _ => channel.patches.without_redundant_low_bits(channel.bits),
    };
    let green_residuals =
        decoded.channel(Channel::Green).map(|green| significant(green).residuals());

    let mut total = 0.0;
    for channel in &decoded.channels {
        let uncompressed = channel.bits as f32;
        let entropy = |residuals: &Patches| residuals.entropy().unwrap_or(uncompressed);
        let residuals = || significant(channel).residuals();
        let bits_per_sample = match (channel.channel, bayer_order, &green_residuals) {
            // Bits that must be zero are free if they are, and cost in full once half the samples
            // are not.
            (Channel::Zeros, ..) => uncompressed * (2.0 * nonzero_fraction(channel)).min(1.0),
            (Channel::Sample, Some(order), _) => {
                mean(bayer::residuals(&significant(channel), order).iter().map(entropy))
            }
            (Channel::Green, _, Some(green)) => entropy(green),
            (Channel::Red | Channel::Blue, ..) if colour::is_grey_rgb(decoded) => 0.0,
            // Red and blue share most of their edges with green, so green helps to predict them.
            (Channel::Red | Channel::Blue, _, Some(green)) => {
                entropy(&residuals().decorrelated_from(green))
            }
            // Alpha and padding rarely hold a picture, so any detail in them costs extra. Otherwise
            // a wrong format could pass off a colour channel as padding at no cost.
            (Channel::Alpha, ..) => 1.25 * entropy(&residuals()),
            (Channel::Padding | Channel::LegacyAlpha, ..) => {
                (2.0 * entropy(&residuals())).min(1.1 * uncompressed)
            }
            _ => entropy(&residuals()),
        };
        let bits_per_sample = match channel.channel {
            Channel::Sample => {
                let as_noise =
                    (channel.bits == 16).then(|| channel.patches.noise_entropy()).flatten();
                let as_4x4_cfa =
                    has_4x4_cfa.then(|| entropy(&cfa_4x4::residuals(&significant(channel))));
                as_noise.into_iter().chain(as_4x4_cfa).fold(bits_per_sample, f32::min)
            }
            _ => bits_per_sample,
        };
        total += bits_per_sample * channel.samples_per_byte;
    }
    total
}

/// Returns how many bits, per byte of the frame, the format defines as always zero and were indeed
/// zero in all the decoded pixels.
fn confirmed_zero_bits_per_byte(decoded: &Decoded) -> f32 {
    (decoded.channels.iter())
        .filter(|channel| channel.channel == Channel::Zeros && nonzero_fraction(channel) == 0.0)
        .map(|channel| channel.bits as f32 * channel.samples_per_byte)
        .sum()
}

fn nonzero_fraction(channel: &DecodedChannel) -> f32 {
    mean(channel.patches.values.iter().map(|&value| value.min(1) as f32))
}
