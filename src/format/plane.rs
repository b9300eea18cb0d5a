//! The bit layout of one plane: where each sample's bits lie within a row.
//!
//! A row is a sequence of *words*, and a word consists of *fields*, each of which holds one sample
//! of one channel. A word is the smallest unit that repeats, whatever its size. It is one pixel in
//! RGB565, two pixels in YUYV, and one Cb and Cr pair in the chroma plane of NV12.

use super::channel::{Channel, Subsampling};

/// The largest number of fields in one word, the unit that repeats along a row. The format Y41P has
/// this many.
const MAX_FIELDS: usize = 12;

/// The rule by which the consecutive words of a row (its repeating units, usually pixels) are
/// packed into bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// Words are stored without gaps, least significant bit first. Words of whole bytes are
    /// therefore little-endian.
    LsbFirst,
    /// Words are stored without gaps, most significant bit first. Words of whole bytes are
    /// therefore big-endian.
    MsbFirst,
    /// Each block of `bytes` bytes holds `words` words, least significant bit first, and its
    /// remaining bits are unused. Intel's IPU3 and Renesas's CRU receivers pack samples this way.
    Blocks { words: usize, bytes: usize },
    /// MIPI CSI-2 packing. A group of samples is stored as the top 8 bits of each sample, followed
    /// by all their remaining low bits, with those of the first sample least significant.
    Csi2,
    /// GigE Vision packing. Two samples take three bytes: the top 8 bits of the first, a byte with
    /// a nibble for the low bits of each, and the top 8 bits of the second.
    GigE,
    /// The Raspberry Pi 5's lossy compression of eight 16-bit samples into eight bytes. The samples
    /// must be decoded, so their bits have no fixed positions.
    Pisp,
}

/// A bit field within a word. It holds one sample of `channel`, is `bits` wide, and starts `shift`
/// bits above the word's least significant bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub channel: Channel,
    pub shift: u32,
    pub bits: u32,
}

impl Field {
    pub const fn max(self) -> u32 {
        (1 << self.bits) - 1
    }
}

/// Identifies one sample in a row, by the index of its word (the unit that repeats along the row)
/// and its bit field within that word.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub word: usize,
    pub field: Field,
}

/// The position of one bit in a row: a byte offset, and a bit within that byte, where 0 is the
/// least significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitPosition {
    pub byte: usize,
    pub bit: u32,
}

/// The layout of one plane: the fields of its words, and how those words are packed into a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaneLayout {
    pub packing: Packing,
    pub word_bits: usize,
    /// The block of pixels that one word (the unit that repeats along a row) describes, such as 2x1
    /// in YUYV and 2x2 in NV12's chroma plane.
    pub coverage: Subsampling,
    /// The bit fields of one word (the unit that repeats along a row), in the order in which they
    /// are stored.
    fields: [Field; MAX_FIELDS],
    field_count: usize,
}

impl PlaneLayout {
    pub(super) const EMPTY: Self = Self {
        packing: Packing::LsbFirst,
        word_bits: 0,
        coverage: Subsampling::NONE,
        fields: [Field { channel: Channel::Zeros, shift: 0, bits: 0 }; MAX_FIELDS],
        field_count: 0,
    };

    /// Returns the layout of a plane that interleaves `channels` as unpacked little-endian samples
    /// of 8 or 16 `bits`. `chroma` is the subsampling that applies if the plane holds only chroma.
    pub fn interleaved(channels: &[Channel], bits: u32, chroma: Subsampling) -> Self {
        let mut plane = Self::EMPTY;
        for &channel in channels {
            plane.add_above(channel, bits);
        }
        plane.finish(Packing::LsbFirst, chroma)
    }

    /// Adds a bit field to the plane's pixel word, above all the fields that it already has.
    pub(super) const fn add_above(&mut self, channel: Channel, bits: u32) {
        self.fields[self.field_count] = Field { channel, shift: self.word_bits as u32, bits };
        self.field_count += 1;
        self.word_bits += bits as usize;
    }

    /// Completes a plane after all its fields have been added, by recording its packing and working
    /// out how many pixels a word covers.
    pub(super) const fn finish(mut self, packing: Packing, chroma: Subsampling) -> Self {
        let (mut lumas, mut has_chroma, mut is_all_bytes, mut index) = (0, false, true, 0);
        while index < self.field_count {
            let Field { channel, bits, .. } = self.fields[index];
            lumas += matches!(channel, Channel::Luma) as usize;
            has_chroma |= channel.is_chroma();
            is_all_bytes &= bits == 8;
            index += 1;
        }
        self.coverage = match lumas {
            0 if has_chroma => chroma,
            0 => Subsampling::NONE,
            horizontal => Subsampling { horizontal, vertical: 1 },
        };

        self.packing = packing;
        if matches!(packing, Packing::MsbFirst) {
            self.fields.split_at_mut(self.field_count).0.reverse();
            // A word of 8-bit fields can be described in either byte order. It is normalised to
            // LSB-first here, so that planes with the same bytes compare as equal.
            while is_all_bytes && index > 0 {
                index -= 1;
                self.fields[index].shift = 8 * index as u32;
                self.packing = Packing::LsbFirst;
            }
        }
        self
    }

    pub fn fields(&self) -> &[Field] {
        &self.fields[..self.field_count]
    }

    pub(super) fn fields_mut(&mut self) -> &mut [Field] {
        &mut self.fields[..self.field_count]
    }

    /// Returns the first field that holds `channel`, or `None` if this plane does not store it.
    pub fn field(&self, channel: Channel) -> Option<Field> {
        self.fields().iter().copied().find(|field| field.channel == channel)
    }

