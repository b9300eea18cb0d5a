//! The pixel core, which converts frames between pixel formats and does not depend on GStreamer.
//!
//! [`Converter`] is the entry point. Each module below imports only from those listed before it.
//!
//! | Module | Job |
//! |---|---|
//! | `isa` | SIMD operations, implemented for each instruction set |
//! | `kernels` | Loops that turn input rows into an output row; its documentation lists them all |
//! | `sensor` | Settings and kernels for raw sensor data: levels, demosaic and colour matrix |
//! | `steps` | A program, which is a list of kernel steps, and the code that runs one |
//! | `plan` | Chooses the steps for a [`Conversion`] |
//! | `auto` | Measures frames for automatic levels and white balance |
//! | `workers` | Divides a frame among threads |
//!
//! These terms have one meaning throughout:
//!
//! | Term | Meaning |
//! |---|---|
//! | Sample | One channel's value for one pixel |
//! | Word | The unit that repeats along a row of a format, such as the 16 bits of an RGB565 pixel |
//! | Field | A run of bits in a word. The two halves of an interlaced frame are *interlace fields* |
//! | Plain | Samples that each fill an 8-bit or 16-bit integer, aligned to its most significant bit |
//! | Planar, interleaved | With a row for each channel, or with channels that alternate in one row |
//! | Even/odd row | A Bayer row whose even and odd columns are stored apart, for the demosaic |
//! | Lane, block | One element of a SIMD vector, and a 16-byte part of a vector |
//! | Step | One use of a kernel in a program |
//! | Tap | One input row of a step |

#![cfg_attr(arm_with_fpu, allow(unused_imports, reason = "its vectors need fewer traits in scope"))]

mod auto;
mod conversion;
mod converter;
mod encoding;
mod fast_paths;
mod frame;
mod isa;
mod kernels;
mod level;
mod plan;
mod sensor;
mod steps;
mod transparency;
mod workers;

#[cfg(test)]
mod tests;

pub use auto::{Calibration, DEFAULT_KELVIN, Meter};
pub use conversion::{Conversion, Dither, Options};
pub use converter::Converter;
pub use encoding::Encoding;
pub use frame::{Plane, PlaneMut};
pub use level::VectorLevel;
pub use sensor::{
    Demosaic, Develop, Sensor, ToneCurve, highest_stray_bit, shift_of_replicated_samples,
};
pub use transparency::{AlphaMode, Transparency};

#[cfg(target_endian = "big")]
compile_error!("the kernels read little-endian words straight into vector lanes");
