//! Corrects lens shading, by multiplying each sample by a gain that depends on its position.
//!
//! The gains are bilinear between the cells of a coarse grid. The horizontal interpolation is done
//! once for each row of the grid, and the vertical interpolation is done as each row of the frame
//! is processed. The table therefore needs 64 rows of gains at most, whatever the height of the
//! frame.

use std::sync::Arc;

use super::levels::{Levels, Segment, for_each_segment};
use crate::format::{Family, Size};
use crate::isp::lens_shading::{Between, ShadingGrid};
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined, map};
use crate::pixels::kernels::{
    EvenOddRow, Kernel, OVERRUN_BYTES, RowContext, RowFormat, map_vectors,
};

/// Lens shading gains are signed 16-bit numbers with this many fractional bits, which limits them to
/// just under 16.
const GAIN_FRACTION_BITS: u32 = 11;

/// Lens shading gains that have been interpolated to the width of a frame.
pub struct ShadingTable {
    grid: ShadingGrid,
    height: usize,
    format: RowFormat,
    row_bytes: usize,
    /// For each row of the lens shading grid, the gains for an even and then for an odd row of the
    /// frame. They are laid out like the samples that they multiply.
    gains: Vec<u8>,
}

impl ShadingTable {
    /// Interpolates the lens shading gains in `grid` to the width of grey or Bayer frames of
    /// `size`. `is_even_odd` says whether the rows to be corrected are split into their even and
    /// odd columns for a demosaic.
    pub fn new(grid: ShadingGrid, family: Family, size: Size, is_even_odd: bool) -> Self {
        let even_odd = is_even_odd.then(|| EvenOddRow::of_samples(size.width));
        let row_bytes = even_odd.map_or(2 * size.width, EvenOddRow::bytes);
        let locate = |x: usize| grid.locate(0, (x as f64 + 0.5) / size.width as f64);
        let columns: Vec<Between> = (0..size.width).map(locate).collect();

        let mut gains = vec![0; 2 * grid.rows() * row_bytes + OVERRUN_BYTES];
        for (index, row) in gains.chunks_mut(row_bytes).take(2 * grid.rows()).enumerate() {
            for parity in 0..2 {
                let colour = match family {
                    Family::Bayer(order) => order.colour_at(parity, index),
                    _ => 1,
                };
                let (start, step) =
                    even_odd.map_or((2 * parity, 4), |layout| (layout.offset(parity as isize), 2));
                for (bytes, &column) in
                    row[start..].chunks_mut(step).zip(columns.iter().skip(parity).step_by(2))
                {
                    let gain = grid.gain_in_row(colour, index / 2, column)
                        * f64::from(1 << GAIN_FRACTION_BITS);
                    bytes[..2].copy_from_slice(&((gain + 0.5) as i16).to_le_bytes());
                }
            }
        }
        let format = if is_even_odd { RowFormat::EvenOdd } else { RowFormat::Plain(Depth::U16) };
        Self { grid, height: size.height, format, row_bytes, gains }
    }
}

/// The kernel that applies the levels and white balance gains to top-aligned 16-bit samples, and
/// multiplies them by their lens shading gains. Results beyond full scale are clipped.
pub struct Shade {
    pub levels: Levels,
    pub table: Arc<ShadingTable>,
}

impl Kernel for Shade {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let table = &*self.table;
        let between = table.grid.locate(1, (row.y as f64 + 0.5) / table.height as f64);
        let [upper, lower] =
            map(between.cells, |_, cell| &table.gains[(2 * cell + row.y % 2) * table.row_bytes..]);
        let lower_weight = (between.weight * 32768.0) as i16;

        let work = inlined!(|segment: &Segment, dst: &mut [u8]| {
            let linear = self.levels.scaler(simd, segment);
            let shade = inlined!(|[samples, upper, lower]: [S::u8s; 3]| {
                // The gain stays between its two neighbours in the grid, and so never falls below
                // 1. If it did, clipped white would no longer be white.
                let (upper, lower): (S::i16s, S::i16s) = (upper.bitcast(), lower.bitcast());
                let gain = upper + simd.mul_fraction(lower - upper, lower_weight);
                [simd
                    .mul_saturating::<GAIN_FRACTION_BITS>(linear(samples), gain.cast_unsigned())
                    .to_bytes()]
            });
            let sources = map([inputs[0], upper, lower], |_, src| &src[segment.start..]);
            map_vectors(simd, &segment.row, Depth::U16, &sources, &mut [dst], shade);
        });
        for_each_segment(table.format, row, outputs[0], work);
    }
}
