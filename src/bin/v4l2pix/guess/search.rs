//! Lists the candidates: every plausible way to divide a dump into frames of each format.

use std::collections::{BTreeSet, HashMap};

use gstv4l2pix::format::{Geometry, Layout, Size};

use super::candidate::{Candidate, frame_count};
use super::catalogue::Entry;
use super::dump::Dump;
use super::frames::{self, FrameLength, Placement};
use super::rows::{Framing, MIN_SEAM_STRENGTH, RowPadding, Rows};
use super::size;
use super::stride::Lags;

/// The penalties for improbable features of a hypothesis about a dump, which add up to
/// [`Candidate::penalty`]. Each is a fraction of the estimated compressed size.
mod penalty {
    /// The penalty for guessing a rare format. It is multiplied by the format's rarity, which runs
    /// from 0 to 1.
    pub const RARE_FORMAT: f32 = 0.03;
    /// The fixed penalty for a guess that leaves any byte of the file outside the frames.
    pub const ANY_UNUSED_BYTES: f32 = 0.02;
    /// A penalty for a guess that is multiplied by the fraction of the file that it leaves outside
    /// the frames.
    pub const UNUSED_FRACTION: f32 = 0.3;
    /// The penalty for the second-best position of the frames in the file, when two positions fit
    /// almost equally well.
    pub const SECOND_PLACEMENT: f32 = 0.03;
    /// The penalty for a guess that reads what look like several frames as a single frame.
    pub const MERGED_FRAMES: f32 = 0.03;
    /// The penalty for a guess if the content does not change abruptly where its second frame would
    /// start.
    pub const NO_SEAM_BETWEEN_FRAMES: f32 = 0.02;
    /// The penalty for each doubling of a guessed size's aspect ratio beyond 2:1 or 1:2.
    pub const EXTREME_ASPECT_RATIO: f32 = 0.05;
    /// The penalty for guessing an odd width, which is applied again for an odd height.
    pub const ODD_DIMENSION: f32 = 0.01;
}

/// A hypothesis about the number of bytes from one frame to the next, for a search in which the
/// user gave no picture size.
struct PeriodHypothesis {
    periods: Vec<usize>,
    /// The fewest planes that a format must have for this hypothesis about the distance between
    /// frames to apply to it.
    min_planes: usize,
    penalty: f32,
}

/// The measurements of one dump, from which hypotheses about its format and size are made.
///
/// Many formats need the same measurement of the same bytes, so results are cached. That also makes
/// a second search of the dump, with a different size, cheaper than the first.
pub struct Search<'a> {
    pub dump: &'a Dump,
    lags: Lags,
    /// The likely distances between frames, in bytes. It is empty if the dump seems to be one
    /// frame.
    periods: Vec<usize>,
    rows_by_stride: HashMap<usize, Rows<'a>>,
    /// The likely positions of the frames in the file, cached by stride and by frame length in
    /// bytes.
    placement_cache: HashMap<(usize, usize), Vec<Placement>>,
    /// The measured padding at the end of rows, cached by stride, by the frames' positions in the
    /// file, and by height.
    padding_cache: HashMap<(usize, Framing, usize), RowPadding>,
}

impl<'a> Search<'a> {
    /// Measures the likely strides of `dump`, and the likely distances between its frames.
    pub fn new(dump: &'a Dump) -> Self {
        let lags = Lags::measure(dump);
        let periods = lags.vertical.map(|lag| frames::find_periods(&Rows::new(dump, lag)));
        Self {
            dump,
            lags,
            periods: periods.unwrap_or_default(),
            rows_by_stride: HashMap::new(),
            placement_cache: HashMap::new(),
            padding_cache: HashMap::new(),
        }
    }

