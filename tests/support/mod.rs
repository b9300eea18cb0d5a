//! Helpers for running elements and pipelines, which all the test binaries share.

// Each test binary uses only some of these helpers.
#![allow(dead_code)]

pub mod manual;
pub mod recipe;

use std::sync::Once;

use gst::prelude::*;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// The time after which a test gives up waiting. Only a hang takes this long, even under emulation.
pub const TIMEOUT: gst::ClockTime = gst::ClockTime::from_seconds(60);

pub fn init() {
    static INIT: Once = Once::new();
    INIT.call_once(|| {
        glib::log_set_always_fatal(
            glib::LogLevels::LEVEL_WARNING | glib::LogLevels::LEVEL_CRITICAL,
        );
        gst::init().unwrap();
        gstv4l2pix::plugin_register_static().unwrap();
    });
}

pub fn bytes(buffer: &gst::BufferRef) -> Vec<u8> {
    buffer.map_readable().unwrap().to_vec()
}

pub fn field<T: for<'a> glib::value::FromValue<'a>>(caps: &gst::CapsRef, name: &str) -> Option<T> {
    caps.structure(0).unwrap().get(name).ok()
}

/// The texts of the warnings and errors on a bus.
#[derive(Debug, Default)]
pub struct Messages {
    pub warnings: Vec<String>,
    pub errors: Vec<String>,
}

impl Messages {
    fn note(&mut self, message: &gst::Message) {
        match message.view() {
            gst::MessageView::Warning(warning) => self.warnings.push(warning.error().to_string()),
            gst::MessageView::Error(error) => self.errors.push(error.error().to_string()),
            _ => {}
        }
    }

    fn take_from(bus: &gst::Bus) -> Self {
        let mut messages = Self::default();
        bus.iter().for_each(|message| messages.note(&message));
        messages
    }

    #[track_caller]
    pub fn assert_none(&self) {
        assert!(self.warnings.is_empty() && self.errors.is_empty(), "{self:?}");
    }

    #[track_caller]
    pub fn assert_one_warning(&self, parts: &[&str]) {
        assert!(self.errors.is_empty() && self.warnings.len() == 1, "{self:?}");
        assert!(parts.iter().all(|part| self.warnings[0].contains(part)), "{self:?}");
    }

    /// Asserts that the first error contains all of `parts`. Later errors are ignored, because other
    /// elements add their own once the stream has failed.
    #[track_caller]
    pub fn assert_error(&self, parts: &[&str]) {
        let has_parts = |error: &String| parts.iter().all(|part| error.contains(part));
        assert!(self.errors.first().is_some_and(has_parts), "{self:?} lacks {parts:?}");
    }
}

/// A single element in a `GstHarness`, with a bus that collects its messages.
pub struct Rig {
    pub harness: gst_check::Harness,
    pub element: gst::Element,
    bus: gst::Bus,
}

impl Drop for Rig {
    /// Flushes the bus. Unread messages refer to the element and the element refers to the bus, so
    /// they would otherwise leak the bus's file descriptors.
    fn drop(&mut self) {
        self.bus.set_flushing(true);
    }
}

impl Rig {
    /// Creates an element from a launch description, makes downstream accept the `output` caps,
    /// which need not be fixed, and sends the fixed `input` caps.
    pub fn new(element: &str, input: &str, output: &str) -> Self {
        let mut rig = Self::without_input(element, output);
        rig.send_caps(input);
        rig
    }

    pub fn without_input(element: &str, output: &str) -> Self {
        init();
        let element = gst::parse::launch(element).unwrap();
        let bus = gst::Bus::new();
        element.set_bus(Some(&bus));
        let mut harness = gst_check::Harness::with_element(&element, Some("sink"), Some("src"));
        harness.set_sink_caps_str(output);
        Self { harness, element, bus }
    }

    /// Sends `caps` and a segment to the element, and returns whether it accepted the caps.
    pub fn send_caps(&mut self, caps: &str) -> bool {
        let caps: gst::Caps = caps.parse().unwrap();
        self.harness.push_event(gst::event::Caps::new(&caps));
        self.harness
            .push_event(gst::event::Segment::new(&gst::FormattedSegment::<gst::ClockTime>::new()));
        self.element.static_pad("sink").unwrap().current_caps() == Some(caps)
    }

