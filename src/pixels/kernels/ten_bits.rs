//! Pixels of whole bytes straight to words of three 10-bit colours and two more bits.

use fearless_simd::prelude::*;

use super::{Kernel, Pace, Properties, Row, write_interleaved};
use crate::format::{Channel, Packing, PlaneLayout};
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Depth, Isa, inlined, map, specialised};

const BLOCK_PIXELS: usize = BLOCK_BYTES / 4;
const ALPHA_SHIFT: u32 = 30;

/// Widens the colours by repeating their bits, and rounds alpha to nearest.
pub struct PackTenBits {
    src_step: usize,
    /// These put a byte twice in each 16-bit lane: of the bottom and the top colour, and of the
    /// middle one and alpha.
    places: [ByteBlock; 2],
    /// The two bits, unless they come from the input.
    constant_alpha: Option<u32>,
    is_alpha_at_bottom: bool,
}

impl PackTenBits {
    /// `None` for any other planes. `alpha` is for input that has none.
    pub fn new(from: &PlaneLayout, to: &PlaneLayout, alpha: u8) -> Option<Self> {
        let [red, green, blue] = Channel::RGB.map(|channel| to.field(channel));
        let mut colours = [red?, green?, blue?];
        colours.sort_unstable_by_key(|field| field.shift);
        let lowest = colours[0].shift;
        let suits = (to.word_bits, to.packing) == (32, Packing::LsbFirst)
            && colours.map(|field| (field.shift - lowest, field.bits))
                == [(0, 10), (10, 10), (20, 10)]
            && from.fields().iter().all(|field| field.bits == 8)
            && from.row_bytes(BLOCK_PIXELS) <= BLOCK_BYTES;
        if !suits {
            return None;
        }

        let places = |channels: [Channel; 2]| -> ByteBlock {
            std::array::from_fn(|byte| {
                let sample = from.sample_at(channels[byte / 2 % 2], byte / 4);
                sample.map_or(0, |sample| from.place(sample, 0).byte as u8)
            })
        };
        let [bottom, middle, top] = colours.map(|field| field.channel);
        Some(Self {
            src_step: from.row_bytes(BLOCK_PIXELS),
            places: [places([bottom, top]), places([middle, Channel::Alpha])],
            constant_alpha: match [from, to].map(|plane| plane.field(Channel::Alpha)) {
                [_, None] => Some(0b11),
                [None, _] => Some((u32::from(alpha) * 3 + 127) / 255),
                _ => None,
            },
            is_alpha_at_bottom: lowest != 0,
        })
    }
}

impl Kernel for PackTenBits {
    fn properties(&self) -> Properties {
        Properties { rereads: self.src_step < BLOCK_BYTES, ..Properties::PIXELWISE }
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let Self { src_step, constant_alpha, is_alpha_at_bottom, .. } = *self;
        let pickers = map(self.places, inlined!(|_, places| simd.picker(places, src_step)));
        let [own_alpha, fill] = constant_alpha.map_or([0b11, 0], |alpha| [0, alpha]);
        // Multiplies the upper and the lower half of each word by so many 65536ths.
        let scaled = inlined!(|words: S::u32s, upper: u32, lower: u32| -> S::u32s {
            let factors = S::u32s::splat(simd, upper << 16 | lower);
            simd.mul_high(words.bitcast(), factors.bitcast()).bitcast()
        });
        let iterations = (row, row.width.div_ceil(S::BLOCKS * BLOCK_PIXELS));
        let src = [(inputs[0], Pace::blocks::<S>(src_step))];
        specialised!(is_alpha_at_bottom, {
            let pack = inlined!(|[src]: [&[u8]; 1]| {
                let pixels = simd.load_blocks(src, src_step);
                let [outer, inner]: [S::u32s; 2] =
                    map(pickers, inlined!(|_, picker| simd.pick(pixels, picker).bitcast()));
                let alpha = scaled(inner, 3 << 14, 0) + (1 << (ALPHA_SHIFT - 1));
                let word = scaled(outer, 1 << 14, 1 << 10) & 0x3FF0_03FF
                    | inner << 4 & 0x000F_FC00
                    | alpha & own_alpha << ALPHA_SHIFT
                    | fill << ALPHA_SHIFT;
                [if is_alpha_at_bottom { word << 2 | word >> ALPHA_SHIFT } else { word }.to_bytes()]
            });
            write_interleaved(simd, iterations, src, (outputs[0], Depth::Bytes), pack);
        });
    }
}
