//! Finds the best of many hypotheses about a dump, without scoring each of them in full.

use super::candidate::Candidate;
use super::decode::Decoded;
use super::doubt;
use super::dump::Dump;
use super::score::{self, Score};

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
    Round { patch_count: 128, margin: doubt::MAX_RIVAL_EXCESS_COST, max_survivors: 16 },
];

/// The fewest hypotheses that survive a round of scoring, which is the number that are reported.
const MIN_SURVIVORS: usize = 4;

/// A hypothesis about a dump, with its score.
#[derive(Clone, Copy)]
pub struct Ranked<'a> {
    pub candidate: Candidate<'a>,
    pub score: Score,
}

/// Scores the hypotheses about a dump in several rounds, dropping the worst after each round, and
/// returns the remaining ones, best first.
pub fn rank<'a>(dump: &Dump, mut candidates: Vec<Candidate<'a>>) -> Vec<Ranked<'a>> {
    candidates.retain(|candidate| candidate.fits(dump));
    let mut ranking: Vec<Ranked> = Vec::new();
    for Round { patch_count, margin, max_survivors } in ROUNDS {
        let scored = |&candidate: &Candidate<'a>| {
            let score = score::score(&candidate, &Decoded::new(dump, &candidate, patch_count))?;
            Some(Ranked { candidate, score })
        };
        ranking = candidates.iter().filter_map(scored).collect();
        ranking.sort_by(|a, b| a.score.cost.total_cmp(&b.score.cost));
        // Several searches can propose the same reading. Only its cheapest copy is kept.
        ranking = ranking.into_iter().take(2 * max_survivors).fold(
            Vec::new(),
            |mut kept: Vec<Ranked>, next| {
                if !kept.iter().any(|other| other.candidate.is_same_reading(&next.candidate)) {
                    kept.push(next);
                }
                kept
            },
        );
        let within_margin = ranking
            .partition_point(|ranked| ranked.score.cost <= ranking[0].score.cost * (1.0 + margin));
        ranking.truncate(within_margin.clamp(MIN_SURVIVORS, max_survivors));
        candidates = ranking.iter().map(|ranked| ranked.candidate).collect();
    }
    ranking
}
