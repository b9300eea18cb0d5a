//! Describes pixel formats as data: their names, their bit layouts and the geometry of their frames.
//!
//! This module depends on neither GStreamer nor the kernel, and every other module builds on it.

mod alias;
mod channel;
mod definition;
mod geometry;
mod layout;
mod name;
mod plane;
pub mod reader;
mod replication;
mod table;
mod unsupported;

pub use channel::{Channel, Family, Order, Subsampling};
pub use definition::{Format, Namespace};
pub use geometry::{Geometry, GeometryError, PlaneGeometry, Size};
pub use layout::{Layout, MAX_PLANES};
pub use name::{NameError, fourcc_name};
pub use plane::{BitPosition, Field, Packing, PlaneLayout, Sample};
pub use replication::replicated_shift;
pub use table::FORMATS;
pub use unsupported::Unsupported;
