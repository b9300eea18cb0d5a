//! A conversion as a list of steps, and what runs such a list.
//!
//! A step is a kernel that makes a row from rows of earlier steps. Nothing is made until a later
//! step asks for it, and each step keeps only the few rows that will be asked for again. So a
//! demosaic, which looks up and down, and 4:2:0 chroma, which has half the rows, need no
//! machinery of their own.

mod builder;
mod components;
mod joined;
mod prefetch;
mod program;
mod ring;
mod run;
mod unpacking;

pub use builder::{Builder, packed_shape};
pub use components::{Alpha, Component, Picture, Target};
pub use program::{Program, Rows, Shape};
pub use run::{BAND_ALIGNMENT, Scratch};
