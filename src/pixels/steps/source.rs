//! Locates a kernel's input rows while a program runs. That happens several times for every row of
//! the frame, so each [`Tap`] is reduced beforehand to two shifts, an offset and a ring buffer.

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
            ring: ring.of_output(tap.rows.output),
            plane_in_place,
            doublings,
            halvings,
            offset,
            regular_rows: if is_regular { source.height } else { 0 },
        }
    }

    /// Returns the same row as [`Tap::row`], which it calls only for the irregular rows: those at the
    /// picture's edges, and those of interlaced chroma.
    #[inline]
    pub fn row(&self, y: usize, reader: &Shape, interlace_fields: usize) -> usize {
        let row = (y << self.doublings >> self.halvings).wrapping_add_signed(self.offset);
        if row < self.regular_rows { row } else { self.tap.row(y, reader, interlace_fields) }
    }
}
