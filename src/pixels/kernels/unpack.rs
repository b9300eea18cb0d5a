//! Unpacks samples of any bit depth and packing into 8-bit or 16-bit integers, either in pixel
//! order or split into even and odd columns.

use fearless_simd::prelude::*;

use super::blocks::{BLOCK_LANES, Blocks, LONG_GROUP_BLOCKS};
use super::depth::replication_factor;
use super::even_odd::EvenOddRow;
use super::iterate::{LoopStride, RowContext, for_each};
use super::kernel::{Kernel, KernelProperties};
use super::row_format::{RowFormat, UnpackOptions};
use super::samples::{Load, SampleLayout, with_loader};
use super::write::write_each;
use crate::format::PlaneLayout;
use crate::pixels::isa::{BLOCK_BYTES, Depth, Isa, U16Block, inlined, specialised};

/// The kernel that unpacks a row of any uncompressed format.
///
/// A loader from the `samples` module aligns each sample to the top of a 16-bit lane. The kernel
/// then widens it and stores it in the requested row format. For a 10-bit sample:
///
/// ```text
/// loaded                       abcdefgh ij000000
/// widened by bit replication   abcdefgh ijabcdef
/// stored as plain 16 bits      abcdefgh ijabcdef
/// stored as plain 8 bits       abcdefgh
/// stored as `EvenOddLow`       000000ab cdefghij    with 10 kept bits
/// ```
pub struct Unpack {
    samples: SampleLayout,
    blocks: Blocks,
    format: RowFormat,
    right_shift: u32,
    /// For each lane, the multiplier that widens its sample by bit replication. `None` if no lane
    /// is widened.
    copies: Option<U16Block>,
    /// For each lane, bits that are always set, such as the value of a channel that the input
    /// lacks.
    fill: U16Block,
}

impl Unpack {
    /// Creates the kernel that unpacks rows of the layout `from` to the channels of the layout
    /// `to`, which must have unpacked 16-bit samples. `options` selects the output's depth, and
    /// whether it is split into even and odd columns.
    ///
    /// Returns `None` if the packing cannot be unpacked to that form in one step. The caller must
    /// then unpack to 16-bit samples in pixel order first.
    pub fn new(from: &PlaneLayout, to: &PlaneLayout, options: UnpackOptions) -> Option<Self> {
        let (samples, blocks) = (SampleLayout::new(from, to, options)?, Blocks::new(from, to));
        let (mut copies, mut fill) = (U16Block::default(), [options.set_bits; BLOCK_LANES]);
        for (lane, (x, wanted)) in to.samples(blocks.pixels).enumerate() {
            match from.sample_at(wanted.field.channel, x) {
                None => fill[lane] = u16::from_le_bytes([options.missing; 2]),
                Some(sample) if options.widens && sample.field.bits < options.kept_bits => {
                    copies[lane] = replication_factor(sample.field);
                }
                Some(_) => {}
            }
        }
        let copies = (copies != U16Block::default()).then_some(copies);
        let (format, right_shift) = (options.format, options.format.right_shift(options.kept_bits));
        Some(Self { samples, blocks, format, right_shift, copies, fill })
    }

    #[inline(always)]
    fn write<S: Isa>(
        &self,
        simd: S,
        loader: impl Load<S>,
        src: &[u8],
        dst: &mut [u8],
        row: &RowContext,
    ) {
        let (widens, fill) = (self.copies.is_some(), simd.repeat_u16(self.fill));
        let copies = simd.repeat_u16(self.copies.unwrap_or_default());
        let completed = inlined!(|samples: S::u16s, widens: bool| {
            fill | if widens { samples | simd.mul_high(samples, copies) } else { samples }
        });
        let pairs = self.blocks.lanes(row.width).div_ceil(S::BYTES);
        let one = LoopStride::vectors::<S>(1);

        match self.format {
            RowFormat::Plain(Depth::U16) if self.blocks.is_uniform() => {
                let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                    simd.store(completed(loader.vector(src), widens), dst);
                });
                let vectors = (2 * self.blocks.lanes(row.width)).div_ceil(S::BYTES);
                write_each(simd, row, vectors, [(src, loader.loop_stride(1))], [(dst, one)], body);
            }
            RowFormat::Plain(Depth::U16) => match self.blocks.long_group {
                // An iteration unpacks one whole group, and its surplus lanes are overwritten by
                // the next iteration.
                Some((samples, bytes)) => specialised!(widens, {
                    let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                        for index in 0..LONG_GROUP_BLOCKS / S::BLOCKS {
                            let samples = loader.vector(loader.after(src, index));
                            simd.store(completed(samples, widens), &mut dst[index * S::BYTES..]);
                        }
                    });
                    let stride =
                        |advance| LoopStride { advance, window: LONG_GROUP_BLOCKS * BLOCK_BYTES };
                    let groups = row.width.div_ceil(samples);
                    for_each(
                        simd,
                        row,
                        groups,
                        [(src, stride(bytes))],
                        [(dst, stride(2 * samples))],
                        body,
                    );
                }),
                None => {
                    let plain_stride = self.blocks.plain_stride;
                    let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                        let blocks = completed(loader.vector(src), widens).to_bytes();
                        simd.store_blocks(
                            simd.compact_blocks(blocks, plain_stride),
                            dst,
                            plain_stride,
                        );
                    });
                    let vectors =
                        (2 * self.blocks.lanes(row.width)).div_ceil(S::BLOCKS * plain_stride);
                    let dst = (dst, LoopStride::blocks::<S>(plain_stride));
                    for_each(simd, row, vectors, [(src, loader.loop_stride(1))], [dst], body);
                }
            },
            RowFormat::Plain(Depth::U8) => specialised!(widens, {
                let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                    let read = inlined!(|index| completed(
                        loader.vector(loader.after(src, index)),
                        widens
                    ));
                    simd.store(simd.high_bytes(read(0), read(1)), dst);
                });
                write_each(simd, row, pairs, [(src, loader.loop_stride(2))], [(dst, one)], body);
            }),
            RowFormat::EvenOdd | RowFormat::EvenOddLow => {
                let (even_odd, right_shift) = (EvenOddRow::of_samples(row.width), self.right_shift);
                let [even, odd] = even_odd.planes_mut(dst);
                let moves_bits = widens || right_shift != 0;
                specialised!(moves_bits, {
                    let body = inlined!(|[src]: [&[u8]; 1], planes: [&mut [u8]; 2]| {
                        let columns = loader.columns(src);
                        for index in 0..2 {
                            let samples = completed(columns[index], moves_bits && widens);
                            simd.store(
                                if moves_bits { samples >> right_shift } else { samples },
                                planes[index],
                            );
                        }
                    });
                    for_each(
                        simd,
                        row,
                        pairs,
                        [(src, loader.loop_stride(2))],
                        [(even, one), (odd, one)],
                        body,
                    );
                });
                even_odd.mirror(dst);
            }
        }
    }
}

/// Unpacks one row. For this kernel, the row's width is the number of samples that each interleaved
/// channel has in the unpacked output.
impl Kernel for Unpack {
    fn properties(&self) -> KernelProperties {
        let is_even_odd = self.format.is_even_odd();
        KernelProperties {
            rereads: self.samples.has_overlapping_loads(),
            is_pixelwise: !is_even_odd,
            is_brief: is_even_odd,
        }
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        with_loader!(simd, &self.samples, |loader| self
            .write(simd, loader, inputs[0], outputs[0], row));
    }
}
