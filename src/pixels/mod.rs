//! Converts frames: row kernels, the plan that chains them, and the bands that run the plan.

mod balance;
mod band;
mod converter;
mod isa;
mod kernels;
mod level;
mod mosaic;
mod plan;
mod recipe;
mod rows;
mod workers;
mod yuv;

#[cfg(test)]
mod tests;

pub use converter::Converter;
pub use level::VectorLevel;
pub use recipe::{Demosaic, Dither, Options, Recipe, Sensor, Target, ToneCurve};
pub use rows::{Plane, PlaneMut};
pub use yuv::Yuv;

#[cfg(target_endian = "big")]
compile_error!("the kernels read little-endian words straight into vector lanes");
