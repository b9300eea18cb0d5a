//! Converts frames captured from the kernel's vivid driver. That driver reduces its 8-bit colours to
//! fewer bits by truncation.

use crate::reference::repeat_bits;
use crate::*;

const WIDTH: usize = 128;
const HEIGHT: usize = 32;
const BAR_WIDTH: usize = 16;
const DRIVER_ALPHA: u8 = 160;

fn capture(name: &str) -> Option<Vec<u8>> {
    std::fs::read(format!("tests/data/captures/{name}.raw")).ok()
}

/// Converts the captured frame of every format that `is_wanted` selects to the caps `output`.
fn decoded(
    is_wanted: fn(&Spec) -> bool,
    element: &str,
    output: &str,
) -> Vec<(&'static Spec, Vec<u8>)> {
    let decode = |spec: &'static Spec| {
        let mut rig = Rig::new(element, &v4l2(spec.name, WIDTH, HEIGHT), output);
        let frame = rig.convert(&capture(spec.name)?);
        rig.messages().assert_none();
        Some((spec, frame))
    };
    Spec::v4l2().into_iter().filter(|spec| is_wanted(spec)).filter_map(decode).collect()
}

#[test]
fn packed_rgb_has_the_drivers_colours() {
    let truth = capture("RGB3").unwrap();
    let frames = decoded(|spec| spec.family == "rgb", CONVERT, RGBA);
    assert_eq!(frames.len(), 37);
    for (spec, frame) in frames {
        let through = |value: u8, letter| {
            spec.bits(letter)
                .map_or(255, |bits| repeat_bits(u64::from(value) >> (8 - bits), bits, 8) as u8)
        };
        let pixel = |rgb: &[u8]| {
            [
                through(rgb[0], 'r'),
                through(rgb[1], 'g'),
                through(rgb[2], 'b'),
                through(DRIVER_ALPHA, 'a'),
            ]
        };
        assert!(frame == truth.chunks(3).flat_map(pixel).collect::<Vec<_>>(), "{spec:?}");
    }
}

#[test]
fn grey_has_the_drivers_levels() {
    let frames = decoded(|spec| spec.family == "grey", CONVERT, "video/x-raw,format=GRAY8");
    assert_eq!(frames.len(), 5);
    for (spec, frame) in frames {
        assert!(frame == capture("GREY").unwrap(), "{spec:?}");
    }
}

#[test]
fn bayer_has_the_drivers_colours_away_from_the_bars_edges() {
    let truth = capture("RGB3").unwrap();
    for (method, radius) in [("bilinear", 1), ("malvar", 2)] {
        let frames = decoded(
            Spec::is_bayer,
            &format!("{CONVERT} demosaic={method}"),
            "video/x-raw,format=RGB",
        );
        assert_eq!(frames.len(), 16);
        let is_in_one_bar = |x: usize| {
            x.saturating_sub(radius) / BAR_WIDTH == (x + radius).min(WIDTH - 1) / BAR_WIDTH
        };
        for (spec, frame) in frames {
            for pixel in (0..WIDTH * HEIGHT).filter(|pixel| is_in_one_bar(pixel % WIDTH)) {
                assert_eq!(
                    frame[3 * pixel..][..3],
                    truth[3 * pixel..][..3],
                    "{spec:?} {method} {pixel}"
                );
            }
        }
    }
}

#[test]
fn a_capture_becomes_a_png() {
    let running = Running::new(
        "filesrc location=tests/data/captures/AR12.raw ! v4l2pixparse format=AR12 width=128 \
         height=32 \
         ! v4l2pixconvert ! videoconvert ! pngenc ! appsink name=out",
    );
    let png = bytes(running.pull().buffer().unwrap());
    let mut reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    assert_eq!(pixels.len(), 4 * WIDTH * HEIGHT);
    assert_eq!(pixels[4 * BAR_WIDTH..][..4], [0xBB, 0xBB, 0x22, 0xAA]);
    running.finish().assert_none();
}

#[test]
fn gstreamer_agrees_on_what_its_formats_mean() {
    let names = "BGRA RGBA ARGB ABGR BGRx RGBx xRGB xBGR RGB BGR RGB16 BGR16 RGB15 BGR15 \
             RGBA64_LE ARGB64 BGR10A2_LE I420 NV12";
    for name in names.split(' ') {
        let through = |there: &str, back: &str| {
            let running = Running::new(&format!(
                "videotestsrc num-buffers=1 pattern=solid-color foreground-color=0xFFFF8400 \
                 ! video/x-raw,format=RGB,width=5,height=3 ! {there} ! video/x-raw,format={name} \
                 ! {back} ! video/x-raw,format=RGB ! appsink name=out"
            ));
            bytes(running.pull().buffer().unwrap())[16 * 2 + 12..][..3].to_vec()
        };
        for rgb in [
            through(CONVERT, "videoconvert dither=none"),
            through("videoconvert dither=none", CONVERT),
        ] {
            // videoconvert's own YUV arithmetic is off by up to 4.
            let is_orange =
                rgb.iter().zip([0xFF, 0x84, 0]).all(|(found, wanted)| found.abs_diff(wanted) <= 4);
            assert!(is_orange, "{name}: {rgb:?}");
        }
    }
}
