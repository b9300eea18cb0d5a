//! Tests that the lists of steps chosen for conversions contain no unnecessary steps.

use super::*;

#[test]
fn steps_that_are_not_needed_are_dropped_or_fused() {
    let converter = Converter::new(VectorLevel::best());
    for (from, to, expected) in [
        ("AR15", "AR24", "input unpack"),
        ("AR24", "RGBR", "input pack"),
        ("RX30", "AR24", "input unpack"),
        ("NV12", "XR24", "input input YUV"),
        ("YU12", "XR24", "input input input YUV"),
        ("P010", "XR24", "input input deep"),
        ("RG12", "P010", "input unpack bilinear matrix average"),
        ("pRAA", "AR30", "input unpack bilinear pack"),
        ("UYVY", "XR24", "input YUV"),
        ("YU12", "YV12", "input input input copy copy copy"),
        ("YU12", "NV12", "input input input interleave copy"),
        ("NV12", "GREY", "input copy"),
        ("pRAA", "AR24", "input unpack bilinear"),
        ("PC1R", "AR24", "input decompress bilinear"),
        ("pRAA", "NV21", "input unpack bilinear luma chroma"),
        ("AR24", "YU12", "input luma chroma"),
    ] {
        let plan = converter.describe(&conversion(from, to, 64, 8));
        let first_words = plan.lines().map(|line| line[4..].split([' ', ',']).next().unwrap());
        let mut found: Vec<&str> = first_words.collect();
        let mut expected: Vec<&str> = expected.split(' ').collect();
        found.sort_unstable();
        expected.sort_unstable();
        assert_eq!(found, expected, "{from} to {to}:\n{plan}");
    }
}

#[test]
fn ten_bit_words_take_one_step_where_bytes_can_be_shuffled() {
    for level in testable_levels() {
        let plan = Converter::new(level).describe(&conversion("AR24", "RA30", 64, 8));
        assert_eq!(plan.lines().count() == 2, level.has_byte_shuffle(), "{plan}");
    }
}

#[test]
fn pixels_of_24_bits_need_no_step_of_their_own_where_bytes_can_be_shuffled() {
    for (from, to) in [("AR12", "BGR3"), ("NV12", "RGB3"), ("RGGB", "BGR3"), ("BGR3", "YU12")] {
        for level in testable_levels() {
            let plan = Converter::new(level).describe(&conversion(from, to, 64, 8));
            assert_eq!(plan.contains("shuffle"), !level.has_byte_shuffle(), "{plan}");
        }
    }
}

#[test]
fn half_reads_plain_and_packed_samples_where_they_lie() {
    for from in ["RGGB", "RG12", "pRAA", "pRCC", "pREE"] {
        let mut conversion = conversion(from, "AR24", 64, 8);
        conversion.options.sensor.demosaic = Demosaic::Half;
        let plan = Converter::new(VectorLevel::best()).describe(&conversion);
        assert_eq!(plan.lines().count(), 2, "{plan}");
    }
}
