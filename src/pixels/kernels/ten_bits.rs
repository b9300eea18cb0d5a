//! Packs 32-bit pixels that have three 10-bit colours and 2 bits of alpha or padding.

use super::iterate::{LoopStride, RowContext, vector_inputs};
use super::kernel::{Kernel, KernelProperties};
use super::write::write_interleaved;
use crate::format::{Channel, Packing, PlaneLayout};
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Depth, Isa, inlined, map, specialised};

const BLOCK_PIXELS: usize = BLOCK_BYTES / 4;
const ALPHA_SHIFT: u32 = 30;

/// A little-endian 32-bit pixel with three 10-bit colours, and 2 bits of alpha or padding.
#[derive(Clone, Copy)]
pub struct TenBitWord {
    /// The pixel's colours, from the least to the most significant.
    pub colours: [Channel; 3],
    has_alpha: bool,
    is_alpha_at_bottom: bool,
}

impl TenBitWord {
    /// Describes the pixels of `plane`, or returns `None` if they are of any other kind.
    pub fn of(plane: &PlaneLayout) -> Option<Self> {
        let [red, green, blue] = Channel::RGB.map(|channel| plane.field(channel));
        let mut colours = [red?, green?, blue?];
        colours.sort_unstable_by_key(|field| field.shift);
        let lowest = colours[0].shift;
        let suits = (plane.word_bits, plane.packing) == (32, Packing::LsbFirst)
            && colours.map(|field| (field.shift - lowest, field.bits))
                == [(0, 10), (10, 10), (20, 10)];
        suits.then(|| Self {
            colours: colours.map(|field| field.channel),
            has_alpha: plane.field(Channel::Alpha).is_some(),
            is_alpha_at_bottom: lowest != 0,
        })
    }

    /// Returns the two spare bits of a pixel whose 8-bit alpha is `alpha`. Padding is all ones.
    fn alpha_bits(self, alpha: u8) -> u32 {
        if self.has_alpha { (u32::from(alpha) * 3 + 127) / 255 } else { 0b11 }
    }
}

/// The kernel that truncates three planar rows of 16-bit samples to 10 bits, and packs them with a
/// constant `alpha`. The rows are in the order of [`TenBitWord::colours`].
pub struct PackTenBitPlanes {
    pub word: TenBitWord,
    pub alpha: u8,
}

impl Kernel for PackTenBitPlanes {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let (alpha, is_alpha_at_bottom) =
            (self.word.alpha_bits(self.alpha) as u16, self.word.is_alpha_at_bottom);
        let (iterations, inputs) =
            (row.width.div_ceil(S::u16s::LEN), vector_inputs::<S, 3>(inputs));
        specialised!(is_alpha_at_bottom, {
            let halves = inlined!(|sources: [&[u8]; 3]| {
                let [bottom, middle, top]: [S::u16s; 3] =
                    map(sources, inlined!(|_, src| simd.load(src)));
                let (low, high) = if is_alpha_at_bottom {
                    (
                        bottom >> 4 & 0x0FFC | middle << 6 & 0xF000 | alpha,
                        middle >> 10 | top & 0xFFC0,
                    )
                } else {
                    (
                        bottom >> 6 | middle << 4 & 0xFC00,
                        middle >> 12 | top >> 2 & 0x3FF0 | alpha << 14,
                    )
                };
                [low.to_bytes(), high.to_bytes()]
            });
            write_interleaved(simd, row, iterations, inputs, outputs[0], Depth::U16, halves);
        });
    }
}

