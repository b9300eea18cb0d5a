//! Tests how the converter handles timestamps, flags, metas, shared memory and pools.

use gst_video::{VideoFormat, VideoMeta};

use crate::*;

fn address(buffer: &gst::Buffer) -> usize {
    buffer.map_readable().unwrap().as_ptr().addr()
}

#[test]
fn times_flags_and_metas_are_kept_but_not_the_video_meta() {
    for output in [RGBA, "video/x-v4l2,format=RGBP"] {
        let mut rig = Rig::new(CONVERT, &raw("RGB16", 2, 2), output);
        let mut input = with_video_meta(vec![0; 12], VideoFormat::Rgb16, (2, 2), 4, 4);
        let flags = gst::BufferFlags::MARKER | gst::BufferFlags::GAP | gst::BufferFlags::DISCONT;
        let buffer = input.make_mut();
        buffer.set_pts(7.seconds());
        buffer.set_duration(40.mseconds());
        buffer.set_offset(175);
        buffer.set_flags(flags);
        gst_video::VideoRegionOfInterestMeta::add(buffer, "face", (0, 0, 1, 1));
        gst::ReferenceTimestampMeta::add(
            buffer,
            &gst::Caps::new_empty_simple("timestamp/x-test"),
            9.seconds(),
            None,
        );

        let output = rig.convert_buffer(input);
        assert_eq!(
            (output.pts(), output.duration(), output.offset()),
            (Some(7.seconds()), Some(40.mseconds()), 175)
        );
        assert!(output.flags().contains(flags));
        assert_eq!(output.iter_meta::<gst_video::VideoRegionOfInterestMeta>().count(), 1);
        assert_eq!(output.iter_meta::<gst::ReferenceTimestampMeta>().count(), 1);
        assert!(output.meta::<VideoMeta>().is_none());
    }
}

#[test]
fn the_same_layout_is_relabelled_without_a_copy() {
    for (input, output) in [
        (v4l2("XR24", 2, 2), "video/x-raw"),
        (raw("BGRx", 2, 2), "video/x-v4l2"),
        (v4l2("RG16", 4, 2), "video/x-bayer"),
    ] {
        let mut rig = Rig::new(CONVERT, &input, output);
        let input = gst::Buffer::from_slice([1; 16]);
        let output = rig.convert_buffer(input.clone());
        assert_eq!((address(&output), bytes(&output)), (address(&input), vec![1; 16]));
    }
}

#[test]
fn padded_rows_are_relabelled_only_if_downstream_reads_video_meta() {
    let frame = [1, 2, 9, 9, 9, 9, 9, 9, 3, 4, 9, 9, 9, 9, 9, 9];
    let caps = format!("{},stride=8", v4l2("GREY", 2, 2));
    assert_eq!(Rig::new(CONVERT, &caps, "video/x-raw").convert(&frame), [1, 2, 0, 0, 3, 4, 0, 0]);

    let mut rig = Rig::without_input(CONVERT, "video/x-raw");
    rig.harness.add_propose_allocation_meta(VideoMeta::meta_api(), None);
    rig.send_caps(&caps);
    let input = gst::Buffer::from_slice(frame);
    let output = rig.convert_buffer(input.clone());
    assert_eq!(address(&output), address(&input));
    assert_eq!(output.meta::<VideoMeta>().unwrap().stride(), [8]);
}

#[test]
fn output_buffers_are_used_again() {
    let mut rig = Rig::new(CONVERT, &v4l2("AR12", 64, 64), RGBA);
    let first = address(&rig.convert_buffer(gst::Buffer::from_slice([0; 8192])));
    // If the first output had been freed instead of pooled, this allocation would reuse its address.
    let _decoy = gst::Buffer::with_size(4 * 4096).unwrap();
    assert_eq!(address(&rig.convert_buffer(gst::Buffer::from_slice([0; 8192]))), first);
    assert_eq!(first % 64, 0);
}

#[test]
fn upstream_is_told_that_video_meta_is_read() {
    let caps = raw("RGB", 8, 8);
    let rig = Rig::new(CONVERT, &caps, RGBA);
    let mut query = gst::query::Allocation::new(Some(&caps.parse().unwrap()), true);
    assert!(rig.harness.srcpad().unwrap().peer_query(&mut query));
    assert!(query.find_allocation_meta::<VideoMeta>().is_some());
}

#[test]
fn the_strides_and_offsets_of_downstreams_pool_are_honoured() {
    use gst_video::prelude::*;

    for (format, planes) in [
        ("RGBA", vec![vec![255, 0, 0, 255]]),
        ("I420", vec![vec![81], vec![90], vec![240]]),
        ("NV12", vec![vec![81], vec![90, 240]]),
    ] {
        let mut rig = Rig::without_input(CONVERT, &format!("video/x-raw,format={format}"));
        let probe_type = gst::PadProbeType::QUERY_DOWNSTREAM | gst::PadProbeType::PULL;
        rig.element.static_pad("src").unwrap().add_probe(probe_type, |_, info| {
            if let gst::QueryViewMut::Allocation(query) = info.query_mut().unwrap().view_mut() {
                let pool = gst_video::VideoBufferPool::new();
                let mut config = pool.config();
                config.set_params(query.get_owned().0.as_ref(), 4096, 0, 0);
                config.add_option(gst_video::BUFFER_POOL_OPTION_VIDEO_META);
                config.add_option(gst_video::BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
                config.set_video_alignment(&gst_video::VideoAlignment::new(2, 0, 4, 6, &[15; 4]));
                pool.set_config(config).unwrap();
                query.add_allocation_pool(Some(&pool), 4096, 0, 0);
                query.add_allocation_meta::<VideoMeta>(None);
            }
            gst::PadProbeReturn::Ok
        });
        rig.send_caps(&v4l2("RGBR", 5, 3));

        let output = rig.convert_buffer(gst::Buffer::from_slice([0xF8, 0].repeat(15)));
        let (meta, data) = (output.meta::<VideoMeta>().unwrap(), bytes(&output));
        assert!(meta.offset()[0] > 0);
        for (plane, pixel) in planes.iter().enumerate() {
            let (width, height) = if plane == 0 { (5, 3) } else { (3, 2) };
            for y in 0..height {
                let row = &data[meta.offset()[plane] + y * meta.stride()[plane] as usize..];
                assert_eq!(row[..width * pixel.len()], pixel.repeat(width), "{format} {plane} {y}");
            }
        }
    }
}

#[test]
fn late_frames_are_skipped() {
    let mut rig = Rig::new(CONVERT, &v4l2("RGB1", 1, 1), RGBA);
    rig.harness.push_upstream_event(gst::event::Qos::new(
        gst::QOSType::Underflow,
        2.0,
        0,
        Some(1.seconds()),
    ));
    for milliseconds in [500, 1500] {
        let mut buffer = gst::Buffer::from_slice([0]);
        buffer.make_mut().set_pts(milliseconds.mseconds());
        rig.harness.push(buffer).unwrap();
    }
    let times: Vec<_> = rig.pull_all().iter().map(|buffer| buffer.pts()).collect();
    assert_eq!(times, [Some(1500.mseconds())]);
}