    pub fn push(&mut self, data: &[u8]) -> Result<gst::FlowSuccess, gst::FlowError> {
        self.harness.push(gst::Buffer::from_slice(data.to_vec()))
    }

    #[track_caller]
    pub fn convert_buffer(&mut self, buffer: gst::Buffer) -> gst::Buffer {
        let flow = self.harness.push(buffer);
        self.harness
            .try_pull()
            .unwrap_or_else(|| panic!("no output: {flow:?}, {:?}", self.messages()))
    }

    #[track_caller]
    pub fn convert(&mut self, data: &[u8]) -> Vec<u8> {
        bytes(&self.convert_buffer(gst::Buffer::from_slice(data.to_vec())))
    }

    pub fn pull_all(&mut self) -> Vec<gst::Buffer> {
        std::iter::from_fn(|| self.harness.try_pull()).collect()
    }

    pub fn output_caps(&self) -> gst::Caps {
        self.element.static_pad("src").unwrap().current_caps().expect("not negotiated")
    }

    pub fn messages(&self) -> Messages {
        Messages::take_from(&self.bus)
    }
}

/// A pipeline that stops when dropped.
pub struct Running(pub gst::Pipeline);

impl Running {
    pub fn new(description: &str) -> Self {
        let running = Self::stopped(description);
        // If the state change fails, the test finds the reason on the bus.
        let _ = running.0.set_state(gst::State::Playing);
        running
    }

    pub fn stopped(description: &str) -> Self {
        init();
        Self(gst::parse::launch(description).unwrap().downcast().unwrap())
    }

    pub fn element<T: IsA<gst::Element>>(&self, name: &str) -> T {
        self.0.by_name(name).unwrap().downcast().unwrap()
    }

    /// Returns the next sample from the pipeline's `appsink` named `out`, and panics if there is none.
    #[track_caller]
    pub fn pull(&self) -> gst::Sample {
        self.try_pull().unwrap_or_else(|| panic!("no frame: {:?}", self.messages()))
    }

    /// Returns the next sample from the `appsink` named `out`, or `None` at the end of the stream.
    pub fn try_pull(&self) -> Option<gst::Sample> {
        self.element::<gst_app::AppSink>("out").try_pull_sample(TIMEOUT)
    }

    pub fn messages(&self) -> Messages {
        Messages::take_from(&self.0.bus().unwrap())
    }

    /// Waits for the end of the stream, an error or an application message.
    #[track_caller]
    pub fn finish(&self) -> Messages {
        use gst::MessageType::{Application, Eos, Error};
        let mut messages = Messages::default();
        loop {
            let message = self.0.bus().unwrap().timed_pop(TIMEOUT).expect("the pipeline hangs");
            messages.note(&message);
            if matches!(message.type_(), Eos | Error | Application) {
                return messages;
            }
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.set_state(gst::State::Null).unwrap();
    }
}

/// A file in the temporary folder that is removed when dropped.
pub struct TempFile(pub std::path::PathBuf);

impl TempFile {
    pub fn new(contents: &[u8]) -> Self {
        let path = std::env::temp_dir().join(format!("v4l2pix-{}", glib::uuid_string_random()));
        std::fs::write(&path, contents).unwrap();
        Self(path)
    }
}

impl std::fmt::Display for TempFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "\"{}\"", self.0.display())
    }
}

impl Drop for TempFile {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.0);
    }
}

/// Limits the address space of the whole process, as `ulimit -v` does, until it is dropped.
pub struct MemoryLimit(Rlimit);

impl MemoryLimit {
    /// Limits the address space to its current size plus `bytes`.
    pub fn with_room(bytes: u64) -> Self {
        let status = std::fs::read_to_string("/proc/self/statm").unwrap();
        let pages: u64 = status.split(' ').next().unwrap().parse().unwrap();
        let current = Some(pages * rustix::param::page_size() as u64 + bytes);
        let old = getrlimit(Resource::As);
        setrlimit(Resource::As, Rlimit { current, ..old }).unwrap();
        Self(old)
    }
}

impl Drop for MemoryLimit {
    fn drop(&mut self) {
        setrlimit(Resource::As, self.0).unwrap();
    }
}
