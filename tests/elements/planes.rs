//! Tests planar YUV, and compares the converter's layouts with those of `videoconvert`.

use gst_video::{VideoFormat, VideoFrameFlags, VideoMeta};

use crate::*;

const TO_YU12: &str = "video/x-v4l2,format=YU12";
const EXACT: &str = "videoconvert dither=none chroma-mode=none matrix-mode=none";

fn counting(bytes: u8) -> Vec<u8> {
    (1..=bytes).collect()
}

#[test]
fn videoconvert_reads_what_we_write_and_writes_what_we_read() {
    let mut names: Vec<_> =
        YuvSpec::all().into_iter().filter(|spec| spec.gstreamer_name != "-").collect();
    names.sort_by_key(|spec| spec.gstreamer_name);
    names.dedup_by_key(|spec| spec.gstreamer_name);
    assert_eq!(names.len(), 25);
    for (spec, (width, height)) in
        names.into_iter().flat_map(|spec| [(spec, (24, 8)), (spec, (13, 7))])
    {
        // At an odd width GStreamer itself swaps chroma in NV61 and VYUY, and crashes on UYVY.
        let needs_even_width = ["NV61", "VYUY", "UYVY"].contains(&spec.gstreamer_name);
        let width: usize = if needs_even_width { width + width % 2 } else { width };
        // Chroma is flat within any cell, so how it is resampled does not matter.
        let pixel = |at: usize| {
            let cell = at % width / 4 + at / width / 4 * 6;
            [255, at as u8, (7 * cell) as u8, (250 - 9 * cell) as u8]
        };
        let picture: Vec<u8> = (0..width * height).flat_map(pixel).collect();
        let (file, name) = (TempFile::new(&picture), spec.gstreamer_name);
        for (there, back) in [(CONVERT, EXACT), (EXACT, CONVERT)] {
            let found = first_frame(&format!(
                "filesrc location={file} ! {},colorimetry=bt601 ! {there} ! video/x-raw,format={name},colorimetry=bt601 \
                 ! {back} ! video/x-raw,format=AYUV,colorimetry=bt601",
                raw("AYUV", width, height)
            ));
            assert!(found == picture, "{name} at {width}x{height}, written by {there}");
        }
    }
}

#[test]
fn a_decoder_feeds_a_panel() {
    let frame = first_frame(
        "videotestsrc num-buffers=1 pattern=red ! video/x-raw,format=I420,width=50,height=34 \
         ! vp8enc ! vp8dec ! v4l2pixconvert ! video/x-v4l2,format=RGBR",
    );
    assert_eq!(frame, [0xF8, 0].repeat(50 * 34));
}

#[test]
fn a_stride_scales_with_each_planes_row() {
    let (luma, u, v) = (counting(8), [9, 10], [11, 12]);
    let planar = [padded(&luma, 4, 8, 0), padded(&u, 2, 4, 0), padded(&v, 2, 4, 0)].concat();
    let pairs = [padded(&luma, 4, 8, 0), padded(&[9, 11, 10, 12], 4, 8, 0)].concat();
    for (element, caps, frame) in [
        (CONVERT, format!("{},stride=8", v4l2("YU12", 4, 2)), &planar),
        (CONVERT, format!("{},stride=8", v4l2("NM12", 4, 2)), &pairs),
        (CONVERT, v4l2("NV12", 4, 2), &pairs),
        ("v4l2pixconvert input-stride=8", raw("I420", 4, 2), &planar),
    ] {
        assert_eq!(Rig::new(element, &caps, TO_YU12).convert(frame), counting(12), "{caps}");
    }
    assert_eq!(
        Rig::new(CONVERT, &v4l2("YU12", 4, 2), &format!("{TO_YU12},stride=8"))
            .convert(&counting(12)),
        planar
    );

    let file = TempFile::new(&planar);
    let pipeline = format!(
        "filesrc location={file} ! v4l2pixparse format=YU12 width=4 height=2 stride=8 ! v4l2pixconvert ! {TO_YU12}"
    );
    assert_eq!(first_frame(&pipeline), counting(12));
}

