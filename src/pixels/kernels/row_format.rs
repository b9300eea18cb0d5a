//! Options that tell the unpacking kernels how to deliver their samples.

use crate::pixels::isa::Depth;

/// The arrangement of the samples in a row that has been unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowFormat {
    /// Samples in pixel order, each in the most significant bits of an integer of the given depth.
    Plain(Depth),
    /// Samples split into even and odd columns (an [`EvenOddRow`](super::EvenOddRow)), each in the
    /// most significant bits of a 16-bit integer.
    EvenOdd,
    /// Samples split into even and odd columns, each in the least significant bits of a 16-bit
    /// integer, which leaves headroom for summing them.
    EvenOddLow,
}

impl RowFormat {
    pub fn is_even_odd(self) -> bool {
        !matches!(self, Self::Plain(_))
    }

    /// Returns how many bits a sample that occupies the top `kept_bits` bits of a 16-bit integer
    /// must be shifted right to have the alignment that this row format needs.
    pub fn right_shift(self, kept_bits: u32) -> u32 {
        if self == Self::EvenOddLow { 16 - kept_bits } else { 0 }
    }
}

/// Describes the samples that an unpacking step is to produce.
#[derive(Clone, Copy)]
pub struct UnpackOptions {
    pub format: RowFormat,
    /// How many of each sample's most significant bits are needed. Lower bits may be dropped.
    pub kept_bits: u32,
    /// Whether a sample with fewer than `kept_bits` bits is widened by bit replication. If not, and
    /// always for YUV, it is followed by zeros.
    pub widens: bool,
    /// Bits that are ORed into every unpacked sample, while the sample is in the top bits of a
    /// 16-bit integer.
    pub set_bits: u16,
    /// The 8-bit value for an output channel that the input lacks, such as alpha.
    pub missing: u8,
    /// How many bits higher in its 16-bit word a grey or Bayer sample lies than its format
    /// specifies.
    pub sample_shift: u32,
}

impl UnpackOptions {
    /// Returns the unpacking options for samples in pixel order that are scaled to the full range
    /// of an 8-bit or 16-bit integer, as `depth` selects.
    pub fn plain(depth: Depth) -> Self {
        let (format, kept_bits) = (RowFormat::Plain(depth), depth.bits());
        Self { format, kept_bits, widens: true, set_bits: 0, missing: u8::MAX, sample_shift: 0 }
    }
}

/// Returns a 16-bit mask whose `count` most significant bits are set.
pub fn top_bits(count: u32) -> u16 {
    !(0xFFFF_u32 >> count) as u16
}
