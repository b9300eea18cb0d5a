//! Kernels for transparency. The `transparency` module gives their formulas.
//!
//! Each stage has a fast [`PixelOperation`] on 8-bit RGB, which [`MapPixels`] runs along a row.
//! [`Composite`] does all the arithmetic at once in floating point, for any depth and for YUV.

mod bytes;
mod composite;
mod key;

pub use bytes::{AdjustAlpha, Over, Unpremultiply};
pub use composite::{Composite, Storage};
pub use key::{AlphaToKey, Key, KeyToAlpha};

use super::iterate::{LoopStride, RowContext, vector_inputs};
use super::kernel::{Kernel, KernelProperties};
use super::pixel_order::{PixelOrder, map_pixels, write_channels, write_planar};
use crate::pixels::isa::{Depth, Isa, inlined, map};

/// A function of one pixel's three colours and alpha.
pub trait PixelOperation: Copy + Send + Sync + 'static {
    /// Returns the operation for pixels whose colours are in the opposite order.
    fn reversed(self) -> Self {
        self
    }

    fn apply<S: Isa>(self, simd: S, pixels: [S::u8s; 4]) -> [S::u8s; 4];
}

/// The kernel that applies an operation to each pixel. It reads, and writes, either four planar rows
/// or one row of RGBA or BGRA. Only planar rows can be deeper than 8 bits.
pub struct MapPixels<O> {
    pub operation: O,
    pub depth: Depth,
    pub from: PixelOrder,
    pub to: PixelOrder,
}

impl<O: PixelOperation> Kernel for MapPixels<O> {
    fn properties(&self) -> KernelProperties {
        KernelProperties::PIXELWISE
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let (to, is_blue_first) = (self.to, self.from.is_blue_first());
        let operation = if is_blue_first { self.operation.reversed() } else { self.operation };
        let apply = inlined!(|pixels: [S::u8s; 4]| operation.apply(simd, pixels));
        let vectors = (row.width * self.depth.bytes()).div_ceil(S::BYTES);

        if self.from == PixelOrder::Planar {
            let rows = vector_inputs::<S, 4>(inputs);
            let body =
                inlined!(|rows: [&[u8]; 4]| apply(map(rows, inlined!(|_, src| simd.load(src)))));
            return match to {
                PixelOrder::Planar => {
                    write_planar::<S, 4, 4>(simd, row, vectors, rows, false, outputs, body)
                }
                _ => write_channels::<S, 4, 4>(simd, row, to, rows, false, outputs, body),
            };
        }
        if to != PixelOrder::Planar {
            return map_pixels::<S, 4, 4>(simd, row, to, inputs[0], is_blue_first, outputs, apply);
        }
        let pixels = [(inputs[0], LoopStride::vectors::<S>(4))];
        let body = inlined!(|[src]: [&[u8]; 1]| apply(simd.load_deinterleaved(src, Depth::U8)));
        write_planar::<S, 1, 4>(simd, row, vectors, pixels, is_blue_first, outputs, body);
    }
}
