//! Loads samples of any depth and packing, each to the top of a 16-bit lane.

use fearless_simd::prelude::*;

use super::blocks::{BLOCK_LANES, Blocks};
use super::{Form, Pace, UnpackOptions};
use crate::format::{Channel, Packing, Place, PlaneLayout};
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Depth, Isa, WordBlock, inlined, map};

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
                (sample.shift + options.sample_shift, from.packing == Packing::HighFirst);
            return Some(Self::Words(Words::new(
                (shift, sample.bits),
                options.kept_bits,
                is_big_endian,
            )));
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
            let places: Vec<Place> = from.places(sample).take(options.kept_bits as usize).collect();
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

pub trait Load<S: Isa>: Copy {
    /// The bytes from one block to the next.
    fn step(self) -> usize;

    /// One vector, for samples that were not meant for a split row.
    fn vector(self, src: &[u8]) -> S::u16s;

    /// The even and the odd columns of two vectors, for samples that were.
    fn columns(self, src: &[u8]) -> [S::u16s; 2];

    /// For a loop that loads so many vectors in each iteration.
    #[inline(always)]
    fn pace(self, vectors: usize) -> Pace {
        Pace { advance: vectors * S::BLOCKS * self.step(), window: vectors * S::BYTES }
    }

    /// What is left of a window after so many vectors.
    #[inline(always)]
    fn after(self, src: &[u8], vectors: usize) -> &[u8] {
        // A step is at most a block. Saying so here removes the bounds checks from the loop.
        &src[vectors * S::BLOCKS * self.step().min(BLOCK_BYTES)..]
    }
}

/// The `count` highest bits of a word.
pub fn top_bits(count: u32) -> u16 {
    !(0xFFFF_u32 >> count) as u16
}

/// Yields `(word >> shift) * factor & mask`.
#[derive(Clone, Copy)]
pub struct Words {
    is_big_endian: bool,
    shift: u32,
    factor: u16,
    mask: u16,
}

impl Words {
    fn new((shift, bits): (u32, u32), kept_bits: u32, is_big_endian: bool) -> Self {
        let mask = top_bits(kept_bits.min(bits));
        match (shift + bits).checked_sub(16) {
            None => Self { is_big_endian, shift: 0, factor: 1 << (16 - shift - bits), mask },
            Some(beyond @ ..16) => Self { is_big_endian, shift: beyond, factor: 1, mask },
            // A sample that lies wholly above its word is zero.
            Some(_) => Self { is_big_endian, shift: 0, factor: 0, mask },
        }
    }

    /// Whether the factor and the mask are enough.
    #[inline(always)]
    pub fn is_usual(&self) -> bool {
        !self.is_big_endian && self.shift == 0
    }

    #[inline(always)]
    pub fn loader<S: Isa>(&self, simd: S, is_usual: bool) -> impl Load<S> {
        WordLoader { simd, words: *self, is_usual }
    }
}

#[derive(Clone, Copy)]
struct WordLoader<S> {
    simd: S,
    words: Words,
    is_usual: bool,
}

impl<S: Isa> WordLoader<S> {
    #[inline(always)]
    fn to_top(self, mut words: S::u16s) -> S::u16s {
        let Words { is_big_endian, shift, factor, mask } = self.words;
        if !self.is_usual {
            words = if is_big_endian { words.swap_bytes() } else { words } >> shift;
        }
        (words * factor) & mask
    }
}

impl<S: Isa> Load<S> for WordLoader<S> {
    #[inline(always)]
    fn step(self) -> usize {
        BLOCK_BYTES
    }

    #[inline(always)]
    fn vector(self, src: &[u8]) -> S::u16s {
        self.to_top(self.simd.load(src))
    }

    #[inline(always)]
    fn columns(self, src: &[u8]) -> [S::u16s; 2] {
        map(
            self.simd.load_apart(src, Depth::Words),
            inlined!(|_, words| self.to_top(words.bitcast())),
        )
    }
}

/// Takes two bytes for each lane, and yields `pair * factor & mask | pair & unmoved`.
#[derive(Clone, Copy, Default)]
pub struct Pick {
    places: ByteBlock,
    factor: WordBlock,
    mask: WordBlock,
    unmoved: WordBlock,
}

impl Pick {
    /// Has a lane yield the bits at `places` at its top. `None` if they lie too far apart.
    fn set(&mut self, lane: usize, places: &[Place]) -> Option<()> {
        let top = places.first()?;
        // A whole byte on top can stay where it is, while the bits below it move.
        let unmoved = if top.bit == 7 && places.len() > 8 { 8 } else { 0 };
        let shift = 7 - places[unmoved].bit;
        let low = places.last()?.byte;
        for (below_top, place) in (0..).zip(places) {
            let in_pair = below_top + if below_top < unmoved as u32 { 0 } else { shift };
            let byte = if in_pair < 8 { top.byte } else { low };
            if in_pair >= 16 || *place != (Place { byte, bit: 7 - in_pair % 8 }) {
                return None;
            }
        }
        self.places[2 * lane..][..2].copy_from_slice(&[low as u8, top.byte as u8]);
        self.factor[lane] = 1 << shift;
        self.unmoved[lane] = top_bits(unmoved as u32);
        self.mask[lane] = top_bits(places.len() as u32) & !self.unmoved[lane];
        Some(())
    }
}

#[derive(Clone, Copy)]
pub struct PickLoader<S: Isa> {
    simd: S,
    /// For each pick, its picker and then its factor, mask and unmoved bits.
    picks: [(S::u8s, [S::u16s; 3]); 2],
    has_second: bool,
    step: usize,
}

impl<S: Isa> PickLoader<S> {
    #[inline(always)]
    pub fn new(simd: S, picks: &[Pick; 2], has_second: bool, step: usize) -> Self {
        let in_vectors = inlined!(|_, Pick { places, factor, mask, unmoved }| (
            simd.picker(places, step),
            [simd.words(factor), simd.words(mask), simd.words(unmoved)],
        ));
        Self { simd, picks: map(*picks, in_vectors), has_second, step }
    }

    #[inline(always)]
    fn pick(self, blocks: S::u8s) -> S::u16s {
        let pick = inlined!(|index: usize| {
            let (picker, [factor, mask, unmoved]) = self.picks[index];
            let pairs: S::u16s = self.simd.pick(blocks, picker).bitcast();
            (pairs * factor) & mask | pairs & unmoved
        });
        if self.has_second { pick(0) | pick(1) >> 8 } else { pick(0) }
    }
}

impl<S: Isa> Load<S> for PickLoader<S> {
    #[inline(always)]
    fn step(self) -> usize {
        self.step
    }

    #[inline(always)]
    fn vector(self, src: &[u8]) -> S::u16s {
        self.pick(self.simd.load_blocks(src, self.step))
    }

    #[inline(always)]
    fn columns(self, src: &[u8]) -> [S::u16s; 2] {
        let sources = [src, self.after(src, 1)];
        self.simd.halves_apart(sources, self.step, inlined!(|blocks| self.pick(blocks)))
    }
}
