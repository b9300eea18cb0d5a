//! The `v4l2pix` command, run as a user would, on dumps of pictures that the tests draw.

mod answers;
mod dumps;
mod output;
mod refusals;
mod scene;

use std::process::{Command, Output};

use fastrand::Rng;
use tempfile::NamedTempFile;

use dumps::{Picture, Plan};
use gstv4l2pix::format::{Format, Size};

const SIZE: Size = Size { width: 240, height: 160 };
const SIZE_TEXT: &str = "240x160";

fn v4l2pix() -> Command {
    Command::new(env!("CARGO_BIN_EXE_v4l2pix"))
}

fn file_of(bytes: &[u8]) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

fn guess(bytes: &[u8], arguments: &[&str]) -> Output {
    v4l2pix().arg("guess").arg(file_of(bytes).path()).args(arguments).output().unwrap()
}

fn first_line(output: &Output) -> String {
    assert!(output.status.success(), "{output:?}");
    String::from_utf8_lossy(&output.stdout).lines().next().unwrap().to_owned()
}

fn plan(format: &str) -> Plan {
    Plan::bare(Format::from_user_text(format).unwrap(), SIZE)
}

fn picture() -> Picture {
    scene::draw(SIZE, &mut Rng::with_seed(1))
}

fn dump(plan: &Plan) -> Vec<u8> {
    plan.dump(&picture(), &mut Rng::with_seed(2)).0
}
