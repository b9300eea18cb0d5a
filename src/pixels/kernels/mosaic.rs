//! Converts RGB to Bayer.

use super::iterate::RowContext;
use super::kernel::Kernel;
use super::write::map_vectors;
use crate::format::Order;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, inlined};

/// The kernel that produces a Bayer row from planar red, green and blue, by keeping for each pixel
/// only the colour that the Bayer pattern `order` has at that position.
pub struct Mosaic {
    pub order: Order,
    pub depth: Depth,
}

impl Kernel for Mosaic {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let colours = [0, 1].map(|x| inputs[self.order.colour_at(x, row.y)]);
        let even_columns = if self.depth == Depth::U8 { 0x00FF_00FF } else { 0x0000_FFFF };
        let is_even = S::u32s::splat(simd, even_columns).to_bytes();
        let pick = inlined!(|[even, odd]: [S::u8s; 2]| [even & is_even | odd & !is_even]);
        map_vectors(simd, row, self.depth, &colours, outputs, pick);
    }
}
