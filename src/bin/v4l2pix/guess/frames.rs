//! Finds the distance between the frames of a dump (the *period*), and where the first frame
//! starts.
//!
//! Two signs reveal a period: each frame resembles the previous frame, and the bytes change
//! abruptly (a *seam*) between frames. The first sign fails when the scene changes, and the second
//! fails when the top of the picture looks like the bottom, so either sign is accepted.

use std::cmp::Reverse;

use super::difference::{sampled_mad, sampled_mad_within};
use super::rows::{Framing, MIN_SEAM_STRENGTH, Rows};
use super::statistics::mean;

const MIN_FRAME_ROWS: usize = 16;
const MAX_FRAME_ROWS: usize = 16384;
const MAX_HEADER_BYTES: usize = 1 << 16;
const MAX_FRAME_HEADER_BYTES: usize = 256;
/// The furthest that camera motion is assumed to shift the picture sideways between frames, in
/// bytes.
const MAX_PAN_BYTES: usize = 24;

// These two limits bound the running time on very long files.
const MAX_HEADERS_TRIED: usize = 128;
const MAX_FRAME_COUNTS_TRIED: usize = 1 << 22;

/// Returns the likely distances from one frame to the next, in bytes.
///
/// The result is empty if the dump seems to hold a single frame. It can have two distances, because
/// one header on the file is hard to tell from a shorter header on each frame. The stride of `rows`
/// may be twice the true stride, as it is for a Bayer mosaic.
pub fn find_periods(rows: &Rows) -> Vec<usize> {
    // If distant rows are as similar as neighbouring rows, the dump is noise. Seams would then be
    // found everywhere by chance.
    if rows.contrast < rows.neighbour_mad / 100.0 {
        return Vec::new();
    }
    let (file_length, loaded) = (rows.dump.file_length, rows.dump.head.len());
    let stride = if rows.stride.is_multiple_of(2) { rows.stride / 2 } else { rows.stride };
    let min_period = MIN_FRAME_ROWS * stride;
    let max_period = (loaded - loaded / 4).min(stride * MAX_FRAME_ROWS.min(8 * stride));
    let whole_row_periods = (min_period..=max_period).step_by(stride);
    let header = |period: usize| (file_length % period as u64) as usize;
    let is_period =
        |&period: &usize| has_seams(rows, header(period), period) || repeats(rows, period);

    // First hypothesis: the period divides the file exactly. Each frame may have its own header.
    let min_count = file_length.div_ceil(max_period.max(1) as u64).max(2);
    let exact = (min_count..=file_length / min_period as u64)
        .take(MAX_FRAME_COUNTS_TRIED)
        .filter(|&count| file_length.is_multiple_of(count))
        .map(|count| (file_length / count) as usize)
        .filter(is_period)
        .min();

    // Second hypothesis: the period is whole rows, and the remainder is one header on the file.
    let after_header: Vec<usize> = (whole_row_periods.clone())
        .filter(|&period| {
            header(period) <= MAX_HEADER_BYTES.min(period / 8) && file_length / period as u64 >= 2
        })
        // A header shorter than a row is not inspected, since so few bytes can resemble pixels by
        // chance.
        .filter(|&period| {
            (1..stride).contains(&header(period)) || rows.starts_with_header(header(period))
        })
        .take(MAX_HEADERS_TRIED)
        .filter(is_period)
        .collect();

    // Multiples of the true period pass the same tests, so keep only periods close to the shortest.
    let Some(shortest) = exact.into_iter().chain(after_header.iter().copied()).min() else {
        return period_of_truncated_dump(rows, whole_row_periods).into_iter().collect();
    };
    let is_close = |&period: &usize| period <= shortest + shortest / 8;
    // A header of whole rows is no serious rival to a period that divides the file exactly. Of the
    // remaining periods the longest is the likeliest, because it leaves the shortest header.
    let is_rival = |&period: &usize| exact.is_none() || !header(period).is_multiple_of(stride);
    let after_header = after_header.into_iter().filter(is_rival).rfind(is_close);
    exact.filter(is_close).into_iter().chain(after_header).collect()
}

