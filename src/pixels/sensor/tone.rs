//! Levels, gains and the curve, on samples at the top of 16-bit lanes.

use fearless_simd::prelude::*;

use super::curve::{EXACT_SRGB, approximate_srgb};
use super::{Sensor, ToneCurve};
use crate::format::{Family, Layout};
use crate::pixels::VectorLevel;
use crate::pixels::isa::{Depth, Isa, inlined, map, specialised};
use crate::pixels::kernels::{
    AnyKernel, Form, Kernel, OVERRUN_BYTES, Pace, Row, SplitRow, for_each, map_vectors, top_bits,
};

/// Maps samples to the full 16-bit scale.
#[derive(Clone, Copy)]
pub struct Tone {
    black: u16,
    /// For even and odd rows, and in those for even and odd columns.
    factors: [[Factor; 2]; 2],
    curve: Curve,
    kept: u16,
    lowering: u32,
    form: Form,
}

/// A number with 16 binary places.
#[derive(Clone, Copy)]
struct Factor {
    whole: u16,
    fraction: u16,
    /// The largest value whose product does not clip.
    limit: u16,
}

#[derive(Clone, Copy, PartialEq)]
enum Curve {
    Linear,
    /// Good for the top byte only, and several times as fast as the exact one.
    ApproximateSrgb,
    ExactSrgb,
}

impl Factor {
    fn new(factor: f64) -> Self {
        // Rounding up is what keeps full scale at full scale.
        let fixed = (factor * 65536.0).ceil() as u32;
        let limit = (u32::MAX / fixed.max(1)).try_into().unwrap_or(u16::MAX);
        Self { whole: (fixed >> 16) as u16, fraction: fixed as u16, limit }
    }
}

impl Tone {
    /// `form` is that of the result, and of the input but for any lowering. Below the top
    /// `kept_bits`, the result may be cut off.
    pub fn new(from: &Layout, sensor: &Sensor, form: Form, kept_bits: u32) -> Self {
        let ((black, white), spare_bits) = (sensor.levels(from), 16 - from.depth());
        let stretch = 65535.0 / f64::from(white.saturating_sub(black).max(1) << spare_bits);
        let factor = |x: usize, y: usize| match from.family {
            Family::Bayer(order) => Factor::new(stretch * sensor.gains[order.colour_at(x, y)]),
            _ => Factor::new(stretch),
        };
        let curve = match sensor.tone_curve {
            ToneCurve::None => Curve::Linear,
            ToneCurve::Srgb if kept_bits == 16 => Curve::ExactSrgb,
            ToneCurve::Srgb => Curve::ApproximateSrgb,
        };
        Self {
            black: (black << spare_bits) as u16,
            factors: [0, 1].map(|y| [0, 1].map(|x| factor(x, y))),
            curve,
            kept: top_bits(kept_bits),
            lowering: form.lowering(kept_bits),
            form,
        }
    }
}

/// Calls `work` for each stretch of a row whose lanes take turns as two columns do: the whole of a
/// plain row, or each plane of a split one.
#[inline(always)]
fn for_each_stretch(
    (form, row): (Form, &Row),
    (src, dst): (&[u8], &mut [u8]),
    mut work: impl FnMut([usize; 2], &[u8], &mut [u8], &Row),
) {
    let split = SplitRow::of_samples(row.width);
    let (stretches, width) =
        if form.is_split() { (2, row.width.div_ceil(2)) } else { (1, row.width) };
    for x in 0..stretches {
        let (columns, start) =
            if form.is_split() { ([x; 2], split.place(x as isize)) } else { ([0, 1], 0) };
        work(columns, &src[start..], &mut dst[start..], &Row { width, ..row.part(x, stretches) });
    }
    if form.is_split() {
        split.mirror(dst);
    }
}

