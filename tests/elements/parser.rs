use crate::*;

const PARSE: &str = "v4l2pixparse format=ARGB444 width=3 height=2";
const FRAME_BYTES: usize = 12;
/// Pipeline fragments to put after `filesrc`. The first runs the parser in pull mode, and the second
/// in push mode.
const SCHEDULES: [&str; 2] = ["", "blocksize=5 ! queue"];

/// Returns a dump in which every byte of a frame holds that frame's number.
fn dump(frames: u8) -> Vec<u8> {
    (0..frames).flat_map(|number| [number; FRAME_BYTES]).collect()
}

fn play(file: &TempFile, schedule: &str, parser: &str) -> Running {
    Running::new(&format!(
        "filesrc location={file} {schedule} ! {parser} ! appsink name=out sync=false"
    ))
}

fn frames(running: &Running) -> Vec<gst::Buffer> {
    std::iter::from_fn(|| running.try_pull()?.buffer_owned()).collect()
}

#[test]
fn chunks_of_any_size_become_timed_frames() {
    let file = TempFile::new(&dump(40));
    for schedule in ["", "blocksize=1 ! queue", "blocksize=13 ! queue", "blocksize=4096 ! queue"] {
        let running = play(&file, schedule, &format!("{PARSE} framerate=30000/1001"));
        let frames = frames(&running);
        assert_eq!(frames.len(), 40);
        for (number, frame) in (0..).zip(frames) {
            let start = |number: u64| (number * 1_001_000_000 / 30).nseconds();
            assert_eq!(bytes(&frame), [number as u8; FRAME_BYTES]);
            assert_eq!(
                (frame.pts(), frame.duration()),
                (Some(start(number)), Some(start(number + 1) - start(number)))
            );
            assert_eq!(frame.flags().contains(gst::BufferFlags::DISCONT), number == 0);
        }
        running.finish().assert_none();
    }
}

#[test]
fn a_dump_that_ends_in_mid_frame_keeps_its_whole_frames() {
    let file = TempFile::new(&dump(4)[..3 * FRAME_BYTES + 7]);
    for schedule in SCHEDULES {
        let running = play(&file, schedule, PARSE);
        assert_eq!(frames(&running).len(), 3);
        running.finish().assert_one_warning(&["7 bytes", "12"]);
    }
}

#[test]
fn duration_and_seeks_are_exact() {
    let file = TempFile::new(&[dump(250), vec![0; 5]].concat());
    for schedule in SCHEDULES {
        let running = Running::stopped(&format!(
            "filesrc location={file} {schedule} ! {PARSE} framerate=3/1 ! appsink name=out"
        ));
        running.0.set_state(gst::State::Paused).unwrap();
        running.0.state(support::TIMEOUT).0.unwrap();
        assert_eq!(running.0.query_duration(), Some(83_333_333_333.nseconds()));
        assert_eq!(running.0.query_duration(), Some(gst::format::Default::from_u64(250)));

        let set = gst::SeekType::Set;
        assert!(
            running
                .0
                .seek(-1.0, gst::SeekFlags::FLUSH, set, 0.seconds(), set, 9.seconds())
                .is_err()
        );

        let sink: gst_app::AppSink = running.element("out");
        for (flags, nanoseconds, number) in [
            (gst::SeekFlags::empty(), 60_000_000_000, 180),
            (gst::SeekFlags::ACCURATE, 70_333_333_333, 211),
            (gst::SeekFlags::KEY_UNIT, 1_500_000_000, 4),
            (gst::SeekFlags::empty(), 0, 0),
        ] {
            running.0.seek_simple(gst::SeekFlags::FLUSH | flags, nanoseconds.nseconds()).unwrap();
            let frame = sink.try_pull_preroll(support::TIMEOUT).unwrap().buffer_owned().unwrap();
            assert_eq!(bytes(&frame), [number; FRAME_BYTES], "{schedule} {nanoseconds}");
            assert_eq!(frame.pts(), Some((u64::from(number) * 1_000_000_000 / 3).nseconds()));
        }
    }
}

