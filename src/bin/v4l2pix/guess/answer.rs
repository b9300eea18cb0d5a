//! Turns the best hypothesis about a raw dump into an exact format name and the element properties
//! that read the dump.

use gstv4l2pix::format::{FORMATS, Family, Format, Geometry, Layout, Order};

use super::candidate::{Candidate, frame_count};
use super::catalogue::{differ_by_red_blue_swap, is_one_sample_per_word};
use super::depth::{Content, Histogram};
use super::dump::Dump;
use super::rows::Framing;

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
}

impl Answer {
    /// Turns `candidate`, a hypothesis about the dump's packing and size, into a full answer by
    /// working out the bit depth of the samples. `bayer_order` is the order that scoring detected,
    /// or `None` if the samples are not a Bayer mosaic.
    pub fn new(dump: &Dump, candidate: &Candidate, bayer_order: Option<Order>) -> Self {
        let Candidate { entry, geometry, mut framing, .. } = *candidate;
        let frame_count = frame_count(dump, &geometry, framing);
        if frame_count == 1 {
            framing.period = single_frame_period(dump, &geometry, framing.offset);
        }
        let layout = &entry.format.layout;
        let content = is_one_sample_per_word(layout)
            .then(|| Histogram::new(dump, candidate).classify(bayer_order.is_some()));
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
        }
    }

    /// Returns the `name=value` properties that `v4l2pixparse` needs to split the dump into frames.
    pub fn parser_properties(&self) -> Vec<String> {
        let Self { format, geometry, framing, .. } = self;
        let mut properties = vec![
            format!("format={}", format.name),
            format!("width={}", geometry.size.width),
            format!("height={}", geometry.size.height),
            format!("stride={}", geometry.stride()),
        ];
        if framing.offset > 0 {
            properties.push(format!("offset={}", framing.offset));
        }
        if framing.period != geometry.frame_bytes() {
            properties.push(format!("frame-size={}", framing.period));
        }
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
fn single_frame_period(dump: &Dump, geometry: &Geometry, offset: usize) -> usize {
    let frame_bytes = geometry.frame_bytes();
    let remainder = dump.file_length.saturating_sub((offset + frame_bytes) as u64);
    if remainder <= frame_bytes as u64 / 8 { frame_bytes + remainder as usize } else { frame_bytes }
}

fn bayer_order_property(order: Order) -> String {
    format!("bayer-order={order:?}").to_lowercase()
}
