//! Runs the command, and makes the standard test dumps.

use std::process::{Command, Output};

use fastrand::Rng;
use gstv4l2pix::format::{Format, Size};
use tempfile::NamedTempFile;

use crate::dumps::{DumpSpec, Picture};
use crate::scene;

pub const SIZE: Size = Size { width: 240, height: 160 };
pub const SIZE_TEXT: &str = "240x160";

pub fn v4l2pix() -> Command {
    Command::new(env!("CARGO_BIN_EXE_v4l2pix"))
}

pub fn temp_file(bytes: &[u8]) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

/// Writes `bytes` to a file, and runs `v4l2pix guess` on it with the further `arguments`.
pub fn guess(bytes: &[u8], arguments: &[&str]) -> Output {
    v4l2pix().arg("guess").arg(temp_file(bytes).path()).args(arguments).output().unwrap()
}

/// Asserts that the command succeeded, and returns the first line that it printed.
pub fn first_line(output: &Output) -> String {
    assert!(output.status.success(), "{output:?}");
    String::from_utf8_lossy(&output.stdout).lines().next().unwrap().to_owned()
}

/// Runs `v4l2pix guess` on `bytes`, asserts that it succeeded, and returns all that it printed.
pub fn report(bytes: &[u8], arguments: &[&str]) -> String {
    let output = guess(bytes, arguments);
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// Asserts that the first line for the dump `bytes` is `expected`, both with its `size` and without.
#[track_caller]
pub fn assert_finds_in(bytes: &[u8], size: &str, expected: &str) {
    assert_eq!(first_line(&guess(bytes, &[size])), expected);
    assert_eq!(first_line(&guess(bytes, &[])), expected, "without the size");
}

/// Describes a dump of one unpadded frame of [`SIZE`] in the named format.
pub fn spec(format: &str) -> DumpSpec {
    DumpSpec::single_frame(Format::from_user_text(format).unwrap(), SIZE)
}

/// Draws the standard test picture, which is the same on every call.
pub fn picture() -> Picture {
    scene::draw(SIZE, &mut Rng::with_seed(1))
}

/// Returns the bytes of a dump of the standard test picture.
pub fn dump(spec: &DumpSpec) -> Vec<u8> {
    spec.dump(&picture(), &mut Rng::with_seed(2)).0
}

/// Returns one unpadded frame of the given size in the named format.
pub fn frame(format: &str, width: usize, height: usize) -> Vec<u8> {
    let (size, mut rng) = (Size { width, height }, Rng::with_seed(5));
    DumpSpec { size, ..spec(format) }.dump(&scene::draw(size, &mut rng), &mut rng).0
}
