//! Conversions that only move whole bytes.

use super::{Kernel, Pace, Properties, Row, for_each, write_interleaved};
use crate::format::{BitPosition, Channel, Packing, PlaneLayout, Sample};
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Depth, Isa, inlined};

/// Reorders, drops, repeats, masks and adds bytes. That also widens 8 bits to 16, cuts deep
/// channels to their top bits, and spreads grey over the colours.
#[derive(Default)]
pub struct Shuffle {
    block_words: usize,
    src_step: usize,
    dst_step: usize,
    places: ByteBlock,
    keep: ByteBlock,
    fill: ByteBlock,
}

impl Shuffle {
    /// `None` if moving bytes is not enough. `alpha` is for input that has none.
    pub fn new(from: &PlaneLayout, to: &PlaneLayout, alpha: u8) -> Option<Self> {
        let fits = |pixels: &usize| {
            [from, to].iter().all(|plane| {
                plane.packing != Packing::Pisp
                    && pixels.is_multiple_of(plane.group_pixels())
                    && plane.row_bytes(*pixels) <= BLOCK_BYTES
            })
        };
        let pixels = [32, 16, 8, 4, 2].into_iter().find(fits)?;
        let mut shuffle = Self {
            block_words: pixels / to.coverage.horizontal,
            src_step: from.row_bytes(pixels),
            dst_step: to.row_bytes(pixels),
            ..Self::default()
        };
        for (x, target) in to.samples(pixels) {
            let channel = target.field.channel;
            let grey =
                || from.sample_at(Channel::Sample, x).filter(|_| Channel::RGB.contains(&channel));
            match (channel, from.sample_at(channel, x).or_else(grey)) {
                (Channel::Zeros, _) => {}
                (Channel::Padding, _) => shuffle.set_bits(to, target, u8::MAX),
                (Channel::Alpha, None) if target.field.bits >= 8 => {
                    shuffle.set_bits(to, target, alpha)
                }
                (_, source) => shuffle.route((from, source?), (to, target))?,
            }
        }
        Some(shuffle)
    }

    /// Fills a sample with a byte over and over.
    fn set_bits(&mut self, to: &PlaneLayout, target: Sample, value: u8) {
        for (below_top, BitPosition { byte, bit }) in to.places(target).enumerate() {
            self.fill[byte] |= (value >> (7 - below_top % 8) & 1) << bit;
        }
    }

    fn route(
        &mut self,
        (from, source): (&PlaneLayout, Sample),
        (to, target): (&PlaneLayout, Sample),
    ) -> Option<()> {
        let (found, wanted) = (source.field.bits, target.field.bits);
        // Fewer than 8 bits are rounded to, not cut to.
        if wanted < 8 && wanted != found {
            return None;
        }
        let copied =
            if target.field.channel.widens_by_shift() { found.min(wanted) } else { wanted };
        for below_top in 0..copied {
            let (src, dst) = (from.place(source, below_top % found), to.place(target, below_top));
            let is_taken =
                self.keep[dst.byte] != 0 && usize::from(self.places[dst.byte]) != src.byte;
            if src.bit != dst.bit || is_taken {
                return None;
            }
            self.places[dst.byte] = src.byte as u8;
            self.keep[dst.byte] |= 1 << dst.bit;
        }
        Some(())
    }
}

/// The row's width is in words of the output.
impl Kernel for Shuffle {
    fn properties(&self) -> Properties {
        Properties { rereads: self.src_step < BLOCK_BYTES, ..Properties::PIXELWISE }
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let Self { src_step, dst_step, .. } = *self;
        let picker = simd.for_store(simd.picker(self.places, src_step), dst_step);
        let keep = simd.for_store(simd.bytes(self.keep), dst_step);
        let fill = simd.for_store(simd.bytes(self.fill), dst_step);
        let shuffled =
            inlined!(|src: &[u8]| simd.pick(simd.load_blocks(src, src_step), picker) & keep | fill);

        let iterations = (row, row.width.div_ceil(S::BLOCKS * self.block_words));
        let src = [(inputs[0], Pace::blocks::<S>(src_step))];
        if dst_step == BLOCK_BYTES {
            let body = inlined!(|[src]: [&[u8]; 1]| [shuffled(src)]);
            return write_interleaved(simd, iterations, src, (outputs[0], Depth::Bytes), body);
        }
        for_each(
            simd,
            iterations,
            src,
            [(outputs[0], Pace::blocks::<S>(dst_step))],
            inlined!(|[src], [dst]| simd.store_blocks(shuffled(src), dst, dst_step)),
        );
    }
}
