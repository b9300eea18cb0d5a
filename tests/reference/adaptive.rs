//! The reference model of the adaptive demosaic, computed one pixel at a time. Colour differences
//! and results have two fractional bits; input samples have none.

type Direction = (isize, isize);
const HORIZONTAL: Direction = (1, 0);
const VERTICAL: Direction = (0, 1);

/// An unbounded Bayer mosaic, as a function from a position to its sample and its colour index (0
/// for red, 1 for green, 2 for blue).
pub struct Mosaic<'a>(pub &'a dyn Fn(isize, isize) -> (i64, usize));

impl Mosaic<'_> {
    /// Estimates green minus the other colour that lies along the given direction through (`x`,
    /// `y`).
    fn estimate(&self, x: isize, y: isize, (right, down): Direction) -> i64 {
        let at = |n: isize| self.0(x + n * right, y + n * down).0;
        let other_less_own = 2 * (at(-1) + at(1)) - 2 * at(0) - at(-2) - at(2);
        if self.0(x, y).1 == 1 { -other_less_own } else { other_less_own }
    }

    /// Sums the gradients of the estimates along `direction`, over the 3x3 pixels around (`x`,
    /// `y`).
    fn roughness(&self, x: isize, y: isize, direction: Direction) -> i64 {
        let gradient = |x: isize, y: isize| {
            let at = |n: isize| self.estimate(x + n * direction.0, y + n * direction.1, direction);
            (at(-1) - at(1)).abs()
        };
        (y - 1..=y + 1).map(|y| (x - 1..=x + 1).map(|x| gradient(x, y)).sum::<i64>() / 4).sum()
    }

    /// Returns the weight of the horizontal direction at (`x`, `y`), from 0 to 4.
    fn weight(&self, x: isize, y: isize) -> i64 {
        let (across, down) = (self.roughness(x, y, HORIZONTAL), self.roughness(x, y, VERTICAL));
        let lead = |own: i64, other: i64| {
            i64::from(own * 5 / 4 < other) + i64::from(own * 5 / 4 < other / 2)
        };
        2 + lead(across, down) - lead(down, across)
    }

    /// Returns green minus the pixel's own colour, at a red or blue pixel.
    fn difference(&self, x: isize, y: isize) -> i64 {
        let smoothed = |direction: Direction| {
            let taps = (-2..=2).zip([1, 2, 2, 2, 1]);
            let terms = taps.map(|(n, tap)| {
                tap * self.estimate(x + n * direction.0, y + n * direction.1, direction)
            });
            terms.sum::<i64>() >> 3
        };
        let weight = self.weight(x, y);
        (weight * smoothed(HORIZONTAL) + (4 - weight) * smoothed(VERTICAL)) >> 2
    }

    /// Returns the red, green and blue of the pixel at (`x`, `y`), before clipping.
    pub fn colours(&self, x: isize, y: isize) -> [i64; 3] {
        let (sample, own) = self.0(x, y);
        let sum = |places: &[Direction]| -> i64 {
            places.iter().map(|(right, down)| self.difference(x + right, y + down)).sum()
        };
        let mut colours = [4 * sample; 3];
        if own != 1 {
            colours[1] += self.difference(x, y);
            colours[2 - own] = colours[1] - (sum(&[(-1, -1), (1, -1), (-1, 1), (1, 1)]) >> 2);
            return colours;
        }
        let across = self.weight(x, y);
        for ((right, down), weight) in [(HORIZONTAL, across), (VERTICAL, 4 - across)] {
            let near = sum(&[(right, down), (-right, -down)]);
            let knights = [(1, 2), (1, -2), (-1, 2), (-1, -2)];
            let far = sum(&knights
                .map(|(along, aside)| if right == 1 { (along, aside) } else { (aside, along) }));
            colours[self.0(x + right, y + down).1] -=
                (2 * near + ((far - 2 * near) >> 3) * (4 - weight)) >> 2;
        }
        colours
    }
}
