//! Arbitrary input, and changes from other threads.

use std::sync::atomic::{AtomicBool, Ordering};

use proptest::prelude::*;
use proptest::sample::select;

use crate::support::Messages;
use crate::*;

fn any_number() -> impl Strategy<Value = i32> {
    prop_oneof![8 => 1..40, 1 => select(&[32768, 32769, i32::MAX][..])]
}

fn any_stride() -> impl Strategy<Value = Option<i32>> {
    prop_oneof![3 => Just(None), 2 => (-2..400).prop_map(Some), 1 => select(&[Some(i32::MIN), Some(i32::MAX)][..])]
}

fn any_format() -> impl Strategy<Value = String> {
    let v4l2 = Spec::v4l2()
        .into_iter()
        .map(|spec| format!("video/x-v4l2,format=(string){}", spec.name));
    let raw = [
        "RGB",
        "BGRx",
        "RGB16",
        "GRAY8",
        "GRAY16_BE",
        "RGBA64_LE",
        "I420",
        "NV12",
        "YUY2",
    ]
    .map(|name| format!("video/x-raw,format={name}"));
    let bayer = ["rggb", "gbrg10be", "bggr16le"].map(|name| format!("video/x-bayer,format={name}"));
    prop_oneof![
        select(v4l2.collect::<Vec<_>>()),
        select([&raw[..], &bayer[..]].concat())
    ]
}

fn any_extra_field() -> impl Strategy<Value = &'static str> {
    select(
        &[
            "",
            "",
            "",
            ",colorimetry=bt2020",
            ",colorimetry=nonsense",
            ",colorimetry=0:0:0:0",
            ",colorimetry=(int)3",
            ",interlace-mode=interleaved",
            ",interlace-mode=alternate",
            ",interlace-mode=fields",
            ",interlace-mode=(int)1",
            ",pixel-aspect-ratio=0/1",
            ",stride=wide",
            ",chroma-site=cosited",
            ",multiview-mode=(int)9",
        ][..],
    )
}

fn any_name() -> impl Strategy<Value = Option<String>> {
    let known = select(Spec::v4l2()).prop_map(|spec| spec.name.to_owned());
    prop_oneof![3 => Just(None), 2 => known.prop_map(Some), 1 => "(0x|V4L2_PIX_FMT_)?[^\0]{0,16}".prop_map(Some)]
}

fn with_stride(caps: String, stride: Option<i32>) -> String {
    stride.map_or(caps.clone(), |stride| format!("{caps},stride={stride}"))
}

/// A panic in an element reaches the bus as an error that says so.
fn assert_no_panic(messages: &Messages) {
    assert!(
        messages
            .errors
            .iter()
            .all(|error| !error.contains("Panicked")),
        "{messages:?}"
    );
}

/// Starts an element that may refuse its properties, which a harness would not survive.
fn start_with(name: &str, output: &str, configure: impl Fn(&gst::Element)) -> Option<Rig> {
    let rig = Rig::without_input(name, output);
    rig.element.set_state(gst::State::Ready).unwrap();
    configure(&rig.element);
    if rig.element.set_state(gst::State::Playing).is_err() {
        rig.messages().assert_error(&["nearest names"]);
        return None;
    }
    rig.harness
        .srcpad()
        .unwrap()
        .push_event(gst::event::StreamStart::new("again"));
    Some(rig)
}

