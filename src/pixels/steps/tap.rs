//! The connections between steps: which rows of which earlier step a kernel reads.

use super::shape::Shape;

/// A handle to one output of a step, through which later steps can read that output's rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rows {
    pub(super) step: usize,
    pub(super) output: usize,
    pub shape: Shape,
    /// The number of low bits that are known to be zero in every sample.
    pub zero_bits: u32,
}

/// One input of a step: an earlier step's output, and the rule that selects a row from it.
#[derive(Clone, Copy)]
pub struct Tap {
    pub(super) rows: Rows,
    pub(super) selector: RowSelector,
}

/// The rule that selects which row of an earlier step a kernel reads, given the index of the row
/// that the kernel is computing.
#[derive(Clone, Copy)]
pub(super) enum RowSelector {
    /// Selects the source row that covers the same part of the picture as the row being computed,
    /// and is in the same interlace field.
    Covering,
    /// Selects the source row at this vertical offset from the row being computed (positive is
    /// down), mirrored at the picture's top and bottom.
    Neighbour(isize),
    /// Selects the upper or lower of two rows that are being combined into one. In interlaced video
    /// the two rows are two apart, so that they belong to the same interlace field.
    OfPair { is_lower: bool, interlace_fields: usize },
    /// Selects the source row at this vertical offset from the upper of two progressive rows that
    /// are being combined into one, mirrored at the picture's top and bottom.
    AroundPair(isize),
}

impl From<Rows> for Tap {
    fn from(rows: Rows) -> Self {
        Self { rows, selector: RowSelector::Covering }
    }
}

impl Rows {
    /// Returns a handle to the same rows that describes them with the dimensions and sample type in
    /// `shape`. No data is moved.
    pub fn with_shape(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    /// Returns a handle to the same rows, which records that their kernel ANDs every sample with
    /// `mask`.
    pub fn masked_with(self, mask: u16) -> Self {
        Self { zero_bits: mask.trailing_zeros(), ..self }
    }

    /// Returns whether both handles name the same output of the same step, even if they describe
    /// its dimensions differently.
    pub fn is_same_output(self, other: Self) -> bool {
        (self.step, self.output) == (other.step, other.output)
    }

    /// Returns a kernel input that reads the row `dy` rows below the one being computed, or above
    /// it if `dy` is negative.
    pub fn neighbour(self, dy: isize) -> Tap {
        Tap { rows: self, selector: RowSelector::Neighbour(dy) }
    }

    /// Returns one kernel input for each row from `radius` rows above to `radius` rows below the
    /// one being computed, top first.
    pub fn window(self, radius: isize) -> impl Iterator<Item = Tap> {
        (-radius..=radius).map(move |dy| self.neighbour(dy))
    }

    /// Returns two kernel inputs, which read the upper and the lower row of each pair of rows, for
    /// a step that halves the height. `interlace_fields` is 2 for interlaced video and 1 for
    /// progressive video.
    pub fn pair(self, interlace_fields: usize) -> [Tap; 2] {
        [false, true].map(|is_lower| Tap {
            rows: self,
            selector: RowSelector::OfPair { is_lower, interlace_fields },
        })
    }

    /// Returns kernel inputs for a step that halves the height of a progressive picture. They read
    /// each pair of rows, with `radius` more rows above and below it, top first.
    pub fn around_pair(self, radius: isize) -> impl Iterator<Item = Tap> {
        (-radius..=1 + radius)
            .map(move |dy| Tap { rows: self, selector: RowSelector::AroundPair(dy) })
    }

    /// Returns the same rows, reinterpreted as `width` samples of each of `channels` interleaved
    /// channels. No data is moved.
    pub fn seen_as(self, width: usize, channels: usize) -> Self {
        self.with_shape(self.shape.plain(width, channels, self.shape.depth))
    }
}

impl Tap {
    /// Returns the first and the last source row that this kernel input supplies while the reading
    /// step, whose output has the shape `reader`, computes its rows `first` to `last`. All rows are
    /// counted from the top of a group of `group_rows` rows of the output frame.
    pub(super) fn span(
        &self,
        (first, last): (isize, isize),
        reader: &Shape,
        group_rows: usize,
        interlace_fields: usize,
    ) -> (isize, isize) {
        let subsampling = self.rows.shape.vertical_subsampling;
        let ratio = (subsampling / reader.vertical_subsampling) as isize;
        // If every group starts at the top of a source row, the same rows of each group share one.
        let is_aligned = interlace_fields == 1 && group_rows.is_multiple_of(subsampling);
        match self.selector {
            RowSelector::Covering if ratio == 1 => (first, last),
            RowSelector::Covering if ratio > 1 && is_aligned => {
                (first.div_euclid(ratio), last.div_euclid(ratio))
            }
            RowSelector::Covering => (first, last + interlace_fields as isize - 1),
            RowSelector::Neighbour(dy) => (first + dy, last + dy),
            RowSelector::AroundPair(dy) => (2 * first + dy, 2 * last + dy),
            RowSelector::OfPair { interlace_fields, .. } => {
                (2 * first, 2 * (last + interlace_fields as isize) - 1)
            }
        }
    }

    /// Returns the index of the source row that this kernel input supplies when the reading step
    /// computes its row `y`. `reader` gives the dimensions of that step's output.
    #[inline(never)]
    pub(super) fn row(&self, y: usize, reader: &Shape, interlace_fields: usize) -> usize {
        let Shape { height, vertical_subsampling, .. } = self.rows.shape;
        let mirrored = |row: usize| {
            if row < height { row } else { reflect(row as isize, height as isize - 1) }
        };
        match self.selector {
            RowSelector::Covering if vertical_subsampling == reader.vertical_subsampling => y,
            RowSelector::Covering if height == 1 => 0,
            RowSelector::Covering => {
                let row = y / interlace_fields * reader.vertical_subsampling / vertical_subsampling
                    * interlace_fields
                    + y % interlace_fields;
                if row < height { row } else { row - interlace_fields }
            }
            RowSelector::Neighbour(dy) => mirrored(y.wrapping_add_signed(dy)),
            RowSelector::AroundPair(dy) => mirrored((2 * y).wrapping_add_signed(dy)),
            RowSelector::OfPair { is_lower, interlace_fields } => {
                let upper = 2 * y - y % interlace_fields;
                if is_lower && upper + interlace_fields < height {
                    upper + interlace_fields
                } else {
                    upper
                }
            }
        }
    }
}

/// Maps a row index outside `0..=last` into that range by mirroring it about the first and last
/// row. Mirroring keeps the index's parity, and so the row's Bayer colours.
fn reflect(row: isize, last: isize) -> usize {
    let period = (2 * last).max(1);
    row.rem_euclid(period).min((-row).rem_euclid(period)) as usize
}