    /// Returns the bit depth of the plane's deepest channel, or 0 if it holds only unused bits.
    pub fn depth(&self) -> u32 {
        let channels = self.fields().iter().filter(|field| !field.channel.is_spare());
        channels.map(|field| field.bits).max().unwrap_or(0)
    }

    /// Returns the size of a packing group as `(words, bytes)`. A group is the shortest run of
    /// words that ends on a byte boundary, such as 4 words in 5 bytes for 10-bit CSI-2.
    pub fn group(&self) -> (usize, usize) {
        let words = 8 >> self.word_bits.trailing_zeros().min(3);
        match self.packing {
            Packing::LsbFirst | Packing::MsbFirst | Packing::Csi2 => {
                (words, words * self.word_bits / 8)
            }
            Packing::Blocks { words, bytes } => (words, bytes),
            Packing::GigE => (2, 3),
            Packing::Pisp => (8, 8),
        }
    }

    /// Returns whether every bit of a row belongs to a sample, so that copying a row needs no
    /// padding bits to be rewritten.
    pub fn has_no_spare_bits(&self) -> bool {
        let (words, bytes) = self.group();
        words * self.word_bits == 8 * bytes
            && !self.fields().iter().any(|field| field.channel.is_spare())
    }

    /// Returns the number of pixels in one packing group, which is the shortest run of a row that
    /// ends on a byte boundary.
    pub fn group_pixels(&self) -> usize {
        self.group().0 * self.coverage.horizontal
    }

    /// Returns the bytes that a row of `width` pixels occupies, without padding. LSB-first and
    /// MSB-first rows are rounded up to a whole byte, and all other packings to a whole group.
    pub fn row_bytes(&self, width: usize) -> usize {
        let words = width.div_ceil(self.coverage.horizontal);
        let (group_words, group_bytes) = self.group();
        match self.packing {
            Packing::LsbFirst | Packing::MsbFirst => (words * self.word_bits).div_ceil(8),
            _ => words.div_ceil(group_words) * group_bytes,
        }
    }

    /// Iterates over every sample, including padding fields, in the first `width` pixels of a row,
    /// rounded up to whole words. Each item is the column of the first pixel that the sample
    /// applies to, and the sample's position in the row.
    pub fn samples(&self, width: usize) -> impl Iterator<Item = (usize, Sample)> {
        (0..width.div_ceil(self.coverage.horizontal)).flat_map(move |word| {
            self.fields().iter().enumerate().map(move |(index, &field)| {
                let is_twin = |other: &&Field| other.channel == field.channel;
                let earlier = self.fields[..index].iter().filter(is_twin).count();
                let offset = if field.channel.is_spare() {
                    0
                } else {
                    earlier * self.sample_spacing(field.channel)
                };
                (word * self.coverage.horizontal + offset, Sample { word, field })
            })
        })
    }

    /// Returns the sample of `channel` that applies to the pixel in column `x`. Returns `None` if
    /// this plane lacks the channel, or if the channel is unused bits.
    pub fn sample_at(&self, channel: Channel, x: usize) -> Option<Sample> {
        self.field(channel).filter(|_| !channel.is_spare())?;
        let mut fields = self.fields().iter().filter(|field| field.channel == channel);
        let field = *fields.nth(x % self.coverage.horizontal / self.sample_spacing(channel))?;
        Some(Sample { word: x / self.coverage.horizontal, field })
    }

    /// Returns the horizontal distance in pixels between consecutive samples of `channel`, which
    /// this plane must contain.
    fn sample_spacing(&self, channel: Channel) -> usize {
        self.coverage.horizontal
            / self.fields().iter().filter(|field| field.channel == channel).count()
    }

    /// Returns the position in the row of one bit of a sample. `below_top` selects the bit,
    /// counting down from 0 for the most significant. It panics for PiSP-compressed rows.
    pub fn place(&self, Sample { word, field }: Sample, below_top: u32) -> BitPosition {
        let bit = (field.shift + field.bits - 1 - below_top) as usize;
        let (group_words, group_bytes) = self.group();
        let member = word % group_words;
        let low_bits = self.word_bits.saturating_sub(8);
        let in_group = match self.packing {
            Packing::LsbFirst | Packing::Blocks { .. } => member * self.word_bits + bit,
            Packing::MsbFirst => ((member + 1) * self.word_bits - 1 - bit) ^ 7,
            Packing::Csi2 if bit >= low_bits => 8 * member + bit - low_bits,
            Packing::Csi2 => 8 * group_words + member * low_bits + bit,
            Packing::GigE if bit >= low_bits => 16 * member + bit - low_bits,
            Packing::GigE => 8 + 4 * member + bit,
            Packing::Pisp => unreachable!("compressed rows are decoded before anything else"),
        };
        BitPosition {
            byte: word / group_words * group_bytes + in_group / 8,
            bit: in_group as u32 % 8,
        }
    }

    /// Returns the positions in the row of all bits of a sample, most significant first.
    pub fn places(&self, sample: Sample) -> impl Iterator<Item = BitPosition> {
        (0..sample.field.bits).map(move |below_top| self.place(sample, below_top))
    }
}

/// Prints a plane layout for the debug log: its fields in storage order, followed by the packing
/// unless that is LSB-first.
impl std::fmt::Display for PlaneLayout {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let field = |field: &Field| format!("{}{}", field.channel.letter(), field.bits);
        formatter.write_str(&self.fields().iter().map(field).collect::<Vec<String>>().join(" "))?;
        match self.packing {
            Packing::LsbFirst => Ok(()),
            packing => write!(formatter, " {packing:?}"),
        }
    }
}