/// Chooses the distance between frames from `periods`, only by how well the dump matches a copy of
/// itself shifted by each distance. This is for a dump whose last frame was cut short, so that its
/// length is no help. Returns `None` if the content does not repeat at any of the distances.
fn period_of_truncated_dump(rows: &Rows, periods: impl Iterator<Item = usize>) -> Option<usize> {
    let measured: Vec<(usize, f32)> =
        periods.map(|period| (period, sampled_mad(&rows.dump.head, period, 24))).collect();
    // Nearby rows are similar in any picture, so skip ahead to where the rows have become
    // unrelated.
    let is_unrelated = |&(_, mad): &(usize, f32)| mad > rows.neighbour_mad + 0.7 * rows.contrast;
    let distant = &measured[measured.iter().position(is_unrelated)?..];
    let &(best, _) = distant.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
    // The best match may be several frames ahead, so take its smallest divisor that also repeats.
    let mut periods = distant.iter().map(|&(period, _)| period);
    periods.find(|&period| best.is_multiple_of(period) && repeats(rows, period))
}

/// Returns whether the content changes abruptly at each of the first eight frame boundaries, or at
/// all of them if the dump has fewer. Frames are assumed to start at byte `offset` and to be
/// `period` bytes apart.
fn has_seams(rows: &Rows, offset: usize, period: usize) -> bool {
    let starts = (1..=8).map_while(|frame| period.checked_mul(frame)?.checked_add(offset));
    let mut strengths = Vec::new();
    for strength in starts.map_while(|start| rows.seam_above(start)) {
        if strength < MIN_SEAM_STRENGTH {
            return false;
        }
        strengths.push(strength.min(2.0));
    }

    // A horizon in the scene also makes a seam. So a single seam has to be stronger to count, and
    // no seam of several may be much weaker than their average.
    let average = mean(strengths.iter().copied());
    average > if strengths.len() == 1 { 0.3 } else { 0.2 }
        && strengths.iter().all(|&strength| strength > average.min(1.0) * 0.6)
}

/// Returns whether the dump's content repeats every `period` bytes: the dump must match a copy of
/// itself shifted by `period` much better than copies shifted by about an eighth of a frame more or
/// less.
pub fn repeats(rows: &Rows, period: usize) -> bool {
    let head = &rows.dump.head;
    let detuning = 2 * rows.stride * (period / rows.stride / 16).max(1);
    let span = head.len().saturating_sub(period + detuning + MAX_PAN_BYTES);
    let mad_at = |lag: usize| {
        // The camera may have panned, so search coarsely for the best horizontal shift first.
        let shifted = (lag - MAX_PAN_BYTES..=lag + MAX_PAN_BYTES)
            .map(|lag| (lag, sampled_mad_within(head, lag, 12, span)));
        let best = shifted.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(lag, |(lag, _)| lag);
        sampled_mad_within(head, lag, 128, span).min(sampled_mad_within(head, best, 128, span))
    };
    let detuned_mad = mad_at(period - detuning).min(mad_at(period + detuning));
    let improvement = detuned_mad - mad_at(period);
    improvement > 0.5 * (detuned_mad - rows.neighbour_mad) && improvement > 0.25 * rows.contrast
}

/// Returns the shortest distance between frames of `frame_bytes` that divides a file of `file_length`
/// bytes. Returns `None` if the frames would then fill less than two thirds of the file.
pub fn dividing_period(file_length: u64, frame_bytes: usize) -> Option<usize> {
    let mut counts = (1..=file_length / frame_bytes as u64).rev().take(MAX_FRAME_COUNTS_TRIED);
    let period = file_length / counts.find(|&count| file_length.is_multiple_of(count))?;
    usize::try_from(period).ok().filter(|_| 2 * period <= 3 * frame_bytes as u64)
}

/// Returns the distance between frames of `frame_bytes` that have a short header each, judging only
/// by how well the dump matches a shifted copy of itself. This finds the frames of a recording that
/// has a header on the file too, so that its length is no help. Returns `None` unless the dump has
/// several frames, and they repeat at that distance.
pub fn period_with_header(rows: &Rows, frame_bytes: usize) -> Option<usize> {
    let head = &rows.dump.head;
    let has_only_frames = rows.dump.file_length.is_multiple_of(frame_bytes as u64);
    if has_only_frames || frame_bytes < MIN_FRAME_ROWS * rows.stride || head.len() / frame_bytes < 3
    {
        return None;
    }
    let span = head.len() - 2 * frame_bytes;
    let periods = frame_bytes..frame_bytes + rows.stride.min(MAX_FRAME_HEADER_BYTES);
    let measured = periods.map(|period| (period, sampled_mad_within(head, period, 48, span)));
    let (period, _) = measured.min_by(|a, b| a.1.total_cmp(&b.1))?;
    (period > frame_bytes && repeats(rows, period)).then_some(period)
}

