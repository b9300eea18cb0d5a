//! Blocks, the 16-byte units in which kernels describe their work independently of vector width.
//!
//! A vector holds one block on SSE and NEON, two on AVX2 and four on AVX-512. A kernel computes its
//! masks for one block and repeats them across the vector.
//!
//! The pixels of a block may occupy fewer than 16 bytes in memory. The distance from one block to
//! the next is called the *block stride*. For example, four RGB24 pixels give a block stride of 12:
//!
//! ```text
//! memory    R G B R G B R G B R G B R G B R G B R G B R G B R G B R ...
//! block 0  |--------- used --------|- extra -|
//! block 1                          |--------- used --------|- extra -|
//! ```

pub const BLOCK_BYTES: usize = 16;
/// The size of the widest vector of any supported instruction set, which is AVX-512.
pub const WIDEST_VECTOR_BYTES: usize = 64;

/// One value for each byte of a 16-byte block of a SIMD vector.
pub type ByteBlock = [u8; BLOCK_BYTES];
/// One value for each 16-bit lane of a 16-byte block of a SIMD vector.
pub type U16Block = [u16; BLOCK_BYTES / 2];

/// A 16-bit value for each of eight columns, which repeat along a row.
#[derive(Clone, Copy)]
#[allow(dead_code, reason = "an instruction set uses only one of the two arrangements")]
pub struct ColumnOffsets {
    pub(super) in_order: U16Block,
    /// The values for the even and for the odd columns of sixteen.
    pub(super) by_parity: [U16Block; 2],
}

impl ColumnOffsets {
    pub fn new(in_order: U16Block) -> Self {
        let from =
            |first: usize| std::array::from_fn(|n| in_order[(first + 2 * n) % in_order.len()]);
        Self { in_order, by_parity: [from(0), from(1)] }
    }
}
