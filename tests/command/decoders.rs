//! Checks dumps as video decoders write them: with planes that are padded in height, or in tiles.

use fastrand::Rng;

use crate::helpers::*;
use crate::work_dir::WorkDir;

#[derive(Clone, Copy)]
enum Filler {
    Constant(u8),
    Random,
    LastRow,
}

/// Adds rows to the planes of `frame`. Each plane is given as its stride, its rows and the number of
/// rows to add.
fn pad(mut frame: &[u8], planes: &[[usize; 3]], filler: Filler) -> Vec<u8> {
    let (mut padded, mut rng) = (Vec::new(), Rng::with_seed(6));
    for &[stride, rows, added] in planes {
        padded.extend(frame.split_off(..stride * rows).unwrap());
        for _ in 0..stride * added {
            padded.push(match filler {
                Filler::Constant(value) => value,
                Filler::Random => rng.u8(..),
                Filler::LastRow => padded[padded.len() - stride],
            });
        }
    }
    padded
}

#[test]
fn planes_padded_in_height_give_the_exact_picture() {
    let work_dir = WorkDir::new();
    let formats: [(&str, &str, &[[usize; 3]]); 2] = [
        ("NV12", "NV12", &[[320, 180, 12], [320, 90, 6]]),
        ("YU12", "I420", &[[320, 180, 12], [160, 90, 6], [160, 90, 6]]),
    ];
    for (name, gstreamer_name, planes) in formats {
        let frame = frame(name, 320, 180);
        for filler in [Filler::Constant(0), Filler::Constant(128), Filler::Random, Filler::LastRow]
        {
            let bytes = pad(&frame, planes, filler).repeat(2);
            let expected =
                format!("format={name} width=320 height=180 stride=320 plane-height=192");
            assert_finds_in(&bytes, "320x180", &expected);
            assert!(
                work_dir.run_printed_pipeline("dump".as_ref(), &bytes, &[], gstreamer_name)
                    == frame
            );
        }
    }
}

#[test]
fn blank_rows_decide_between_two_common_heights() {
    let bytes =
        pad(&frame("NV12", 480, 270), &[[480, 270, 18], [480, 135, 9]], Filler::Constant(0));
    assert_finds_in(
        &bytes,
        "480x270",
        "format=NV12 width=480 height=270 stride=480 plane-height=288",
    );
}

#[test]
fn the_last_plane_may_have_less_or_more_padding() {
    let frame = frame("NV12", 320, 180);
    for (added, frame_size) in [(0, 90_240), (22, 97_280)] {
        let bytes = pad(&frame, &[[320, 180, 12], [320, 90, added]], Filler::Constant(0));
        let expected = format!(
            "format=NV12 width=320 height=180 stride=320 plane-height=192 frame-size={frame_size}"
        );
        assert_finds_in(&bytes, "320x180", &expected);
    }
}

#[test]
fn padding_after_both_planes_is_no_plane_height() {
    let bytes = pad(&frame("NV12", 640, 360), &[[640, 540, 12]], Filler::Constant(0));
    let expected = "format=NV12 width=640 height=360 stride=640 frame-size=353280";
    assert_finds_in(&bytes, "640x360", expected);
}

#[test]
fn tiles_that_gstreamer_writes_are_named_and_untiled_exactly() {
    let (work_dir, frame) = (WorkDir::new(), frame("NV12", 384, 256));
    for (fourcc, format) in [
        ("VT12", "NV12_4L4"),
        ("MM21", "NV12_16L32S"),
        ("ST12", "NV12_32L32"),
        ("NA12", "NV12_8L128"),
        ("TM12", "NV12_64Z32"),
    ] {
        // GStreamer 1.22.0 appends unused bytes to a frame of NV12_16L32S, which devices do not.
        let bytes = work_dir.convert_nv12(&frame, 384, 256, format)[..frame.len()].repeat(2);
        assert_finds_in(
            &bytes,
            "384x256",
            &format!("format={fourcc} width=384 height=256 stride=384"),
        );
        assert!(report(&bytes, &[]).contains("The dump is tiled"));
        assert!(
            work_dir.run_printed_pipeline("dump".as_ref(), &bytes, &[], "NV12") == frame,
            "{format}"
        );
    }
}

#[test]
fn the_padding_of_a_tiled_frame_is_cropped() {
    let (work_dir, frame) = (WorkDir::new(), frame("NV12", 300, 180));
    let bytes = work_dir.convert_nv12(&frame, 300, 180, "NV12_32L32");
    let expected = "format=ST12 width=300 height=180 stride=320 plane-height=192";
    assert_eq!(first_line(&guess(&bytes, &["300x180"])), expected);
    assert!(work_dir.run_printed_pipeline("dump".as_ref(), &bytes, &["300x180"], "NV12") == frame);
    // A display sink may accept no YUV at all.
    let shown = work_dir.run_printed_pipeline("dump".as_ref(), &bytes, &["300x180"], "BGRx");
    assert_eq!(shown.len(), 300 * 180 * 4);
}

#[test]
fn columns_of_128_bytes_are_named_and_get_no_pipeline() {
    let frame = frame("NV12", 512, 320);
    let columns = |rows: &[u8]| -> Vec<u8> {
        let column = |index: usize| rows.chunks(128).skip(index).step_by(4).flatten().copied();
        (0..4).flat_map(column).collect()
    };
    let (luma, chroma) = frame.split_at(512 * 320);
    for (fourcc, bytes) in
        [("NC12", columns(&frame)), ("Nc12", [columns(luma), columns(chroma)].concat())]
    {
        assert_finds_in(
            &bytes,
            "512x320",
            &format!("format={fourcc} width=512 height=320 stride=512"),
        );
        let report = report(&bytes, &[]);
        assert!(report.contains("128-byte columns") && !report.contains("gst-launch"), "{report}");
    }
}