impl Kernel for Tone {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        let Self { black, curve, kept, lowering, .. } = *self;
        let work = inlined!(|columns: [usize; 2], src: &[u8], dst: &mut [u8], row: &Row| {
            let [even, odd] = map(columns, |_, x| self.factors[row.y % 2][x]);
            let in_turn = inlined!(|even: u16, odd: u16| -> S::u16s {
                S::u32s::splat(simd, u32::from(even) | u32::from(odd) << 16).bitcast()
            });
            let (whole, fraction) =
                (in_turn(even.whole, odd.whole), in_turn(even.fraction, odd.fraction));
            let limit = in_turn(even.limit, odd.limit);

            let linear = inlined!(|samples: S::u8s| {
                let signal = samples.bitcast::<S::u16s>().saturating_sub(black);
                let product = signal * whole + simd.mul_high(signal, fraction);
                signal.simd_le(limit).select(product, simd.word(u16::MAX))
            });
            let (rows, approximates) = ((row, Depth::Words), curve == Curve::ApproximateSrgb);
            if kept == u16::MAX {
                let tone = inlined!(|[samples]: [S::u8s; 1]| [linear(samples).to_bytes()]);
                map_vectors(simd, rows, &[src], &mut [&mut *dst], tone);
            } else {
                specialised!(approximates, {
                    let tone = inlined!(|[samples]: [S::u8s; 1]| {
                        let light = linear(samples);
                        let toned =
                            if approximates { approximate_srgb(simd, light) } else { light };
                        [((toned & kept) >> lowering).to_bytes()]
                    });
                    map_vectors(simd, rows, &[src], &mut [&mut *dst], tone);
                });
            }
            if curve == Curve::ExactSrgb {
                let table: &[u16; 1 << 16] = &EXACT_SRGB;
                for word in &mut dst.as_chunks_mut().0[..row.width] {
                    *word = table[usize::from(u16::from_le_bytes(*word))].to_le_bytes();
                }
            }
        });
        for_each_stretch((self.form, row), (inputs[0], outputs[0]), work);
    }
}

const TABLE_ENTRIES: usize = 1 << ToneTable::MOST_BITS;

/// What a [`Tone`] gives, looked up for each sample.
pub struct ToneTable {
    /// For even and odd rows, and in those for even and odd columns.
    tables: Box<[[[u16; TABLE_ENTRIES]; 2]; 2]>,
    spare_bits: u32,
    form: Form,
}

impl ToneTable {
    /// The tables of deeper samples would not stay in the first cache.
    pub const MOST_BITS: u32 = 12;

    pub fn new(tone: Tone, depth: u32, level: VectorLevel) -> Self {
        let (spare_bits, width) = (16 - depth, 2 << depth);
        let mut ramp: Vec<u8> =
            (0..width as u16).flat_map(|x| ((x / 2) << spare_bits).to_le_bytes()).collect();
        ramp.resize(ramp.len() + OVERRUN_BYTES, 0);
        let (mut toned, mut tables) = (ramp.clone(), Box::new([[[0; TABLE_ENTRIES]; 2]; 2]));
        for (y, tables) in tables.iter_mut().enumerate() {
            let (plain, row) = (
                Tone { form: Form::Plain(Depth::Words), ..tone },
                Row { y, width, ..Row::default() },
            );
            plain.run_at(level, &[&ramp], &mut [&mut toned], &row);
            for (x, &word) in toned.as_chunks().0[..width].iter().enumerate() {
                tables[x % 2][x / 2] = u16::from_le_bytes(word);
            }
        }
        Self { tables, spare_bits, form: tone.form }
    }
}

impl Kernel for ToneTable {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        const GROUP: usize = 16;
        let spare_bits = self.spare_bits;
        let work = inlined!(|columns: [usize; 2], src: &[u8], dst: &mut [u8], row: &Row| {
            let tables = map(columns, |_, x| &self.tables[row.y % 2][x]);
            let look_up = inlined!(|[src]: [&[u8]; 1], [dst]: [&mut [u8]; 1]| {
                // One load for four samples leaves the load unit to the tables.
                for (four, toned) in src.as_chunks().0.iter().zip(dst.as_chunks_mut::<8>().0) {
                    let four = u64::from_le_bytes(*four) >> spare_bits;
                    for (index, word) in toned.as_chunks_mut().0.iter_mut().enumerate() {
                        let sample = (four >> (16 * index)) as usize % TABLE_ENTRIES;
                        *word = tables[index % 2][sample].to_le_bytes();
                    }
                }
            });
            let pace = Pace::bytes(2 * GROUP);
            for_each(simd, (row, row.width.div_ceil(GROUP)), [(src, pace)], [(dst, pace)], look_up);
        });
        for_each_stretch((self.form, row), (inputs[0], outputs[0]), work);
    }
}
