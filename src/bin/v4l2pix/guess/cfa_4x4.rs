//! Detects a colour filter array (CFA) whose pattern is 4x4 pixels, which the plugin cannot demosaic.
//!
//! ```text
//! quad Bayer    RGB-IR
//! R R G G       B G R G
//! R R G G       G I G I
//! G G B B       R G B G
//! G G B B       G I G I
//! ```
//!
//! Every second sample of every second row forms a smooth picture in a grey or Bayer frame. In these
//! mosaics it forms another mosaic: at all four positions of the 2x2 cell in quad Bayer, and at the
//! position that red and blue share in RGB-IR.

use super::bayer;
use super::patches::Patches;

/// Alternations weaker than this fraction of the brightness count little as evidence of a mosaic,
/// because the readout circuits of ordinary sensors leave a faint pattern with the same period.
const MIN_PATTERN_STRENGTH: f32 = 0.03;
/// The fraction of the picture that must show the alternation. A regular texture in the scene
/// covers less.
const MIN_COVERAGE: f32 = 0.25;

/// Returns whether `samples` are a colour mosaic that repeats every four pixels.
pub fn is_present(samples: &Patches) -> bool {
    [(0, 0), (1, 0), (0, 1), (1, 1)].into_iter().any(|(column, row)| {
        let position = samples.map(samples.width / 2, samples.height / 2, |patch, x, y| {
            patch.at(2 * x + column, 2 * y + row)
        });
        let votes = bayer::Votes::count(&position, MIN_PATTERN_STRENGTH);
        votes.checkered > votes.threshold(MIN_COVERAGE)
    })
}

/// Returns the prediction errors for a mosaic that repeats every four pixels. The predictor for grey
/// makes the same error wherever the colour changes in the same way, so the errors that it made
/// four pixels to the left and four rows above are subtracted.
pub fn residuals(samples: &Patches) -> Patches {
    let errors = samples.residuals();
    errors.map(errors.width.saturating_sub(4), errors.height.saturating_sub(4), |patch, x, y| {
        patch.at(x + 4, y + 4) - ((patch.at(x, y + 4) + patch.at(x + 4, y)) >> 1)
    })
}