    fn rows(&mut self, stride: usize) -> &Rows<'a> {
        self.rows_by_stride.entry(stride).or_insert_with(|| Rows::new(self.dump, stride))
    }

    fn padding(&mut self, stride: usize, framing: Framing, height: usize) -> RowPadding {
        let key = (stride, framing, height);
        if let Some(&padding) = self.padding_cache.get(&key) {
            return padding;
        }
        let padding = self.rows(stride).padding(framing, stride * height);
        self.padding_cache.insert(key, padding);
        padding
    }

    /// Lists the plausible ways to read the dump in each format of `entries`, at the picture size
    /// that the user gave.
    pub fn candidates_of_size<'e>(
        &mut self,
        entries: &'e [Entry],
        size: Size,
    ) -> Vec<Candidate<'e>> {
        let mut candidates = Vec::new();
        for entry in entries {
            for geometry in self.geometries(&entry.format.layout, size) {
                for (rank, Placement { framing, .. }) in
                    self.placements_of_geometry(&geometry).into_iter().enumerate()
                {
                    let mut candidate = self.candidate(entry, geometry, framing);
                    candidate.penalty += penalty::SECOND_PLACEMENT * rank as f32;
                    let second_frame = framing.offset + framing.period;
                    let seam = self.rows(geometry.stride()).seam_above(second_frame);
                    if seam.is_some_and(|strength| strength < MIN_SEAM_STRENGTH) {
                        candidate.penalty += penalty::NO_SEAM_BETWEEN_FRAMES;
                    }
                    candidates.push(candidate);
                }
            }
        }
        candidates
    }

    /// Returns a geometry for each stride worth trying at a known size: the unpadded stride, the
    /// measured strides, and a stride aligned to a power of two if one fills the frame exactly.
    fn geometries(&self, layout: &Layout, size: Size) -> Vec<Geometry> {
        let period = self.periods.first().copied().or(self.dump.file_length.try_into().ok());
        let aligned = period.and_then(|period| Geometry::guess(layout, size, period));
        let mut strides = BTreeSet::from([layout.row_bytes(size.width)]);
        strides.extend(&self.lags.strides);
        strides.extend(aligned.map(|aligned| aligned.stride()));
        let geometry = |stride: usize| Geometry::new(layout, size, stride as i64).ok();
        strides.into_iter().filter_map(geometry).collect()
    }

    /// Returns up to two hypotheses, best first, about where frames of a known size and stride
    /// start in the file and how far apart they are. The result is empty if the file is too short
    /// for one frame.
    fn placements_of_geometry(&mut self, geometry: &Geometry) -> Vec<Placement> {
        let (file_length, frame_bytes) = (self.dump.file_length, geometry.frame_bytes());
        let max_frames = file_length / frame_bytes as u64;
        if max_frames == 0 {
            let lacks_only_padding = file_length >= geometry.needed_bytes() as u64;
            let framing = Framing { offset: 0, period: frame_bytes };
            return Vec::from_iter(
                lacks_only_padding.then_some(Placement { framing, frame_bytes }),
            );
        }
        let key = (geometry.stride(), frame_bytes);
        if let Some(placements) = self.placement_cache.get(&key) {
            return placements.clone();
        }

        // If each frame has a header, the period is a little longer than a frame and divides the
        // file.
        let mut counts = (2..=max_frames).rev().take(1 << 12);
        let dividing_period = counts
            .find(|&count| file_length.is_multiple_of(count))
            .and_then(|count| usize::try_from(file_length / count).ok());
        let lengths: Vec<FrameLength> = std::iter::once(frame_bytes)
            .chain(self.periods.iter().copied())
            .chain(dividing_period)
            .filter(|&period| period / 2 < frame_bytes)
            .map(|period| FrameLength { period, frame_bytes })
            .collect();
        let horizontal_lag = self.lags.horizontal;
        let placements = frames::place(self.rows(geometry.stride()), &lengths, horizontal_lag);
        self.placement_cache.insert(key, placements.clone());
        placements
    }

    /// Lists the plausible ways to read the dump in each format of `entries` when the picture size
    /// is unknown. Each uses the width and height that fill the bytes of a frame.
    pub fn candidates_of_any_size<'e>(&mut self, entries: &'e [Entry]) -> Vec<Candidate<'e>> {
        let hypotheses = self.period_hypotheses();
        let mut candidates = Vec::new();
        for stride in self.lags.strides.clone() {
            for hypothesis in &hypotheses {
                let has_enough_planes =
                    |entry: &&Entry| entry.format.layout.memory_planes() >= hypothesis.min_planes;
                for (rank, placement) in
                    self.placements_of_periods(stride, &hypothesis.periods).into_iter().enumerate()
                {
                    let penalty = hypothesis.penalty + penalty::SECOND_PLACEMENT * rank as f32;
                    let filling = |entry| self.candidate_filling(entry, stride, placement, penalty);
                    candidates.extend(entries.iter().filter(has_enough_planes).filter_map(filling));
                }
            }
        }
        candidates
    }

    /// Lists the distances between frames to try when the picture size is unknown. The measured
    /// distance may be right. But what look like two or three frames may be the planes of one
    /// frame, and what look like frame boundaries may be edges in a single picture that fills the
    /// file.
    fn period_hypotheses(&self) -> [PeriodHypothesis; 4] {
        let file_length = self.dump.file_length;
        let multiples = |factor: usize| -> Vec<usize> {
            let periods = self.periods.iter().map(|period| factor * period);
            periods.filter(|&period| (period + period / 8) as u64 <= file_length).collect()
        };
        let whole_file =
            Geometry::check_frame_bytes(file_length).ok().map(|()| file_length as usize);
        let merged = if self.periods.is_empty() { 0.0 } else { penalty::MERGED_FRAMES };
        [
            PeriodHypothesis { periods: multiples(1), min_planes: 1, penalty: 0.0 },
            PeriodHypothesis { periods: multiples(2), min_planes: 2, penalty: merged },
            PeriodHypothesis { periods: multiples(3), min_planes: 2, penalty: merged },
            PeriodHypothesis {
                periods: Vec::from_iter(whole_file),
                min_planes: 1,
                penalty: merged,
            },
        ]
    }

    /// Returns up to two hypotheses, best first, about where the frames start in the file, given
    /// that the distance between frames is one of `periods`.
    fn placements_of_periods(&mut self, stride: usize, periods: &[usize]) -> Vec<Placement> {
        let horizontal_lag = self.lags.horizontal;
        let rows = self.rows(stride);
        let lengths: Vec<FrameLength> =
            periods.iter().map(|&period| frames::frame_length(rows, period)).collect();
        frames::place(rows, &lengths, horizontal_lag)
    }

    /// Makes a hypothesis about the dump whose width and height fill the frames that `placement`
    /// locates in the file, and adds `penalty` to its cost. Returns `None` if no size fits, or if
    /// the format has several planes and the content shows no boundary between them.
    fn candidate_filling<'e>(
        &mut self,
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
        let width = size::width(layout, stride, self.padding(stride, framing, height), height)?;
        let geometry = size::geometry(layout, width, height, stride)?;
        let mut candidate = self.candidate(entry, geometry, framing);
        candidate.penalty += penalty + size_penalty(geometry.size);
        (layout.memory_planes() == 1 || candidate.plane_seam > 0.0).then_some(candidate)
    }

    /// Makes a hypothesis about the dump from a format, a frame geometry and the frames' positions
    /// in the file. It gets the penalties that apply whether or not the user gave a size.
    fn candidate<'e>(
        &mut self,
        entry: &'e Entry,
        geometry: Geometry,
        framing: Framing,
    ) -> Candidate<'e> {
        let (stride, first_plane) = (geometry.stride(), geometry.planes()[0]);
        let padding = self.padding(stride, framing, geometry.size.height);
        let unpadded_bytes = stride - padding.constant - padding.random;
        let constant_fraction = padding.constant as f32 / stride as f32;
        let pixel_bytes = unpadded_bytes.min(first_plane.row_bytes);
        let plane_seam = (geometry.planes().get(1))
            .and_then(|second| self.rows(stride).seam_above(framing.offset + second.offset))
            .map_or(0.0, |strength| (2.0 * (strength - MIN_SEAM_STRENGTH)).clamp(0.0, 1.0));

        let file_length = self.dump.file_length;
        let used = frame_count(self.dump, &geometry, framing) * geometry.frame_bytes() as u64;
        let unused_fraction = file_length.saturating_sub(used) as f32 / file_length as f32;
        // A candidate must not win by ignoring data. So the fraction of bytes that it skips between
        // frames, and the fraction of each row that it crops off, are added at full weight.
        let gap_fraction = 1.0 - geometry.frame_bytes() as f32 / framing.period as f32;
        let cropped_fraction = 1.0 - pixel_bytes as f32 / unpadded_bytes as f32;
        let penalty = penalty::RARE_FORMAT * entry.rarity
            + penalty::UNUSED_FRACTION * unused_fraction
            + gap_fraction
            + if unused_fraction > 0.0 { penalty::ANY_UNUSED_BYTES } else { 0.0 }
            + cropped_fraction;
        Candidate { entry, geometry, framing, pixel_bytes, constant_fraction, plane_seam, penalty }
    }
}

/// Returns the penalty for a size that cameras rarely have: very wide, very tall, or odd.
fn size_penalty(Size { width, height }: Size) -> f32 {
    let doublings = (width as f32 / height as f32).log2().abs();
    penalty::EXTREME_ASPECT_RATIO * (doublings - 1.0).max(0.0)
        + penalty::ODD_DIMENSION * (width % 2 + height % 2) as f32
}
