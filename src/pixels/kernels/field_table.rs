//! What [`UnpackFields`] makes of 16-bit words, looked up. It is for CPUs without vector code.

use super::{AnyKernel, Kernel, OVERRUN_BYTES, Pace, Properties, Row, UnpackFields, for_each};
use crate::pixels::VectorLevel;
use crate::pixels::isa::{Isa, inlined};

const VALUES: usize = 256;

/// Each bit of a pixel is a constant or a copy of one bit of the word. So the pixel is the OR of
/// what the word's two bytes give alone.
pub struct FieldTable(Box<[[u32; VALUES]; 2]>);

impl FieldTable {
    /// `kernel` must make whole pixels.
    pub fn new(kernel: &UnpackFields, level: VectorLevel) -> Self {
        Self(Box::new([0, 8].map(|shift| {
            let mut words: Vec<u8> =
                (0..VALUES as u16).flat_map(|byte| (byte << shift).to_le_bytes()).collect();
            words.resize(words.len() + OVERRUN_BYTES, 0);
            let mut pixels = vec![0; 4 * VALUES + OVERRUN_BYTES];
            kernel.run_at(
                level,
                &[&words],
                &mut [&mut pixels],
                &Row { width: VALUES, ..Row::default() },
            );
            std::array::from_fn(|byte| u32::from_le_bytes(pixels.as_chunks().0[byte]))
        })))
    }
}

impl Kernel for FieldTable {
    fn properties(&self) -> Properties {
        Properties::PIXELWISE
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        const GROUP: usize = 8;
        let [first, second] = &*self.0;
        for_each(
            simd,
            (row, row.width.div_ceil(GROUP)),
            [(inputs[0], Pace::bytes(2 * GROUP))],
            [(outputs[0], Pace::bytes(4 * GROUP))],
            inlined!(|[src], [dst]| {
                for (&[a, b], pixel) in src.as_chunks().0.iter().zip(dst.as_chunks_mut().0) {
                    *pixel = (first[usize::from(a)] | second[usize::from(b)]).to_le_bytes();
                }
            }),
        );
    }
}
