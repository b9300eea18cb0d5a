//! Where the bits of each sample lie in a row of one plane.
//!
//! A row is a run of *words*, and a word is a few *fields*. A word is one pixel in RGB565, two
//! pixels in YUYV, and the chroma of a 2x2 cell in the second plane of NV12.

use super::channel::{Channel, Subsampling};

/// Y41P has the most.
const MAX_FIELDS: usize = 12;

/// How words follow each other in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// Back to back, lowest bit first. Words of whole bytes are little-endian.
    LsbFirst,
    /// Back to back, top bit first. Words of whole bytes are big-endian.
    MsbFirst,
    /// Lowest bit first, starting anew after so many words, which take so many bytes.
    Blocks { words: usize, bytes: usize },
    /// MIPI CSI-2: the top bytes of a group of words, then their low bits, first word lowest.
    Csi2,
    /// GigE Vision: one word's top byte, a half byte for the low bits of each, the other's top byte.
    GigE,
    /// Raspberry Pi's compression of eight words into eight bytes. No bit has a place of its own.
    Pisp,
}

/// A run of bits in a word.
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

/// One field of one word of a row.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub word: usize,
    pub field: Field,
}

/// A bit of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitPosition {
    pub byte: usize,
    pub bit: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaneLayout {
    pub packing: Packing,
    pub word_bits: usize,
    /// The pixels across that a word covers, and the rows down.
    pub coverage: Subsampling,
    /// In the order of memory.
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

    /// A plane of plain samples of 8 or 16 `bits`, which take turns as `channels` do.
    pub fn interleaved(channels: &[Channel], bits: u32, chroma: Subsampling) -> Self {
        let mut plane = Self::EMPTY;
        for &channel in channels {
            plane.add_above(channel, bits);
        }
        plane.finish(Packing::LsbFirst, chroma)
    }

    pub(super) const fn add_above(&mut self, channel: Channel, bits: u32) {
        self.fields[self.field_count] = Field { channel, shift: self.word_bits as u32, bits };
        self.field_count += 1;
        self.word_bits += bits as usize;
    }

    /// Completes a plane whose fields have all been added.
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
            // Whole bytes have no byte order, and equal planes must compare as equal.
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

    /// The first field of a channel.
    pub fn field(&self, channel: Channel) -> Option<Field> {
        self.fields().iter().copied().find(|field| field.channel == channel)
    }

    /// The bits of the deepest channel, 0 if the plane has none.
    pub fn depth(&self) -> u32 {
        let channels = self.fields().iter().filter(|field| !field.channel.is_spare());
        channels.map(|field| field.bits).max().unwrap_or(0)
    }

    /// The fewest words that fill whole bytes, and the number of those.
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

    /// Whether every bit of a row belongs to a channel.
    pub fn has_no_spare_bits(&self) -> bool {
        let (words, bytes) = self.group();
        words * self.word_bits == 8 * bytes
            && !self.fields().iter().any(|field| field.channel.is_spare())
    }

    /// The fewest pixels that fill whole bytes.
    pub fn group_pixels(&self) -> usize {
        self.group().0 * self.coverage.horizontal
    }

    /// A stream ends with the byte of its last bit. Other packings end with a whole group.
    pub fn row_bytes(&self, width: usize) -> usize {
        let words = width.div_ceil(self.coverage.horizontal);
        let (group_words, group_bytes) = self.group();
        match self.packing {
            Packing::LsbFirst | Packing::MsbFirst => (words * self.word_bits).div_ceil(8),
            _ => words.div_ceil(group_words) * group_bytes,
        }
    }

    /// The samples of the words that cover the first `width` pixels, each with its first pixel.
    pub fn samples(&self, width: usize) -> impl Iterator<Item = (usize, Sample)> {
        (0..width.div_ceil(self.coverage.horizontal)).flat_map(move |word| {
            self.fields().iter().enumerate().map(move |(index, &field)| {
                let is_twin = |other: &&Field| other.channel == field.channel;
                let earlier = self.fields[..index].iter().filter(is_twin).count();
                let offset =
                    if field.channel.is_spare() { 0 } else { earlier * self.step(field.channel) };
                (word * self.coverage.horizontal + offset, Sample { word, field })
            })
        })
    }

    /// The sample of a channel that covers pixel `x`. Spare bits are no sample.
    pub fn sample_at(&self, channel: Channel, x: usize) -> Option<Sample> {
        self.field(channel).filter(|_| !channel.is_spare())?;
        let mut fields = self.fields().iter().filter(|field| field.channel == channel);
        let field = *fields.nth(x % self.coverage.horizontal / self.step(channel))?;
        Some(Sample { word: x / self.coverage.horizontal, field })
    }

    /// The pixels from one sample of a channel of this plane to its next.
    fn step(&self, channel: Channel) -> usize {
        self.coverage.horizontal
            / self.fields().iter().filter(|field| field.channel == channel).count()
    }

    /// The place of the bit of a sample that lies `below_top` bits below its top one.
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

    /// The places of a sample's bits, from the top one down.
    pub fn places(&self, sample: Sample) -> impl Iterator<Item = BitPosition> {
        (0..sample.field.bits).map(move |below_top| self.place(sample, below_top))
    }
}

/// The fields in the order of memory, and any packing other than the plainest.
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
