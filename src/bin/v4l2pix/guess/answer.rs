//! A candidate in the words that the elements take.

use super::candidate::{Candidate, frame_count};
use super::catalogue::{are_mirrored, is_plain_word};
use super::depth::{Content, Histogram};
use super::dump::Dump;
use super::rows::Framing;
use gstv4l2pix::format::{FORMATS, Family, Format, Geometry, Layout, Order};

#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub format: &'static Format,
    /// The format's layout, but with all 16 bits of a word as its sample, wherever in them it lies.
    pub packing: &'static Layout,
    pub geometry: Geometry,
    pub framing: Framing,
    pub frames: u64,
    pub sample_shift: u32,
    /// For a mosaic in a packing that has only a grey format.
    pub bayer_order: Option<Order>,
    /// Whether the picture would be nearly flat unless its levels are stretched.
    pub needs_stretching: bool,
}

impl Answer {
    pub fn new(dump: &Dump, candidate: &Candidate, order: Option<Order>) -> Self {
        let Candidate { entry, geometry, mut framing, .. } = *candidate;
        let frames = frame_count(dump, &geometry, framing);
        if frames == 1 {
            framing.period = lone_period(dump, &geometry, framing.offset);
        }
        let layout = &entry.format.layout;
        let content =
            is_plain_word(layout).then(|| Histogram::of(dump, candidate).content(order.is_some()));
        let (depth, shift) = match content {
            Some(Content::Light { depth, shift }) => (depth, shift),
            _ => (layout.depth(), 0),
        };

        let plane = &layout.planes()[0];
        let named = |family: Family, depth: u32| {
            FORMATS.iter().find(|format| {
                let (other, other_plane) = (&format.layout, &format.layout.planes()[0]);
                other.family == family
                    && (other_plane.packing, other_plane.word_bits)
                        == (plane.packing, plane.word_bits)
                    && (other.depth(), other.sample().shift) == (depth, 0)
                    && !other.has_two_views()
                    && format.distance.is_some() == (content == Some(Content::Distance))
            })
        };
        let mosaic = order.and_then(|order| named(Family::Bayer(order), depth));
        let exact = mosaic.or_else(|| content.and_then(|_| named(Family::Grey, depth)));
        // Big-endian grey has a name at 16 bits only.
        let lacks_name = content.is_some() && exact.is_none();
        Self {
            format: exact.unwrap_or(entry.format),
            packing: layout,
            geometry,
            framing,
            frames,
            sample_shift: if lacks_name { 0 } else { shift },
            bayer_order: order.filter(|_| mosaic.is_none()),
            needs_stretching: matches!(content, Some(Content::Measurement | Content::Distance))
                || (lacks_name && depth + shift < 16),
        }
    }

    /// The properties of `v4l2pixparse`.
    pub fn parser_words(&self) -> Vec<String> {
        let Self { format, geometry, framing, .. } = self;
        let mut words = vec![
            format!("format={}", format.name),
            format!("width={}", geometry.size.width),
            format!("height={}", geometry.size.height),
            format!("stride={}", geometry.stride()),
        ];
        if framing.offset > 0 {
            words.push(format!("offset={}", framing.offset));
        }
        if framing.period != geometry.frame_bytes() {
            words.push(format!("frame-size={}", framing.period));
        }
        words
    }

    /// The properties that `v4l2pixconvert` needs to read the samples.
    pub fn converter_words(&self) -> Vec<String> {
        let shift = (self.sample_shift > 0).then(|| format!("sample-shift={}", self.sample_shift));
        let order = self.bayer_order.map(|order| format!("bayer-order={}", order_name(order)));
        shift.into_iter().chain(order).collect()
    }

    pub fn order(&self) -> Option<Order> {
        match self.format.layout.family {
            Family::Bayer(order) => Some(order),
            _ => self.bayer_order,
        }
    }

    /// The word that exchanges red and blue, if there is one.
    pub fn mirrored_word(&self) -> Option<String> {
        if let Some(order) = self.bayer_order {
            let mirrored = if order.is_green_at(0, 0) { Order::Gbrg } else { Order::Bggr };
            return Some(format!("bayer-order={}", order_name(mirrored)));
        }
        let mirrored =
            FORMATS.iter().find(|other| are_mirrored(&other.layout, &self.format.layout));
        mirrored.map(|format| format!("format={}", format.name))
    }
}

impl std::fmt::Display for Answer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&[self.parser_words(), self.converter_words()].concat().join(" "))
    }
}

/// Takes in a trailer, which the parser would warn of, but not a second frame that was cut short.
fn lone_period(dump: &Dump, geometry: &Geometry, offset: usize) -> usize {
    let bytes = geometry.frame_bytes();
    let rest = dump.length.saturating_sub((offset + bytes) as u64);
    if rest <= bytes as u64 / 8 { bytes + rest as usize } else { bytes }
}

fn order_name(order: Order) -> String {
    format!("{order:?}").to_lowercase()
}
