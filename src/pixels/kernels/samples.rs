//! Grey and Bayer samples, from any packing, through the tone settings, to a plain form.

use fearless_simd::prelude::*;

use super::extract::{Extract, copies_below};
use super::split_row::SHALLOW_BITS;
use super::{Gait, Kernel, Row, SplitRow, Tone, walk};
use crate::format::{Layout, Storage};
use crate::pixels::Sensor;
use crate::pixels::isa::{BLOCK_BYTES, Isa, inlined, specialised};

const BLOCK_PIXELS: usize = BLOCK_BYTES / 2;

/// What [`Samples`] writes.
#[derive(Clone, Copy, Debug)]
pub enum SampleForm {
    /// A row of plain samples: 16 bits each if `deep`, or else 8.
    Plain { deep: bool },
    /// A [`SplitRow`], to demosaic to 16 bits if `deep`, or else to 8.
    Split { deep: bool },
}

pub struct Samples {
    source: Source,
    depth: u32,
    copies: u16,
    /// Half a code below 8-bit samples makes the demosaic's truncation round to nearest.
    half_code: u16,
    tone: Option<Tone>,
    form: SampleForm,
}

enum Source {
    Words { big_endian: bool, shift: u32 },
    Packed(Extract),
}

impl Samples {
    pub fn new(from: &Layout, sensor: &Sensor, form: SampleForm) -> Self {
        let source = match from.storage {
            Storage::Word { bytes: 2, big_endian } => {
                Source::Words { big_endian, shift: sensor.sample_position(from) }
            }
            _ => Source::Packed(Extract::new(from.row_bytes(BLOCK_PIXELS), |pixel| {
                Some(from.span(pixel, from.sample()))
            })),
        };
        let (SampleForm::Plain { deep } | SampleForm::Split { deep }) = form;
        Self {
            source,
            depth: from.depth(),
            copies: copies_below(from.depth()),
            half_code: if from.depth() == 8 { 0x80 } else { 0 },
            tone: Tone::new(from, sensor, deep),
            form,
        }
    }

    /// `load` yields samples at the top of their lanes, from blocks `step` bytes apart.
    #[inline(always)]
    fn run_from<S: Isa>(&self, simd: S, rows: Rows, step: usize, load: impl Fn(&[u8]) -> S::u16s) {
        if let Some(tone) = &self.tone {
            let map = tone.mapper(simd, rows.row.y);
            return self.run_into(simd, rows, step, inlined!(|src, _| map(load(src))));
        }
        let (copies, half_code) = (simd.word(self.copies), simd.word(self.half_code));
        let read = inlined!(|src: &[u8], form: SampleForm| {
            let samples = load(src);
            match form {
                SampleForm::Plain { deep: false } => samples,
                SampleForm::Split { deep: false } => samples | half_code,
                _ => samples | simd.mul_high(samples, copies),
            }
        });
        self.run_into(simd, rows, step, read);
    }

    /// `read` yields samples on the 16-bit scale, as exactly as the given form needs them.
    #[inline(always)]
    fn run_into<S: Isa>(
        &self,
        simd: S,
        Rows { src, dst, row }: Rows,
        step: usize,
        read: impl Fn(&[u8], SampleForm) -> S::u16s,
    ) {
        let src = Gait::pairs::<S>(src, step);
        match self.form {
            form @ SampleForm::Plain { deep: true } => {
                let turn = inlined!(|[first, second]: [&[u8]; 2], dst: &mut [u8]| {
                    simd.store(read(first, form), dst);
                    simd.store(read(second, form), &mut dst[S::BYTES..]);
                });
                walk(simd, (row, S::BYTES), src, (dst, Gait::vectors::<S>(2)), turn);
            }
            form @ SampleForm::Plain { deep: false } => {
                let turn = inlined!(|[first, second]: [&[u8]; 2], dst: &mut [u8]| {
                    let (first, second) = (read(first, form), read(second, form));
                    simd.store(first.to_bytes().unzip_high(second.to_bytes()), dst);
                });
                walk(simd, (row, S::BYTES), src, (dst, Gait::vectors::<S>(1)), turn);
            }
            SampleForm::Split { deep } => specialised!(deep, {
                let (form, split) = (SampleForm::Split { deep }, SplitRow::new(row.width));
                let excess_bits = if deep { 0 } else { 16 - SHALLOW_BITS };
                let turn = inlined!(|[first, second]: [&[u8]; 2], dst: &mut [u8]| {
                    let (even, odd) = read(first, form).deinterleave(read(second, form));
                    simd.store(even >> excess_bits, dst);
                    simd.store(odd >> excess_bits, &mut dst[split.plane_bytes..]);
                });
                let gait = Gait { advance: S::BYTES, window: split.plane_bytes + S::BYTES };
                let row = Row { skips_caches: false, ..row };
                walk(simd, (row, S::BYTES), src, (&mut dst[split.place(0)..], gait), turn);
            }),
        }
    }
}

struct Rows<'a> {
    src: &'a [u8],
    dst: &'a mut [u8],
    row: Row,
}

impl Kernel for Samples {
    fn rereads(&self) -> bool {
        matches!(self.source, Source::Packed(_))
    }

    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, src: &[u8], dst: &mut [u8], row: Row) {
        let rows = Rows { src, dst, row };
        match self.source {
            // Telling the compiler what it cannot see spares the loop its choice of loads.
            Source::Packed(ref extract) if extract.has_top_bytes() => {
                let step = extract.step.clamp(BLOCK_PIXELS + 1, BLOCK_BYTES - 1);
                self.run_from(simd, rows, step, extract.loader(simd, step, true));
            }
            Source::Packed(ref extract) => {
                self.run_from(simd, rows, extract.step, extract.loader(simd, extract.step, false));
            }
            Source::Words { big_endian, shift } => {
                // A sample that lies wholly above its word is zero.
                let to_top = simd.word(if shift < 16 { 1 << (16 - self.depth) } else { 0 });
                let shift = shift % 16;
                specialised!(big_endian, {
                    let load = inlined!(|src: &[u8]| {
                        let words: S::u16s = simd.load(src);
                        (if big_endian { words.swap_bytes() } else { words } >> shift) * to_top
                    });
                    self.run_from(simd, rows, BLOCK_BYTES, load);
                });
            }
        }
    }
}
