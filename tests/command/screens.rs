//! Checks dumps of screens, whose blank margins resemble padding and the gaps between frames.

use fastrand::Rng;

use crate::helpers::*;

/// Draws a white page with two paragraphs of made-up letters, as one byte for each pixel.
fn page(width: usize, height: usize, margin: usize) -> Vec<u8> {
    let (mut page, mut rng) = (vec![255; width * height], Rng::with_seed(7));
    let lines = (margin..height - margin - 16).step_by(24);
    for top in lines.filter(|top| top.abs_diff(height / 2) > 40) {
        let mut left = margin;
        while left + 6 <= width - margin {
            let (first_row, rows) = (rng.usize(..8), rng.usize(..=8));
            let ink = [rng.u8(100..200), 0, 0, 0, 0, rng.u8(100..200)];
            for y in top + first_row..top + first_row + rows {
                page[y * width + left..][..6].copy_from_slice(&ink);
            }
            left += rng.usize(6..12);
        }
    }
    page
}

#[test]
fn a_page_with_white_margins_is_one_whole_frame() {
    for (width, height, margin) in [(600, 800, 60), (1404, 1872, 18), (700, 900, 32)] {
        let expected = format!("format=GREY width={width} height={height} stride={width}");
        assert_finds_in(&page(width, height, margin), &format!("{width}x{height}"), &expected);
    }
}

#[test]
fn a_framebuffer_of_whole_memory_pages_is_one_frame() {
    for (width, height, margin, length) in [(600, 800, 60, 483_328), (1404, 1872, 18, 2_629_632)] {
        let mut bytes = page(width, height, margin);
        bytes.resize(length, 0);
        let expected =
            format!("format=GREY width={width} height={height} stride={width} frame-size={length}");
        assert_finds_in(&bytes, &format!("{width}x{height}"), &expected);
    }
}

#[test]
fn a_grey_page_in_rgb565_keeps_its_margin_but_not_its_padding() {
    let rgb565 = |grey: u16| (grey >> 3 << 11 | grey >> 2 << 5 | grey >> 3).to_le_bytes();
    let page = page(600, 800, 60);
    let rows = page.chunks(600).flat_map(|row| row.iter().chain(&[255; 8]));
    let bytes: Vec<u8> = rows.flat_map(|&grey| rgb565(grey.into())).collect();
    assert_finds_in(&bytes, "600x800", "format=RGBP width=600 height=800 stride=1216");
}

#[test]
fn black_borders_are_part_of_a_common_size() {
    let bytes: Vec<u8> =
        page(800, 480, 40).iter().flat_map(|&grey| [!grey, !grey, !grey, 0]).collect();
    assert_finds_in(&bytes, "800x480", "format=XR24 width=800 height=480 stride=3200");
}
