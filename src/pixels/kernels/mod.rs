//! Row kernels. Each takes its shifts and masks as values, and so serves a whole class of formats.
//!
//! A kernel has no code for the end of a row. It works in whole vectors, so it reads and writes
//! up to [`OVERRUN_BYTES`] past the last sample.

mod average;
mod blocks;
mod depth;
mod field_table;
mod fields;
mod float;
mod form;
mod interleave;
mod iterate;
mod mosaic;
mod pack;
mod pisp;
mod pixel_order;
mod quantize;
mod rgb_to_yuv;
mod samples;
mod shuffle;
mod split_row;
mod ten_bits;
mod unpack;
mod write;
mod yuv_to_rgb;

use super::VectorLevel;
use super::isa::{Isa, WIDEST_VECTOR_BYTES, with_isa};

pub use average::Average;
pub use depth::{Deepen, TopBytes};
pub use field_table::FieldTable;
pub use fields::{FieldWord, PackFields, UnpackFields};
pub use float::{DeepMatrix, HsvToRgb};
pub use form::{Form, UnpackOptions, top_bits};
pub use interleave::{CopyRow, Fill, Merge, Split};
pub use iterate::{Input, PREFETCHING_INPUTS, Pace, Prefetch, Row, for_each};
pub use mosaic::Mosaic;
pub use pack::Pack;
pub use pisp::Decompress;
pub use pixel_order::{PixelOrder, map_pixels, write_apart, write_pixels};
pub use quantize::Quantize;
pub use rgb_to_yuv::{Chroma, DeepGrey, Luma, LumaAndDifferences};
pub(super) use samples::with_loader;
pub use samples::{Load, PickLoader, Samples};
pub use shuffle::Shuffle;
pub use split_row::SplitRow;
pub use ten_bits::PackTenBits;
pub use unpack::Unpack;
pub use write::{map_vectors, write_each, write_interleaved};
pub use yuv_to_rgb::YuvToRgb;

/// No iteration moves more than four vectors of a row, and a load may start at the last byte.
pub const OVERRUN_BYTES: usize = 5 * WIDEST_VECTOR_BYTES;

/// What a kernel is like, where that decides how its step is run.
#[derive(Clone, Copy, Default)]
pub struct Properties {
    /// Its loads overlap, so that some input bytes are read more than once.
    pub rereads: bool,
    /// A pixel's result depends neither on its place nor on its neighbours.
    pub is_pixelwise: bool,
    /// It is over too soon to hide a wait for memory.
    pub is_brief: bool,
}

impl Properties {
    const PIXELWISE: Self = Self { rereads: false, is_pixelwise: true, is_brief: false };
}

/// Makes a row of each output from a row of each input.
pub trait Kernel: Send + Sync + 'static {
    fn properties(&self) -> Properties {
        Properties::default()
    }

    /// Must be `#[inline(always)]`, as must all that it calls, to be compiled for `simd`.
    fn run<S: Isa>(&self, simd: S, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row);
}

/// A [`Kernel`] of any type, for any vector level.
pub trait AnyKernel: Send + Sync {
    fn run_at(&self, level: VectorLevel, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row);
}

impl<K: Kernel> AnyKernel for K {
    fn run_at(&self, level: VectorLevel, inputs: &[&[u8]], outputs: &mut [&mut [u8]], row: &Row) {
        with_isa!(level, |simd| self.run(simd, inputs, outputs, row));
    }
}
