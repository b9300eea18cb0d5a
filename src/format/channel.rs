//! Colour channels, Bayer patterns, chroma subsampling and the colour families built from them.

/// The meaning of one bit field in a pixel: a colour component, alpha, or unused bits.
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
    /// The single sample of a grey or Bayer pixel.
    Sample,
    /// The sample of the second picture in a two-picture format: the right eye of a stereo pair, or
    /// the depth map that accompanies an infrared image.
    SecondView,
    Alpha,
    /// The spare bits of a deprecated V4L2 format. Some drivers store alpha in them and others
    /// leave them undefined, so the `legacy-alpha` property decides.
    LegacyAlpha,
    /// Unused bits that are ignored on input and set to one on output.
    Padding,
    /// Unused bits that are ignored on input and set to zero on output.
    Zeros,
}

impl Channel {
    pub const RGB: [Self; 3] = [Self::Red, Self::Green, Self::Blue];

    /// The letter that stands for each channel in the format table, in the order of the enum's
    /// variants.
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

    /// Returns whether this channel is unused bits, whose value is ignored on input.
    pub const fn is_spare(self) -> bool {
        matches!(self, Self::LegacyAlpha | Self::Padding | Self::Zeros)
    }

    /// Returns whether a sample of this channel is widened to more bits by a left shift.
    ///
    /// YUV samples are shifted, so that neutral chroma stays exactly at mid-scale. All other
    /// channels are widened by bit replication, so that full scale stays full scale.
    pub fn widens_by_shift(self) -> bool {
        self == Self::Luma || self.is_chroma()
    }
}

/// A Bayer pattern, named after the colours of its top-left 2x2 cell, read row by row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Bggr,
    Gbrg,
    Grbg,
    Rggb,
}

impl Order {
    /// Returns the colour of the pixel at column `x` and row `y`: 0 for red, 1 for green and 2 for
    /// blue.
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

    /// Returns the Bayer pattern of the picture that remains after `x` columns are cropped from the
    /// left and `y` rows from the top.
    pub fn cropped(self, x: usize, y: usize) -> Self {
        let first_row = |order: Self, x: usize, y: usize| [x, x + 1].map(|x| order.colour_at(x, y));
        [Self::Bggr, Self::Gbrg, Self::Grbg, Self::Rggb]
            .into_iter()
            .find(|&order| first_row(order, 0, 0) == first_row(self, x % 2, y))
            .expect("every shift of a Bayer pattern is a Bayer pattern")
    }
}

/// The size of the block of pixels that shares one sample, such as 2x2 for 4:2:0 chroma. Each
/// factor is 1, 2 or 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subsampling {
    pub horizontal: usize,
    pub vertical: usize,
}

impl Subsampling {
    pub const NONE: Self = Self { horizontal: 1, vertical: 1 };
}

/// The colour model of a format, which determines the channels that its pixels have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Rgb,
    /// Luma and chroma, with the subsampling of the chroma channels.
    Yuv(Subsampling),
    Hsv,
    Grey,
    Bayer(Order),
}

impl Family {
    /// Returns the family's three colour channels, without alpha. For grey and Bayer, the single
    /// sample is returned three times.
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

    /// Returns whether this is grey or Bayer, the two families that have one sample per pixel.
    pub fn is_sensor(self) -> bool {
        self == Self::Grey || self.is_bayer()
    }
}
