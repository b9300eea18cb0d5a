//! The sink and the source on the two sides of v4l2loopback.

use crate::*;

const CAPS: &str = "video/x-v4l2,format=RGBR,width=64,height=48,framerate=10/1";

struct Writer {
    running: Running,
    input: gst_app::AppSrc,
}

impl Writer {
    /// Starts a sink on the loopback device, and waits until it has played frame 0.
    fn new() -> Self {
        let running = Running::new(&format!(
            "appsrc name=in format=time caps=\"{CAPS}\" \
             ! v4l2pixsink name=sink device={LOOPBACK} sync=false"
        ));
        let writer = Self { input: running.element("in"), running };
        writer.play(0);
        writer.running.0.state(support::TIMEOUT).0.unwrap();
        writer
    }

    fn play(&self, number: u64) {
        self.input.push_buffer(gst::Buffer::from_slice(frame(number))).unwrap();
    }

    fn end(&self) -> support::Messages {
        self.input.end_of_stream().unwrap();
        self.running.finish()
    }
}

fn frame(number: u64) -> Vec<u8> {
    reference::noise(number, 2 * 64 * 48)
}

fn reader() -> Running {
    Running::new(&format!("v4l2pixsrc device={LOOPBACK} ! appsink name=out sync=false"))
}

#[test]
fn streams_end_and_each_frame_is_captured_once_and_stays_as_it_was() {
    for count in [1, 3, 100] {
        let (writer, reader) = (Writer::new(), reader());
        let mut held = vec![reader.pull()];
        for number in 1..count {
            writer.play(number);
            held.push(reader.pull());
        }
        writer.end().assert_none();

        assert!(held[0].caps().unwrap().is_subset(&CAPS.parse::<gst::Caps>().unwrap()));
        for (number, sample) in (0..).zip(&held) {
            assert!(bytes(sample.buffer().unwrap()) == frame(number), "{number} of {count}");
        }
        let sink: gst_app::AppSink = reader.element("out");
        assert!(sink.try_pull_sample(300.mseconds()).is_none(), "more than {count} frames");
    }
}

#[test]
fn the_sink_starts_the_device_once_and_queues_each_frame_once() {
    // Debug flags of 9 make the kernel log every ioctl, including VIDIOC_QBUF.
    let trace = |flags| std::fs::write("/sys/class/video4linux/video7/dev_debug", flags).unwrap();
    run("dmesg", ["--clear"]);
    trace("9");
    let writer = Writer::new();
    (1..10).for_each(|number| writer.play(number));
    writer.end().assert_none();
    trace("0");
    let log = run("dmesg", []);
    assert_eq!(["VIDIOC_STREAMON", "VIDIOC_QBUF"].map(|name| log.matches(name).count()), [1, 10]);
}

#[test]
fn a_reader_goes_on_when_another_stops() {
    let (writer, staying, leaving) = (Writer::new(), reader(), reader());
    staying.pull();
    leaving.pull();
    drop(leaving);
    writer.play(1);
    assert!(bytes(staying.pull().buffer().unwrap()) == frame(1));
}

#[test]
fn a_reader_that_stalls_sees_a_discontinuity() {
    let (writer, reader) = (Writer::new(), reader());
    let pad = reader.element::<gst::Element>("out").static_pad("sink").unwrap();
    reader.pull();
    pad.add_probe(gst::PadProbeType::BUFFER, |_, _| {
        std::thread::sleep(std::time::Duration::from_millis(500));
        gst::PadProbeReturn::Remove
    });
    writer.play(1);
    reader.pull();
    writer.play(2);
    assert!(is_discontinuous(&reader.pull()));
}

#[test]
fn the_format_changes_unless_a_reader_holds_it() {
    let narrower: gst::Caps = CAPS.replace("RGBR", "RGB1").parse().unwrap();
    let play_narrower = |writer: &Writer| {
        writer.input.set_caps(Some(&narrower));
        writer.input.push_buffer(gst::Buffer::from_slice([0; 64 * 48])).unwrap();
        writer.end()
    };
    let writer = Writer::new();
    play_narrower(&writer).assert_none();
    assert!(v4l2_ctl(LOOPBACK, "-V").contains("'RGB1'"));
    drop(writer);

    let (writer, reader) = (Writer::new(), reader());
    reader.pull();
    play_narrower(&writer).assert_error(&["cannot do format=RGB1", "it has the formats RGBR"]);
}

#[test]
fn a_size_that_the_driver_changes_is_reported_as_it_answered() {
    let running = Running::new(&format!(
        "appsrc name=in format=time ! v4l2pixsink name=sink device={LOOPBACK}"
    ));
    // The sink caches its caps while the device accepts any size. Then another writer fixes the
    // size.
    running.element::<gst::Element>("sink").static_pad("sink").unwrap().query_caps(None);
    let _other = Writer::new();
    let input: gst_app::AppSrc = running.element("in");
    input.set_caps(Some(&CAPS.replace("64", "128").parse().unwrap()));
    input.push_buffer(gst::Buffer::from_slice([0; 2 * 128 * 48])).unwrap();
    running
        .finish()
        .assert_error(&["asked for format=RGBR width=128", "answered format=RGBR width=64"]);
}

#[test]
fn a_reader_without_a_writer_is_told_so() {
    reader().finish().assert_error(&[LOOPBACK, "start the program that plays to it"]);
}

#[test]
fn a_late_frame_is_reported_upstream_and_still_played() {
    let (writer, reader) = (Writer::new(), reader());
    reader.pull();
    let sink: gst_video::VideoSink = writer.running.element("sink");
    sink.set_property("sync", true);
    let (sender, jitters) = std::sync::mpsc::channel();
    let pad = sink.static_pad("sink").unwrap();
    pad.add_probe(gst::PadProbeType::EVENT_UPSTREAM, move |_, info| {
        if let Some(gst::EventView::Qos(qos)) = info.event().map(|event| event.view()) {
            let _ = sender.send(qos.get().2);
        }
        gst::PadProbeReturn::Ok
    });

    std::thread::sleep(std::time::Duration::from_millis(500));
    for number in 1..4 {
        let mut buffer = gst::Buffer::from_slice(frame(number));
        buffer.make_mut().set_pts(number.mseconds());
        buffer.make_mut().set_duration(1.mseconds());
        writer.input.push_buffer(buffer).unwrap();
        assert!(bytes(reader.pull().buffer().unwrap()) == frame(number));
    }
    writer.end().assert_none();
    assert!(jitters.try_iter().any(|nanoseconds| nanoseconds > 400_000_000));
}
