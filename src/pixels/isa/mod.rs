//! The SIMD operations that `fearless_simd` lacks, or offers only in a slower, more general form.
//!
//! The [`Isa`] trait defines each operation portably. The `x86`, `neon` and `arm` modules override
//! the operations for which their instruction sets have something faster, with identical results.

mod block;
mod byte_weights;
mod depth;
mod inlining;
mod interleave;
mod portable;
mod triples;

#[cfg(arm_with_fpu)]
pub use arm::Level;
#[cfg(not(arm_with_fpu))]
pub use fearless_simd::Level;

/// The vector types and their basic operations, which are `fearless_simd`'s except on 32-bit ARM.
pub mod prelude {
    #[cfg(not(arm_with_fpu))]
    pub use fearless_simd::{prelude::*, u8x16, u16x8};

    #[cfg(arm_with_fpu)]
    pub use super::arm::{Bytes, Simd, SimdInt, u8x16, u16x8};
}

pub use block::{BLOCK_BYTES, ByteBlock, ColumnOffsets, U16Block, WIDEST_VECTOR_BYTES};
pub use byte_weights::{ByteWeights, WEIGHT_FRACTION_BITS, fixed_point};
pub use depth::Depth;
pub(super) use inlining::{inlined, specialised, with_isa};
pub use inlining::{map, swapped_if};
pub use portable::{CAN_PREFETCH, Isa};

/// Implements a two-operand method of [`Isa`] by calling the intrinsic or closure `$work`.
#[allow(unused_macros, reason = "a CPU with no vector level has no intrinsics")]
macro_rules! intrinsic {
    ($isa:ident, $method:ident($lanes:ident) -> $result:ident, $raw:ty => $raw_result:ty, $work:expr) => {
        #[inline(always)]
        fn $method(self, a: Self::$lanes, b: Self::$lanes) -> Self::$result {
            fearless_simd::kernel!(
                #[inline(always)]
                fn kernel(simd: $isa, a: $raw, b: $raw) -> $raw_result {
                    $work(a, b)
                }
            );
            kernel(self, a.into(), b.into()).simd_into(self)
        }
    };
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod x86;

#[cfg(target_arch = "aarch64")]
mod neon;

#[cfg(arm_with_fpu)]
mod arm;
