//! Times the contestants of one case.

use std::time::Instant;

use crate::cases::Case;
use crate::contestants;
use crate::frames::{Contestant, Size};

const RUNS: usize = 3;
const TURNS: usize = 3;
/// The number of warm-up frames in each turn, which bring the contestant's output buffers back into
/// the cache. With fewer, the last-level cache still holds the previous contestant's data and
/// affects the time.
const UNTIMED_FRAMES: usize = 16;
const TIMED_FRAMES: usize = 5;

/// The milliseconds that each contestant of a case takes for one frame, rounded to the microsecond.
/// The tables, their ratios and the chart all use these same numbers.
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

/// Returns each contestant's median, given several lists that each hold one time for each contestant.
fn medians(lists: &[Vec<f64>]) -> Vec<f64> {
    (0..lists[0].len())
        .map(|index| median(lists.iter().map(|times| times[index]).collect()))
        .collect()
}

/// Returns each contestant's median time for a frame. The contestants run alternately, so that a
/// burst of load on the machine affects all of them alike.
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

/// Measures `case` `repeats` times, and returns each contestant's median over those measurements.
pub fn time(case: &Case, size: Size, repeats: usize) -> Timing {
    let tuning = crate::tuning::file().expect("the temporary folder is writable");
    let properties = case.properties(tuning.path());
    let mut contestants = vec![
        contestants::ours(&properties, case.work(size), None),
        contestants::ours(&properties, case.work(size), Some("avx2")),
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
    let mut measure = |_| medians(&[(); RUNS].map(|()| run(&mut contestants)));
    let times = medians(&(0..repeats).map(&mut measure).collect::<Vec<Vec<f64>>>());
    let rounded = |index: usize| (times[index] * 1000.0).round() / 1000.0;
    Timing {
        name: case.name(),
        ours: rounded(0),
        ours_avx2: rounded(1),
        copy: rounded(2),
        peers: names.into_iter().zip((3..contestants.len()).map(rounded)).collect(),
    }
}
