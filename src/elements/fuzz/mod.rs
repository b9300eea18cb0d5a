//! Fuzz targets for the converter and the parser. They check that any input results in frames or
//! in a message on the bus, and never in a panic.

mod values;

use std::sync::{Arc, Mutex, Once};

use arbitrary::{Result, Unstructured};
use gst::prelude::*;

use crate::format::{Geometry, Namespace};
use values::{any_caps, any_fixed_caps, any_format, any_number, set_any_properties};

/// An element under test, in a harness and with a bus of its own.
struct Rig {
    harness: gst_check::Harness,
    element: gst::Element,
    bus: gst::Bus,
    /// The text of every error that the element has posted.
    errors: Arc<Mutex<Vec<String>>>,
}

impl Rig {
    /// Creates the element `name` with fuzzed properties and starts it. Returns `Ok(None)` if the
    /// element refuses to start with them.
    fn start(name: &str, input: &mut Unstructured) -> Result<Option<Self>> {
        let (element, bus) = (gst::ElementFactory::make(name).build().unwrap(), gst::Bus::new());
        element.set_bus(Some(&bus));
        let errors = Arc::new(Mutex::new(Vec::new()));
        let recorded = Arc::clone(&errors);
        bus.set_sync_handler(move |_, message| {
            if let gst::MessageView::Error(error) = message.view() {
                recorded.lock().unwrap().push(error.error().to_string());
            }
            gst::BusSyncReply::Pass
        });
        set_any_properties(&element, input)?;
        // A harness aborts if its element fails to start, so the element is started first.
        if element.set_state(gst::State::Playing).is_err() {
            element.set_state(gst::State::Null).unwrap();
            assert!(bus.pop_filtered(&[gst::MessageType::Error]).is_some());
            assert_no_panic(&errors);
            return Ok(None);
        }
        let harness = gst_check::Harness::with_element(&element, Some("sink"), Some("src"));
        Ok(Some(Self { harness, element, bus, errors }))
    }

    fn pad(&self, name: &str) -> gst::Pad {
        self.element.static_pad(name).unwrap()
    }

    /// Sends `caps` and a segment to the element, and returns whether it accepted the caps.
    fn send_caps(&mut self, caps: &gst::Caps) -> bool {
        let segment = gst::FormattedSegment::<gst::ClockTime>::new();
        self.harness.push_event(gst::event::Caps::new(caps));
        self.harness.push_event(gst::event::Segment::new(&segment));
        self.pad("sink").current_caps().as_ref() == Some(caps)
    }

    fn has_complained(&self) -> bool {
        self.bus.pop_filtered(&[gst::MessageType::Warning, gst::MessageType::Error]).is_some()
    }

    fn convert(&mut self, frame: gst::Buffer) {
        // A property set since negotiation may need caps that downstream does not accept.
        let is_refused = self.harness.push(frame) == Err(gst::FlowError::NotNegotiated);
        assert!(self.harness.try_pull().is_some() || self.has_complained() || is_refused);
    }
}

impl Drop for Rig {
    /// Flushes the bus, because queued messages refer to the element and the element refers to the
    /// bus.
    fn drop(&mut self) {
        self.bus.set_flushing(true);
        if !std::thread::panicking() {
            assert_no_panic(&self.errors);
        }
    }
}

/// Fails the test if any error that the element posted came from a panic. The GStreamer bindings
/// catch a panic in an element and post it as an error.
fn assert_no_panic(errors: &Mutex<Vec<String>>) {
    let errors = errors.lock().unwrap();
    assert!(!errors.iter().any(|error| error.starts_with("Panicked")), "{errors:?}");
}

#[test]
#[should_panic(expected = "Panicked: on purpose")]
fn a_panic_in_an_element_fails_a_fuzz_target() {
    init();
    let rig = Rig::start("v4l2pixconvert", &mut Unstructured::new(&[])).unwrap().unwrap();
    let (element, payload) = (&rig.element, Box::new("on purpose"));
    gst::subclass::post_panic_error_message(element, element.upcast_ref(), Some(payload));
}

