//! Turns the best hypothesis about a raw dump into an exact format name and the element properties
//! that read the dump.

use gstv4l2pix::format::{FORMATS, Family, Format, Geometry, Layout, Order};

use super::candidate::{Candidate, frame_count};
use super::catalogue::{differ_by_red_blue_swap, is_one_sample_per_word};
use super::depth::{Content, Histogram};
use super::dump::Dump;
use super::frames;
use super::rows::Framing;
use super::score::Score;
use super::tiled::TiledFrame;

/// Everything that `v4l2pixparse` and `v4l2pixconvert` need in order to read a dump.
///
/// It is displayed as `name=value` properties with spaces between them.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub format: &'static Format,
    /// The pixel layout that was used to decode and score this guess. It has the same packing as
    /// `format`, but it treats Bayer as grey, and a whole 16-bit word as the sample.
    pub scored_layout: &'static Layout,
    pub geometry: Geometry,
    pub framing: Framing,
    pub frame_count: u64,
    /// The number of bits by which the samples lie higher in their 16-bit words than `format` says.
    pub sample_shift: u32,
    /// The value for the converter's `bayer-order` property. It is set only if the dump is a Bayer
    /// mosaic whose packing exists only as a grey format, such as CR12, because the format's name
    /// then cannot express the order.
    pub bayer_order_override: Option<Order>,
    /// Whether the samples use so little of their range that the picture needs `auto-level` to be
    /// visible.
    pub needs_auto_level: bool,
    /// Whether the dump is a colour mosaic that repeats every four pixels, which no format describes.
    pub has_4x4_cfa: bool,
    /// The position of the tiles, if the dump is tiled NV12. `format` and `geometry` then describe
    /// a frame after it has been untiled.
    pub tiles: Option<TiledFrame>,
}

impl Answer {
    /// Turns `candidate`, a hypothesis about the dump's packing and size, into a full answer by
    /// working out the bit depth of the samples.
    /// `score` tells what kind of mosaic the samples are, if any.
    pub fn new(dump: &Dump, candidate: &Candidate, score: &Score) -> Self {
        let Score { bayer_order, has_4x4_cfa, .. } = *score;
        let Candidate { entry, geometry, mut framing, .. } = *candidate;
        let frame_count = frame_count(dump, &geometry, framing);
        if frame_count == 1 {
            framing.period = single_frame_period(dump, &geometry, framing);
        }
        let layout = &entry.format.layout;
        let content = is_one_sample_per_word(layout).then(|| {
            Histogram::new(dump, candidate).classify(bayer_order.is_some() || has_4x4_cfa)
        });
        let (depth, shift) = match content {
            Some(Content::Image { depth, shift }) => (depth, shift),
            _ => (layout.depth(), 0),
        };

        let plane = &layout.planes()[0];
        let find_format = |family: Family| {
            FORMATS.iter().find(|format| {
                let (other, other_plane) = (&format.layout, &format.layout.planes()[0]);
                other.family == family
                    && (other_plane.packing, other_plane.word_bits)
                        == (plane.packing, plane.word_bits)
                    && (other.depth(), other.sample().shift) == (depth, 0)
                    && !other.has_two_views()
                    && format.distance.is_some() == (content == Some(Content::DepthMap))
            })
        };
        let bayer_format = bayer_order.and_then(|order| find_format(Family::Bayer(order)));
        let exact_format = bayer_format.or_else(|| content.and_then(|_| find_format(Family::Grey)));
        // Big-endian grey has a format only at 16 bits. Shallower samples are reported in that
        // format.
        let lacks_format = content.is_some() && exact_format.is_none();
        Self {
            format: exact_format.unwrap_or(entry.format),
            scored_layout: layout,
            geometry,
            framing,
            frame_count,
            sample_shift: if lacks_format { 0 } else { shift },
            bayer_order_override: bayer_order.filter(|_| bayer_format.is_none()),
            needs_auto_level: matches!(content, Some(Content::Measurement | Content::DepthMap))
                || (lacks_format && depth + shift < 16),
            has_4x4_cfa,
            tiles: None,
        }
    }

