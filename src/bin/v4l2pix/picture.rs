//! Writes the PNG for `v4l2pix guess --picture`: a thumbnail of each guess, side by side.

use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::guess::{Dump, Guess, thumbnail};

/// The length of a thumbnail's longer side, in pixels.
const THUMBNAIL_SIDE: usize = 480;
/// The space around each thumbnail, in pixels.
const GAP: usize = 8;
const BACKGROUND: u8 = 0x40;

/// Returns whether `picture` and `dump` are the same file, even through a link or a different path.
pub fn would_overwrite(picture: &Path, dump: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(picture).is_some_and(|picture| Some(picture) == identity(dump))
}

/// Writes a PNG with a thumbnail for each guess, best first. If the best guess has a counterpart
/// with red and blue swapped, that comes second, because only a person can choose between the two.
pub fn write(output: impl Write, dump: &Dump, guesses: &[Guess]) -> Result<(), png::EncodingError> {
    let mut thumbnails = Vec::new();
    for (rank, Guess { answer, .. }) in guesses.iter().enumerate() {
        thumbnails.push(thumbnail(dump, answer, THUMBNAIL_SIDE, false));
        if rank == 0 && answer.red_blue_swap_property().is_some() {
            thumbnails.push(thumbnail(dump, answer, THUMBNAIL_SIDE, true));
        }
    }
    let width = thumbnails.iter().map(|thumbnail| thumbnail[0].len() + GAP).sum::<usize>() + GAP;
    let height = thumbnails.iter().map(Vec::len).max().unwrap_or(0) + 2 * GAP;
    let mut canvas = vec![[BACKGROUND; 3]; width * height];
    let mut left = GAP;
    for thumbnail in &thumbnails {
        for (row, colours) in canvas.chunks_mut(width).skip(GAP).zip(thumbnail) {
            for (pixel, colour) in row[left..].iter_mut().zip(colours) {
                *pixel = colour.map(|value| (255.0 * value).round() as u8);
            }
        }
        left += thumbnail[0].len() + GAP;
    }

    let mut encoder = png::Encoder::new(output, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(canvas.as_flattened())?;
    writer.finish()
}
