//! The `v4l2pix` command.
//!
//! It uses only the library's `format` and `device` modules. Built without the `plugin` feature, it
//! therefore skips the slow compilation of the pixel kernels, and runs on a system without
//! GStreamer.

#[cfg(test)]
#[path = "../../../tests/support/fuzz.rs"]
mod fuzz;
mod guess;
mod picture;
mod probe;
mod report;
mod shell;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use gstv4l2pix::format::Size;

/// Finds out what a V4L2 device can do, or what a raw dump is.
#[derive(Parser)]
#[command(name = "v4l2pix", version)]
enum Command {
    /// List a device's formats, modes and controls, with a pipeline to try
    Probe {
        /// A node such as /dev/video0 [default: all of them]
        device: Option<String>,
    },
    /// Work out the format, size and stride of a raw dump
    Guess {
        /// One frame or several
        file: PathBuf,
        /// The size in pixels, if it is known
        #[arg(value_name = "WIDTHxHEIGHT", value_parser = parse_size)]
        size: Option<Size>,
        /// Draw the best candidates side by side
        #[arg(long, value_name = "OUT.png")]
        picture: Option<PathBuf>,
    },
}

fn parse_size(text: &str) -> Result<Size, String> {
    let dimensions = text.split_once(['x', 'X']);
    let dimensions =
        dimensions.and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    let (width, height): (i64, i64) = dimensions.ok_or("write it as in 1920x1080")?;
    Size::new(width, height).map_err(|error| error.to_string())
}

fn print(text: &str) -> Result<(), String> {
    match io::stdout().write_all(text.as_bytes()) {
        // A broken pipe is not an error: a reader such as `head -1` has already got what it wanted.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot print the answer: {error}"))
        }
        _ => Ok(()),
    }
}

/// Runs `v4l2pix guess` and prints its report. An error is the message to show to the user.
fn run_guess(file: &Path, size: Option<Size>, picture: Option<&Path>) -> Result<(), String> {
    let file_error =
        |path: &Path, error: &dyn std::fmt::Display| format!("{}: {error}", shell::quote(path));
    if let Some(picture) = picture.filter(|picture| picture::would_overwrite(picture, file)) {
        return Err(file_error(picture, &"it is the dump itself; give --picture another name"));
    }
    let dump = guess::Dump::read(file).map_err(|error| file_error(file, &error))?;
    let verdict = guess::guess(&dump, size).map_err(|error| file_error(file, &error))?;
    print(&report::describe_verdict(file, &verdict))?;
    if let Some(path) = picture {
        let output = std::fs::File::create(path).map_err(png::EncodingError::from);
        let written = output.and_then(|output| picture::write(output, &dump, &verdict.guesses));
        written.map_err(|error| file_error(path, &format!("cannot write it: {error}")))?;
        print(&report::describe_picture(path, &verdict.guesses))?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Probe { device: Some(path) } => probe::one(&path).and_then(|text| print(&text)),
        Command::Probe { device: None } => probe::all().and_then(|text| print(&text)),
        Command::Guess { file, size, picture } => run_guess(&file, size, picture.as_deref()),
    };
    let Err(message) = outcome else { return ExitCode::SUCCESS };
    // If standard error cannot be written either, only the exit status can report the failure.
    let _ = writeln!(io::stderr(), "v4l2pix: {message}");
    ExitCode::FAILURE
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_frames_fit(guesses: &[guess::Guess], length: u64) {
        for guess::Guess { answer, .. } in guesses {
            let end = answer.framing.offset + answer.geometry.needed_bytes();
            assert!(answer.frame_count > 0 && end as u64 <= length, "{answer}");
            assert!(answer.framing.period >= answer.geometry.needed_bytes(), "{answer}");
        }
    }

    /// Tests a dump with a stride of 23 bytes. NV12's chroma rows would need 24, so a guess of NV12
    /// must not claim more bytes than the file has.
    #[test]
    fn planes_that_outgrow_an_odd_stride_are_no_answer() {
        let (head, length) = (include_bytes!("../../../tests/data/odd-stride.raw"), 1037);
        let dump = guess::Dump::new(head.into(), length).unwrap();
        let verdict = guess::guess(&dump, None).unwrap();
        assert_frames_fit(&verdict.guesses, length);
    }

    #[test]
    fn fuzz_guess() {
        crate::fuzz::run(|input| {
            let (width, height): (u8, u8) = input.arbitrary()?;
            let size = Size::new(width, height).ok();
            let (stride, unread): (u8, u16) = input.arbitrary()?;
            // Random bytes would be rejected as noise before most of the code runs. Making each
            // byte similar to the byte one row above turns the input into something like a picture.
            let mut head = input.bytes(input.len())?.to_vec();
            for index in (usize::from(stride)..head.len()).filter(|_| stride > 0) {
                head[index] = head[index - usize::from(stride)].wrapping_add(head[index] / 64);
            }
            let length = head.len() as u64 + u64::from(unread % 2 * unread);
            let Ok(dump) = guess::Dump::new(head, length) else { return Ok(()) };

            let Ok(verdict) = guess::guess(&dump, size.filter(|_| width < 64)) else {
                return Ok(());
            };
            assert_frames_fit(&verdict.guesses, length);
            report::describe_verdict("dump".as_ref(), &verdict);
            picture::write(io::sink(), &dump, &verdict.guesses[..1]).unwrap();
            Ok(())
        });
    }
}
