//! Corrects lens shading, by multiplying each sample by a gain that depends on its position.
//!
//! The gains are bilinear between the cells of a coarse grid. The horizontal interpolation is done
//! once for each row of the grid, and the vertical interpolation is done as each row of the frame
//! is processed. The table therefore needs 64 rows of gains at most, whatever the height of the
//! frame.

use std::sync::Arc;

use fearless_simd::prelude::*;

use crate::format::{Family, Size};
use crate::isp::lens_shading::{Between, ShadingGrid};
use crate::pixels::isa::{Depth, Isa, inlined, map};
use crate::pixels::kernels::{EvenOddRow, Kernel, OVERRUN_BYTES, RowContext, map_vectors};

/// Lens shading gains are 16-bit numbers with this many fractional bits, which limits them to just
/// under 16.
const GAIN_FRACTION_BITS: u32 = 12;
const UNITY_GAIN: u16 = 1 << GAIN_FRACTION_BITS;

/// Lens shading gains that have been interpolated to the width of a frame.
pub struct ShadingTable {
    grid: ShadingGrid,
    height: usize,
    /// The layout of a row of samples whose even and odd columns are stored apart for a demosaic,
    /// or `None` if the samples are in their natural order.
    even_odd: Option<EvenOddRow>,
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
            for (x, &column) in columns.iter().enumerate() {
                let colour = match family {
                    Family::Bayer(order) => order.colour_at(x, index),
                    _ => 1,
                };
                let gain = grid.gain_in_row(colour, index / 2, column) * f64::from(UNITY_GAIN);
                let offset = even_odd.map_or(2 * x, |layout| layout.offset(x as isize));
                row[offset..][..2].copy_from_slice(&((gain + 0.5) as u16).to_le_bytes());
            }
        }
        Self { grid, height: size.height, even_odd, row_bytes, gains }
    }
}

/// The row operation that multiplies linear 16-bit samples, whose black level has been removed, by
/// their lens shading gains. Results beyond full scale are clipped.
pub struct Shade(pub Arc<ShadingTable>);

impl Kernel for Shade {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let table = &*self.0;
        let between = table.grid.locate(1, (row.y as f64 + 0.5) / table.height as f64);
        let [upper, lower] =
            map(between.cells, |_, cell| &table.gains[(2 * cell + row.y % 2) * table.row_bytes..]);
        let lower_weight = (between.weight * 65535.0) as u16;
        let [upper_weight, lower_weight] =
            [simd.splat_u16(!lower_weight), simd.splat_u16(lower_weight)];

        let shade = inlined!(|vectors: [S::u8s; 3]| {
            let [samples, upper, lower]: [S::u16s; 3] =
                map(vectors, inlined!(|_, bytes| bytes.bitcast()));
            // Both products are truncated, which adding 1 makes up for on average. The gain must not
            // fall below 1, or clipped white would no longer be white.
            let gain = simd.mul_high(upper, upper_weight) + simd.mul_high(lower, lower_weight) + 1;
            let gain = gain.max(simd.splat_u16(UNITY_GAIN));
            let high = simd.mul_high(samples, gain);
            let product =
                (high << (16 - GAIN_FRACTION_BITS)) | ((samples * gain) >> GAIN_FRACTION_BITS);
            [high.simd_lt(UNITY_GAIN).select(product, simd.splat_u16(u16::MAX)).to_bytes()]
        });
        // The gains are laid out like the samples, so the whole row is one run of bytes.
        let bytes = RowContext { width: table.row_bytes, ..*row };
        map_vectors(simd, &bytes, Depth::U8, &[inputs[0], upper, lower], outputs, shade);
        if let Some(layout) = table.even_odd {
            layout.mirror(outputs[0]);
        }
    }
}
