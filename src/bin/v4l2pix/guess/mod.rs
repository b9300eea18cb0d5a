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
//!    Left-over bytes are a header or a trailer. Constant, random or stale columns at the right
//!    are [`row_padding`], and such rows at the bottom of a plane are [`padding_rows`].
//! 3. **List the candidates** ([`search`]). Combine every format in the [`catalogue`] with every
//!    likely stride and framing. If the user gave no size, use the [`size`] that fills the frame.
//!    Each [`candidate`] gets a penalty for whatever is improbable about it, such as a rare format.
//! 4. **Score the candidates** ([`score`]). Each candidate decodes small [`patches`] from the same
//!    places in the file ([`decode`]). Its cost is the number of bits that a lossless image coder
//!    would need for them, plus penalties. A wrong format mixes unrelated bits into each sample,
//!    which looks like noise and is expensive. Formats that split the bytes identically are told
//!    apart by whether their [`colour`] channels behave naturally. Scoring takes three rounds, with
//!    more patches for fewer candidates each time.
//! 5. **Reach a [`verdict`].** Some candidate always wins, even on random bytes, so the winner must
//!    also show spatial structure, or be believable as the noise of a sensor. It must also beat the
//!    reading of the dump as [`tiled`] NV12. A close rival with a different picture raises a
//!    [`doubt`].
//! 6. **Name the format** ([`answer`]). Up to here, a Bayer format is treated as the grey format
//!    with the same packing, and a 16-bit word as a 16-bit sample. The decoded samples now give the
//!    [`bayer`] order and the true bit [`depth`].
//!
//! A dump that ends in many zeros goes through these steps again without its [`blank_tail`].
//!
//! No statistic can tell red from blue, so the command reports both possibilities. The thresholds
//! and weights in these modules are empirical: after changing one, measure the hit rate again with
//! `examples/guess-rate.rs`.

mod answer;
mod bayer;
mod blank_tail;
mod candidate;
mod catalogue;
mod cfa_4x4;
mod colour;
mod common_sizes;
mod decode;
mod depth;
mod difference;
mod doubt;
mod dump;
mod frames;
mod padding_rows;
mod patches;
mod rank;
mod render;
mod row_padding;
mod rows;
mod score;
mod search;
mod size;
mod statistics;
mod stride;
mod tiled;
mod verdict;

pub use answer::Answer;
pub use doubt::Doubt;
pub use dump::Dump;
pub use render::thumbnail;
pub use tiled::TiledFrame;
pub use verdict::{Guess, Verdict};

use gstv4l2pix::format::Size;

use rank::{Ranked, rank};
use search::{Search, any_size, known_size};
use size::MIN_SIDE;
use verdict::judge;

/// The frame size that the user gave is reported as suspect if the dump's compression cost at that
/// size exceeds the cost at another size by more than this fraction.
const SUSPECT_SIZE_MARGIN: f32 = 0.25;
/// An answer that was found without the size that the user gave is preferred to one that was found
/// with it, unless the latter costs less by more than this fraction.
const UNPROMPTED_MARGIN: f32 = 0.05;

#[derive(Debug, thiserror::Error)]
pub enum GuessError {
    #[error("a picture under {MIN_SIDE} pixels a side is too small to judge")]
    SizeTooSmall,
    #[error("its {bytes} bytes are too few for {}x{} pixels in any format", size.width, size.height)]
    FileTooShort { bytes: u64, size: Size },
    #[error("no format makes a picture of it; it may be noise, compressed or encrypted")]
    NoPicture,
    #[error("no format makes a picture of it at that size; without a size, it reads as {0}")]
    NoPictureAtSize(Box<Answer>),
}

/// Works out how to read `dump`. `size` is the frame size, if the user knows it.
///
/// Fails if `size` is impossible for this dump, or if no format turns the dump into a picture.
pub fn guess(dump: &Dump, size: Option<Size>) -> Result<Verdict, GuessError> {
    if size.is_some_and(|size| size.width.min(size.height) < MIN_SIDE) {
        return Err(GuessError::SizeTooSmall);
    }
    let whole = guess_all_bytes(dump, size);
    blank_tail::better_verdict(dump, size, whole.as_ref().ok()).map_or(whole, Ok)
}

