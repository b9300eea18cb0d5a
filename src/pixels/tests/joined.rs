//! Tests row joining, by comparing unpadded frames, whose rows are joined, with padded frames,
//! whose rows are not.

use super::*;

fn assert_same_with_padding(from: &str, to: &str, (width, height): (usize, usize), threads: usize) {
    let conversion = conversion(from, to, width, height);
    let [src_row, dst_row] = [from, to].map(|name| layout(name).row_bytes(width));
    let src = reference::noise(3, src_row * height);
    let padded_src = src.chunks(src_row).collect::<Vec<_>>().join(&0xFF);

    let mut converter = Converter::new(VectorLevel::best());
    let mut run = |src: &[u8], src_padding, dst_padding| {
        let placement = Placement { src_padding, dst_padding, is_guard_before: false };
        convert_with(&mut converter, &conversion, src, placement, threads).remove(0)
    };
    let (unpadded, padded) = (run(&src, 0, 0), run(&padded_src, 1, 1));
    let is_same = unpadded.chunks(dst_row).collect::<Vec<_>>().join(&0) == padded
        && run(&src, 0, 1) == padded
        && run(&padded_src, 1, 0) == unpadded;
    assert!(is_same, "{from} to {to}, {width} wide");
}

#[test]
fn padding_changes_no_pixel_in_a_plan_of_one_step() {
    let converter = Converter::new(VectorLevel::best());
    let packed =
        || Format::all_in(Namespace::V4l2).filter(|format| format.layout.planes().len() == 1);
    let readings =
        packed().flat_map(|from| ["AR24", "GREY", "Y16", "YUYV", "RG16"].map(|to| (from.name, to)));
    let writings = packed().filter(|to| to.is_writable).map(|to| ("AR24", to.name));
    let mut pairs = 0;
    for (from, to) in readings.chain(writings) {
        if converter.describe(&conversion(from, to, 100, 8)).lines().count() == 2 {
            // 200 pixels are a whole number of groups in every packing, and 13 pixels are not.
            assert_same_with_padding(from, to, (200, 8), 1);
            assert_same_with_padding(from, to, (13, 70), 1);
            pairs += 1;
        }
    }
    assert!(pairs > 100, "{pairs}");
}

#[test]
fn padding_changes_no_pixel_in_the_bands_of_threads() {
    assert_same_with_padding("AR15", "AR24", (402, 1350), 2);
}
