//! Draws the guesses side by side, small, and roughly: enough to see which is right.

use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::guess::{Answer, Dump, Guess, PlaneReader, mirrored};
use gstv4l2pix::format::{Channel, Family};

const TILE_SIDE: usize = 480;
const GAP: usize = 8;
const BACKGROUND: u8 = 0x40;

type Colour = [f32; 3];

pub fn would_overwrite(picture: &Path, dump: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(picture).is_some_and(|picture| Some(picture) == identity(dump))
}

/// The best guess is followed by its mirror, if it has one: only a person can choose between those.
pub fn write(output: impl Write, dump: &Dump, guesses: &[Guess]) -> Result<(), png::EncodingError> {
    let mut tiles = Vec::new();
    for (rank, Guess { answer, .. }) in guesses.iter().enumerate() {
        tiles.push(tile(dump, answer, false));
        if rank == 0 && answer.mirrored_word().is_some() {
            tiles.push(tile(dump, answer, true));
        }
    }
    let width = tiles.iter().map(|tile| tile[0].len() + GAP).sum::<usize>() + GAP;
    let height = tiles.iter().map(Vec::len).max().unwrap_or(0) + 2 * GAP;
    let mut canvas = vec![[BACKGROUND; 3]; width * height];
    let mut left = GAP;
    for tile in &tiles {
        for (row, colours) in canvas.chunks_mut(width).skip(GAP).zip(tile) {
            for (pixel, colour) in row[left..].iter_mut().zip(colours) {
                *pixel = colour.map(|value| (255.0 * value).round() as u8);
            }
        }
        left += tile[0].len() + GAP;
    }

    let mut encoder = png::Encoder::new(output, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(canvas.as_flattened())?;
    writer.finish()
}

/// The rows of the first frame, scaled to fit a tile.
fn tile(dump: &Dump, answer: &Answer, is_mirrored: bool) -> Vec<Vec<Colour>> {
    let (size, layout) = (answer.geometry.size, answer.packing);
    let longest = size.width.max(size.height);
    let places = |side: usize| {
        (0..(side * TILE_SIDE).div_ceil(longest)).map(move |at| at * longest / TILE_SIDE)
    };
    let readers: Vec<PlaneReader> = layout.planes().iter().map(PlaneReader::new).collect();
    let samples = |channel, y| {
        let channel = if is_mirrored { mirrored(channel) } else { channel };
        channel_row(dump, answer, &readers, channel, y).unwrap_or_default()
    };
    let at = |row: &[f32], x: usize| row.get(x).or(row.last()).copied().unwrap_or(0.0);

    let row = |y: usize| -> Vec<Colour> {
        let Some(order) = answer.order() else {
            let rows = layout.family.colours().map(|channel| samples(channel, y));
            let colour = |x| to_rgb(layout.family, rows.each_ref().map(|row| at(row, x)));
            return places(size.width).map(colour).collect();
        };
        let top = y.min(size.height - 2) & !1;
        let rows = [top, top + 1].map(|y| samples(Channel::Sample, y));
        let cell = |x: usize| {
            let mut colour = [0.0; 3];
            for (across, down) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                colour[order.colour_at(across, down)] = at(&rows[down], (x & !1) + across);
            }
            if is_mirrored {
                colour.reverse();
            }
            colour
        };
        places(size.width).map(cell).collect()
    };
    let mut tile: Vec<Vec<Colour>> = places(size.height).map(row).collect();
    if layout.family.is_sensor() {
        develop(&mut tile, answer.order().is_some());
    }
    tile
}

/// A channel's value for each pixel of a row, from 0 to 1.
fn channel_row(
    dump: &Dump,
    answer: &Answer,
    readers: &[PlaneReader],
    channel: Channel,
    y: usize,
) -> Option<Vec<f32>> {
    let layout = answer.packing;
    let plane = layout.plane_of(channel)?;
    let (memory_plane, row) =
        layout.memory_row(plane, y / layout.planes()[plane].coverage.vertical);
    let memory = answer.geometry.planes()[memory_plane];
    let start = answer.framing.offset + memory.offset + row * memory.stride;
    let reader = &readers[plane];
    let field = reader.channels.iter().find(|field| field.channel == channel)?;
    let values = reader.read(field, dump.head.get(start..start + memory.row_bytes)?);

    let pixels = if channel.is_chroma() { layout.family.subsampling().horizontal } else { 1 };
    let scaled = values.into_iter().map(|value| value as f32 / (1 << field.bits) as f32);
    Some(scaled.flat_map(|value| std::iter::repeat_n(value, pixels)).collect())
}

fn to_rgb(family: Family, [first, second, third]: Colour) -> Colour {
    match family {
        // Limited-range BT.601.
        Family::Yuv(_) => {
            let (luma, cb, cr) = (1.164 * (first - 0.0625), second - 0.5, third - 0.5);
            [luma + 1.596 * cr, luma - 0.392 * cb - 0.813 * cr, luma + 2.017 * cb]
        }
        Family::Hsv => [5.0, 3.0, 1.0].map(|sector: f32| {
            let place = (sector + first * 256.0 / 30.0) % 6.0;
            third * (1.0 - second * place.min(4.0 - place).clamp(0.0, 1.0))
        }),
        _ => [first, second, third],
    }
}

/// Stretches each channel over the whole range, which also balances white.
fn develop(tile: &mut [Vec<Colour>], is_linear: bool) {
    for channel in 0..3 {
        let mut values: Vec<f32> = tile.iter().flatten().map(|colour| colour[channel]).collect();
        values.sort_by(f32::total_cmp);
        let outliers = values.len() / 200;
        let (black, white) = (values[outliers], values[values.len() - 1 - outliers]);
        for colour in tile.iter_mut().flatten() {
            let value = ((colour[channel] - black) / (white - black).max(f32::EPSILON)).max(0.0);
            colour[channel] = if is_linear { value.sqrt() } else { value };
        }
    }
}
