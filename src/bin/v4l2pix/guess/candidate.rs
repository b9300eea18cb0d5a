//! Lists the ways in which a dump could be cut into frames of each format.

use std::collections::{BTreeSet, HashMap};

use super::catalogue::Entry;
use super::dump::Dump;
use super::frames;
use super::rows::{FAINTEST_SEAM, Framing, Padding, Rows};
use super::size;
use super::stride::Lags;
use gstv4l2pix::format::{Geometry, Layout, Size};

/// What counts against a candidate, as the share by which its pixels must then code shorter.
mod doubt {
    pub const RAREST_FORMAT: f32 = 0.03;
    pub const SPARE_BYTES: f32 = 0.02;
    /// If all of the file were left over.
    pub const UNUSED_FILE: f32 = 0.3;
    pub const SECOND_FRAMING: f32 = 0.03;
    pub const FRAMES_TAKEN_AS_ONE: f32 = 0.03;
    pub const NO_SEAM_BETWEEN_FRAMES: f32 = 0.02;
    /// For each doubling beyond 2:1.
    pub const LONG_SHAPE: f32 = 0.05;
    pub const ODD_SIDE: f32 = 0.01;
}

#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub entry: &'a Entry,
    pub geometry: Geometry,
    pub framing: Framing,
    /// The bytes of a row of the first plane that are both within the width and not padding.
    pub picture_bytes: usize,
    /// The share of each row that is padding of one value, and so costs nothing to code.
    pub filled_share: f32,
    /// From 0 to 1: how clearly the first plane ends where it should, if there are several.
    pub plane_seam: f32,
    pub doubt: f32,
}

impl Candidate<'_> {
    /// Whether the dump has a whole frame, and frames do not overlap.
    pub fn fits(&self, dump: &Dump) -> bool {
        self.geometry.frame_bytes() <= self.framing.period
            && frame_count(dump, &self.geometry, self.framing) > 0
    }
}

/// Keeps what it has measured of the dump, so that a second search of it is quicker.
pub struct Search<'a> {
    pub dump: &'a Dump,
    lags: Lags,
    periods: Vec<usize>,
    // Many formats ask the same of the same bytes.
    rows: HashMap<usize, Rows<'a>>,
    framings: HashMap<(usize, usize), Vec<Framing>>,
    paddings: HashMap<(usize, Framing, usize), Padding>,
}

impl<'a> Search<'a> {
    pub fn new(dump: &'a Dump) -> Self {
        let lags = Lags::find(dump);
        let periods =
            lags.down.map(|lag| frames::periods(&Rows::new(dump, lag))).unwrap_or_default();
        Self {
            dump,
            lags,
            periods,
            rows: HashMap::new(),
            framings: HashMap::new(),
            paddings: HashMap::new(),
        }
    }

