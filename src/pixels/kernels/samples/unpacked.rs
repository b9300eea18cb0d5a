//! Loads grey or Bayer samples that each have a 16-bit word to themselves, such as those of Y10.

use super::load::Load;
use crate::pixels::isa::prelude::*;
use crate::pixels::isa::{BLOCK_BYTES, Depth, Isa, inlined, map};
use crate::pixels::kernels::row_format::top_bits;

/// The constants that align a sample to the top of its word, as
/// `((word >> shift) * factor) & mask`. For a 10-bit sample in the low bits, `shift` is 0, `factor`
/// is 64 and `mask` is 0xFFC0.
#[derive(Clone, Copy)]
pub struct Unpacked {
    is_big_endian: bool,
    shift: u32,
    factor: u16,
    mask: u16,
}

impl Unpacked {
    /// Describes samples of `bits` bits whose lowest bit is bit `shift` of the word. Only the top
    /// `kept_bits` bits of each sample are loaded.
    pub(super) fn new(shift: u32, bits: u32, kept_bits: u32, is_big_endian: bool) -> Self {
        let mask = top_bits(kept_bits.min(bits));
        match (shift + bits).checked_sub(16) {
            None => Self { is_big_endian, shift: 0, factor: 1 << (16 - shift - bits), mask },
            Some(beyond @ ..16) => Self { is_big_endian, shift: beyond, factor: 1, mask },
            // A large `sample-shift` can put the sample entirely above the word, which reads as
            // zero.
            Some(_) => Self { is_big_endian, shift: 0, factor: 0, mask },
        }
    }

    /// Returns whether loading needs only the multiplication and the mask, with no byte swap or
    /// right shift.
    #[inline(always)]
    pub fn is_simple(&self) -> bool {
        !self.is_big_endian && self.shift == 0
    }

    /// Creates the object that loads these samples into SIMD vectors. `is_simple` says that no byte
    /// swap or right shift is needed. It must be the result of [`Self::is_simple`], and is passed
    /// separately so that the caller can make it a compile-time constant.
    #[inline(always)]
    pub fn loader<S: Isa>(&self, simd: S, is_simple: bool) -> impl Load<S> {
        UnpackedLoader { simd, layout: *self, is_simple }
    }
}

#[derive(Clone, Copy)]
struct UnpackedLoader<S> {
    simd: S,
    layout: Unpacked,
    is_simple: bool,
}

impl<S: Isa> UnpackedLoader<S> {
    #[inline(always)]
    fn at_top(self, mut words: S::u16s) -> S::u16s {
        let Unpacked { is_big_endian, shift, factor, mask } = self.layout;
        if !self.is_simple {
            words = if is_big_endian { words.swap_bytes() } else { words } >> shift;
        }
        (words * factor) & mask
    }
}

impl<S: Isa> Load<S> for UnpackedLoader<S> {
    #[inline(always)]
    fn block_stride(self) -> usize {
        BLOCK_BYTES
    }

    #[inline(always)]
    fn vector(self, src: &[u8]) -> S::u16s {
        self.at_top(self.simd.load(src))
    }

    #[inline(always)]
    fn columns(self, src: &[u8]) -> [S::u16s; 2] {
        map(
            self.simd.load_deinterleaved(src, Depth::U16),
            inlined!(|_, words| self.at_top(words.bitcast())),
        )
    }
}
