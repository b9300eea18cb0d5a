//! Finds and runs the pipelines that the manual shows.

use std::os::fd::AsRawFd;
use std::path::Path;

use gst::prelude::*;

use super::{Running, TempFile};

const LAUNCHER: &str = "gst-launch-1.0 ";

/// Returns the text of every page but the recipes, which have tests of their own.
pub fn pages() -> Vec<String> {
    let manual = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let pages = manual.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let pages = pages.filter(|path| !path.ends_with("recipes.md"));
    pages.chain(["README.md".into()]).map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

/// Returns the arguments of each `gst-launch-1.0` command in the manual's `sh` blocks. `uses_device`
/// selects either the pipelines that need a V4L2 device or those that do not.
pub fn pipelines(uses_device: bool) -> Vec<String> {
    let text = pages().concat().replace("\\\n", "");
    let blocks = text.split("```").filter_map(|block| block.strip_prefix("sh\n"));
    let commands = blocks
        .flat_map(str::lines)
        .filter_map(|line| Some(line.split_once(LAUNCHER)?.1.to_owned()));
    let has_device = |pipeline: &str| {
        ["v4l2src", "v4l2pixsrc", "v4l2pixcamsrc", "v4l2pixsink"]
            .iter()
            .any(|name| pipeline.contains(name))
    };
    commands.filter(|pipeline| has_device(pipeline) == uses_device).collect()
}

/// Runs a pipeline from the manual until its sink receives a frame, and fails on any warning or error.
/// Input files that do not exist are replaced by `/dev/zero`.
pub fn assert_runs(pipeline: &str) {
    super::init();
    let words = glib::shell_parse_argv(pipeline.replace("autovideosink", "fakesink")).unwrap();
    let words: Vec<&str> = words
        .iter()
        .map(|word| word.to_str().unwrap())
        .filter(|word| !word.starts_with('-'))
        .collect();
    let (output, zeros) = (TempFile::new(&[]), std::fs::File::open("/dev/zero").unwrap());
    let running = Running(gst::parse::launchv(&words).unwrap().downcast().unwrap());

    for element in running.0.children() {
        match element.factory().unwrap().name().as_str() {
            "filesink" | "multifilesink" => element.set_property("location", output.0.to_str()),
            "filesrc" if !Path::new(&element.property::<String>("location")).exists() => {
                element.set_property("location", "/dev/zero")
            }
            "fdsrc" => element.set_property("fd", zeros.as_raw_fd()),
            _ => {}
        }
    }
    let sink = running.0.iterate_sinks().next().unwrap().unwrap();
    let (bus, (sender, frames)) = (running.0.bus().unwrap(), std::sync::mpsc::channel());
    sink.static_pad("sink").unwrap().add_probe(
        gst::PadProbeType::BUFFER | gst::PadProbeType::BUFFER_LIST,
        move |_, _| {
            let _ = sender.send(());
            let _ = bus.post(gst::message::Application::new(gst::Structure::new_empty("frame")));
            gst::PadProbeReturn::Remove
        },
    );

    let _ = running.0.set_state(gst::State::Playing);
    let messages = running.finish();
    assert!(messages.errors.is_empty() && messages.warnings.is_empty(), "{pipeline}: {messages:?}");
    assert!(frames.try_recv().is_ok(), "{pipeline}: no frame");
}
