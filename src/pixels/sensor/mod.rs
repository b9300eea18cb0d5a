//! All that is done to the samples of grey and Bayer sensors: levels, gains, the curve, the
//! demosaic, the colour matrix, and the metering that sets some of them.

mod adaptive;
mod auto;
mod bilinear;
mod colour_matrix;
mod curve;
mod develop;
mod half;
mod malvar;
mod meter;
mod settings;
mod thicken;
mod tone;
mod window;

pub use auto::Auto;
pub use develop::develop;
pub use meter::{Frame, highest_stray_bit};
pub use settings::{Demosaic, Sensor, ToneCurve};
