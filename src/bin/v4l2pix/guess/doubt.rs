//! Decides whether the best answer has to be reported as unsure.

use super::answer::Answer;
use super::dump::Dump;
use super::render::{Colour, thumbnail};
use super::statistics::mean;

/// A runner-up is a serious rival to the best answer if its cost is higher by less than this
/// fraction.
pub const MAX_RIVAL_EXCESS_COST: f32 = 0.02;
/// The length in pixels of the longer side of the thumbnails by which two answers are compared.
const THUMBNAIL_SIDE: usize = 48;
/// Two answers show the same picture if their thumbnails differ by less than this fraction of full
/// scale on average.
const MAX_SAME_PICTURE_DIFFERENCE: f32 = 0.02;

/// The reason why the best answer may well be wrong.
pub enum Doubt {
    /// This other answer fits the dump nearly as well, but shows a different picture.
    Rival(Box<Answer>),
    /// The dump shows little but noise, as a frame without light does.
    Featureless,
    /// This other answer fits much better than any at the size that the user gave.
    BetterSize(Box<Answer>),
}

/// Returns whether two answers show different pictures. A swap of red and blue is no difference,
/// because it is reported with every answer.
pub fn show_different_pictures(dump: &Dump, first: &Answer, second: &Answer) -> bool {
    if (first.geometry.size, first.frame_count) != (second.geometry.size, second.frame_count) {
        return true;
    }
    let values = |answer, swaps_red_blue| -> Vec<Colour> {
        thumbnail(dump, answer, THUMBNAIL_SIDE, swaps_red_blue).concat()
    };
    let ours = values(first, false);
    [false, true].into_iter().all(|swaps_red_blue| {
        let theirs = values(second, swaps_red_blue);
        let pairs = ours.as_flattened().iter().zip(theirs.as_flattened());
        let difference = mean(pairs.map(|(a, b)| (a.clamp(0.0, 1.0) - b.clamp(0.0, 1.0)).abs()));
        difference > MAX_SAME_PICTURE_DIFFERENCE
    })
}
