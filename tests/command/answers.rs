//! Checks that `v4l2pix guess` finds the right format, size, stride and framing.

use fastrand::Rng;
use gstv4l2pix::format::{Order, Size};

use crate::dumps::{self, DumpSpec};
use crate::helpers::*;
use crate::scene;

/// Asserts that the first line is `expected`, both when the size is given and when it is not.
#[track_caller]
fn assert_finds(spec: &DumpSpec, expected: &str) {
    assert_finds_in(&dump(spec), SIZE_TEXT, expected);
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
        assert_finds(&spec(name), &format!("format={name} width=240 height=160 stride={stride}"));
    }
}

#[test]
fn the_reported_bayer_order_has_red_in_the_top_row() {
    assert_finds(&spec("pBAA"), "format=pRAA width=240 height=160 stride=300");
    assert_finds(&spec("GB10"), "format=BA10 width=240 height=160 stride=480");
}

#[test]
fn zero_or_random_row_padding_is_not_counted_in_the_width() {
    for is_padding_random in [false, true] {
        let padded = DumpSpec { padding: 20, is_padding_random, ..spec("pRAA") };
        assert_finds(&padded, "format=pRAA width=240 height=160 stride=320");
    }
}

#[test]
fn two_frames_are_not_taken_for_two_planes() {
    assert_finds(
        &DumpSpec { frame_count: 2, ..spec("Y10") },
        "format=Y10 width=240 height=160 stride=480",
    );
    assert_finds(
        &DumpSpec { frame_count: 2, ..spec("GREY") },
        "format=GREY width=240 height=160 stride=240",
    );
}

#[test]
fn a_size_with_width_and_height_swapped_gets_a_warning() {
    let bytes = dump(&spec("RGBP"));
    let report = |size: &str| report(&bytes, &[size]);
    let Size { width, height } = SIZE;
    let warning = format!("fits much better:\n\n  format=RGBP width={width} height={height} ");
    let swapped = report(&format!("{height}x{width}"));
    assert!(swapped.contains(&warning), "{swapped}");
    assert!(!report(SIZE_TEXT).contains("fits much better"));
}

#[test]
fn headers_are_skipped() {
    let rgb = "format=RGB3 width=240 height=160 stride=720";
    assert_finds(&DumpSpec { file_header: 4096, ..spec("RGB3") }, &format!("{rgb} offset=4096"));
    assert_finds(
        &DumpSpec { file_header: 54, frame_count: 3, ..spec("RGB3") },
        &format!("{rgb} offset=54"),
    );
    let each = DumpSpec { frame_header: 32, frame_count: 3, ..spec("RGB3") };
    assert_finds(&each, &format!("{rgb} offset=32 frame-size=115232"));
}

#[test]
fn bytes_after_a_frame_are_not_taken_for_a_header() {
    let bytes = [dump(&spec("YUYV")), vec![0; 1024]].concat();
    let expected = "format=YUYV width=240 height=160 stride=480 frame-size=77824";
    assert_eq!(first_line(&guess(&bytes, &[SIZE_TEXT])), expected);
}

#[test]
fn a_sample_at_the_top_of_its_word_gets_a_shift() {
    let mut shifted = spec("RG10");
    shifted.camera.sample_shift = 6;
    assert_finds(&shifted, "format=RG10 width=240 height=160 stride=480 sample-shift=6");
}

#[test]
fn a_sample_with_its_top_bits_repeated_below_gets_a_shift() {
    let replicate =
        |sample: u16, depth: u32, shift: u32| sample << shift | sample >> (depth - shift);
    // These are samples and words from a Jetson Orin.
    assert_eq!([126, 133].map(|sample| replicate(sample, 10, 6)), [0x1F87, 0x2148]);
    for (name, depth, shift, exposure) in
        [("RG10", 10, 6, 1.0), ("RG10", 10, 6, 0.1), ("RG10", 10, 4, 1.0), ("Y12", 12, 4, 1.0)]
    {
        let mut spec = spec(name);
        spec.camera.gains = spec.camera.gains.map(|gain| gain * exposure);
        let samples = dump(&spec);
        let words = samples.as_chunks().0.iter().map(|&bytes| u16::from_le_bytes(bytes));
        let bytes: Vec<u8> =
            words.flat_map(|sample| replicate(sample, depth, shift).to_le_bytes()).collect();
        let expected =
            format!("format={name} width=240 height=160 stride=480 sample-shift={shift}");
        assert_finds_in(&bytes, SIZE_TEXT, &expected);
    }
}

#[test]
fn a_mosaic_in_a_grey_only_packing_gets_a_bayer_order() {
    let mut mosaic = spec("CR12");
    mosaic.camera.order = Some(Order::Grbg);
    assert_finds(&mosaic, "format=CR12 width=240 height=160 stride=384 bayer-order=grbg");
}

