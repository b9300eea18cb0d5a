//! Fields of any depth and packing to 16-bit lanes.

use fearless_simd::prelude::*;

use super::{Gait, Kernel, Row, repeat_byte, walk};
use crate::format::{Channel, Layout, Span};
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Isa, WordBlock, inlined};

/// Puts a field at the top of each lane, with zeros below it.
#[derive(Default)]
pub struct Extract {
    pub step: usize,
    places: ByteBlock,
    to_top: WordBlock,
    mask: WordBlock,
    top_byte_places: Option<ByteBlock>,
}

impl Extract {
    /// A lane that has no span is zero.
    pub fn new(step: usize, span_of_lane: impl Fn(usize) -> Option<Span>) -> Self {
        let mut extract = Self { step, ..Self::default() };
        for lane in 0..BLOCK_BYTES / 2 {
            let Some(span) = span_of_lane(lane) else {
                continue;
            };
            extract.places[2 * lane..][..2].copy_from_slice(&[span.low as u8, span.high as u8]);
            extract.to_top[lane] = 1 << span.skip;
            extract.mask[lane] = span.mask() << span.skip;
            if let Some(top_byte) = span.top_byte {
                extract.top_byte_places.get_or_insert_default()[2 * lane + 1] = top_byte as u8;
            }
        }
        extract
    }

    pub fn has_top_bytes(&self) -> bool {
        self.top_byte_places.is_some()
    }

    /// Takes its own `step` and `has_top_bytes` from the caller, who can make them constants.
    #[inline(always)]
    pub fn loader<S: Isa>(
        &self,
        simd: S,
        step: usize,
        has_top_bytes: bool,
    ) -> impl Fn(&[u8]) -> S::u16s {
        let picker = simd.picker(self.places, step);
        let (to_top, mask) = (simd.words(self.to_top), simd.words(self.mask));
        let top_byte_picker = simd.picker(self.top_byte_places.unwrap_or_default(), step);
        inlined!(move |src| {
            let blocks = simd.load_blocks(src, step);
            let fields = (simd.pick(blocks, picker).bitcast::<S::u16s>() * to_top) & mask;
            if has_top_bytes {
                simd.pick(blocks, top_byte_picker).bitcast::<S::u16s>() & 0xFF00 | fields >> 8
            } else {
                fields
            }
        })
    }
}

/// The factor by which the top half of a product holds the copies that follow a field of `bits`
/// at the top of a lane.
pub fn copies_below(bits: u32) -> u16 {
    (bits..16).step_by(bits as usize).map(|down| 1 << (16 - down)).sum()
}

/// Widens the fields of any RGB word to [`RGBA16`](super::RGBA16), by repeating their bits.
pub struct Unpack {
    extract: Extract,
    copies: WordBlock,
    fill: WordBlock,
}

impl Unpack {
    const BLOCK_PIXELS: usize = 2;

    pub fn new(from: &Layout, alpha: u8) -> Self {
        let field = |lane: usize| from.field(Channel::ALL[lane % 4]);
        let span = |lane: usize| Some(from.span(lane / 4, field(lane)?));
        Self {
            extract: Extract::new(from.row_bytes(Self::BLOCK_PIXELS), span),
            copies: std::array::from_fn(|lane| {
                field(lane).map_or(0, |field| copies_below(field.bits))
            }),
            fill: std::array::from_fn(|lane| field(lane).map_or(repeat_byte(alpha), |_| 0)),
        }
    }
}

impl Kernel for Unpack {
    fn rereads(&self) -> bool {
        self.extract.step < BLOCK_BYTES
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, src: &[u8], dst: &mut [u8], row: Row) {
        let load = self.extract.loader(simd, self.extract.step, false);
        let (copies, fill) = (simd.words(self.copies), simd.words(self.fill));
        walk(
            simd,
            (row, S::BLOCKS * Self::BLOCK_PIXELS),
            ([src], Gait::blocks::<S>(self.extract.step)),
            (dst, Gait::vectors::<S>(1)),
            inlined!(|[src], dst| {
                let fields = load(src);
                simd.store(fields | simd.mul_high(fields, copies) | fill, dst);
            }),
        );
    }
}
