use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, channel};

use crate::*;

const FRAMES: usize = 400;

struct Seen {
    colour: Vec<u8>,
    /// Whether the frame has a single colour throughout, in the channel order that its caps state.
    is_right: bool,
}

/// Frames are observed with a pad probe, because GStreamer 1.22's `appsink` logs a critical if it is
/// flushed while the test holds one of its samples.
fn watch(sink: &gst::Element) -> Receiver<Seen> {
    let (sender, frames) = channel();
    sink.static_pad("sink").unwrap().add_probe(gst::PadProbeType::BUFFER, move |pad, info| {
        let frame = bytes(info.buffer().unwrap());
        let is_rgba = field::<String>(&pad.current_caps().unwrap(), "format").unwrap() == "RGBA";
        let has_blue_in_place = frame[if is_rgba { 2 } else { 0 }] == 100;
        let is_right = has_blue_in_place && frame[4..] == frame[..frame.len() - 4];
        let _ = sender.send(Seen { colour: frame[..4].to_vec(), is_right });
        gst::PadProbeReturn::Ok
    });
    frames
}

#[test]
fn changes_from_other_threads_neither_deadlock_nor_tear_a_frame() {
    let file = TempFile::new(&vec![100; 1024 * 512 * 8]);
    let running = Running::new(&format!(
        "filesrc location={file} ! v4l2pixparse format=RGGB width=1024 height=512 \
         ! v4l2pixconvert name=convert ! capsfilter name=filter caps={RGBA} \
         caps-change-mode=delayed ! fakesink name=out"
    ));
    let (convert, filter): (gst::Element, gst::Element) =
        (running.element("convert"), running.element("filter"));
    let frames = watch(&running.element("out"));
    let is_over = AtomicBool::new(false);
    let keep_doing = |pause: u64, change: &dyn Fn(usize)| {
        for turn in (0..).take_while(|_| !is_over.load(Ordering::Relaxed)) {
            change(turn);
            std::thread::sleep(std::time::Duration::from_micros(pause));
        }
    };

    let seen: Vec<Seen> = std::thread::scope(|scope| {
        scope.spawn(|| {
            keep_doing(100, &|turn| {
                convert.set_property("red-gain", (turn % 3) as f64);
                convert.set_property("n-threads", turn as u32 / 50 % 3);
                convert.set_property_from_str("demosaic", ["bilinear", "malvar"][turn % 2]);
            })
        });
        scope.spawn(|| {
            keep_doing(3000, &|turn| {
                filter.set_property_from_str("caps", [RGBA, "video/x-v4l2,format=AR24"][turn % 2])
            })
        });
        scope.spawn(|| {
            keep_doing(20_000, &|turn| {
                if turn % 3 == 0 {
                    running.0.set_state([gst::State::Paused, gst::State::Ready][turn % 2]).unwrap();
                    running.0.set_state(gst::State::Playing).unwrap();
                } else {
                    // The seek fails if the pipeline has not prerolled yet, which is harmless.
                    let _ = running
                        .0
                        .seek_simple(gst::SeekFlags::FLUSH, (turn as u64 % 5 * 40).mseconds());
                }
            })
        });

        let seen = (0..FRAMES).map_while(|_| frames.recv_timeout(support::TIMEOUT.into()).ok());
        let seen = seen.collect();
        is_over.store(true, Ordering::Relaxed);
        seen
    });
    assert_eq!(seen.iter().filter(|frame| frame.is_right).count(), FRAMES);
    let colours: HashSet<_> = seen.iter().map(|frame| &frame.colour).collect();
    assert!(colours.len() >= 3, "{colours:?}");
    // BaseTransform posts this warning whenever a flush interrupts its renegotiation, and then tries again.
    let mut messages = running.messages();
    messages.warnings.retain(|warning| warning != "not negotiated");
    messages.assert_none();
}
