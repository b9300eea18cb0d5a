//! Renders a thumbnail of the picture that an answer shows.
//!
//! A thumbnail only has to show whether the answer is right, so scaling, demosaicing and colour
//! conversion are as simple as possible.

use gstv4l2pix::format::reader::PlaneReader;
use gstv4l2pix::format::{Channel, Family};

use super::answer::Answer;
use super::catalogue::swap_red_blue;
use super::dump::Dump;

/// The three components of a pixel, each nominally from 0 to 1.
pub type Colour = [f32; 3];

/// Renders the dump's first frame as rows of RGB pixels, scaled by nearest-neighbour sampling so
/// that the longer side has `max_side` pixels. A Bayer mosaic gets one colour for each 2x2 cell.
pub fn thumbnail(
    dump: &Dump,
    answer: &Answer,
    max_side: usize,
    swaps_red_blue: bool,
) -> Vec<Vec<Colour>> {
    let untiled = answer.tiles.map(|tiles| tiles.untile(dump));
    let dump = untiled.as_ref().unwrap_or(dump);
    let (size, layout) = (answer.geometry.size, answer.scored_layout);
    let longer_side = size.width.max(size.height);
    let source_positions = |side: usize| {
        (0..(side * max_side).div_ceil(longer_side)).map(move |at| at * longer_side / max_side)
    };
    let readers: Vec<PlaneReader> = layout.planes().iter().map(PlaneReader::new).collect();
    let samples = |channel, y| {
        let channel = if swaps_red_blue { swap_red_blue(channel) } else { channel };
        channel_row(dump, answer, &readers, channel, y).unwrap_or_default()
    };
    let at = |row: &[f32], x: usize| row.get(x).or(row.last()).copied().unwrap_or(0.0);

    let row = |y: usize| -> Vec<Colour> {
        let Some(order) = answer.bayer_order() else {
            let rows = layout.family.colours().map(|channel| samples(channel, y));
            let colour = |x| to_rgb(layout.family, rows.each_ref().map(|row| at(row, x)));
            return source_positions(size.width).map(colour).collect();
        };
        let top = y.min(size.height - 2) & !1;
        let rows = [top, top + 1].map(|y| samples(Channel::Sample, y));
        let cell = |x: usize| {
            let mut colour = [0.0; 3];
            for (dx, dy) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                colour[order.colour_at(dx, dy)] = at(&rows[dy], (x & !1) + dx);
            }
            if swaps_red_blue {
                colour.reverse();
            }
            colour
        };
        source_positions(size.width).map(cell).collect()
    };
    let mut thumbnail: Vec<Vec<Colour>> = source_positions(size.height).map(row).collect();
    if layout.family.is_sensor() {
        auto_level(&mut thumbnail, answer.bayer_order().is_some());
    }
    thumbnail
}

/// Returns the value of `channel`, from 0 to 1, for each pixel of row `y` of the first frame.
/// Returns `None` if the format lacks the channel, or if the row lies beyond the loaded part of the
/// dump.
fn channel_row(
    dump: &Dump,
    answer: &Answer,
    readers: &[PlaneReader],
    channel: Channel,
    y: usize,
) -> Option<Vec<f32>> {
    let layout = answer.scored_layout;
    let plane = layout.plane_of(channel)?;
    let (memory_plane, row) =
        layout.memory_row(plane, y / layout.planes()[plane].coverage.vertical);
    let memory = answer.geometry.planes()[memory_plane];
    let start = answer.framing.offset + memory.offset + row * memory.stride;
    let reader = readers[plane].channel(channel)?;
    let values = reader.read(dump.head.get(start..start + memory.row_bytes)?);

    let repeats = if channel.is_chroma() { layout.family.subsampling().horizontal } else { 1 };
    let scaled = values.into_iter().map(|value| value as f32 / (1 << reader.bits) as f32);
    Some(scaled.flat_map(|value| std::iter::repeat_n(value, repeats)).collect())
}

/// Converts a pixel from the colour model of `family` to RGB.
fn to_rgb(family: Family, [first, second, third]: Colour) -> Colour {
    match family {
        // A dump does not record its colorimetry, so assume limited-range BT.601.
        Family::Yuv(_) => {
            let (luma, cb, cr) = (1.164 * (first - 0.0625), second - 0.5, third - 0.5);
            [luma + 1.596 * cr, luma - 0.392 * cb - 0.813 * cr, luma + 2.017 * cb]
        }
        // A full turn of hue is 180 codes, so each of the six sectors spans 30.
        Family::Hsv => [5.0, 3.0, 1.0].map(|sector: f32| {
            let position = (sector + first * 256.0 / 30.0) % 6.0;
            third * (1.0 - second * position.min(4.0 - position).clamp(0.0, 1.0))
        }),
        _ => [first, second, third],
    }
}

/// Stretches each channel to the full range, ignoring the darkest and brightest 0.5% of pixels.
/// Stretching the channels separately also balances white. Linear samples get a gamma of 2.
fn auto_level(thumbnail: &mut [Vec<Colour>], is_linear: bool) {
    for channel in 0..3 {
        let mut values: Vec<f32> =
            thumbnail.iter().flatten().map(|colour| colour[channel]).collect();
        values.sort_by(f32::total_cmp);
        let outliers = values.len() / 200;
        let (black, white) = (values[outliers], values[values.len() - 1 - outliers]);
        for colour in thumbnail.iter_mut().flatten() {
            let value = ((colour[channel] - black) / (white - black).max(f32::EPSILON)).max(0.0);
            colour[channel] = if is_linear { value.sqrt() } else { value };
        }
    }
}
