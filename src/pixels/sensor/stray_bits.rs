//! Detects samples that lie higher in their 16-bit words than their format specifies.

use super::settings::Sensor;
use crate::format::{Channel, Layout, Packing, Size, replicated_shift};
use crate::pixels::frame::Plane;

/// Returns the position of the highest bit that is set above the sample in any 16-bit word of a
/// frame. Such a bit suggests a wrong format or a missing `sample-shift`. Returns `None` if there
/// is no such bit, or if the format does not store one sample in each 16-bit word.
pub fn highest_stray_bit(
    sensor: &Sensor,
    layout: &Layout,
    size: Size,
    planes: &[Plane],
) -> Option<u32> {
    let above_sample =
        Some(sensor.sample_position(layout) + layout.depth()).filter(|&bit| bit < 16)?;
    let set_bits = words(layout, size, planes)?.fold(0, |bits, word| bits | word);
    set_bits.checked_ilog2().filter(|&bit| bit >= above_sample)
}

/// Returns the `sample-shift` at which the samples of a frame have their top bits repeated below
/// them, as a Jetson stores them. Returns `None` if there is no such shift, or if the format does
/// not store one sample in each 16-bit word.
pub fn shift_of_replicated_samples(layout: &Layout, size: Size, planes: &[Plane]) -> Option<u32> {
    replicated_shift(words(layout, size, planes)?.map(|word| (word, 1)), layout.depth())
}

/// Iterates over the 16-bit words that hold a frame's samples. Returns `None` if the format does
/// not store one sample in each word.
fn words(
    layout: &Layout,
    size: Size,
    planes: &[Plane],
) -> Option<impl Iterator<Item = u16> + Clone> {
    let index = layout.plane_of(Channel::Sample).filter(|_| layout.is_sample_word())?;
    let is_big_endian = layout.planes()[index].packing == Packing::MsbFirst;
    let rows = (0..size.height).map(move |y| &planes[index].starting_at(y)[..2 * size.width]);
    Some(rows.flat_map(|row| row.as_chunks().0).map(move |&bytes| match is_big_endian {
        true => u16::from_be_bytes(bytes),
        false => u16::from_le_bytes(bytes),
    }))
}
