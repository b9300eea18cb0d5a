//! Unpacks samples of any bit depth and packing into 8-bit or 16-bit integers, either in pixel
//! order or split into even and odd columns.

use super::blocks::{BLOCK_LANES, Blocks, LONG_GROUP_BLOCKS, long_group_stride};
use super::depth::replication_factor;
use super::even_odd::EvenOddRow;
use super::iterate::{LoopStride, RowContext, for_each};
use super::kernel::{Kernel, KernelProperties};
use super::row_format::{RowFormat, UnpackOptions};
use super::samples::{Load, SampleLayout, with_loader};
use super::write::write_each;
use crate::format::PlaneLayout;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Depth, Isa, U16Block, inlined, specialised};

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
}

/// The loops of an [`Unpack`] kernel over one row, one for each form of output.
struct RowUnpacker<'a, S: Isa, L> {
    kernel: &'a Unpack,
    simd: S,
    loader: L,
    fill: S::u16s,
    copies: S::u16s,
    src: &'a [u8],
    row: &'a RowContext,
}

impl<S: Isa, L: Load<S>> RowUnpacker<'_, S, L> {
    /// Widens loaded `samples` by bit replication if `widens`, and sets their constant bits.
    #[inline(always)]
    fn completed(&self, samples: S::u16s, widens: bool) -> S::u16s {
        self.fill
            | if widens { samples | self.simd.mul_high(samples, self.copies) } else { samples }
    }

    /// Returns the completed samples of vector number `index` of `src`, in pixel order.
    #[inline(always)]
    fn vector(&self, src: &[u8], index: usize, widens: bool) -> S::u16s {
        self.completed(self.loader.vector(self.loader.after(src, index)), widens)
    }

    /// Writes 16-bit samples in pixel order, from a packing whose groups fit in a block.
    #[inline(always)]
    fn write_u16(&self, dst: &mut [u8], widens: bool) {
        let Self { kernel: Unpack { blocks, .. }, simd, row, .. } = *self;
        let (src, stride) = ([(self.src, self.loader.loop_stride(1))], blocks.plain_stride);
        let vectors = (2 * blocks.lanes(row.width)).div_ceil(S::BLOCKS * stride);
        if blocks.is_uniform() {
            let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                simd.store(self.vector(src, 0, widens), dst);
            });
            return write_each(simd, row, vectors, src, [(dst, LoopStride::vectors::<S>(1))], body);
        }
        let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
            let samples = self.vector(src, 0, widens).to_bytes();
            simd.store_blocks(simd.compact_blocks(samples, stride), dst, stride);
        });
        for_each(simd, row, vectors, src, [(dst, LoopStride::blocks::<S>(stride))], body);
    }

    /// Writes 16-bit samples in pixel order, from groups of `samples` samples in `bytes` bytes that
    /// are longer than a block. An iteration unpacks one whole group, and the next iteration
    /// overwrites its surplus lanes.
    #[inline(always)]
    fn write_long_groups(&self, dst: &mut [u8], samples: usize, bytes: usize, widens: bool) {
        let Self { simd, row, .. } = *self;
        let (src, dst) =
            ([(self.src, long_group_stride(bytes))], [(dst, long_group_stride(2 * samples))]);
        specialised!(widens, {
            let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                for index in 0..LONG_GROUP_BLOCKS / S::BLOCKS {
                    simd.store(self.vector(src, index, widens), &mut dst[index * S::BYTES..]);
                }
            });
            for_each(simd, row, row.width.div_ceil(samples), src, dst, body);
        });
    }

    /// Writes 8-bit samples in pixel order, `VECTORS` vectors in each iteration.
    #[inline(always)]
    fn write_u8<const VECTORS: usize>(&self, dst: &mut [u8], widens: bool) {
        let Self { kernel, simd, row, .. } = *self;
        let iterations = kernel.blocks.lanes(row.width).div_ceil(VECTORS * S::BYTES);
        let src = [(self.src, self.loader.loop_stride(2 * VECTORS))];
        let dst = [(dst, LoopStride::vectors::<S>(VECTORS))];
        specialised!(widens, {
            let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                for index in 0..VECTORS {
                    let half = inlined!(|half: usize| self.vector(src, 2 * index + half, widens));
                    simd.store(simd.high_bytes(half(0), half(1)), &mut dst[index * S::BYTES..]);
                }
            });
            write_each(simd, row, iterations, src, dst, body);
        });
    }

    /// Writes 16-bit samples with the even and the odd columns apart, and mirrors the borders.
    #[inline(always)]
    fn write_even_odd(&self, dst: &mut [u8], widens: bool) {
        let Self { kernel: &Unpack { right_shift, .. }, simd, loader, row, .. } = *self;
        let (even_odd, one) = (EvenOddRow::of_samples(row.width), LoopStride::vectors::<S>(1));
        let [even, odd] = even_odd.planes_mut(dst);
        let (src, planes) = ([(self.src, loader.loop_stride(2))], [(even, one), (odd, one)]);
        let moves_bits = widens || right_shift != 0;
        specialised!(moves_bits, {
            let body = inlined!(|[src]: [&[u8]; 1], planes: [&mut [u8]; 2]| {
                let columns = loader.columns(src);
                for index in 0..2 {
                    let samples = self.completed(columns[index], moves_bits && widens);
                    let samples = if moves_bits { samples >> right_shift } else { samples };
                    simd.store(samples, planes[index]);
                }
            });
            for_each(simd, row, row.width.div_ceil(S::BYTES), src, planes, body);
        });
        even_odd.mirror(dst);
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
        let (src, dst, widens) = (inputs[0], &mut *outputs[0], self.copies.is_some());
        let fill = simd.repeat_u16(self.fill);
        let copies = simd.repeat_u16(self.copies.unwrap_or_default());
        with_loader!(simd, &self.samples, |loader| {
            let unpacker = RowUnpacker { kernel: self, simd, loader, fill, copies, src, row };
            match (self.format, self.blocks.long_group) {
                (RowFormat::Plain(Depth::U16), None) => unpacker.write_u16(dst, widens),
                (RowFormat::Plain(Depth::U16), Some((samples, bytes))) => {
                    unpacker.write_long_groups(dst, samples, bytes, widens)
                }
                // On AVX2, this loop's non-temporal stores take up to twice as long unless each
                // iteration fills a whole cache line.
                (RowFormat::Plain(Depth::U8), _)
                    if const { S::BLOCKS == 2 } && row.exceeds_cache =>
                {
                    unpacker.write_u8::<2>(dst, widens)
                }
                (RowFormat::Plain(Depth::U8), _) => unpacker.write_u8::<1>(dst, widens),
                (RowFormat::EvenOdd | RowFormat::EvenOddLow, _) => {
                    unpacker.write_even_odd(dst, widens)
                }
            }
        });
    }
}
