//! Checks dumps of whole capture buffers, which hold more than the driver wrote: stale pixels at the
//! end of each row, or zeros after the frame.

use crate::helpers::*;
use crate::work_dir::WorkDir;

/// Pads the rows of `frame` from `row_bytes` to `stride` with bytes from the start of other rows.
fn with_stale_padding(frame: &[u8], row_bytes: usize, stride: usize) -> Vec<u8> {
    let rows = frame.chunks(row_bytes);
    let stale = rows.clone().rev().map(|row| &row[..stride - row_bytes]);
    rows.zip(stale).flat_map(|(row, stale)| [row, stale].concat()).collect()
}

#[test]
fn stale_row_padding_is_not_counted_in_the_width() {
    for (name, width, row_bytes, stride) in
        [("GREY", 740, 740, 768), ("YUYV", 620, 1240, 1280), ("pRAA", 744, 930, 960)]
    {
        let bytes = with_stale_padding(&frame(name, width, 500), row_bytes, stride);
        let expected = format!("format={name} width={width} height=500 stride={stride}");
        assert_finds_in(&bytes, &format!("{width}x500"), &expected);
    }
}

#[test]
fn a_packed_sensor_keeps_its_common_width_if_the_padding_continues_the_picture() {
    let expected = "format=pRAA width=1640 height=1232 stride=2080";
    assert_finds_in(&frame("pRAA", 1664, 1232), "1640x1232", expected);
}

#[test]
fn a_stride_need_not_hold_whole_packed_groups() {
    let frame = frame("pRAA", 284, 200);
    let bytes: Vec<u8> = frame.chunks(355).flat_map(|row| &row[..352]).copied().collect();
    assert_finds_in(&bytes, "280x200", "format=pRAA width=280 height=200 stride=352");
}

#[test]
fn a_bar_at_the_right_edge_of_a_standard_aspect_ratio_is_kept() {
    let bytes = with_stale_padding(&frame("GREY", 740, 432), 740, 768);
    assert_finds_in(&bytes, "768x432", "format=GREY width=768 height=432 stride=768");
}

#[test]
fn zeros_after_a_frame_are_neither_rows_nor_frames() {
    let work_dir = WorkDir::new();
    for (name, gstreamer_name, stride) in [("YUYV", "YUY2", 640), ("NV12", "NV12", 320)] {
        for length in [320 * 240 * 3, 320 * 240 * 4, 304_128] {
            let frame = frame(name, 320, 240);
            let mut bytes = frame.clone();
            bytes.resize(length, 0);
            let expected =
                format!("format={name} width=320 height=240 stride={stride} frame-size={length}");
            assert_finds_in(&bytes, "320x240", &expected);
            let shown = work_dir.run_printed_pipeline("dump".as_ref(), &bytes, &[], gstreamer_name);
            assert!(shown == frame);
        }
    }
}

#[test]
fn the_black_bottom_of_a_common_size_is_part_of_the_picture() {
    let mut bytes = frame("RGBP", 640, 360);
    bytes.resize(640 * 480 * 2, 0);
    assert_finds_in(&bytes, "640x480", "format=RGBP width=640 height=480 stride=1280");
}
