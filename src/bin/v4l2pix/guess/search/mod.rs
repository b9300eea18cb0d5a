//! Lists the candidates: every plausible way to divide a dump into frames of each format.
//!
//! This module holds the measurements and penalties that all candidates share. [`known_size`] and
//! [`any_size`] list the candidates with and without a size from the user, and [`padded_planes`]
//! adds those whose planes are padded in height.

pub mod any_size;
pub mod known_size;
mod padded_planes;

use std::collections::HashMap;

use gstv4l2pix::format::{Geometry, Layout, Size};

use super::candidate::{Candidate, frame_count};
use super::catalogue::Entry;
use super::dump::Dump;
use super::frames::{self, Placement};
use super::row_padding::RowPadding;
use super::rows::{Framing, MIN_SEAM_STRENGTH, Rows};
use super::stride::Lags;
use super::{common_sizes, padding_rows, size};

/// The penalties for improbable features of a hypothesis about a dump, which add up to
/// [`Candidate::penalty`]. Each is a fraction of the estimated compressed size.
mod penalty {
    /// The penalty for guessing a rare format. It is multiplied by the format's rarity.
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
    /// Whether the frames that were found resemble each other, as those of a video do. If not, they
    /// may be parts of one picture, such as the paragraphs of a page.
    has_similar_frames: bool,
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
        let rows = lags.vertical.map(|lag| Rows::new(dump, lag));
        let periods = rows.as_ref().map(frames::find_periods).unwrap_or_default();
        let has_similar_frames =
            rows.zip(periods.first()).is_some_and(|(rows, &period)| frames::repeats(&rows, period));
        Self { lags, periods, has_similar_frames, ..Self::without_hypotheses(dump) }
    }

    /// Prepares to examine `dump` at a stride that is already known, without the costly search for
    /// strides and frames.
    pub fn without_hypotheses(dump: &'a Dump) -> Self {
        Self {
            dump,
            lags: Lags::default(),
            periods: Vec::new(),
            has_similar_frames: false,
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
        let horizontal_lag = self.lags.horizontal;
        let padding =
            RowPadding::measure(self.rows(stride), framing, stride * height, horizontal_lag);
        self.padding_cache.insert(key, padding);
        padding
    }

    /// Returns the size of the picture in a first plane of `plane_height` rows, without the padding
    /// to its right and below it. Returns `None` if no width fits the stride.
    pub fn picture_size(
        &mut self,
        layout: &Layout,
        stride: usize,
        framing: Framing,
        plane_height: usize,
    ) -> Option<Size> {
        let padding = self.padding(stride, framing, plane_height);
        let width = size::width(layout, stride, padding, plane_height)?;
        let stored = Size { width, height: plane_height };
        let rows = self.rows(stride);
        let height =
            padding_rows::picture_height(rows, framing.offset, stored, layout.row_bytes(width));
        Some(Size { width, height })
    }

    /// Returns the penalty for guessing `size` for frames that lie `period` bytes apart. It includes
    /// the penalty for reading what look like several frames as one, which is waived if they are
    /// dissimilar and together have a common size.
    fn size_penalty(&self, size: Size, period: usize) -> f32 {
        let frames = self.periods.first().map_or(1, |&measured| (period + measured / 2) / measured);
        // Lines of text resemble each other too, but are far wider than they are high.
        let is_video = self.has_similar_frames && 4 * size.height >= frames * size.width;
        if frames > 1 && (is_video || !common_sizes::contains(size)) {
            penalty::MERGED_FRAMES + size::penalty(size).max(0.0)
        } else {
            size::penalty(size)
        }
    }

    /// Returns how clearly a plane ends just before byte `start`, from 0 to 1.
    fn plane_seam(&mut self, stride: usize, start: usize) -> f32 {
        let strength = self.rows(stride).seam_above(start);
        strength.map_or(0.0, |strength| (2.0 * (strength - MIN_SEAM_STRENGTH)).clamp(0.0, 1.0))
    }

    /// Makes a hypothesis about the dump from a format, a frame geometry and the frames' positions
    /// in the file. It gets the penalties that apply whether or not the user gave a size.
    pub fn candidate<'e>(
        &mut self,
        entry: &'e Entry,
        geometry: Geometry,
        framing: Framing,
    ) -> Candidate<'e> {
        self.candidate_occupying(entry, geometry, framing, geometry.frame_bytes())
    }

    /// Makes a hypothesis about the dump in which each frame accounts for `frame_bytes` of the file,
    /// including any rows of padding after its last plane.
    fn candidate_occupying<'e>(
        &mut self,
        entry: &'e Entry,
        geometry: Geometry,
        framing: Framing,
        frame_bytes: usize,
    ) -> Candidate<'e> {
        let (stride, first_plane) = (geometry.stride(), geometry.planes()[0]);
        let padding = self.padding(stride, framing, geometry.size.height);
        let unpadded_bytes = stride - padding.bytes();
        let constant_fraction = padding.constant as f32 / stride as f32;
        let pixel_bytes = unpadded_bytes.min(first_plane.row_bytes);
        let plane_seam = (geometry.planes().get(1))
            .map_or(0.0, |second| self.plane_seam(stride, framing.offset + second.offset));

        let file_length = self.dump.file_length;
        let used = frame_count(self.dump, &geometry, framing) * frame_bytes as u64;
        let unused_fraction = file_length.saturating_sub(used) as f32 / file_length as f32;
        // A candidate must not win by ignoring data. So the fraction of bytes that it skips between
        // frames, and the fraction of each row that it crops off, are added at full weight.
        let gap_fraction = 1.0 - frame_bytes as f32 / framing.period as f32;
        let cropped_fraction = 1.0 - pixel_bytes as f32 / unpadded_bytes as f32;
        let penalty = penalty::RARE_FORMAT * entry.rarity
            + penalty::UNUSED_FRACTION * unused_fraction
            + gap_fraction
            + if unused_fraction > 0.0 { penalty::ANY_UNUSED_BYTES } else { 0.0 }
            + cropped_fraction;
        Candidate { entry, geometry, framing, pixel_bytes, constant_fraction, plane_seam, penalty }
    }
}
