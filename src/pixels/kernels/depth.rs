//! Bytes to 16-bit words, and back.

use fearless_simd::prelude::*;

use super::{Kernel, Pace, Row, write_each};
use crate::format::Field;
use crate::pixels::isa::{Isa, inlined};

/// The factor by which the top half of a product holds the bits that widen `field`, when it lies at
/// the top of a lane.
pub fn copies_below(field: Field) -> u16 {
    let shifts = (field.bits..16).step_by(field.bits as usize);
    if field.channel.widens_by_shift() { 0 } else { shifts.map(|down| 1 << (16 - down)).sum() }
}

/// Widens a field, which is the top of each byte, to 16 bits.
pub struct Deepen(pub Field);

impl Kernel for Deepen {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let (mask, copies) = (!(u16::MAX >> self.0.bits), simd.word(copies_below(self.0)));
        write_each(
            simd,
            (row, row.width.div_ceil(S::BYTES)),
            [(inputs[0], Pace::vectors::<S>(1))],
            [(outputs[0], Pace::vectors::<S>(2))],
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

/// Keeps the top byte of each word.
pub struct TopBytes;

impl Kernel for TopBytes {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        write_each(
            simd,
            (row, row.width.div_ceil(S::BYTES)),
            [(inputs[0], Pace::vectors::<S>(2))],
            [(outputs[0], Pace::vectors::<S>(1))],
            inlined!(|[src], [dst]| {
                simd.store(simd.high_bytes(simd.load(src), simd.load(&src[S::BYTES..])), dst);
            }),
        );
    }
}
