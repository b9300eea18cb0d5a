//! Samples of any depth and packing to plain ones.

use fearless_simd::prelude::*;

use super::blocks::{BLOCK_LANES, Blocks};
use super::depth::copies_below;
use super::{Kernel, Pace, Row, SplitRow, for_each};
use crate::format::{Channel, Packing, Place, PlaneLayout};
use crate::pixels::isa::{BLOCK_BYTES, ByteBlock, Depth, Isa, WordBlock, inlined, specialised};

/// What [`Unpack`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Plain(Depth),
    /// A [`SplitRow`] of words.
    Split,
    /// The same, with the kept bits at the bottom of each word, where there is room to sum them.
    SplitLow,
}

impl Form {
    pub fn is_split(self) -> bool {
        !matches!(self, Self::Plain(_))
    }

    /// How far below the top of its word a sample of `kept_bits` lies.
    pub fn lowering(self, kept_bits: u32) -> u32 {
        if self == Self::SplitLow { 16 - kept_bits } else { 0 }
    }
}

#[derive(Clone, Copy)]
pub struct UnpackOptions {
    pub form: Form,
    /// The top bits of a sample that are wanted.
    pub kept_bits: u32,
    /// Whether the bits below a sample are as its channel widens, or else zeros.
    pub widens: bool,
    /// Bits to set in every sample.
    pub set_bits: u16,
    /// For a lane that the input has no channel for.
    pub missing: u8,
    /// How far above its place in the format the sample of a 16-bit word lies.
    pub sample_shift: u32,
}

impl UnpackOptions {
    pub fn plain(depth: Depth) -> Self {
        let (form, kept_bits) = (Form::Plain(depth), depth.bits());
        Self { form, kept_bits, widens: true, set_bits: 0, missing: u8::MAX, sample_shift: 0 }
    }
}

pub struct Unpack {
    source: Source,
    blocks: Blocks,
    form: Form,
    lowering: u32,
    /// `None` if nothing is to follow the samples.
    copies: Option<WordBlock>,
    fill: WordBlock,
}

enum Source {
    /// One sample in each 16-bit word, which needs no byte shuffle.
    Words { is_big_endian: bool, shift: u32, to_top: u16, mask: u16 },
    /// Where two bytes cannot hold a sample, the second pick has all below its top 8 bits.
    Picked(Pick, Option<Pick>),
}

/// Takes two bytes for each lane, and yields `pair * factor & mask | pair & unmoved`.
#[derive(Clone, Copy, Default)]
struct Pick {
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

    #[inline(always)]
    fn picker<S: Isa>(&self, simd: S, step: usize) -> impl Fn(S::u8s) -> S::u16s {
        let picker = simd.picker(self.places, step);
        let (factor, mask) = (simd.words(self.factor), simd.words(self.mask));
        let unmoved = simd.words(self.unmoved);
        inlined!(move |blocks| {
            let pairs: S::u16s = simd.pick(blocks, picker).bitcast();
            (pairs * factor) & mask | pairs & unmoved
        })
    }
}

fn top_bits(count: u32) -> u16 {
    !(0xFFFF_u32 >> count) as u16
}

impl Unpack {
    /// `to` is the plain plane of words whose channels are wanted.
    ///
    /// `None` if the packing's blocks are uneven, and the form is not plain words.
    pub fn new(from: &PlaneLayout, to: &PlaneLayout, options: UnpackOptions) -> Option<Self> {
        let blocks = Blocks::new(from, to);
        if !blocks.are_even() && options.form != Form::Plain(Depth::Words) {
            return None;
        }
        let (mut copies, mut fill) = (WordBlock::default(), [options.set_bits; BLOCK_LANES]);
        let (mut first, mut second) = (Pick::default(), None::<Pick>);
        for (lane, (x, wanted)) in to.samples(blocks.pixels).enumerate() {
            let channel = wanted.field.channel;
            let Some(sample) = from.sample_at(channel, x) else {
                fill[lane] = u16::from_le_bytes([options.missing; 2]);
                continue;
            };
            if options.widens && sample.field.bits < options.kept_bits {
                copies[lane] = copies_below(sample.field);
            }
            let places: Vec<Place> = from.places(sample).take(options.kept_bits as usize).collect();
            if first.set(lane, &places).is_none() {
                let (top, rest) = places.split_at(8);
                first.set(lane, top).and(second.get_or_insert_default().set(lane, rest))?;
            }
        }

        let sample = from.field(Channel::Sample).filter(|_| from.group() == (1, 2));
        let source = sample.map_or(Source::Picked(first, second), |sample| {
            let shift = sample.shift + options.sample_shift;
            Source::Words {
                is_big_endian: from.packing == Packing::HighFirst,
                shift: shift % 16,
                // A sample that lies wholly above its word is zero.
                to_top: if shift < 16 { 1 << (16 - sample.bits) } else { 0 },
                mask: top_bits(options.kept_bits),
            }
        });
        let copies = (copies != WordBlock::default()).then_some(copies);
        let (form, lowering) = (options.form, options.form.lowering(options.kept_bits));
        Some(Self { source, blocks, form, lowering, copies, fill })
    }

