//! Conversions that only move whole bytes.

use super::{Gait, Kernel, Row, walk};
use crate::format::{Channel, Family, Layout, Span, Storage};
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Isa, inlined};

/// Reorders, drops, repeats and adds bytes. That also widens 8 bits to 16, cuts deep channels to
/// their top byte, spreads grey over the colours and makes a Bayer mosaic.
pub struct Shuffle {
    block_pixels: usize,
    src_step: usize,
    dst_step: usize,
    /// For even and odd rows, which differ in a mosaic.
    places: [ByteBlock; 2],
    keep: ByteBlock,
    fill: ByteBlock,
}

impl Shuffle {
    /// `None` if moving bytes is not enough.
    pub fn new(from: &Layout, to: &Layout, alpha: u8) -> Option<Self> {
        let Storage::Word { bytes: dst_bytes, .. } = to.storage else {
            return None;
        };
        let needs_arithmetic = match from.family {
            Family::Rgb => to.family == Family::Grey,
            Family::Grey => false,
            Family::Bayer(_) => to.family != from.family,
        };
        if needs_arithmetic {
            return None;
        }

        let block_pixels =
            1 << (8 * BLOCK_BYTES / from.bits_per_pixel().max(to.bits_per_pixel())).ilog2();
        if block_pixels < from.group_pixels() {
            return None;
        }
        let mut shuffle = Self {
            block_pixels,
            src_step: from.row_bytes(block_pixels),
            dst_step: to.row_bytes(block_pixels),
            places: [[0; BLOCK_BYTES]; 2],
            keep: [0; BLOCK_BYTES],
            fill: [0; BLOCK_BYTES],
        };
        for x in 0..block_pixels {
            for significance in 0..dst_bytes {
                shuffle.fill[to.word_byte(x, significance)] =
                    to.padding.to_le_bytes()[significance];
            }
            for y in 0..2 {
                match to.family {
                    Family::Bayer(order) => {
                        shuffle.route(from, to, order.channel_at(x, y), (x, y), alpha)?
                    }
                    Family::Rgb | Family::Grey => {
                        for channel in Channel::ALL {
                            shuffle.route(from, to, channel, (x, y), alpha)?;
                        }
                    }
                }
            }
        }
        Some(shuffle)
    }

    /// Finds the source of the bytes of one channel of one pixel.
    fn route(
        &mut self,
        from: &Layout,
        to: &Layout,
        channel: Channel,
        (x, y): (usize, usize),
        alpha: u8,
    ) -> Option<()> {
        let Some(field) = to.field(channel) else {
            return Some(());
        };
        let target = to.span(x, field);
        let source = from.field(channel).map(|field| match from.span(x, field) {
            Span { top_byte: Some(high), .. } if target.bits == 8 => {
                Span { high, low: high, skip: 0, bits: 8, top_byte: None }
            }
            span => span,
        });
        let starts_with_byte = |span: Span| span.skip == 0 && span.bits >= 8;
        let is_deep_enough = |span: Span| span.bits == 8 || span.bits >= target.bits;
        if !starts_with_byte(target)
            || source.is_some_and(|span| !starts_with_byte(span) || !is_deep_enough(span))
        {
            return None;
        }

        let [high_mask, low_mask] = target.mask().to_be_bytes();
        for (byte, mask, is_low) in [(target.high, high_mask, false), (target.low, low_mask, true)]
        {
            match source {
                _ if mask == 0 => {}
                Some(span) => {
                    let place = if is_low && span.bits > 8 { span.low } else { span.high };
                    self.places[y][byte] = place as u8;
                    self.keep[byte] = mask;
                }
                None => self.fill[byte] = alpha & mask,
            }
        }
        Some(())
    }
}

impl Kernel for Shuffle {
    fn rereads(&self) -> bool {
        self.src_step < BLOCK_BYTES
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, src: &[u8], dst: &mut [u8], row: Row) {
        let Self { src_step, dst_step, .. } = *self;
        let picker = simd.for_store(simd.picker(self.places[row.y % 2], src_step), dst_step);
        let keep = simd.for_store(simd.bytes(self.keep), dst_step);
        let fill = simd.for_store(simd.bytes(self.fill), dst_step);
        walk(
            simd,
            (row, S::BLOCKS * self.block_pixels),
            ([src], Gait::blocks::<S>(src_step)),
            (dst, Gait::blocks::<S>(dst_step)),
            inlined!(|[src], dst| {
                let picked = simd.pick(simd.load_blocks(src, src_step), picker);
                simd.store_blocks(picked & keep | fill, dst, dst_step);
            }),
        );
    }
}
