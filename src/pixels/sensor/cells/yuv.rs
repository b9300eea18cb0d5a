//! Turns the 8-bit colours of 2x2 cells, and the 8-bit luminances of their pixels, into 4:2:0 YUV.

use crate::pixels::encoding::Weights;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, fixed_point, inlined, map};
use crate::pixels::kernels::{Kernel, RowContext, map_vectors};

/// The number of fractional bits in the 16-bit sums from which luma and chroma are taken.
const FRACTION_BITS: u32 = 6;
/// How far 8-bit values are shifted left before they are multiplied. It is the most that leaves
/// room for the sign of a difference.
const INPUT_SHIFT: u32 = 7;

/// Returns the amount by which luma rises for one code of grey, with [`FRACTION_BITS`] fractional
/// bits.
fn detail_factor(luma: &Weights) -> i16 {
    fixed_point(luma.factors.iter().sum(), FRACTION_BITS)
}

/// The kernel that converts the colours of a row of 2x2 cells to YUV. Its first input has each
/// cell's red and green, and its second has each cell's blue and luminance.
///
/// Its first output is the two interleaved chroma channels. Its second is a signed 16-bit value for
/// each cell: the cell's luma less its scaled luminance, which [`LumaWithDetail`] reads.
pub struct CellYuv {
    /// For luma and the two chroma channels, the weights of R - G and of B - G.
    weights: [[i16; 2]; 3],
    offsets: [i16; 3],
    green_weight: i16,
    detail_factor: i16,
}

impl CellYuv {
    /// Creates the kernel from the weights of luma and of the two chroma channels, in the order in
    /// which they are output.
    pub fn new(channels @ [luma, ..]: [&Weights; 3]) -> Self {
        let fixed = |weight: f64| fixed_point(weight, 15 + FRACTION_BITS - INPUT_SHIFT);
        Self {
            weights: channels
                .map(|Weights { factors: [red, _, blue], .. }| [*red, *blue].map(fixed)),
            offsets: channels.map(|channel| fixed_point(channel.offset + 0.5, FRACTION_BITS)),
            green_weight: fixed(luma.factors.iter().sum()),
            detail_factor: detail_factor(luma),
        }
    }
}

impl Kernel for CellYuv {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Self { weights, offsets, green_weight, detail_factor } = *self;
        let convert = inlined!(|pairs: [S::u8s; 2]| {
            let [[red, green], [blue, luminance]] = map(
                pairs,
                inlined!(|_, bytes| {
                    map(simd.even_and_odd(bytes), inlined!(|_, codes| codes.cast_signed()))
                }),
            );
            let differences = [(red - green) << INPUT_SHIFT, (blue - green) << INPUT_SHIFT];
            let [tint, first, second] = map(
                weights,
                inlined!(|channel, [red, blue]| {
                    simd.mul_fraction(differences[0], red)
                        + simd.mul_fraction(differences[1], blue)
                        + offsets[channel]
                }),
            );
            let luma = tint + simd.mul_fraction(green << INPUT_SHIFT, green_weight);
            [
                simd.merge_clamped::<FRACTION_BITS>(first, second),
                (luma - luminance * detail_factor).to_bytes(),
            ]
        });
        map_vectors(simd, row, Depth::U16, inputs, outputs, convert);
    }
}

/// The kernel that computes a row of 8-bit luma. Its inputs are the second output of [`CellYuv`],
/// and the 8-bit luminances of the cells' upper pixels and of their lower pixels.
pub struct LumaWithDetail {
    detail_factor: i16,
}

impl LumaWithDetail {
    pub fn new(luma: &Weights) -> Self {
        Self { detail_factor: detail_factor(luma) }
    }
}

impl Kernel for LumaWithDetail {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let detail_factor = self.detail_factor;
        let luma = inlined!(|[cells, luminances]: [S::u8s; 2]| {
            let pixel = inlined!(|_, luminance: S::u16s| {
                (luminance.cast_signed() * detail_factor).saturating_add(cells.bitcast::<S::i16s>())
            });
            let [even, odd] = map(simd.even_and_odd(luminances), pixel);
            [simd.merge_clamped::<FRACTION_BITS>(even, odd)]
        });
        map_vectors(simd, row, Depth::U8, &[inputs[0], inputs[1 + row.y % 2]], outputs, luma);
    }
}