proptest! {
    #![proptest_config(reference::seeded(2000))]

    #[test]
    fn the_converter_gives_frames_or_a_reason(
        (input, width, height, input_stride, input_extra) in (any_format(), any_number(), any_number(), any_stride(), any_extra_field()),
        (output, output_stride, output_extra) in (prop_oneof![any_format(), Just("video/x-raw".to_owned())], any_stride(), any_extra_field()),
        (name, stride_property) in (any_name(), any_stride()),
        (shift, black_level, gain, threads, switches) in (0..16u32, 0..65536u32, 0.0..65536.0, 0..1000u32, any::<[bool; 5]>()),
        buffers in prop::collection::vec((0..20_000usize, prop::option::of((prop_oneof![0..50usize, Just(usize::MAX)], any_stride()))), 1..4),
    ) {
        let Some(mut rig) = start_with(CONVERT, &with_stride(output + output_extra, output_stride), |element| {
            element.set_property("input-format", &name);
            element.set_property("input-stride", stride_property.unwrap_or(0).max(0) as u32);
            element.set_property("sample-shift", shift);
            element.set_property("black-level", black_level);
            element.set_property("red-gain", gain);
            element.set_property("n-threads", threads);
            let choices = [("legacy-alpha", "true"), ("auto-white-balance", "true"), ("dither", "ordered"), ("demosaic", "malvar"), ("tone-curve", "srgb")];
            for ((name, value), _) in choices.into_iter().zip(switches).filter(|choice| choice.1) {
                element.set_property_from_str(name, value);
            }
        }) else {
            return Ok(());
        };

        let is_negotiated = rig.send_caps(&with_stride(sized(&input, width as usize, height as usize) + input_extra, input_stride));
        assert_no_panic(&rig.messages());
        for (length, meta) in buffers {
            let mut buffer = gst::Buffer::from_mut_slice(noise(1, length));
            if let Some((offset, stride)) = meta {
                // SAFETY: the buffer is writable. The bindings would refuse a meta that lies.
                unsafe {
                    let (format, strides) = (gst_video::ffi::GST_VIDEO_FORMAT_RGB16, [stride.unwrap_or(320); 4]);
                    gst_video::ffi::gst_buffer_add_video_meta_full(buffer.make_mut().as_mut_ptr(), 0, format, 1, 1, 1, &[offset; 4], &strides);
                }
            }
            let flow = rig.harness.push(buffer);
            let messages = rig.messages();
            assert_no_panic(&messages);
            match flow {
                Ok(_) => prop_assert!(rig.harness.try_pull().is_some() || !messages.warnings.is_empty()),
                Err(_) => prop_assert!(!is_negotiated || !messages.errors.is_empty()),
            }
        }
    }

    #[test]
    fn the_parser_gives_frames_or_a_reason(
        (input, width, height, stride, extra) in (any_format(), any_number(), any_number(), any_stride(), any_extra_field()),
        name in any_name(),
        numbers in [(); 4].map(|()| prop_oneof![6 => Just(0), 3 => 1..200u32, 1 => any::<u32>()]),
        rate in (prop_oneof![0..100, Just(i32::MAX)], prop_oneof![1..100, Just(i32::MAX)]),
        lengths in prop::collection::vec(1..3000usize, 1..5),
    ) {
        let Some(mut rig) = start_with("v4l2pixparse", "ANY", |element| {
            element.set_property("format", &name);
            element.set_property("framerate", gst::Fraction::new(rate.0, rate.1));
            for (name, number) in ["width", "height", "stride", "frame-size"].into_iter().zip(numbers) {
                element.set_property(name, number);
            }
        }) else {
            return Ok(());
        };

        rig.send_caps(&with_stride(sized(&input, width as usize, height as usize) + extra, stride));
        for length in lengths {
            let _ = rig.push(&noise(1, length));
        }
        rig.harness.push_event(gst::event::Eos::new());
        let messages = rig.messages();
        assert_no_panic(&messages);
        prop_assert!(!rig.pull_all().is_empty() || !messages.errors.is_empty() || !messages.warnings.is_empty());
    }
}

#[test]
fn changes_from_other_threads_neither_deadlock_nor_tear_a_frame() {
    let file = TempFile::new(&vec![100; 1024 * 512 * 8]);
    let running = Running::new(&format!(
        "filesrc location={file} ! v4l2pixparse format=RGGB width=1024 height=512 \
         ! v4l2pixconvert name=convert ! capsfilter name=filter caps={RGBA} caps-change-mode=delayed \
         ! appsink name=out sync=false max-buffers=2"
    ));
    let (convert, filter): (gst::Element, gst::Element) =
        (running.element("convert"), running.element("filter"));
    let sink: gst_app::AppSink = running.element("out");
    let is_over = AtomicBool::new(false);
    let keep_doing = |pause: u64, change: &dyn Fn(usize)| {
        for turn in (0..).take_while(|_| !is_over.load(Ordering::Relaxed)) {
            change(turn);
            std::thread::sleep(std::time::Duration::from_micros(pause));
        }
    };

    let mut torn_frames = 0;
    let mut colours = std::collections::HashSet::new();
    std::thread::scope(|scope| {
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
                    running
                        .0
                        .set_state([gst::State::Paused, gst::State::Ready][turn % 2])
                        .unwrap();
                    running.0.set_state(gst::State::Playing).unwrap();
                } else {
                    // A pipeline that has not prerolled yet refuses.
                    let _ = running
                        .0
                        .seek_simple(gst::SeekFlags::FLUSH, (turn as u64 % 5 * 40).mseconds());
                }
            })
        });

        let deadline = std::time::Instant::now() + support::PATIENCE.into();
        let samples = std::iter::repeat_with(|| {
            sink.try_pull_sample(10.mseconds()).or_else(|| {
                std::thread::yield_now();
                None
            })
        });
        for sample in samples
            .take_while(|_| std::time::Instant::now() < deadline)
            .flatten()
            .take(400)
        {
            let frame = bytes(sample.buffer().unwrap());
            torn_frames += usize::from(frame[4..] != frame[..frame.len() - 4]);
            colours.insert(frame[..4].to_vec());
        }
        is_over.store(true, Ordering::Relaxed);
    });
    assert_eq!(torn_frames, 0);
    assert!(colours.len() >= 3, "{colours:?}");
    running.messages().assert_none();
}
