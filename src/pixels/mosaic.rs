//! Keeps the rows of Bayer samples that the demosaic looks at, and extends them past the borders.

use super::kernels::{Interpolate, Row, Samples, SplitRow, Stage, Window};
use super::rows::{Reader, Strip};
use super::{Demosaic, VectorLevel};
use crate::format::Channel;

const RING_ROWS: usize = 5;

pub struct Mosaic {
    pub samples: Samples,
    pub interpolate: Interpolate,
}

/// The last few rows read. It must be [`clear`](Self::clear)ed before each run of rows.
#[derive(Default)]
pub struct Ring {
    rows: [Strip; RING_ROWS],
    spare: Strip,
    next_unread: usize,
}

impl Ring {
    pub fn clear(&mut self) {
        self.next_unread = 0;
    }
}

impl Mosaic {
    /// Demosaics `row`, which follows the one of the last call.
    pub fn convert(
        &self,
        level: VectorLevel,
        reader: Reader,
        ring: &mut Ring,
        row: Row,
        dst: &mut [u8],
    ) {
        match self.interpolate.method {
            Demosaic::Bilinear => self.convert_within::<1>(level, reader, ring, row, dst),
            Demosaic::Malvar => self.convert_within::<2>(level, reader, ring, row, dst),
        }
    }

    fn convert_within<const RADIUS: usize>(
        &self,
        level: VectorLevel,
        reader: Reader,
        ring: &mut Ring,
        row: Row,
        dst: &mut [u8],
    ) {
        let (size, y) = (reader.size, row.y);
        let slot = |y: usize| y % (2 * RADIUS + 1);
        let height = size.height.max(2);
        let window_end = (y + RADIUS + 1).min(height);
        for unread in ring.next_unread.max(y.saturating_sub(RADIUS))..window_end {
            let samples = ring.rows[slot(unread)].with_room(SplitRow::new(size.width).bytes());
            self.read(level, reader, &mut ring.spare, unread, samples);
        }
        ring.next_unread = window_end;

        let row_at = |down: isize| {
            let down = down.clamp(-(RADIUS as isize), RADIUS as isize);
            ring.rows[slot(reflect(y as isize + down, height) as usize)].contents()
        };
        let next_input = reader.plane.starting_at(window_end.min(size.height - 1));
        let window = Window {
            rows: [row_at(-2), row_at(-1), row_at(0), row_at(1), row_at(2)],
            upcoming: &next_input[..reader.extent.bytes],
        };
        self.interpolate.convert(level, window, dst, row);
    }

    /// Reads row `y` and gives it a border.
    ///
    /// A frame that is one pixel wide or high lacks half of its cells. The nearest green stands in
    /// for the missing samples.
    fn read(
        &self,
        level: VectorLevel,
        reader: Reader,
        spare: &mut Strip,
        y: usize,
        row: &mut [u8],
    ) {
        let (size, split) = (reader.size, SplitRow::new(reader.size.width));
        let is_green =
            |x: usize, y: usize| self.interpolate.order.channel_at(x, y) == Channel::Green;
        let mut read_into = |y: usize, row: &mut [u8]| {
            let y = y.min(size.height - 1);
            let src = reader.row(y, self.samples.rereads_input(), spare);
            self.samples.convert(level, src, row, Row::new(y, size.width));
        };

        if size.width == 1 {
            read_into(
                if is_green(0, y) {
                    y
                } else {
                    reflect(y as isize - 1, size.height.max(2)) as usize
                },
                row,
            );
            let green = split.get(row, 0);
            read_into(y, row);
            split.set(row, 1, green);
        } else {
            read_into(y, row);
        }

        let width = size.width.max(2);
        let mirror = |row: &mut [u8]| {
            for x in [-2, -1, width as isize, width as isize + 1] {
                split.set(row, x, split.get(row, reflect(x, width)));
            }
        };
        mirror(row);
        if y == size.height {
            for x in (0..width).filter(|&x| !is_green(x, 0)).map(|x| x as isize) {
                split.set(row, x, split.get(row, x - 1));
            }
            mirror(row);
        }
    }
}

/// Mirrors a place about the first and the last of `length`, which keeps its colour.
fn reflect(mut place: isize, length: usize) -> isize {
    let last = length as isize - 1;
    while !(0..=last).contains(&place) {
        place = if place < 0 { -place } else { 2 * last - place };
    }
    place
}
