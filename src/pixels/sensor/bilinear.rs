//! The bilinear demosaic. It only averages samples, so it needs no lanes wider than the samples.

use super::window::{DemosaicOutput, SAMPLE_BYTES, at, planes};
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined, specialised};
use crate::pixels::kernels::{Kernel, LoopStride, RowContext, for_each, write_pixels};

/// The kernel that computes each missing colour as the mean of the nearest samples of that colour.
/// Its inputs are the Bayer rows above, at and below the output row, each split into its even and
/// odd columns.
pub struct Bilinear(pub DemosaicOutput);

/// Interpolates the pixels of the even (`x` = 0) or odd (`x` = 1) columns. Returns the non-green
/// colour that this row has samples of, then green, then the colour that only the adjacent rows
/// have.
#[inline(always)]
fn colours<S: Isa>(
    simd: S,
    planes: &[&[u8]; 6],
    x: isize,
    is_green: bool,
    is_deep: bool,
) -> [S::u16s; 3] {
    let sample = inlined!(|dx: isize, dy: isize| -> S::u16s {
        simd.load(at(planes, 1 + dy, x + dx, SAMPLE_BYTES))
    });
    let mean_of_four = inlined!(|[a, b, c, d]: [S::u16s; 4]| {
        let (first, second) = (simd.average(a, b), simd.average(c, d));
        let mean = simd.average(first, second);
        // Averaging twice can round up twice, which this corrects for 16-bit samples. Samples for
        // 8-bit output have zeros in their low bits, so their means are exact.
        if is_deep { mean - (((a ^ b) | (c ^ d)) & (first ^ second) & 1) } else { mean }
    });
    let [left, right, above, below] = [sample(-1, 0), sample(1, 0), sample(0, -1), sample(0, 1)];
    if is_green {
        return [simd.average(left, right), sample(0, 0), simd.average(above, below)];
    }
    let corners = [sample(-1, -1), sample(-1, 1), sample(1, -1), sample(1, 1)];
    [sample(0, 0), mean_of_four([left, right, above, below]), mean_of_four(corners)]
}

impl Kernel for Bilinear {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let DemosaicOutput { order, pixel_order, alpha, .. } = self.0;
        let inputs = planes::<S, 6>(inputs, row.width, S::u16s::LEN, |_| SAMPLE_BYTES);
        let (is_green_first, is_blue_row) =
            (order.is_green_at(0, row.y), self.0.is_blue_row(row.y));
        specialised!(is_green_first, {
            let columns = inlined!(|planes: [&[u8]; 6], is_deep: bool| (
                colours(simd, &planes, 0, is_green_first, is_deep),
                colours(simd, &planes, 1, !is_green_first, is_deep),
            ));
            if self.0.is_deep() {
                let [red, green, blue] = outputs else { unreachable!("there are three colours") };
                let (own, other) = if is_blue_row { (blue, red) } else { (red, blue) };
                let loop_stride = LoopStride::vectors::<S>(2);
                let store = inlined!(|planes: [&[u8]; 6], targets: [&mut [u8]; 3]| {
                    let (even, odd) = columns(planes, true);
                    for index in 0..3 {
                        let both = [even[index].to_bytes(), odd[index].to_bytes()];
                        simd.store_interleaved(both, Depth::U16, targets[index]);
                    }
                });
                let outputs = [
                    (&mut **own, loop_stride),
                    (&mut **green, loop_stride),
                    (&mut **other, loop_stride),
                ];
                return for_each(simd, row, row.width.div_ceil(S::BYTES), inputs, outputs, store);
            }
            let alpha = simd.splat_u8(alpha);
            let channels = inlined!(|planes: [&[u8]; 6]| {
                let (even, odd) = columns(planes, false);
                let merged =
                    inlined!(|index: usize| simd.merge_high_bytes(even[index], odd[index]));
                [merged(0), merged(1), merged(2), alpha]
            });
            write_pixels(simd, row, pixel_order, inputs, is_blue_row, outputs, channels);
        });
    }
}
