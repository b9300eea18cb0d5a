//! Finds the padding at the end of a dump's rows, by testing columns of bytes from the right.

use super::difference::{capped_difference, is_random};
use super::rows::{Framing, Rows};
use super::statistics::mean;

/// The largest multiple of bytes to which a stride is assumed to be rounded up if its padding looks
/// like pixels. It is the usual alignment of camera receivers.
pub const MAX_STALE_BYTES: usize = 64;
/// A band at the right edge that is narrower than this many bytes is taken for a border.
const MIN_STALE_BYTES: usize = 12;

/// The bytes at the end of each row that hold no pixels. A row is laid out as pixels, then constant
/// padding, then random padding; either kind of padding may be absent. A row that has neither may
/// end in stale padding.
#[derive(Clone, Copy, Default)]
pub struct RowPadding {
    /// The number of padding bytes at the end of a row that have the same value in every row.
    pub constant: usize,
    /// The number of padding bytes at the end of a row that look random, such as uninitialised
    /// memory.
    pub random: usize,
    /// The number of bytes at the end of a row that look like pixels but do not continue the
    /// picture, such as what an earlier frame left in the buffer.
    pub stale: usize,
    /// The value of the constant bytes if much of the picture has that value too. The bytes may
    /// then be a blank margin of the picture, such as that of a page, instead of padding.
    pub background: Option<u8>,
}

impl RowPadding {
    /// Measures the row padding in the first `plane_bytes` of each frame. If every column looks like
    /// padding, none is reported. `horizontal_lag` is the distance between similar bytes in a row.
    pub fn measure(
        rows: &Rows,
        framing: Framing,
        plane_bytes: usize,
        horizontal_lag: usize,
    ) -> Self {
        let stride = rows.stride;
        let three_rows = |start: usize| rows.dump.head.get(start..)?.get(..3 * stride);
        let rows: Vec<&[u8]> =
            rows.sample_rows(framing, plane_bytes).filter_map(three_rows).collect();
        let Some(filler) = rows.first().map(|row| row[stride - 1]) else { return Self::default() };
        let is_filler =
            |&x: &usize| [filler, 0].iter().any(|&value| rows.iter().all(|row| row[x] == value));
        let is_noise = |&x: &usize| is_random(column_mad(&rows, x, 2 * stride));
        let random = (0..stride).rev().take_while(is_noise).count();
        // Constant bytes can precede random ones: a block packing such as IPU3 fills the rest of
        // its last block with zeros.
        let constant = (0..stride - random).rev().take_while(is_filler).count();
        if constant + random == stride {
            return Self::default();
        }
        let picture =
            rows.iter().flat_map(|row| row[..stride - constant - random].chunks_exact(16));
        let is_blank = |run: &[u8]| {
            run.contains(&filler) && run.iter().all(|&byte| byte == filler || byte == 0)
        };
        let is_background = constant > 0 && mean(picture.map(is_blank).map(f32::from)) > 0.1;
        let background = is_background.then_some(filler);
        let mut padding = Self { constant, random, stale: 0, background };
        if padding.may_be_stale() {
            padding.stale = stale_bytes(&rows, stride, horizontal_lag);
        }
        padding
    }

    /// Returns whether the row ends in bytes that look like pixels. The last byte is ignored, because
    /// in a packed row it holds low bits, which look random.
    pub fn may_be_stale(&self) -> bool {
        self.constant + self.random <= 1
    }

    /// Returns the number of bytes of padding of all kinds.
    pub fn bytes(&self) -> usize {
        self.stale.max(self.constant + self.random)
    }
}

/// Returns the mean absolute difference between byte `x` of each of `rows` and the byte `lag` later.
fn column_mad(rows: &[&[u8]], x: usize, lag: usize) -> f32 {
    mean(rows.iter().map(|row| f32::from(capped_difference(row[x], row[x + lag]))))
}

/// Returns the number of bytes that follow a vertical seam near the end of `rows`, or 0 if there is
/// no such seam. Each byte is compared with the similar byte `lag` positions before it.
fn stale_bytes(rows: &[&[u8]], stride: usize, lag: usize) -> usize {
    // Only an aligned stride has padding, and it has less than the alignment.
    let alignment = MAX_STALE_BYTES.min(1 << stride.trailing_zeros());
    let first = (stride - alignment + 1).max(stride - stride / 4).max(3 * lag);
    let change = |x: usize| column_mad(rows, x - lag, lag);
    let is_at_seam = |x: usize| change(x) > 2.0 * change(x - lag).max(change(x - 2 * lag)) + 6.0;
    // Some bytes of a pixel, such as low bits or chroma, show no seam.
    let starts_seam = |&x: &usize| {
        let columns = x..stride.min(x + lag);
        is_at_seam(x) && mean(columns.map(is_at_seam).map(f32::from)) >= 0.4
    };
    let last = stride.saturating_sub(MIN_STALE_BYTES);
    (first..=last).find(starts_seam).map_or(0, |x| stride - x)
}
