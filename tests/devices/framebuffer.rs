//! Runs the manual's recipe for framebuffers on the kernel's virtual one.

use crate::support::recipe;
use crate::*;

const FRAMEBUFFER: &str = "/dev/fb0";
const LINE_BYTES: usize = 1280;

/// Runs a command of the recipe, and returns the words in the middle of seven bars that start at
/// column `left` of row `y`.
fn shown_bars(command: &str, (left, y): (usize, usize)) -> [u16; 7] {
    let pipeline = command.replace("\\\n", "").replace("gst-launch-1.0", "");
    Running::new(&pipeline).finish().assert_none();
    let screen = std::fs::read(FRAMEBUFFER).unwrap();
    let row = screen[y * LINE_BYTES..].as_chunks().0;
    std::array::from_fn(|bar| u16::from_le_bytes(row[left + (2 * bar + 1) * 320 / 14]))
}

#[test]
fn the_recipe_shows_colour_bars_both_ways() {
    run("fbset", "-fb /dev/fb0 -g 640 480 640 480 16 -rgba 5/11,6/5,5/0,0/0".split(' '));
    let [through_sink, direct] = recipe::blocks("Video on a framebuffer", "sh")[..] else {
        panic!("the recipe has two commands");
    };
    let words = |format: &str| {
        let spec = Spec::named(format);
        let lit = |bar: usize, letter| "rgb".find(letter).is_none_or(|at| BARS[bar][at] > 0);
        std::array::from_fn(|bar| {
            spec.word_of(|letter, bits| u64::from(lit(bar, letter)) * ((1 << bits) - 1)) as u16
        })
    };
    // vfb always puts red in the low bits, and the sink centres the picture.
    assert_eq!(shown_bars(through_sink, (160, 240)), words("BGR16"));
    assert_eq!(shown_bars(direct, (0, 100)), words("AR15"));
}
