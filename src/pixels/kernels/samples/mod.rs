//! Loads samples of any depth and packing, each to the top of a 16-bit lane.

mod load;
mod picks;
mod words;

pub use load::Load;
use picks::Pick;
pub use picks::PickLoader;
use words::Words;

use super::blocks::{BLOCK_LANES, Blocks};
use super::form::{Form, UnpackOptions};
use crate::format::{BitPosition, Channel, Packing, PlaneLayout};
use crate::pixels::isa::{BLOCK_BYTES, Depth};

/// Where the samples of a row lie. [`with_loader`] turns it into a [`Load`].
#[derive(Clone, Copy)]
pub enum Samples {
    /// One in each 16-bit word, which needs no byte shuffle.
    Words(Words),
    /// Where two bytes cannot hold a sample, the second pick has all below its top 8 bits.
    Picked { picks: [Pick; 2], has_second: bool, step: usize },
}

impl Samples {
    /// `to` is the plain plane of words whose channels are wanted. Lanes that `from` has no channel
    /// for are zero.
    ///
    /// `None` if the packing's blocks are uneven, and the form is not plain words.
    pub fn new(from: &PlaneLayout, to: &PlaneLayout, options: UnpackOptions) -> Option<Self> {
        let blocks = Blocks::new(from, to);
        if !blocks.are_even() && options.form != Form::Plain(Depth::Words) {
            return None;
        }
        if let Some(sample) = from.field(Channel::Sample).filter(|_| from.group() == (1, 2)) {
            let (shift, is_big_endian) =
                (sample.shift + options.sample_shift, from.packing == Packing::MsbFirst);
            let words = Words::new((shift, sample.bits), options.kept_bits, is_big_endian);
            return Some(Self::Words(words));
        }

        let (mut picks, mut has_second) = ([Pick::default(); 2], false);
        for (index, (x, wanted)) in to.samples(blocks.pixels).enumerate() {
            let Some(sample) = from.sample_at(wanted.field.channel, x) else {
                continue;
            };
            // For a split row, the even columns go to the first half of the block.
            let lane = if options.form.is_split() {
                index / 2 + index % 2 * BLOCK_LANES / 2
            } else {
                index
            };
            let places: Vec<BitPosition> =
                from.places(sample).take(options.kept_bits as usize).collect();
            if picks[0].set(lane, &places).is_none() {
                let (top, rest) = places.split_at(8);
                picks[0].set(lane, top).and(picks[1].set(lane, rest))?;
                has_second = true;
            }
        }
        Some(Self::Picked { picks, has_second, step: blocks.packed_step })
    }

    /// Whether the loads overlap.
    pub fn are_reread(&self) -> bool {
        matches!(*self, Self::Picked { step, .. } if step < BLOCK_BYTES)
    }
}

/// Evaluates `$work` with `$loader` as the [`Load`] for `$samples`, in a copy for each kind of them.
macro_rules! with_loader {
    ($simd:ident, $samples:expr, |$loader:ident| $work:expr) => {{
        use $crate::pixels::{isa::specialised, kernels::Samples};
        match $samples {
            Samples::Words(words) => {
                let is_usual = words.is_usual();
                specialised!(is_usual, {
                    let $loader = words.loader($simd, is_usual);
                    $work
                })
            }
            Samples::Picked { picks, has_second, step } => {
                let has_second = *has_second;
                specialised!(has_second, {
                    let $loader =
                        $crate::pixels::kernels::PickLoader::new($simd, picks, has_second, *step);
                    $work
                })
            }
        }
    }};
}

pub(in crate::pixels) use with_loader;
