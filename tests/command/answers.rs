//! What `guess` finds.

use crate::*;

#[track_caller]
fn assert_finds(plan: &Plan, expected: &str) {
    let bytes = dump(plan);
    assert_eq!(first_line(&guess(&bytes, &[SIZE_TEXT])), expected);
    assert_eq!(first_line(&guess(&bytes, &[])), expected, "without the size");
}

#[test]
fn common_formats_get_their_own_names() {
    let strides = [
        ("YUYV", 480),
        ("UYVY", 480),
        ("NV12", 240),
        ("YU12", 240),
        ("NV16", 240),
        ("P010", 480),
        ("RGB3", 720),
        ("XR24", 960),
        ("RGBP", 480),
        ("RGBR", 480),
        ("GREY", 240),
        ("Y10", 480),
        ("Y16-BE", 480),
        ("Z16", 480),
        ("GRBG", 240),
        ("RG12", 480),
        ("pRAA", 300),
        ("pgCC", 360),
        ("BayerRG12p", 360),
        ("BayerRG12Packed", 360),
        ("ip3r", 320),
        ("PC1R", 240),
    ];
    for (name, stride) in strides {
        assert_finds(&plan(name), &format!("format={name} width=240 height=160 stride={stride}"));
    }
}

#[test]
fn of_two_orders_with_the_same_greens_it_names_the_one_with_red_on_top() {
    assert_finds(&plan("pBAA"), "format=pRAA width=240 height=160 stride=300");
    assert_finds(&plan("GB10"), "format=BA10 width=240 height=160 stride=480");
}

#[test]
fn padding_of_zeros_or_junk_is_left_out() {
    for is_padding_junk in [false, true] {
        let padded = Plan { padding: 20, is_padding_junk, ..plan("pRAA") };
        assert_finds(&padded, "format=pRAA width=240 height=160 stride=320");
    }
}

#[test]
fn two_frames_are_not_taken_for_two_planes() {
    assert_finds(&Plan { frames: 2, ..plan("Y10") }, "format=Y10 width=240 height=160 stride=480");
    assert_finds(
        &Plan { frames: 2, ..plan("GREY") },
        "format=GREY width=240 height=160 stride=240",
    );
}

#[test]
fn a_size_with_its_sides_exchanged_is_doubted() {
    let bytes = dump(&plan("RGBP"));
    let report = |size: &str| String::from_utf8(guess(&bytes, &[size]).stdout).unwrap();
    let Size { width, height } = SIZE;
    let doubt = format!("fits much better:\n\n  format=RGBP width={width} height={height} ");
    let exchanged = report(&format!("{height}x{width}"));
    assert!(exchanged.contains(&doubt), "{exchanged}");
    assert!(!report(SIZE_TEXT).contains("fits much better"));
}

#[test]
fn headers_are_skipped() {
    let rgb = "format=RGB3 width=240 height=160 stride=720";
    assert_finds(&Plan { file_header: 4096, ..plan("RGB3") }, &format!("{rgb} offset=4096"));
    assert_finds(&Plan { file_header: 54, frames: 3, ..plan("RGB3") }, &format!("{rgb} offset=54"));
    let each = Plan { frame_header: 32, frames: 3, ..plan("RGB3") };
    assert_finds(&each, &format!("{rgb} offset=32 frame-size=115232"));
}

#[test]
fn bytes_after_a_frame_are_not_taken_for_a_header() {
    let bytes = [dump(&plan("YUYV")), vec![0; 1024]].concat();
    let expected = "format=YUYV width=240 height=160 stride=480 frame-size=77824";
    assert_eq!(first_line(&guess(&bytes, &[SIZE_TEXT])), expected);
}

#[test]
fn a_sample_at_the_top_of_its_word_gets_a_shift() {
    let mut shifted = plan("RG10");
    shifted.look.sample_shift = 6;
    assert_finds(&shifted, "format=RG10 width=240 height=160 stride=480 sample-shift=6");
}

#[test]
fn a_mosaic_in_a_packing_without_orders_gets_one() {
    let mut mosaic = plan("CR12");
    mosaic.look.order = Some(gstv4l2pix::format::Order::Grbg);
    assert_finds(&mosaic, "format=CR12 width=240 height=160 stride=384 bayer-order=grbg");
}

#[test]
fn a_last_frame_that_was_cut_short_does_no_harm() {
    let bytes = dump(&Plan { frames: 4, ..plan("YUYV") });
    for size in [&[SIZE_TEXT][..], &[]] {
        let output = guess(&bytes[..bytes.len() - 30_001], size);
        assert_eq!(first_line(&output), "format=YUYV width=240 height=160 stride=480");
        assert!(String::from_utf8_lossy(&output.stdout).contains("its 3 frames"));
    }
}

#[test]
fn only_the_start_of_a_huge_file_is_read() {
    let frame = dump(&plan("RGB3"));
    let file = file_of(&frame.repeat(1200));
    file.as_file().set_len(frame.len() as u64 * 1_000_000).unwrap();
    let output = v4l2pix().arg("guess").arg(file.path()).output().unwrap();
    assert_eq!(first_line(&output), "format=RGB3 width=240 height=160 stride=720");
}

#[test]
fn nine_in_ten_random_dumps_of_all_families_are_found() {
    let (mut rng, mut misses, mut dumps) = (Rng::with_seed(3), Vec::new(), 0);
    for formats in
        std::iter::repeat_n(dumps::families(), 2).flat_map(|families| families.into_values())
    {
        let picture = scene::draw(SIZE, &mut rng);
        let plan = Plan::random(formats[rng.usize(..formats.len())], &picture, &mut rng);
        let (bytes, truth) = plan.dump(&picture, &mut rng);
        let size = format!("{}x{}", plan.size.width, plan.size.height);
        let line = first_line(&guess(&bytes, &[&size]));
        dumps += 1;
        misses.extend((!truth.agrees_with(&line)).then(|| format!("{truth} is not {line}")));
    }
    assert!(10 * misses.len() <= dumps, "{misses:#?}");
}

#[test]
fn the_measure_of_a_hit_lets_only_red_and_blue_change_places() {
    let (_, truth) = plan("RG12").dump(&picture(), &mut Rng::with_seed(2));
    let agrees =
        |words: &str| truth.agrees_with(&format!("{words} width=240 height=160 stride=480"));
    assert!(agrees("format=RG12") && agrees("format=BG12"));
    for wrong in
        ["format=BA12", "format=RG14", "format=Y12", "format=rggb12be", "format=RG12 offset=2"]
    {
        assert!(!agrees(wrong), "{wrong}");
    }
}
