//! Measures how bright a frame is, and by what factor its exposure must change.

use crate::isp::zone::Zone;

/// A metering zone (a small region of the frame) whose mean is above this fraction of full scale
/// counts as clipped.
const CLIP_LEVEL: f64 = 0.97;
/// The largest factor by which one correction raises the exposure. The mean of a darker frame is
/// dominated by noise and by any error in the black level.
const MAX_INCREASE: f64 = 24.0;
/// Clipping hides how far a frame is overexposed, so automatic exposure reduces the exposure of a
/// clipped frame by more than the frame's mean calls for. This is the largest extra factor.
const MAX_EXTRA_REDUCTION: f64 = 4.0;

/// The brightness of a frame's green samples, as a fraction of the range from black to full scale.
#[derive(Clone, Copy, Debug)]
pub struct Brightness {
    pub mean: f64,
    /// The part of the frame's mean brightness that comes from clipped regions, which more exposure
    /// cannot make brighter.
    pub clipped: f64,
}

impl Brightness {
    /// Measures a frame's brightness from its metering `zones` (small regions), given the `black`
    /// level as a fraction of full scale. Returns `None` if there are no zones.
    pub fn of(zones: &[Zone], black: f64) -> Option<Self> {
        let greens = zones.iter().map(|zone| (zone.mean[1] - black) / (1.0 - black));
        let count = zones.len() as f64;
        (!zones.is_empty()).then(|| Self {
            mean: (greens.clone().sum::<f64>() / count).max(0.0),
            clipped: greens.filter(|&green| green > CLIP_LEVEL).sum::<f64>() / count,
        })
    }

    /// Returns the factor by which the exposure must change for the frame's mean brightness to
    /// become `target`.
    ///
    /// This is one step of Newton's method, in which only the unclipped regions of the frame
    /// respond to exposure. Clipping makes the response concave, so a step upwards never overshoots
    /// the target.
    pub fn correction(self, target: f64) -> f64 {
        let unclipped = (self.mean - self.clipped).max(f64::EPSILON);
        let smallest = target / self.mean.max(f64::EPSILON) / MAX_EXTRA_REDUCTION;
        ((target - self.clipped) / unclipped).max(smallest).min(MAX_INCREASE)
    }
}
