//! Lists the candidates for a dump whose picture size the user gave.

use std::collections::BTreeSet;

use gstv4l2pix::format::{Geometry, Layout, Size};

use super::{Search, padded_planes, penalty};
use crate::guess::candidate::Candidate;
use crate::guess::catalogue::Entry;
use crate::guess::frames::{self, FrameLength, Placement};
use crate::guess::rows::{Framing, MIN_SEAM_STRENGTH};

/// Lists the plausible ways to read the dump in each format of `entries`, at the picture size
/// that the user gave.
pub fn candidates<'e>(search: &mut Search, entries: &'e [Entry], size: Size) -> Vec<Candidate<'e>> {
    let mut candidates = Vec::new();
    for entry in entries {
        for geometry in geometries(search, &entry.format.layout, size) {
            for (rank, Placement { framing, .. }) in
                placements_of_geometry(search, &geometry).into_iter().enumerate()
            {
                let mut candidate = search.candidate(entry, geometry, framing);
                candidate.penalty += penalty::SECOND_PLACEMENT * rank as f32;
                let second_frame = framing.offset + framing.period;
                let seam = search.rows(geometry.stride()).seam_above(second_frame);
                if seam.is_some_and(|strength| strength < MIN_SEAM_STRENGTH) {
                    candidate.penalty += penalty::NO_SEAM_BETWEEN_FRAMES;
                }
                candidates.push(candidate);
            }
            candidates.extend(padded_planes::candidates_of_size(search, entry, geometry));
        }
    }
    candidates
}

/// Returns a geometry for each stride worth trying at a known size: the unpadded stride, the
/// measured strides, and a stride aligned to a power of two if one fills the frame exactly.
fn geometries(search: &Search, layout: &Layout, size: Size) -> Vec<Geometry> {
    let period = search.periods.first().copied().or(search.dump.file_length.try_into().ok());
    let aligned = period.and_then(|period| Geometry::guess(layout, size, period));
    let mut strides = BTreeSet::from([layout.row_bytes(size.width)]);
    strides.extend(&search.lags.strides);
    strides.extend(aligned.map(|aligned| aligned.stride()));
    let geometry = |stride: usize| Geometry::new(layout, size, stride as i64).ok();
    strides.into_iter().filter_map(geometry).collect()
}

/// Returns up to two hypotheses, best first, about where frames of a known size and stride
/// start in the file and how far apart they are. The result is empty if the file is too short
/// for one frame.
fn placements_of_geometry(search: &mut Search, geometry: &Geometry) -> Vec<Placement> {
    let (file_length, frame_bytes) = (search.dump.file_length, geometry.frame_bytes());
    let max_frames = file_length / frame_bytes as u64;
    if max_frames == 0 {
        let lacks_only_padding = file_length >= geometry.needed_bytes() as u64;
        let framing = Framing { offset: 0, period: frame_bytes };
        return Vec::from_iter(lacks_only_padding.then_some(Placement { framing, frame_bytes }));
    }
    let key = (geometry.stride(), frame_bytes);
    if let Some(placements) = search.placement_cache.get(&key) {
        return placements.clone();
    }

    // If each frame has a header, the period is a little longer than a frame and divides the
    // file.
    let mut counts = (2..=max_frames).rev().take(1 << 12);
    let dividing_period = counts
        .find(|&count| file_length.is_multiple_of(count))
        .and_then(|count| usize::try_from(file_length / count).ok());
    let matching_period = frames::period_with_header(search.rows(geometry.stride()), frame_bytes);
    let lengths: Vec<FrameLength> = std::iter::once(frame_bytes)
        .chain(search.periods.iter().copied())
        .chain(dividing_period)
        .chain(matching_period)
        .filter(|&period| period / 2 < frame_bytes)
        .map(|period| FrameLength { period, frame_bytes })
        .collect();
    let horizontal_lag = search.lags.horizontal;
    let placements = frames::place(search.rows(geometry.stride()), &lengths, horizontal_lag);
    search.placement_cache.insert(key, placements.clone());
    placements
}
