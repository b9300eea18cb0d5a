//! Tells a Bayer mosaic from a grey picture, and finds which diagonal of the 2x2 cell is green.
//!
//! Colour shows in a mosaic as patterns that alternate from one pixel to the next. Take the four
//! positions of the cell, each averaged over a small tile, and form three signed sums:
//!
//! ```text
//! cell    pattern                         RGGB          GRBG
//! a b     horizontal = a - b + c - d      R - B         B - R
//! c d     vertical   = a + b - c - d      R - B         R - B
//!         checkered  = a - b - c + d      R + B - 2G    2G - R - B
//! ```
//!
//! So the horizontal and vertical patterns are equal in RGGB and BGGR, and opposite in GRBG and
//! GBRG. The checkered pattern keeps its sign from one tile to the next. In a grey picture all
//! three are noise, with random signs.

use gstv4l2pix::format::Order;

use super::patches::{Patch, Patches};

/// The weights of the rows and columns of the 8x8 tile of pixels in which a Bayer pattern is
/// measured. Taken with alternating signs, they cancel both a constant and a linear gradient, so
/// smooth shading is not mistaken for colour.
const WINDOW: [f32; 8] = [1.0, 3.0, 5.0, 7.0, 7.0, 5.0, 3.0, 1.0];

/// Pixel-to-pixel alternations weaker than this fraction of the brightness count little as evidence
/// of a Bayer mosaic, because a grey picture from a colour camera keeps a faint trace of the
/// sensor's mosaic.
const MIN_PATTERN_STRENGTH: f32 = 0.008;

/// The mean brightness of one 8x8 tile of pixels, and how strongly its samples alternate from
/// column to column, from row to row, and like a chessboard.
struct Patterns {
    horizontal: f32,
    vertical: f32,
    checkered: f32,
    brightness: f32,
}

impl Patterns {
    fn of_tile(patch: Patch, left: usize, top: usize) -> Self {
        let mut cell = [[0.0; 2]; 2];
        for (y, row_weight) in WINDOW.iter().enumerate() {
            for (x, weight) in WINDOW.iter().enumerate() {
                cell[y % 2][x % 2] += row_weight * weight * patch.at(left + x, top + y) as f32;
            }
        }
        let [[a, b], [c, d]] = cell;
        Self {
            horizontal: a - b + c - d,
            vertical: a + b - c - d,
            checkered: a - b - c + d,
            brightness: a + b + c + d,
        }
    }
}

/// Compares the signed amplitudes of two alternating pixel patterns. Returns 1 if they are equal
/// and -1 if they are opposite. The result is near 0 if one is much larger than the other, or if
/// both are well below `noise_floor`.
fn agreement(first: f32, second: f32, noise_floor: f32) -> f32 {
    2.0 * first * second / (first * first + second * second + noise_floor * noise_floor).max(1.0)
}

/// The evidence for a Bayer mosaic. Each 8x8 tile of pixels casts a vote between -1 and 1 on each of
/// three questions, and the first three fields hold the sums.
#[derive(Default)]
pub struct Votes {
    /// The votes that the order is RGGB rather than GRBG.
    rggb: f32,
    /// The votes that a tile's chessboard pattern matches that of the tile to its left.
    pub checkered: f32,
    /// The votes that the top right and bottom left of the 2x2 cell are the brighter diagonal.
    brightness: f32,
    voters: f32,
    /// The sums of the horizontal and of the vertical pattern over all tiles.
    stripes: [f32; 2],
    /// The summed magnitude of the patterns that colour can explain.
    colour: f32,
}

impl Votes {
    /// Counts the votes of all tiles in `samples`. Alternations weaker than `min_strength`, as a
    /// fraction of the brightness, count little.
    pub fn count(samples: &Patches, min_strength: f32) -> Self {
        let mut votes = Self::default();
        let tile_starts =
            |length: usize| (0..length / WINDOW.len()).map(|tile| tile * WINDOW.len());
        let darkest = samples.values.iter().min().map_or(0.0, |&value| value as f32);
        let black = darkest * WINDOW.iter().sum::<f32>().powi(2);
        for patch in samples.iter() {
            for top in tile_starts(samples.height) {
                let mut previous_checkered = 0.0;
                for tile in
                    tile_starts(samples.width).map(|left| Patterns::of_tile(patch, left, top))
                {
                    let noise_floor = min_strength * (tile.brightness - black);
                    votes.rggb += agreement(tile.horizontal, tile.vertical, noise_floor);
                    votes.checkered += agreement(tile.checkered, previous_checkered, noise_floor);
                    votes.brightness -= tile.checkered / tile.checkered.abs().max(1.0);
                    // A perfectly flat tile, such as an overexposed one, does not count as a voter.
                    votes.voters +=
                        (tile.horizontal.abs() + tile.vertical.abs() + tile.checkered.abs())
                            .min(1.0);
                    votes.stripes[0] += tile.horizontal;
                    votes.stripes[1] += tile.vertical;
                    votes.colour +=
                        tile.checkered.abs() + tile.horizontal.abs().min(tile.vertical.abs());
                    previous_checkered = tile.checkered;
                }
            }
        }
        votes
    }