fn init() {
    static INIT: Once = Once::new();
    INIT.call_once(|| {
        // A fatal GLib message raises SIGTRAP, for which libFuzzer saves no input, so it panics here.
        glib::log_set_default_handler(|domain, level, message| {
            use glib::LogLevel::{Critical, Error, Warning};
            assert!(!matches!(level, Error | Critical | Warning), "{domain:?}: {message}");
        });
        gst::init().unwrap();
        crate::plugin_register_static().unwrap();
    });
}

/// Returns a buffer of fuzzed length that repeats a short fuzzed pattern.
fn any_bytes(input: &mut Unstructured) -> Result<Vec<u8>> {
    let (length, pattern): (u16, [u8; 13]) = input.arbitrary()?;
    Ok(pattern.into_iter().cycle().take(usize::from(length) + 1).collect())
}

#[test]
fn fuzz_caps() {
    init();
    crate::fuzz::run(|input| {
        let Some(mut rig) = Rig::start("v4l2pixconvert", input)? else {
            return Ok(());
        };
        rig.harness.set_sink_caps(any_caps(input)?);
        for pad in [rig.pad("sink"), rig.pad("src")] {
            let filter = any_caps(input)?;
            let answer = pad.query_caps(Some(&filter));
            assert!(answer.is_empty() || answer.can_intersect(&filter));
        }
        for _ in 0..2 {
            let namespace = *input.choose(&[Namespace::V4l2, Namespace::Raw, Namespace::Bayer])?;
            if rig.send_caps(&any_fixed_caps(namespace, input)?) {
                rig.convert(gst::Buffer::from_slice(any_bytes(input)?));
            }
        }
        Ok(())
    });
}

/// Returns the planes of the first frame in `dump`, without the rows that the `plane-height` of
/// `parser` puts between them.
fn planes_without_gaps(parser: &Rig, dump: &[u8]) -> Vec<u8> {
    let caps = parser.pad("src").current_caps().unwrap();
    let format = crate::caps::format_of(&caps).unwrap();
    let size = crate::caps::size_of(&caps).unwrap();
    let geometry = match crate::caps::stride_of(&caps) {
        Some(stride) => format.geometry(size, stride).unwrap(),
        None => Geometry::unpadded(&format.layout, size).unwrap(),
    };
    let rows = size.height.max(parser.element.property::<u32>("plane-height") as usize);
    let (spaced, _) = geometry.with_plane_height(&format.layout, rows);
    let planes = spaced.planes().iter();
    planes.flat_map(|plane| dump.iter().skip(plane.offset).take(plane.bytes())).copied().collect()
}

#[test]
fn fuzz_dumps() {
    init();
    crate::fuzz::run(|input| {
        let (Some(mut parser), Some(mut converter)) =
            (Rig::start("v4l2pixparse", input)?, Rig::start("v4l2pixconvert", input)?)
        else {
            return Ok(());
        };
        parser.harness.set_sink_caps(gst::Caps::new_any());
        parser.send_caps(&any_fixed_caps(Namespace::V4l2, input)?);
        let dump = any_bytes(input)?;
        for chunk in dump.chunks(input.int_in_range(dump.len().div_ceil(8)..=dump.len())?) {
            let _ = parser.harness.push(gst::Buffer::from_slice(chunk.to_vec()));
        }
        parser.harness.push_event(gst::event::Eos::new());

        let frames: Vec<_> = std::iter::from_fn(|| parser.harness.try_pull()).take(3).collect();
        let offset = usize::try_from(parser.element.property::<u64>("offset"));
        let pixels = offset.ok().and_then(|offset| dump.get(offset..)).unwrap_or_default();
        let Some(first) = frames.first() else {
            assert!(parser.has_complained() || pixels.is_empty());
            return Ok(());
        };
        let frame = first.map_readable().unwrap().to_vec();
        assert!(pixels.starts_with(&frame) || frame == planes_without_gaps(&parser, pixels));

        let mut output = any_format(input)?;
        output.set_if("stride", any_number(input)?.min(4096), input.ratio(1, 4)?);
        converter.harness.set_sink_caps(output.into());
        if converter.send_caps(&parser.pad("src").current_caps().unwrap()) {
            for frame in frames {
                converter.convert(frame);
                set_any_properties(&converter.element, input)?;
            }
        }
        Ok(())
    });
}
