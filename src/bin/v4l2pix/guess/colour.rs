//! Judges whether decoded colour channels behave as they do in natural pictures.
//!
//! RGB, YUV 4:4:4 and HSV all split a pixel into the same three bytes, so they compress about
//! equally well. What tells them apart is how the three channels relate to each other.

use gstv4l2pix::format::{Channel, Family, Subsampling};

use super::decode::{Decoded, DecodedChannel};
use super::statistics::mean;

/// V4L2's default HSV encoding stores a full turn of hue as 0 to 180.
const MAX_HUE: i32 = 180;

/// Rates how unnatural the decoded colours are: 0 if the channels behave as is typical of the
/// colour model `family`, rising to 1 or more if they clearly do not. `brightness` is the green,
/// luma, value or grey channel of `decoded`.
pub fn implausibility(family: Family, decoded: &Decoded, brightness: &DecodedChannel) -> f32 {
    let present = |channels: [Channel; 2]| {
        channels.into_iter().filter_map(|channel| decoded.channel(channel))
    };
    let correlation = |other: &DecodedChannel| other.patches.correlation(&brightness.patches);
    match family {
        // Light and shade change red, green and blue together, so the three are strongly
        // correlated.
        Family::Rgb => 1.0 - mean(present([Channel::Red, Channel::Blue]).map(correlation)),
        // Real chroma stays near its neutral value, has less detail than luma, and does not follow
        // luma.
        Family::Yuv(subsampling) => {
            let chroma = || present([Channel::Cb, Channel::Cr]);
            let luma_detail = detail(brightness).max(f32::EPSILON);
            let saturation = mean(chroma().map(|chroma| (2.0 * saturation(chroma)).powi(2)));
            let relative_detail =
                mean(chroma().map(|chroma| (detail(chroma) / luma_detail).powi(2) / 2.0));
            let luma_correlation = match subsampling == Subsampling::NONE {
                true => mean(chroma().map(correlation)),
                false => 0.0,
            };
            saturation
                + relative_detail
                + luma_correlation.max(0.0)
                + if has_duplicate_chroma(decoded) { 0.3 } else { 0.0 }
        }
        // The range of hue is the only evidence for HSV, and any dark channel passes that test too.
        Family::Hsv => {
            let is_in_range =
                |hue: &DecodedChannel| hue.patches.values.iter().all(|&value| value <= MAX_HUE);
            if decoded.channel(Channel::Hue).is_some_and(is_in_range) { 0.4 } else { 1.0 }
        }
        Family::Grey if depth_plane_is_second_frame(decoded, brightness) => 1.0,
        // A single channel offers no evidence either way, so it gets a typical value for a right
        // guess.
        Family::Grey | Family::Bayer(_) => 0.1,
    }
}

/// Returns whether the pixels are RGB and all exactly grey, though not all alike, as on a page or a
/// text console. A wrong format almost never makes the three channels equal.
pub fn is_grey_rgb(decoded: &Decoded) -> bool {
    let [Some(red), Some(green), Some(blue)] = Channel::RGB.map(|channel| decoded.channel(channel))
    else {
        return false;
    };
    let equals_green = |other: &DecodedChannel| {
        let extra_bits = green.bits.saturating_sub(other.bits);
        let mut pairs = green.patches.values.iter().zip(&other.patches.values);
        pairs.all(|(green, &other)| green >> extra_bits == other)
    };
    equals_green(red) && equals_green(blue) && !green.patches.is_constant()
}

/// Returns a channel's mean absolute deviation within each small rectangle of decoded pixels, as a
/// fraction of full scale.
fn detail(channel: &DecodedChannel) -> f32 {
    mean(channel.patches.deviations().iter().map(|value| value.abs() as f32))
        / (1 << channel.bits) as f32
}

/// Returns a chroma channel's mean distance from neutral: 0 for grey, and 1 at either end of the
/// range.
fn saturation(chroma: &DecodedChannel) -> f32 {
    let neutral = (1 << (chroma.bits - 1)) as f32;
    mean(chroma.patches.values.iter().map(|&value| (value as f32 / neutral - 1.0).abs()))
}

/// Returns whether Cb and Cr vary between the small rectangles that were decoded, yet nearly equal
/// each other within each rectangle. That happens when a single plane, such as the Cb plane of
/// I420, is misread as interleaved Cb and Cr.
fn has_duplicate_chroma(decoded: &Decoded) -> bool {
    let patch_means =
        |channel| decoded.channel(channel).map_or(Vec::new(), |chroma| chroma.patches.means());
    let (cb, cr) = (patch_means(Channel::Cb), patch_means(Channel::Cr));
    let distance =
        |first: &[f32], second: &[f32]| mean(first.iter().zip(second).map(|(a, b)| (a - b).abs()));
    8.0 * distance(&cb, &cr) < distance(&cb, cb.get(1..).unwrap_or_default())
}

/// Detects two frames of 10-bit grey that are misread as INZI, which has a 10-bit infrared plane
/// followed by a 16-bit depth plane. The sign is that every supposed depth value also fits in 10
/// bits.
fn depth_plane_is_second_frame(decoded: &Decoded, infrared: &DecodedChannel) -> bool {
    decoded.channel(Channel::SecondView).is_some_and(|depth| {
        depth.bits > infrared.bits
            && depth.patches.values.iter().all(|value| value >> infrared.bits == 0)
    })
}
