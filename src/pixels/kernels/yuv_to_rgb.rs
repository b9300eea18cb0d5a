//! Converts 8-bit YUV to 8-bit RGB.

use super::iterate::{LoopStride, RowContext, vector_inputs};
use super::kernel::{Kernel, KernelProperties};
use super::pixel_order::{PixelOrder, map_pixels, with_channels, write_channels};
use crate::pixels::encoding::Matrix;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Isa, inlined, map, specialised, swapped_if};

/// The number of fractional bits in the 16-bit sums from which red, green and blue are taken.
const FRACTION_BITS: u32 = 6;

/// How the input rows of [`YuvToRgb`] hold the three channels.
#[derive(Clone, Copy)]
pub enum YuvInput {
    /// Three rows of equal width: Y, Cb and Cr.
    Planar,
    /// A row of Y, and rows of Cb and of Cr with one sample for every two pixels, as in I420.
    Subsampled,
    /// A row of Y, and a row of interleaved Cb and Cr with one pair for every two pixels, as in NV12.
    SemiPlanar,
    /// One row of packed 4:2:2: UYVY if `is_chroma_first`, and otherwise YUYV.
    Packed { is_chroma_first: bool },
}

/// The kernel that converts 8-bit YUV to 8-bit RGB in 16-bit fixed-point arithmetic.
pub struct YuvToRgb {
    input: YuvInput,
    /// The magnitudes of the matrix's [factors](Matrix::yuv_to_rgb_factors), in fixed point.
    factors: [u16; 5],
    offsets: [i16; 3],
    order: PixelOrder,
    alpha: u8,
}

impl YuvToRgb {
    /// Creates the kernel for a YUV-to-RGB matrix. `order` selects planar or packed output, and
    /// 32-bit pixels get the constant `alpha`.
    pub fn new(matrix: &Matrix, input: YuvInput, order: PixelOrder, alpha: u8) -> Self {
        let scale = f64::from(1 << FRACTION_BITS);
        Self {
            input,
            factors: matrix
                .yuv_to_rgb_factors()
                .map(|factor| (factor.abs() * scale * 256.0).round() as u16),
            offsets: matrix.0.map(|colour| ((colour.offset + 0.5) * scale).round() as i16),
            order,
            alpha,
        }
    }
}

impl Kernel for YuvToRgb {
    fn properties(&self) -> KernelProperties {
        KernelProperties::PIXELWISE
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        // The loops for 32-bit pixels are so short that testing the order inside them would slow
        // them down measurably, so each order has a copy. The two 24-bit orders share theirs.
        let is_bgra = self.order == PixelOrder::Bgra;
        with_channels!(S, self.order, |CHANNELS| specialised!(is_bgra if CHANNELS == 4, {
            let order = match (CHANNELS, is_bgra) {
                (4, true) => PixelOrder::Bgra,
                (4, false) => PixelOrder::Rgba,
                _ => self.order,
            };
            self.convert::<S, CHANNELS>(simd, inputs, outputs, row, order)
        }));
    }
}

impl YuvToRgb {
    #[inline(always)]
    fn convert<S: Isa, const CHANNELS: usize>(
        &self,
        simd: S,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        row: &RowContext,
        order: PixelOrder,
    ) {
        let (factors, offsets, alpha) = (self.factors, self.offsets, simd.splat_u8(self.alpha));
        let columns = inlined!(|bytes: S::u8s| simd.byte_operands(bytes));
        // Only the coefficient of Cb in blue can reach 2, which is 32768 in fixed point.
        let times = inlined!(|values: S::u16s, factor: usize| {
            simd.mul_byte(values, factors[factor], factor == 4).cast_signed()
        });
        // Computes what chroma adds to red, green and blue. A product may wrap around, but its sum
        // with the offset fits in 16 bits.
        let chroma_terms = inlined!(|cb: S::u16s, cr: S::u16s| [
            times(cr, 1) + offsets[0],
            S::i16s::splat(simd, offsets[1]) - times(cb, 2) - times(cr, 3),
            times(cb, 4) + offsets[2],
        ]);
        let pixels = inlined!(|luma: S::u8s, even: [S::i16s; 3], odd: [S::i16s; 3]| {
            let luma = map(columns(luma), inlined!(|_, luma| times(luma, 0)));
            let colour = inlined!(|index: usize| simd.merge_clamped::<FRACTION_BITS>(
                luma[0].saturating_add(even[index]),
                luma[1].saturating_add(odd[index]),
            ));
            [colour(0), colour(1), colour(2), alpha]
        });

        let pairs = inlined!(|luma: S::u8s, chroma: S::u8s| {
            let [cb, cr] = columns(chroma);
            let shared = chroma_terms(cb, cr);
            pixels(luma, shared, shared)
        });

        match self.input {
            YuvInput::Packed { is_chroma_first } => specialised!(is_chroma_first, {
                let body = inlined!(|[first, second]: [S::u8s; 2]| {
                    let [luma, chroma] = swapped_if(is_chroma_first, first, second);
                    pairs(luma, chroma)
                });
                map_pixels::<S, 2, CHANNELS>(simd, row, order, inputs[0], false, outputs, body);
            }),
            YuvInput::SemiPlanar => {
                let body = inlined!(|[luma, chroma]: [&[u8]; 2]| pairs(
                    simd.load(luma),
                    simd.load(chroma)
                ));
                let inputs = vector_inputs::<S, 2>(inputs);
                write_channels::<S, _, CHANNELS>(simd, row, order, inputs, false, outputs, body);
            }
            YuvInput::Subsampled => {
                let body = inlined!(|[luma, cb, cr]: [&[u8]; 3]| {
                    let shared =
                        chroma_terms(simd.load_byte_operand(cb), simd.load_byte_operand(cr));
                    pixels(simd.load(luma), shared, shared)
                });
                let half = LoopStride { advance: S::BYTES / 2, window: S::BYTES };
                let inputs = [
                    (inputs[0], LoopStride::vectors::<S>(1)),
                    (inputs[1], half),
                    (inputs[2], half),
                ];
                write_channels::<S, _, CHANNELS>(simd, row, order, inputs, false, outputs, body);
            }
            YuvInput::Planar => {
                let body = inlined!(|[luma, cb, cr]: [&[u8]; 3]| {
                    let (cb, cr) = (columns(simd.load(cb)), columns(simd.load(cr)));
                    pixels(simd.load(luma), chroma_terms(cb[0], cr[0]), chroma_terms(cb[1], cr[1]))
                });
                let inputs = vector_inputs::<S, 3>(inputs);
                write_channels::<S, _, CHANNELS>(simd, row, order, inputs, false, outputs, body);
            }
        }
    }
}
