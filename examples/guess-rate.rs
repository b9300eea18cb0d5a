//! Measures how often `v4l2pix guess` is right, on dumps made from any folder of PNG pictures.
//!
//! ```sh
//! cargo build --release
//! cargo run --release --example guess-rate target/release/v4l2pix FOLDER [ROUNDS [SEED]]
//! ```
//!
//! Each round makes one dump of each picture in each family of formats. The hit rates are printed
//! as a Markdown table, followed by how many answers were marked as unsure. Each wrong answer is
//! described on standard error.

#[path = "../tests/command/dumps/mod.rs"]
mod dumps;

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;

use dumps::{DumpSpec, Picture};

const USAGE: &str = "usage: guess-rate COMMAND FOLDER [ROUNDS [SEED]]";

/// The number of dumps tried in one family of formats, and the number guessed correctly.
#[derive(Default)]
struct Tally {
    dumps: u32,
    hits_with_size: u32,
    hits_without_size: u32,
}

fn read_png(path: &Path) -> Result<Picture, Box<dyn Error>> {
    let mut decoder = png::Decoder::new(std::io::BufReader::new(std::fs::File::open(path)?));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info()?;
    let mut bytes = vec![0; reader.output_buffer_size().ok_or("it is too large")?];
    let frame = reader.next_frame(&mut bytes)?;
    if frame.width.min(frame.height) < 32 {
        return Err("it is under 32 pixels a side".into());
    }
    let samples = frame.color_type.samples();
    let colours = if samples < 3 { [0; 3] } else { [0, 1, 2] };
    let pixels = bytes.chunks(samples).map(|pixel| colours.map(|at| f32::from(pixel[at]) / 255.0));
    Ok(Picture {
        width: frame.width as usize,
        height: frame.height as usize,
        pixels: pixels.collect(),
    })
}

fn measure(command: &str, folder: &str, rounds: usize, seed: u64) -> Result<(), Box<dyn Error>> {
    let entries = std::fs::read_dir(folder).map_err(|error| format!("{folder}: {error}"))?;
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "png"));
    paths.sort();
    if paths.is_empty() {
        return Err(format!("{folder} has no .png file").into());
    }

    let (file, mut rng) = (tempfile::NamedTempFile::new()?, fastrand::Rng::with_seed(seed));
    let mut tallies = BTreeMap::<&str, Tally>::new();
    // These count the wrong answers and then the right ones: all of them, and the unsure ones.
    let (mut answers, mut unsure) = ([0; 2], [0; 2]);
    for path in paths {
        let picture = read_png(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        for (family, formats) in std::iter::repeat_n(dumps::families(), rounds).flatten() {
            let spec = DumpSpec::random(formats[rng.usize(..formats.len())], &picture, &mut rng);
            let (bytes, truth) = spec.dump(&picture, &mut rng);
            std::fs::write(&file, bytes)?;
            let tally = tallies.entry(family).or_default();
            tally.dumps += 1;
            let size = format!("{}x{}", spec.size.width, spec.size.height);
            let runs =
                [(Some(size), &mut tally.hits_with_size), (None, &mut tally.hits_without_size)];
            for (size, hits) in runs {
                let output =
                    Command::new(command).arg("guess").arg(file.path()).args(&size).output();
                let output = output.map_err(|error| format!("{command}: {error}"))?;
                let text = String::from_utf8([output.stdout, output.stderr].concat())?;
                let line = text.lines().next().unwrap_or_default();
                let is_hit = truth.agrees_with(line);
                answers[usize::from(is_hit)] += 1;
                unsure[usize::from(is_hit)] += u32::from(text.contains("This answer is unsure"));
                if is_hit {
                    *hits += 1;
                } else {
                    let given = size.as_deref().unwrap_or("no size");
                    eprintln!(
                        "{}, {given}: {truth}; {:.3?}\n    {line}",
                        path.display(),
                        spec.camera
                    );
                }
            }
        }
    }
    print_table(&tallies);
    println!(
        "\nMarked as unsure: {} of {} wrong answers, and {} of {} right ones.",
        unsure[0], answers[0], unsure[1], answers[1]
    );
    Ok(())
}

fn print_table(tallies: &BTreeMap<&str, Tally>) {
    let all = Tally {
        dumps: tallies.values().map(|tally| tally.dumps).sum(),
        hits_with_size: tallies.values().map(|tally| tally.hits_with_size).sum(),
        hits_without_size: tallies.values().map(|tally| tally.hits_without_size).sum(),
    };
    println!("| Family | Dumps | Size given | No size |\n|---|---|---|---|");
    for (family, tally) in tallies.iter().chain([(&"All", &all)]) {
        let Tally { dumps, hits_with_size, hits_without_size } = *tally;
        let [given, unknown] = [hits_with_size, hits_without_size]
            .map(|hits| 100.0 * f64::from(hits) / f64::from(dumps));
        println!("| {family} | {dumps} | {given:.0}% | {unknown:.0}% |");
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [command, folder, numbers @ ..] = &arguments[..] else { return Err(USAGE.into()) };
    let number =
        |index: usize| numbers.get(index).map_or(Ok(1), |text| text.parse().or(Err(USAGE)));
    measure(command, folder, number(0)?, number(1)? as u64)
}

fn main() -> std::process::ExitCode {
    match run() {
        Ok(()) => std::process::ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            std::process::ExitCode::FAILURE
        }
    }
}
