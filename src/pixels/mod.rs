//! Converts frames. From the bottom up: instruction sets, row kernels, the list of steps that
//! chains them, a sensor's steps, and the plan that chooses all the steps for a conversion.

mod conversion;
mod converter;
mod encoding;
mod frame;
mod isa;
mod kernels;
mod level;
mod plan;
mod sensor;
mod steps;
mod workers;

#[cfg(test)]
mod tests;

pub use conversion::{Conversion, Dither, Options};
pub use converter::Converter;
pub use encoding::Encoding;
pub use frame::{Plane, PlaneMut};
pub use level::VectorLevel;
pub use sensor::{Demosaic, Sensor, ToneCurve, highest_stray_bit};

#[cfg(target_endian = "big")]
compile_error!("the kernels read little-endian words straight into vector lanes");
