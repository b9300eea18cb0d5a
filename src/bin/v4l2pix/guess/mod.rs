//! Works out what an unknown dump is.
//!
//! 1. The bytes alone give a few likely strides ([`stride`]), the distance between frames, a header
//!    ([`frames`]) and the padding of rows ([`rows`]).
//! 2. Each format ([`catalogue`]) with each such geometry, at the [`size`] that fills it, is a [`candidate`].
//! 3. Each candidate decodes patches from the same places in the file. The one whose patches would
//!    compress best is the most like a picture ([`score`]). A few patches sort out the hopeless, and
//!    many rank the rest.
//! 4. The winners' samples give their green phase ([`mosaic`]) and their [`depth`].

mod answer;
mod candidate;
mod catalogue;
mod depth;
mod dump;
mod frames;
mod mosaic;
mod patches;
mod rows;
mod score;
mod size;
mod stride;
mod unpack;

pub use answer::Answer;
use candidate::Candidate;
pub use candidate::Search;
pub use catalogue::mirrored;
pub use dump::Dump;
use score::{Reading, Score};
use size::SHORTEST_SIDE;
pub use unpack::PlaneReader;

use gstv4l2pix::format::Size;

/// How many patches each round reads, and how much worse than the best a candidate may fit and go on.
const ROUNDS: [(usize, f32); 3] = [(6, 0.3), (24, 0.1), (128, 0.0)];
/// Limits the time where all fit alike. Each round keeps an eighth as many as the last.
const MOST_KEPT: usize = 128;
const MOST_ANSWERS: usize = 4;
/// Noise has a coherence within a few hundredths of 0.
const LEAST_COHERENCE: f32 = 0.1;
/// A size that was given is doubted if it fits worse than another by this share.
const DOUBTFUL_EXCESS: f32 = 0.25;

#[derive(Debug, thiserror::Error)]
pub enum GuessError {
    #[error("a picture under {SHORTEST_SIDE} pixels a side is too small to judge")]
    TinySize,
    #[error("its {bytes} bytes are too few for {}x{} pixels in any format", size.width, size.height)]
    TooShort { bytes: u64, size: Size },
    #[error("no format makes a picture of it; it may be noise, compressed or encrypted")]
    NoPicture,
    #[error("no format makes a picture of it at that size; try without one")]
    NoPictureOfSize,
}

pub struct Guess {
    pub answer: Answer,
    /// How much worse it fits than the best, as a share.
    pub excess: f32,
    cost: f32,
}

/// The best guesses, from the best on. There is at least one.
pub fn guess(search: &mut Search, size: Option<Size>) -> Result<Vec<Guess>, GuessError> {
    if size.is_some_and(|size| size.width.min(size.height) < SHORTEST_SIDE) {
        return Err(GuessError::TinySize);
    }
    let (entries, dump) = (catalogue::entries(), search.dump);
    let mut candidates = match size {
        Some(size) => search.of_size(&entries, size),
        None => search.of_any_size(&entries),
    };
    candidates.retain(|candidate| candidate.fits(dump));
    if let Some(size) = size.filter(|_| candidates.is_empty()) {
        return Err(GuessError::TooShort { bytes: dump.length, size });
    }

    let ranking = rank(dump, candidates);
    let is_picture = |(best, _): &&(Candidate, Score)| {
        Reading::new(dump, best, 64).coherence() > LEAST_COHERENCE
    };
    let nothing = if size.is_some() { GuessError::NoPictureOfSize } else { GuessError::NoPicture };
    let least_cost = ranking.first().filter(is_picture).ok_or(nothing)?.1.cost;
    let guesses = ranking.iter().map(|(candidate, score)| Guess {
        answer: Answer::new(dump, candidate, score.order),
        excess: score.cost / least_cost - 1.0,
        cost: score.cost,
    });
    Ok(guesses.collect())
}

/// The best answer of any size, if it fits clearly better than one of the size that was given.
pub fn at_better_size(search: &mut Search, given: &Guess) -> Option<Answer> {
    let best = guess(search, None).ok()?.into_iter().next()?;
    let is_better = given.cost > best.cost * (1.0 + DOUBTFUL_EXCESS);
    (is_better && best.answer.geometry.size != given.answer.geometry.size).then_some(best.answer)
}

fn rank<'a>(dump: &Dump, mut candidates: Vec<Candidate<'a>>) -> Vec<(Candidate<'a>, Score)> {
    let mut ranking = Vec::new();
    for (round, (sites, margin)) in ROUNDS.into_iter().enumerate() {
        let scored = |candidate: &Candidate<'a>| {
            Some((*candidate, Reading::new(dump, candidate, sites).score()?))
        };
        ranking = candidates.iter().filter_map(scored).collect();
        ranking.sort_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
        let close =
            ranking.partition_point(|(_, score)| score.cost <= ranking[0].1.cost * (1.0 + margin));
        ranking.truncate(close.min(MOST_KEPT >> (3 * round)).max(MOST_ANSWERS));
        candidates = ranking.iter().map(|&(candidate, _)| candidate).collect();
    }
    ranking
}
