//! The arithmetic of the black level, the white level and the white balance gains, which the tone
//! and lens shading kernels share.

use super::settings::Sensor;
use crate::format::{Family, Layout};
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Isa, inlined, map};
use crate::pixels::kernels::{EvenOddRow, RowContext, RowFormat};

/// The constants that subtract the black level from top-aligned 16-bit samples, multiply them so
/// that the white level reaches full scale, and apply the white balance gains.
#[derive(Clone, Copy)]
pub struct Levels {
    black: u16,
    /// The multiplier for each position in a 2x2 cell, indexed by row parity and then column
    /// parity.
    factors: [[Factor; 2]; 2],
}

/// A multiplier in 16.16 fixed point.
#[derive(Clone, Copy)]
struct Factor {
    whole: u16,
    fraction: u16,
    /// The largest sample that can be multiplied without overflowing 16 bits. Larger samples clip
    /// to white.
    limit: u16,
}

impl Factor {
    fn new(factor: f64) -> Self {
        // Round up, so that a sample at the white level always reaches full scale.
        let fixed = (factor * 65536.0).ceil() as u32;
        let limit = (u32::MAX / fixed.max(1)).try_into().unwrap_or(u16::MAX);
        Self { whole: (fixed >> 16) as u16, fraction: fixed as u16, limit }
    }
}

impl Levels {
    /// Converts the levels and gains in `sensor` to fixed point, for samples of the layout `from`.
    pub fn new(from: &Layout, sensor: &Sensor) -> Self {
        let ((black, white), spare_bits) = (sensor.levels(from), 16 - from.depth());
        let stretch = 65535.0 / f64::from(white.saturating_sub(black).max(1) << spare_bits);
        let factor = |x: usize, y: usize| match from.family {
            Family::Bayer(order) => Factor::new(stretch * sensor.gains[order.colour_at(x, y)]),
            _ => Factor::new(stretch),
        };
        Self {
            black: (black << spare_bits) as u16,
            factors: [0, 1].map(|y| [0, 1].map(|x| factor(x, y))),
        }
    }

    /// Returns a function that applies the levels and gains to one vector of samples of `segment`.
    #[inline(always)]
    pub(super) fn scaler<S: Isa>(
        &self,
        simd: S,
        segment: &Segment,
    ) -> impl Fn(S::u8s) -> S::u16s + Copy {
        let [even, odd] = map(segment.columns, |_, x| self.factors[segment.row.y % 2][x]);
        let interleaved = inlined!(|even: u16, odd: u16| -> S::u16s {
            S::u32s::splat(simd, u32::from(even) | u32::from(odd) << 16).bitcast()
        });
        let (whole, fraction) =
            (interleaved(even.whole, odd.whole), interleaved(even.fraction, odd.fraction));
        let (limit, black) = (interleaved(even.limit, odd.limit), self.black);
        inlined!(move |samples: S::u8s| {
            let signal = samples.bitcast::<S::u16s>().saturating_sub(black);
            let product = signal * whole + simd.mul_high(signal, fraction);
            signal.simd_le(limit).select(product, simd.splat_u16(u16::MAX))
        })
    }
}

/// A contiguous run of a row's samples. A row in pixel order is one segment, and a row that is
/// split into its even and odd columns is two.
pub(super) struct Segment {
    /// For the segment's even-numbered and its odd-numbered samples, whether they lie in even (0)
    /// or odd (1) columns.
    pub columns: [usize; 2],
    /// The segment's byte offset in the row.
    pub start: usize,
    pub row: RowContext,
}

/// Calls the closure `work` with each segment of a row in `format`, and with the part of the output
/// row `dst` that starts at that segment. The borders of an even/odd row are mirrored afterwards.
#[inline(always)]
pub(super) fn for_each_segment(
    format: RowFormat,
    row: &RowContext,
    dst: &mut [u8],
    mut work: impl FnMut(&Segment, &mut [u8]),
) {
    let even_odd = EvenOddRow::of_samples(row.width);
    let (segments, width) =
        if format.is_even_odd() { (2, row.width.div_ceil(2)) } else { (1, row.width) };
    for x in 0..segments {
        let (columns, start) =
            if format.is_even_odd() { ([x; 2], even_odd.offset(x as isize)) } else { ([0, 1], 0) };
        let row = RowContext { width, ..row.part(x, segments) };
        work(&Segment { columns, start, row }, &mut dst[start..]);
    }
    if format.is_even_odd() {
        even_odd.mirror(dst);
    }
}
