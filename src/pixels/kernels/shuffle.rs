//! Conversions in which no bit changes its position within a byte, so that a byte shuffle is
//! enough.

use super::iterate::{LoopStride, RowContext, for_each};
use super::kernel::{Kernel, KernelProperties};
use super::write::write_interleaved;
use crate::format::{BitPosition, Channel, Field, Packing, PlaneLayout, Sample};
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Depth, Isa, inlined};

/// The kernel that reorders, drops, duplicates, masks and inserts bytes. Besides reordering
/// channels, this can widen 8-bit samples to 16 bits, truncate deeper samples, and expand grey to
/// RGB.
///
/// Output byte `n` of a block is `input[indices[n]] & keep[n] | fill[n]`. For RGB24 to BGRA:
///
/// ```text
/// input     R0 G0 B0 R1 G1 B1 ...
/// indices   2  1  0  -  5  4  3  -  ...
/// keep      FF FF FF 00 FF FF FF 00 ...
/// fill      00 00 00 FF 00 00 00 FF ...
/// output    B0 G0 R0 FF B1 G1 R1 FF ...
/// ```
#[derive(Default)]
pub struct Shuffle {
    /// The number of output words (the units that repeat along a row, usually pixels) that one
    /// 16-byte shuffle produces.
    block_words: usize,
    src_stride: usize,
    dst_stride: usize,
    indices: ByteBlock,
    keep: ByteBlock,
    fill: ByteBlock,
}

impl Shuffle {
    /// Creates the kernel that converts rows of the layout `from` to rows of the layout `to`, with
    /// `alpha` as the alpha value if `from` has none. Returns `None` if the conversion needs more
    /// than moving and masking bytes.
    pub fn new(from: &PlaneLayout, to: &PlaneLayout, alpha: u8) -> Option<Self> {
        // Reducing a sample to fewer than 8 bits must round, and a shuffle can only truncate.
        let must_round = |wanted: &Field| {
            let found = from.field(wanted.channel).or(from.field(Channel::Sample));
            !wanted.channel.is_spare()
                && wanted.bits < 8
                && found.is_some_and(|found| found.bits != wanted.bits)
        };
        if to.fields().iter().any(must_round) { None } else { Self::truncating(from, to, alpha) }
    }

    /// Like [`Self::new`], for samples that have already been rounded to the widths of their fields.
    pub fn truncating(from: &PlaneLayout, to: &PlaneLayout, alpha: u8) -> Option<Self> {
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
            src_stride: from.row_bytes(pixels),
            dst_stride: to.row_bytes(pixels),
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
                (_, source) => shuffle.route(from, source?, to, target)?,
            }
        }
        Some(shuffle)
    }

    /// Makes the shuffle write a constant to the output sample `target`: the 8 bits of `value`,
    /// repeated or truncated to the sample's width.
    fn set_bits(&mut self, to: &PlaneLayout, target: Sample, value: u8) {
        for (below_top, BitPosition { byte, bit }) in to.places(target).enumerate() {
            self.fill[byte] |= (value >> (7 - below_top % 8) & 1) << bit;
        }
    }

    /// Arranges for the input sample `source` to be copied to the output sample `target`. Returns
    /// `None` if that needs a shift within a byte, or two input bytes for one output byte.
    fn route(
        &mut self,
        from: &PlaneLayout,
        source: Sample,
        to: &PlaneLayout,
        target: Sample,
    ) -> Option<()> {
        let (found, wanted) = (source.field.bits, target.field.bits);
        let copied =
            if target.field.channel.widens_by_shift() { found.min(wanted) } else { wanted };
        for below_top in 0..copied {
            let (src, dst) = (from.place(source, below_top % found), to.place(target, below_top));
            let is_taken =
                self.keep[dst.byte] != 0 && usize::from(self.indices[dst.byte]) != src.byte;
            if src.bit != dst.bit || is_taken {
                return None;
            }
            self.indices[dst.byte] = src.byte as u8;
            self.keep[dst.byte] |= 1 << dst.bit;
        }
        Some(())
    }
}

/// Shuffles the bytes of one row. For this kernel, the row's width is counted in the output
/// format's words, which are the units that repeat along a row.
impl Kernel for Shuffle {
    fn properties(&self) -> KernelProperties {
        KernelProperties { rereads: self.src_stride < BLOCK_BYTES, ..KernelProperties::PIXELWISE }
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Self { src_stride, dst_stride, .. } = *self;
        let shuffle_mask =
            simd.compact_blocks(simd.shuffle_mask(self.indices, src_stride), dst_stride);
        let keep = simd.compact_blocks(simd.repeat_u8(self.keep), dst_stride);
        let fill = simd.compact_blocks(simd.repeat_u8(self.fill), dst_stride);
        let shuffled = inlined!(|src: &[u8]| simd
            .shuffle(simd.load_blocks(src, src_stride), shuffle_mask)
            & keep
            | fill);

        let iterations = row.width.div_ceil(S::BLOCKS * self.block_words);
        let src = [(inputs[0], LoopStride::blocks::<S>(src_stride))];
        if dst_stride == BLOCK_BYTES {
            let body = inlined!(|[src]: [&[u8]; 1]| [shuffled(src)]);
            return write_interleaved(simd, row, iterations, src, outputs[0], Depth::U8, body);
        }
        for_each(
            simd,
            row,
            iterations,
            src,
            [(outputs[0], LoopStride::blocks::<S>(dst_stride))],
            inlined!(|[src], [dst]| simd.store_blocks(shuffled(src), dst, dst_stride)),
        );
    }
}
