//! Represents a conversion as a list of steps, called a program, and runs it.
//!
//! A step is a kernel together with its *taps*, which name the rows of earlier steps that it reads.
//! Evaluation is demand-driven: a step computes a row only when a later step asks for it, and keeps
//! its last few rows in a ring buffer. The same mechanism therefore serves a demosaic, which reads
//! the rows above and below, and 4:2:0 chroma, which has half as many rows as luma.

mod band;
mod builder;
mod prefetch;
mod program;
mod ring;
mod shape;
mod source;
mod step;
mod tap;

pub use band::{BAND_ALIGNMENT, Scratch};
pub use builder::Builder;
pub use program::Program;
pub use shape::{Shape, packed_shape};
pub use tap::{Rows, Tap};
