//! Kernels that move whole samples between rows.

use super::iterate::{for_each, vector_inputs, vector_outputs};
use super::{Kernel, Pace, Row, write_interleaved};
use crate::pixels::isa::{Depth, Isa, inlined, map};

/// Evaluates `$work` with the number of channels, which is 2 or 4, and the depth as constants.
macro_rules! with_constants {
    ($kernel:expr, |$channels:ident, $depth:ident| $work:expr) => {
        match ($kernel.channels, $kernel.depth) {
            (2, Depth::Bytes) => with_constants!(2, Bytes, $channels, $depth, $work),
            (2, Depth::Words) => with_constants!(2, Words, $channels, $depth, $work),
            (_, Depth::Bytes) => with_constants!(4, Bytes, $channels, $depth, $work),
            (_, Depth::Words) => with_constants!(4, Words, $channels, $depth, $work),
        }
    };
    ($count:literal, $variant:ident, $channels:ident, $depth:ident, $work:expr) => {{
        const $channels: usize = $count;
        const $depth: Depth = Depth::$variant;
        $work
    }};
}

/// One row of two or four channels in turn, to a row for each.
pub struct Split {
    pub channels: usize,
    pub depth: Depth,
}

impl Kernel for Split {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        with_constants!(self, |CHANNELS, DEPTH| for_each(
            simd,
            (row, (row.width * DEPTH.bytes()).div_ceil(S::BYTES)),
            [(inputs[0], Pace::vectors::<S>(CHANNELS))],
            vector_outputs::<S, CHANNELS>(outputs),
            inlined!(|[src], targets| {
                let channels = simd.load_apart::<CHANNELS>(src, DEPTH);
                for index in 0..CHANNELS {
                    simd.store(channels[index], targets[index]);
                }
            }),
        ));
    }
}

/// The reverse of [`Split`].
pub struct Merge {
    pub channels: usize,
    pub depth: Depth,
}

impl Kernel for Merge {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        with_constants!(self, |CHANNELS, DEPTH| write_interleaved(
            simd,
            (row, (row.width * DEPTH.bytes()).div_ceil(S::BYTES)),
            vector_inputs::<S, CHANNELS>(inputs),
            (outputs[0], DEPTH),
            inlined!(|sources| map(sources, inlined!(|_, src| simd.load(src)))),
        ));
    }
}

pub struct CopyRow {
    pub bytes: usize,
}

impl Kernel for CopyRow {
    #[inline(always)]
    fn run<S: Isa>(&self, _: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], _: &Row) {
        outputs[0][..self.bytes].copy_from_slice(&inputs[0][..self.bytes]);
    }
}

/// A row of one value, whose two bytes take turns.
pub struct Fill {
    pub value: [u8; 2],
    pub depth: Depth,
}

impl Kernel for Fill {
    #[inline(always)]
    fn run<S: Isa>(&self, _: S, _: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let pairs = (row.width * self.depth.bytes()).div_ceil(2);
        outputs[0].as_chunks_mut().0[..pairs].fill(self.value);
    }
}
