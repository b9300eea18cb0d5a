//! Samples that have a 16-bit word each.

use fearless_simd::prelude::*;

use super::Load;
use crate::pixels::isa::{BLOCK_BYTES, Depth, Isa, inlined, map};
use crate::pixels::kernels::top_bits;

/// Yields `(word >> shift) * factor & mask`.
#[derive(Clone, Copy)]
pub struct Words {
    is_big_endian: bool,
    shift: u32,
    factor: u16,
    mask: u16,
}

impl Words {
    pub(super) fn new((shift, bits): (u32, u32), kept_bits: u32, is_big_endian: bool) -> Self {
        let mask = top_bits(kept_bits.min(bits));
        match (shift + bits).checked_sub(16) {
            None => Self { is_big_endian, shift: 0, factor: 1 << (16 - shift - bits), mask },
            Some(beyond @ ..16) => Self { is_big_endian, shift: beyond, factor: 1, mask },
            // A sample that lies wholly above its word is zero.
            Some(_) => Self { is_big_endian, shift: 0, factor: 0, mask },
        }
    }

    /// Whether the factor and the mask are enough.
    #[inline(always)]
    pub fn is_usual(&self) -> bool {
        !self.is_big_endian && self.shift == 0
    }

    #[inline(always)]
    pub fn loader<S: Isa>(&self, simd: S, is_usual: bool) -> impl Load<S> {
        WordLoader { simd, words: *self, is_usual }
    }
}

#[derive(Clone, Copy)]
struct WordLoader<S> {
    simd: S,
    words: Words,
    is_usual: bool,
}

impl<S: Isa> WordLoader<S> {
    #[inline(always)]
    fn at_top(self, mut words: S::u16s) -> S::u16s {
        let Words { is_big_endian, shift, factor, mask } = self.words;
        if !self.is_usual {
            words = if is_big_endian { words.swap_bytes() } else { words } >> shift;
        }
        (words * factor) & mask
    }
}

impl<S: Isa> Load<S> for WordLoader<S> {
    #[inline(always)]
    fn step(self) -> usize {
        BLOCK_BYTES
    }

    #[inline(always)]
    fn vector(self, src: &[u8]) -> S::u16s {
        self.at_top(self.simd.load(src))
    }

    #[inline(always)]
    fn columns(self, src: &[u8]) -> [S::u16s; 2] {
        map(
            self.simd.load_apart(src, Depth::Words),
            inlined!(|_, words| self.at_top(words.bitcast())),
        )
    }
}
