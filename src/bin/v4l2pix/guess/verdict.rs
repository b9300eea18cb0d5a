//! Turns the ranked hypotheses about a dump into the guesses that are reported.

use gstv4l2pix::format::Size;

use super::answer::Answer;
use super::candidate::Candidate;
use super::catalogue::Entry;
use super::decode::Decoded;
use super::doubt::{self, Doubt};
use super::dump::Dump;
use super::rank::{Ranked, rank};
use super::rows::Framing;
use super::search::Search;
use super::{common_sizes, size, tiled};

/// The number of guesses reported: the best and three runners-up.
const MAX_GUESSES: usize = 4;

/// The best guess counts as a picture if its spatial coherence (how much more alike adjacent areas
/// are than distant ones) is above this value. Random bytes have a coherence within a few hundredths
/// of 0.
const MIN_COHERENCE: f32 = 0.1;
/// A frame whose spatial coherence is below this value is reported as showing little but noise.
const FEATURELESS_COHERENCE: f32 = 0.2;
const COHERENCE_PATCH_COUNT: usize = 64;

/// A frame without spatial structure counts as a sensor's noise if it compresses to fewer bits per
/// byte than this. Random 10-bit samples in 16-bit words need 5.
const MAX_SENSOR_NOISE_BITS: f32 = 4.0;

/// A tiled layout is rejected if the untiled frame costs more than the best other guess by more than
/// this fraction. The margin allows for the two being scored on different parts of the picture.
const TILED_MARGIN: f32 = 0.15;

/// One way to read the dump, and how well it fits.
pub struct Guess {
    pub answer: Answer,
    /// The fraction by which this guess's cost, which is based on its estimated compressed size,
    /// exceeds that of the best guess. It is 0 for the best guess.
    pub excess_cost: f32,
    /// The estimated compressed size of the dump in this reading, with penalties. Lower is better.
    pub cost: f32,
}

/// Everything that has been worked out about a dump.
pub struct Verdict {
    /// Between one and four guesses, best first.
    pub guesses: Vec<Guess>,
    /// The reason why the best guess is unsure, or `None` if it is not.
    pub doubt: Option<Doubt>,
    /// The size that the user gave, if the file ends before the last row of a frame of that size.
    /// The guesses then have only the rows that are present.
    pub missing_rows_of: Option<Size>,
}

impl Verdict {
    pub fn best(&self) -> &Guess {
        &self.guesses[0]
    }
}

/// Turns the scored hypotheses about a dump into a verdict, after checking whether a tiled layout
/// explains the dump better. Returns `None` if the best hypothesis shows no picture.
pub fn judge(
    dump: &Dump,
    entries: &[Entry],
    ranking: &[Ranked],
    size: Option<Size>,
) -> Option<Verdict> {
    let best = ranking.first()?;
    let min_cost = best.score.cost;
    let tiled = guess_tiled(dump, entries, size);
    if let Some(tiled) = tiled.filter(|tiled| tiled.cost < min_cost * (1.0 + TILED_MARGIN)) {
        return Some(Verdict { guesses: vec![tiled], doubt: None, missing_rows_of: None });
    }

    let coherence = Decoded::new(dump, &best.candidate, COHERENCE_PATCH_COUNT).coherence();
    if coherence <= MIN_COHERENCE && !is_sensor_noise(dump, best, size.is_some()) {
        return None;
    }
    let mut guesses: Vec<Guess> = Vec::new();
    let mut doubt = (coherence < FEATURELESS_COHERENCE).then_some(Doubt::Featureless);
    for Ranked { candidate, score } in ranking {
        let excess_cost = (score.cost / min_cost - 1.0).max(0.0);
        let may_be_rival = doubt.is_none() && excess_cost < doubt::MAX_RIVAL_EXCESS_COST;
        if guesses.len() >= MAX_GUESSES && !may_be_rival {
            break;
        }
        let answer = Answer::new(dump, candidate, score);
        if guesses.iter().any(|guess| guess.answer == answer) {
            continue;
        }
        let differs = |best: &Guess| doubt::show_different_pictures(dump, &best.answer, &answer);
        if may_be_rival && guesses.first().is_some_and(differs) {
            doubt = Some(Doubt::Rival(Box::new(answer.clone())));
        }
        guesses.push(Guess { answer, excess_cost, cost: score.cost });
    }
    guesses.truncate(MAX_GUESSES);
    Some(Verdict { guesses, doubt, missing_rows_of: None })
}

/// Returns whether a hypothesis that shows no spatial structure is still believable as the noise of
/// a sensor. Its frames must fill the file, at a size that is common or that the user gave.
fn is_sensor_noise(dump: &Dump, Ranked { candidate, score }: &Ranked, is_size_given: bool) -> bool {
    candidate.entry.format.layout.family.is_sensor()
        && score.bits_per_byte < MAX_SENSOR_NOISE_BITS
        && dump.file_length.is_multiple_of(candidate.geometry.frame_bytes() as u64)
        && (is_size_given || common_sizes::contains(candidate.geometry.size))
}

/// Returns the guess that the dump is tiled NV12, scored on its first frame after untiling. Returns
/// `None` if the dump shows no sign of tiles at the `size` that the user gave.
fn guess_tiled(dump: &Dump, entries: &[Entry], size: Option<Size>) -> Option<Guess> {
    let tiles = tiled::find_frame(dump, size)?;
    let entry = entries.iter().find(|entry| entry.format.name == "NV12")?;
    let (untiled, layout) = (tiles.untile(dump), &entry.format.layout);
    let (stride, plane_height) = (tiles.luma.stride, tiles.luma.rows);
    let framing = Framing { offset: 0, period: untiled.head.len() };
    let mut search = Search::without_hypotheses(&untiled);
    let size = size.or_else(|| {
        let Size { width, height } = search.picture_size(layout, stride, framing, plane_height)?;
        let is_aligned = size::rounds_up_to(width, stride);
        Some(Size { width: if is_aligned { width } else { stride }, height })
    })?;
    let unpadded = size::geometry(layout, size.width, size.height, stride)?;
    let geometry = unpadded.with_plane_height(layout, plane_height).0;
    let candidate = Candidate { penalty: 0.0, ..search.candidate(entry, geometry, framing) };
    let score = rank(&untiled, vec![candidate]).first()?.score;
    let answer = Answer::new(&untiled, &candidate, &score).tiled(dump, tiles);
    Some(Guess { answer, excess_cost: 0.0, cost: score.cost })
}
