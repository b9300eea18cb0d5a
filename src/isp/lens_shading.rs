//! Lens shading correction: the gains that undo the darkening and tinting towards a lens's corners.

use super::interpolation::{ByTemperature, lerp};
use super::zone::Zone;

/// The part of the sensor's pixel array that a frame shows, and which way up it shows it.
///
/// The coordinates run from 0 to 1 across the upright picture of the whole array. A flipped frame
/// has an `end` that is smaller than its `start`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldOfView {
    /// The horizontal and vertical position of the frame's top-left corner on the sensor's pixel
    /// array, as fractions of the array's width and height.
    pub start: [f64; 2],
    /// The horizontal and vertical position of the frame's bottom-right corner on the sensor's
    /// pixel array, as fractions of the array's width and height.
    pub end: [f64; 2],
}

impl FieldOfView {
    /// Returns the fraction of the pixel array's area that the frame shows.
    pub fn area(&self) -> f64 {
        ((self.end[0] - self.start[0]) * (self.end[1] - self.start[1])).abs()
    }
}

impl Default for FieldOfView {
    /// Returns the field of view of a frame that shows the sensor's whole pixel array, upright.
    fn default() -> Self {
        Self { start: [0.0; 2], end: [1.0; 2] }
    }
}

/// A camera module's lens shading calibration. Each table is a grid, stored row by row, whose values
/// apply to the centres of equal cells that cover the whole pixel array.
#[derive(Clone, Debug, PartialEq)]
pub struct LensShading {
    /// The number of columns and of rows in each table of lens shading gains.
    pub cells: [usize; 2],
    /// The grid of lens shading gains that applies to all colours, and corrects vignetting.
    pub luminance: Vec<f64>,
    /// The additional grids of lens shading gains for red and for blue, by colour temperature,
    /// which correct the tint towards the corners.
    pub colour: [Option<ByTemperature>; 2],
}

/// The lens shading gains for one colour temperature, positioned over a frame.
pub struct ShadingGrid {
    cells: [usize; 2],
    /// The red, green and blue lens shading gain of each cell of the grid. The smallest gain of
    /// each colour is 1.
    gains: [Vec<f64>; 3],
    view: FieldOfView,
}

/// The two neighbouring cells of the lens shading grid between which a position lies, along one
/// axis.
#[derive(Clone, Copy)]
pub struct Between {
    pub cells: [usize; 2],
    /// The interpolation weight of the second of two neighbouring grid cells, from 0 to 1.
    pub weight: f64,
}

impl LensShading {
    /// Returns the lens shading gains for light of the colour temperature `kelvin`, positioned for
    /// frames that show the part `view` of the sensor's pixel array.
    pub fn grid(&self, kelvin: f64, view: FieldOfView) -> ShadingGrid {
        let gains = [self.colour[0].as_ref(), None, self.colour[1].as_ref()].map(|colour| {
            let mut gains = self.luminance.clone();
            for (gain, tint) in
                gains.iter_mut().zip(colour.iter().flat_map(|table| table.at(kelvin)))
            {
                *gain *= tint;
            }
            let min = gains.iter().copied().fold(f64::INFINITY, f64::min);
            gains.into_iter().map(|gain| gain / min).collect()
        });
        ShadingGrid { cells: self.cells, gains, view }
    }
}

impl ShadingGrid {
    pub fn rows(&self) -> usize {
        self.cells[1]
    }

    /// Locates a `position`, given as a fraction of the frame's width (`axis` 0) or height (`axis`
    /// 1), between two cells of the lens shading grid. Beyond the outermost cell centres, the gains
    /// stay constant.
    pub fn locate(&self, axis: usize, position: f64) -> Between {
        let last = self.cells[axis] - 1;
        let in_array = lerp(self.view.start[axis], self.view.end[axis], position);
        let cell = (in_array * self.cells[axis] as f64 - 0.5).clamp(0.0, last as f64);
        Between { cells: [cell as usize, last.min(cell as usize + 1)], weight: cell.fract() }
    }

    /// Returns the lens shading gain for `colour` (0 is red, 1 green and 2 blue) at the horizontal
    /// position `column` in one `row` of the grid.
    pub fn gain_in_row(&self, colour: usize, row: usize, column: Between) -> f64 {
        let [left, right] = column.cells.map(|cell| self.gains[colour][row * self.cells[0] + cell]);
        lerp(left, right, column.weight)
    }

    /// Returns the red, green and blue lens shading gains at the centre of a metering zone (a small
    /// region of the frame), by bilinear interpolation.
    pub fn gains_at(&self, zone: &Zone) -> [f64; 3] {
        let [column, row] = [0, 1].map(|axis| self.locate(axis, zone.position[axis]));
        [0, 1, 2].map(|colour| {
            let [upper, lower] = row.cells.map(|row| self.gain_in_row(colour, row, column));
            lerp(upper, lower, row.weight)
        })
    }
}
