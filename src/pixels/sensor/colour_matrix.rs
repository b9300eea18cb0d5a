//! A sensor's colour matrix in integers, for 8-bit output.

use fearless_simd::prelude::*;

use super::curve::{LINEAR_BITS, SPARE_BITS};
use crate::pixels::isa::{Depth, Isa, WEIGHT_PLACES, inlined, map};
use crate::pixels::kernels::{Kernel, Row, map_vectors};

/// Three rows of words to three whose top [`LINEAR_BITS`] count.
pub struct ColourMatrix([[i16; 3]; 3]);

impl ColourMatrix {
    /// `None` if the weights of one sign in a row add up to 4 or more, which would overflow.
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
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        const HALF: i32 = 1 << (WEIGHT_PLACES - 1);
        let matrix = self.0;
        let mix = inlined!(|colours: [S::u8s; 3]| {
            let light =
                map(colours, inlined!(|_, words| (words.bitcast::<S::u16s>() >> 1).cast_signed()));
            let colour = inlined!(|_, weights: [i16; 3]| {
                simd.clamp_to_top::<SPARE_BITS>(simd.weighted_sum(light, weights, HALF)).to_bytes()
            });
            map(matrix, colour)
        });
        map_vectors(simd, (row, Depth::Words), inputs, outputs, mix);
    }
}
