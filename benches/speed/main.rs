//! Times the converter, a memory copy and other libraries, and prints the results as Markdown
//! tables. Every ratio in a table is the quotient of two times that are printed in the same row.
//!
//! ```sh
//! cargo bench                      # every table
//! cargo bench -- 'RG12 to BGRA'    # only the rows whose table title and name contain this text
//! cargo bench -- --repeat 30       # each time is the median of 30 measurements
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
#[path = "../tuning.rs"]
mod tuning;
#[cfg(target_arch = "x86_64")]
mod yuv_crate;

use cases::Case;
use frames::Size;
use timing::{Timing, time};

const FULL_HD: Size = (1920, 1080);
/// The frame sizes at which the peers are compared. The largest has ten times the pixels of full
/// HD.
const SIZES: [Size; 3] = [(640, 480), FULL_HD, (6080, 3416)];

/// Times those `cases` that match all the `filters`, prints them as a table, and returns their
/// times.
fn table(
    title: &str,
    cases: Vec<Case>,
    size: Size,
    filters: &[String],
    repeats: usize,
) -> Vec<Timing> {
    let title = format!("{title}, {}x{}", size.0, size.1);
    let is_wanted = |case: &Case| {
        filters.iter().all(|filter| format!("{title} {}", case.name()).contains(filter))
    };
    let cases: Vec<Case> = cases.into_iter().filter(is_wanted).collect();
    if !cases.is_empty() {
        println!(
            "\n### {title}\n\n| Conversion | v4l2pix: ms | At AVX2: ms | Copy: ms (ratio) \
             | Peers: ms (ratio) |\n|---|--:|--:|--:|---|"
        );
    }
    let print_row = |timing: &Timing| {
        let Timing { name, ours, ours_avx2, copy, peers } = timing;
        let with_ratio = |time: &f64| format!("{time:.3} ({:.2})", ours / time);
        let peers: Vec<String> =
            peers.iter().map(|(peer, time)| format!("{peer} {}", with_ratio(time))).collect();
        let (copy, peers) = (with_ratio(copy), peers.join(", "));
        println!("| {name} | {ours:.3} | {ours_avx2:.3} | {copy} | {peers} |");
    };
    cases.iter().map(|case| time(case, size, repeats)).inspect(print_row).collect()
}

/// Removes the option `name` and its value from `arguments`, and returns the value. Returns `None` if
/// the option is absent, and an error if it has no value.
fn take_option(arguments: &mut Vec<String>, name: &str) -> Result<Option<String>, String> {
    let Some(at) = arguments.iter().position(|argument| argument == name) else {
        return Ok(None);
    };
    let value = arguments.drain(at..arguments.len().min(at + 2)).nth(1);
    value.map(Some).ok_or_else(|| format!("{name} needs a value"))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    gst::init()?;
    gstv4l2pix::plugin_register_static()?;

    let mut filters: Vec<String> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let chart_path = take_option(&mut filters, "--chart")?;
    let repeats = take_option(&mut filters, "--repeat")?.map_or(Some(1), |text| text.parse().ok());
    let repeats = repeats.filter(|&count| count > 0).ok_or("--repeat needs a positive number")?;

    for size in SIZES {
        let timings = table("Beside peers", cases::beside_peers(), size, &filters, repeats);
        if let (FULL_HD, Some(path)) = (size, &chart_path) {
            std::fs::write(path, chart::svg(&timings)?)?;
        }
    }
    table("Every format", cases::every_format(), FULL_HD, &filters, repeats);
    Ok(())
}
