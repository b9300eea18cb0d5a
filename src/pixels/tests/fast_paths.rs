//! Tests that turning the fast paths off changes the plan but not the pixels.

use super::reference::yuv::YuvSpec;
use super::*;
use crate::pixels::fast_paths::FastPaths;

fn plan(conversion: &Conversion, fast_paths: FastPaths) -> String {
    Converter::with_fast_paths(VectorLevel::best(), fast_paths).describe(conversion)
}

/// Asserts that a frame of noise converts to the same bytes with and without fast paths.
fn assert_same_output(conversion: &Conversion) {
    let planes = plane_shapes(&conversion.from, conversion.size);
    let src = reference::noise(8, planes.iter().map(|(row_bytes, rows)| row_bytes * rows).sum());
    let [on, off] = [FastPaths::On, FastPaths::Off].map(|fast_paths| {
        let mut converter = Converter::with_fast_paths(VectorLevel::best(), fast_paths);
        convert_next(&mut converter, conversion, &src)
    });
    assert!(on == off, "{conversion:?}:\n{}", plan(conversion, FastPaths::Off));
}

#[test]
fn every_pair_of_formats_gives_the_same_output_without_fast_paths() {
    let yuv = YuvSpec::all().into_iter().map(|spec| spec.name);
    let writable: Vec<_> = Spec::all().into_iter().map(|spec| spec.name).chain(yuv).collect();
    for (index, from) in Format::all_in(Namespace::V4l2).enumerate() {
        for to in &writable {
            // A frame of one byte a pixel needs this many rows before any can be joined.
            let mut conversion = conversion(from.name, to, 99 + index % 2, 6);
            conversion.encodings[0].is_limited = conversion.from.family.is_yuv();
            conversion.encodings[1].is_limited = conversion.to.family.is_yuv();
            assert_same_output(&conversion);
        }
    }
}

#[test]
fn each_fused_kernel_is_replaced_by_separate_steps() {
    for (from, to, demosaic) in [
        ("AR15", "AR24", Demosaic::Bilinear),
        ("AR24", "RGBP", Demosaic::Bilinear),
        ("AR24", "AB24", Demosaic::Bilinear),
        ("AR24", "AR30", Demosaic::Bilinear),
        ("AR24", "NV12", Demosaic::Bilinear),
        ("YUYV", "XR24", Demosaic::Bilinear),
        ("YU12", "BGR3", Demosaic::Bilinear),
        ("P010", "XR24", Demosaic::Bilinear),
        ("RG12", "P010", Demosaic::Bilinear),
        ("RG12", "AR30", Demosaic::Bilinear),
        ("PC1R", "RGB6", Demosaic::Bilinear),
        ("pRAA", "XR24", Demosaic::Malvar),
        ("pRAA", "XR24", Demosaic::Adaptive),
        ("pRAA", "NV12", Demosaic::Half),
        ("RGGB", "XR24", Demosaic::Half),
    ] {
        let mut conversion = conversion(from, to, 200, 12);
        conversion.options.sensor.demosaic = demosaic;
        assert_same_output(&conversion);
        let [on, off] = [FastPaths::On, FastPaths::Off].map(|paths| plan(&conversion, paths));
        let steps = |plan: &str| plan.lines().filter(|line| line.contains("<-")).count();
        // Without a byte shuffle instruction, these two conversions are never fused.
        if VectorLevel::best().has_byte_shuffle() || !["AB24", "AR30"].contains(&to) {
            assert!(steps(&off) > steps(&on), "{from} to {to}:\n{on}\n{off}");
        }
    }
}

#[test]
fn row_joining_and_non_temporal_stores_are_turned_off() {
    // This conversion is one step either way, and its frames exceed the cache.
    let conversion = conversion("Y10", "Y16", 4096, 2400);
    let [on, off] = [FastPaths::On, FastPaths::Off].map(|paths| plan(&conversion, paths));
    assert!(on.contains("may join rows") && !off.contains("may join rows"), "{on}\n{off}");
    let is_x86 = cfg!(any(target_arch = "x86", target_arch = "x86_64"));
    assert!(on.contains("non-temporal") == is_x86 && !off.contains("non-temporal"), "{on}\n{off}");
    assert_same_output(&conversion);
}

/// Tests that `V4L2PIX_NO_FAST_PATHS` turns the fast paths off. The test runs itself in a child
/// process, because changing the environment would affect the tests on other threads.
#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "qemu-user cannot start a child of its own kind")]
fn the_environment_variable_turns_fast_paths_off() {
    const VARIABLE: &str = "V4L2PIX_NO_FAST_PATHS";
    let plan = Converter::new(VectorLevel::best()).describe(&conversion("AR15", "AR24", 8, 8));
    let is_set = std::env::var(VARIABLE).as_deref() == Ok("1");
    assert_eq!(plan.contains("Fast paths are off"), is_set, "{plan}");
    if !is_set {
        let child = std::process::Command::new(std::env::current_exe().unwrap())
            .arg("the_environment_variable_turns_fast_paths_off")
            .env(VARIABLE, "1")
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&child.stdout);
        assert!(child.status.success() && report.contains(" 1 passed"), "{report}");
    }
}