#[test]
fn padded_i420_comes_out_unpadded_with_input_stride() {
    let frame = counting(24);
    let wide = [padded(&frame[..16], 8, 16, 0xEE), padded(&frame[16..], 4, 8, 0xEE)].concat();
    let mut rig = Rig::new("v4l2pixconvert input-stride=16", &raw("I420", 8, 2), "ANY");
    assert_eq!(rig.convert(&wide), frame);
    rig.messages().assert_none();
}

#[test]
fn planes_lie_where_a_meta_says_in_any_memory() {
    let mut buffer = gst::Buffer::new();
    for memory in [vec![0, 11, 12, 0], vec![0, 0, 1, 2, 3, 4, 0, 5, 6, 7, 8, 0], vec![9, 10, 0]] {
        buffer.make_mut().append_memory(gst::Memory::from_slice(memory));
    }
    VideoMeta::add_full(
        buffer.make_mut(),
        VideoFrameFlags::empty(),
        VideoFormat::I420,
        4,
        2,
        &[6, 16, 1],
        &[5, 3, 2],
    )
    .unwrap();
    assert_eq!(
        bytes(&Rig::new(CONVERT, &raw("I420", 4, 2), TO_YU12).convert_buffer(buffer)),
        counting(12)
    );
}

#[test]
fn odd_sizes_round_chroma_up() {
    let mut rig = Rig::new(CONVERT, &v4l2("YU12", 3, 3), "video/x-v4l2,format=NV21");
    assert_eq!(
        rig.convert(&counting(17)),
        [&counting(9)[..], &[14, 10, 15, 11, 16, 12, 17, 13]].concat()
    );
}

#[test]
fn the_same_planes_under_another_name_are_not_copied() {
    for (input, output) in [
        (v4l2("NM12", 8, 2), "ANY"),
        (raw("I420", 8, 2), "video/x-v4l2"),
        (v4l2("NV12", 8, 2), "video/x-v4l2,format=NM12"),
    ] {
        let buffer = gst::Buffer::from_slice([1; 24]);
        let shared = Rig::new(CONVERT, &input, output).convert_buffer(buffer.clone());
        assert_eq!(
            shared.map_readable().unwrap().as_ptr(),
            buffer.map_readable().unwrap().as_ptr(),
            "{input}"
        );
    }
}

#[test]
fn a_crop_meta_gives_the_same_region_as_a_copy() {
    for is_set_later in [false, true] {
        let frames = [false, true].map(|takes_crop_meta| {
            let running = Running::stopped(&format!(
                "videotestsrc num-buffers=2 pattern=circular ! video/x-raw,format=GRAY8,width=320,height=240 \
                 ! videocrop left=160 top=120 ! v4l2pixconvert name=convert black-level={} ! fakesink",
                u8::from(!is_set_later)
            ));
            let (convert, (sender, frames)) = (running.element::<gst::Element>("convert"), std::sync::mpsc::channel());
            convert.static_pad("src").unwrap().add_probe(gst::PadProbeType::BUFFER, move |pad, info| {
                pad.parent_element().unwrap().set_property("black-level", 1u32);
                let buffer = info.buffer().unwrap();
                sender.send((bytes(buffer), buffer.meta::<gst_video::VideoCropMeta>().is_some())).unwrap();
                gst::PadProbeReturn::Ok
            });
            let answered = gst::PadProbeType::QUERY_DOWNSTREAM | gst::PadProbeType::PUSH;
            convert.static_pad("src").unwrap().add_probe(answered, move |_, info| match info.query_mut().unwrap().view_mut() {
                gst::QueryViewMut::Allocation(query) if takes_crop_meta => {
                    query.add_allocation_meta::<VideoMeta>(None);
                    query.add_allocation_meta::<gst_video::VideoCropMeta>(None);
                    gst::PadProbeReturn::Handled
                }
                _ => gst::PadProbeReturn::Ok,
            });
            running.0.set_state(gst::State::Playing).unwrap();
            running.finish().assert_none();
            frames.try_iter().last().unwrap()
        });
        assert!(frames[0] == frames[1] && frames[0].0.len() == 160 * 120 && !frames[0].1);
    }
}
