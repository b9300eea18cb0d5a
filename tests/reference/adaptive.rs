//! The adaptive demosaic, one pixel at a time. All but samples have two binary places.

type Direction = (isize, isize);
const ACROSS: Direction = (1, 0);
const DOWN: Direction = (0, 1);

/// A mosaic without bounds: the sample and the colour at any place.
pub struct Mosaic<'a>(pub &'a dyn Fn(isize, isize) -> (i64, usize));

impl Mosaic<'_> {
    /// Green less the other colour along a direction.
    fn estimate(&self, x: isize, y: isize, (right, down): Direction) -> i64 {
        let at = |n: isize| self.0(x + n * right, y + n * down).0;
        let other_less_own = 2 * (at(-1) + at(1)) - 2 * at(0) - at(-2) - at(2);
        if self.0(x, y).1 == 1 { -other_less_own } else { other_less_own }
    }

    fn roughness(&self, x: isize, y: isize, direction: Direction) -> i64 {
        let gradient = |x: isize, y: isize| {
            let at = |n: isize| self.estimate(x + n * direction.0, y + n * direction.1, direction);
            (at(-1) - at(1)).abs()
        };
        (y - 1..=y + 1).map(|y| (x - 1..=x + 1).map(|x| gradient(x, y)).sum::<i64>() / 4).sum()
    }

    /// Of across, from 0 to 4.
    fn weight(&self, x: isize, y: isize) -> i64 {
        let (across, down) = (self.roughness(x, y, ACROSS), self.roughness(x, y, DOWN));
        let lead = |own: i64, other: i64| {
            i64::from(own * 5 / 4 < other) + i64::from(own * 5 / 4 < other / 2)
        };
        2 + lead(across, down) - lead(down, across)
    }

    /// Green less the pixel's own colour.
    fn difference(&self, x: isize, y: isize) -> i64 {
        let smoothed = |direction: Direction| {
            let taps = (-2..=2).zip([1, 2, 2, 2, 1]);
            let terms = taps.map(|(n, tap)| {
                tap * self.estimate(x + n * direction.0, y + n * direction.1, direction)
            });
            terms.sum::<i64>() >> 3
        };
        let weight = self.weight(x, y);
        (weight * smoothed(ACROSS) + (4 - weight) * smoothed(DOWN)) >> 2
    }

    /// Red, green and blue, not yet clipped.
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
        for ((right, down), weight) in [(ACROSS, across), (DOWN, 4 - across)] {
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
