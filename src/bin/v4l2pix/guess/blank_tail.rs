//! Recognises a frame that is followed by many zeros.
//!
//! A program that saves its whole buffer, and not just the bytes that the driver used, writes such a
//! dump. The zeros compress so well that they would favour any format that reads them as pixels.

use gstv4l2pix::format::{Geometry, Size};

use super::answer::Answer;
use super::dump::Dump;
use super::verdict::Verdict;
use super::{common_sizes, guess_all_bytes};

/// A shorter run of zeros than this fraction of the file is left to the search for trailers.
const MIN_TAIL_FRACTION: f64 = 0.1;
/// The frame's own last bytes may be zeros, so its length is rounded up to a multiple of this.
const FRAME_ALIGNMENT: usize = 64;

/// Returns the verdict on `dump` without the zeros at its end, if the rest is exactly one frame of a
/// common size or of the given `size`. Returns `None` otherwise, and also if `whole`, the verdict on
/// all the bytes, reads the zeros as the black bottom of such a frame.
pub fn better_verdict(dump: &Dump, size: Option<Size>, whole: Option<&Verdict>) -> Option<Verdict> {
    let content =
        (dump.head.iter().rposition(|&byte| byte != 0)? + 1).next_multiple_of(FRAME_ALIGNMENT);
    let has_tail = dump.head.len() as u64 == dump.file_length
        && Geometry::check_frame_bytes(dump.file_length).is_ok()
        && content as f64 <= (1.0 - MIN_TAIL_FRACTION) * dump.head.len() as f64;
    let is_one_frame = |answer: &Answer| {
        let found = answer.geometry.size;
        answer.frame_count == 1 && size.map_or(common_sizes::contains(found), |size| size == found)
    };
    let covers_tail =
        |answer: &Answer| is_one_frame(answer) && answer.geometry.frame_bytes() > content;
    if !has_tail || whole.is_some_and(|whole| covers_tail(&whole.best().answer)) {
        return None;
    }

    let mut verdict = guess_all_bytes(&Dump::of_bytes(dump.head[..content].to_vec()), size).ok()?;
    let best = &verdict.best().answer;
    if !is_one_frame(best)
        || best.framing.offset + best.geometry.frame_bytes() + FRAME_ALIGNMENT <= content
    {
        return None;
    }
    // With the zeros inside its `frame-size`, the parser makes no blank frames of them.
    verdict.guesses.retain(|guess| guess.answer.frame_count == 1);
    for guess in &mut verdict.guesses {
        guess.answer.framing.period = dump.head.len() - guess.answer.framing.offset;
    }
    Some(verdict)
}
