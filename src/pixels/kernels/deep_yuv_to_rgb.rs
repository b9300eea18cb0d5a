//! Converts YUV of more than 8 bits, with horizontally subsampled chroma, to 8-bit RGB.

use super::iterate::{LoopStride, RowContext};
use super::kernel::Kernel;
use super::pixel_order::{PixelOrder, write_pixels};
use crate::pixels::encoding::Matrix;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Isa, inlined, map};

/// The kernel that converts a row of 16-bit luma, and a row of interleaved 16-bit Cb and Cr with
/// one pair for every two pixels, to 8-bit RGB.
///
/// It rounds exactly as [`FloatMatrix`](super::FloatMatrix) does, because it adds the same products
/// in the same order. It is faster because it skips the matrix's zeros, and multiplies chroma once
/// for two pixels.
pub struct DeepYuvToRgb {
    /// The matrix's [factors](Matrix::yuv_to_rgb_factors), scaled to give 8-bit results.
    factors: [f32; 5],
    offsets: [f32; 3],
    input_mask: u16,
    order: PixelOrder,
    alpha: u8,
}

impl DeepYuvToRgb {
    /// Creates the kernel for a matrix from 16-bit YUV to 8-bit RGB in the top byte of 16 bits.
    /// Input bits outside `input_mask` are ignored. `order` selects planar or packed output, and
    /// 32-bit pixels get the constant `alpha`.
    pub fn new(matrix: &Matrix, input_mask: u16, order: PixelOrder, alpha: u8) -> Self {
        // Dividing by a power of two changes no rounding, and saves a shift of each result.
        const CODE: f32 = 256.0;
        Self {
            factors: matrix.yuv_to_rgb_factors().map(|factor| factor as f32 / CODE),
            offsets: matrix.0.map(|colour| (colour.offset as f32 + CODE / 2.0) / CODE),
            input_mask,
            order,
            alpha,
        }
    }
}

impl Kernel for DeepYuvToRgb {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let [luma_factor, cr_in_red, cb_in_green, cr_in_green, cb_in_blue] = self.factors;
        let (offsets, alpha) = (self.offsets, simd.splat_u8(self.alpha));
        let mask = u32::from(self.input_mask);
        let even_and_odd = inlined!(|src: &[u8]| {
            let pairs: S::u32s = simd.load(src);
            let float = inlined!(|_, samples: S::u32s| samples.cast_signed().to_float::<S::f32s>());
            map([pairs & mask, pairs >> 16 & mask], float)
        });
        // Returns red, green and blue for the even pixels, and then for the odd pixels.
        let colours = inlined!(|luma: &[u8], chroma: &[u8]| {
            let [cb, cr] = even_and_odd(chroma);
            let pixel = inlined!(|_, luma: S::f32s| {
                let luma = luma * luma_factor;
                let sums = [
                    luma + (cr * cr_in_red + offsets[0]),
                    luma + cb * cb_in_green + (cr * cr_in_green + offsets[1]),
                    luma + cb * cb_in_blue + offsets[2],
                ];
                map(sums, inlined!(|_, sum| sum.to_int::<S::i32s>()))
            });
            map(even_and_odd(luma), pixel)
        });
        let channels = inlined!(|[luma, chroma]: [&[u8]; 2]| {
            let first = colours(luma, chroma);
            let second = colours(&luma[S::BYTES..], &chroma[S::BYTES..]);
            let bytes = inlined!(|colour: usize| {
                let column =
                    inlined!(|x: usize| first[x][colour].saturating_narrow(second[x][colour]));
                simd.merge_clamped::<0>(column(0), column(1))
            });
            [bytes(0), bytes(1), bytes(2), alpha]
        });
        let inputs = map([(); 2], |index, ()| (inputs[index], LoopStride::vectors::<S>(2)));
        write_pixels(simd, row, self.order, inputs, false, outputs, channels);
    }
}
