//! The demosaic of Malvar, He and Cutler, "High-quality linear interpolation for demosaicing of
//! Bayer-patterned color images", 2004.

use fearless_simd::prelude::*;

use super::window::{Deep, Fixed, Output, Precision, SAMPLE_BYTES, Shallow, at, planes};
use crate::pixels::isa::{Isa, inlined, specialised};
use crate::pixels::kernels::{Kernel, Row};

/// Reads five split rows.
pub struct Malvar(pub Output);

#[inline(always)]
fn colours<S: Isa, V: SimdInt<S>>(at: impl Fn(isize, isize) -> V, is_green: bool) -> [Fixed<V>; 3] {
    let centre = at(0, 0);
    let (across, upright) = (at(-1, 0) + at(1, 0), at(0, -1) + at(0, 1));
    let corners = at(-1, -1) + at(-1, 1) + (at(1, -1) + at(1, 1));
    let (far_across, far_upright) = (at(-2, 0) + at(2, 0), at(0, -2) + at(0, 2));
    if is_green {
        let shared = (centre << 2) + centre - corners;
        let own = ((shared + (across << 2) - far_across) << 1) + far_upright;
        let other = ((shared + (upright << 2) - far_upright) << 1) + far_across;
        [Fixed(own, 4), Fixed(centre, 0), Fixed(other, 4)]
    } else {
        let detail = (centre << 2) - (far_across + far_upright);
        let green = ((across + upright) << 1) + detail;
        let other = (corners << 2) + (detail << 1) + detail;
        [Fixed(centre, 0), Fixed(green, 3), Fixed(other, 4)]
    }
}

impl Malvar {
    #[inline(always)]
    fn run_in<S: Isa, P: Precision>(
        &self,
        simd: S,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        row: &Row,
    ) {
        let inputs = planes::<S, 10>(inputs, (row.width, S::BYTES / P::BYTES), |_| SAMPLE_BYTES);
        let is_green_first = self.0.order.is_green_at(0, row.y);
        specialised!(is_green_first, {
            let colours = inlined!(|planes: &[&[u8]; 10], x: isize| {
                let sample = inlined!(|right: isize, down: isize| {
                    P::samples(simd, at(planes, 2 + down, x + right, SAMPLE_BYTES))
                });
                colours(sample, is_green_first == (x == 0))
            });
            self.0.write::<S, P, 10>(simd, (inputs, outputs, row), colours);
        });
    }
}

impl Kernel for Malvar {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        match self.0.is_deep() {
            true => self.run_in::<S, Deep>(simd, inputs, outputs, row),
            false => self.run_in::<S, Shallow>(simd, inputs, outputs, row),
        }
    }
}
