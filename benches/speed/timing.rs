//! Times one case.

use std::time::Instant;

use crate::cases::Case;
use crate::contestants;
use crate::frames::{Contestant, Size};

const RUNS: usize = 3;
const TURNS: usize = 3;
/// These bring a contestant's output back into the caches. The last level is slow to take it: after
/// only a few frames, a time still depends on whose turn came before.
const UNTIMED_FRAMES: usize = 16;
const TIMED_FRAMES: usize = 5;

/// Milliseconds for a frame.
pub struct Timing {
    pub name: String,
    pub ours: f64,
    pub ours_avx2: f64,
    pub copy: f64,
    pub peers: Vec<(&'static str, f64)>,
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// Contestants take turns, so that a busy moment of the machine falls on all alike.
fn run(contestants: &mut [Contestant]) -> Vec<f64> {
    let mut times = vec![Vec::new(); contestants.len()];
    for _ in 0..TURNS {
        for (convert_frame, times) in contestants.iter_mut().zip(&mut times) {
            (0..UNTIMED_FRAMES).for_each(|_| convert_frame());
            times.extend((0..TIMED_FRAMES).map(|_| {
                let start = Instant::now();
                convert_frame();
                start.elapsed().as_secs_f64() * 1000.0
            }));
        }
    }
    times.into_iter().map(median).collect()
}

pub fn time(case: &Case, size: Size) -> Timing {
    let mut contestants = vec![
        contestants::ours(case.properties, case.work(size), None),
        contestants::ours(case.properties, case.work(size), Some("avx2")),
        contestants::copy(case.work(size)),
    ];
    let mut names = Vec::new();
    for peer in &case.peers {
        match peer.contestant(case, size) {
            Ok(contestant) => {
                contestants.push(contestant);
                names.push(peer.name());
            }
            Err(reason) => eprintln!("{} is left out: {reason}", peer.name()),
        }
    }
    let runs = [(); RUNS].map(|()| run(&mut contestants));
    let middle = |index: usize| median(runs.iter().map(|times| times[index]).collect());
    Timing {
        name: case.name(),
        ours: middle(0),
        ours_avx2: middle(1),
        copy: middle(2),
        peers: names.into_iter().zip((3..contestants.len()).map(middle)).collect(),
    }
}
