//! Chooses the pixel formats to try on an unknown dump. Formats are scored by how well the decoded
//! pixels compress, so of several formats that would score the same, only one is tried.

use gstv4l2pix::format::reader::PlaneReader;
use gstv4l2pix::format::{Channel, FORMATS, Family, Format, Layout, Packing};

/// The formats that cameras and displays use most, starting with the most common. If several
/// formats fit a dump equally well, the one that comes first in this list wins.
const COMMON_FORMATS: [&str; 16] = [
    "YUYV", "NV12", "GREY", "Y16", "Y10P", "RGB3", "XR24", "RGBP", "UYVY", "YU12", "Y12P", "RGBR",
    "AR24", "NV16", "BX24", "Y16-BE",
];

/// A pixel format that `v4l2pix guess` tries on an unknown dump.
pub struct Entry {
    pub format: &'static Format,
    /// A reader for each plane of the format.
    pub readers: Vec<PlaneReader>,
    /// How unusual the format is in practice, from 0 for the most common to 1 or more for the rarest.
    pub rarity: f32,
}

impl Entry {
    /// Returns whether the format is YUV 4:2:0 in separate planes, which is what video decoders
    /// write, often with rows of padding after each plane.
    pub fn is_decoder_output(&self) -> bool {
        let layout = &self.format.layout;
        layout.memory_planes() > 1 && layout.family.subsampling().vertical == 2
    }
}

/// Returns the pixel formats to try on an unknown dump, common ones first.
///
/// Bayer formats are represented by the grey format with the same packing, and 10- to 14-bit
/// samples in 16-bit words by the 16-bit format; those details are worked out afterwards from the
/// decoded samples. Of two formats that differ only by swapping red and blue, only one is listed.
pub fn entries() -> Vec<Entry> {
    let mut formats: Vec<&'static Format> = FORMATS
        .iter()
        .filter(|format| !format.is_last_resort && is_scored(&format.layout))
        .collect();
    let rank = |format: &Format| COMMON_FORMATS.iter().position(|&name| name == format.name);
    // A format with padding bits sorts before its twin with alpha. Padding is more common, and
    // reading the bits as padding gives a visible picture whatever they hold.
    formats.sort_by_key(|format| {
        (rank(format).unwrap_or(COMMON_FORMATS.len()), format.layout.bits(Channel::Alpha))
    });

    let mut entries: Vec<Entry> = Vec::new();
    for format in formats {
        let layout = &format.layout;
        let is_equivalent = |entry: &Entry| {
            entry.format.layout == *layout || differ_by_red_blue_swap(&entry.format.layout, layout)
        };
        if entries.iter().any(is_equivalent) {
            continue;
        }
        let is_exotic = layout.has_two_views()
            || layout.family == Family::Hsv
            || (layout.family.is_yuv() && layout.depth() < 8);
        let rarity = match rank(format) {
            Some(rank) => 0.25 * rank as f32 / COMMON_FORMATS.len() as f32,
            // Cutting bytes into smaller samples makes text and other graphics look smoother.
            None if layout.bits_per_pixel() <= 8 && layout.depth() < 8 => 4.0,
            None if is_exotic => 1.0,
            None => 0.5,
        };
        let readers = layout.planes().iter().map(PlaneReader::new).collect();
        entries.push(Entry { format, readers, rarity });
    }
    entries
}

/// Returns whether a layout has to be tried on a dump in its own right. It is false if trying
/// another layout covers this one: for Bayer, for a sample that does not fill its 16-bit word, and
/// for a deprecated format that has a modern equivalent.
fn is_scored(layout: &Layout) -> bool {
    let has_partly_used_word = is_one_sample_per_word(layout) && layout.depth() < 16;
    let with_padding = layout.with_legacy_alpha(false);
    let is_superseded =
        with_padding != *layout && FORMATS.iter().any(|other| other.layout == with_padding);
    !layout.family.is_bayer() && !has_partly_used_word && !is_superseded
}

/// Returns whether each pixel is one 16-bit word that holds a single grey or Bayer sample.
pub fn is_one_sample_per_word(layout: &Layout) -> bool {
    layout.is_sample_word() && layout.planes().len() == 1 && !layout.has_two_views()
}

/// Maps red to blue and Cb to Cr, and the reverse. Any other channel is returned unchanged.
pub fn swap_red_blue(channel: Channel) -> Channel {
    match channel {
        Channel::Red => Channel::Blue,
        Channel::Blue => Channel::Red,
        Channel::Cb => Channel::Cr,
        Channel::Cr => Channel::Cb,
        other => other,
    }
}

/// Returns whether the only difference between two layouts is that red and blue, or Cb and Cr, are
/// swapped. Identical layouts give false.
pub fn differ_by_red_blue_swap(first: &Layout, second: &Layout) -> bool {
    #[derive(PartialEq)]
    struct PlacedField {
        plane: usize,
        packing: Packing,
        channel: Channel,
        bits: u32,
    }
    let fields = |layout: &Layout, rename: fn(Channel) -> Channel| -> Vec<PlacedField> {
        let fields = layout.planes().iter().enumerate().flat_map(|(index, plane)| {
            plane.fields().iter().map(move |field| PlacedField {
                plane: index,
                packing: plane.packing,
                channel: rename(field.channel),
                bits: field.bits,
            })
        });
        fields.collect()
    };
    let families_match = match (first.family, second.family) {
        (Family::Bayer(a), Family::Bayer(b)) => a.is_green_at(0, 0) == b.is_green_at(0, 0),
        (a, b) => a == b,
    };
    first != second
        && families_match
        && first.interleaves_rows == second.interleaves_rows
        && fields(first, swap_red_blue) == fields(second, |channel| channel)
}
