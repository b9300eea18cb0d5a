//! Works out the format, size and stride of a raw dump from its bytes alone.
//!
//! The method rests on one fact: in a picture, neighbouring pixels have similar values. The right
//! way to read a dump is therefore the one that gives the smoothest, most compressible picture.
//!
//! 1. **Find the stride** ([`stride`]). Compare the file with a copy of itself that is shifted by
//!    1, 2, 3, ... bytes. The difference drops sharply when the shift is a whole row, because each
//!    byte then meets the byte below it. This works in every format, and leaves a few likely
//!    strides.
//! 2. **Find the frames** ([`frames`], [`rows`]). With the bytes arranged in rows, a frame boundary
//!    shows as an abrupt change between two rows, and the content repeats one frame later.
//!    Left-over bytes are a header or a trailer. Constant or random columns at the right are row
//!    padding.
//! 3. **List the candidates** ([`search`]). Combine every format in the [`catalogue`] with every
//!    likely stride and framing. If the user gave no size, use the [`size`] that fills the frame.
//!    Each [`candidate`] gets a penalty for whatever is improbable about it, such as a rare format.
//! 4. **Score the candidates** ([`score`]). Each candidate decodes small [`patches`] from the same
//!    places in the file ([`decode`]). Its cost is the number of bits that a lossless image coder
//!    would need for them, plus penalties. A wrong format mixes unrelated bits into each sample,
//!    which looks like noise and is expensive. Formats that split the bytes identically are told
//!    apart by whether their [`colour`] channels behave naturally. Scoring takes three rounds, with
//!    more patches for fewer candidates each time.
//! 5. **Reject noise.** Some candidate always wins, even on random bytes, so the winner must also
//!    show spatial structure.
//! 6. **Name the format** ([`answer`]). Up to here, a Bayer format is treated as the grey format
//!    with the same packing, and a 16-bit word as a 16-bit sample. The decoded samples now give the
//!    [`bayer`] order and the true bit [`depth`].
//!
//! No statistic can tell red from blue, so the command reports both possibilities. The thresholds
//! and weights in these modules are empirical: after changing one, measure the hit rate again with
//! `examples/guess-rate.rs`.

mod answer;
mod bayer;
mod candidate;
mod catalogue;
mod colour;
mod decode;
mod depth;
mod difference;
mod dump;
mod frames;
mod patches;
mod rows;
mod score;
mod search;
mod size;
mod statistics;
mod stride;

pub use answer::Answer;
pub use catalogue::swap_red_blue;
pub use dump::Dump;
pub use search::Search;

use gstv4l2pix::format::Size;

use candidate::Candidate;
use decode::Decoded;
use score::Score;
use size::MIN_SIDE;

/// One round of scoring the hypotheses about a dump, which eliminates those that are clearly worse
/// than the best.
struct Round {
    /// The number of small rectangles of pixels that are decoded to score each hypothesis in this
    /// round.
    patch_count: usize,
    /// A hypothesis about the dump survives this round of scoring if its cost exceeds the lowest
    /// cost by at most this fraction.
    margin: f32,
    /// The largest number of hypotheses that survive this round of scoring. It bounds the running
    /// time when many fit equally well.
    max_survivors: usize,
}

const ROUNDS: [Round; 3] = [
    Round { patch_count: 6, margin: 0.3, max_survivors: 128 },
    Round { patch_count: 24, margin: 0.1, max_survivors: 16 },
    Round { patch_count: 128, margin: 0.0, max_survivors: MAX_GUESSES },
];

/// The number of guesses reported: the best and three runners-up. Every round of scoring keeps at
/// least this many.
const MAX_GUESSES: usize = 4;

/// The best guess counts as a picture only if its spatial coherence (how much more alike adjacent
/// areas are than distant ones) is above this value. Random bytes have a coherence within a few
/// hundredths of 0.
const MIN_COHERENCE: f32 = 0.1;
const COHERENCE_PATCH_COUNT: usize = 64;

/// The frame size that the user gave is reported as suspect if the dump's compression cost at that
/// size exceeds the cost at another size by more than this fraction.
const SUSPECT_SIZE_MARGIN: f32 = 0.25;

