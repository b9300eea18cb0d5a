//! Kernels: SIMD loops that each turn one or more input rows into one row of each output.
//!
//! Most kernels receive their shifts, masks and shuffle indices as run-time values, so one kernel
//! serves a whole class of formats. The exceptions are [`UnpackFields`] and [`PackFields`], which
//! are compiled once for each bit layout, and the two that pack 10-bit RGB and [`Decompress`],
//! which each handle one fixed layout.
//!
//! A kernel's loop has no scalar tail. It works in whole vectors, and so may read and write up to
//! [`OVERRUN_BYTES`] past the last sample of a row. A few kernels correct the ends of the row
//! afterwards: those that write an [`EvenOddRow`] mirror its borders, [`Average`] and
//! [`LumaAndDifferences`] redo the last column of an odd width, and [`Pack`] clears the spare bits
//! of IPU3 groups.
//!
//! In the tables, `u8` and `u16` are rows of unpacked samples, an even/odd row is split into its
//! even and odd columns, and "RGB" is three planar rows or, at 8 bits, optionally one row of packed
//! pixels in any [`PixelOrder`].
//!
//! # Unpacking and packing
//!
//! | Kernel | Input | Output |
//! |---|---|---|
//! | [`Shuffle`] | A row of any format | A row of a format that differs only by moved or masked bytes |
//! | [`Unpack`] | A row of any uncompressed format | Interleaved `u8` or `u16`, or an even/odd row |
//! | [`Pack`] | Interleaved `u16` | A row of any uncompressed format |
//! | [`UnpackFields`] | Pixels with 2 to 6 bits a colour, such as RGB565 | 8-bit RGB and alpha |
//! | [`FieldLut`] | 16-bit pixels with 4 to 6 bits a colour | RGBA or BGRA, by table lookup |
//! | [`PackFields`] | 8-bit RGB and alpha | Pixels with 2 to 6 bits a colour |
//! | [`PackTenBits`] | 24- or 32-bit RGB pixels | 32-bit pixels with 10 bits a colour |
//! | [`PackTenBitPlanes`] | Planar 16-bit RGB | 32-bit pixels with 10 bits a colour |
//! | [`Decompress`] | A Raspberry Pi 5 compressed row | `u16`, or an even/odd row |
//!
//! # Rearranging and resampling
//!
//! | Kernel | Input | Output |
//! |---|---|---|
//! | [`Deinterleave`] | 2 to 4 interleaved channels | A row for each channel |
//! | [`Interleave`] | 2 to 4 rows | One row of interleaved channels |
//! | [`CopyRow`] | Any row | The same bytes |
//! | [`Fill`] | Nothing | A row of one value |
//! | [`Widen`] | `u8` | `u16` |
//! | [`Narrow`] | `u16` | `u8`, truncated |
//! | [`Quantize`] | `u8` | `u8`, rounded or dithered to fewer bits |
//! | [`Average`] | Two rows of `u8` or `u16` | Their mean |
//! | [`AverageCells`] | Two rows each of `u16` Cb and Cr | Their interleaved means over 2x2 cells |
//! | [`Mosaic`] | Planar red, green and blue | One row of Bayer samples |
//!
//! # Colour
//!
//! | Kernel | Input | Output |
//! |---|---|---|
//! | [`YuvToRgb`] | 8-bit planar, semi-planar or packed YUV | 8-bit RGB |
//! | [`DeepYuvToRgb`] | 16-bit semi-planar YUV | 8-bit RGB |
//! | [`Luma`] | Three rows of `u8` | Their weighted sum, as `u8` |
//! | [`Luma16`] | Three rows of `u16` | Their weighted sum, as `u16` |
//! | [`LumaAndDifferences`] | 8-bit RGB | Luma, and R - G and B - G summed over pixel pairs |
//! | [`Chroma`] | Two rows each of R - G and B - G | 8-bit Cb and Cr for each 2x2 cell |
//! | [`FloatMatrix`] | Three rows of `u16` | Three rows of `u16`, through any colour matrix |
//! | [`HsvToRgb`] | Hue, saturation and value as `u16` | Planar 16-bit RGB |
//!
//! # Transparency
//!
//! | Kernel | Input | Output |
//! |---|---|---|
//! | [`MapPixels`] of [`Unpremultiply`], [`AdjustAlpha`] or [`Over`] | 8-bit RGB and alpha | The same |
//! | [`MapPixels`] of [`KeyToAlpha`] or [`AlphaToKey`] | Three colours and alpha, as `u8` or `u16` | The same |
//! | [`Composite`] | Three colours and alpha as `u16` | The same, in the output's colour family |
//!
//! # Raw sensor data, in the `sensor` module
//!
//! | Kernel | Input | Output |
//! |---|---|---|
//! | `ToneMap` | `u16`, or an even/odd row | The same, with levels, gains and tone curve applied |
//! | `ToneLut` | As `ToneMap`, with up to 12 bits | As `ToneMap`, by table lookup |
//! | `Shade` | As `ToneMap` | The same, with levels, gains and lens shading applied |
//! | `PadTo2x2` | Two even/odd rows of a frame 1 pixel wide or high | An even/odd row of whole cells |
//! | `Bilinear` | Three even/odd rows | RGB |
//! | `Malvar` | Five even/odd rows | RGB |
//! | `Half` | Two even/odd rows, or two rows of the frame | RGB at half the width |
//! | `Estimates` | Five even/odd rows | Horizontal and vertical colour differences |
//! | `Gradients` | Three rows of `Estimates` | Horizontal and vertical gradients |
//! | `DirectionWeights` | Three rows of each gradient | The weight of the horizontal direction |
//! | `Blend` | Six rows of `Estimates`, and weights | The colour difference at red and blue pixels |
//! | `AdaptiveColours` | Five rows of `Blend`, weights and samples | RGB |
//! | `ColourMatrix` | Planar 16-bit linear RGB | Planar 13-bit linear RGB |
//! | `CurveToBytes` | Rows of 13-bit linear samples | `u8`, with the tone curve applied |
//! | `CurveLut` | As `CurveToBytes` | As `CurveToBytes`, by table lookup |
//! | `PiecewiseSrgb` | As `CurveToBytes` | `u8`, with the sRGB curve applied as 16 straight lines |
//! | `GreenAndDifference` | Five even/odd rows | Green, and R - G or B - G, at red and blue pixels |
//! | `CellLight` | Four rows of `GreenAndDifference`, and samples | Linear RGB of 2x2 cells, and luminance |
//! | `CellYuv` | 8-bit RGB and luminance of 2x2 cells | Interleaved chroma, and the cells' part of luma |
//! | `LumaWithDetail` | The cells' part of luma, and 8-bit luminances | 8-bit luma |

