//! The width and height with which a format fills rows of bytes.

use super::rows::Padding;
use gstv4l2pix::format::{Geometry, Layout, Packing, Size};

pub const SHORTEST_SIDE: usize = 8;

pub fn geometry(layout: &Layout, width: usize, height: usize, stride: usize) -> Option<Geometry> {
    Geometry::new(layout, Size::new(width as i64, height as i64).ok()?, stride as i64).ok()
}

/// The greatest for which all planes fit in `bytes`.
pub fn height(layout: &Layout, stride: usize, bytes: usize) -> Option<usize> {
    let frame_bytes = |height| geometry(layout, 1, height, stride).map(|rows| rows.frame_bytes());
    // Every plane has whole rows for 4 rows of the picture.
    let most = (4 * bytes as u64 / frame_bytes(4)? as u64) as usize;
    let mut heights = (SHORTEST_SIDE..=most).rev().take(4);
    heights.find(|&height| frame_bytes(height).is_some_and(|needed| needed <= bytes))
}

pub fn width(
    layout: &Layout,
    stride: usize,
    Padding { filled, junk }: Padding,
    height: usize,
) -> Option<usize> {
    let trimmed = roundest_width(layout, stride - filled - junk, stride)?;
    // A black edge passes for padding, and so does the last of some colour bars.
    let is_screen = |width: usize| 3 * width == 4 * height || 9 * width == 16 * height;
    let is_likelier = |&whole: &usize| {
        let is_edge = whole.abs_diff(trimmed) < 4 && whole.is_multiple_of(32);
        let is_bar = filled > stride / 16 && is_screen(whole);
        junk == 0 && (is_edge || is_bar)
    };
    Some(roundest_width(layout, stride, stride).filter(is_likelier).unwrap_or(trimmed))
}

/// The last bytes of a picture can pass for padding, so this is the roundest width near them.
fn roundest_width(layout: &Layout, picture_bytes: usize, stride: usize) -> Option<usize> {
    let plane = &layout.planes()[0];
    let (group_pixels, group_bytes) = (plane.group_pixels(), plane.group().1);
    let least = match plane.packing {
        Packing::Blocks { .. } => {
            picture_bytes / group_bytes * group_pixels
                + picture_bytes % group_bytes * 8 / plane.word_bits
        }
        _ => picture_bytes.div_ceil(group_bytes) * group_pixels,
    };
    let slack = if matches!(plane.packing, Packing::Blocks { .. }) { 3 } else { 1 };
    let widths = (least.saturating_sub(group_pixels)..=least + slack).filter(|&width| {
        (picture_bytes..=stride).contains(&layout.row_bytes(width)) && width + slack >= least
    });
    widths.filter(|&width| width >= SHORTEST_SIDE).max_by_key(|width| width.trailing_zeros())
}