    /// `load` yields samples at the top of their lanes, from blocks `step` bytes apart.
    #[inline(always)]
    fn write<S: Isa>(
        &self,
        simd: S,
        (src, dst, row): (&[u8], &mut [u8], &Row),
        step: usize,
        load: impl Fn(&[u8]) -> S::u16s,
    ) {
        let (widens, fill) = (self.copies.is_some(), simd.words(self.fill));
        let copies = simd.words(self.copies.unwrap_or_default());
        let read = inlined!(|src: &[u8]| {
            let samples = load(src);
            fill | if widens { samples | simd.mul_high(samples, copies) } else { samples }
        });

        for run in self.blocks.runs(row.width) {
            let (src, dst) = (&src[run.packed_start..], &mut dst[run.plain_start..]);
            let vectors = run.blocks.div_ceil(S::BLOCKS);
            let pace = Pace { advance: 2 * S::BLOCKS * step, window: S::BYTES };
            let pairs = [(src, pace), (&src[S::BLOCKS * step..], pace)];
            let one = Pace::vectors::<S>(1);
            match self.form {
                Form::Plain(Depth::Words) => {
                    let plain_step = self.blocks.plain_step;
                    let body = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                        let blocks = simd.for_store(read(src).to_bytes(), plain_step);
                        simd.store_blocks(blocks, dst, plain_step);
                    });
                    let (src, dst) =
                        ((src, Pace::blocks::<S>(step)), (dst, Pace::blocks::<S>(plain_step)));
                    for_each(simd, (row, vectors), [src], [dst], body);
                }
                Form::Plain(Depth::Bytes) => {
                    let body = inlined!(|[first, second]: [&[u8]; 2], [dst]: [&mut [u8]; 1]| {
                        simd.store(simd.high_bytes(read(first), read(second)), dst);
                    });
                    for_each(simd, (row, vectors.div_ceil(2)), pairs, [(dst, one)], body);
                }
                Form::Split | Form::SplitLow => {
                    let (split, lowering) = (SplitRow::of_samples(row.width), self.lowering);
                    let body = inlined!(|[first, second]: [&[u8]; 2], planes: [&mut [u8]; 2]| {
                        let (even, odd) = read(first).deinterleave(read(second));
                        simd.store(even >> lowering, planes[0]);
                        simd.store(odd >> lowering, planes[1]);
                    });
                    let [even, odd] = split.planes_mut(dst);
                    for_each(
                        simd,
                        (row, vectors.div_ceil(2)),
                        pairs,
                        [(even, one), (odd, one)],
                        body,
                    );
                    split.mirror(dst);
                }
            }
        }
    }
}

/// The row's width is in words of the plain plane.
impl Kernel for Unpack {
    fn rereads(&self) -> bool {
        self.blocks.packed_step < BLOCK_BYTES
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let rows = (inputs[0], &mut *outputs[0], row);
        match self.source {
            Source::Words { is_big_endian, shift, to_top, mask } => {
                let load = inlined!(|src: &[u8]| {
                    let words: S::u16s = simd.load(src);
                    ((if is_big_endian { words.swap_bytes() } else { words } >> shift) * to_top)
                        & mask
                });
                self.write(simd, rows, BLOCK_BYTES, load);
            }
            Source::Picked(ref first, ref second) => {
                let (step, has_second) = (self.blocks.packed_step, second.is_some());
                let (first, second) = (first, second.as_ref().unwrap_or(first));
                let (top, rest) = (first.picker(simd, step), second.picker(simd, step));
                specialised!(has_second, {
                    let load = inlined!(|src: &[u8]| {
                        let blocks = simd.load_blocks(src, step);
                        if has_second { top(blocks) | rest(blocks) >> 8 } else { top(blocks) }
                    });
                    self.write(simd, rows, step, load);
                });
            }
        }
    }
}
