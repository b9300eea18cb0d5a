//! The demosaic that makes one pixel of each 2x2 cell, with the mean of its two greens.

use fearless_simd::prelude::*;

use super::window::{Output, SHALLOW_BITS};
use crate::pixels::isa::{Depth, Isa, inlined, map};
use crate::pixels::kernels::{Kernel, Pace, Row, SplitRow, write_apart, write_pixels};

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
    /// Little-endian words with so many bits above the sample. This is for 8-bit output only.
    Words {
        spare_bits: u32,
    },
}

impl Kernel for Half {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        match self.input {
            HalfInput::Split { width } => self.of_split_rows(simd, (inputs, width), outputs, row),
            HalfInput::Words { spare_bits } => {
                self.of_words(simd, (inputs, spare_bits), outputs, row)
            }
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
    fn of_words<S: Isa>(
        &self,
        simd: S,
        (inputs, spare_bits): (&[&[u8]], u32),
        outputs: &mut [&mut [u8]],
        row: &Row,
    ) {
        const KEPT: u16 = u16::MAX << (16 - SHALLOW_BITS);
        let Output { order, target } = self.output;
        // In every order, one of the two rows starts with green, and the other ends with it.
        let green_first = usize::from(!order.is_green_at(0, 0));
        let rows = map([green_first, 1 - green_first], |_, y| (inputs[y], Pace::vectors::<S>(4)));
        let (alpha, to_top) = (simd.byte(target.alpha), simd.word(1 << spare_bits));
        let channels = inlined!(|rows: [&[u8]; 2]| {
            let samples = inlined!(|_, src: &[u8]| {
                let columns = simd.load_apart::<4>(src, Depth::Words);
                map(columns, inlined!(|_, words| words.bitcast::<S::u16s>() * to_top))
            });
            let [a, b] = map(rows, samples);
            let green = inlined!(|x: usize| simd.average(a[x] & KEPT, b[x + 1] & KEPT));
            [
                simd.merge_high_bytes(a[1], a[3]),
                simd.merge_high_bytes(green(0), green(2)),
                simd.merge_high_bytes(b[0], b[2]),
                alpha,
            ]
        });
        let inputs = (rows, self.output.is_blue_row(green_first));
        write_pixels::<S, 2, 3>(simd, (row, target.order), inputs, outputs, channels);
    }
}
