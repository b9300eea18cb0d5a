//! How the codes of RGB, grey and YUV stand for colours, and the matrices between them.

use super::isa::Depth;
use crate::format::Family;

/// The part of a colorimetry that decides the codes. Primaries and transfer are never converted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encoding {
    /// Of red and blue in luma. They count for YUV only.
    pub red_weight: f64,
    pub blue_weight: f64,
    /// Whether black is 16 and white 235, at 8 bits.
    pub is_limited: bool,
}

/// `offset` plus the sum of three values, each times its factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights {
    pub factors: [f64; 3],
    pub offset: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix(pub [Weights; 3]);

/// The codes of one side of a conversion, as they lie in plain rows.
#[derive(Clone, Copy)]
pub struct Codes {
    pub family: Family,
    pub encoding: Encoding,
    /// The format's own depth, and that of the rows.
    pub bits: u32,
    pub depth: Depth,
    /// Whether the bits below the format's own are zeros. Otherwise they repeat the sample's bits.
    pub is_zero_padded: bool,
}

impl Encoding {
    pub const FULL_BT709: Self =
        Self { red_weight: 0.2126, blue_weight: 0.0722, is_limited: false };

    pub fn luma(&self) -> Weights {
        let factors = [self.red_weight, 1.0 - self.red_weight - self.blue_weight, self.blue_weight];
        Weights { factors, offset: 0.0 }
    }

    fn rgb_to_yuv(&self) -> Matrix {
        let luma = self.luma().factors;
        let difference = |colour: usize| {
            std::array::from_fn(|index| {
                (f64::from(index == colour) - luma[index]) / (2.0 - 2.0 * luma[colour])
            })
        };
        Matrix::linear([luma, difference(2), difference(0)])
    }

    fn yuv_to_rgb(&self) -> Matrix {
        let [red, green, blue] = self.luma().factors;
        let (cr, cb) = (2.0 - 2.0 * red, 2.0 - 2.0 * blue);
        Matrix::linear([
            [1.0, 0.0, cr],
            [1.0, -cb * blue / green, -cr * red / green],
            [1.0, cb, 0.0],
        ])
    }
}

impl Matrix {
    pub fn linear(rows: [[f64; 3]; 3]) -> Self {
        Self(rows.map(|factors| Weights { factors, offset: 0.0 }))
    }

    /// Each channel times a factor, plus an offset.
    fn diagonal(scales: [(f64, f64); 3]) -> Self {
        Self(std::array::from_fn(|row| Weights {
            factors: std::array::from_fn(|column| if column == row { scales[row].0 } else { 0.0 }),
            offset: scales[row].1,
        }))
    }

    /// This one, and then `next`.
    pub fn then(self, next: Self) -> Self {
        Self(next.0.map(|Weights { factors, offset }| {
            let sum = |of: &dyn Fn(&Weights) -> f64| -> f64 {
                factors.iter().zip(&self.0).map(|(factor, row)| factor * of(row)).sum()
            };
            Weights {
                factors: std::array::from_fn(|column| sum(&|row| row.factors[column])),
                offset: offset + sum(&|row| row.offset),
            }
        }))
    }

    /// From the codes of one side to those of the other. To grey, every row yields luma.
    pub fn between(from: Codes, to: Codes) -> Self {
        let mut matrix = from.decoding();
        match (from.family, to.family) {
            (Family::Yuv(_), Family::Grey) => matrix.0 = [matrix.0[0]; 3],
            (Family::Yuv(_), _) => matrix = matrix.then(from.encoding.yuv_to_rgb()),
            _ => {}
        }
        if to.family.is_yuv() {
            matrix = matrix.then(to.encoding.rgb_to_yuv());
        }
        matrix.then(to.encoding_matrix())
    }
}

impl Codes {
    /// For each channel, the codes in a unit and the code of zero. `step` is one code of the format.
    fn scales(&self, step: f64) -> [(f64, f64); 3] {
        let (full, at_8_bits) = (self.max() * step, f64::from(1 << (self.bits() - 8)) * step);
        let (luma, chroma) = match self.encoding.is_limited {
            true => ((219.0 * at_8_bits, 16.0 * at_8_bits), 224.0 * at_8_bits),
            false => ((full, 0.0), full),
        };
        let other = if self.family.is_yuv() { (chroma, 128.0 * at_8_bits) } else { luma };
        [luma, other, other]
    }

    /// Fewer than 8 bits go by way of 8, and more than the rows have are cut off.
    fn bits(&self) -> u32 {
        self.bits.clamp(8, self.depth.bits())
    }

    fn max(&self) -> f64 {
        f64::from((1 << self.bits()) - 1)
    }

    /// One code of the format, at the top of a sample of the rows.
    fn step(&self) -> f64 {
        f64::from(1 << (self.depth.bits() - self.bits()))
    }

    /// To 0 for black and 1 for white, from samples that were widened when they were read.
    fn decoding(&self) -> Matrix {
        let repeated = f64::from((1 << self.depth.bits()) - 1) / self.max();
        let step = if self.is_zero_padded { self.step() } else { repeated };
        Matrix::diagonal(self.scales(step).map(|(unit, zero)| (1.0 / unit, -zero / unit)))
    }

    /// The reverse, to codes at the top of their samples.
    fn encoding_matrix(&self) -> Matrix {
        Matrix::diagonal(self.scales(self.step()))
    }
}