#[test]
fn stride_and_frame_size_reach_the_converter() {
    let file = TempFile::new(&[1, 2, 0, 3, 4, 0, 0, 0, 0, 5, 6, 0, 7, 8, 0, 0, 0, 0]);
    let parser = "v4l2pixparse format=GREY width=2 height=2 stride=3 frame-size=9 ! \
             v4l2pixconvert ! video/x-v4l2,format=GREY";
    let frames: Vec<_> =
        frames(&play(&file, "", parser)).iter().map(|frame| bytes(frame)).collect();
    assert_eq!(frames, [[1, 2, 3, 4], [5, 6, 7, 8]]);
}

#[test]
fn caps_upstream_fill_in_what_the_properties_leave_out() {
    let file = TempFile::new(&dump(2));
    let caps = "video/x-v4l2,format=Y10,width=2,height=2,stride=6,colorimetry=sRGB,framerate=10/1";
    for schedule in SCHEDULES {
        for (parser, expected) in [
            ("v4l2pixparse", caps.to_owned()),
            ("v4l2pixparse format=rggb12le", caps.replace("Y10", "RG12")),
        ] {
            let sample = play(&file, schedule, &format!("{caps} ! {parser}")).pull();
            assert_eq!(sample.caps_owned().unwrap(), expected.parse::<gst::Caps>().unwrap());
            assert_eq!(sample.buffer().unwrap().size(), FRAME_BYTES);
        }
    }
}

#[test]
fn new_caps_start_a_new_frame() {
    let mut rig = Rig::new("v4l2pixparse", &v4l2("GREY", 2, 1), "ANY");
    rig.push(&[1, 2, 3]).unwrap();
    rig.harness.push_event(gst::event::Caps::new(&v4l2("GREY", 3, 1).parse().unwrap()));
    rig.push(&[4, 5, 6]).unwrap();
    let frames: Vec<_> = rig
        .pull_all()
        .iter()
        .map(|frame| (bytes(frame), frame.pts().unwrap().mseconds()))
        .collect();
    assert_eq!(frames, [(vec![1, 2], 0), (vec![4, 5, 6], 40)]);
    assert_eq!(field(&rig.output_caps(), "width"), Some(3));
    rig.messages().assert_one_warning(&["1 bytes"]);
}

#[test]
fn timestamps_from_upstream_are_kept() {
    let mut rig = Rig::new("v4l2pixparse", &v4l2("GREY", 2, 1), "ANY");
    let mut buffer = gst::Buffer::from_slice([0; 4]);
    buffer.make_mut().set_pts(5.seconds());
    rig.harness.push(buffer).unwrap();
    let times: Vec<_> =
        rig.pull_all().iter().map(|frame| frame.pts().unwrap().mseconds()).collect();
    assert_eq!(times, [5000, 5040]);
}

#[test]
fn bad_settings_are_named() {
    let file = TempFile::new(&dump(2));
    for (properties, parts) in [
        ("width=3 height=2", ["format", "not known"]),
        ("format=AR12 width=3", ["height", "not known"]),
        ("format=AR12 width=3 height=2 stride=5", ["5 bytes", "6 bytes"]),
        ("format=AR12 width=3 height=2 frame-size=11", ["frame-size of 11", "12 bytes"]),
        ("format=AR12 width=40000 height=2", ["40000x2", "32768"]),
        ("format=AR12 width=3 height=2 frame-size=2147483648", ["2147483648", "2 GiB"]),
    ] {
        for schedule in SCHEDULES {
            play(&file, schedule, &format!("v4l2pixparse {properties}"))
                .finish()
                .assert_error(&parts);
        }
    }
}

#[test]
fn a_missing_converter_is_named() {
    let file = TempFile::new(&dump(2));
    for schedule in SCHEDULES {
        let running = Running::stopped(&format!(
            "filesrc location={file} {schedule} ! {PARSE} ! videoconvert ! fakesink"
        ));
        // An error from the streaming thread could come too early for gst-launch-1.0 to see it.
        assert!(running.0.set_state(gst::State::Paused).is_err());
        running.messages().assert_error(&["video/x-v4l2", "put v4l2pixconvert after"]);
    }
}

#[test]
fn a_file_shorter_than_a_frame_keeps_the_pipeline_from_starting() {
    let file = TempFile::new(&dump(1)[..7]);
    let running = Running::stopped(&format!("filesrc location={file} ! {PARSE} ! fakesink"));
    assert!(running.0.set_state(gst::State::Paused).is_err());
    let messages = running.messages();
    messages.assert_error(&["whole input is 7 bytes", "12"]);
    assert_eq!(messages.errors.len(), 1);
}

