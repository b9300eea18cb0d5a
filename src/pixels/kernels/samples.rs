//! Grey and Bayer samples, from any packing, through the tone settings, to a plain form.

use fearless_simd::prelude::*;

use super::demosaic::SHALLOW_BITS;
use super::extract::{Extract, copies_below};
use super::{Gait, Kernel, Row, SplitRow, Tone, walk};
use crate::format::{Layout, Storage};
use crate::pixels::Sensor;
use crate::pixels::isa::{BLOCK_BYTES, Isa, inlined};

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
            Storage::Word {
                bytes: 2,
                big_endian,
            } => Source::Words {
                big_endian,
                shift: sensor.sample_position(from),
            },
            _ => Source::Packed(Extract::new(from.row_bytes(BLOCK_PIXELS), |pixel| {
                Some(from.span(pixel, from.sample()))
            })),
        };
        let (SampleForm::Plain { deep } | SampleForm::Split { deep }) = form;
        Self {
            source,
            depth: from.depth(),
            tone: Tone::new(from, sensor, deep),
            form,
        }
    }

    /// `load` yields samples at the top of their lanes, from blocks `step` bytes apart.
    #[inline(always)]
    fn run_from<S: Isa>(&self, simd: S, rows: Rows, step: usize, load: impl Fn(&[u8]) -> S::u16s) {
        let Some(tone) = &self.tone else {
            let copies = simd.word(copies_below(self.depth));
            // Half a code below 8-bit samples makes the demosaic's truncation round to nearest.
            let half_code = simd.word(if self.depth == 8 { 0x80 } else { 0 });
            return self.run_into(
                simd,
                rows,
                step,
                inlined!(|src, deep| {
                    let samples = load(src);
                    samples
                        | if deep {
                            simd.mul_high(samples, copies)
                        } else {
                            half_code
                        }
                }),
            );
        };
        let map = tone.mapper(simd, rows.row.y);
        self.run_into(simd, rows, step, inlined!(|src, _| map(load(src))));
    }

    /// `read` yields samples on the 16-bit scale, whose low bits matter only if told so.
    #[inline(always)]
    fn run_into<S: Isa>(
        &self,
        simd: S,
        Rows { src, dst, row }: Rows,
        step: usize,
        read: impl Fn(&[u8], bool) -> S::u16s,
    ) {
        let turns = row.width.div_ceil(S::BYTES);
        let src = ([src], Gait::blocks::<S>(2, step));
        let second = S::BLOCKS * step;
        match self.form {
            SampleForm::Plain { deep: true } => walk(
                turns,
                src,
                (dst, Gait::vectors::<S>(2)),
                inlined!(|_, [src], dst| {
                    simd.store(read(src, true), dst);
                    simd.store(read(&src[second..], true), &mut dst[S::BYTES..]);
                }),
            ),
            SampleForm::Plain { deep: false } => walk(
                turns,
                src,
                (dst, Gait::vectors::<S>(1)),
                inlined!(|_, [src], dst| {
                    let (first, second) = (read(src, false), read(&src[second..], false));
                    simd.store(first.to_bytes().unzip_high(second.to_bytes()), dst);
                }),
            ),
            SampleForm::Split { deep } => {
                let split = SplitRow::new(row.width);
                let gait = Gait {
                    advance: S::BYTES,
                    window: split.plane_bytes + S::BYTES,
                };
                walk(
                    turns,
                    src,
                    (&mut dst[split.place(0)..], gait),
                    inlined!(|_, [src], dst| {
                        let (mut even, mut odd) =
                            read(src, deep).deinterleave(read(&src[second..], deep));
                        if !deep {
                            (even, odd) = (even >> (16 - SHALLOW_BITS), odd >> (16 - SHALLOW_BITS));
                        }
                        simd.store(even, dst);
                        simd.store(odd, &mut dst[split.plane_bytes..]);
                    }),
                );
            }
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
            Source::Packed(ref extract) => {
                self.run_from(simd, rows, extract.step, extract.loader(simd))
            }
            Source::Words { big_endian, shift } => {
                // A sample that lies wholly above its word is zero.
                let to_top = simd.word(if shift < 16 {
                    1 << (16 - self.depth)
                } else {
                    0
                });
                let shift = shift % 16;
                self.run_from(
                    simd,
                    rows,
                    BLOCK_BYTES,
                    inlined!(|src| {
                        let words: S::u16s = simd.load(src);
                        (if big_endian {
                            words.swap_bytes()
                        } else {
                            words
                        } >> shift)
                            * to_top
                    }),
                );
            }
        }
    }
}
