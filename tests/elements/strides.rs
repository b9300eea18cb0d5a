use gst_video::VideoFormat;

use crate::*;

#[test]
fn padding_is_worked_out_from_the_buffers_size() {
    for spec in ["RG12", "pRAA", "Y14P", "RGB3", "RGB1"].map(Spec::named) {
        let row_bytes = spec.row_bytes(37);
        let noise = noise(1, 37 * 6);
        let frame = spec.frame(37, 6, |x, y| u64::from(noise[y * 37 + x]));
        let mut rig = Rig::new(CONVERT, &v4l2(spec.name, 37, 6), RGBA);
        let expected = rig.convert(&frame);
        for alignment in [32, 64, 256, 512] {
            let stride = row_bytes.next_multiple_of(alignment);
            assert_eq!(rig.convert(&padded(&frame, row_bytes, stride, 0xFF)), expected, "{spec:?}");
        }
        rig.messages().assert_none();
    }
}

#[test]
fn the_property_comes_before_the_meta_and_the_meta_before_the_caps() {
    let counting: Vec<u8> = (0..32).collect();
    let with_meta = || with_video_meta(counting.clone(), VideoFormat::Gray8, (2, 2), 1, 5);
    let (caps, output) = (format!("{},stride=3", v4l2("GREY", 2, 2)), "video/x-v4l2,format=GREY");
    let mut rig = Rig::new(CONVERT, &caps, output);

    assert_eq!(rig.convert(&counting), [0, 1, 3, 4]);
    assert_eq!(bytes(&rig.convert_buffer(with_meta())), [1, 2, 6, 7]);
    rig.element.set_property("input-stride", 7u32);
    assert_eq!(bytes(&rig.convert_buffer(with_meta())), [1, 2, 8, 9]);
}

#[test]
fn a_meta_without_planes_as_v4l2src_makes_says_nothing() {
    let mut rig =
        Rig::new(CONVERT, &sized("video/x-bayer,format=rggb", 2, 2), "video/x-v4l2,format=RGGB");
    let mut buffer = gst::Buffer::from_slice([1, 2, 0, 0, 3, 4, 0, 0]);
    add_odd_video_meta(&mut buffer, 0, 0, 0);
    assert_eq!(bytes(&rig.convert_buffer(buffer)), [1, 2, 3, 4]);
}

#[test]
fn the_last_row_needs_no_padding() {
    let mut rig = Rig::new(CONVERT, &raw("RGB", 1, 2), "video/x-v4l2,format=BGR3");
    assert_eq!(rig.convert(&[1, 2, 3, 9, 4, 5, 6]), [3, 2, 1, 6, 5, 4]);
}

#[test]
fn output_rows_have_the_stride_of_their_caps_and_zeros_for_padding() {
    for (output, row_bytes, stride) in [
        ("video/x-v4l2,format=RGBR", 10, 10),
        ("video/x-v4l2,format=RGBR,stride=1024", 10, 1024),
        ("video/x-v4l2,format=RGBR,stride=[1,64]", 10, 10),
        ("video/x-raw,format=RGB", 15, 16),
        ("video/x-bayer,format=rggb", 5, 8),
        ("video/x-bayer,format=rggb16be", 10, 16),
    ] {
        let mut rig = Rig::new(CONVERT, &raw("RGBA", 5, 3), output);
        assert_eq!(
            rig.convert(&[0xFF; 60]),
            padded(&vec![0xFF; 3 * row_bytes], row_bytes, stride, 0),
            "{output}"
        );
    }
}

#[test]
fn the_row_that_rounds_up_an_odd_yuv_frame_is_zeros() {
    let mut rig = Rig::new(CONVERT, &v4l2("GREY", 1, 1), "video/x-raw,format=NV12");
    // The pool hands out this same buffer again.
    rig.convert_buffer(gst::Buffer::from_slice([0])).make_mut().map_writable().unwrap().fill(0xEE);
    assert_eq!(rig.convert(&[255]), [235, 0, 0, 0, 0, 0, 0, 0, 128, 128, 0, 0]);
}

#[test]
fn a_much_larger_buffer_is_converted_with_one_warning() {
    let mut rig = Rig::new(CONVERT, &v4l2("RGB1", 10, 10), RGBA);
    rig.convert(&[0; 100 + 4095]);
    rig.messages().assert_none();
    for _ in 0..2 {
        assert_eq!(rig.convert(&[0xFF; 100 + 4096]), [0xFF; 400]);
    }
    rig.messages().assert_one_warning(&["4196", "100", "input-stride"]);
}