/// A hypothesis about the length of a dump's frames, before their offset is known.
#[derive(Clone, Copy)]
pub struct FrameLength {
    /// The number of bytes from the start of one frame to the start of the next.
    pub period: usize,
    /// The number of bytes from one frame's start to the next that are rows of the picture, not a
    /// header or a trailer.
    pub frame_bytes: usize,
}

/// A hypothesis about both the position and the length of a dump's frames.
#[derive(Clone, Copy, PartialEq)]
pub struct Placement {
    pub framing: Framing,
    /// The number of bytes from one frame's start to the next that are rows of the picture, not a
    /// header or a trailer.
    pub frame_bytes: usize,
}

/// Decides at which byte offset the dump's frames start, and returns up to two hypotheses, best
/// first.
///
/// Bytes that frames of the given `lengths` leave over may be a header or a trailer, on the file or
/// on each frame, and every combination is tried. `horizontal_lag` is the distance between similar
/// bytes within a row.
pub fn place(rows: &Rows, lengths: &[FrameLength], horizontal_lag: usize) -> Vec<Placement> {
    let file_length = rows.dump.file_length;
    let (mut placements, mut max_extra_bytes) = (Vec::new(), 0);
    for &FrameLength { period, frame_bytes } in lengths {
        let Some(per_frame) = period.checked_sub(frame_bytes) else { continue };
        let remainder = (file_length % period as u64) as usize;
        // A remainder that is too long for a header is a truncated last frame.
        let per_file = if remainder > MAX_HEADER_BYTES.max(period / 8) { 0 } else { remainder };
        max_extra_bytes = max_extra_bytes.max(per_frame + per_file);
        for offset in [per_frame + per_file, per_frame, per_file, 0] {
            let placement = Placement { framing: Framing { offset, period }, frame_bytes };
            if !placements.contains(&placement) {
                placements.push(placement);
            }
        }
    }
    if placements.len() < 2 {
        return placements;
    }
    let rate = |Placement { framing, frame_bytes }| {
        // Most dumps have nothing but frames, and headers are more common than trailers.
        let has_only_frames =
            file_length.is_multiple_of(frame_bytes as u64) && framing.period == frame_bytes;
        let has_trailer = framing.offset < framing.period - frame_bytes || framing.offset == 0;
        let prior = match (has_only_frames, has_trailer) {
            (true, _) => 1.0,
            (false, false) => 0.6,
            (false, true) => 0.0,
        };
        rows.rate_framing(framing, frame_bytes, max_extra_bytes, horizontal_lag) + prior
    };
    let mut rated: Vec<_> =
        placements.into_iter().map(|placement| (placement, rate(placement))).collect();
    rated.sort_by(|a, b| b.1.total_cmp(&a.1));
    let close_to_best = rated.iter().take(2).filter(|(_, rating)| *rating > rated[0].1 - 0.5);
    close_to_best.map(|&(placement, _)| placement).collect()
}

/// Works out how many of the `period` bytes between frames are picture: all the whole rows, except
/// any leading rows that look like a header.
///
/// Some sensors begin the picture itself with an unusual row. So leading rows count as a header
/// only if removing them leaves a rounder height, one that is divisible by a higher power of two.
pub fn frame_length(rows: &Rows, period: usize) -> FrameLength {
    let (row_count, remainder) = (period / rows.stride, period % rows.stride);
    let roundness = |height: usize| height.trailing_zeros().min(3);

    let header_rows = (1..=(MAX_HEADER_BYTES / rows.stride).max(4).min(row_count / 8))
        // A partial row shows that there is a header, so then an equally round height is enough.
        .filter(|&count| {
            roundness(row_count - count) + u32::from(remainder > 0) > roundness(row_count)
        })
        .filter(|count| rows.starts_with_header(remainder + count * rows.stride))
        .min_by_key(|&count| Reverse(roundness(row_count - count)));
    FrameLength { period, frame_bytes: (row_count - header_rows.unwrap_or(0)) * rows.stride }
}
