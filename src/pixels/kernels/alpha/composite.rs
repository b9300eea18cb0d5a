//! The arithmetic of transparency in floating point, with a single rounding at the end.

use crate::pixels::encoding::Matrix;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{Isa, inlined, map};
use crate::pixels::kernels::float::{FloatSums, map_floats};
use crate::pixels::kernels::iterate::RowContext;
use crate::pixels::kernels::kernel::Kernel;
use crate::pixels::kernels::row_format::top_bits;
use crate::pixels::transparency::{AlphaStages, Background, Fade};

/// How far colours may lie outside the RGB cube when they are not clipped to it. No YUV value is
/// further out.
const UNCLIPPED_LIMIT: f32 = 4.0;

/// How the input or the output of [`Composite`] stores pixels in 16-bit rows.
pub struct Storage {
    /// For the input, the matrix from samples to RGB from 0 to 1. For the output, the reverse.
    pub matrix: Matrix,
    /// The samples that stand for black.
    pub black: [f64; 3],
    /// The number of significant bits at the top of each colour sample, and of each alpha sample.
    pub colour_bits: u32,
    pub alpha_bits: u32,
}

/// The kernel that decodes four rows of 16-bit samples to RGB and alpha, applies every stage from
/// unpremultiplying to premultiplying, and encodes the result in the output's colour family.
#[derive(Clone, Copy)]
pub struct Composite {
    stages: AlphaStages,
    /// The input's samples for black. Subtracting them first keeps dark colours precise, which
    /// matters when they are divided by a small alpha.
    black: [f32; 3],
    decoding: FloatSums,
    encoding: FloatSums,
    input_masks: [u16; 2],
    /// Half a code of the output's colours.
    half_code: u16,
    max_alpha_code: f32,
    limits: [f32; 2],
}

impl Composite {
    /// Creates the kernel. Unless it `clips` colours to the RGB cube, an opaque pixel keeps any YUV
    /// value.
    pub fn new(stages: AlphaStages, from: &Storage, to: &Storage, clips: bool) -> Self {
        let half_code = (0x8000_u32 >> to.colour_bits) as u16;
        let black = from.black.map(f64::round);
        Self {
            stages,
            black: black.map(|sample| sample as f32),
            decoding: FloatSums::new(&Matrix::translation(black).then(from.matrix), 0.0),
            encoding: FloatSums::new(&to.matrix, f32::from(half_code).max(0.5)),
            input_masks: [from.colour_bits, from.alpha_bits].map(top_bits),
            half_code,
            max_alpha_code: ((1 << to.alpha_bits) - 1) as f32,
            limits: if clips { [0.0, 1.0] } else { [-UNCLIPPED_LIMIT, UNCLIPPED_LIMIT] },
        }
    }

    #[inline(always)]
    fn pixels<S: Isa>(self, simd: S, [first, second, third, alpha]: [S::f32s; 4]) -> [S::f32s; 4] {
        let Self { stages, limits: [low, high], max_alpha_code, .. } = self;
        let splat = inlined!(|value: f32| S::f32s::splat(simd, value));
        let fraction = |value: u8| f32::from(value) / 255.0;
        let samples = map([first, second, third], inlined!(|index, own| own - self.black[index]));
        let mut colours = self.decoding.apply::<S>(samples);
        let opaque = f32::from(self.input_masks[1]);
        if stages.unpremultiplies {
            // Alpha is still a whole number, so the first factor is 0 or 1.
            let factor = alpha.min(1.0) * (splat(opaque) / alpha.max(1.0));
            colours = map(colours, inlined!(|_, colour| colour * factor));
        }
        colours = map(colours, inlined!(|_, colour| colour.max(low).min(high)));

        let mut alpha = match stages.fade {
            None => alpha * (1.0 / opaque),
            Some(Fade::Set(value)) => splat(fraction(value)),
            Some(Fade::Multiply(gain)) => alpha * (fraction(gain) / opaque),
        };
        if let Some(Background { colour: behind, alpha: opacity }) = stages.background {
            let shown = (splat(1.0) - alpha) * fraction(opacity);
            alpha += shown;
            let share = shown / alpha;
            let mixed = inlined!(|index: usize, own: S::f32s| {
                own + (splat(fraction(behind[index])) - own) * share
            });
            colours = map(colours, mixed);
        }
        let rounded = inlined!(|alpha: S::f32s, max: f32| {
            (alpha * max + 0.5).to_int::<S::i32s>().to_float::<S::f32s>()
        });
        if let Some(threshold) = stages.threshold {
            alpha = (rounded(alpha, 255.0) + (1.0 - f32::from(threshold))).max(0.0).min(1.0);
        }
        let stored = rounded(alpha, max_alpha_code) * (1.0 / max_alpha_code);
        if stages.premultiplies {
            colours = map(colours, inlined!(|_, colour| (colour * alpha).min(stored * high)));
        }
        let [first, second, third] = self.encoding.apply::<S>(colours);
        [first, second, third, stored * 65535.0 + 0.5]
    }
}

impl Kernel for Composite {
    #[inline(always)]
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext) {
        let kernel @ Self { input_masks, half_code, .. } = *self;
        let prepare = inlined!(|input: usize, samples: S::u16s| samples & input_masks[input / 3]);
        let finish = inlined!(|output: usize, samples: S::u16s| match output {
            3 => samples,
            _ => samples.clamp(half_code, u16::MAX - half_code.saturating_sub(1)),
        });
        let work = inlined!(|pixels: [S::f32s; 4]| kernel.pixels(simd, pixels));
        map_floats(simd, inputs, outputs, row, prepare, work, finish);
    }
}
