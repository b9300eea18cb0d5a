//! A dump seen as rows of bytes, in no particular format: its seams and its padding.
//!
//! A seam is a place where the bytes change far more than they do beside it, as between two frames,
//! two planes, or the end of one row and the start of the next. Its strength is about 0 inside a
//! picture, and 1 or more between unrelated ones.

use super::dump::{Dump, difference, is_random, mean, spread};

pub const FAINTEST_SEAM: f32 = 0.1;

/// Where the frames of a dump lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Framing {
    pub offset: usize,
    /// From one frame to the next.
    pub period: usize,
}

/// The bytes at the end of each row that hold no picture.
#[derive(Clone, Copy, Default)]
pub struct Padding {
    /// Of one value throughout.
    pub filled: usize,
    /// Random, after any that are filled.
    pub junk: usize,
}

pub struct Rows<'a> {
    pub dump: &'a Dump,
    pub stride: usize,
    /// The mismatch between rows that are two apart, and so of the same colours in a mosaic.
    pub near: f32,
    /// How much more there is between unrelated rows.
    pub contrast: f32,
}

impl<'a> Rows<'a> {
    pub fn new(dump: &'a Dump, stride: usize) -> Self {
        let apart = |pairs: usize| dump.mean_mismatch(2 * pairs * stride, 128, usize::MAX);
        let pairs = (dump.head.len() / stride / 2).min(stride / 2);
        let (near, far) = (apart(1), mean([apart(pairs / 7), apart(pairs / 3)]));
        Self { dump, stride, near, contrast: (far - near).max(0.05) }
    }

    /// Between `count` bytes and those two rows below.
    fn mismatch(&self, start: usize, count: usize) -> Option<f32> {
        self.dump.mismatch(start, 2 * self.stride, count)
    }

    /// Where the picture is smooth, a small step is as telling as a large one elsewhere.
    fn strength(&self, across: f32, beside: f32) -> f32 {
        (across - beside) / self.contrast.min(beside + self.contrast / 4.0)
    }

    /// The strength of a seam above the row that starts at `start`.
    pub fn seam_above(&self, start: usize) -> Option<f32> {
        let between = |upper: isize, lower: isize| {
            let first = start.checked_add_signed(upper * self.stride as isize)?;
            self.dump.mismatch(first, lower.abs_diff(upper) * self.stride, self.stride)
        };
        let beside = between(-5, -3)?.max(between(2, 4)?);
        let [first, second] =
            [between(-2, 0)?, between(-1, 1)?].map(|across| self.strength(across, beside));
        // Pictures may have the same border, which hides the seam from one pair of rows. Then
        // the rows beyond the border must bear out the other pair.
        let beyond =
            || Some(self.strength(between(-4, 4)?, between(-12, -4)?.max(between(4, 12)?)));
        Some(beyond().unwrap_or(0.0).max(first.min(second)).min(first.max(second)))
    }

    /// Whether the first `bytes` are a header of a row or more: filler, text or noise, and then a seam.
    pub fn is_long_header(&self, bytes: usize) -> bool {
        let count = bytes.min(self.stride);
        let sides = self.mismatch(bytes - count, count).zip(self.mismatch(bytes, count));
        let is_foreign = |piece: &[u8; 32]| {
            let (first, second) = piece.split_at(16);
            let mismatch =
                mean(first.iter().zip(second).map(|(&a, &b)| f32::from(difference(a, b))));
            let is_text = piece.is_ascii() && piece.contains(&b' ');
            f32::from(u8::from(
                mismatch == 0.0 || is_random(mismatch) || (is_text && mismatch > 16.0),
            ))
        };
        sides.is_some_and(|(across, beside)| self.strength(across, beside) > 0.7)
            && mean(self.dump.head[..bytes].as_chunks().0.iter().map(is_foreign)) > 0.75
    }

    /// Where some rows of the first `bytes` of each frame start.
    fn starts(&self, framing: Framing, bytes: usize) -> impl Iterator<Item = usize> + Clone {
        let available = self.dump.head.len().saturating_sub(framing.offset);
        let frames = (available / framing.period).max(1);
        let (stride, rows) = (self.stride, (bytes.min(available) / self.stride).saturating_sub(2));
        spread(384).map(move |(down, along)| {
            let (frame, row) = ((along * frames as f64) as usize, (down * rows as f64) as usize);
            framing.offset + frame * framing.period + row * stride
        })
    }

    /// How well frames of `bytes` fit there. A seam to the left of their rows counts for it. Foreign
    /// bytes at their start or end, of which there may be `spare`, count against it, and so does a
    /// mismatch between frames.
    pub fn fit(&self, framing: Framing, bytes: usize, spare: usize, across: usize) -> f32 {
        // A row's first bytes are unlike those before them, but like those below, as junk is not.
        let edge = |start: usize| {
            let step = self.dump.mismatch(start.checked_sub(across)?, across, across)?;
            Some(step - self.mismatch(start, across)?)
        };
        let left_edge = mean(self.starts(framing, bytes).filter_map(edge));

        let count = spare.min(bytes / 8);
        let lag = count.next_multiple_of(2 * self.stride);
        let ends = [framing.offset, (framing.offset + bytes).saturating_sub(lag + count)];
        let foreign = ends.map(|start| self.dump.mismatch(start, lag, count).unwrap_or(self.near));
        // A few bytes can differ by chance.
        let trust = (count as f32 / 32.0).min(1.0);
        let has_second_frame = self.dump.head.len() / 2 >= framing.period;
        let change = match has_second_frame {
            true => self.dump.mean_mismatch(framing.period, 128, usize::MAX),
            false => self.near + self.contrast,
        };
        (left_edge - trust * mean(foreign) - change) / self.contrast
    }

    pub fn padding(&self, framing: Framing, plane_bytes: usize) -> Padding {
        let three_rows = |start: usize| self.dump.head.get(start..)?.get(..3 * self.stride);
        let rows: Vec<&[u8]> = self.starts(framing, plane_bytes).filter_map(three_rows).collect();
        let Some(filler) = rows.first().map(|row| row[self.stride - 1]) else {
            return Padding::default();
        };
        let is_filled =
            |&x: &usize| [filler, 0].iter().any(|&value| rows.iter().all(|row| row[x] == value));
        let mismatch = |x: usize| {
            mean(rows.iter().map(|row| f32::from(difference(row[x], row[x + 2 * self.stride]))))
        };
        let junk = (0..self.stride).rev().take_while(|&x| is_random(mismatch(x))).count();
        // The rest of a packing's last block is zeros, even where junk follows.
        let filled = (0..self.stride - junk).rev().take_while(is_filled).count();
        if filled + junk < self.stride { Padding { filled, junk } } else { Padding::default() }
    }
}
