//! 8-bit YUV to 8-bit RGB.

use fearless_simd::prelude::*;

use super::iterate::vector_inputs;
use super::{Kernel, PixelOrder, Row, write_pixels};
use crate::pixels::encoding::Matrix;
use crate::pixels::isa::{Isa, inlined, map};

/// The binary places of the sums.
const PLACES: u32 = 6;

/// Reads luma and a row that has Cb and Cr in turn for every two pixels, or three full rows.
pub struct YuvToRgb {
    /// The sizes of the factors of luma, of Cr in red, of Cb and Cr in green, and of Cb in blue.
    factors: [u16; 5],
    offsets: [i16; 3],
    order: PixelOrder,
    alpha: u8,
}

impl YuvToRgb {
    pub fn new(Matrix([red, green, blue]): &Matrix, order: PixelOrder, alpha: u8) -> Self {
        let factors =
            [red.factors[0], red.factors[2], green.factors[1], green.factors[2], blue.factors[1]];
        let scale = f64::from(1 << PLACES);
        Self {
            factors: factors.map(|factor| (factor.abs() * scale * 256.0).round() as u16),
            offsets: [red, green, blue]
                .map(|colour| ((colour.offset + 0.5) * scale).round() as i16),
            order,
            alpha,
        }
    }
}

impl Kernel for YuvToRgb {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let factors = map(self.factors, inlined!(|_, factor| simd.word(factor)));
        let (offsets, alpha) = (self.offsets, simd.byte(self.alpha));
        // The even and the odd bytes, each at the top of a lane.
        let load = inlined!(|src: &[u8]| {
            let pairs: S::u16s = simd.load(src);
            [pairs << 8, pairs & 0xFF00]
        });
        let times = inlined!(|values: S::u16s, factor: usize| {
            simd.mul_high(values, factors[factor]).cast_signed()
        });
        // What chroma adds to each colour. A product may wrap, but its sum with the offset fits.
        let tints = inlined!(|cb: S::u16s, cr: S::u16s| [
            times(cr, 1) + offsets[0],
            S::i16s::splat(simd, offsets[1]) - times(cb, 2) - times(cr, 3),
            times(cb, 4) + offsets[2],
        ]);
        let pixels = inlined!(|luma: &[u8], even: [S::i16s; 3], odd: [S::i16s; 3]| {
            let luma = map(load(luma), inlined!(|_, luma| times(luma, 0)));
            let colour = inlined!(|index: usize| simd.merge_clamped(
                luma[0].saturating_add(even[index]) >> PLACES,
                luma[1].saturating_add(odd[index]) >> PLACES,
            ));
            [colour(0), colour(1), colour(2), alpha]
        });

        let target = (row, self.order);
        if inputs.len() == 2 {
            let body = inlined!(|[luma, chroma]: [&[u8]; 2]| {
                let [cb, cr] = load(chroma);
                let shared = tints(cb, cr);
                pixels(luma, shared, shared)
            });
            write_pixels::<S, 2, 3>(
                simd,
                target,
                (vector_inputs::<S, 2>(inputs), false),
                outputs,
                body,
            );
        } else {
            let body = inlined!(|[luma, cb, cr]: [&[u8]; 3]| {
                let (cb, cr) = (load(cb), load(cr));
                pixels(luma, tints(cb[0], cr[0]), tints(cb[1], cr[1]))
            });
            write_pixels::<S, 3, 3>(
                simd,
                target,
                (vector_inputs::<S, 3>(inputs), false),
                outputs,
                body,
            );
        }
    }
}
