//! What is wanted of samples once they are unpacked.

use crate::pixels::isa::Depth;

/// What [`Unpack`](super::Unpack) writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Plain(Depth),
    /// A [`SplitRow`](super::SplitRow) of words.
    Split,
    /// The same, with the kept bits at the bottom of each word, where there is room to sum them.
    SplitLow,
}

impl Form {
    pub fn is_split(self) -> bool {
        !matches!(self, Self::Plain(_))
    }

    /// How far below the top of its word a sample of `kept_bits` lies.
    pub fn lowering(self, kept_bits: u32) -> u32 {
        if self == Self::SplitLow { 16 - kept_bits } else { 0 }
    }
}

#[derive(Clone, Copy)]
pub struct UnpackOptions {
    pub form: Form,
    /// The top bits of a sample that are wanted.
    pub kept_bits: u32,
    /// Whether the bits below a sample are as its channel widens, or else zeros.
    pub widens: bool,
    /// Bits to set in every sample.
    pub set_bits: u16,
    /// For a lane that the input has no channel for.
    pub missing: u8,
    /// How far above its place in the format the sample of a 16-bit word lies.
    pub sample_shift: u32,
}

impl UnpackOptions {
    pub fn plain(depth: Depth) -> Self {
        let (form, kept_bits) = (Form::Plain(depth), depth.bits());
        Self { form, kept_bits, widens: true, set_bits: 0, missing: u8::MAX, sample_shift: 0 }
    }
}

/// The `count` highest bits of a word.
pub fn top_bits(count: u32) -> u16 {
    !(0xFFFF_u32 >> count) as u16
}
