//! Derives the width and height in pixels that a format would have, from a frame's extent in bytes.

use std::collections::BTreeSet;

use gstv4l2pix::format::{Geometry, Layout, Packing, Size};

use super::common_sizes;
use super::row_padding::{MAX_STALE_BYTES, RowPadding};

/// The smallest width or height that has enough pixels for the statistics to mean anything.
pub const MIN_SIDE: usize = 8;
/// The largest multiple to which hardware is assumed to round up a width or a height.
pub const MAX_ALIGNMENT: usize = 256;

/// The penalty for each doubling of a guessed size's aspect ratio beyond 2:1 or 1:2.
const EXTREME_ASPECT_RATIO_PENALTY: f32 = 0.05;
/// The penalty for guessing an odd width. Devices almost never have one, whereas a diagonal texture
/// often looks smoother at a width that is off by one.
const ODD_WIDTH_PENALTY: f32 = 0.08;
const ODD_HEIGHT_PENALTY: f32 = 0.01;
/// The amount by which a guess's score improves if its size is that of a common camera or screen.
const COMMON_SIZE_BONUS: f32 = 0.025;

/// Returns the penalty for guessing `size`, as a fraction of the estimated compressed size. It is
/// positive for a very wide, very tall or odd size, and negative for a common one.
pub fn penalty(size @ Size { width, height }: Size) -> f32 {
    if common_sizes::contains(size) {
        // Landscape is the more common orientation, which decides a tie.
        return -COMMON_SIZE_BONUS * if width < height { 0.9 } else { 1.0 };
    }
    let doublings = (width as f32 / height as f32).log2().abs();
    EXTREME_ASPECT_RATIO_PENALTY * (doublings - 1.0).max(0.0)
        + ODD_WIDTH_PENALTY * (width % 2) as f32
        + ODD_HEIGHT_PENALTY * (height % 2) as f32
}

/// Iterates, in increasing order, over the different values to which hardware may round up a width
/// or height of `length`. The first is `length` itself.
pub fn alignments(length: usize) -> impl Iterator<Item = usize> {
    let aligned = (0..=MAX_ALIGNMENT.ilog2()).map(|power| length.next_multiple_of(1 << power));
    aligned.collect::<BTreeSet<usize>>().into_iter()
}

/// Returns whether hardware may round a width or height of `length` up to `aligned`.
pub fn rounds_up_to(length: usize, aligned: usize) -> bool {
    (0..=MAX_ALIGNMENT.ilog2()).any(|power| length.next_multiple_of(1 << power) == aligned)
}

/// Returns the geometry of a frame, or `None` if the size or the stride is impossible for `layout`.
pub fn geometry(layout: &Layout, width: usize, height: usize, stride: usize) -> Option<Geometry> {
    Geometry::new(layout, Size::new(width as i64, height as i64).ok()?, stride as i64).ok()
}

/// Returns the greatest height at which all planes of `layout` fit in `max_bytes`, or `None` if
/// that height would be below [`MIN_SIDE`] or above the plugin's limit.
pub fn height(layout: &Layout, stride: usize, max_bytes: usize) -> Option<usize> {
    let frame_bytes = |height| geometry(layout, 1, height, stride).map(|frame| frame.frame_bytes());
    // Vertical subsampling is at most 4, so a frame of 4 rows gives the exact bytes per row.
    // Rounding chroma rows up can then make the true answer up to 3 rows smaller.
    let upper_bound = (4 * max_bytes as u64 / frame_bytes(4)? as u64) as usize;
    let mut heights = (MIN_SIDE..=upper_bound).rev().take(4);
    heights.find(|&height| frame_bytes(height).is_some_and(|needed| needed <= max_bytes))
}

