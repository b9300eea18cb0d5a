//! Chooses the channels into which a plane of a format is unpacked. The unpacked row, called a
//! plain row, has one to four interleaved channels of 8-bit or 16-bit samples.

use crate::format::{Channel, Family, Field, Layout, Packing, PlaneLayout, Subsampling};
use crate::pixels::level::VectorLevel;

/// The order of the channels after unpacking a packed YUV format whose repeating unit has more than
/// four samples. Packed YUV is always handled as 4:2:2, so unpacking 4:1:1 repeats each chroma
/// sample.
const PACKED_CHROMA: [Channel; 4] = [Channel::Cb, Channel::Luma, Channel::Cr, Channel::Luma];

/// Returns the interleaved channels that a row of `plane` has after unpacking. A plane of three
/// channels gets padding as a fourth.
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

/// Returns the three channels of `plane` if it has 24-bit pixels with a byte for each, and the
/// instruction set `level` can interleave three channels. Such a plane needs no padding channel.
pub fn three_channels(plane: &PlaneLayout, level: VectorLevel) -> Option<Vec<Channel>> {
    let channels: Vec<Channel> = plane.fields().iter().map(|field| field.channel).collect();
    let is_plain =
        channels.len() == 3 && *plane == PlaneLayout::interleaved(&channels, 8, plane.coverage);
    (is_plain && level.has_byte_shuffle()).then_some(channels)
}

/// Returns the number of zero bits below each sample, if `plane` has little-endian 16-bit samples
/// with that many zeros at the bottom, as P010 has. Returns `None` for any other plane.
pub fn zeros_below_samples(plane: &PlaneLayout) -> Option<u32> {
    let zeros = 16_u32.checked_sub(plane.depth())?;
    let is_in_place = |field: &Field| match field.channel {
        Channel::Zeros => (field.shift % 16, field.bits) == (0, zeros),
        Channel::Padding => false,
        _ => (field.shift % 16, field.bits) == (zeros, 16 - zeros),
    };
    (plane.packing == Packing::LsbFirst && plane.fields().iter().all(is_in_place)).then_some(zeros)
}

/// Returns whether `plane` holds luma together with horizontally subsampled chroma, as YUYV does.
pub fn has_shared_chroma(plane: &PlaneLayout) -> bool {
    plane.field(Channel::Luma).is_some() && plane.coverage.horizontal > 1
}

/// Returns the colour family of `layout`, with the chroma subsampling that it has after unpacking,
/// which is 4:2:2 for all packed YUV with subsampled chroma.
pub fn family(layout: &Layout) -> Family {
    match has_shared_chroma(&layout.planes()[0]) {
        true => Family::Yuv(Subsampling { horizontal: 2, vertical: 1 }),
        false => layout.family,
    }
}
