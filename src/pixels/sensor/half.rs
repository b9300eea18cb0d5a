//! The demosaic that makes one pixel of each 2x2 cell, with the mean of its two greens.

use fearless_simd::prelude::*;

use super::window::Output;
use crate::pixels::isa::{Isa, inlined, map};
use crate::pixels::kernels::{
    Kernel, Load, Pace, Properties, Row, Samples, SplitRow, with_loader, write_apart, write_pixels,
};

/// Reads the cell's two rows.
pub struct Half {
    pub output: Output,
    pub input: HalfInput,
}

#[derive(Clone, Copy)]
pub enum HalfInput {
    Split {
        width: usize,
    },
    /// The frame's own rows, with bits to set in every sample. This is for 8-bit output only.
    Packed {
        samples: Samples,
        set_bits: u16,
    },
}

impl Kernel for Half {
    fn properties(&self) -> Properties {
        let rereads =
            matches!(&self.input, HalfInput::Packed { samples, .. } if samples.are_reread());
        Properties { rereads, ..Properties::default() }
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        match self.input {
            HalfInput::Split { width } => self.of_split_rows(simd, (inputs, width), outputs, row),
            HalfInput::Packed { ref samples, set_bits } => with_loader!(simd, samples, |loader| {
                self.of_packed_rows(simd, (inputs, loader, set_bits), outputs, row)
            }),
        }
    }
}

impl Half {
    #[inline(always)]
    fn of_split_rows<S: Isa>(
        &self,
        simd: S,
        (inputs, width): (&[&[u8]], usize),
        outputs: &mut [&mut [u8]],
        row: &Row,
    ) {
        let (Output { order, target }, split) = (self.output, SplitRow::of_samples(width));
        let mut cell = [(0, 0), (1, 0), (0, 1), (1, 1)];
        cell.sort_unstable_by_key(|&(x, y)| order.colour_at(x, y));
        let planes = |vectors: usize| {
            map(cell, |_, (x, y)| {
                (&inputs[y][split.place(x as isize)..], Pace::vectors::<S>(vectors))
            })
        };
        let alpha = simd.byte(target.alpha);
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
            let iterations = (row, row.width.div_ceil(S::u16s::LEN));
            return write_apart::<S, 4, 3>(simd, iterations, (planes(1), false), outputs, channels);
        }
        let channels = inlined!(|planes: [&[u8]; 4]| {
            let (first, second) = (colours(planes, 0), colours(planes, S::BYTES));
            let bytes = inlined!(|index: usize| simd.high_bytes(first[index], second[index]));
            [bytes(0), bytes(1), bytes(2), alpha]
        });
        write_pixels::<S, 4, 3>(simd, (row, target.order), (planes(2), false), outputs, channels);
    }

    #[inline(always)]
    fn of_packed_rows<S: Isa>(
        &self,
        simd: S,
        (inputs, loader, set_bits): (&[&[u8]], impl Load<S>, u16),
        outputs: &mut [&mut [u8]],
        row: &Row,
    ) {
        let Output { order, target } = self.output;
        // In every order, one of the two rows starts with green, and the other ends with it.
        let green_first = usize::from(!order.is_green_at(0, 0));
        let rows = map([green_first, 1 - green_first], |_, y| (inputs[y], loader.pace(4)));
        let alpha = simd.byte(target.alpha);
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
        let inputs = (rows, self.output.is_blue_row(green_first));
        write_pixels::<S, 2, 3>(simd, (row, target.order), inputs, outputs, channels);
    }
}
