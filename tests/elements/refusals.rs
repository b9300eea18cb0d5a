//! Checks that a pipeline which cannot work says why, once, and that none ends quietly with frames lost.

use crate::*;

/// Runs `pipeline`, in which `DUMP` is a file of sixteen 16x16 frames of XR15, and returns the
/// messages that mention neither GStreamer's own "Internal data stream error" nor its follow-ups.
fn messages(pipeline: &str) -> support::Messages {
    let dump = TempFile::new(&noise(1, 16 * 512));
    let running = Running::new(&pipeline.replace("DUMP", &format!("filesrc location={dump}")));
    let mut messages = running.finish();
    // Stopping the streaming thread lets any repeats arrive.
    // The pipeline may have failed to reach that state in the first place.
    let _ = running.0.set_state(running.0.current_state().min(gst::State::Ready));
    messages.errors.extend(running.messages().errors);
    messages.errors.retain(|error| !error.starts_with("Internal data stream error"));
    messages
}

#[track_caller]
fn assert_one_error(pipeline: &str, parts: &[&str]) {
    let messages = messages(pipeline);
    messages.assert_error(parts);
    assert_eq!(messages.errors.len(), 1, "{pipeline}: {messages:?}");
}

#[test]
fn what_the_converter_cannot_change_is_named_with_the_element_that_can() {
    let picture =
        TempFile::new(&first_frame("videotestsrc ! video/x-raw,width=16,height=16 ! pngenc"));
    let parsed = "DUMP ! v4l2pixparse format=XR15 width=16 height=16";
    let decoded = &format!("filesrc location={picture} ! pngdec");
    for source in
        [parsed, &format!("{parsed} ! queue"), decoded, &format!("{decoded} ! videoconvert")]
    {
        for (caps, parts) in [
            (
                "video/x-raw,width=32,height=8",
                ["videoscale", "width=16, height=16", "width=32, height=8"],
            ),
            ("video/x-v4l2,format=AR12,height=8", ["videoscale", "height=16", "height=8"]),
            ("video/x-raw,framerate=7/1", ["videorate", "frame rate", "framerate=7/1"]),
        ] {
            assert_one_error(&format!("{source} ! {CONVERT} ! {caps} ! fakesink"), &parts);
        }
    }
}

#[test]
fn a_change_of_size_that_downstream_cannot_follow_names_videoscale() {
    let mut rig = Rig::new(CONVERT, &v4l2("AR12", 2, 2), "video/x-raw,width=2,height=2");
    rig.convert(&[0; 8]);
    rig.messages().assert_none();
    assert!(!rig.send_caps(&v4l2("AR12", 4, 4)));
    rig.messages().assert_error(&["videoscale", "width=4"]);
}

#[test]
fn a_name_under_the_wrong_media_type_is_corrected() {
    let parsed = "DUMP ! v4l2pixparse format=RG10 width=16 height=16";
    for (pipeline, advice) in [
        (
            format!("DUMP ! {} ! {CONVERT} ! fakesink", raw("BGRH", 16, 16)),
            "video/x-v4l2,format=BGRH",
        ),
        (
            format!("videotestsrc ! {CONVERT} ! video/x-raw,format=AR12 ! fakesink"),
            "video/x-v4l2,format=AR12",
        ),
        (
            format!("{parsed} ! {CONVERT} ! queue ! video/x-v4l2,format=BGRA ! fakesink"),
            "video/x-raw,format=BGRA",
        ),
        (
            format!("DUMP ! video/x-bayer,format=RG10 ! {CONVERT} ! fakesink"),
            "video/x-v4l2,format=RG10",
        ),
        (
            format!("{parsed} ! video/x-bayer,format=RG10 ! {CONVERT} ! fakesink"),
            "video/x-v4l2,format=RG10",
        ),
        ("v4l2pixsrc ! video/x-bayer,format=pRAA ! fakesink".into(), "video/x-v4l2,format=pRAA"),
        ("fakesrc ! video/x-raw,format=RGBR ! v4l2pixsink".into(), "video/x-v4l2,format=RGBR"),
    ] {
        assert_one_error(&pipeline, &[advice]);
    }
}

#[test]
fn caps_that_are_refused_again_and_again_give_one_error() {
    for caps in [raw("BGRH", 2, 2), v4l2("AR12", 2, 2) + ",stride=1"] {
        let mut rig = Rig::without_input(CONVERT, "ANY");
        for _ in 0..3 {
            assert!(!rig.send_caps(&caps) && rig.push(&[0; 16]).is_err());
        }
        assert_eq!(rig.messages().errors.len(), 1, "{caps}");
    }
}

#[test]
fn blocks_of_a_file_do_not_pass_for_padded_frames() {
    for (source, width, height) in
        [("DUMP", 16, 16), ("DUMP blocksize=1024", 16, 16), ("DUMP", 60, 32)]
    {
        let caps = v4l2("XR15", width, height);
        messages(&format!("{source} ! {caps} ! {CONVERT} ! fakesink"))
            .assert_one_warning(&["v4l2pixparse"]);
    }
    // A block size that was chosen to be one padded frame is no accident.
    messages(&format!("DUMP blocksize=512 ! {} ! {CONVERT} ! fakesink", v4l2("XR15", 15, 16)))
        .assert_none();
}

#[test]
fn an_empty_pipe_is_an_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(writer);
    let source = format!("fdsrc fd={}", std::os::fd::AsRawFd::as_raw_fd(&reader));
    let pipeline = format!("{source} ! v4l2pixparse format=XR15 width=16 height=16 ! fakesink");
    assert_one_error(&pipeline, &["before its first byte"]);
}

#[test]
fn rows_that_are_aligned_in_pixels_are_recognised() {
    for (format, pixel_bytes, width, aligned) in
        [("RGB", 3, 328, 336), ("BGR", 3, 100, 128), ("RGBA64_LE", 8, 70, 256)]
    {
        let frame = noise(2, pixel_bytes * width * 4);
        let caps = raw(format, width, 4);
        let mut rig = Rig::new(CONVERT, &caps, &caps);
        assert!(
            rig.convert(&padded(&frame, pixel_bytes * width, pixel_bytes * aligned, 9)) == frame,
            "{format}"
        );
        rig.messages().assert_none();
    }
}
