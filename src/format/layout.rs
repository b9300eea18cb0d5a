//! The planes of a format, and the channels in them.

use super::channel::{Channel, Family};
use super::plane::{Field, Packing, PlaneLayout};

pub const MAX_PLANES: usize = 3;

/// Formats with equal layouts hold the same bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub family: Family,
    /// Whether the planes take turns in memory: the luma rows of a chroma row, then that row.
    pub interleaves_rows: bool,
    planes: [PlaneLayout; MAX_PLANES],
    plane_count: usize,
}

impl Layout {
    /// Reads a list such as `"x1 r5 g5 b5"` or `"y8 | u8 v8"`.
    ///
    /// Each plane has the fields of its word from the top bit down, by the letters of
    /// [`Channel`]. `|` parts planes that follow each other, and `/` planes whose rows take turns.
    pub const fn new(family: Family, packing: Packing, fields: &str) -> Self {
        let mut planes = [PlaneLayout::EMPTY; MAX_PLANES];
        let (mut plane_count, mut interleaves_rows) = (1, false);
        let (mut bits, mut decimal_place) = (0, 1);
        // Read backwards, fields come lowest first, and the last plane first.
        let mut unread = fields.as_bytes();
        while let [rest @ .., letter] = unread {
            unread = rest;
            match *letter {
                b' ' => {}
                b'0'..=b'9' => {
                    bits += (*letter - b'0') as u32 * decimal_place;
                    decimal_place *= 10;
                }
                b'|' | b'/' => {
                    plane_count += 1;
                    interleaves_rows = *letter == b'/';
                }
                _ => {
                    planes[plane_count - 1].add_above(Channel::from_letter(*letter), bits);
                    (bits, decimal_place) = (0, 1);
                }
            }
        }
        planes.split_at_mut(plane_count).0.reverse();

        let mut index = 0;
        while index < plane_count {
            planes[index] = planes[index].finish(packing, family.subsampling());
            index += 1;
        }
        Self { family, interleaves_rows, planes, plane_count }
    }

    pub fn planes(&self) -> &[PlaneLayout] {
        &self.planes[..self.plane_count]
    }

    fn renamed(mut self, old: Channel, new: Channel) -> Self {
        let fields = self.planes.iter_mut().flat_map(PlaneLayout::fields_mut);
        fields.filter(|field| field.channel == old).for_each(|field| field.channel = new);
        self
    }

    /// Settles whether the `d` bits of a deprecated format are alpha or padding.
    pub fn with_legacy_alpha(self, is_alpha: bool) -> Self {
        self.renamed(Channel::LegacyAlpha, if is_alpha { Channel::Alpha } else { Channel::Padding })
    }

    /// Makes a format of two pictures one of grey, with the other picture as padding.
    pub fn with_view(self, is_second: bool) -> Self {
        if is_second && self.has_two_views() {
            self.renamed(Channel::Sample, Channel::Padding)
                .renamed(Channel::SecondView, Channel::Sample)
        } else {
            self.renamed(Channel::SecondView, Channel::Padding)
        }
    }

    pub fn has_two_views(&self) -> bool {
        self.field(Channel::SecondView).is_some()
    }

    /// The index of the plane that has a channel.
    pub fn plane_of(&self, channel: Channel) -> Option<usize> {
        self.planes().iter().position(|plane| plane.field(channel).is_some())
    }

    pub fn field(&self, channel: Channel) -> Option<Field> {
        self.planes().iter().find_map(|plane| plane.field(channel))
    }

    /// The width of a channel, 0 if there is none.
    pub fn bits(&self, channel: Channel) -> u32 {
        self.field(channel).map_or(0, |field| field.bits)
    }

    /// The widths of the three colours and of alpha.
    pub fn channel_bits(&self) -> [u32; 4] {
        let [first, second, third] = self.family.colours();
        [first, second, third, Channel::Alpha].map(|channel| self.bits(channel))
    }

    /// The grey or Bayer sample, or else the middle colour, which no other is deeper than.
    pub fn sample(&self) -> Field {
        self.field(self.family.colours()[1]).expect("a layout has the channels of its family")
    }

    pub fn depth(&self) -> u32 {
        self.sample().bits
    }

    /// The bytes in a row of the first plane.
    pub fn row_bytes(&self, width: usize) -> usize {
        self.planes[0].row_bytes(width)
    }

    /// The memory that a pixel takes in all planes together, rounded down.
    pub fn bits_per_pixel(&self) -> usize {
        // Every packing's group divides this many pixels.
        const PIXELS: usize = 2400;
        let bytes =
            self.planes().iter().map(|plane| plane.row_bytes(PIXELS) / plane.coverage.vertical);
        8 * bytes.sum::<usize>() / PIXELS
    }

    /// Whether a pixel is one 16-bit word that holds one grey or Bayer sample and nothing else.
    pub fn is_sample_word(&self) -> bool {
        self.plane_of(Channel::Sample)
            .map(|index| &self.planes[index])
            .is_some_and(|plane| plane.group() == (1, 2) && plane.field(Channel::Padding).is_none())
    }

    /// The plane of memory that a row of a plane lies in, and its row there.
    pub fn memory_row(&self, plane: usize, y: usize) -> (usize, usize) {
        let down = self.family.subsampling().vertical;
        match (self.interleaves_rows, plane) {
            (false, _) => (plane, y),
            (true, 0) => (0, y + y / down),
            (true, _) => (0, y * (down + 1) + down),
        }
    }

    pub fn memory_planes(&self) -> usize {
        if self.interleaves_rows { 1 } else { self.plane_count }
    }

    /// The rows that a plane of memory has for `height` rows of the picture.
    pub fn memory_rows(&self, memory_plane: usize, height: usize) -> usize {
        let down = self.family.subsampling().vertical;
        match self.interleaves_rows {
            true => height.div_ceil(down) * (down + 1),
            false => height.div_ceil(self.planes[memory_plane].coverage.vertical),
        }
    }
}
