//! The settings and kernels for raw data from grey and Bayer sensors: levels, gains, demosaic,
//! colour matrix and tone curve. The documentation of the `kernels` module lists each kernel's
//! input and output.

mod adaptive;
mod bilinear;
mod cells;
mod colour_matrix;
mod curve;
mod half;
mod levels;
mod malvar;
mod pad;
mod piecewise_srgb;
mod settings;
mod shading;
mod stray_bits;
mod tone;
mod window;

pub use adaptive::{AdaptiveColours, Blend, DirectionWeights, Estimates, Gradients};
pub use bilinear::Bilinear;
pub use cells::{CellLight, CellYuv, GreenAndDifference, LumaWithDetail};
pub use colour_matrix::ColourMatrix;
pub use curve::{CurveLut, CurveToBytes};
pub use half::{Half, HalfInput};
pub use levels::Levels;
pub use malvar::Malvar;
pub use pad::PadTo2x2;
pub use piecewise_srgb::PiecewiseSrgb;
pub use settings::{Demosaic, Develop, Sensor, ToneCurve};
pub use shading::{Shade, ShadingTable};
pub use stray_bits::{highest_stray_bit, shift_of_replicated_samples};
pub use tone::{ToneLut, ToneMap};
pub use window::{DemosaicOutput, I16_SAMPLE_BITS, I16Lanes, I32Lanes, Precision};
