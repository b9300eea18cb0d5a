//! Unpacks 16-bit RGB pixels by table lookup, for CPUs without SIMD.

use super::fields::UnpackFields;
use super::iterate::{LoopStride, RowContext, for_each};
use super::kernel::{AnyKernel, Kernel, KernelProperties, OVERRUN_BYTES};
use crate::pixels::isa::{Isa, inlined};
use crate::pixels::level::VectorLevel;

const VALUES: usize = 256;

/// The kernel that gives the same RGBA or BGRA pixels as [`UnpackFields`], from two tables of 256
/// entries.
///
/// Each output bit is either a constant or a copy of one input bit. So a pixel is the OR of what
/// its two bytes give separately. For RGB565:
///
/// ```text
///                               red      green    blue     alpha
/// first byte    gggbbbbb   ->   00000000 000ggg00 bbbbbbbb 11111111
/// second byte   rrrrrGGG   ->   rrrrrrrr GGG000GG 00000000 11111111
/// OR of both                    rrrrrrrr GGGgggGG bbbbbbbb 11111111
/// ```
pub struct FieldLut(Box<[[u32; VALUES]; 2]>);

impl FieldLut {
    /// Fills the tables by running `kernel` on every value of each byte. `kernel` must read 16-bit
    /// words and write packed pixels, not planar rows.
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
                &RowContext { width: VALUES, ..RowContext::default() },
            );
            std::array::from_fn(|byte| u32::from_le_bytes(pixels.as_chunks().0[byte]))
        })))
    }
}

impl Kernel for FieldLut {
    fn properties(&self) -> KernelProperties {
        KernelProperties::PIXELWISE
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        const GROUP: usize = 8;
        let [first, second] = &*self.0;
        for_each(
            simd,
            row,
            row.width.div_ceil(GROUP),
            [(inputs[0], LoopStride::bytes(2 * GROUP))],
            [(outputs[0], LoopStride::bytes(4 * GROUP))],
            inlined!(|[src], [dst]| {
                for (&[a, b], pixel) in src.as_chunks().0.iter().zip(dst.as_chunks_mut().0) {
                    *pixel = (first[usize::from(a)] | second[usize::from(b)]).to_le_bytes();
                }
            }),
        );
    }
}