/// Works out how to read `dump`, on the assumption that frames fill nearly all of it.
fn guess_all_bytes(dump: &Dump, size: Option<Size>) -> Result<Verdict, GuessError> {
    let (entries, mut search) = (catalogue::entries(), Search::new(dump));
    let unprompted_ranking = rank(dump, any_size::candidates(&mut search, &entries));
    let unprompted = judge(dump, &entries, &unprompted_ranking, None);
    let Some(size) = size else { return unprompted.ok_or(GuessError::NoPicture) };

    let candidates = known_size::candidates(&mut search, &entries, size);
    let is_too_short = !candidates.iter().any(|candidate| candidate.fits(dump));
    let mut ranking = rank(dump, candidates);
    if let Some(&best) =
        unprompted_ranking.first().filter(|best| best.candidate.geometry.size == size)
    {
        add_unprompted(&mut ranking, best);
    }
    let given = judge(dump, &entries, &ranking, Some(size));
    let result = match unprompted {
        Some(unprompted) => reconcile(dump, size, given, unprompted),
        None => given.ok_or(GuessError::NoPicture),
    };
    match result {
        Err(_) if is_too_short => Err(GuessError::FileTooShort { bytes: dump.file_length, size }),
        result => result,
    }
}

/// Puts `unprompted`, the best hypothesis of the search without a size, at the top of the `ranking`
/// for the same size, unless it is clearly worse. Giving the right size then cannot spoil an answer.
fn add_unprompted<'a>(ranking: &mut Vec<Ranked<'a>>, unprompted: Ranked<'a>) {
    let is_same = |other: &Ranked| other.candidate.is_same_reading(&unprompted.candidate);
    // The cost with the size given is the comparable one, since it has no penalty for the size.
    let first = ranking.iter().position(is_same).map_or(unprompted, |index| ranking[index]);
    if ranking
        .first()
        .is_none_or(|best| first.score.cost <= best.score.cost * (1.0 + UNPROMPTED_MARGIN))
    {
        ranking.retain(|other| !is_same(other));
        ranking.insert(0, first);
    }
}

/// Chooses between `given`, the verdict at the `size` that the user gave, and `unprompted`, the
/// verdict without a size. Fails if there is no picture at that size.
fn reconcile(
    dump: &Dump,
    size: Size,
    given: Option<Verdict>,
    unprompted: Verdict,
) -> Result<Verdict, GuessError> {
    let Guess { answer, cost, .. } = unprompted.best();
    let is_better_by =
        |margin: f32| given.as_ref().is_none_or(|given| given.best().cost > cost * (1.0 + margin));
    let (found, stride) = (answer.geometry.size, answer.geometry.stride());
    let whole_frame = size::geometry(answer.scored_layout, size.width, size.height, stride);
    let lacks_rows = found.width == size.width
        && found.height < size.height
        && answer.frame_count == 1
        && whole_frame.is_some_and(|frame| frame.needed_bytes() as u64 > dump.file_length);
    if lacks_rows && is_better_by(UNPROMPTED_MARGIN) {
        return Ok(Verdict { missing_rows_of: Some(size), ..unprompted });
    }
    let finds_tiles = answer.tiles.is_some()
        && given.as_ref().is_none_or(|given| given.best().answer.tiles.is_none());
    if !finds_tiles && !is_better_by(SUSPECT_SIZE_MARGIN) {
        return given.ok_or(GuessError::NoPicture);
    }
    if found == size {
        return Ok(unprompted);
    }
    let better = Box::new(answer.clone());
    match given {
        Some(given) => Ok(Verdict { doubt: Some(Doubt::BetterSize(better)), ..given }),
        None => Err(GuessError::NoPictureAtSize(better)),
    }
}