#[test]
fn a_truncated_last_frame_is_ignored() {
    let bytes = dump(&DumpSpec { frame_count: 4, ..spec("YUYV") });
    for size in [&[SIZE_TEXT][..], &[]] {
        let output = guess(&bytes[..bytes.len() - 30_001], size);
        assert_eq!(first_line(&output), "format=YUYV width=240 height=160 stride=480");
        assert!(String::from_utf8_lossy(&output.stdout).contains("its 3 frames"));
    }
}

#[test]
fn a_single_frame_that_is_cut_short_keeps_its_format() {
    let bytes = dump(&spec("YUYV"));
    let report = report(&bytes[..150 * 480], &[SIZE_TEXT]);
    assert!(report.starts_with("format=YUYV width=240 height=150 stride=480\n"), "{report}");
    assert!(report.contains("only 150 of the frame's 160 rows"), "{report}");
}

#[test]
fn stripes_from_a_thermal_readout_are_not_a_bayer_mosaic() {
    let mut bytes = dump(&spec("Y16"));
    for (index, word) in bytes.as_chunks_mut().0.iter_mut().enumerate() {
        let offset = [[600, 0], [5000, 5400]][index / SIZE.width % 2][index % 2];
        *word = u16::from_le_bytes(*word).saturating_add(offset).to_le_bytes();
    }
    assert_finds_in(&bytes, SIZE_TEXT, "format=Y16 width=240 height=160 stride=480");
}

#[test]
fn a_recording_may_have_a_header_on_the_file_and_on_each_frame() {
    let record = dump(&DumpSpec { frame_header: 24, ..spec("Y16") });
    let recording = [vec![b'#'; 422], record.repeat(6)].concat();
    let expected = "format=Y16 width=240 height=160 stride=480 offset=446 frame-size=76824";
    assert_finds_in(&recording, SIZE_TEXT, expected);
}

#[test]
fn a_planar_frame_that_is_cut_short_keeps_its_colours() {
    let bytes = frame("YU12", 640, 480);
    let report = report(&bytes[..bytes.len() - 640], &["640x480"]);
    assert!(
        report.starts_with("format=YU12 width=640 height=476 stride=640 plane-height=480"),
        "{report}"
    );
    assert!(report.contains("only 476 of the frame's 480 rows"), "{report}");
}

#[test]
fn the_bit_depth_suits_every_frame() {
    let grey = dump(&spec("GREY"));
    let words = |max: u32| grey.iter().map(move |&value| (u32::from(value) * max / 255) as u16);
    let bytes: Vec<u8> =
        [1000, 1000, 4000].into_iter().flat_map(words).flat_map(u16::to_le_bytes).collect();
    assert_eq!(
        first_line(&guess(&bytes, &[SIZE_TEXT])),
        "format=Y12 width=240 height=160 stride=480"
    );
}

#[test]
fn a_diagonal_texture_does_not_skew_the_rows() {
    // The ridges on the left are smoothest if each row is read one pixel too short.
    let ridge = |x: usize, y: usize| (128.0 + 100.0 * ((x + y) as f32 / 1.5).sin()) as u8;
    let mut bytes = frame("GREY", 400, 300);
    for (y, row) in bytes.chunks_mut(400).enumerate() {
        (40..120).for_each(|x| row[x] = row[x] / 8 + ridge(x, y) / 8 * 7);
    }
    assert_finds_in(&bytes, "400x300", "format=GREY width=400 height=300 stride=400");
}

#[test]
fn only_the_start_of_a_huge_file_is_read() {
    let frame = dump(&spec("RGB3"));
    let file = temp_file(&frame.repeat(1200));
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
        let spec = DumpSpec::random(formats[rng.usize(..formats.len())], &picture, &mut rng);
        let (bytes, truth) = spec.dump(&picture, &mut rng);
        let size = format!("{}x{}", spec.size.width, spec.size.height);
        let line = first_line(&guess(&bytes, &[&size]));
        dumps += 1;
        misses.extend((!truth.agrees_with(&line)).then(|| format!("{truth} is not {line}")));
    }
    assert!(10 * misses.len() <= dumps, "{misses:#?}");
}

#[test]
fn the_hit_criterion_tolerates_only_a_red_blue_swap() {
    let (_, truth) = spec("RG12").dump(&picture(), &mut Rng::with_seed(2));
    let agrees = |properties: &str| {
        truth.agrees_with(&format!("{properties} width=240 height=160 stride=480"))
    };
    assert!(agrees("format=RG12") && agrees("format=BG12"));
    for wrong in
        ["format=BA12", "format=RG14", "format=Y12", "format=rggb12be", "format=RG12 offset=2"]
    {
        assert!(!agrees(wrong), "{wrong}");
    }
}
