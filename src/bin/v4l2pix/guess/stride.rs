//! Finds the distances at which a dump resembles itself.
//!
//! Whatever the format, a byte is much like the one a row below it, or two rows below in a mosaic.
//! So the mismatch between the file and a shifted copy of it dips at the stride or at twice that.

use super::dump::Dump;

const SHORTEST_STRIDE: usize = 16;
const LONGEST_LAG: usize = 1 << 16;
/// Every packing repeats within this many bytes, with the colours of a mosaic.
const LONGEST_GROUP: usize = 64;
const DIPS_TRIED: usize = 4;

pub struct Lags {
    /// From a byte to a similar one a few pixels along its row, which is in the same place of its group.
    pub across: usize,
    /// From a byte to the most similar one in another row.
    pub down: Option<usize>,
    pub strides: Vec<usize>,
}

impl Lags {
    pub fn find(dump: &Dump) -> Self {
        let bytes = dump.head.len();
        // Two rows of 8 bytes a pixel, in a frame that is 8 times as wide as high.
        let longest = (16 * bytes.isqrt()).min(bytes / 6).min(LONGEST_LAG);
        let mismatches = dump.mismatches(longest, 96);
        let across = least(&mismatches, 6, LONGEST_GROUP).unwrap_or(1);

        let mut dips: Vec<usize> = Vec::new();
        for lag in all_dips(&mismatches).into_iter().take(DIPS_TRIED) {
            // Rows further down are alike too, and say nothing new.
            let echoes = |&dip: &usize| (2..=8).any(|rows| lag.abs_diff(rows * dip) <= lag / 64);
            if !dips.iter().any(echoes) {
                dips.push(refined(dump, &mismatches, lag));
            }
        }
        let mut strides = Vec::new();
        for (rank, lag) in dips.iter().enumerate() {
            // M420 repeats after three rows.
            for rows in (1..=if rank == 0 { 3 } else { 2 }).filter(|rows| lag % rows == 0) {
                strides.push(lag / rows);
                strides.extend(nearby_divisor(dump.length, lag / rows));
            }
        }
        strides.retain(|&stride| stride >= SHORTEST_STRIDE);
        strides.sort_unstable();
        strides.dedup();
        Self { across, down: dips.first().copied(), strides }
    }
}

/// The first lag from `first` to `last` with the least mismatch.
fn least(mismatches: &[u32], first: usize, last: usize) -> Option<usize> {
    (first..=last.min(mismatches.len() - 1)).min_by_key(|&lag| mismatches[lag])
}

/// The lags that beat all others within a quarter of their length, the deepest first.
fn all_dips(mismatches: &[u32]) -> Vec<usize> {
    let reach = |lag: usize| (lag / 4).max(LONGEST_GROUP / 2).min(lag - 1);
    let bands = std::iter::successors(Some(SHORTEST_STRIDE), |start| Some(start + start / 4));
    let mut dips: Vec<usize> = bands
        .map_while(|start| least(mismatches, start, start + start / 4 - 1))
        .filter(|&lag| least(mismatches, lag - reach(lag), lag + reach(lag)) == Some(lag))
        .collect();
    dips.sort_by_key(|&lag| mismatches[lag]);
    dips
}

/// A slanted texture moves a dip by a pixel or two. More of the picture evens that out, and so does
/// looking further down, since upright edges tend to be longer than slanted ones.
fn refined(dump: &Dump, mismatches: &[u32], dip: usize) -> usize {
    let reach = LONGEST_GROUP.min(dip / 4);
    let mut rivals: Vec<usize> = (dip - reach..mismatches.len().min(dip + reach + 1)).collect();
    rivals.sort_by_key(|&lag| mismatches[lag]);
    let span = dump.head.len() - dump.head.len().min(4 * (dip + reach));
    let mismatch = |lag: usize| -> f32 {
        [1, 2, 4].iter().map(|rows| dump.mean_mismatch(rows * lag, 2048, span)).sum()
    };
    let measured = rivals.into_iter().take(6).map(|lag| (lag, mismatch(lag)));
    measured.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(dip, |(lag, _)| lag)
}

/// Most files are whole rows, which is worth a try where the dip is broad.
fn nearby_divisor(length: u64, stride: usize) -> Option<usize> {
    let reach = (stride / 64).min(16);
    let nearby = (0..=reach).flat_map(|distance| [stride - distance, stride + distance]);
    nearby.into_iter().find(|&near| length.is_multiple_of(near as u64))
}
