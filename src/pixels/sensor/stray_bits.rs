//! Detects samples that lie higher in their 16-bit words than their format specifies.

use super::settings::Sensor;
use crate::format::{Channel, Layout, Packing, Size};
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
    let index = layout.plane_of(Channel::Sample).filter(|_| layout.is_sample_word())?;
    let above_sample =
        Some(sensor.sample_position(layout) + layout.depth()).filter(|&bit| bit < 16)?;
    let rows = (0..size.height).map(|y| &planes[index].starting_at(y)[..2 * size.width]);
    let words = rows.flat_map(|row| row.as_chunks().0);
    let set_bits = words.fold(0, |bits, &word| bits | u16::from_le_bytes(word));
    let is_swapped = layout.planes()[index].packing == Packing::MsbFirst;
    let set_bits = if is_swapped { set_bits.swap_bytes() } else { set_bits };
    set_bits.checked_ilog2().filter(|&bit| bit >= above_sample)
}
