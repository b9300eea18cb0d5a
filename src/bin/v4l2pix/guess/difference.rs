//! Measures how similar the bytes of a file are to the bytes a fixed distance, the *lag*, further
//! on.
//!
//! The measure is the mean absolute difference (MAD), as in block matching for motion estimation.
//! It needs no knowledge of the pixel format. Each byte's difference is capped, so a MAD runs from
//! 0 for identical bytes to about 28 for random bytes.

use super::statistics::{mean, sample_points};

/// The cap on the difference between two bytes. The low byte of a 16-bit sample is mostly noise,
/// and without a cap its large differences would swamp the small, informative ones of the high
/// byte.
const MAX_DIFFERENCE: u8 = 32;

/// The number of consecutive bytes that are compared at each sampled place in the file.
const BLOCK_BYTES: usize = 192;

/// Returns the absolute difference between two bytes, capped at [`MAX_DIFFERENCE`].
pub fn capped_difference(first: u8, second: u8) -> u8 {
    first.abs_diff(second).min(MAX_DIFFERENCE)
}

/// Returns whether a mean absolute difference is as large as that of random bytes. Random bytes
/// average 88% of the cap, and the threshold is a little lower to allow for sampling error.
pub fn is_random(mad: f32) -> bool {
    mad > 0.81 * f32::from(MAX_DIFFERENCE)
}

/// Returns whether all of `bytes` have the same value.
pub fn is_constant(bytes: &[u8]) -> bool {
    bytes.split_first().is_none_or(|(_, rest)| bytes.starts_with(rest))
}

/// Returns the mean absolute difference between the `count` bytes at `start` and the `count` bytes
/// at `start + lag`. Returns `None` if `count` is 0 or either range lies outside `bytes`.
pub fn mad(bytes: &[u8], start: usize, lag: usize, count: usize) -> Option<f32> {
    let range = |start: usize| bytes.get(start..)?.get(..count);
    let (first, second) = (range(start)?, range(start.checked_add(lag)?)?);
    (count > 0).then(|| sad(first, second) as f32 / count as f32)
}

/// Estimates the mean absolute difference between each byte of `bytes` and the byte `lag` positions
/// later, by sampling `block_count` short blocks.
pub fn sampled_mad(bytes: &[u8], lag: usize, block_count: usize) -> f32 {
    sampled_mad_within(bytes, lag, block_count, bytes.len())
}

/// Estimates the mean absolute difference between bytes that are `lag` positions apart, by sampling
/// `block_count` short blocks within the first `span` bytes. Using one span for several lags
/// compares those lags on exactly the same blocks.
pub fn sampled_mad_within(bytes: &[u8], lag: usize, block_count: usize, span: usize) -> f32 {
    let span = span.min(bytes.len().saturating_sub(lag));
    mean(block_starts(block_count, span).filter_map(|start| mad(bytes, start, lag, BLOCK_BYTES)))
}

/// Returns, for every distance (lag) from 0 to `max_lag`, the sum of absolute differences (SAD)
/// between bytes that are that far apart, over `block_count` short blocks. The result is indexed by
/// lag.
pub fn sad_by_lag(bytes: &[u8], max_lag: usize, block_count: usize) -> Vec<u32> {
    let mut sums = vec![0; max_lag + 1];
    for start in block_starts(block_count, bytes.len().saturating_sub(max_lag)) {
        let Some(block) = bytes[start..].first_chunk::<BLOCK_BYTES>() else { continue };
        for (sum, shifted) in sums.iter_mut().zip(bytes[start..].windows(BLOCK_BYTES)) {
            *sum += u32::from(short_sad(block, &shifted[..BLOCK_BYTES]));
        }
    }
    sums
}

fn block_starts(block_count: usize, span: usize) -> impl Iterator<Item = usize> {
    let last_start = span.saturating_sub(BLOCK_BYTES) as f64;
    sample_points(block_count).map(move |point| (point.major * last_start) as usize)
}

fn sad(first: &[u8], second: &[u8]) -> u64 {
    let chunks = first.chunks(1024).zip(second.chunks(1024));
    chunks.map(|(first, second)| u64::from(short_sad(first, second))).sum()
}

/// Sums the absolute differences between two runs of bytes, with each difference capped. A run may
/// have at most 2047 bytes, the most whose sum cannot overflow 16 bits. A 16-bit accumulator gives
/// the fastest loop when the compiler vectorises it.
#[inline]
fn short_sad(first: &[u8], second: &[u8]) -> u16 {
    let differences = first.iter().zip(second).map(|(&a, &b)| u16::from(capped_difference(a, b)));
    differences.fold(0, u16::wrapping_add)
}
