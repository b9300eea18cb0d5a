//! The interface through which a kernel's loop loads samples, whatever their packing.

use crate::pixels::isa::{BLOCK_BYTES, Isa};
use crate::pixels::kernels::iterate::LoopStride;

/// Loads samples from a packed row. Each sample is returned at the top of a 16-bit lane, with zeros
/// below it.
pub trait Load<S: Isa>: Copy {
    /// Returns the distance in bytes, in the packed row, between the data for one 16-byte block of
    /// a SIMD vector and the data for the next.
    fn block_stride(self) -> usize;

    /// Loads one vector of samples in pixel order. The loader must have been created for rows in
    /// pixel order, not for rows that are split into even and odd columns.
    fn vector(self, src: &[u8]) -> S::u16s;

    /// Loads two vectors' worth of samples, and returns the even columns and the odd columns. The
    /// loader must have been created for rows that are split into their even and odd columns.
    fn columns(self, src: &[u8]) -> [S::u16s; 2];

    /// Returns the stride of a loop that loads `vectors` vectors of samples in each iteration.
    #[inline(always)]
    fn loop_stride(self, vectors: usize) -> LoopStride {
        LoopStride {
            advance: vectors * S::BLOCKS * self.block_stride(),
            window: vectors * S::BYTES,
        }
    }

    /// Returns the part of `src` that follows its first `vectors` vectors of samples.
    #[inline(always)]
    fn after(self, src: &[u8], vectors: usize) -> &[u8] {
        // The block stride never exceeds 16. Clamping it lets the compiler remove bounds checks.
        &src[vectors * S::BLOCKS * self.block_stride().min(BLOCK_BYTES)..]
    }
}
