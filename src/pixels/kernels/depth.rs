//! Converts unpacked samples between 8 and 16 bits.

use super::iterate::{LoopStride, RowContext};
use super::kernel::Kernel;
use super::write::write_each;
use crate::format::Field;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Isa, inlined};

/// Returns the multiplier that widens `field` to 16 bits by bit replication. With the field at the
/// top of a lane, the upper half of its product with the multiplier holds the copies that go below
/// it. Returns 0 for YUV channels, which are widened with zeros.
///
/// For a 5-bit field the multiplier is `1 << 11 | 1 << 6 | 1 << 1`:
///
/// ```text
/// lane                    abcde000 00000000
/// upper half of product   00000abc deabcdea
/// OR of both              abcdeabc deabcdea
/// ```
pub fn replication_factor(field: Field) -> u16 {
    let shifts = (field.bits..16).step_by(field.bits as usize);
    if field.channel.widens_by_shift() { 0 } else { shifts.map(|shift| 1 << (16 - shift)).sum() }
}

/// The kernel that widens 8-bit samples to 16 bits. The [`Field`] tells how many top bits of each
/// byte are significant, and whether they are replicated or followed by zeros.
pub struct Widen(pub Field);

impl Kernel for Widen {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let (mask, copies) =
            (!(u16::MAX >> self.0.bits), simd.splat_u16(replication_factor(self.0)));
        write_each(
            simd,
            row,
            row.width.div_ceil(S::BYTES),
            [(inputs[0], LoopStride::vectors::<S>(1))],
            [(outputs[0], LoopStride::vectors::<S>(2))],
            inlined!(|[src], [dst]| {
                let (first, second) = simd.load::<S::u8s>(src).widen();
                for (half, bytes) in [first, second].into_iter().enumerate() {
                    let fields = bytes << 8 & mask;
                    simd.store(fields | simd.mul_high(fields, copies), &mut dst[half * S::BYTES..]);
                }
            }),
        );
    }
}

/// The kernel that truncates 16-bit samples to their top 8 bits.
pub struct Narrow;

impl Kernel for Narrow {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        write_each(
            simd,
            row,
            row.width.div_ceil(S::BYTES),
            [(inputs[0], LoopStride::vectors::<S>(2))],
            [(outputs[0], LoopStride::vectors::<S>(1))],
            inlined!(|[src], [dst]| {
                simd.store(simd.high_bytes(simd.load(src), simd.load(&src[S::BYTES..])), dst);
            }),
        );
    }
}
