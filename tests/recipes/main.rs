//! Runs each recipe of `docs/recipes.md` in a shell, as it is written, and checks what it produces.
//! The framebuffer recipe needs a device, so it is among the device tests.

mod kitchen;
mod peers;
#[path = "../support/recipe.rs"]
mod recipe;
#[path = "../reference/mod.rs"]
mod reference;

use kitchen::Kitchen;
use reference::Spec;

const SIZE: (usize, usize) = (320, 240);
const MAGENTA: u16 = 0xF81F;

/// Returns a folder with `logo.png`, whose four bands are opaque red, 40% white, opaque magenta and
/// transparent, from top to bottom.
fn with_logo() -> Kitchen {
    let bands = [[255, 0, 0, 255], [255, 255, 255, 102], [255, 0, 255, 255], [0, 0, 0, 0]];
    let kitchen = Kitchen::new();
    kitchen.write_png("logo.png", SIZE, &bands.map(|pixel| pixel.repeat(320 * 60)).concat());
    kitchen
}

fn bands(words: [u16; 4]) -> Vec<u16> {
    words.map(|word| vec![word; 320 * 60]).concat()
}

/// Returns a folder with `dump.raw`, which holds two 640x480 frames of pRAA in the colour `rgb`.
fn with_flat_dump(rgb: [u64; 3]) -> Kitchen {
    let (kitchen, spec) = (Kitchen::new(), Spec::named("pRAA"));
    let rows =
        spec.frame(640, 2, |x, y| reference::repeat_bits(rgb[spec.bayer_colour(x, y)], 8, 10));
    kitchen.write("dump.raw", &rows.repeat(480));
    kitchen
}

#[track_caller]
fn assert_near(found: &[u8], expected: &[u8], tolerance: u8) {
    let is_near = found.iter().zip(expected).all(|(a, b)| a.abs_diff(*b) <= tolerance);
    assert!(is_near && found.len() >= expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn every_recipe_has_a_test() {
    let tests = [include_str!("main.rs"), include_str!("../devices/framebuffer.rs")].concat();
    for title in recipe::titles() {
        assert!(tests.contains(&format!("({title:?}")), "no test runs {title:?}");
    }
}

#[test]
fn a_logo_keeps_its_straight_alpha() {
    let kitchen = with_logo();
    kitchen.cook("A logo for an overlay plane");
    assert!(kitchen.words("logo.raw") == bands([0xFF00, 0x6FFF, 0xFF0F, 0x0000]));
}

#[test]
fn text_and_a_translucent_panel_are_opaque_in_one_bit() {
    let kitchen = with_logo();
    kitchen.cook("Text and a logo with 1-bit alpha");
    let words = kitchen.words("osd.raw");
    let (logo, rest) = words.split_at(320 * 180);
    assert!(logo == &bands([0xFC00, 0xFFFF, 0xFC1F, 0])[..logo.len()]);
    let count = |test: fn(&&u16) -> bool| rest.iter().filter(test).count();
    assert!(count(|&&word| word == 0xFFFF) > 20, "there is no white text");
    assert!(count(|&&word| word < 0x8000) > 320 * 50, "the text has no transparent surround");
}

#[test]
fn cairos_panel_is_white_and_its_text_has_no_fringe() {
    let kitchen = Kitchen::new();
    kitchen.cook("An overlay drawn with cairo");
    let words = kitchen.words("osd.raw");
    let (text, panel) = words.split_at(320 * 200);
    assert!(panel == [0x6FFF; 320 * 40]);
    assert!(text.iter().all(|&word| word == 0 || word & 0xFFF == 0xFF0));
    assert!(text.iter().filter(|&word| (1..15).contains(&(word >> 12))).count() > 50);
}

#[test]
fn only_transparent_pixels_have_the_key() {
    let kitchen = with_logo();
    kitchen.cook("A plane with a colour key");
    assert!(kitchen.words("keyed.raw") == bands([0xF800, MAGENTA, MAGENTA - 1, MAGENTA]));
}

#[test]
fn video_shows_through_a_faded_overlay() {
    let kitchen = Kitchen::new();
    let overlay = bands([0xFF00, 0x6FFF, 0xF0F0, 0x0000]);
    kitchen
        .write("osd.raw", &overlay.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>());
    kitchen.cook("An ARGB4444 overlay over video");
    let screen = kitchen.read(kitchen::SCREEN);
    for (band, rgb) in [[192, 0, 63], [77, 77, 255], [0, 192, 63], [0, 0, 255]].iter().enumerate() {
        assert_near(&screen[3 * 320 * (60 * band + 30)..][..3], rgb, 2);
    }
}

#[test]
fn a_clip_is_scaled_and_turned_for_the_panel() {
    let kitchen = Kitchen::new();
    kitchen.shell(
        "gst-launch-1.0 videotestsrc num-buffers=3 pattern=smpte100 \
         ! video/x-raw,width=640,height=480 ! avenc_mpeg4 bitrate=8000000 ! mp4mux \
         ! filesink location=clip.mp4",
    );
    kitchen.cook("An MP4 on a rotated SPI panel");
    let (panel, spec) = (kitchen.read("panel.raw"), Spec::named("RGBR"));
    assert_eq!(panel.len(), 3 * 240 * 320 * 2);
    // The seven bars now run across: white, yellow, cyan, green, magenta, red and blue.
    for (bar, lit) in ["rgb", "rg", "gb", "g", "rb", "r", "b"].into_iter().enumerate() {
        let word = spec.read_word(&panel[480 * ((2 * bar + 1) * 320 / 14)..], 120);
        let found = ['r', 'g', 'b'].map(|letter| spec.field(word, letter).unwrap() as u8);
        let expected =
            [('r', 31), ('g', 63), ('b', 31)].map(|(c, max)| max * u8::from(lit.contains(c)));
        assert_near(&found, &expected, 2);
    }
}

#[test]
fn e_paper_has_as_much_white_as_the_picture_has_luma() {
    let kitchen = with_logo();
    kitchen.cook("A picture on e-paper");
    let paper = kitchen.read("paper.raw");
    assert_eq!(paper.len(), 32 * 122);
    for (band, luma) in [0.2126, 1.0, 0.2848, 1.0].into_iter().enumerate() {
        let rows = paper[32 * (30 * band + 8)..][..32 * 16].chunks(32);
        let white: u32 = rows.flat_map(|row| &row[..31]).map(|byte| byte.count_ones()).sum();
        assert!((f64::from(white) / (16.0 * 248.0) - luma).abs() < 0.02, "band {band}: {white}");
    }
}

#[test]
fn both_recordings_give_back_every_bit() {
    let (kitchen, dump) = (Kitchen::new(), reference::noise(1, 2 * 800 * 480));
    kitchen.write("dump.raw", &dump);
    kitchen.cook("A lossless recording");
    assert!(kitchen.read("from-gdp.raw") == dump && kitchen.read("from-ffv1.raw") == dump);
}

#[test]
fn numpy_sees_unpadded_bgr() {
    let printed = with_flat_dump([200, 100, 50]).cook("Frames in numpy or OpenCV");
    assert_eq!(printed, "50.0 100.0 200.0\n".repeat(2));
}

#[test]
fn a_still_has_the_full_range() {
    let kitchen = with_flat_dump([255, 128, 0]);
    kitchen.cook("JPEG stills");
    kitchen.shell(
        "gst-launch-1.0 filesrc location=00001.jpg ! jpegdec ! videoconvert \
         ! video/x-raw,format=RGB ! filesink location=still.rgb",
    );
    assert_near(&kitchen.read("still.rgb")[..3], &[255, 128, 0], 3);
}
