//! Tells a Bayer mosaic from grey, and finds its greens.
//!
//! Colour shows in a mosaic as three patterns that alternate from pixel to pixel: across, down and
//! both ways. The first two both measure red less blue, so they are equal if the greens lie on one
//! diagonal, and opposite if on the other. The third measures green less the other colours. In a
//! grey picture all three are noise, which changes sign from place to place.

use super::patches::{Patch, Patches};
use gstv4l2pix::format::Order;

/// With alternating signs, these weights cancel both a level and a slope.
const WINDOW: [f32; 8] = [1.0, 3.0, 5.0, 7.0, 7.0, 5.0, 3.0, 1.0];

/// Grey from a colour camera keeps a trace of its mosaic, of up to this share of its brightness.
const TRACE: f32 = 0.008;

struct Patterns {
    across: f32,
    down: f32,
    checkered: f32,
    /// The pattern that does not alternate.
    level: f32,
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
            across: a - b + c - d,
            down: a + b - c - d,
            checkered: a - b - c + d,
            level: a + b + c + d,
        }
    }
}

/// 1 for equal numbers, -1 for opposite ones, and near 0 if one is much the larger, or both `faint`.
fn agreement(first: f32, second: f32, faint: f32) -> f32 {
    2.0 * first * second / (first * first + second * second + faint * faint).max(1.0)
}

/// The order, if this is a mosaic. Pixels do not tell red from blue, so red is put in the top row.
pub fn order(samples: &Patches) -> Option<Order> {
    let (mut diagonal, mut steadiness, mut green_excess, mut tiles) = (0.0, 0.0, 0.0, 0.0_f32);
    let starts = |length: usize| (0..length / WINDOW.len()).map(|tile| tile * WINDOW.len());
    let darkest = samples.values.iter().min().map_or(0.0, |&value| value as f32);
    let black = darkest * WINDOW.iter().sum::<f32>().powi(2);
    for patch in samples.iter() {
        for top in starts(samples.height) {
            let mut last_checkered = 0.0;
            for tile in starts(samples.width).map(|left| Patterns::of_tile(patch, left, top)) {
                let faint = TRACE * (tile.level - black);
                diagonal += agreement(tile.across, tile.down, faint);
                steadiness += agreement(tile.checkered, last_checkered, faint);
                green_excess -= tile.checkered / tile.checkered.abs().max(1.0);
                // Flat tiles, such as clipped ones, have no say.
                tiles += (tile.across.abs() + tile.down.abs() + tile.checkered.abs()).min(1.0);
                last_checkered = tile.checkered;
            }
        }
    }
    let chance = 0.1 * tiles + 2.0 * tiles.sqrt();
    // Where red equals blue, what is left to go by is that sensors see green best.
    let is_top_left_green = diagonal + 0.1 * green_excess < 0.0;
    (diagonal.abs().max(steadiness) > chance).then_some(if is_top_left_green {
        Order::Grbg
    } else {
        Order::Rggb
    })
}

/// The residuals of the four colours of a cell. One green is predicted from its own kind, the other
/// from the first, and red and blue from their own kinds and the greens around them.
pub fn residuals(samples: &Patches, order: Order) -> [Patches; 4] {
    let inner_cells = |length: usize| (length / 2).saturating_sub(2);
    let (width, height) = (inner_cells(samples.width), inner_cells(samples.height));
    let colour = |column: usize, row: usize, value: fn(Patch, usize, usize) -> i32| {
        samples.map(width, height, |patch, x, y| value(patch, 2 * x + 2 + column, 2 * y + 2 + row))
    };
    let itself = |patch: Patch, x, y| patch.at(x, y);
    let less_corners = |patch: Patch, x: usize, y: usize| {
        let corners = |y| patch.at(x - 1, y) + patch.at(x + 1, y);
        patch.at(x, y) - ((corners(y - 1) + corners(y + 1) + 2) >> 2)
    };
    let sides = |patch: Patch, x: usize, y: usize| {
        (patch.at(x - 1, y) + patch.at(x + 1, y) + patch.at(x, y - 1) + patch.at(x, y + 1) + 2) >> 2
    };
    let red_or_blue = |column, row| {
        colour(column, row, itself).residuals().less(&colour(column, row, sides).residuals())
    };
    let green = usize::from(!order.is_green_at(0, 0));
    [
        colour(green, 0, itself).residuals(),
        colour(1 - green, 1, less_corners),
        red_or_blue(1 - green, 0),
        red_or_blue(green, 1),
    ]
}
