//! Works out how to load the samples of a plane.

use super::gather::{Gather, Gathered};
use super::unpacked::Unpacked;
use crate::format::{BitPosition, Channel, Packing, PlaneLayout};
use crate::pixels::isa::{BLOCK_BYTES, Depth};
use crate::pixels::kernels::blocks::{BLOCK_LANES, Blocks};
use crate::pixels::kernels::row_format::{RowFormat, UnpackOptions};

/// Describes where the samples lie in a packed row. [`with_loader`] turns the description into code
/// that loads the samples into SIMD vectors.
#[derive(Clone, Copy)]
pub enum SampleLayout {
    /// Each sample has a 16-bit word to itself, so no byte shuffle is needed.
    Unpacked(Unpacked),
    /// The samples have any other packing, and are collected with byte shuffles.
    Gathered(Gathered),
}

impl SampleLayout {
    /// Works out how to load packed rows of the layout `from` into SIMD lanes, in the channel order
    /// of the layout `to`, which must have unpacked 16-bit samples. A lane is zero if `from` lacks
    /// its channel.
    ///
    /// Returns `None` if a sample's bits are too scattered for byte shuffles to collect. It is also
    /// `None` if the packing does not fill every vector evenly and `options` asks for anything but
    /// 16-bit samples in pixel order.
    pub fn new(from: &PlaneLayout, to: &PlaneLayout, options: UnpackOptions) -> Option<Self> {
        let blocks = Blocks::new(from, to);
        if !blocks.is_uniform() && options.format != RowFormat::Plain(Depth::U16) {
            return None;
        }
        if let Some(sample) = from.field(Channel::Sample).filter(|_| from.group() == (1, 2)) {
            let (shift, is_big_endian) =
                (sample.shift + options.sample_shift, from.packing == Packing::MsbFirst);
            let unpacked = Unpacked::new(shift, sample.bits, options.kept_bits, is_big_endian);
            return Some(Self::Unpacked(unpacked));
        }

        let (mut gathers, mut has_second) = ([Gather::default(); 2], false);
        for (index, (x, wanted)) in to.samples(blocks.pixels).enumerate() {
            let Some(sample) = from.sample_at(wanted.field.channel, x) else {
                continue;
            };
            // For an even/odd row, even columns go to the block's first half and odd ones to its
            // second.
            let lane = if options.format.is_even_odd() {
                index / 2 + index % 2 * BLOCK_LANES / 2
            } else {
                index
            };
            let positions: Vec<BitPosition> =
                from.places(sample).take(options.kept_bits as usize).collect();
            if gathers[0].set(lane, &positions).is_none() {
                let (top, rest) = positions.split_at(8);
                gathers[0].set(lane, top).and(gathers[1].set(lane, rest))?;
                has_second = true;
            }
        }
        Some(Self::Gathered(Gathered { gathers, has_second, block_stride: blocks.packed_stride }))
    }

    /// Returns whether consecutive loads overlap, so that some bytes of the row are read more than
    /// once.
    pub fn has_overlapping_loads(&self) -> bool {
        matches!(self, Self::Gathered(gathered) if gathered.block_stride < BLOCK_BYTES)
    }
}

/// Evaluates `$work` with `$loader` bound to a [`Load`](super::Load) implementation for the
/// [`SampleLayout`] `$samples`, which must be in scope. `$work` is compiled once for each kind of
/// loader.
macro_rules! with_loader {
    ($simd:ident, $samples:expr, |$loader:ident| $work:expr) => {{
        use $crate::pixels::isa::specialised;
        match $samples {
            SampleLayout::Unpacked(unpacked) => {
                let is_simple = unpacked.is_simple();
                specialised!(is_simple, {
                    let $loader = unpacked.loader($simd, is_simple);
                    $work
                })
            }
            SampleLayout::Gathered(gathered) => {
                let has_second = gathered.has_second;
                specialised!(has_second, {
                    let $loader = gathered.loader($simd, has_second);
                    $work
                })
            }
        }
    }};
}

pub(in crate::pixels) use with_loader;
