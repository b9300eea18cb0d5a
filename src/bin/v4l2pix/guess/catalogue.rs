//! The formats that are worth trying: one for each way that bytes can look.

use super::unpack::PlaneReader;
use gstv4l2pix::format::{Channel, FORMATS, Family, Format, Layout, Packing};

/// What cameras and screens mostly have. Of formats that fit equally, the earlier here wins.
const COMMON: [&str; 16] = [
    "YUYV", "NV12", "GREY", "Y16", "Y10P", "RGB3", "XR24", "RGBP", "UYVY", "YU12", "Y12P", "RGBR",
    "AR24", "NV16", "BX24", "Y16-BE",
];

pub struct Entry {
    pub format: &'static Format,
    pub readers: Vec<PlaneReader>,
    /// From 0 for the commonest format to 1 for the rarest.
    pub rarity: f32,
}

/// Leaves out what is settled later, or cannot be: mosaics, the depth of a sample in a 16-bit word,
/// and which of two channels is red.
pub fn entries() -> Vec<Entry> {
    let mut formats: Vec<&'static Format> =
        FORMATS.iter().filter(|format| is_tried(&format.layout)).collect();
    let rank = |format: &Format| COMMON.iter().position(|&name| name == format.name);
    // Padding is likelier than alpha, and is shown rightly whatever it holds.
    formats.sort_by_key(|format| {
        (rank(format).unwrap_or(COMMON.len()), format.layout.bits(Channel::Alpha))
    });

    let mut entries: Vec<Entry> = Vec::new();
    for format in formats {
        let layout = &format.layout;
        if !entries.iter().any(|entry| {
            entry.format.layout == *layout || are_mirrored(&entry.format.layout, layout)
        }) {
            let is_exotic = layout.has_two_views()
                || layout.family == Family::Hsv
                || (layout.family.is_yuv() && layout.depth() < 8);
            let rarity = match rank(format) {
                Some(rank) => 0.25 * rank as f32 / COMMON.len() as f32,
                None if is_exotic => 1.0,
                None => 0.5,
            };
            entries.push(Entry {
                format,
                readers: layout.planes().iter().map(PlaneReader::new).collect(),
                rarity,
            });
        }
    }
    entries
}

fn is_tried(layout: &Layout) -> bool {
    let is_shallow_word = is_plain_word(layout) && layout.depth() < 16;
    let with_padding = layout.with_legacy_alpha(false);
    let is_superseded =
        with_padding != *layout && FORMATS.iter().any(|other| other.layout == with_padding);
    !layout.family.is_bayer() && !is_shallow_word && !is_superseded
}

/// Whether each pixel is one 16-bit word with one grey or Bayer sample.
pub fn is_plain_word(layout: &Layout) -> bool {
    layout.is_sample_word() && layout.planes().len() == 1 && !layout.has_two_views()
}

/// The channel that pixels cannot tell from this one.
pub fn mirrored(channel: Channel) -> Channel {
    match channel {
        Channel::Red => Channel::Blue,
        Channel::Blue => Channel::Red,
        Channel::Cb => Channel::Cr,
        Channel::Cr => Channel::Cb,
        other => other,
    }
}

/// Whether two layouts differ, but only in that red and blue, or Cb and Cr, have changed places.
pub fn are_mirrored(first: &Layout, second: &Layout) -> bool {
    let fields = |layout: &Layout,
                  rename: &dyn Fn(Channel) -> Channel|
     -> Vec<(Packing, usize, Channel, u32)> {
        let planes = layout.planes().iter().enumerate();
        let fields = planes.flat_map(|(index, plane)| {
            plane
                .fields()
                .iter()
                .map(move |field| (plane.packing, index, rename(field.channel), field.bits))
        });
        fields.collect()
    };
    let has_mirrored_family = match (first.family, second.family) {
        (Family::Bayer(a), Family::Bayer(b)) => a.is_green_at(0, 0) == b.is_green_at(0, 0),
        (a, b) => a == b,
    };
    first != second
        && has_mirrored_family
        && first.interleaves_rows == second.interleaves_rows
        && fields(first, &mirrored) == fields(second, &|channel| channel)
}
