//! Arranges a dump in rows of a given stride, and finds its seams.
//!
//! A *seam* is a boundary at which the bytes change far more than they do on either side of it.
//! There is a seam between two frames, between two planes, and between the end of a row and the
//! start of the next. A seam's *strength* is about 0 inside a picture, and 1 or more between
//! unrelated pictures.
//!
//! Rows are compared with the row two below, not the next one, so that both rows have the same
//! colours if the dump is a Bayer mosaic. Nothing else here depends on the pixel format.

use super::difference::{capped_difference, is_constant, is_random, mad, sampled_mad};
use super::dump::Dump;
use super::statistics::{mean, sample_points};

/// The smallest strength at which a change between rows counts as a seam, meaning a boundary
/// between frames or planes. Weaker changes are ordinary picture content.
pub const MIN_SEAM_STRENGTH: f32 = 0.1;

/// The positions of the frames in a dump.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Framing {
    /// The number of bytes before the first pixel of the first frame.
    pub offset: usize,
    /// The number of bytes from the start of one frame to the start of the next.
    pub period: usize,
}

/// A dump viewed as rows of `stride` bytes.
pub struct Rows<'a> {
    pub dump: &'a Dump,
    pub stride: usize,
    /// The mean absolute difference between rows that are two apart: the typical value inside a
    /// picture.
    pub neighbour_mad: f32,
    /// The amount by which the difference between distant, unrelated rows exceeds the difference
    /// between nearby rows, `neighbour_mad`. Thresholds are multiples of this value, so that they
    /// suit both flat and busy pictures.
    pub contrast: f32,
}

impl<'a> Rows<'a> {
    pub fn new(dump: &'a Dump, stride: usize) -> Self {
        let mad_at = |row_pairs: usize| sampled_mad(&dump.head, 2 * row_pairs * stride, 128);
        // The frame's height is not known yet, so assume that it has at most `stride` rows.
        let row_pairs = (dump.head.len() / stride / 2).min(stride / 2);
        let neighbour_mad = mad_at(1);
        let distant_mad = mean([mad_at(row_pairs / 7), mad_at(row_pairs / 3)]);
        Self { dump, stride, neighbour_mad, contrast: (distant_mad - neighbour_mad).max(0.05) }
    }

    /// Returns the mean absolute difference between the `count` bytes at `start` and the bytes two
    /// rows below them, or `None` if either range is outside the loaded data.
    fn vertical_mad(&self, start: usize, count: usize) -> Option<f32> {
        mad(&self.dump.head, start, 2 * self.stride, count)
    }

    /// Returns how strongly a boundary between rows stands out from the picture around it, given
    /// the mean byte difference `across` it and the difference between rows `beside` it. The
    /// divisor shrinks where the picture is smooth, because a small jump there is as significant as
    /// a large jump in a detailed area.
    fn seam_strength(&self, across: f32, beside: f32) -> f32 {
        (across - beside) / self.contrast.min(beside + self.contrast / 4.0)
    }

    /// Returns how abruptly the content changes just above the row that begins at byte `start`:
    /// about 0 inside a picture, and 1 or more between unrelated pictures. Returns `None` if that
    /// row is within five rows of either end of the loaded data.
    pub fn seam_above(&self, start: usize) -> Option<f32> {
        // Rows are numbered from the seam: -1 is the last row above it, and 0 is the first below
        // it.
        let between = |upper: isize, lower: isize| {
            let upper_start = start.checked_add_signed(upper * self.stride as isize)?;
            mad(&self.dump.head, upper_start, lower.abs_diff(upper) * self.stride, self.stride)
        };
        let beside = between(-5, -3)?.max(between(2, 4)?);
        let [first, second] =
            [between(-2, 0)?, between(-1, 1)?].map(|across| self.seam_strength(across, beside));
        // Two pairs of rows straddle the seam. If both frames have the same border, one pair may
        // show nothing. So a third pair, further from the seam, gets a vote, and the result is the
        // median.
        let distant =
            || Some(self.seam_strength(between(-4, 4)?, between(-12, -4)?.max(between(4, 12)?)));
        Some(distant().unwrap_or(0.0).max(first.min(second)).min(first.max(second)))
    }

