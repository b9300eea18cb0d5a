//! Averaging, and the choice of places at which to sample a file.

/// Returns the arithmetic mean of `values`, or 0 if there are none.
pub fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let add = |(sum, count): (f64, u32), value| (sum + f64::from(value), count + 1);
    let (sum, count) = values.into_iter().fold((0.0, 0), add);
    (sum / f64::from(count.max(1))) as f32
}

/// Returns whether the sum of `values` is too far above 0 to be chance, by six standard deviations
/// of a sum with random signs.
pub fn is_significantly_positive(values: impl Iterator<Item = f32> + Clone) -> bool {
    values.clone().sum::<f32>() > 6.0 * values.map(|value| value * value).sum::<f32>().sqrt()
}

/// A point in the unit square. Callers scale each coordinate to a byte offset, a row or a column.
#[derive(Clone, Copy)]
pub struct Point {
    /// The first coordinate of a sampling point, from 0 to 1. It increases from each point to the
    /// next, and a set of n points has one in each nth of the range.
    pub major: f64,
    /// The second coordinate of a sampling point. It jumps around between 0 and 1, independently of
    /// the first coordinate, `major`.
    pub minor: f64,
}

/// Returns `count` points that cover the unit square evenly, and are the same on every run.
///
/// A regular grid could fall in step with the stride or the frame size, and then sample the same
/// column every time. These points form a low-discrepancy sequence instead: they advance by
/// irrational steps, which match no period in a file.
pub fn sample_points(count: usize) -> impl Iterator<Item = Point> + Clone {
    use std::f64::consts::SQRT_2;
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    (0..count).map(move |index| {
        let index = index as f64;
        let jitter = (index * index * SQRT_2 + 0.5).fract();
        Point {
            major: (index + jitter) / count as f64,
            minor: (index * GOLDEN_RATIO + 0.5).fract(),
        }
    })
}
