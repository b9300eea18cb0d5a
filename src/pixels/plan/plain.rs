//! The plain row that is nearest to a plane's own: one, two or four channels in turn.

use crate::format::{Channel, Family, Layout, PlaneLayout, Subsampling};

/// Luma and chroma in one plane are always 4:2:2 here, so 4:1:1 has each chroma sample twice.
const PACKED_CHROMA: [Channel; 4] = [Channel::Cb, Channel::Luma, Channel::Cr, Channel::Luma];

pub fn channels(plane: &PlaneLayout) -> Vec<Channel> {
    let fields = plane.fields().iter().map(|field| field.channel);
    let mut channels: Vec<Channel> = fields.filter(|&channel| channel != Channel::Zeros).collect();
    match channels.len() {
        3 => channels.push(Channel::Padding),
        5.. => channels = PACKED_CHROMA.into(),
        _ => {}
    }
    channels
}

/// Whether a plane has luma, and chroma for every two or more pixels.
pub fn has_shared_chroma(plane: &PlaneLayout) -> bool {
    plane.field(Channel::Luma).is_some() && plane.coverage.horizontal > 1
}

/// With the subsampling that the plain rows have.
pub fn family(layout: &Layout) -> Family {
    match has_shared_chroma(&layout.planes()[0]) {
        true => Family::Yuv(Subsampling { horizontal: 2, vertical: 1 }),
        false => layout.family,
    }
}