    fn rows(&mut self, stride: usize) -> &Rows<'a> {
        self.rows.entry(stride).or_insert_with(|| Rows::new(self.dump, stride))
    }

    fn padding(&mut self, stride: usize, framing: Framing, height: usize) -> Padding {
        let rows = self.rows.entry(stride).or_insert_with(|| Rows::new(self.dump, stride));
        let measure = || rows.padding(framing, stride * height);
        *self.paddings.entry((stride, framing, height)).or_insert_with(measure)
    }

    pub fn of_size<'e>(&mut self, entries: &'e [Entry], size: Size) -> Vec<Candidate<'e>> {
        let mut candidates = Vec::new();
        for entry in entries {
            for geometry in self.geometries(&entry.format.layout, size) {
                for (rank, framing) in self.framings_of(&geometry).into_iter().enumerate() {
                    let mut candidate = self.candidate(entry, geometry, framing);
                    candidate.doubt += doubt::SECOND_FRAMING * rank as f32;
                    let second_frame = framing.offset + framing.period;
                    let seam = self.rows(geometry.stride()).seam_above(second_frame);
                    if seam.is_some_and(|seam| seam < FAINTEST_SEAM) {
                        candidate.doubt += doubt::NO_SEAM_BETWEEN_FRAMES;
                    }
                    candidates.push(candidate);
                }
            }
        }
        candidates
    }

    /// With the strides that were measured, with no padding, and with the usual kinds.
    fn geometries(&self, layout: &Layout, size: Size) -> Vec<Geometry> {
        let period = self.periods.first().copied().or(self.dump.length.try_into().ok());
        let aligned = period.and_then(|period| Geometry::guess(layout, size, period));
        let mut strides = BTreeSet::from([layout.row_bytes(size.width)]);
        strides.extend(&self.lags.strides);
        strides.extend(aligned.map(|aligned| aligned.stride()));
        let geometry = |stride: usize| Geometry::new(layout, size, stride as i64).ok();
        strides.into_iter().filter_map(geometry).collect()
    }

    fn framings_of(&mut self, geometry: &Geometry) -> Vec<Framing> {
        let (length, frame_bytes) = (self.dump.length, geometry.frame_bytes());
        let most_frames = length / frame_bytes as u64;
        if most_frames == 0 {
            let lacks_only_padding = length >= geometry.needed_bytes() as u64;
            return Vec::from_iter(
                lacks_only_padding.then_some(Framing { offset: 0, period: frame_bytes }),
            );
        }
        // With a header on each frame, the file still divides evenly.
        let counts = (2..=most_frames).rev().take(1 << 12);
        let even_share =
            counts.filter(|&count| length.is_multiple_of(count)).map(|count| length / count).next();
        let mut periods = vec![frame_bytes];
        periods.extend(
            self.periods.iter().copied().chain(even_share.and_then(|share| share.try_into().ok())),
        );
        periods.retain(|&period| period / 2 < frame_bytes);
        let shapes: Vec<_> = periods.into_iter().map(|period| (period, frame_bytes)).collect();
        let (stride, across) = (geometry.stride(), self.lags.across);
        let rows = self.rows.entry(stride).or_insert_with(|| Rows::new(self.dump, stride));
        let place = || {
            frames::place(rows, &shapes, across).into_iter().map(|(framing, _)| framing).collect()
        };
        self.framings.entry((stride, frame_bytes)).or_insert_with(place).clone()
    }

    pub fn of_any_size<'e>(&mut self, entries: &'e [Entry]) -> Vec<Candidate<'e>> {
        let length = self.dump.length;
        let times = |count: usize| -> Vec<usize> {
            let periods = self.periods.iter().map(|period| count * period);
            periods.filter(|&period| (period + period / 8) as u64 <= length).collect()
        };
        let whole_file = Geometry::check_frame_bytes(length).ok().map(|()| length as usize);
        let merging = if self.periods.is_empty() { 0.0 } else { doubt::FRAMES_TAKEN_AS_ONE };
        // What looks like two or three frames may be the planes of one.
        let splits = [
            (times(1), 1, 0.0),
            (times(2), 2, merging),
            (times(3), 2, merging),
            (Vec::from_iter(whole_file), 1, merging),
        ];

        let mut candidates = Vec::new();
        for stride in self.lags.strides.clone() {
            for (periods, fewest_planes, split_doubt) in &splits {
                let has_planes =
                    |entry: &&Entry| entry.format.layout.memory_planes() >= *fewest_planes;
                for (rank, (framing, bytes)) in
                    self.framings_at(stride, periods).into_iter().enumerate()
                {
                    let doubt = split_doubt + doubt::SECOND_FRAMING * rank as f32;
                    let filling = |entry| self.filling(entry, stride, framing, bytes, doubt);
                    candidates.extend(entries.iter().filter(has_planes).filter_map(filling));
                }
            }
        }
        candidates
    }

    fn framings_at(&mut self, stride: usize, periods: &[usize]) -> Vec<(Framing, usize)> {
        let across = self.lags.across;
        let rows = self.rows(stride);
        let shape = |&period: &usize| (period, frames::frame_bytes(rows, period));
        frames::place(rows, &periods.iter().map(shape).collect::<Vec<_>>(), across)
    }

    /// The candidate of the size that fills `frame_bytes`.
    fn filling<'e>(
        &mut self,
        entry: &'e Entry,
        stride: usize,
        framing: Framing,
        frame_bytes: usize,
        doubt: f32,
    ) -> Option<Candidate<'e>> {
        let layout = &entry.format.layout;
        let height = size::height(layout, stride, framing.period.min(frame_bytes + stride - 1))?;
        let width = size::width(layout, stride, self.padding(stride, framing, height), height)?;
        let geometry = size::geometry(layout, width, height, stride)?;
        let mut candidate = self.candidate(entry, geometry, framing);
        candidate.doubt += doubt + shape_doubt(geometry.size);
        (layout.memory_planes() == 1 || candidate.plane_seam > 0.0).then_some(candidate)
    }

    fn candidate<'e>(
        &mut self,
        entry: &'e Entry,
        geometry: Geometry,
        framing: Framing,
    ) -> Candidate<'e> {
        let (stride, first_plane) = (geometry.stride(), geometry.planes()[0]);
        let padding = self.padding(stride, framing, geometry.size.height);
        let live_bytes = stride - padding.filled - padding.junk;
        let filled_share = padding.filled as f32 / stride as f32;
        let picture_bytes = live_bytes.min(first_plane.row_bytes);
        let second_plane = geometry.planes().get(1);
        let seam = second_plane
            .and_then(|plane| self.rows(stride).seam_above(framing.offset + plane.offset));

        let used = frame_count(self.dump, &geometry, framing) * geometry.frame_bytes() as u64;
        let unused = self.dump.length.saturating_sub(used) as f32 / self.dump.length as f32;
        // Gaps between frames, and picture beyond the width, count in full.
        let doubt = doubt::RAREST_FORMAT * entry.rarity
            + doubt::UNUSED_FILE * unused
            + (1.0 - geometry.frame_bytes() as f32 / framing.period as f32)
            + if unused > 0.0 { doubt::SPARE_BYTES } else { 0.0 }
            + (1.0 - picture_bytes as f32 / live_bytes as f32);
        let plane_seam = seam.map_or(0.0, |seam| (2.0 * (seam - FAINTEST_SEAM)).clamp(0.0, 1.0));
        Candidate { entry, geometry, framing, picture_bytes, filled_share, plane_seam, doubt }
    }
}

/// As the parser counts them: the last needs nothing after its pixels.
pub fn frame_count(dump: &Dump, geometry: &Geometry, framing: Framing) -> u64 {
    let rest = dump.length.checked_sub((framing.offset + geometry.needed_bytes()) as u64);
    rest.map_or(0, |rest| rest / framing.period as u64 + 1)
}

fn shape_doubt(Size { width, height }: Size) -> f32 {
    let doublings = (width as f32 / height as f32).log2().abs();
    doubt::LONG_SHAPE * (doublings - 1.0).max(0.0)
        + doubt::ODD_SIDE * (width % 2 + height % 2) as f32
}
