//! Kernels that move whole samples between rows without changing their values.

use super::iterate::{LoopStride, RowContext, for_each, vector_inputs, vector_outputs};
use super::kernel::Kernel;
use super::write::write_interleaved;
use crate::pixels::isa::{Depth, Isa, inlined, map};

/// Evaluates `$work` with the kernel's channel count and depth bound to compile-time constants.
macro_rules! with_constants {
    ($kernel:expr, |$channels:ident, $depth:ident| $work:expr) => {
        match ($kernel.channels, $kernel.depth) {
            (2, Depth::U8) => with_constants!(2, U8, $channels, $depth, $work),
            (2, Depth::U16) => with_constants!(2, U16, $channels, $depth, $work),
            (3, _) if const { S::SHUFFLE_SPAN > 0 } => {
                with_constants!(3, U8, $channels, $depth, $work)
            }
            (_, Depth::U8) => with_constants!(4, U8, $channels, $depth, $work),
            (_, Depth::U16) => with_constants!(4, U16, $channels, $depth, $work),
        }
    };
    ($count:literal, $variant:ident, $channels:ident, $depth:ident, $work:expr) => {{
        const $channels: usize = $count;
        const $depth: Depth = Depth::$variant;
        $work
    }};
}

/// The kernel that separates one row of two or four interleaved channels into one row for each
/// channel. It also separates three 8-bit channels, if the instruction set has a byte shuffle.
pub struct Deinterleave {
    pub channels: usize,
    pub depth: Depth,
}

impl Kernel for Deinterleave {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        with_constants!(self, |CHANNELS, DEPTH| for_each(
            simd,
            row,
            (row.width * DEPTH.bytes()).div_ceil(S::BYTES),
            [(inputs[0], LoopStride::vectors::<S>(CHANNELS))],
            vector_outputs::<S, CHANNELS>(outputs),
            inlined!(|[src], targets| {
                let channels = simd.load_deinterleaved::<CHANNELS>(src, DEPTH);
                for index in 0..CHANNELS {
                    simd.store(channels[index], targets[index]);
                }
            }),
        ));
    }
}

/// The kernel that combines two or four single-channel rows into one row of interleaved channels.
/// It also combines three 8-bit rows, if the instruction set has a byte shuffle.
pub struct Interleave {
    pub channels: usize,
    pub depth: Depth,
}

impl Kernel for Interleave {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        with_constants!(self, |CHANNELS, DEPTH| write_interleaved(
            simd,
            row,
            (row.width * DEPTH.bytes()).div_ceil(S::BYTES),
            vector_inputs::<S, CHANNELS>(inputs),
            outputs[0],
            DEPTH,
            inlined!(|sources| map(sources, inlined!(|_, src| simd.load(src)))),
        ));
    }
}

/// The kernel that copies the first `bytes` bytes of a row unchanged.
pub struct CopyRow {
    pub bytes: usize,
}

impl Kernel for CopyRow {
    #[inline(always)]
    fn run<S: Isa>(&self, _: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], _: &RowContext) {
        outputs[0][..self.bytes].copy_from_slice(&inputs[0][..self.bytes]);
    }
}

/// The kernel that fills a row by repeating the two bytes of `value`. They are one little-endian
/// 16-bit sample, or two 8-bit samples.
pub struct Fill {
    pub value: [u8; 2],
    pub depth: Depth,
}

impl Kernel for Fill {
    #[inline(always)]
    fn run<S: Isa>(&self, _: S, _: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let pairs = (row.width * self.depth.bytes()).div_ceil(2);
        outputs[0].as_chunks_mut().0[..pairs].fill(self.value);
    }
}
