//! The half-size demosaic, which turns each 2x2 Bayer cell into one RGB pixel.

use super::window::DemosaicOutput;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Isa, inlined, map};
use crate::pixels::kernels::{
    EvenOddRow, Kernel, KernelProperties, Load, LoopStride, RowContext, SampleLayout, with_loader,
    write_pixels, write_planar,
};

/// The kernel that takes each pixel's red and blue from one 2x2 cell, and its green from the mean
/// of the cell's two greens. Its inputs are the upper and the lower row of the cells.
pub struct Half {
    pub output: DemosaicOutput,
    pub input: HalfInput,
}

/// The form in which the half-size demosaic receives its two input rows.
#[derive(Clone, Copy)]
pub enum HalfInput {
    /// Unpacked Bayer rows of `width` samples, each split into its even and odd columns.
    EvenOdd { width: usize },
    /// Rows of the input frame, which the kernel unpacks itself. This works only for 8-bit output.
    /// `set_bits` is added to the mean of the greens, so that truncating it rounds to nearest.
    Packed { samples: SampleLayout, set_bits: u16 },
}

impl Kernel for Half {
    fn properties(&self) -> KernelProperties {
        let rereads = matches!(&self.input, HalfInput::Packed { samples, .. } if samples.has_overlapping_loads());
        KernelProperties { rereads, ..KernelProperties::default() }
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        match self.input {
            HalfInput::EvenOdd { width } => {
                self.of_even_odd_rows(simd, inputs, width, outputs, row)
            }
            HalfInput::Packed { ref samples, set_bits } => with_loader!(simd, samples, |loader| {
                self.of_packed_rows(simd, inputs, loader, set_bits, outputs, row)
            }),
        }
    }
}

impl Half {
    #[inline(always)]
    fn of_even_odd_rows<S: Isa>(
        &self,
        simd: S,
        inputs: &[&[u8]],
        width: usize,
        outputs: &mut [&mut [u8]],
        row: &RowContext,
    ) {
        let (DemosaicOutput { order, pixel_order, alpha, .. }, even_odd) =
            (self.output, EvenOddRow::of_samples(width));
        let mut cell = [(0, 0), (1, 0), (0, 1), (1, 1)];
        cell.sort_unstable_by_key(|&(x, y)| order.colour_at(x, y));
        let planes = |vectors: usize| {
            map(cell, |_, (x, y)| {
                (&inputs[y][even_odd.offset(x as isize)..], LoopStride::vectors::<S>(vectors))
            })
        };
        let alpha = simd.splat_u8(alpha);
        let colours = inlined!(|planes: [&[u8]; 4], start: usize| {
            let [red, green, other_green, blue] =
                map(planes, inlined!(|_, src| simd.load(&src[start..])));
            [red, simd.average(green, other_green), blue]
        });

        if self.output.is_deep() {
            let channels = inlined!(|planes: [&[u8]; 4]| {
                let [red, green, blue] = colours(planes, 0);
                [red.to_bytes(), green.to_bytes(), blue.to_bytes(), alpha]
            });
            let iterations = row.width.div_ceil(S::u16s::LEN);
            return write_planar::<S, 4, 3>(
                simd,
                row,
                iterations,
                planes(1),
                false,
                outputs,
                channels,
            );
        }
        let channels = inlined!(|planes: [&[u8]; 4]| {
            let (first, second) = (colours(planes, 0), colours(planes, S::BYTES));
            let bytes = inlined!(|index: usize| simd.high_bytes(first[index], second[index]));
            [bytes(0), bytes(1), bytes(2), alpha]
        });
        write_pixels(simd, row, pixel_order, planes(2), false, outputs, channels);
    }

    #[inline(always)]
    fn of_packed_rows<S: Isa>(
        &self,
        simd: S,
        inputs: &[&[u8]],
        loader: impl Load<S>,
        set_bits: u16,
        outputs: &mut [&mut [u8]],
        row: &RowContext,
    ) {
        let DemosaicOutput { order, pixel_order, alpha, .. } = self.output;
        // In every Bayer pattern, one row of a cell starts with green and the other ends with
        // green.
        let green_first = usize::from(!order.is_green_at(0, 0));
        let rows = map([green_first, 1 - green_first], |_, y| (inputs[y], loader.loop_stride(4)));
        let alpha = simd.splat_u8(alpha);
        let channels = inlined!(|rows: [&[u8]; 2]| {
            let colours = inlined!(|vectors: usize| {
                let [[green, own], [other, other_green]] =
                    map(rows, inlined!(|_, src| loader.columns(loader.after(src, vectors))));
                [own, simd.average(green, other_green) + set_bits, other]
            });
            let (first, second) = (colours(0), colours(2));
            let bytes = inlined!(|index: usize| simd.high_bytes(first[index], second[index]));
            [bytes(0), bytes(1), bytes(2), alpha]
        });
        let is_blue_first = self.output.is_blue_row(green_first);
        write_pixels(simd, row, pixel_order, rows, is_blue_first, outputs, channels);
    }
}
