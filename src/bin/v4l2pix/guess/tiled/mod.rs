//! Detects NV12 that is stored in tiles or columns, and measures the frame.
//!
//! In a tile, the byte that follows the end of a row is the start of the next row, some way to the
//! left in the picture. The pixel that really lies to the right is in the next tile. So the sign of
//! a layout is that the last byte of each row of a tile resembles the same row of the next tile more
//! than it resembles the next byte of the file. The number of tiles across the picture is then the
//! number that makes the bottom of each tile match the top of the tile below it.

mod layout;

pub use layout::TiledFrame;

use gstv4l2pix::format::Size;

use super::common_sizes;
use super::difference::{capped_difference, is_constant, mad};
use super::dump::Dump;
use super::rows::Rows;
use super::size::{self, alignments, rounds_up_to};
use super::statistics::{is_significantly_positive, mean, sample_points};
use layout::{COLUMN_WIDTH, TILINGS, Tiling};

const MAX_STRIDE: usize = 8192;
/// The smallest width or height of a tiled frame. A smaller frame could be a flat corner of a
/// picture that is not tiled.
const MIN_SIDE: usize = 96;
/// The most rows that one of Broadcom's columns is assumed to have, with luma and chroma together.
const MAX_COLUMN_HEIGHT: usize = 6528;
/// The number of places at which the edges of tiles are compared. Many are needed because flat
/// graphics differ across only a few edges.
const EDGE_SAMPLES: usize = 1 << 15;
/// The number of places that are compared for each possible width of the picture in tiles, and for
/// each possible height of a column.
const SEARCH_SAMPLES: usize = 512;

/// Returns the first frame of `dump` if the dump seems to be tiled NV12, or otherwise `None`. If
/// the user gave a `size`, the frame must be that size after it has been padded.
pub fn find_frame(dump: &Dump, size: Option<Size>) -> Option<TiledFrame> {
    let bytes = &dump.head[..];
    let rated = TILINGS.iter().filter_map(|tiling| {
        let (width, height) = (tiling.width, tiling.heights[0]);
        // Every layout stores the tiles of a row in pairs, so only the edge within a pair is used.
        let edges = tile_rows(bytes, width, height, EDGE_SAMPLES)
            .filter(|start| (start / (width * height)).is_multiple_of(2));
        Some((tiling, discontinuity(bytes, edges, width, height)?))
    });
    let frame = match rated.min_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((tiling, _)) => {
            let stride = find_stride(bytes, tiling, size)?;
            tiling.frame(stride, find_plane_height(dump, tiling, stride, size)?)
        }
        None => find_columns(bytes, size)?,
    };
    (frame.bytes() as u64 <= dump.file_length).then_some(frame)
}

/// Returns the offsets of up to `count` rows of tiles that are `width` bytes by `height` rows. Each
/// row has another row below it in its tile, and another tile after its own.
fn tile_rows(
    bytes: &[u8],
    width: usize,
    height: usize,
    count: usize,
) -> impl Iterator<Item = usize> + Clone {
    let tiles = (bytes.len() / (width * height)).saturating_sub(1);
    sample_points(count.min(tiles * (height - 1))).map(move |point| {
        let tile = (point.major * tiles as f64) as usize;
        (tile * height + (point.minor * (height - 1) as f64) as usize) * width
    })
}

/// Returns how much the last byte of the tile row at `start` differs from three other bytes: its
/// left neighbour, the first byte of the same row in the next tile, and the next byte in the file.
fn edge_differences(bytes: &[u8], start: usize, width: usize, height: usize) -> [f32; 3] {
    let last = start + width - 1;
    [last - 1, start + width * height, last + 1]
        .map(|other| f32::from(capped_difference(bytes[last], bytes[other])))
}

/// Measures how badly the tile rows at the offsets `rows` continue in the next tile, if tiles are
/// `width` bytes by `height` rows. The result is 0 if they continue as smoothly as within a tile,
/// and 1 if no better than at the next byte of the file. Returns `None` unless they clearly do
/// continue.
fn discontinuity(
    bytes: &[u8],
    rows: impl Iterator<Item = usize>,
    width: usize,
    height: usize,
) -> Option<f32> {
    let edges: Vec<[f32; 3]> =
        rows.map(|start| edge_differences(bytes, start, width, height)).collect();
    let gains = |other: usize| edges.iter().map(move |edge| edge[2] - edge[other]);
    let result = 1.0 - mean(gains(1)) / mean(gains(0));
    // A codec's block edges coincide with those of the tiles, so some discontinuity is normal.
    (is_significantly_positive(gains(0)) && is_significantly_positive(gains(1)) && result < 0.7)
        .then_some(result)
}

