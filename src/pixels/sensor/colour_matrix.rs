//! A sensor's colour matrix in integers, for 8-bit output.

use fearless_simd::prelude::*;

use super::curve::LINEAR_BITS;
use crate::pixels::isa::{Depth, Isa, WEIGHT_PLACES, inlined, map};
use crate::pixels::kernels::{Kernel, Row, map_vectors};

/// Three rows of words to three of [`LINEAR_BITS`].
pub struct ColourMatrix([[i16; 3]; 3]);

impl ColourMatrix {
    /// `None` if a weight or a sum would overflow, as that of no real sensor does.
    pub fn new(matrix: [[f64; 3]; 3]) -> Option<Self> {
        let fixed = matrix
            .map(|row| row.map(|weight| (weight * f64::from(1 << LINEAR_BITS)).round() as i32));
        let fits = |row: &[i32; 3]| {
            row.iter().all(|&weight| i16::try_from(weight).is_ok())
                && row.iter().map(|weight| weight.abs()).sum::<i32>() < i32::from(u16::MAX)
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
                simd.weighted_sum(light, weights, HALF).clamp(0, (1 << LINEAR_BITS) - 1).to_bytes()
            });
            map(matrix, colour)
        });
        map_vectors(simd, (row, Depth::Words), inputs, outputs, mix);
    }
}
