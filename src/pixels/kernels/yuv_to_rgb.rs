//! 8-bit YUV to 8-bit RGB.

use fearless_simd::prelude::*;

use super::iterate::vector_inputs;
use super::{Kernel, PixelOrder, Properties, Row, map_pixels, write_pixels};
use crate::pixels::encoding::Matrix;
use crate::pixels::isa::{Isa, inlined, map, specialised};

/// The binary places of the sums.
const PLACES: u32 = 6;

/// Reads three full rows; or luma, and a row that has Cb and Cr in turn for every two pixels; or one
/// row in which those two take turns.
pub struct YuvToRgb {
    /// Where there is one row.
    pub is_chroma_first: bool,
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
            is_chroma_first: false,
            factors: factors.map(|factor| (factor.abs() * scale * 256.0).round() as u16),
            offsets: [red, green, blue]
                .map(|colour| ((colour.offset + 0.5) * scale).round() as i16),
            order,
            alpha,
        }
    }
}

impl Kernel for YuvToRgb {
    fn properties(&self) -> Properties {
        Properties::PIXELWISE
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        // The loops are short enough to feel a test of the order, so each order has its own.
        match self.order {
            PixelOrder::Apart => self.convert(simd, inputs, outputs, (row, PixelOrder::Apart)),
            PixelOrder::Rgba => self.convert(simd, inputs, outputs, (row, PixelOrder::Rgba)),
            PixelOrder::Bgra => self.convert(simd, inputs, outputs, (row, PixelOrder::Bgra)),
        }
    }
}

impl YuvToRgb {
    #[inline(always)]
    fn convert<S: Isa>(
        &self,
        simd: S,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        target: (&Row, PixelOrder),
    ) {
        let factors = map(self.factors, inlined!(|_, factor| simd.word(factor)));
        let (offsets, alpha) = (self.offsets, simd.byte(self.alpha));
        // The even and the odd bytes, each at the top of a lane.
        let columns = inlined!(|bytes: S::u8s| {
            let pairs: S::u16s = bytes.bitcast();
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
        let pixels = inlined!(|luma: S::u8s, even: [S::i16s; 3], odd: [S::i16s; 3]| {
            let luma = map(columns(luma), inlined!(|_, luma| times(luma, 0)));
            let colour = inlined!(|index: usize| simd.merge_clamped::<PLACES>(
                luma[0].saturating_add(even[index]),
                luma[1].saturating_add(odd[index]),
            ));
            [colour(0), colour(1), colour(2), alpha]
        });

        let pairs = inlined!(|luma: S::u8s, chroma: S::u8s| {
            let [cb, cr] = columns(chroma);
            let shared = tints(cb, cr);
            pixels(luma, shared, shared)
        });

        let is_chroma_first = self.is_chroma_first;
        match inputs.len() {
            1 => specialised!(is_chroma_first, {
                let body = inlined!(|[first, second]: [S::u8s; 2]| {
                    let [luma, chroma] = simd.swapped_if(is_chroma_first, first, second);
                    pairs(luma, chroma)
                });
                map_pixels::<S, 2, 3>(simd, target, (inputs[0], false), outputs, body);
            }),
            2 => {
                let body = inlined!(|[luma, chroma]: [&[u8]; 2]| pairs(
                    simd.load(luma),
                    simd.load(chroma)
                ));
                let inputs = vector_inputs::<S, 2>(inputs);
                write_pixels::<S, 2, 3>(simd, target, (inputs, false), outputs, body);
            }
            _ => {
                let body = inlined!(|[luma, cb, cr]: [&[u8]; 3]| {
                    let (cb, cr) = (columns(simd.load(cb)), columns(simd.load(cr)));
                    pixels(simd.load(luma), tints(cb[0], cr[0]), tints(cb[1], cr[1]))
                });
                let inputs = vector_inputs::<S, 3>(inputs);
                write_pixels::<S, 3, 3>(simd, target, (inputs, false), outputs, body);
            }
        }
    }
}
