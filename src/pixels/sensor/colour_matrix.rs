//! Applies a sensor's colour correction matrix in fixed point, which is precise enough for 8-bit
//! output.

use super::curve::{LINEAR_BITS, SPARE_BITS};
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, WEIGHT_FRACTION_BITS, inlined, map};
use crate::pixels::kernels::{Kernel, RowContext, map_vectors};

/// The kernel that multiplies planar 16-bit linear RGB by a 3x3 matrix. Only the top
/// [`LINEAR_BITS`] bits of each result are significant.
pub struct ColourMatrix([[i16; 3]; 3]);

impl ColourMatrix {
    /// Converts `matrix` to fixed point. Returns `None` if the positive or the negative weights of
    /// any row add up to a magnitude of 4 or more, because the sum could then overflow.
    pub fn new(matrix: [[f64; 3]; 3]) -> Option<Self> {
        let fixed = matrix
            .map(|row| row.map(|weight| (weight * f64::from(1 << LINEAR_BITS)).round() as i32));
        let fits = |row: &[i32; 3]| {
            let sum = |sign: i32| row.iter().map(|weight| (sign * weight).max(0)).sum::<i32>();
            sum(1).max(sum(-1)) <= i32::from(i16::MAX)
        };
        fixed.iter().all(fits).then(|| Self(fixed.map(|row| row.map(|weight| weight as i16))))
    }
}

impl Kernel for ColourMatrix {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        const HALF: i32 = 1 << (WEIGHT_FRACTION_BITS - 1);
        let matrix = self.0;
        let mix = inlined!(|colours: [S::u8s; 3]| {
            let light =
                map(colours, inlined!(|_, u16s| (u16s.bitcast::<S::u16s>() >> 1).cast_signed()));
            let colour = inlined!(|_, weights: [i16; 3]| {
                simd.clamp_to_top::<SPARE_BITS>(simd.weighted_sum(light, weights, HALF)).to_bytes()
            });
            map(matrix, colour)
        });
        map_vectors(simd, row, Depth::U16, inputs, outputs, mix);
    }
}
