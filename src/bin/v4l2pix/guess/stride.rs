//! Finds the likely strides of a dump, without knowing its format.
//!
//! In any format, a byte is similar to the byte one row below it. In a Bayer mosaic the same colour
//! returns two rows below. So if the file is compared with a copy of itself that is shifted by some
//! lag, the difference has a sharp minimum where the lag equals the stride or twice the stride:
//!
//! ```text
//! difference
//!     |   .--------. .---------. .--------
//!     |  /          |           V
//!     | /           V
//!     +-------------+-----------+--------- lag
//!                 stride    2 x stride
//! ```

use super::difference::{sad_by_lag, sampled_mad_within};
use super::dump::Dump;

const MIN_STRIDE: usize = 16;
const MAX_LAG: usize = 1 << 16;
/// Along a row, the byte pattern of every packing repeats within this many bytes, even when the
/// alternating colours of a Bayer mosaic are counted as part of the pattern.
const MAX_PATTERN_BYTES: usize = 64;
/// The number of byte distances at which the dump best matches a shifted copy of itself that are
/// examined as possible strides.
const MAX_MINIMA: usize = 4;

/// The byte distances at which a dump resembles itself.
#[derive(Default)]
pub struct Lags {
    /// The distance from a byte to the same part of a similar pixel, a few pixels along the same
    /// row.
    pub horizontal: usize,
    /// The distance from a byte to the most similar byte in another row: one stride or a small
    /// multiple. It is `None` if the difference has no local minimum, as in a very short file.
    pub vertical: Option<usize>,
    /// The strides that are worth trying, in increasing order.
    pub strides: Vec<usize>,
}

impl Lags {
    pub fn measure(dump: &Dump) -> Self {
        let bytes = dump.head.len();
        // The longest lag of interest is two rows of a frame that fills the file, has 8 bytes a
        // pixel and is 8 times as wide as it is high. That is 16 times the square root of the
        // file's length.
        let max_lag = (16 * bytes.isqrt()).min(bytes / 6).min(MAX_LAG);
        let sads = sad_by_lag(&dump.head, max_lag, 96);
        let horizontal = best_lag(&sads, 6, MAX_PATTERN_BYTES).unwrap_or(1);

        let mut minima: Vec<usize> = Vec::new();
        for lag in local_minima(&sads).into_iter().take(MAX_MINIMA) {
            // Every multiple of the stride is a minimum too, and adds no information.
            let is_harmonic_of =
                |&minimum: &usize| (2..=8).any(|rows| lag.abs_diff(rows * minimum) <= lag / 64);
            if !minima.iter().any(is_harmonic_of) {
                minima.push(refine(dump, &sads, lag));
            }
        }
        let mut strides = Vec::new();
        for (rank, lag) in minima.iter().enumerate() {
            // A minimum spans one row, two rows of a Bayer mosaic, the three rows (two of luma
            // and one of chroma) after which M420 repeats, or four rows of a quad Bayer mosaic.
            for rows in (1..=if rank == 0 { 4 } else { 2 }).filter(|rows| lag % rows == 0) {
                strides.push(lag / rows);
                strides.extend(nearby_divisor(dump.file_length, lag / rows));
            }
        }
        strides.retain(|&stride| stride >= MIN_STRIDE);
        strides.sort_unstable();
        strides.dedup();
        Self { horizontal, vertical: minima.first().copied(), strides }
    }
}

/// Returns the lag (a distance in bytes) in `first..=last` with the smallest sum of absolute
/// differences, preferring the shorter lag in a tie. Returns `None` if `sads`, which is indexed by
/// lag, ends before `first`.
fn best_lag(sads: &[u32], first: usize, last: usize) -> Option<usize> {
    (first..=last.min(sads.len() - 1)).min_by_key(|&lag| sads[lag])
}

/// Returns each lag (a distance in bytes) at which the dump differs less from a shifted copy of
/// itself than at all other lags within 25% of it. The lag with the smallest difference comes
/// first.
fn local_minima(sads: &[u32]) -> Vec<usize> {
    let radius = |lag: usize| (lag / 4).max(MAX_PATTERN_BYTES / 2).min(lag - 1);
    // A band that is 25% wide holds at most one such minimum, so only each band's best lag is
    // tested.
    let band_starts = std::iter::successors(Some(MIN_STRIDE), |start| Some(start + start / 4));
    let mut minima: Vec<usize> = band_starts
        .map_while(|start| best_lag(sads, start, start + start / 4 - 1))
        .filter(|&lag| best_lag(sads, lag - radius(lag), lag + radius(lag)) == Some(lag))
        .collect();
    minima.sort_by_key(|&lag| sads[lag]);
    minima
}

/// Refines `minimum`, a byte distance (lag) at which the dump resembles itself. The few best lags
/// close to it are measured again on more data, and the one with the smallest difference is
/// returned.
///
/// A diagonal texture can move a minimum by a pixel or two. Sampling more of the picture averages
/// that out. So does comparing rows at 2 and 4 times the lag, because vertical edges in a scene
/// tend to be longer than diagonal ones.
fn refine(dump: &Dump, sads: &[u32], minimum: usize) -> usize {
    let radius = MAX_PATTERN_BYTES.min(minimum / 4);
    let mut nearby: Vec<usize> = (minimum - radius..sads.len().min(minimum + radius + 1)).collect();
    nearby.sort_by_key(|&lag| sads[lag]);
    let span = dump.head.len().saturating_sub(4 * (minimum + radius));
    let total_mad = |lag: usize| -> f32 {
        [1, 2, 4].iter().map(|rows| sampled_mad_within(&dump.head, rows * lag, 2048, span)).sum()
    };
    let measured = nearby.into_iter().take(6).map(|lag| (lag, total_mad(lag)));
    measured.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(minimum, |(lag, _)| lag)
}

/// Returns the stride closest to `stride` that divides the file into whole rows, or `None` if none
/// is close. A smooth picture gives a broad, imprecise minimum, but most files consist of whole
/// rows.
fn nearby_divisor(file_length: u64, stride: usize) -> Option<usize> {
    let radius = (stride / 64).min(16);
    let mut nearby = (0..=radius).flat_map(|distance| [stride - distance, stride + distance]);
    nearby.find(|&divisor| file_length.is_multiple_of(divisor as u64))
}
