//! Describes which intermediate rows hold each channel of a picture partway through a conversion,
//! and the form in which the next stage wants the picture.

use crate::format::{Family, Order};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::PixelOrder;
use crate::pixels::sensor::DemosaicOutput;
use crate::pixels::steps::{Rows, Shape};

/// The location of one channel partway through a conversion: the intermediate rows that contain it,
/// and its index among their interleaved channels.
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

/// A picture's alpha: either one constant that all pixels share, or a channel of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alpha {
    Constant(u8),
    Varying(Component),
}

/// A picture partway through a conversion, described by the intermediate rows that hold each of its
/// channels.
#[derive(Clone, Copy)]
pub struct Picture {
    pub family: Family,
    /// The three colour channels, in the order of [`Family::colours`]. For grey and Bayer, all
    /// three name the one channel.
    pub colours: [Component; 3],
    pub alpha: Alpha,
}

/// The bit depth, pixel order and alpha with which the next stage of a conversion would like to
/// receive a picture.
#[derive(Clone, Copy)]
pub struct Target {
    pub depth: Depth,
    /// The preferred arrangement of RGB. Kernels that can store this order do, and others store
    /// planar rows.
    pub order: PixelOrder,
    /// The arrangement that 8-bit RGB should have. It differs from `order` only if the picture is
    /// computed in 16 bits for 8-bit output.
    pub narrowed_order: PixelOrder,
    /// The alpha value to use if the input has no alpha or its alpha is not wanted.
    pub alpha: u8,
    /// Whether the output format or a later stage needs the input's alpha.
    pub wants_alpha: bool,
}

impl Picture {
    /// Describes a picture whose `rows` hold packed 8-bit pixels in `order`, which must not be
    /// planar. 24-bit pixels are opaque.
    pub fn of_pixels(rows: Rows, order: PixelOrder) -> Self {
        let indices = if order.is_blue_first() { [2, 1, 0] } else { [0, 1, 2] };
        let alpha = match order.channels() {
            3 => Alpha::Constant(u8::MAX),
            _ => Alpha::Varying(Component { rows, index: 3 }),
        };
        Self { family: Family::Rgb, colours: indices.map(|index| Component { rows, index }), alpha }
    }

    /// Returns the order of the picture's colours if they are stored as packed 8-bit pixels in an
    /// order that kernels can read, and otherwise `Planar`.
    pub fn order(&self) -> PixelOrder {
        let rows = self.colours[0].rows;
        let has = |order: &PixelOrder| {
            (rows.shape.channels, rows.shape.depth) == (order.channels(), Depth::U8)
                && Self::of_pixels(rows, *order).colours == self.colours
        };
        PixelOrder::PACKED.into_iter().find(has).unwrap_or(PixelOrder::Planar)
    }

    /// Returns whether the picture's alpha is the fourth channel of the rows that hold its colours.
    pub fn has_alpha_in_place(&self) -> bool {
        self.alpha == Alpha::Varying(Component { rows: self.colours[0].rows, index: 3 })
    }

    /// Returns the width, height and sample depth that one full-resolution channel of the picture
    /// has when stored in rows of its own.
    pub fn shape(&self) -> Shape {
        let shape = self.colours[0].rows.shape;
        shape.plain(shape.width, 1, shape.depth)
    }
}

impl Target {
    /// Returns the settings for a demosaic kernel that reads the Bayer pattern `order`, and writes
    /// RGB with the bit depth, pixel order and alpha that `self` asks for.
    pub fn demosaic_output(self, order: Order) -> DemosaicOutput {
        DemosaicOutput { order, depth: self.depth, pixel_order: self.order, alpha: self.alpha }
    }
    /// Returns a copy of this request for a picture's form that asks for planar rows, with 8-bit or
    /// 16-bit samples as `depth` says.
    pub fn planar(self, depth: Depth) -> Self {
        Self { depth, order: PixelOrder::Planar, ..self }
    }

    /// Returns the preferred order if it is RGBA or BGRA, and otherwise `Planar`.
    pub fn order_of_32_bits(self) -> PixelOrder {
        if self.order.channels() == 4 { self.order } else { PixelOrder::Planar }
    }

    /// Returns this target with planar rows at every depth.
    pub fn unpacked(self) -> Self {
        Self { narrowed_order: PixelOrder::Planar, ..self.planar(self.depth) }
    }

    /// Returns a copy of this request for a picture's form that asks for 8-bit samples.
    pub fn narrowed(self) -> Self {
        Self { depth: Depth::U8, order: self.narrowed_order, ..self }
    }
}
