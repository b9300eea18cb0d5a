//! Times the converter beside a copy and its peers, and prints Markdown tables.
//!
//! ```sh
//! cargo bench                      # everything
//! cargo bench -- 'RG12 to BGRA'    # the rows whose name contains this
//! cargo bench -- 1920x1080 --chart docs/images/speed.svg
//! ```

mod cases;
mod chart;
mod contestants;
mod frames;
mod libraries;
#[path = "../libyuv.rs"]
mod libyuv;
#[path = "../../tests/reference/mod.rs"]
mod reference;
mod timing;
#[cfg(target_arch = "x86_64")]
mod yuv_crate;

use cases::Case;
use frames::Size;
use timing::{Timing, time};

const FULL_HD: Size = (1920, 1080);
/// The last has ten times the pixels of full HD.
const SIZES: [Size; 3] = [(640, 480), FULL_HD, (6080, 3416)];

fn table(title: &str, cases: Vec<Case>, size: Size, filters: &[String]) -> Vec<Timing> {
    let title = format!("{title}, {}x{}", size.0, size.1);
    let is_wanted = |case: &Case| {
        filters.iter().all(|filter| format!("{title} {}", case.name()).contains(filter))
    };
    let cases: Vec<Case> = cases.into_iter().filter(is_wanted).collect();
    if !cases.is_empty() {
        println!(
            "\n### {title}\n\n| Work | ms | x copy | at AVX2 | Peers: ms (ours / theirs) \
             |\n|---|--:|--:|--:|---|"
        );
    }
    let print_row = |timing: &Timing| {
        let Timing { name, ours, ours_avx2, copy, peers } = timing;
        let peers: Vec<String> = peers
            .iter()
            .map(|(peer, time)| format!("{peer} {time:.3} ({:.2})", ours / time))
            .collect();
        println!(
            "| {name} | {ours:.3} | {:.2} | {:.2} | {} |",
            ours / copy,
            ours_avx2 / copy,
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
