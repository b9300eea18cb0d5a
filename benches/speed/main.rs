//! Times the converter beside `memcpy` and its peers, and prints Markdown tables.
//!
//! ```sh
//! cargo bench                      # everything
//! cargo bench -- 'RG12 to BGRA'    # the rows whose name contains this
//! cargo bench -- 1920x1080 --chart docs/images/speed.svg
//! ```

mod cases;
mod chart;
mod contestants;
mod libraries;
#[path = "../../tests/reference/mod.rs"]
mod reference;

use std::time::{Duration, Instant};

use cases::{Case, Peer};
use contestants::{Contestant, Size};

const FULL_HD: Size = (1920, 1080);
/// The last has ten times the pixels of full HD.
const SIZES: [Size; 4] = [(640, 480), FULL_HD, (3840, 2160), (6080, 3416)];
const TURNS: usize = 9;
/// The caches take several frames to forget the last contestant. A slow one gains nothing by that.
const WARM_UP: Duration = Duration::from_millis(4);
const TIMED_FRAMES: usize = 7;

/// Median milliseconds for a frame.
struct Timing {
    name: String,
    ours: f64,
    ours_avx2: f64,
    memcpy: f64,
    peers: Vec<(&'static str, f64)>,
}

/// Contestants take turns, so that a busy moment of the machine falls on all alike.
fn medians(contestants: &mut [Contestant]) -> Vec<f64> {
    let mut times = vec![Vec::new(); contestants.len()];
    for _ in 0..TURNS {
        for (convert_frame, times) in contestants.iter_mut().zip(&mut times) {
            let turn_start = Instant::now();
            while turn_start.elapsed() < WARM_UP {
                convert_frame();
            }
            for _ in 0..TIMED_FRAMES {
                let start = Instant::now();
                convert_frame();
                times.push(start.elapsed().as_secs_f64() * 1000.0);
            }
        }
    }
    let median = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    };
    times.into_iter().map(median).collect()
}

fn time(case: &Case, size: Size) -> Timing {
    let mut contestants = vec![
        contestants::ours(case, size, None),
        contestants::ours(case, size, Some("avx2")),
        contestants::memcpy(case, size),
    ];
    let mut names = Vec::new();
    for peer in &case.peers {
        match Peer::contestant(peer, case, size) {
            Ok(contestant) => {
                contestants.push(contestant);
                names.push(peer.name());
            }
            Err(reason) => eprintln!("{} is left out: {reason}", peer.name()),
        }
    }
    let times = medians(&mut contestants);
    Timing {
        name: case.name(),
        ours: times[0],
        ours_avx2: times[1],
        memcpy: times[2],
        peers: names.into_iter().zip(times[3..].iter().copied()).collect(),
    }
}

fn table(title: &str, cases: Vec<Case>, size: Size, filters: &[String]) -> Vec<Timing> {
    let title = format!("{title}, {}x{}", size.0, size.1);
    let is_wanted = |case: &Case| {
        filters.iter().all(|filter| format!("{title} {}", case.name()).contains(filter))
    };
    let cases: Vec<Case> = cases.into_iter().filter(is_wanted).collect();
    if !cases.is_empty() {
        println!(
            "\n### {title}\n\n| Work | ms | x memcpy | at AVX2 | Peers: ms (ours / theirs) \
             |\n|---|--:|--:|--:|---|"
        );
    }
    let print_row = |timing: &Timing| {
        let Timing { name, ours, ours_avx2, memcpy, peers } = timing;
        let peers: Vec<String> = peers
            .iter()
            .map(|(peer, time)| format!("{peer} {time:.3} ({:.2})", ours / time))
            .collect();
        println!(
            "| {name} | {ours:.3} | {:.2} | {:.2} | {} |",
            ours / memcpy,
            ours_avx2 / memcpy,
            peers.join(", ")
        );
    };
    cases.iter().map(|case| time(case, size)).inspect(print_row).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    gst::init()?;
    gstv4l2pix::plugin_register_static()?;

    let mut filters: Vec<String> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let chart_path = match filters.iter().position(|argument| argument == "--chart") {
        Some(at) => Some(
            filters.drain(at..filters.len().min(at + 2)).nth(1).ok_or("--chart needs a path")?,
        ),
        None => None,
    };

    for size in SIZES {
        let timings = table("Beside peers", cases::beside_peers(), size, &filters);
        if let (FULL_HD, Some(path)) = (size, &chart_path) {
            std::fs::write(path, chart::svg(&timings)?)?;
        }
    }
    table("Every format", cases::every_format(), FULL_HD, &filters);
    Ok(())
}
