//! Where the bits of a pixel lie in a row of bytes.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Red,
    Green,
    Blue,
    Alpha,
}

impl Channel {
    pub const ALL: [Self; 4] = [Self::Red, Self::Green, Self::Blue, Self::Alpha];
    pub const COLOURS: [Self; 3] = [Self::Red, Self::Green, Self::Blue];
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
    pub fn channel_at(self, x: usize, y: usize) -> Channel {
        use Channel::{Blue, Green, Red};
        let cell = match self {
            Self::Bggr => [[Blue, Green], [Green, Red]],
            Self::Gbrg => [[Green, Blue], [Red, Green]],
            Self::Grbg => [[Green, Red], [Blue, Green]],
            Self::Rggb => [[Red, Green], [Green, Blue]],
        };
        cell[y % 2][x % 2]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Rgb,
    Grey,
    Bayer(Order),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// One word for each pixel.
    Word { bytes: usize, big_endian: bool },
    /// MIPI CSI-2: the top bytes of a group of samples, then their low bits, first sample lowest.
    Csi2,
    /// Samples back to back, top bit first.
    Bitstream,
}

impl Storage {
    pub const fn little_endian(bytes: usize) -> Self {
        Self::Word { bytes, big_endian: false }
    }

    pub const fn big_endian(bytes: usize) -> Self {
        Self::Word { bytes, big_endian: true }
    }
}

/// A run of bits in a pixel's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub shift: u32,
    pub bits: u32,
}

impl Field {
    pub const fn max(self) -> u64 {
        (1 << self.bits) - 1
    }

    pub const fn mask(self) -> u64 {
        self.max() << self.shift
    }
}

/// Where one pixel's field lies in a row: `bits` bits, `skip` below the top of the 16-bit number
/// that the bytes at `high` and `low` make.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub high: usize,
    pub low: usize,
    pub skip: u32,
    pub bits: u32,
    /// A byte of its own that holds 8 more significant bits, in CSI-2 packing.
    pub top_byte: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub family: Family,
    pub storage: Storage,
    /// By [`Channel`]. A grey or Bayer sample stands for all three colours.
    fields: [Option<Field>; 4],
    /// The bits of a word that are ignored when read and written as ones.
    pub padding: u64,
    /// The padding of a deprecated format, which some drivers use as alpha.
    legacy_alpha: Option<Field>,
}

impl Layout {
    /// Reads a list such as `"x1 r5 g5 b5"`, from the word's top bit down.
    ///
    /// `r g b a` are channels, `s` is a grey or Bayer sample, `x` padding, `z` zeros and `d` the
    /// ill-defined alpha of a deprecated format.
    pub const fn new(family: Family, storage: Storage, fields: &str) -> Self {
        let mut layout =
            Self { family, storage, fields: [None; 4], padding: 0, legacy_alpha: None };
        let mut unread = fields.as_bytes();
        let (mut shift, mut bits, mut decimal_place) = (0, 0, 1);
        while let [rest @ .., letter] = unread {
            unread = rest;
            if letter.is_ascii_digit() {
                bits += (*letter - b'0') as u32 * decimal_place;
                decimal_place *= 10;
            } else if *letter != b' ' {
                layout.add(*letter, Field { shift, bits });
                (shift, bits, decimal_place) = (shift + bits, 0, 1);
            }
        }
        if let Storage::Word { bytes, .. } = storage {
            assert!(shift as usize == 8 * bytes, "the fields must fill the word");
        }
        layout
    }

    const fn add(&mut self, letter: u8, field: Field) {
        match letter {
            b'r' => self.fields[Channel::Red as usize] = Some(field),
            b'g' => self.fields[Channel::Green as usize] = Some(field),
            b'b' => self.fields[Channel::Blue as usize] = Some(field),
            b'a' => self.fields[Channel::Alpha as usize] = Some(field),
            b's' => self.fields = [Some(field), Some(field), Some(field), None],
            b'x' => self.padding |= field.mask(),
            b'd' => {
                self.padding |= field.mask();
                self.legacy_alpha = Some(field);
            }
            b'z' => {}
            _ => panic!("unknown field letter"),
        }
    }

