//! The demosaic that only takes means, and so needs no lanes wider than the samples.

use fearless_simd::prelude::*;

use super::window::{Output, SAMPLE_BYTES, at, planes};
use crate::pixels::isa::{Depth, Isa, inlined, specialised};
use crate::pixels::kernels::{Kernel, Pace, Row, for_each, write_pixels};

/// Each missing colour is the mean of the nearest samples that have it. Reads three split rows.
pub struct Bilinear(pub Output);

/// For the pixels of even or odd columns: this row's colour, green, and the other rows' colour.
#[inline(always)]
fn colours<S: Isa>(
    simd: S,
    planes: &[&[u8]; 6],
    (x, is_green): (isize, bool),
    is_deep: bool,
) -> [S::u16s; 3] {
    let sample = inlined!(|right: isize, down: isize| -> S::u16s {
        simd.load(at(planes, 1 + down, x + right, SAMPLE_BYTES))
    });
    let mean_of_four = inlined!(|[a, b, c, d]: [S::u16s; 4]| {
        let (first, second) = (simd.average(a, b), simd.average(c, d));
        let mean = simd.average(first, second);
        // Shallow samples have zeros below them. Deep ones may have been rounded up twice.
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
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let Output { order, target } = self.0;
        let inputs = planes::<S, 6>(inputs, (row.width, S::u16s::LEN), |_| SAMPLE_BYTES);
        let (is_green_first, is_blue_row) =
            (order.is_green_at(0, row.y), self.0.is_blue_row(row.y));
        specialised!(is_green_first, {
            let columns = inlined!(|planes: [&[u8]; 6], is_deep: bool| (
                colours(simd, &planes, (0, is_green_first), is_deep),
                colours(simd, &planes, (1, !is_green_first), is_deep),
            ));
            if self.0.is_deep() {
                let [red, green, blue] = outputs else { unreachable!("there are three colours") };
                let (own, other) = if is_blue_row { (blue, red) } else { (red, blue) };
                let pace = Pace::vectors::<S>(2);
                let store = inlined!(|planes: [&[u8]; 6], targets: [&mut [u8]; 3]| {
                    let (even, odd) = columns(planes, true);
                    for index in 0..3 {
                        let both = [even[index].to_bytes(), odd[index].to_bytes()];
                        simd.store_together(both, Depth::Words, targets[index]);
                    }
                });
                let outputs = [(&mut **own, pace), (&mut **green, pace), (&mut **other, pace)];
                return for_each(simd, (row, row.width.div_ceil(S::BYTES)), inputs, outputs, store);
            }
            let alpha = simd.byte(target.alpha);
            let channels = inlined!(|planes: [&[u8]; 6]| {
                let (even, odd) = columns(planes, false);
                let merged =
                    inlined!(|index: usize| simd.merge_high_bytes(even[index], odd[index]));
                [merged(0), merged(1), merged(2), alpha]
            });
            write_pixels::<S, 6, 3>(
                simd,
                (row, target.order),
                (inputs, is_blue_row),
                outputs,
                channels,
            );
        });
    }
}