    /// Turns this answer for an untiled frame into the answer for `dump`, which holds such frames
    /// in the tiles that `tiles` describes.
    pub fn tiled(self, dump: &Dump, tiles: TiledFrame) -> Self {
        let period =
            frames::dividing_period(dump.file_length, tiles.bytes()).unwrap_or(tiles.bytes());
        let (framing, frame_count) =
            (Framing { offset: 0, period }, dump.file_length / period as u64);
        Self { framing, frame_count, tiles: Some(tiles), ..self }
    }

    /// Returns the number of rows that the first plane occupies, or `None` if the format has one
    /// plane or no rows of padding follow the picture.
    fn plane_height(&self) -> Option<usize> {
        let rows = self.geometry.planes().get(1)?.offset / self.geometry.stride();
        (rows > self.geometry.size.height).then_some(rows)
    }

    /// Returns the distance between frames that a parser assumes if it is given no `frame-size`.
    fn default_period(&self) -> usize {
        match (self.tiles, self.plane_height()) {
            (Some(tiles), _) => tiles.bytes(),
            (_, Some(rows)) => self.geometry.with_plane_height(self.scored_layout, rows).1 as usize,
            _ => self.geometry.frame_bytes(),
        }
    }

    /// Returns the `frame-size` property that a parser needs, or `None` if its default is right.
    pub fn frame_size_property(&self) -> Option<String> {
        let period = self.framing.period;
        (period != self.default_period()).then(|| format!("frame-size={period}"))
    }

    /// Returns the `name=value` properties that `v4l2pixparse` needs to split the dump into frames.
    pub fn parser_properties(&self) -> Vec<String> {
        let Self { format, geometry, framing, .. } = self;
        let mut properties = vec![
            format!("format={}", self.tiles.map_or(format.name, |tiles| tiles.fourcc)),
            format!("width={}", geometry.size.width),
            format!("height={}", geometry.size.height),
            format!("stride={}", geometry.stride()),
        ];
        properties.extend(self.plane_height().map(|rows| format!("plane-height={rows}")));
        if framing.offset > 0 {
            properties.push(format!("offset={}", framing.offset));
        }
        properties.extend(self.frame_size_property());
        properties
    }

    /// Returns the `name=value` properties that `v4l2pixconvert` needs to interpret the samples.
    pub fn converter_properties(&self) -> Vec<String> {
        let shift = (self.sample_shift > 0).then(|| format!("sample-shift={}", self.sample_shift));
        shift.into_iter().chain(self.bayer_order_override.map(bayer_order_property)).collect()
    }

    /// Returns the Bayer order of the dump, or `None` if the dump is not a mosaic.
    pub fn bayer_order(&self) -> Option<Order> {
        match self.format.layout.family {
            Family::Bayer(order) => Some(order),
            _ => self.bayer_order_override,
        }
    }

    /// Returns the `name=value` property that would swap red and blue in this answer. Returns
    /// `None` for grey, and for a format that has no counterpart with red and blue swapped.
    pub fn red_blue_swap_property(&self) -> Option<String> {
        if self.tiles.is_some() {
            return None;
        }
        if let Some(order) = self.bayer_order_override {
            let swapped = if order.is_green_at(0, 0) { Order::Gbrg } else { Order::Bggr };
            return Some(bayer_order_property(swapped));
        }
        let swapped = FORMATS.iter().find(|other| {
            !other.is_last_resort && differ_by_red_blue_swap(&other.layout, &self.format.layout)
        });
        swapped.map(|format| format!("format={}", format.name))
    }
}

impl std::fmt::Display for Answer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .write_str(&[self.parser_properties(), self.converter_properties()].concat().join(" "))
    }
}

/// Returns the parser's `frame-size`, in bytes, for a dump with one frame. A few extra bytes after
/// the frame are included, so that the parser does not warn about left-over bytes. A remainder of
/// more than an eighth of a frame is left out, because it is probably a truncated second frame.
fn single_frame_period(dump: &Dump, geometry: &Geometry, framing: Framing) -> usize {
    let available = dump.file_length - framing.offset as u64;
    let frame_bytes = match framing.period as u64 == available {
        true => framing.period,
        false => geometry.frame_bytes(),
    };
    let remainder = available.saturating_sub(frame_bytes as u64);
    if remainder <= frame_bytes as u64 / 8 { frame_bytes + remainder as usize } else { frame_bytes }
}

fn bayer_order_property(order: Order) -> String {
    format!("bayer-order={order:?}").to_lowercase()
}