/// The kernel that widens 8-bit colours to 10 bits by bit replication, rounds alpha to 2 bits, and
/// packs the result into 32-bit words.
///
/// Two shuffles put each input byte twice into a 16-bit lane, and the top 10 bits of such a lane
/// are the widened colour. For ARGB2101010, with one letter for each bit:
///
/// ```text
/// outer shuffle         RRRRRRRR rrrrrrrr BBBBBBBB bbbbbbbb
/// inner shuffle         AAAAAAAA aaaaaaaa GGGGGGGG gggggggg
/// outer, shifted right  ..RRRRRR RRrr.... ......BB BBBBBBbb   by 2 and by 6, then masked
/// inner, shifted left   ........ ....GGGG GGGGgg.. ........   by 4, then masked
/// alpha * 3/4, rounded  AA...... ........ ........ ........
/// ```
///
/// The output is the OR of the last three lines, rotated left by 2 bits if alpha belongs at the
/// bottom.
pub struct PackTenBits {
    src_stride: usize,
    /// The indices of two byte shuffles that gather 8-bit channels for a 10-bit RGB pixel. The
    /// first fetches the least and most significant colours, and the second fetches the middle
    /// colour and alpha.
    indices: [ByteBlock; 2],
    /// The value of the 2-bit alpha or padding field, or `None` if it is computed from the input's
    /// alpha.
    constant_alpha: Option<u32>,
    is_alpha_at_bottom: bool,
}

impl PackTenBits {
    /// Creates the kernel, with `alpha` as the alpha value if `from` has none. Returns `None`
    /// unless `from` has up to four 8-bit channels and `to` has three 10-bit colours in a
    /// little-endian 32-bit word.
    pub fn new(from: &PlaneLayout, to: &PlaneLayout, alpha: u8) -> Option<Self> {
        let word = TenBitWord::of(to)?;
        let suits = from.fields().iter().all(|field| field.bits == 8)
            && from.row_bytes(BLOCK_PIXELS) <= BLOCK_BYTES;
        if !suits {
            return None;
        }

        let indices = |channels: [Channel; 2]| -> ByteBlock {
            std::array::from_fn(|byte| {
                let sample = from.sample_at(channels[byte / 2 % 2], byte / 4);
                sample.map_or(0, |sample| from.place(sample, 0).byte as u8)
            })
        };
        let [bottom, middle, top] = word.colours;
        Some(Self {
            src_stride: from.row_bytes(BLOCK_PIXELS),
            indices: [indices([bottom, top]), indices([middle, Channel::Alpha])],
            constant_alpha: (!word.has_alpha || from.field(Channel::Alpha).is_none())
                .then(|| word.alpha_bits(alpha)),
            is_alpha_at_bottom: word.is_alpha_at_bottom,
        })
    }
}

impl Kernel for PackTenBits {
    fn properties(&self) -> KernelProperties {
        KernelProperties { rereads: self.src_stride < BLOCK_BYTES, ..KernelProperties::PIXELWISE }
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let Self { src_stride, constant_alpha, is_alpha_at_bottom, .. } = *self;
        let shuffle_masks =
            map(self.indices, inlined!(|_, indices| simd.shuffle_mask(indices, src_stride)));
        let [own_alpha, fill] = constant_alpha.map_or([0b11, 0], |alpha| [0, alpha]);
        // Multiplies the halves of each 32-bit lane by `upper / 65536` and `lower / 65536`.
        let scaled = inlined!(|lanes: S::u32s, upper: u32, lower: u32| -> S::u32s {
            let factors = S::u32s::splat(simd, upper << 16 | lower);
            simd.mul_high(lanes.bitcast(), factors.bitcast()).bitcast()
        });
        let iterations = row.width.div_ceil(S::BLOCKS * BLOCK_PIXELS);
        let src = [(inputs[0], LoopStride::blocks::<S>(src_stride))];
        specialised!(is_alpha_at_bottom, {
            let pack = inlined!(|[src]: [&[u8]; 1]| {
                let pixels = simd.load_blocks(src, src_stride);
                let [outer, inner]: [S::u32s; 2] = map(
                    shuffle_masks,
                    inlined!(|_, shuffle_mask| simd.shuffle(pixels, shuffle_mask).bitcast()),
                );
                let alpha = scaled(inner, 3 << 14, 0) + (1 << (ALPHA_SHIFT - 1));
                let word = scaled(outer, 1 << 14, 1 << 10) & 0x3FF0_03FF
                    | inner << 4 & 0x000F_FC00
                    | alpha & own_alpha << ALPHA_SHIFT
                    | fill << ALPHA_SHIFT;
                [if is_alpha_at_bottom { word << 2 | word >> ALPHA_SHIFT } else { word }.to_bytes()]
            });
            write_interleaved(simd, row, iterations, src, outputs[0], Depth::U8, pack);
        });
    }
}
