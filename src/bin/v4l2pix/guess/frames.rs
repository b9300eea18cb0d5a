//! Finds how far apart the frames of a dump are, and where the first one starts.

use super::dump::mean;
use super::rows::{FAINTEST_SEAM, Framing, Rows};

const FEWEST_ROWS: usize = 16;
const MOST_ROWS: usize = 16384;
const MOST_HEADERS_TRIED: usize = 128;
const MOST_COUNTS_TRIED: usize = 1 << 22;
/// In bytes, from one frame to the next.
const LARGEST_TURN: usize = 24;
const LONGEST_HEADER: usize = 1 << 16;

/// The bytes from one frame to the next, if the dump has several. There may be two answers, as a
/// header on the file looks much like a shorter one on each frame.
///
/// Frames show in two ways: each resembles the last, and there is a seam between them. The first
/// fails when the scene changes, and the second when a picture's top is like its bottom.
/// `rows` may be pairs of the real rows.
pub fn periods(rows: &Rows) -> Vec<usize> {
    // In noise, seams would turn up everywhere by chance.
    if rows.contrast < rows.near / 100.0 {
        return Vec::new();
    }
    let (length, read) = (rows.dump.length, rows.dump.head.len());
    let step = if rows.stride.is_multiple_of(2) { rows.stride / 2 } else { rows.stride };
    let shortest = FEWEST_ROWS * step;
    let longest = (read - read / 4).min(step * MOST_ROWS.min(8 * step));
    let whole_rows = (shortest..=longest).step_by(step);
    let header = |period: usize| (length % period as u64) as usize;
    let is_period =
        |&period: &usize| has_seams(rows, header(period), period) || repeats(rows, period);

    let counts = length.div_ceil(longest.max(1) as u64).max(2)..=length / shortest as u64;
    let counts = counts.take(MOST_COUNTS_TRIED).filter(|&count| length.is_multiple_of(count));
    let exact = counts.map(|count| (length / count) as usize).filter(is_period).min();

    let after_header: Vec<usize> = (whole_rows.clone())
        .filter(|&period| {
            header(period) <= LONGEST_HEADER.min(period / 8) && length / period as u64 >= 2
        })
        // The bytes of a short header can resemble the picture by chance.
        .filter(|&period| {
            (1..step).contains(&header(period)) || rows.is_long_header(header(period))
        })
        .take(MOST_HEADERS_TRIED)
        .filter(is_period)
        .collect();
    let first = exact.into_iter().chain(after_header.iter().copied()).min();
    let Some(first) = first else { return by_likeness(rows, whole_rows).into_iter().collect() };
    let is_near = |&period: &usize| period <= first + first / 8;
    // Of several that are some rows apart, the shortest header is the likeliest.
    let is_rival = |&period: &usize| exact.is_none() || !header(period).is_multiple_of(step);
    let after_header = after_header.into_iter().filter(is_rival).rfind(is_near);
    exact.filter(is_near).into_iter().chain(after_header).collect()
}

/// For a dump that was cut short, whose length says nothing.
fn by_likeness(rows: &Rows, periods: impl Iterator<Item = usize>) -> Option<usize> {
    let measured = periods.map(|period| (period, rows.dump.mean_mismatch(period, 24, usize::MAX)));
    let measured: Vec<(usize, f32)> = measured.collect();
    // Nearby rows are alike in any picture.
    let is_unrelated = |&(_, mismatch): &(usize, f32)| mismatch > rows.near + 0.7 * rows.contrast;
    let beyond_nearby = &measured[measured.iter().position(is_unrelated)?..];
    let &(closest, _) = beyond_nearby.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
    // The best match may be several frames on.
    let mut parts = beyond_nearby.iter().map(|&(period, _)| period);
    parts.find(|&period| closest.is_multiple_of(period) && repeats(rows, period))
}