    /// Settles whether the `d` bits of a deprecated format are alpha or padding.
    pub fn with_legacy_alpha(mut self, is_alpha: bool) -> Self {
        if let (Some(field), true) = (self.legacy_alpha.take(), is_alpha) {
            self.fields[Channel::Alpha as usize] = Some(field);
            self.padding &= !field.mask();
        }
        self
    }

    pub fn field(&self, channel: Channel) -> Option<Field> {
        self.fields[channel as usize]
    }

    /// The width of a channel, 0 if there is none.
    pub fn bits(&self, channel: Channel) -> u32 {
        self.field(channel).map_or(0, |field| field.bits)
    }

    /// The grey or Bayer sample, or else green, which no other colour is deeper than.
    pub fn sample(&self) -> Field {
        self.field(Channel::Green).expect("every layout has green or a sample")
    }

    pub fn depth(&self) -> u32 {
        self.sample().bits
    }

    pub fn bits_per_pixel(&self) -> usize {
        match self.storage {
            Storage::Word { bytes, .. } => 8 * bytes,
            Storage::Csi2 | Storage::Bitstream => self.depth() as usize,
        }
    }

    /// Whether this is grey or Bayer, with one sample for each pixel.
    pub fn is_sensor(&self) -> bool {
        self.family != Family::Rgb
    }

    /// Whether a pixel is one 16-bit word that holds one sample.
    pub fn is_sample_word(&self) -> bool {
        self.is_sensor() && self.bits_per_pixel() == 16
    }

    /// Whether a pixel is four bytes, of which each colour has one.
    pub fn is_quad(&self) -> bool {
        self.bits_per_pixel() == 32 && self.depth() == 8
    }

    /// The fewest pixels that fill whole bytes.
    pub fn group_pixels(&self) -> usize {
        8 >> self.bits_per_pixel().trailing_zeros().min(3)
    }

    pub fn row_bytes(&self, width: usize) -> usize {
        let stored_pixels = match self.storage {
            Storage::Csi2 => width.next_multiple_of(self.group_pixels()),
            Storage::Word { .. } | Storage::Bitstream => width,
        };
        (stored_pixels * self.bits_per_pixel()).div_ceil(8)
    }

    /// The place in a row of the byte of a pixel's word that holds bits `8 * significance` and up.
    pub fn word_byte(&self, pixel: usize, significance: usize) -> usize {
        let bytes = self.bits_per_pixel() / 8;
        match self.storage {
            Storage::Word { big_endian: true, .. } => (pixel + 1) * bytes - 1 - significance,
            _ => pixel * bytes + significance,
        }
    }

    pub fn span(&self, pixel: usize, field: Field) -> Span {
        match self.storage {
            Storage::Word { .. } => {
                Span::in_number(field, |significance| self.word_byte(pixel, significance))
            }
            Storage::Csi2 => {
                let group_pixels = self.group_pixels();
                let place = pixel % group_pixels;
                let group_start = self.row_bytes(pixel - place);
                let bits = field.bits - 8;
                let low_bits = Field { shift: place as u32 * bits, bits };
                Span {
                    top_byte: Some(group_start + place),
                    ..Span::in_number(low_bits, |significance| {
                        group_start + group_pixels + significance
                    })
                }
            }
            Storage::Bitstream => {
                let first_bit = pixel * field.bits as usize;
                Span {
                    high: first_bit / 8,
                    low: first_bit / 8 + 1,
                    skip: first_bit as u32 % 8,
                    bits: field.bits,
                    top_byte: None,
                }
            }
        }
    }
}

impl Span {
    /// The span of `field` in a number whose bytes `place_of` finds by their significance.
    fn in_number(field: Field, place_of: impl Fn(usize) -> usize) -> Self {
        let top_bit = field.shift + field.bits - 1;
        let significance = top_bit as usize / 8;
        Self {
            high: place_of(significance),
            low: place_of(significance.saturating_sub(1)),
            skip: 7 - top_bit % 8,
            bits: field.bits,
            top_byte: None,
        }
    }

    /// How far above the bottom of the two bytes the bits end.
    pub fn shift(&self) -> u32 {
        16 - self.skip - self.bits
    }

    /// The bits within the two bytes.
    pub fn mask(&self) -> u16 {
        (u16::MAX >> (16 - self.bits)) << self.shift()
    }
}
