//! Finds the rows of padding below a plane.
//!
//! Video decoders and Android cameras round the height of a plane up, so that a picture of 1080 rows
//! occupies 1088. The extra rows hold a constant, uninitialised memory, or copies of the last row.

use gstv4l2pix::format::{Geometry, Size};

use super::common_sizes;
use super::difference::{is_constant, is_random, mad};
use super::rows::Rows;
use super::size::{MAX_ALIGNMENT, MIN_SIDE, rounds_up_to};
use super::statistics::mean;

/// The smallest strength at which an abrupt change of content confirms that a plane starts there.
pub const MIN_PLANE_START_STRENGTH: f32 = 0.3;
/// Fewer blank rows than this are taken for a thin border of the picture.
const MIN_PADDING_ROWS: usize = 6;
const MACROBLOCK_ROWS: usize = 16;
/// A row continues the picture above it if it changes by less than this multiple of the usual change
/// between the picture's rows.
const MAX_CONTINUATION_CHANGE: f32 = 1.5;
/// Rows are blurred copies of each other if they change by less than this multiple of the usual
/// change between the picture's rows.
const MAX_BLURRED_COPY_CHANGE: f32 = 0.6;

/// Returns whether the dump's first frame has its planes at the offsets of `padded`, rather than
/// straight after each other as in `unpadded`.
pub fn has_padded_planes(rows: &Rows, padded: &Geometry, unpadded: &Geometry) -> bool {
    let starts_plane = |start: usize| rows.start_of_plane(start) > MIN_PLANE_START_STRENGTH;
    let gap = unpadded.planes()[1].offset..padded.planes()[1].offset;
    // Padding of mid-grey looks like the chroma of a pale scene, so no change shows after it. Such
    // rows are really chroma if the content changes where an unpadded frame would end.
    starts_plane(gap.end)
        || (rows.dump.head.get(gap).is_some_and(is_constant)
            && !starts_plane(unpadded.frame_bytes()))
}

/// Returns the height of the picture in a plane of the size `stored`, without any rows of padding.
/// The plane starts at byte `offset` of the dump, and its rows have `row_bytes` bytes of pixels.
pub fn picture_height(rows: &Rows, offset: usize, stored: Size, row_bytes: usize) -> usize {
    let (head, stride) = (&rows.dump.head, rows.stride);
    let Some(plane) = head.get(offset..offset + (stored.height - 1) * stride + row_bytes) else {
        return stored.height;
    };
    if common_sizes::contains(stored) {
        return stored.height;
    }
    let row = |y: usize| &plane[y * stride..][..row_bytes];
    let change = |y: usize| mad(plane, (y - 1) * stride, stride, row_bytes).unwrap_or(0.0);
    // Packed samples look random along a row, and a Bayer mosaic from one row to the next, so
    // noise is recognised by comparing rows that are two apart.
    let is_noise = |y: usize| {
        y >= 2 && mad(plane, (y - 2) * stride, 2 * stride, row_bytes).is_some_and(is_random)
    };
    let is_padding = |y: usize| is_constant(row(y)) || row(y) == row(y - 1) || is_noise(y);
    let rounds_up = |&height: &usize| {
        (MIN_SIDE..stored.height).contains(&height) && rounds_up_to(height, stored.height)
    };

    // An encoder fills its last macroblocks with copies of the last row, which compression then blurs.
    let has_padding_below = |&height: &usize| {
        let in_picture = mean((height - MIN_SIDE + 1..height).map(change));
        let extra = height + 1..stored.height;
        // Chroma is smooth too, but it does not continue the last row of luma.
        let is_blurred_copy = extra.len() < MACROBLOCK_ROWS
            && change(height) < MAX_CONTINUATION_CHANGE * in_picture
            && mean(extra.clone().map(change)) < MAX_BLURRED_COPY_CHANGE * in_picture;
        is_blurred_copy || extra.into_iter().all(is_padding)
    };
    let common = common_sizes::all().filter(|size| size.width == stored.width);
    let common = common.map(|size| size.height).filter(rounds_up).filter(has_padding_below).max();

    // A blank band at the bottom is part of the picture if there is one at the top too.
    let bottom_rows = (1..stored.height).rev().take(if is_padding(1) { 0 } else { MAX_ALIGNMENT });
    let measured = (bottom_rows.take_while(|&y| is_padding(y)).last())
        .filter(|height| height % 2 == 0 && height + MIN_PADDING_ROWS <= stored.height)
        .filter(rounds_up);
    let is_common = |&height: &usize| common_sizes::contains(Size { height, ..stored });
    measured.filter(is_common).or(common).or(measured).unwrap_or(stored.height)
}