    /// Returns the sum that votes must exceed to count. The sum of n random votes has a standard
    /// deviation of at most sqrt(n). The threshold is two standard deviations, plus the fraction
    /// `texture` of the voters to allow for regular textures in the scene.
    pub fn threshold(&self, texture: f32) -> f32 {
        texture * self.voters + 2.0 * self.voters.sqrt()
    }
}

/// A pattern in a frame's samples that repeats every two pixels.
#[derive(Clone, Copy)]
pub struct Mosaic {
    /// The Bayer order that the pattern resembles. Statistics cannot tell red from blue, so it is
    /// always RGGB or GRBG, with red in the top row.
    pub order: Order,
    /// Whether colour filters explain the pattern. They make its horizontal and vertical parts
    /// equally strong, whereas the readout of a thermal camera can leave stripes in one direction.
    pub is_colour: bool,
}

/// Returns the mosaic in `samples`, or `None` if they are a smooth grey picture.
pub fn detect(samples: &Patches) -> Option<Mosaic> {
    let votes = Votes::count(samples, MIN_PATTERN_STRENGTH);
    let is_mosaic = votes.rggb.abs().max(votes.checkered) > votes.threshold(0.1);
    // If red equals blue, the first vote is a tie. Sensors are most sensitive to green, so the
    // brighter diagonal then decides.
    let is_top_left_green = votes.rggb + 0.1 * votes.brightness < 0.0;
    is_mosaic.then_some(Mosaic {
        order: if is_top_left_green { Order::Grbg } else { Order::Rggb },
        is_colour: (votes.stripes[0].abs() - votes.stripes[1].abs()).abs() <= votes.colour,
    })
}

/// Returns the prediction errors for the four positions of a Bayer cell: two greens, then red and
/// blue.
///
/// Adjacent samples of a mosaic have different colours, so the predictor for grey would do badly.
/// Instead, the first green is predicted from the same position in neighbouring cells, and the
/// second green from its four diagonal neighbours. Red and blue are each predicted from
/// neighbouring cells, and corrected by the error that the same prediction makes for the
/// surrounding greens.
pub fn residuals(samples: &Patches, order: Order) -> [Patches; 4] {
    let inner_cells = |length: usize| (length / 2).saturating_sub(2);
    let (width, height) = (inner_cells(samples.width), inner_cells(samples.height));
    // Evaluates `value` at one position of every cell, except the cells on the border of a patch.
    let per_cell = |column: usize, row: usize, value: fn(Patch, usize, usize) -> i32| {
        samples.map(width, height, |patch, x, y| value(patch, 2 * x + 2 + column, 2 * y + 2 + row))
    };
    let sample = |patch: Patch, x, y| patch.at(x, y);
    let minus_diagonal_mean = |patch: Patch, x: usize, y: usize| {
        let corners = |y| patch.at(x - 1, y) + patch.at(x + 1, y);
        patch.at(x, y) - ((corners(y - 1) + corners(y + 1) + 2) >> 2)
    };
    let adjacent_mean = |patch: Patch, x: usize, y: usize| {
        (patch.at(x - 1, y) + patch.at(x + 1, y) + patch.at(x, y - 1) + patch.at(x, y + 1) + 2) >> 2
    };
    let red_or_blue = |column, row| {
        let green = per_cell(column, row, adjacent_mean).residuals();
        per_cell(column, row, sample).residuals().decorrelated_from(&green)
    };
    let top_green_column = usize::from(!order.is_green_at(0, 0));
    [
        per_cell(top_green_column, 0, sample).residuals(),
        per_cell(1 - top_green_column, 1, minus_diagonal_mean),
        red_or_blue(1 - top_green_column, 0),
        red_or_blue(top_green_column, 1),
    ]
}