#[test]
fn a_header_before_the_first_frame_or_before_each_is_skipped() {
    let with_headers = |bytes: usize| -> Vec<u8> {
        (0..3).flat_map(|number| [vec![9; bytes], vec![number; FRAME_BYTES]].concat()).collect()
    };
    for (contents, properties) in [
        ([vec![9; 32768], dump(3)].concat(), "offset=32768"),
        (with_headers(8), "offset=8 frame-size=20"),
        (with_headers(8)[8..].to_vec(), "frame-size=20"),
    ] {
        let file = TempFile::new(&contents);
        for schedule in SCHEDULES {
            let running = play(&file, schedule, &format!("{PARSE} {properties}"));
            let found: Vec<_> = frames(&running)
                .iter()
                .map(|frame| (bytes(frame), frame.pts().unwrap().mseconds()))
                .collect();
            assert_eq!(
                found,
                [0, 1, 2].map(|number| (vec![number; FRAME_BYTES], 40 * u64::from(number))),
                "{properties} {schedule}"
            );
            running.finish().assert_none();
            assert_eq!(running.0.query_duration(), Some(120.mseconds()));

            let sink: gst_app::AppSink = running.element("out");
            for number in [2, 0] {
                running
                    .0
                    .seek_simple(gst::SeekFlags::FLUSH, (40 * u64::from(number)).mseconds())
                    .unwrap();
                let frame = sink.try_pull_sample(support::TIMEOUT).unwrap().buffer_owned().unwrap();
                assert_eq!(bytes(&frame), [number; FRAME_BYTES], "{properties} {schedule}");
            }
        }
    }
    play(&TempFile::new(&dump(2)), "", &format!("{PARSE} offset=100"))
        .finish()
        .assert_error(&["24 bytes", "offset of 100"]);
}

#[test]
fn the_names_of_other_tools_are_understood() {
    let file = TempFile::new(&[0; 64]);
    for (name, media_type, format, frame_bytes) in [
        ("SRGGB10_CSI2P", "video/x-v4l2", "pRAA", 10),
        ("YUYV", "video/x-v4l2", "YUYV", 16),
        ("RGB16", "video/x-v4l2", "RGBP", 16),
        ("rgb565be", "video/x-v4l2", "RGBR", 16),
        ("Z16", "video/x-v4l2", "Z16", 16),
        ("NM12", "video/x-v4l2", "NM12", 12),
        ("I420", "video/x-v4l2", "YU12", 12),
        ("BGR16", "video/x-raw", "BGR16", 16),
    ] {
        let sample =
            play(&file, "", &format!("v4l2pixparse format={name} width=4 height=2")).pull();
        let caps = sample.caps().unwrap();
        assert_eq!(caps.structure(0).unwrap().name(), media_type);
        assert_eq!(
            (field::<String>(caps, "format").unwrap().as_str(), sample.buffer().unwrap().size()),
            (format, frame_bytes)
        );
    }
    play(&file, "", "v4l2pixparse format=RGB888 width=4 height=2")
        .finish()
        .assert_error(&["RGB3", "BGR3"]);
}

#[test]
fn a_ranged_seek_gives_its_frames_and_no_warning() {
    let file = TempFile::new(&dump(250));
    for schedule in ["", "blocksize=5 ! queue", "blocksize=100 ! queue"] {
        for (start, stop, expected) in
            [(2000, 5000, 2..5), (1000, 3500, 1..4), (200_000, 202_500, 200..203)]
        {
            let running = Running::stopped(&format!(
                "filesrc location={file} {schedule} ! {PARSE} framerate=1/1 ! appsink name=out sync=false"
            ));
            running.0.set_state(gst::State::Paused).unwrap();
            running.0.state(support::TIMEOUT).0.unwrap();
            let set = gst::SeekType::Set;
            running
                .0
                .seek(1.0, gst::SeekFlags::FLUSH, set, start.mseconds(), set, stop.mseconds())
                .unwrap();
            running.0.state(support::TIMEOUT).0.unwrap();
            running.0.set_state(gst::State::Playing).unwrap();
            let numbers: Vec<u8> = frames(&running).iter().map(|frame| bytes(frame)[0]).collect();
            assert_eq!(numbers, expected.collect::<Vec<u8>>(), "{schedule}");
            running.finish().assert_none();
        }
    }
}