/// Returns the number of bytes in a row of the untiled picture. Returns `None` if the dump is too
/// short, or if that number does not suit the `size` that the user gave.
fn find_stride(bytes: &[u8], tiling: &Tiling, size: Option<Size>) -> Option<usize> {
    let (width, height, step) = (tiling.width, tiling.heights[0], tiling.stride_alignment());
    // The first two thirds of a frame are luma. A tile with a flat bottom row matches too many others.
    let luma_tiles = bytes.len() * 2 / 3 / (width * height);
    let has_detail =
        |&tile: &usize| !is_constant(&bytes[((tile + 1) * height - 1) * width..][..width]);
    let points = sample_points(luma_tiles.min(64 * SEARCH_SAMPLES));
    let tiles: Vec<usize> =
        points.map(|point| (point.major * luma_tiles as f64) as usize).filter(has_detail).collect();
    let vertical_mad = |stride: usize| {
        let (plane, columns) = (tiling.luma_plane(stride, usize::MAX), stride / width);
        mean(tiles.iter().step_by(tiles.len() / SEARCH_SAMPLES + 1).filter_map(|tile| {
            // In zigzag order, only the edge below an odd row of tiles depends on the stride.
            let tile_row = (tile / columns) | usize::from(tiling.is_zigzag);
            let y = (tile_row + 1) * height;
            let [above, below] = [y - 1, y].map(|y| plane.position(tile % columns, y));
            mad(bytes, above, below - above, width)
        }))
    };
    let max_stride = MAX_STRIDE.min(bytes.len() / (3 * height).max(MIN_SIDE));
    let strides = (MIN_SIDE.next_multiple_of(step)..=max_stride).step_by(step);
    let measured: Vec<(usize, f32)> =
        strides.map(|stride| (stride, vertical_mad(stride))).collect();
    let &(best, best_mad) = measured.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let contrast = mean(measured.iter().map(|&(_, mad)| mad)) - best_mad;
    let found = match size {
        Some(size) => (measured.iter())
            .filter(|&&(stride, mad)| {
                rounds_up_to(size.width, stride) && mad <= best_mad + contrast / 2.0
            })
            .min_by(|a, b| a.1.total_cmp(&b.1)),
        // In a picture of vertical bars, every multiple of the stride fits about equally well.
        None => (measured.iter()).find(|&&(stride, mad)| {
            best.is_multiple_of(stride) && mad <= best_mad + contrast / 10.0
        }),
    };
    found.map(|&(stride, _)| stride)
}

/// Returns the number of rows in the luma plane, including its padding. The plane should end at an
/// abrupt change of content, and the frames should divide the file. Returns `None` if no frame fits.
fn find_plane_height(
    dump: &Dump,
    tiling: &Tiling,
    stride: usize,
    size: Option<Size>,
) -> Option<usize> {
    let max_rows = (dump.head.len() / stride).min(3 * stride);
    let untiled = Dump::of_bytes(tiling.luma_plane(stride, max_rows).untile(&dump.head));
    let rows = Rows::new(&untiled, stride);
    let heights: Vec<usize> = match size {
        Some(size) => alignments(size.height).collect(),
        None => (MIN_SIDE.max(stride / 8)..max_rows).collect(),
    };
    let rate = |height: usize| {
        let frame_bytes = tiling.frame(stride, height).bytes() as u64;
        let seam = rows.start_of_plane(height * stride).min(1.0);
        let divides = dump.file_length.is_multiple_of(frame_bytes);
        let is_common = common_sizes::all().any(|size| {
            size.width.next_multiple_of(tiling.stride_alignment()) == stride
                && size.height.next_multiple_of(tiling.heights[0].max(16)) == height
        });
        let penalty = size::penalty(Size { width: stride, height }).max(0.0);
        let rating = seam + 0.5 * (f32::from(divides) + f32::from(is_common)) - 4.0 * penalty;
        (frame_bytes <= dump.file_length).then_some((height, rating))
    };
    let whole_tiles = heights.into_iter().filter(|height| height.is_multiple_of(tiling.heights[0]));
    let rated: Vec<(usize, f32)> = whole_tiles.filter_map(rate).collect();
    let best = rated.iter().map(|&(_, rating)| rating).reduce(f32::max)?;
    // The planes of later frames begin with an abrupt change too, so the first good height wins.
    rated.iter().find(|(_, rating)| *rating > best - 0.3).map(|&(height, _)| height)
}

