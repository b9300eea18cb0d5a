//! A frame that is one pixel wide or high lacks half of its cells. The nearest green stands in for
//! the missing samples.

use crate::format::{Order, Size};
use crate::pixels::isa::Isa;
use crate::pixels::kernels::{Kernel, Row, SplitRow};

/// Reads a split row and the one above it, and makes a row of a frame that is at least 2x2.
pub struct Thicken {
    pub order: Order,
    /// Of the input.
    pub size: Size,
}

impl Thicken {
    fn complete(&self, [own, above]: [&[u8]; 2], dst: &mut [u8], &Row { y, width, .. }: &Row) {
        let split = SplitRow::of_samples(width);
        dst[..split.bytes()].copy_from_slice(&own[..split.bytes()]);
        if self.size.width == 1 {
            let green = if self.order.is_green_at(0, y) { own } else { above };
            dst[split.place(1)..][..2].copy_from_slice(&green[split.place(0)..][..2]);
        }
        split.mirror(dst);
        if y == self.size.height {
            for x in (0..width).filter(|&x| !self.order.is_green_at(x, 0)).map(|x| x as isize) {
                split.copy_column(dst, x - 1, x);
            }
            split.mirror(dst);
        }
    }
}

impl Kernel for Thicken {
    #[inline(always)]
    fn run<S: Isa>(&self, _: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        self.complete([inputs[0], inputs[1]], outputs[0], row);
    }
}
