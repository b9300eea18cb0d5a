//! Interpolates green at the red and blue pixels of a Bayer row.

use crate::format::Order;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Isa, inlined, specialised};
use crate::pixels::kernels::{EvenOddRow, Kernel, LoopStride, RowContext, for_each};
use crate::pixels::sensor::window::{SAMPLE_BYTES, at, planes};

/// The kernel that applies the green filter of the Malvar demosaic to 16-bit samples. Its inputs
/// are five consecutive Bayer rows, each split into its even and odd columns.
///
/// Its output is split in the same way. Where the input row has red or blue, the output has half of
/// that sample's difference from green, plus 32768. Where the input row has green, the output has
/// the interpolated green of the cell's other pixel in that row.
pub struct GreenAndDifference(pub Order);

impl Kernel for GreenAndDifference {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let layout = EvenOddRow::of_samples(row.width);
        let inputs = planes::<S, 10>(inputs, row.width, S::u16s::LEN, |_| SAMPLE_BYTES);
        let [even, odd] = layout.planes_mut(outputs[0]);
        let one = LoopStride::vectors::<S>(1);
        let is_green_first = self.0.is_green_at(0, row.y);
        specialised!(is_green_first, {
            let x = usize::from(is_green_first);
            let body = inlined!(|planes: [&[u8]; 10], targets: [&mut [u8]; 2]| {
                let sample = inlined!(|dx: isize, dy: isize| -> S::u16s {
                    simd.load(at(&planes, 2 + dy, x as isize + dx, SAMPLE_BYTES))
                });
                let mean_around = inlined!(|distance: isize| simd.average(
                    simd.average(sample(-distance, 0), sample(distance, 0)),
                    simd.average(sample(0, -distance), sample(0, distance)),
                ));
                // The filter is `near + (centre - far) / 2`. Writing it with means and saturating
                // arithmetic keeps every value within 16 bits, and clamps the result.
                let (centre, near, far) = (sample(0, 0), mean_around(1), mean_around(2));
                let halfway = simd.average(centre, far);
                let green = near
                    .saturating_add(halfway.saturating_sub(far))
                    .saturating_sub(far.saturating_sub(halfway));
                simd.store(simd.average(centre, !green), targets[x]);
                simd.store(green, targets[1 - x]);
            });
            for_each(
                simd,
                row,
                row.width.div_ceil(S::BYTES),
                inputs,
                [(even, one), (odd, one)],
                body,
            );
        });
        layout.mirror(outputs[0]);
    }
}
