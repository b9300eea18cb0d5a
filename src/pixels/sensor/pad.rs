//! Pads a Bayer frame that is one pixel wide or high to whole 2x2 cells, so that it can be
//! demosaiced.

use crate::format::{Order, Size};
use crate::pixels::isa::Isa;
use crate::pixels::kernels::{EvenOddRow, Kernel, RowContext};

/// The kernel that adds a second column or row to a Bayer frame that lacks one. The nearest green
/// sample stands in for each missing sample. Its inputs are a Bayer row and the row above it, each
/// split into its even and odd columns.
pub struct PadTo2x2 {
    pub order: Order,
    /// The size of the frame before padding.
    pub size: Size,
}

impl PadTo2x2 {
    fn complete(
        &self,
        [own, above]: [&[u8]; 2],
        dst: &mut [u8],
        &RowContext { y, width, .. }: &RowContext,
    ) {
        let even_odd = EvenOddRow::of_samples(width);
        dst[..even_odd.bytes()].copy_from_slice(&own[..even_odd.bytes()]);
        if self.size.width == 1 {
            let green = if self.order.is_green_at(0, y) { own } else { above };
            dst[even_odd.offset(1)..][..2].copy_from_slice(&green[even_odd.offset(0)..][..2]);
        }
        even_odd.mirror(dst);
        if y == self.size.height {
            for x in (0..width).filter(|&x| !self.order.is_green_at(x, 0)).map(|x| x as isize) {
                even_odd.copy_column(dst, x - 1, x);
            }
            even_odd.mirror(dst);
        }
    }
}

impl Kernel for PadTo2x2 {
    #[inline(always)]
    fn run<S: Isa>(&self, _: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        self.complete([inputs[0], inputs[1]], outputs[0], row);
    }
}
