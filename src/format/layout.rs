//! The bit layout of a whole format: its planes, and the channels that each plane stores.

use super::channel::{Channel, Family};
use super::plane::{Field, Packing, PlaneLayout};

pub const MAX_PLANES: usize = 3;

/// Describes where every bit of a picture is stored, independently of its size and of the format's
/// name. Two formats with equal layouts store a picture as identical bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub family: Family,
    /// Whether luma and chroma rows alternate within one block of memory, as in M420, where every
    /// two luma rows are followed by their chroma row.
    pub interleaves_rows: bool,
    planes: [PlaneLayout; MAX_PLANES],
    plane_count: usize,
}

impl Layout {
    /// Parses a layout from a field list such as `"x1 r5 g5 b5"` or `"y8 | u8 v8"`.
    ///
    /// Each field is a [`Channel`] letter followed by its width in bits, and a plane's fields are
    /// listed from the most significant bit down. `|` separates planes that are stored one after
    /// another, and `/` separates planes whose rows are interleaved.
    pub const fn new(family: Family, packing: Packing, fields: &str) -> Self {
        let mut planes = [PlaneLayout::EMPTY; MAX_PLANES];
        let (mut plane_count, mut interleaves_rows) = (1, false);
        let (mut bits, mut decimal_place) = (0, 1);
        // The text is parsed from its end, which yields each plane's least significant field first.
        // The planes then come out in reverse order, and are put right below.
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

    /// Returns this layout with the ill-defined spare bits of a deprecated format treated as alpha
    /// if `is_alpha` is true, and as padding otherwise.
    pub fn with_legacy_alpha(self, is_alpha: bool) -> Self {
        self.renamed(Channel::LegacyAlpha, if is_alpha { Channel::Alpha } else { Channel::Padding })
    }

    pub fn without_alpha(self) -> Self {
        self.renamed(Channel::Alpha, Channel::Padding)
    }

    /// Reduces a two-picture layout, such as a stereo pair, to plain grey by treating one picture
    /// as padding. `is_second` selects the picture that is kept. Other layouts are returned
    /// unchanged.
    pub fn with_view(self, is_second: bool) -> Self {
        if is_second && self.has_two_views() {
            self.renamed(Channel::Sample, Channel::Padding)
                .renamed(Channel::SecondView, Channel::Sample)
        } else {
            self.renamed(Channel::SecondView, Channel::Padding)
        }
    }

    pub fn has_alpha(&self) -> bool {
        self.field(Channel::Alpha).is_some()
    }

    pub fn has_two_views(&self) -> bool {
        self.field(Channel::SecondView).is_some()
    }

    /// Returns the index of the plane that stores `channel`, or `None` if the layout lacks that
    /// channel.
    pub fn plane_of(&self, channel: Channel) -> Option<usize> {
        self.planes().iter().position(|plane| plane.field(channel).is_some())
    }

    pub fn field(&self, channel: Channel) -> Option<Field> {
        self.planes().iter().find_map(|plane| plane.field(channel))
    }

    /// Returns the bit depth of `channel`, or 0 if the layout lacks that channel.
    pub fn bits(&self, channel: Channel) -> u32 {
        self.field(channel).map_or(0, |field| field.bits)
    }

    /// Returns the bit depths of the three colour channels, followed by that of alpha.
    pub fn channel_bits(&self) -> [u32; 4] {
        let [first, second, third] = self.family.colours();
        [first, second, third, Channel::Alpha].map(|channel| self.bits(channel))
    }

    /// Returns the bit field that defines the format's depth: the grey or Bayer sample, or
    /// otherwise the second colour channel (green in RGB), which is never narrower than the other
    /// two.
    pub fn sample(&self) -> Field {
        self.field(self.family.colours()[1]).expect("a layout has the channels of its family")
    }

    pub fn depth(&self) -> u32 {
        self.sample().bits
    }

    /// Returns the bytes that `width` pixels occupy in a row of the first plane, without padding.
    pub fn row_bytes(&self, width: usize) -> usize {
        self.planes[0].row_bytes(width)
    }

    /// Returns the average storage per pixel over all planes, in bits, rounded down.
    pub fn bits_per_pixel(&self) -> usize {
        // This width is a multiple of every packing's group size, so no row is rounded up.
        const PIXELS: usize = 2400;
        let bytes =
            self.planes().iter().map(|plane| plane.row_bytes(PIXELS) / plane.coverage.vertical);
        8 * bytes.sum::<usize>() / PIXELS
    }

    /// Returns whether each pixel is one 16-bit word that holds a single grey or Bayer sample, as
    /// in `RG10` and `Y16`.
    pub fn is_sample_word(&self) -> bool {
        self.plane_of(Channel::Sample)
            .map(|index| &self.planes[index])
            .is_some_and(|plane| plane.group() == (1, 2) && plane.field(Channel::Padding).is_none())
    }

    /// Returns where row `y` of one of the format's planes is stored: the index of the block of
    /// memory (memory plane), and the row within that block. The result differs from the arguments
    /// only for layouts with interleaved rows, such as M420.
    pub fn memory_row(&self, plane: usize, y: usize) -> (usize, usize) {
        let down = self.family.subsampling().vertical;
        match (self.interleaves_rows, plane) {
            (false, _) => (plane, y),
            (true, 0) => (0, y + y / down),
            (true, _) => (0, y * (down + 1) + down),
        }
    }

    /// Returns the number of memory planes, which are the blocks that each have their own offset
    /// and stride. Planes whose rows are interleaved share one memory plane.
    pub fn memory_planes(&self) -> usize {
        if self.interleaves_rows { 1 } else { self.plane_count }
    }

    /// Returns the number of rows in one memory plane (a block with its own offset and stride), for
    /// a picture that is `height` rows high.
    pub fn memory_rows(&self, memory_plane: usize, height: usize) -> usize {
        let down = self.family.subsampling().vertical;
        match self.interleaves_rows {
            true => height.div_ceil(down) * (down + 1),
            false => height.div_ceil(self.planes[memory_plane].coverage.vertical),
        }
    }
}
