//! A step's tap in the form in which a running program uses it. Finding a tap's row happens several
//! times for every row of the frame, so all that can be worked out beforehand is.

use super::ring::Ring;
use super::shape::Shape;
use super::tap::{RowSelector, Tap};

/// Where one input row of a kernel is found.
pub(super) struct Source {
    pub tap: Tap,
    /// The ring buffer of the step that is read, with its start moved to the output that is read.
    pub ring: Ring,
    /// The plane of the input frame that is read in place, if the tap reads one.
    pub plane_in_place: Option<usize>,
    /// Away from the picture's edges, the tap reads row `(y << doublings >> halvings) + offset` for
    /// row `y` of its step.
    doublings: u32,
    halvings: u32,
    offset: isize,
    /// The number of source rows for which that formula holds. It is 0 if interlacing makes the
    /// rows alternate between two fields.
    regular_rows: usize,
}

impl Source {
    /// Prepares `tap` for a step whose rows have the shape `reader`. `ring` belongs to the step that
    /// the tap reads.
    pub fn new(
        tap: Tap,
        reader: &Shape,
        interlace_fields: usize,
        ring: Ring,
        plane_in_place: Option<usize>,
    ) -> Self {
        let source = tap.rows.shape;
        let (doublings, halvings, offset) = match tap.selector {
            RowSelector::Covering => {
                (reader.vertical_subsampling.ilog2(), source.vertical_subsampling.ilog2(), 0)
            }
            RowSelector::Neighbour(dy) => (0, 0, dy),
            RowSelector::AroundPair(dy) => (1, 0, dy),
            RowSelector::OfPair { is_lower, .. } => (1, 0, is_lower.into()),
        };
        let is_regular = interlace_fields == 1 || doublings == halvings;
        Self {
            tap,
            ring: Ring { start: ring.start + tap.rows.output * ring.row_bytes, ..ring },
            plane_in_place,
            doublings,
            halvings,
            offset,
            regular_rows: if is_regular { source.height } else { 0 },
        }
    }

    /// Returns the same row as [`Tap::row`], faster.
    #[inline]
    pub fn row(&self, y: usize, reader: &Shape, interlace_fields: usize) -> usize {
        let row = (y << self.doublings >> self.halvings).wrapping_add_signed(self.offset);
        if row < self.regular_rows { row } else { self.tap.row(y, reader, interlace_fields) }
    }
}
