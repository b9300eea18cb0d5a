//! Develops Bayer samples to 8-bit 4:2:0 YUV, computing colour only once for each 2x2 cell.
//!
//! A full demosaic applies the colour matrix and the tone curve to three channels of every pixel,
//! and 4:2:0 then discards three quarters of that colour. These kernels keep only green at full
//! resolution:
//!
//! 1. [`GreenAndDifference`] interpolates green as the Malvar demosaic does.
//! 2. [`CellLight`] interpolates R - G and B - G to the centre of each cell, adds the cell's mean
//!    green, and applies the colour matrix. It also gives each pixel a linear luminance, which
//!    differs from the cell's luminance as the pixel's green differs from the cell's mean green.
//! 3. The tone curve is applied to the cell's colour and to the luminances.
//! 4. [`CellYuv`] converts the cell's colour to Y', Cb and Cr.
//! 5. [`LumaWithDetail`] adds each pixel's detail to the cell's Y'. The detail is the pixel's
//!    curved luminance less the cell's curved luminance.

mod green;
mod light;
mod yuv;

pub use green::GreenAndDifference;
pub use light::CellLight;
pub use yuv::{CellYuv, LumaWithDetail};
