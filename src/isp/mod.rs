//! The control algorithms of an image signal processor (ISP), and the calibration data they use.
//!
//! Everything here works on plain numbers, and knows nothing of GStreamer, ioctls or pixel layouts.
//! `pixels::auto` gathers the statistics that these algorithms take, and applies their results.

pub mod black_level;
pub mod exposure;
pub mod interpolation;
pub mod lens_shading;
pub mod light_curve;
pub mod sensors;
pub mod tuning;
pub mod white_balance;
pub mod zone;
