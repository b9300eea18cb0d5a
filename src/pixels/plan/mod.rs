//! Chooses the steps of a conversion. A plan reads the input, applies transparency, converts
//! colour, and writes the output.
//!
//! Between those stages every channel consists of *plain* samples, which are unpacked to 8 or 16
//! bits, at its own resolution. These rules keep the number of steps small:
//!
//! 1. A plane that already consists of plain samples is read, or written, in place.
//! 2. Channels are deinterleaved only for a step that needs planar rows, and interleaved only if
//!    they are not interleaved already.
//! 3. A step does not run if nothing reads its rows.
//!
//! These rules fuse the work of several steps into one kernel, unless fast paths are off:
//!
//! 1. If each output plane needs only a byte shuffle of an input plane, that is the whole plan.
//!    8-bit RGB to 10-bit RGB is a single step too.
//! 2. The last step that computes 8-bit RGB stores packed RGBA, BGRA, RGB or BGR, if the output is
//!    in that order. From deeper YUV, that step also upsamples chroma and narrows the result.
//! 3. Luma is computed directly from packed pixels, small bit fields from packed RGBA or BGRA, and
//!    RGB from packed 4:2:2. Luma is computed in the same pass as the colour differences for chroma.
//! 4. The half-size demosaic unpacks its own input, and PiSP data is decoded straight to even/odd
//!    rows.
//! 5. 10-bit RGB is packed directly from planar rows, and 16-bit chroma is reduced to 4:2:0 in one
//!    step.
//! 6. Small RGB fields are dithered and blended as they are packed, and keyed as they are unpacked.

mod adaptive;
mod alpha;
mod cells;
mod chroma;
mod colour;
mod develop;
mod key;
mod matrix;
mod picture;
mod plain;
mod planner;
mod read;
mod route;
mod unpack;
mod write;

pub use develop::read_samples;
pub use planner::Planner;
pub use route::plan;