mod alpha;
mod average;
mod blocks;
mod deep_yuv_to_rgb;
mod depth;
mod even_odd;
mod field_lut;
mod fields;
mod float;
mod interleave;
mod iterate;
mod kernel;
mod mosaic;
mod pack;
mod pisp;
mod pixel_order;
mod quantize;
mod rgb_to_yuv;
mod row_format;
mod samples;
mod shuffle;
mod ten_bits;
mod unpack;
mod write;
mod yuv_to_rgb;

pub use alpha::{
    AdjustAlpha, AlphaToKey, Composite, Key, KeyToAlpha, MapPixels, Over, PixelOperation, Storage,
    Unpremultiply,
};
pub use average::{Average, AverageCells};
pub use deep_yuv_to_rgb::DeepYuvToRgb;
pub use depth::{Narrow, Widen};
pub use even_odd::EvenOddRow;
pub use field_lut::FieldLut;
pub use fields::{Blend, FieldWord, PackFields, UnpackFields};
pub use float::{FloatMatrix, HsvToRgb};
pub use interleave::{CopyRow, Deinterleave, Fill, Interleave};
pub use iterate::{
    Input, LoopStride, MAX_PREFETCHING_INPUTS, Prefetch, RowContext, for_each, wide_outputs,
};
pub use kernel::{AnyKernel, Kernel, KernelProperties, OVERRUN_BYTES};
pub use mosaic::Mosaic;
pub use pack::Pack;
pub use pisp::Decompress;
pub use pixel_order::{PixelOrder, write_pixels, write_planar};
pub use quantize::Quantize;
pub use rgb_to_yuv::{Chroma, Luma, Luma16, LumaAndDifferences};
pub use row_format::{RowFormat, UnpackOptions, top_bits};
pub(super) use samples::with_loader;
pub use samples::{Load, SampleLayout};
pub use shuffle::Shuffle;
pub use ten_bits::{PackTenBitPlanes, PackTenBits, TenBitWord};
pub use unpack::Unpack;
pub use write::map_vectors;
pub use yuv_to_rgb::{YuvInput, YuvToRgb};