/// Returns the likeliest width for rows of `stride` bytes that appear to end in `padding`, or
/// `None` if no width of at least [`MIN_SIDE`] fits.
pub fn width(layout: &Layout, stride: usize, padding: RowPadding, height: usize) -> Option<usize> {
    let pixel_bytes = stride - padding.constant - padding.random;
    let whole_groups =
        |bytes: usize| roundest_width(layout, bytes - bytes % layout.planes()[0].group().1, stride);
    // An aligned stride need not hold a whole number of packed groups. The rest is then padding.
    let trimmed = roundest_width(layout, pixel_bytes, stride)
        .or_else(|| whole_groups(stride).filter(|_| stride.is_multiple_of(16)))?;
    let is_common = |width: usize| common_sizes::contains(Size { width, height });
    if is_common(trimmed) {
        return Some(trimmed);
    }
    let widths = || common_sizes::all().filter(|size| size.height == height).map(|size| size.width);
    let is_hidden = |&width: &usize| hides_padding(layout, width, stride, padding);
    if let Some(width) = widths().filter(is_hidden).max() {
        return Some(width);
    }
    let has_standard_aspect = |width: usize| 3 * width == 4 * height || 9 * width == 16 * height;
    // A seam near the right edge may also be part of the picture, such as a scroll bar.
    if padding.stale > 0 && !has_standard_aspect(trimmed) {
        return whole_groups(stride - padding.stale).or(Some(trimmed));
    }
    // Constant columns may be a blank margin. A common size that ends among them is likelier than an
    // unusual one, unless the unusual one is round and the picture has no such background.
    if padding.background.is_some() || !trimmed.is_multiple_of(8) {
        let fits =
            |&width: &usize| width > trimmed && layout.row_bytes(width) <= stride - padding.random;
        if let Some(width) = widths().filter(fits).max() {
            return Some(width);
        }
    }
    // Hardware pads with zeros or leaves memory untouched, and does not copy the paper's colour.
    if padding.background.is_some_and(|value| value != 0) {
        return roundest_width(layout, stride - padding.random, stride);
    }
    // A thin black border looks like constant padding, and so does the black bar of a test pattern.
    // Prefer the untrimmed width if it is a multiple of 32, or gives an aspect ratio of 4:3 or
    // 16:9.
    let is_likelier = |&untrimmed: &usize| {
        let is_border = untrimmed.abs_diff(trimmed) < 4 && untrimmed.is_multiple_of(32);
        let is_black_bar = padding.constant > stride / 16 && has_standard_aspect(untrimmed);
        padding.random == 0 && (is_border || is_black_bar)
    };
    Some(roundest_width(layout, stride, stride).filter(is_likelier).unwrap_or(trimmed))
}

/// Returns whether rows of `stride` bytes that show no constant or random `padding` may still hold
/// only `width` pixels. CSI-2 receivers align the stride of packed samples, and what they leave in
/// the padding can look just like the picture.
fn hides_padding(layout: &Layout, width: usize, stride: usize, padding: RowPadding) -> bool {
    let row_bytes = layout.row_bytes(width);
    layout.planes()[0].packing == Packing::Csi2
        && padding.may_be_stale()
        && (row_bytes..row_bytes + MAX_STALE_BYTES).contains(&stride)
        && rounds_up_to(row_bytes, stride)
}

/// Returns a width whose rows take at least `pixel_bytes` and at most `stride`, or `None` if there
/// is none. The last bytes of a row can be mistaken for padding, so `pixel_bytes` may be slightly
/// too low. Of the widths whose rows are about `pixel_bytes` long, this function picks the one
/// divisible by the highest power of two.
fn roundest_width(layout: &Layout, pixel_bytes: usize, stride: usize) -> Option<usize> {
    let plane = &layout.planes()[0];
    let (group_pixels, group_bytes) = (plane.group_pixels(), plane.group().1);
    let (estimate, tolerance) = match plane.packing {
        // A row can end part of the way through a block, so count the samples in that block too.
        Packing::Blocks { .. } => {
            let in_last_block = pixel_bytes % group_bytes * 8 / plane.word_bits;
            (pixel_bytes / group_bytes * group_pixels + in_last_block, 3)
        }
        _ => (pixel_bytes.div_ceil(group_bytes) * group_pixels, 1),
    };
    (estimate.saturating_sub(group_pixels)..=estimate + tolerance)
        .filter(|&width| width >= MIN_SIDE && width + tolerance >= estimate)
        .filter(|&width| (pixel_bytes..=stride).contains(&layout.row_bytes(width)))
        .max_by_key(|width| width.trailing_zeros())
}