fn has_seams(rows: &Rows, offset: usize, period: usize) -> bool {
    let starts = (1..=8).map_while(|frame| period.checked_mul(frame)?.checked_add(offset));
    let mut seams = Vec::new();
    for seam in starts.map_while(|start| rows.seam_above(start)) {
        if seam < FAINTEST_SEAM {
            return false;
        }
        seams.push(seam.min(2.0));
    }

    // One seam alone could be a horizon, and so could a weak one between strong ones.
    let usual = mean(seams.iter().copied());
    usual > if seams.len() == 1 { 0.3 } else { 0.2 }
        && seams.iter().all(|&seam| seam > usual.min(1.0) * 0.6)
}

/// Whether the dump matches itself much better after `period` than some rows before or after.
fn repeats(rows: &Rows, period: usize) -> bool {
    let aside = 2 * rows.stride * (period / rows.stride / 16).max(1);
    let span = rows.dump.head.len().saturating_sub(period + aside + LARGEST_TURN);
    let mismatch = |lag: usize| {
        // The camera may have turned a little.
        let turned = (lag - LARGEST_TURN..=lag + LARGEST_TURN)
            .map(|lag| (lag, rows.dump.mean_mismatch(lag, 12, span)));
        let closest = turned.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(lag, |(lag, _)| lag);
        rows.dump.mean_mismatch(lag, 128, span).min(rows.dump.mean_mismatch(closest, 128, span))
    };
    let beside = mismatch(period - aside).min(mismatch(period + aside));
    let dip = beside - mismatch(period);
    dip > 0.5 * (beside - rows.near) && dip > 0.25 * rows.contrast
}

/// The one or two framings that fit best, each with the bytes of its frames. `shapes` are pairs of
/// a period and such a number. What frames leave over may be a header or a trailer, of the file or
/// of each frame.
pub fn place(rows: &Rows, shapes: &[(usize, usize)], across: usize) -> Vec<(Framing, usize)> {
    let (mut options, mut spare) = (Vec::new(), 0);
    for &(period, frame_bytes) in shapes.iter().filter(|(period, bytes)| period >= bytes) {
        let of_frame = period - frame_bytes;
        let of_file = (rows.dump.length % period as u64) as usize;
        // More than this is a frame that was cut short.
        let of_file = if of_file > LONGEST_HEADER.max(period / 8) { 0 } else { of_file };
        spare = spare.max(of_frame + of_file);
        for offset in [of_frame + of_file, of_frame, of_file, 0] {
            let option = (Framing { offset, period }, frame_bytes);
            if !options.contains(&option) {
                options.push(option);
            }
        }
    }
    if options.len() < 2 {
        return options;
    }
    let fit = |(framing, bytes): (Framing, usize)| {
        // Frames with nothing between them are the commonest, and headers commoner than trailers.
        let is_exact = rows.dump.length.is_multiple_of(bytes as u64) && framing.period == bytes;
        let has_trailer = framing.offset < framing.period - bytes || framing.offset == 0;
        let head_start = if is_exact {
            1.0
        } else if has_trailer {
            0.0
        } else {
            0.6
        };
        rows.fit(framing, bytes, spare, across) + head_start
    };
    let mut fits: Vec<_> = options.into_iter().map(|option| (option, fit(option))).collect();
    fits.sort_by(|a, b| b.1.total_cmp(&a.1));
    let close = fits.iter().take(2).filter(|(_, fit)| *fit > fits[0].1 - 0.5);
    close.map(|&(option, _)| option).collect()
}

/// The bytes of the whole rows in `period`, less any rows at its start that are a header.
///
/// A picture may itself begin with an odd row, so a header must leave a rounder number of rows.
pub fn frame_bytes(rows: &Rows, period: usize) -> usize {
    let (all, rest) = (period / rows.stride, period % rows.stride);
    let roundness = |count: usize| count.trailing_zeros().min(3);

    let header_rows = (1..=(LONGEST_HEADER / rows.stride).max(4).min(all / 8))
        .filter(|&count| roundness(all - count) + u32::from(rest > 0) > roundness(all))
        .filter(|count| rows.is_long_header(rest + count * rows.stride))
        .min_by_key(|&count| std::cmp::Reverse(roundness(all - count)));
    (all - header_rows.unwrap_or(0)) * rows.stride
}
