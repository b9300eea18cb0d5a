//! Describes the tiled layouts in which hardware decoders write NV12, and untiles a frame.
//!
//! A tiled plane is cut into rectangles, and all the rows of one rectangle are stored before those
//! of the next. Broadcom's columns are tiles that are as high as the picture.

use gstv4l2pix::format::Unsupported;

use crate::guess::dump::Dump;

/// The width in bytes of a column in Broadcom's layouts.
pub const COLUMN_WIDTH: usize = 128;

/// A layout of NV12 whose tiles have a fixed size.
pub struct Tiling {
    fourcc: &'static str,
    /// The width of a tile in bytes.
    pub width: usize,
    /// The number of rows in a luma tile and in a chroma tile.
    pub heights: [usize; 2],
    /// Whether each 2x2 group of tiles is stored together, alternately in the order of a Z and of a
    /// flipped Z. Otherwise the tiles are stored in raster order.
    pub is_zigzag: bool,
}

pub static TILINGS: [Tiling; 6] = [
    Tiling { fourcc: "VT12", width: 4, heights: [4, 4], is_zigzag: false },
    Tiling { fourcc: "NA12", width: 8, heights: [128, 128], is_zigzag: false },
    Tiling { fourcc: "HM12", width: 16, heights: [16, 16], is_zigzag: false },
    Tiling { fourcc: "MM21", width: 16, heights: [32, 16], is_zigzag: false },
    Tiling { fourcc: "ST12", width: 32, heights: [32, 32], is_zigzag: false },
    Tiling { fourcc: "TM12", width: 64, heights: [32, 32], is_zigzag: true },
];

impl Tiling {
    /// Returns the number of bytes to which this layout rounds up the width of a picture.
    pub fn stride_alignment(&self) -> usize {
        if self.is_zigzag { 2 * self.width } else { self.width }
    }

    /// Returns the luma plane of a frame that has `rows` rows of `stride` bytes once it is untiled.
    pub fn luma_plane(&self, stride: usize, rows: usize) -> TiledPlane {
        TiledPlane {
            offset: 0,
            tile_width: self.width,
            tile_height: self.heights[0],
            is_zigzag: self.is_zigzag,
            stride,
            rows,
        }
    }

    /// Returns the frame whose luma plane has `rows` rows of `stride` bytes once it is untiled.
    pub fn frame(&self, stride: usize, rows: usize) -> TiledFrame {
        let luma = self.luma_plane(stride, rows);
        let chroma = TiledPlane {
            offset: luma.bytes(),
            tile_height: self.heights[1],
            rows: rows / 2,
            ..luma
        };
        TiledFrame { fourcc: self.fourcc, luma, chroma }
    }
}

/// The position of one tiled plane in a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TiledPlane {
    offset: usize,
    tile_width: usize,
    tile_height: usize,
    is_zigzag: bool,
    /// The number of bytes in a row once the plane is untiled, which is a whole number of tiles.
    pub stride: usize,
    /// The number of rows in the plane once it is untiled.
    pub rows: usize,
}

impl TiledPlane {
    fn bytes(&self) -> usize {
        self.stride * self.rows.next_multiple_of(self.tile_height)
    }

    /// Returns the offset in the frame of the part of row `y` that lies in column `column` of tiles.
    pub fn position(&self, column: usize, y: usize) -> usize {
        let (tile_row, columns) = (y / self.tile_height, self.stride / self.tile_width);
        // A last row of tiles that has no partner is stored in raster order.
        let has_partner = (tile_row | 1) * self.tile_height < self.rows;
        let tile = match (self.is_zigzag && has_partner, tile_row % 2) {
            (false, _) => tile_row * columns + column,
            (true, 0) => tile_row * columns + column + (column + 2) / 4 * 4,
            (true, _) => (tile_row - 1) * columns + column + 2 + column / 4 * 4,
        };
        self.offset + (tile * self.tile_height + y % self.tile_height) * self.tile_width
    }

    /// Returns the plane in the frame `bytes` as ordinary rows. Missing bytes are filled with zeros.
    pub fn untile(&self, bytes: &[u8]) -> Vec<u8> {
        let mut plane = vec![0; self.stride * self.rows];
        for (y, row) in plane.chunks_exact_mut(self.stride).enumerate() {
            for (column, part) in row.chunks_exact_mut(self.tile_width).enumerate() {
                let start = self.position(column, y);
                if let Some(stored) = bytes.get(start..start + self.tile_width) {
                    part.copy_from_slice(stored);
                }
            }
        }
        plane
    }
}

/// The position of every tile of one NV12 frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TiledFrame {
    /// The FourCC of the frame's tiled layout in V4L2.
    pub fourcc: &'static str,
    pub luma: TiledPlane,
    chroma: TiledPlane,
}

impl TiledFrame {
    /// Returns a frame in Broadcom's columns, with `rows` rows of luma and `column_height` rows from
    /// the start of one luma column to the start of the next. If that leaves room, each column's
    /// chroma follows its luma. Otherwise the chroma columns follow the last luma column.
    pub fn in_columns(stride: usize, rows: usize, column_height: usize) -> Self {
        let luma = TiledPlane {
            offset: 0,
            tile_width: COLUMN_WIDTH,
            tile_height: column_height,
            is_zigzag: false,
            stride,
            rows,
        };
        let (fourcc, offset, tile_height) = match column_height >= rows + rows / 2 {
            true => ("NC12", rows * COLUMN_WIDTH, column_height),
            false => ("Nc12", luma.bytes(), column_height / 2),
        };
        Self { fourcc, luma, chroma: TiledPlane { offset, tile_height, rows: rows / 2, ..luma } }
    }

    /// Returns the size of the frame in bytes.
    pub fn bytes(&self) -> usize {
        let shares_columns = self.chroma.offset < self.luma.bytes();
        self.luma.bytes() + if shares_columns { 0 } else { self.chroma.bytes() }
    }

    /// Returns the description of the frame's layout, which also names the element that reads it.
    pub fn format(&self) -> Unsupported {
        Unsupported::named(self.fourcc).expect("every tiled layout is described")
    }

    /// Returns a dump that holds the first frame of `dump` as ordinary NV12.
    pub fn untile(&self, dump: &Dump) -> Dump {
        Dump::of_bytes([self.luma, self.chroma].map(|plane| plane.untile(&dump.head)).concat())
    }
}
