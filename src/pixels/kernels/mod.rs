//! Row kernels. Each takes its shifts and masks as values, and so serves a whole class of formats.
//!
//! A kernel has no code for the end of a row. It works in whole vectors, so it reads and writes
//! past the last pixel, by no more than [`reach`] says.

mod chroma;
mod demosaic;
mod dither;
mod extract;
mod luma;
mod narrow;
mod pack;
mod samples;
mod shuffle;
mod split_row;
mod tone;
mod walk;
mod widen;

use super::VectorLevel;
use super::isa::{Isa, WIDEST_VECTOR_BYTES, with_isa};
use crate::format::{Channel, Family, Layout, Storage};

pub use chroma::{Chroma, ChromaPlane};
pub use demosaic::{Interpolate, Window};
pub use extract::Unpack;
pub use luma::{DeepLuma, Luma, Weights};
pub use narrow::Narrow;
pub use pack::Pack;
pub use samples::{SampleForm, Samples};
pub use shuffle::Shuffle;
pub use split_row::SplitRow;
pub use tone::Tone;
use walk::{Gait, Prefetcher, walk};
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
    /// Whether the output is bound for a frame too large to stay in the caches.
    pub skips_caches: bool,
}

impl Row {
    pub fn new(y: usize, width: usize) -> Self {
        Self { y, width, skips_caches: false }
    }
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
        with_isa!(level, |simd| self.run(simd, src, dst, row));
    }
}

/// The channel in each byte of a pixel of a layout that [`Layout::is_quad`].
fn quad_channels(layout: &Layout) -> [Option<Channel>; 4] {
    std::array::from_fn(|byte| {
        Channel::ALL.into_iter().find(|&channel| {
            layout.field(channel).is_some_and(|field| layout.span(0, field).high == byte)
        })
    })
}

/// An 8-bit value at 16 bits.
fn repeat_byte(value: u8) -> u16 {
    u16::from_le_bytes([value; 2])
}
