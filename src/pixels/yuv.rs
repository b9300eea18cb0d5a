//! Writes rows of four-byte pixels as I420 or NV12.

use std::ops::Range;

use super::kernels::{Chroma, ChromaPlane, Luma, Row, Stage, Weights, samples8, samples16};
use super::rows::{Extent, Strip};
use super::{PlaneMut, VectorLevel};
use crate::format::{Family, Layout};

/// The most rows that share chroma rows: two of each field.
pub const GROUP_ROWS: usize = 4;
const PIXEL_BYTES: usize = 4;

/// A 4:2:0 output: I420 into three planes, NV12 into two. Chroma is the mean of each 2x2 cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Yuv {
    pub red_weight: f64,
    pub blue_weight: f64,
    pub is_full_range: bool,
    /// Whether the input has black at 16 and white at 235.
    pub is_input_limited: bool,
    /// Whether alternate rows belong to different fields, whose chroma must not mix.
    pub is_interlaced: bool,
}

impl Yuv {
    /// The weights of Y, U and V.
    fn weights(&self) -> [Weights; 3] {
        let (red, blue) = (self.red_weight, self.blue_weight);
        let green = 1.0 - red - blue;
        let (input_black, input_span) =
            if self.is_input_limited { (16.0, 219.0) } else { (0.0, 255.0) };
        let (black, luma_span, chroma_span) =
            if self.is_full_range { (0.0, 255.0, 255.0) } else { (16.0, 219.0, 224.0) };
        let scaled = |rgb: [f64; 3], span: f64, offset: f64| Weights {
            rgb: rgb.map(|weight| weight * span / input_span),
            offset,
        };
        [
            scaled([red, green, blue], luma_span, black - input_black * luma_span / input_span),
            scaled([-red, -green, 1.0 - blue], chroma_span / (2.0 - 2.0 * blue), 128.0),
            scaled([1.0 - red, -green, -blue], chroma_span / (2.0 - 2.0 * red), 128.0),
        ]
    }
}

pub struct YuvWriter {
    luma: Luma,
    chroma: Chroma,
    is_interlaced: bool,
}

#[derive(Default)]
pub struct YuvScratch {
    pixels: [Strip; GROUP_ROWS],
    chroma: Strip,
    spare: Strip,
}

impl YuvWriter {
    pub fn new(from: &Layout, yuv: Yuv) -> Self {
        let [y, u, v] = yuv.weights();
        Self {
            luma: Luma::new(from, &y),
            chroma: Chroma::new(from, &u, &v),
            is_interlaced: yuv.is_interlaced,
        }
    }

    /// Writes the `rows` that `make_row` puts in a strip. They start at a whole group.
    pub fn write(
        &self,
        level: VectorLevel,
        (rows, width): (Range<usize>, usize),
        planes: &mut [PlaneMut],
        scratch: &mut YuvScratch,
        mut make_row: impl FnMut(usize, &mut [u8]),
    ) {
        let (luma_plane, chroma_planes) = planes.split_first_mut().expect("YUV has a luma plane");
        let luma_extent = Extent::new(&samples8(Family::Grey), width);
        let fields = if self.is_interlaced { 2 } else { 1 };
        for first in rows.clone().step_by(2 * fields) {
            let count = (rows.end - first).min(2 * fields);
            for (y, strip) in (first..).zip(&mut scratch.pixels[..count]) {
                let pixels = strip.with_room(PIXEL_BYTES * luma_extent.reach);
                make_row(y, pixels);
                if width % 2 == 1 {
                    // The last cell is its one column twice.
                    pixels.copy_within(
                        PIXEL_BYTES * (width - 1)..PIXEL_BYTES * width,
                        PIXEL_BYTES * width,
                    );
                }
                luma_plane.push_row(luma_extent, &mut scratch.spare, |dst| {
                    self.luma.convert(level, pixels, dst, Row::new(y, width));
                });
            }
            for upper in 0..count.div_ceil(2) {
                let lower = if upper + fields < count { upper + fields } else { upper };
                self.write_chroma(level, [upper, lower], width, chroma_planes, scratch);
            }
        }
    }

    fn write_chroma(
        &self,
        level: VectorLevel,
        strips: [usize; 2],
        width: usize,
        planes: &mut [PlaneMut],
        scratch: &mut YuvScratch,
    ) {
        let rows = strips.map(|strip| scratch.pixels[strip].contents());
        let cells = width.div_ceil(2);
        let both = Extent::new(&samples16(Family::Grey), cells);
        if let [shared] = planes {
            return shared.push_row(both, &mut scratch.spare, |dst| {
                self.chroma.convert(level, rows, dst, width)
            });
        }
        let chroma = scratch.chroma.with_room(both.reach);
        self.chroma.convert(level, rows, chroma, width);
        for (index, plane) in planes.iter_mut().enumerate() {
            plane.push_row(
                Extent::new(&samples8(Family::Grey), cells),
                &mut scratch.spare,
                |dst| {
                    ChromaPlane(index).convert(level, chroma, dst, Row::new(0, cells));
                },
            );
        }
    }
}