/// Returns the first frame of a dump that is stored in Broadcom's 128-byte columns, or `None` if
/// `bytes` are not stored in that way at the `size` that the user gave.
fn find_columns(bytes: &[u8], size: Option<Size>) -> Option<TiledFrame> {
    let column_height = find_column_height(bytes)?;
    let column_bytes = column_height * COLUMN_WIDTH;
    // In a dump of several narrow frames, few columns continue, so the first three are also tried alone.
    [bytes, &bytes[..bytes.len().min(3 * column_bytes)]].into_iter().find_map(|bytes| {
        let edges = tile_rows(bytes, COLUMN_WIDTH, column_height, EDGE_SAMPLES);
        discontinuity(bytes, edges, COLUMN_WIDTH, column_height)
    })?;

    // The picture ends at the first column whose luma the next column does not continue.
    let is_last = |count: &usize| {
        let starts =
            ((count - 1) * column_bytes..).step_by(COLUMN_WIDTH).take(column_height * 2 / 3);
        let edges = starts.map(|start| edge_differences(bytes, start, COLUMN_WIDTH, column_height));
        let [inside, across, wrapped] =
            [0, 1, 2].map(|at| mean(edges.clone().map(|edge| edge[at])));
        across > 2.0 * inside + 1.0 && across > inside + (wrapped - inside) / 3.0
    };
    let all_columns = bytes.len() / column_bytes;
    let columns = match size {
        Some(size) => size.width.div_ceil(COLUMN_WIDTH),
        None => (2..all_columns).find(is_last).unwrap_or(all_columns),
    };

    // If a column holds chroma too, the content changes abruptly at most two thirds of the way down.
    let first_columns =
        TiledFrame::in_columns(columns * COLUMN_WIDTH, column_height, column_height);
    let untiled = Dump::of_bytes(first_columns.luma.untile(bytes));
    let rows = Rows::new(&untiled, columns * COLUMN_WIDTH);
    let shared_heights = (column_height / 2..=column_height * 2 / 3).filter(|rows| rows % 2 == 0);
    let seams = shared_heights.map(|height| (height, rows.start_of_plane(height * rows.stride)));
    let chroma_start = seams.filter(|&(_, seam)| seam > 0.5).max_by(|a, b| a.1.total_cmp(&b.1));
    let height = chroma_start.map_or(column_height, |(height, _)| height);
    (size.is_none_or(|size| size.height <= height))
        .then(|| TiledFrame::in_columns(rows.stride, height, column_height))
}

/// Returns the number of 128-byte rows after which the start of a row best continues the end of an
/// earlier row. Returns `None` if `bytes` are too few for two columns.
fn find_column_height(bytes: &[u8]) -> Option<usize> {
    let rows = bytes.as_chunks::<COLUMN_WIDTH>().0;
    let max_height = MAX_COLUMN_HEIGHT.min(rows.len() / 2);
    let span = (rows.len() - max_height).min(MAX_STRIDE / COLUMN_WIDTH * MAX_COLUMN_HEIGHT);
    let first_bytes: Vec<u8> = rows[..span + max_height].iter().map(|row| row[0]).collect();
    let mut sums = vec![0; max_height + 1];
    for point in sample_points(4 * SEARCH_SAMPLES).filter(|_| span > 0) {
        let row = (point.major * span as f64) as usize;
        // The byte before the last is the same chroma component as the first byte of a row.
        let end = rows[row][COLUMN_WIDTH - 2];
        for (sum, &start) in sums.iter_mut().zip(&first_bytes[row..]) {
            *sum += u32::from(capped_difference(end, start));
        }
    }
    (MIN_SIDE..=max_height).step_by(8).min_by_key(|&height| sums[height])
}
