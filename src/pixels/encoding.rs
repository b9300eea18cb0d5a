//! Colour encodings, and the matrices that convert sample values between RGB, grey and YUV.

use super::isa::Depth;
use crate::format::Family;

/// The part of a colorimetry that determines sample values: the YUV matrix and the range. Colour
/// primaries and transfer functions are never converted, so they are not included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encoding {
    /// The weight of red in luma (Kr). It is used only for YUV formats.
    pub red_weight: f64,
    /// The weight of blue in luma (Kb). It is used only for YUV formats.
    pub blue_weight: f64,
    /// Whether the range is limited, which at 8 bits puts black at 16 and white at 235.
    pub is_limited: bool,
}

/// One row of a colour matrix. Applied to the channels `a`, `b` and `c`, it gives `factors[0] * a +
/// factors[1] * b + factors[2] * c + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights {
    pub factors: [f64; 3],
    pub offset: f64,
}

/// An affine transform of three channels, with one row of weights for each output channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix(pub [Weights; 3]);

/// Describes how integer samples map to colour values, for either the input or the output of a
/// conversion, once they are unpacked to 8-bit or 16-bit integers.
#[derive(Clone, Copy)]
pub struct Quantization {
    pub family: Family,
    pub encoding: Encoding,
    /// The bit depth of the pixel format itself.
    pub bits: u32,
    /// The width of the integers, 8 or 16 bits, that hold the unpacked samples during the
    /// conversion.
    pub depth: Depth,
    /// Whether a sample that is narrower than its integer is followed by zero bits. Otherwise it
    /// was widened by bit replication.
    pub is_zero_padded: bool,
}

impl Encoding {
    pub const FULL_BT709: Self =
        Self { red_weight: 0.2126, blue_weight: 0.0722, is_limited: false };

    /// Returns the weights that compute luma from red, green and blue.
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
    /// Creates a matrix without offsets from the factors in `rows`.
    pub fn linear(rows: [[f64; 3]; 3]) -> Self {
        Self(rows.map(|factors| Weights { factors, offset: 0.0 }))
    }

    /// Creates a matrix that only adds `offsets`.
    pub fn translation(offsets: [f64; 3]) -> Self {
        Self::diagonal(offsets.map(|offset| (1.0, offset)))
    }

    /// Creates a matrix that treats each channel separately. `scales` holds each channel's factor
    /// and offset.
    fn diagonal(scales: [(f64, f64); 3]) -> Self {
        Self(std::array::from_fn(|row| Weights {
            factors: std::array::from_fn(|column| if column == row { scales[row].0 } else { 0.0 }),
            offset: scales[row].1,
        }))
    }

    /// Returns the five distinct factors of a YUV-to-RGB matrix: Y in every colour, Cr in red, Cb in
    /// green, Cr in green, and Cb in blue. The other factors are zeros, or repeat the first.
    pub fn yuv_to_rgb_factors(&self) -> [f64; 5] {
        let [red, green, blue] = self.0.map(|colour| colour.factors);
        [red[0], red[2], green[1], green[2], blue[1]]
    }

    pub fn apply(&self, channels: [f64; 3]) -> [f64; 3] {
        self.0.map(|Weights { factors, offset }| {
            offset + factors.iter().zip(channels).map(|(factor, value)| factor * value).sum::<f64>()
        })
    }

    /// Returns the matrix that applies `self` first and `next` afterwards.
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

    /// Returns the matrix that converts integer samples with the colour model, range and depth of
    /// `from` to those of `to`. From YUV to grey, all three rows of the matrix give luma.
    pub fn between(from: Quantization, to: Quantization) -> Self {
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

impl Quantization {
    /// Returns the matrix that maps input samples to red, green and blue from 0 to 1.
    pub fn to_rgb(self) -> Matrix {
        match self.family {
            Family::Yuv(_) => self.decoding().then(self.encoding.yuv_to_rgb()),
            _ => self.decoding(),
        }
    }

    /// Returns the matrix that maps red, green and blue from 0 to 1 to output samples.
    pub fn of_rgb(self) -> Matrix {
        match self.family {
            Family::Yuv(_) => self.encoding.rgb_to_yuv().then(self.encoding_matrix()),
            _ => self.encoding_matrix(),
        }
    }

    /// Returns, for each channel, the scale and the offset that turn a normalized value into an
    /// unpacked integer sample: the sample is `value * scale + offset`. `code_size` is the amount
    /// by which an unpacked sample grows when the pixel format's own value grows by one.
    fn scales(&self, code_size: f64) -> [(f64, f64); 3] {
        let (full, at_8_bits) =
            (self.max() * code_size, f64::from(1 << (self.bits() - 8)) * code_size);
        let (luma, chroma) = match self.encoding.is_limited {
            true => ((219.0 * at_8_bits, 16.0 * at_8_bits), 224.0 * at_8_bits),
            false => ((full, 0.0), full),
        };
        let other = if self.family.is_yuv() { (chroma, 128.0 * at_8_bits) } else { luma };
        [luma, other, other]
    }

    /// Returns the number of significant bits in an unpacked sample. That is the format's bit
    /// depth, but at least 8 and at most the width of the integers that hold the samples.
    fn bits(&self) -> u32 {
        self.bits.clamp(8, self.depth.bits())
    }

    fn max(&self) -> f64 {
        f64::from((1 << self.bits()) - 1)
    }

    /// Returns the value of the format's least significant bit when the sample is stored in the top
    /// bits of an 8-bit or 16-bit integer.
    fn code_size(&self) -> f64 {
        f64::from(1 << (self.depth.bits() - self.bits()))
    }

    /// Returns the matrix that maps input samples to normalized values, where black is 0 and white
    /// is 1.
    fn decoding(&self) -> Matrix {
        let repeated = f64::from((1 << self.depth.bits()) - 1) / self.max();
        let code_size = if self.is_zero_padded { self.code_size() } else { repeated };
        Matrix::diagonal(self.scales(code_size).map(|(unit, zero)| (1.0 / unit, -zero / unit)))
    }

    /// Returns the matrix that maps normalized values to output samples, which are stored in the
    /// top bits of 8-bit or 16-bit integers.
    fn encoding_matrix(&self) -> Matrix {
        Matrix::diagonal(self.scales(self.code_size()))
    }
}
