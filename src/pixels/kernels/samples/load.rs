//! What a loop needs to load samples, however they lie.

use crate::pixels::isa::{BLOCK_BYTES, Isa};
use crate::pixels::kernels::Pace;

/// Yields each sample at the top of its lane, with zeros below it.
pub trait Load<S: Isa>: Copy {
    /// The bytes from one block to the next.
    fn step(self) -> usize;

    /// One vector, for samples that were not meant for a split row.
    fn vector(self, src: &[u8]) -> S::u16s;

    /// The even and the odd columns of two vectors, for samples that were.
    fn columns(self, src: &[u8]) -> [S::u16s; 2];

    /// For a loop that loads so many vectors in each iteration.
    #[inline(always)]
    fn pace(self, vectors: usize) -> Pace {
        Pace { advance: vectors * S::BLOCKS * self.step(), window: vectors * S::BYTES }
    }

    /// What is left of a window after so many vectors.
    #[inline(always)]
    fn after(self, src: &[u8], vectors: usize) -> &[u8] {
        // A step is at most a block. Saying so here removes the bounds checks from the loop.
        &src[vectors * S::BLOCKS * self.step().min(BLOCK_BYTES)..]
    }
}
