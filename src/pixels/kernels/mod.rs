//! Row kernels. Each takes its shifts and masks as values, and so serves a whole class of formats.
//!
//! A kernel has no code for the end of a row. It works in whole vectors, so it reads and writes
//! past the last pixel, by no more than [`reach`] says.

mod chroma;
mod demosaic;
mod extract;
mod luma;
mod narrow;
mod pack;
mod samples;
mod shuffle;
mod tone;
mod widen;

use super::VectorLevel;
use super::isa::{Isa, WIDEST_VECTOR_BYTES, with_isa};
use crate::format::{Channel, Family, Layout, Storage};

pub use chroma::{Chroma, ChromaPlane};
pub use demosaic::{Interpolate, SplitRow};
pub use extract::Unpack;
pub use luma::{DeepLuma, Luma, Weights};
pub use narrow::Narrow;
pub use pack::Pack;
pub use samples::{SampleForm, Samples};
pub use shuffle::Shuffle;
pub use tone::Tone;
pub use widen::Widen;

pub const RGBA8: Layout = Layout::new(Family::Rgb, Storage::big_endian(4), "r8 g8 b8 a8");
pub const BGRA8: Layout = Layout::new(Family::Rgb, Storage::big_endian(4), "b8 g8 r8 a8");
pub const RGBA16: Layout = Layout::new(Family::Rgb, Storage::little_endian(8), "a16 b16 g16 r16");

pub const fn samples8(family: Family) -> Layout {
    Layout::new(family, Storage::little_endian(1), "s8")
}

pub const fn samples16(family: Family) -> Layout {
    Layout::new(family, Storage::little_endian(2), "s16")
}

/// The most pixels that any kernel takes in one turn of its loop.
const WIDEST_TURN: usize = WIDEST_VECTOR_BYTES;

/// The most that [`reach`] goes past a row, in pixels of any format.
pub const LONGEST_OVERRUN_PIXELS: usize = WIDEST_TURN + WIDEST_VECTOR_BYTES;

/// The bytes that a kernel may touch in a row of `width` pixels.
pub fn reach(width: usize, bits_per_pixel: usize) -> usize {
    width.next_multiple_of(WIDEST_TURN) / 8 * bits_per_pixel + WIDEST_VECTOR_BYTES
}

/// Which row of a frame a kernel is given.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub y: usize,
    pub width: usize,
}

/// Turns one row into another.
pub trait Kernel: Send + Sync {
    /// Whether the loads overlap, so that some input bytes are read more than once.
    fn rereads(&self) -> bool {
        false
    }

    /// Must be `#[inline(always)]`, as must all that it calls, to be compiled for `simd`.
    fn run<S: Isa>(&self, simd: S, src: &[u8], dst: &mut [u8], row: Row);
}

/// A [`Kernel`] of any type, for any vector level.
pub trait Stage: Send + Sync {
    fn rereads_input(&self) -> bool;
    fn convert(&self, level: VectorLevel, src: &[u8], dst: &mut [u8], row: Row);
}

impl<K: Kernel> Stage for K {
    fn rereads_input(&self) -> bool {
        self.rereads()
    }

    fn convert(&self, level: VectorLevel, src: &[u8], dst: &mut [u8], row: Row) {
        with_isa!(level, simd => self.run(simd, src, dst, row));
    }
}

/// How a kernel's loop moves along a row.
#[derive(Clone, Copy)]
struct Gait {
    /// Bytes from one turn to the next.
    advance: usize,
    /// Bytes that a turn touches.
    window: usize,
}

impl Gait {
    /// `count` whole vectors in each turn.
    #[inline(always)]
    fn vectors<S: Isa>(count: usize) -> Self {
        Self {
            advance: count * S::BYTES,
            window: count * S::BYTES,
        }
    }

    /// One vector in each turn, of blocks that lie `step` bytes apart.
    #[inline(always)]
    fn blocks<S: Isa>(step: usize) -> Self {
        Self {
            advance: S::BLOCKS * step,
            window: S::BYTES,
        }
    }

    /// Two vectors in each turn, of blocks that lie `step` bytes apart, each in a window of its own.
    #[inline(always)]
    fn pairs<S: Isa>(src: &[u8], step: usize) -> ([&[u8]; 2], Self) {
        let vector = S::BLOCKS * step;
        (
            [src, &src[vector..]],
            Self {
                advance: 2 * vector,
                window: S::BYTES,
            },
        )
    }

    #[inline(always)]
    fn fits(self, turns: usize, bytes: usize) -> bool {
        let last_start = turns.saturating_sub(1).checked_mul(self.advance);
        last_start
            .and_then(|start| bytes.checked_sub(start))
            .is_some_and(|left| left >= self.window)
    }
}

/// Calls `turn` with its number and a window of each row, `turns` times.
///
/// Checking the bounds once is what lets the shortest kernels keep up with memory.
#[inline(always)]
fn walk<const N: usize>(
    turns: usize,
    (sources, src_gait): ([&[u8]; N], Gait),
    (dst, dst_gait): (&mut [u8], Gait),
    mut turn: impl FnMut(usize, [&[u8]; N], &mut [u8]),
) {
    assert!(sources.iter().all(|src| src_gait.fits(turns, src.len())));
    assert!(dst_gait.fits(turns, dst.len()));
    for index in 0..turns {
        let (from, to) = (index * src_gait.advance, index * dst_gait.advance);
        // SAFETY: the last turn's windows fit, as asserted, and every other turn starts earlier.
        let (src, dst) = unsafe {
            (
                sources.map(|src| src.get_unchecked(from..from + src_gait.window)),
                dst.get_unchecked_mut(to..to + dst_gait.window),
            )
        };
        turn(index, src, dst);
    }
}

/// The channel in each byte of a pixel of a layout that [`Layout::is_quad`].
fn quad_channels(layout: &Layout) -> [Option<Channel>; 4] {
    std::array::from_fn(|byte| {
        Channel::ALL.into_iter().find(|&channel| {
            layout
                .field(channel)
                .is_some_and(|field| layout.span(0, field).high == byte)
        })
    })
}

/// An 8-bit value at 16 bits.
fn repeat_byte(value: u8) -> u16 {
    u16::from_le_bytes([value; 2])
}
