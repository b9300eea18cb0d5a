//! The demosaic of Malvar, He and Cutler, "High-quality linear interpolation for demosaicing of
//! Bayer-patterned color images", 2004.

use super::window::{
    DemosaicOutput, Fixed, I16Lanes, I32Lanes, Precision, SAMPLE_BYTES, at, planes,
};
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Isa, inlined, specialised};
use crate::pixels::kernels::{Kernel, RowContext};

/// The kernel for the Malvar-He-Cutler demosaic, which corrects bilinear interpolation with the
/// gradient of the pixel's own colour. Its inputs are five consecutive Bayer rows, each split into
/// its even and odd columns.
pub struct Malvar(pub DemosaicOutput);

/// Applies the demosaic's 5x5 filters to the pixels in either the even or the odd columns of a row.
/// `sample(dx, dy)` loads their neighbours at that offset. Returns the non-green colour that this
/// row has samples of, then green, then the colour that only the adjacent rows have.
#[inline(always)]
fn colours<S: Isa, V: SimdInt<S>>(
    sample: impl Fn(isize, isize) -> V,
    is_green: bool,
) -> [Fixed<V>; 3] {
    let centre = sample(0, 0);
    let (horizontal, vertical) = (sample(-1, 0) + sample(1, 0), sample(0, -1) + sample(0, 1));
    let corners = sample(-1, -1) + sample(-1, 1) + (sample(1, -1) + sample(1, 1));
    let (far_horizontal, far_vertical) =
        (sample(-2, 0) + sample(2, 0), sample(0, -2) + sample(0, 2));
    if is_green {
        let shared = (centre << 2) + centre - corners;
        let own = ((shared + (horizontal << 2) - far_horizontal) << 1) + far_vertical;
        let other = ((shared + (vertical << 2) - far_vertical) << 1) + far_horizontal;
        [Fixed(own, 4), Fixed(centre, 0), Fixed(other, 4)]
    } else {
        let detail = (centre << 2) - (far_horizontal + far_vertical);
        let green = ((horizontal + vertical) << 1) + detail;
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
        row: &RowContext,
    ) {
        let inputs = planes::<S, 10>(inputs, row.width, S::BYTES / P::BYTES, |_| SAMPLE_BYTES);
        let is_green_first = self.0.order.is_green_at(0, row.y);
        specialised!(is_green_first, {
            let colours = inlined!(|planes: &[&[u8]; 10], x: isize| {
                let sample = inlined!(|dx: isize, dy: isize| {
                    P::samples(simd, at(planes, 2 + dy, x + dx, SAMPLE_BYTES))
                });
                colours(sample, is_green_first == (x == 0))
            });
            self.0.write::<S, P, 10>(simd, inputs, outputs, row, colours);
        });
    }
}

impl Kernel for Malvar {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        match self.0.is_deep() {
            true => self.run_in::<S, I32Lanes>(simd, inputs, outputs, row),
            false => self.run_in::<S, I16Lanes>(simd, inputs, outputs, row),
        }
    }
}