    /// Returns how much more the rows that begin at byte `start` differ from the rows above them
    /// than from the rows below them: about 0 inside a plane, and 1 or more at the start of a plane.
    /// Unlike [`Self::seam_above`], this also finds a plane that follows random padding.
    pub fn start_of_plane(&self, start: usize) -> f32 {
        let strength = |row: usize| {
            let row_start = start + row * self.stride;
            let across = self.vertical_mad(row_start.checked_sub(2 * self.stride)?, self.stride)?;
            Some(self.seam_strength(across, self.vertical_mad(row_start, self.stride)?))
        };
        strength(0).unwrap_or(0.0).min(strength(1).unwrap_or(0.0))
    }

    /// Returns whether the first `length` bytes of the file look like a header: they consist mostly
    /// of filler, text or random bytes, and the content changes abruptly after them. The test is
    /// reliable only for headers of at least one row.
    pub fn starts_with_header(&self, length: usize) -> bool {
        // A blank first row is the top margin of a page if the same row ends the file.
        let head = &self.dump.head;
        let first_row = &head[..self.stride.min(head.len())];
        if is_constant(first_row) && head.ends_with(first_row) {
            return false;
        }
        let count = length.min(self.stride);
        let across = self.vertical_mad(length - count, count);
        let beside = self.vertical_mad(length, count);
        let is_not_pixels = |chunk: &[u8; 32]| {
            let (first, second) = chunk.split_at(16);
            let mad =
                mean(first.iter().zip(second).map(|(&a, &b)| f32::from(capped_difference(a, b))));
            let is_text = chunk.is_ascii() && chunk.contains(&b' ');
            mad == 0.0 || is_random(mad) || (is_text && mad > 16.0)
        };
        across.zip(beside).is_some_and(|(across, beside)| self.seam_strength(across, beside) > 0.7)
            && mean(self.dump.head[..length].as_chunks().0.iter().map(is_not_pixels).map(f32::from))
                > 0.75
    }

    /// Returns the byte offsets of a sample of rows, taken from the first `length` bytes of every
    /// frame.
    pub fn sample_rows(
        &self,
        framing: Framing,
        length: usize,
    ) -> impl Iterator<Item = usize> + Clone {
        let available = self.dump.head.len().saturating_sub(framing.offset);
        let frames = (available / framing.period).max(1);
        let (stride, rows) = (self.stride, (length.min(available) / self.stride).saturating_sub(2));
        sample_points(384).map(move |point| {
            let frame = (point.minor * frames as f64) as usize;
            let row = (point.major * rows as f64) as usize;
            framing.offset + frame * framing.period + row * stride
        })
    }

    /// Rates the hypothesis that the dump's frames have `frame_bytes` bytes of picture each, and
    /// lie at the start offset and spacing that `framing` gives. Higher is better.
    ///
    /// `max_extra_bytes` is the longest header or trailer that any rival hypothesis has, and
    /// `horizontal_lag` is the distance between similar bytes within a row.
    pub fn rate_framing(
        &self,
        framing: Framing,
        frame_bytes: usize,
        max_extra_bytes: usize,
        horizontal_lag: usize,
    ) -> f32 {
        let head = &self.dump.head;
        // Evidence for: a seam at the left edge. The first bytes of a row differ from the bytes
        // before them, which end the previous row, but resemble the bytes below. Random padding
        // differs from both.
        let edge = |start: usize| {
            let before = start.checked_sub(horizontal_lag)?;
            let horizontal = mad(head, before, horizontal_lag, horizontal_lag)?;
            Some(horizontal - self.vertical_mad(start, horizontal_lag)?)
        };
        let left_edge = mean(self.sample_rows(framing, frame_bytes).filter_map(edge));

        // Evidence against: the first or last bytes of the frame differ from the rows next to them,
        // which suggests that they are really a header or a trailer.
        let count = max_extra_bytes.min(frame_bytes / 8);
        let lag = count.next_multiple_of(2 * self.stride);
        let ends = [framing.offset, (framing.offset + frame_bytes).saturating_sub(lag + count)];
        let end_mads = ends.map(|start| mad(head, start, lag, count).unwrap_or(self.neighbour_mad));
        // Fewer than 32 bytes can differ by chance, so they carry less weight.
        let end_weight = (count as f32 / 32.0).min(1.0);

        // Evidence against: consecutive frames differ. A single frame counts as unrelated to the
        // next.
        let has_second_frame = head.len() / 2 >= framing.period;
        let frame_mad = match has_second_frame {
            true => sampled_mad(head, framing.period, 128),
            false => self.neighbour_mad + self.contrast,
        };
        (left_edge - end_weight * mean(end_mads) - frame_mad) / self.contrast
    }
}
