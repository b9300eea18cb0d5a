//! Lists the candidates whose planes are padded in height, as decoders and Android cameras write
//! them. Such dumps are assumed to have no header.

use std::collections::BTreeSet;

use gstv4l2pix::format::{Geometry, Size};

use super::{Search, penalty};
use crate::guess::candidate::Candidate;
use crate::guess::catalogue::Entry;
use crate::guess::rows::Framing;
use crate::guess::{frames, padding_rows, size};

/// The amount by which the score of a guess with padded planes improves, because the content of the
/// dump has confirmed where its second plane starts.
const CONFIRMED_PLANE_BONUS: f32 = 0.04;

/// Lists the ways to read the dump at the size and stride of `unpadded`, but with rows of
/// padding after each plane. The content must show the padding, or the padded planes must fill a
/// frame exactly.
pub fn candidates_of_size<'e>(
    search: &mut Search,
    entry: &'e Entry,
    unpadded: Geometry,
) -> Vec<Candidate<'e>> {
    let (layout, height) = (&entry.format.layout, unpadded.size.height);
    let period = search.periods.first().copied().unwrap_or(search.dump.file_length as usize);
    let mut plane_heights: BTreeSet<usize> = size::alignments(height).collect();
    plane_heights.extend(
        size::height(layout, unpadded.stride(), period)
            .filter(|&rows| rows < height + size::MAX_ALIGNMENT && rows.is_multiple_of(8)),
    );
    let mut candidates = Vec::new();
    for &rows in plane_heights.range(height + 2..).filter(|_| layout.memory_planes() > 1) {
        let (padded, padded_bytes) = unpadded.with_plane_height(layout, rows);
        if padding_rows::has_padded_planes(search.rows(padded.stride()), &padded, &unpadded) {
            candidates.push(confirmed(padded_candidate(search, entry, unpadded, rows)));
        } else if padded_bytes == period as u64 {
            candidates.push(padded_candidate(search, entry, unpadded, rows));
        }
    }
    candidates
}

/// Lists the ways to read the dump as frames whose planes are padded in height, when the
/// picture size is unknown. The second plane must visibly start at a multiple of 8 rows.
pub fn candidates_of_any_size<'e>(
    search: &mut Search,
    entry: &'e Entry,
    stride: usize,
) -> Vec<Candidate<'e>> {
    let layout = &entry.format.layout;
    let mut periods = BTreeSet::from([search.dump.file_length as usize]);
    periods.extend(&search.periods);
    let mut candidates = Vec::new();
    for period in periods {
        let Some(filling_height) = size::height(layout, stride, period) else { continue };
        let lowest = (filling_height - filling_height / 8).next_multiple_of(8);
        for plane_height in (lowest..=filling_height + filling_height / 8).step_by(8) {
            let strength = search.rows(stride).start_of_plane(plane_height * stride);
            if strength > padding_rows::MIN_PLANE_START_STRENGTH {
                candidates.extend(padded_candidate_filling(
                    search,
                    entry,
                    stride,
                    plane_height,
                    period,
                ));
            }
        }
    }
    candidates
}

/// Makes the hypothesis that the dump has frames of at most `max_bytes`, whose first plane
/// occupies `plane_height` rows. Returns `None` if no size fits, or if the frame is so free of
/// padding that the search for unpadded frames finds it too.
fn padded_candidate_filling<'e>(
    search: &mut Search,
    entry: &'e Entry,
    stride: usize,
    plane_height: usize,
    max_bytes: usize,
) -> Option<Candidate<'e>> {
    let (layout, framing) = (&entry.format.layout, Framing { offset: 0, period: max_bytes });
    let Size { width, height } = search.picture_size(layout, stride, framing, plane_height)?;
    let fits = |unpadded: &Geometry| {
        unpadded.with_plane_height(layout, plane_height).0.frame_bytes() <= max_bytes
    };
    let heights = (plane_height.saturating_sub(128).max(size::MIN_SIDE)..=height).rev().step_by(2);
    let unpadded =
        heights.filter_map(|height| size::geometry(layout, width, height, stride)).find(fits)?;
    let is_padded = size::rounds_up_to(unpadded.size.height, plane_height);
    let mut candidate = confirmed(padded_candidate(search, entry, unpadded, plane_height));
    candidate.penalty += search.size_penalty(unpadded.size, max_bytes);
    // A frame that only has extra bytes at its end ranks below one that has them in a header.
    if unpadded.size.height == plane_height {
        candidate.penalty += penalty::SECOND_PLACEMENT + CONFIRMED_PLANE_BONUS;
    }
    (is_padded && unpadded.frame_bytes() < max_bytes).then_some(candidate)
}

/// Makes the hypothesis that frames of the size and stride of `unpadded` start at the beginning
/// of the file, with their planes spaced as for a picture of `plane_height` rows.
fn padded_candidate<'e>(
    search: &mut Search,
    entry: &'e Entry,
    unpadded: Geometry,
    plane_height: usize,
) -> Candidate<'e> {
    let (geometry, padded_bytes) = unpadded.with_plane_height(&entry.format.layout, plane_height);
    // The last plane may lack its padding.
    let (file_length, frame_bytes) = (search.dump.file_length, geometry.frame_bytes());
    let period = (Some(padded_bytes as usize).filter(|_| file_length.is_multiple_of(padded_bytes)))
        .or(search
            .periods
            .iter()
            .copied()
            .find(|period| (frame_bytes..frame_bytes * 3 / 2).contains(period)))
        .or_else(|| frames::dividing_period(file_length, frame_bytes))
        .unwrap_or(padded_bytes as usize);
    let framing = Framing { offset: 0, period };
    let mut candidate =
        search.candidate_occupying(entry, geometry, framing, period.min(padded_bytes as usize));
    let padding_fraction = 1.0 - geometry.size.height as f32 / plane_height as f32;
    candidate.penalty += penalty::UNUSED_FRACTION * padding_fraction;
    candidate
}

/// Credits a hypothesis with the evidence that its second plane visibly starts where it should.
fn confirmed(candidate: Candidate) -> Candidate {
    Candidate { penalty: candidate.penalty - CONFIRMED_PLANE_BONUS, plane_seam: 1.0, ..candidate }
}
