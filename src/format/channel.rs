//! What the samples of a picture mean.

/// What a field of a word holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Red,
    Green,
    Blue,
    Luma,
    Cb,
    Cr,
    Hue,
    Saturation,
    Value,
    /// Grey or Bayer.
    Sample,
    /// The sample of a second picture: the right eye, or depth beside infrared.
    SecondView,
    Alpha,
    /// The spare bits of a deprecated format, which some drivers use as alpha.
    LegacyAlpha,
    /// Ignored when read, and written as ones.
    Padding,
    /// Ignored when read, and written as zeros.
    Zeros,
}

impl Channel {
    pub const RGB: [Self; 3] = [Self::Red, Self::Green, Self::Blue];

    /// Each channel's letter in the format table.
    const LETTERS: [(u8, Self); 15] = [
        (b'r', Self::Red),
        (b'g', Self::Green),
        (b'b', Self::Blue),
        (b'y', Self::Luma),
        (b'u', Self::Cb),
        (b'v', Self::Cr),
        (b'H', Self::Hue),
        (b'S', Self::Saturation),
        (b'V', Self::Value),
        (b's', Self::Sample),
        (b't', Self::SecondView),
        (b'a', Self::Alpha),
        (b'd', Self::LegacyAlpha),
        (b'x', Self::Padding),
        (b'z', Self::Zeros),
    ];

    pub(super) const fn from_letter(letter: u8) -> Self {
        let mut index = 0;
        while Self::LETTERS[index].0 != letter {
            index += 1;
        }
        Self::LETTERS[index].1
    }

    pub fn letter(self) -> char {
        Self::LETTERS[self as usize].0.into()
    }

    pub const fn is_chroma(self) -> bool {
        matches!(self, Self::Cb | Self::Cr)
    }

    /// Whether the bits mean nothing when read.
    pub const fn is_spare(self) -> bool {
        matches!(self, Self::LegacyAlpha | Self::Padding | Self::Zeros)
    }

    /// YUV widens by a shift, since repeating its bits would move neutral chroma. All other
    /// channels repeat their bits, so that full scale stays full scale.
    pub fn widens_by_shift(self) -> bool {
        self == Self::Luma || self.is_chroma()
    }
}

/// A Bayer pattern, named after its top-left 2x2 cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Bggr,
    Gbrg,
    Grbg,
    Rggb,
}

impl Order {
    /// The place in [`Channel::RGB`] of the colour at a pixel.
    pub fn colour_at(self, x: usize, y: usize) -> usize {
        let cell = match self {
            Self::Bggr => [[2, 1], [1, 0]],
            Self::Gbrg => [[1, 2], [0, 1]],
            Self::Grbg => [[1, 0], [2, 1]],
            Self::Rggb => [[0, 1], [1, 2]],
        };
        cell[y % 2][x % 2]
    }

    pub fn is_green_at(self, x: usize, y: usize) -> bool {
        self.colour_at(x, y) == 1
    }
}

/// How many pixels share a sample, in each direction: 1, 2 or 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subsampling {
    pub horizontal: usize,
    pub vertical: usize,
}

impl Subsampling {
    pub const NONE: Self = Self { horizontal: 1, vertical: 1 };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Rgb,
    /// With the subsampling of its chroma.
    Yuv(Subsampling),
    Hsv,
    Grey,
    Bayer(Order),
}

impl Family {
    /// The channels other than alpha. A grey or Bayer sample stands for all three.
    pub fn colours(self) -> [Channel; 3] {
        match self {
            Self::Rgb => Channel::RGB,
            Self::Yuv(_) => [Channel::Luma, Channel::Cb, Channel::Cr],
            Self::Hsv => [Channel::Hue, Channel::Saturation, Channel::Value],
            Self::Grey | Self::Bayer(_) => [Channel::Sample; 3],
        }
    }

    pub const fn subsampling(self) -> Subsampling {
        match self {
            Self::Yuv(chroma) => chroma,
            _ => Subsampling::NONE,
        }
    }

    pub fn is_yuv(self) -> bool {
        matches!(self, Self::Yuv(_))
    }

    pub fn is_bayer(self) -> bool {
        matches!(self, Self::Bayer(_))
    }

    /// Whether this is grey or Bayer, with one sample for each pixel.
    pub fn is_sensor(self) -> bool {
        self == Self::Grey || self.is_bayer()
    }
}
