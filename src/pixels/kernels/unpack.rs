//! Samples of any depth and packing to plain ones.

use fearless_simd::prelude::*;

use super::blocks::{BLOCK_LANES, Blocks};
use super::depth::copies_below;
use super::{
    Form, Kernel, Load, Pace, Properties, Row, Samples, SplitRow, UnpackOptions, for_each,
    with_loader, write_each,
};
use crate::format::PlaneLayout;
use crate::pixels::isa::{Depth, Isa, WordBlock, inlined, specialised};

pub struct Unpack {
    samples: Samples,
    blocks: Blocks,
    form: Form,
    lowering: u32,
    /// `None` if nothing is to follow the samples.
    copies: Option<WordBlock>,
    fill: WordBlock,
}

impl Unpack {
    /// Takes what [`Samples::new`] does, and is `None` where that is.
    pub fn new(from: &PlaneLayout, to: &PlaneLayout, options: UnpackOptions) -> Option<Self> {
        let (samples, blocks) = (Samples::new(from, to, options)?, Blocks::new(from, to));
        let (mut copies, mut fill) = (WordBlock::default(), [options.set_bits; BLOCK_LANES]);
        for (lane, (x, wanted)) in to.samples(blocks.pixels).enumerate() {
            match from.sample_at(wanted.field.channel, x) {
                None => fill[lane] = u16::from_le_bytes([options.missing; 2]),
                Some(sample) if options.widens && sample.field.bits < options.kept_bits => {
                    copies[lane] = copies_below(sample.field);
                }
                Some(_) => {}
            }
        }
        let copies = (copies != WordBlock::default()).then_some(copies);
        let (form, lowering) = (options.form, options.form.lowering(options.kept_bits));
        Some(Self { samples, blocks, form, lowering, copies, fill })
    }

    #[inline(always)]
    fn write<S: Isa>(&self, simd: S, loader: impl Load<S>, src: &[u8], dst: &mut [u8], row: &Row) {
        let (widens, fill) = (self.copies.is_some(), simd.words(self.fill));
        let copies = simd.words(self.copies.unwrap_or_default());
        let completed = inlined!(|samples: S::u16s, widens: bool| {
            fill | if widens { samples | simd.mul_high(samples, copies) } else { samples }
        });
        let pairs = (row, self.blocks.lanes(row.width).div_ceil(S::BYTES));
        let one = Pace::vectors::<S>(1);

        match self.form {
            Form::Plain(Depth::Words) if self.blocks.are_even() => {
                let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                    simd.store(completed(loader.vector(src), widens), dst);
                });
                let vectors = (row, (2 * self.blocks.lanes(row.width)).div_ceil(S::BYTES));
                write_each(simd, vectors, [(src, loader.pace(1))], [(dst, one)], body);
            }
            Form::Plain(Depth::Words) => {
                let plain_step = self.blocks.plain_step;
                let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                    let blocks = completed(loader.vector(src), widens).to_bytes();
                    simd.store_blocks(simd.for_store(blocks, plain_step), dst, plain_step);
                });
                for run in self.blocks.runs(row.width) {
                    let src = (&src[run.packed_start..], loader.pace(1));
                    let dst = (&mut dst[run.plain_start..], Pace::blocks::<S>(plain_step));
                    for_each(simd, (row, run.blocks.div_ceil(S::BLOCKS)), [src], [dst], body);
                }
            }
            Form::Plain(Depth::Bytes) => specialised!(widens, {
                let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                    let read = inlined!(|index| completed(
                        loader.vector(loader.after(src, index)),
                        widens
                    ));
                    simd.store(simd.high_bytes(read(0), read(1)), dst);
                });
                write_each(simd, pairs, [(src, loader.pace(2))], [(dst, one)], body);
            }),
            Form::Split | Form::SplitLow => {
                let (split, lowering) = (SplitRow::of_samples(row.width), self.lowering);
                let [even, odd] = split.planes_mut(dst);
                let moves_bits = widens || lowering != 0;
                specialised!(moves_bits, {
                    let body = inlined!(|[src]: [&[u8]; 1], planes: [&mut [u8]; 2]| {
                        let columns = loader.columns(src);
                        for index in 0..2 {
                            let samples = completed(columns[index], moves_bits && widens);
                            simd.store(
                                if moves_bits { samples >> lowering } else { samples },
                                planes[index],
                            );
                        }
                    });
                    for_each(simd, pairs, [(src, loader.pace(2))], [(even, one), (odd, one)], body);
                });
                split.mirror(dst);
            }
        }
    }
}

/// The row's width is in words of the plain plane.
impl Kernel for Unpack {
    fn properties(&self) -> Properties {
        let is_split = self.form.is_split();
        Properties {
            rereads: self.samples.are_reread(),
            is_pixelwise: !is_split,
            is_brief: is_split,
        }
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        with_loader!(simd, &self.samples, |loader| self
            .write(simd, loader, inputs[0], outputs[0], row));
    }
}
