//! Lists the candidates for a dump whose picture size is unknown.

use gstv4l2pix::format::Geometry;

use super::{Search, padded_planes, penalty};
use crate::guess::candidate::Candidate;
use crate::guess::catalogue::Entry;
use crate::guess::frames::{self, FrameLength, Placement};
use crate::guess::rows::Framing;
use crate::guess::{common_sizes, size};

/// The size of a memory page. Framebuffers and capture buffers are often rounded up to whole pages.
const PAGE_BYTES: usize = 4096;

/// A hypothesis about the number of bytes from one frame to the next, for a search in which the
/// user gave no picture size.
struct PeriodHypothesis {
    periods: Vec<usize>,
    /// The fewest planes that a format must have for this hypothesis about the distance between
    /// frames to apply to it.
    min_planes: usize,
}

/// Lists the plausible ways to read the dump in each format of `entries` when the picture size
/// is unknown. Each uses the width and height that fill the bytes of a frame.
pub fn candidates<'e>(search: &mut Search, entries: &'e [Entry]) -> Vec<Candidate<'e>> {
    let hypotheses = period_hypotheses(search);
    let mut candidates = Vec::new();
    for stride in search.lags.strides.clone() {
        for hypothesis in &hypotheses {
            let has_enough_planes =
                |entry: &&Entry| entry.format.layout.memory_planes() >= hypothesis.min_planes;
            for (rank, placement) in
                placements_of_periods(search, stride, &hypothesis.periods).into_iter().enumerate()
            {
                let penalty = penalty::SECOND_PLACEMENT * rank as f32;
                let filling = |entry| candidate_filling(search, entry, stride, placement, penalty);
                candidates.extend(entries.iter().filter(has_enough_planes).filter_map(filling));
            }
        }
        for entry in entries.iter().filter(|entry| entry.is_decoder_output()) {
            candidates.extend(padded_planes::candidates_of_any_size(search, entry, stride));
        }
    }
    candidates.extend(candidates_of_common_sizes(search, entries));
    candidates
}

/// Lists the ways to read the whole file as one unpadded frame of a common size, which may be
/// rounded up to whole memory pages. A blank screen or a dark frame may have too little detail to
/// reveal its stride in any other way.
fn candidates_of_common_sizes<'e>(search: &mut Search, entries: &'e [Entry]) -> Vec<Candidate<'e>> {
    let mut candidates = Vec::new();
    for (size, entry) in
        common_sizes::all().flat_map(|size| entries.iter().map(move |entry| (size, entry)))
    {
        let Ok(geometry) = Geometry::unpadded(&entry.format.layout, size) else { continue };
        let lengths = [geometry.frame_bytes(), geometry.frame_bytes().next_multiple_of(PAGE_BYTES)];
        let fills_file = |&length: &usize| length as u64 == search.dump.file_length;
        let Some(period) = lengths.into_iter().find(fills_file) else { continue };
        let (layout, framing) = (&entry.format.layout, Framing { offset: 0, period });
        if search.picture_size(layout, geometry.stride(), framing, size.height) == Some(size) {
            let mut candidate = search.candidate_occupying(entry, geometry, framing, period);
            candidate.penalty += search.size_penalty(size, period);
            candidates.extend(candidate.shows_its_planes().then_some(candidate));
        }
    }
    candidates
}

/// Lists the distances between frames to try when the picture size is unknown. The measured
/// distance may be right. But what look like two or three frames may be the planes of one
/// frame, and what look like frame boundaries may be edges in a single picture that fills the
/// file.
fn period_hypotheses(search: &Search) -> [PeriodHypothesis; 4] {
    let file_length = search.dump.file_length;
    let multiples = |factor: usize| -> Vec<usize> {
        let periods = search.periods.iter().map(|period| factor * period);
        periods.filter(|&period| (period + period / 8) as u64 <= file_length).collect()
    };
    let whole_file = Geometry::check_frame_bytes(file_length).ok().map(|()| file_length as usize);
    [
        PeriodHypothesis { periods: multiples(1), min_planes: 1 },
        PeriodHypothesis { periods: multiples(2), min_planes: 2 },
        PeriodHypothesis { periods: multiples(3), min_planes: 2 },
        PeriodHypothesis { periods: Vec::from_iter(whole_file), min_planes: 1 },
    ]
}

/// Returns up to two hypotheses, best first, about where the frames start in the file, given
/// that the distance between frames is one of `periods`.
fn placements_of_periods(search: &mut Search, stride: usize, periods: &[usize]) -> Vec<Placement> {
    let horizontal_lag = search.lags.horizontal;
    let rows = search.rows(stride);
    let mut lengths: Vec<FrameLength> =
        periods.iter().map(|&period| frames::frame_length(rows, period)).collect();
    // Short headers on the frames look like a slow pan, so the measured period may leave them out.
    let with_header = lengths.first().and_then(|&FrameLength { frame_bytes, .. }| {
        Some(FrameLength { period: frames::period_with_header(rows, frame_bytes)?, frame_bytes })
    });
    lengths.extend(with_header);
    frames::place(rows, &lengths, horizontal_lag)
}

/// Makes a hypothesis about the dump whose width and height fill the frames that `placement`
/// locates in the file, and adds `penalty` to its cost. Returns `None` if no size fits, or if
/// the format has several planes and the content shows no boundary between them.
fn candidate_filling<'e>(
    search: &mut Search,
    entry: &'e Entry,
    stride: usize,
    placement: Placement,
    penalty: f32,
) -> Option<Candidate<'e>> {
    let (layout, framing) = (&entry.format.layout, placement.framing);
    // Chroma rows can be shorter than the stride, so a frame may extend into one more partial
    // row.
    let max_bytes = framing.period.min(placement.frame_bytes + stride - 1);
    let height = size::height(layout, stride, max_bytes)?;
    let width = size::width(layout, stride, search.padding(stride, framing, height), height)?;
    let geometry = size::geometry(layout, width, height, stride)?;
    let mut candidate = search.candidate(entry, geometry, framing);
    // Blank rows are often part of a picture. So below a single plane, where they do no harm, they
    // count as padding only if that leaves a common size.
    let size = search.picture_size(layout, stride, framing, height)?;
    if size.height < height && (layout.memory_planes() > 1 || common_sizes::contains(size)) {
        let unpadded = size::geometry(layout, width, size.height, stride)?;
        candidate.geometry = unpadded.with_plane_height(layout, height).0;
        // Mid-grey padding can look like chroma. The end of the picture then marks the plane.
        if layout.memory_planes() > 1 {
            let picture_end = search.plane_seam(stride, framing.offset + size.height * stride);
            candidate.plane_seam = candidate.plane_seam.max(picture_end);
        }
    }
    candidate.penalty += penalty + search.size_penalty(candidate.geometry.size, framing.period);
    candidate.shows_its_planes().then_some(candidate)
}
