//! The traits that every kernel implements.

use super::iterate::RowContext;
use crate::pixels::isa::{Isa, WIDEST_VECTOR_BYTES, with_isa};
use crate::pixels::level::VectorLevel;

/// The number of bytes past the end of a row that a kernel may read or write. An iteration covers
/// at most four vectors of a row, and one more load may start at the last byte of those.
pub const OVERRUN_BYTES: usize = 5 * WIDEST_VECTOR_BYTES;

/// Facts about a kernel (a SIMD loop over a row) that decide how its input is prefetched or copied,
/// and whether several rows can be converted as one.
#[derive(Clone, Copy, Default)]
pub struct KernelProperties {
    /// Whether the kernel's loads overlap, so that it reads some input bytes more than once.
    pub rereads: bool,
    /// Whether each output pixel depends only on the same input pixel, and not on its position or
    /// its neighbours. Several rows can be passed to such a kernel as one long row.
    pub is_pixelwise: bool,
    /// Whether the kernel finishes too quickly to hide memory latency. Such a kernel does no
    /// prefetching of the input.
    pub is_brief: bool,
}

impl KernelProperties {
    pub const PIXELWISE: Self = Self { rereads: false, is_pixelwise: true, is_brief: false };
}

/// A loop that computes one row of each of its outputs from one row of each of its inputs.
pub trait Kernel: Send + Sync + 'static {
    fn properties(&self) -> KernelProperties {
        KernelProperties::default()
    }

    /// Computes the row that `row` describes. Each slice in `inputs` and `outputs` starts at a row
    /// and extends at least [`OVERRUN_BYTES`] past its end.
    ///
    /// This method and everything that it calls must be `#[inline(always)]`, or it will not be
    /// compiled for the instruction set `S`.
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &RowContext);
}

/// The object-safe form of [`Kernel`], which selects the instruction set at run time.
pub trait AnyKernel: Send + Sync {
    /// Runs the kernel on one row with the instruction set `level`.
    fn run_at(
        &self,
        level: VectorLevel,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        row: &RowContext,
    );
}

impl<K: Kernel> AnyKernel for K {
    fn run_at(
        &self,
        level: VectorLevel,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        row: &RowContext,
    ) {
        with_isa!(level, |simd| self.run(simd, inputs, outputs, row));
    }
}