#[derive(Debug, thiserror::Error)]
pub enum GuessError {
    #[error("a picture under {MIN_SIDE} pixels a side is too small to judge")]
    SizeTooSmall,
    #[error("its {bytes} bytes are too few for {}x{} pixels in any format", size.width, size.height)]
    FileTooShort { bytes: u64, size: Size },
    #[error("no format makes a picture of it; it may be noise, compressed or encrypted")]
    NoPicture,
    #[error("no format makes a picture of it at that size; try without one")]
    NoPictureAtSize,
}

/// One way to read the dump, and how well it fits.
pub struct Guess {
    pub answer: Answer,
    /// The fraction by which this guess's cost, which is based on its estimated compressed size,
    /// exceeds that of the best guess. It is 0 for the best guess.
    pub excess_cost: f32,
    cost: f32,
}

/// Returns between one and four guesses, best first. `size` is the frame size, if the user knows
/// it.
///
/// Fails if `size` is impossible for this dump, or if no format turns the dump into a picture.
pub fn guess(search: &mut Search, size: Option<Size>) -> Result<Vec<Guess>, GuessError> {
    if size.is_some_and(|size| size.width.min(size.height) < MIN_SIDE) {
        return Err(GuessError::SizeTooSmall);
    }
    let (entries, dump) = (catalogue::entries(), search.dump);
    let mut candidates = match size {
        Some(size) => search.candidates_of_size(&entries, size),
        None => search.candidates_of_any_size(&entries),
    };
    candidates.retain(|candidate| candidate.fits(dump));
    if let Some(size) = size.filter(|_| candidates.is_empty()) {
        return Err(GuessError::FileTooShort { bytes: dump.file_length, size });
    }

    let ranking = rank(dump, candidates);
    let is_picture = |best: &&Ranked| {
        Decoded::new(dump, &best.candidate, COHERENCE_PATCH_COUNT).coherence() > MIN_COHERENCE
    };
    let error = if size.is_some() { GuessError::NoPictureAtSize } else { GuessError::NoPicture };
    let min_cost = ranking.first().filter(is_picture).ok_or(error)?.score.cost;
    let guesses = ranking.iter().map(|Ranked { candidate, score }| Guess {
        answer: Answer::new(dump, candidate, score.bayer_order),
        excess_cost: score.cost / min_cost - 1.0,
        cost: score.cost,
    });
    Ok(guesses.collect())
}

/// Checks the size that the user gave by searching again without it. `given` is the best guess at
/// the user's size. Returns an answer with a different size if one fits clearly better, otherwise
/// `None`.
pub fn find_better_size(search: &mut Search, given: &Guess) -> Option<Answer> {
    let best = guess(search, None).ok()?.into_iter().next()?;
    let is_better = given.cost > best.cost * (1.0 + SUSPECT_SIZE_MARGIN);
    (is_better && best.answer.geometry.size != given.answer.geometry.size).then_some(best.answer)
}

struct Ranked<'a> {
    candidate: Candidate<'a>,
    score: Score,
}

/// Scores the hypotheses about a dump in several rounds, dropping the worst after each round, and
/// returns the remaining ones, best first.
fn rank<'a>(dump: &Dump, mut candidates: Vec<Candidate<'a>>) -> Vec<Ranked<'a>> {
    let mut ranking = Vec::new();
    for Round { patch_count, margin, max_survivors } in ROUNDS {
        let scored = |&candidate: &Candidate<'a>| {
            let score = score::score(&candidate, &Decoded::new(dump, &candidate, patch_count))?;
            Some(Ranked { candidate, score })
        };
        ranking = candidates.iter().filter_map(scored).collect();
        ranking.sort_by(|a, b| a.score.cost.total_cmp(&b.score.cost));
        let within_margin = ranking
            .partition_point(|ranked| ranked.score.cost <= ranking[0].score.cost * (1.0 + margin));
        ranking.truncate(within_margin.clamp(MAX_GUESSES, max_survivors));
        candidates = ranking.iter().map(|ranked| ranked.candidate).collect();
    }
    ranking
}
