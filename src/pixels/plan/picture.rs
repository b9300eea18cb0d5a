//! Describes where a picture's channels are at some point in a plan, and where they should be next.

use crate::format::{Family, Order};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::PixelOrder;
use crate::pixels::sensor::DemosaicOutput;
use crate::pixels::steps::{Rows, Shape};

/// The location of one channel: the rows that contain it, and its index among their interleaved
/// channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Component {
    pub rows: Rows,
    pub index: usize,
}

impl From<Rows> for Component {
    fn from(rows: Rows) -> Self {
        Self { rows, index: 0 }
    }
}

/// A picture's alpha: one value for every pixel, or a channel of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alpha {
    Constant(u8),
    Varying(Component),
}

/// The channels of a picture at some point in a plan.
#[derive(Clone, Copy)]
pub struct Picture {
    pub family: Family,
    /// The three colour channels, in the order of [`Family::colours`]. For grey and Bayer, all
    /// three name the one channel.
    pub colours: [Component; 3],
    pub alpha: Alpha,
}

/// The form in which the next stage of a plan would like to receive a picture.
#[derive(Clone, Copy)]
pub struct Target {
    pub depth: Depth,
    /// The preferred arrangement of RGB. Kernels that can store this order do, and others store
    /// planar rows.
    pub order: PixelOrder,
    /// The alpha value to use if the input has no alpha or its alpha is not wanted.
    pub alpha: u8,
    /// Whether the output format has an alpha channel.
    pub wants_alpha: bool,
}

impl Picture {
    /// Describes a picture whose `rows` hold packed 8-bit pixels in `order`, which must be RGBA or
    /// BGRA.
    pub fn of_pixels(rows: Rows, order: PixelOrder) -> Self {
        let indices = if order == PixelOrder::Bgra { [2, 1, 0] } else { [0, 1, 2] };
        let colours = indices.map(|index| Component { rows, index });
        Self { family: Family::Rgb, colours, alpha: Alpha::Varying(Component { rows, index: 3 }) }
    }

    /// Returns RGBA or BGRA if the picture's colours are stored as packed 8-bit pixels in that
    /// order, and otherwise `Planar`.
    pub fn order(&self) -> PixelOrder {
        let rows = self.colours[0].rows;
        let has = |order: &PixelOrder| Self::of_pixels(rows, *order).colours == self.colours;
        let is_whole = (rows.shape.channels, rows.shape.depth) == (4, Depth::U8);
        let found = [PixelOrder::Rgba, PixelOrder::Bgra].into_iter().find(has);
        found.filter(|_| is_whole).unwrap_or(PixelOrder::Planar)
    }

    /// Returns the shape of one planar, full-resolution channel of the picture.
    pub fn shape(&self) -> Shape {
        let shape = self.colours[0].rows.shape;
        shape.plain(shape.width, 1, shape.depth)
    }
}

impl Target {
    /// Returns the settings for a demosaic kernel that reads a mosaic of `order` and meets this target.
    pub fn demosaic_output(self, order: Order) -> DemosaicOutput {
        DemosaicOutput { order, depth: self.depth, pixel_order: self.order, alpha: self.alpha }
    }
    /// Returns this target, changed to ask for planar rows of `depth`.
    pub fn planar(self, depth: Depth) -> Self {
        Self { depth, order: PixelOrder::Planar, ..self }
    }

    /// Returns `label` for the printed plan, followed by the pixel order if this target asks for
    /// packed pixels.
    pub fn describe(&self, label: &str) -> String {
        match self.order {
            PixelOrder::Planar => label.to_owned(),
            order => format!("{label}, stored as {}", format!("{order:?}").to_uppercase()),
        }
    }
}
