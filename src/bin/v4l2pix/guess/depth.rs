//! Finds where the samples lie in 16-bit words, from the values that occur.

use super::candidate::Candidate;
use super::dump::Dump;

const DEPTHS: [u32; 4] = [10, 12, 14, 16];
/// Sensors often have junk in their outermost rows and columns.
const BORDER: usize = 2;
const MOST_ROWS: usize = 512;
/// So many odd values are taken for defects.
const STRAYS: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Light {
        depth: u32,
        shift: u32,
    },
    /// Temperatures or distances, which use a small part of 16 bits. They are commoner than dark
    /// pictures of 14 bits.
    Measurement,
    /// Zeros for no reading, and nothing else near zero.
    Distance,
}

/// How often each value occurs.
pub struct Histogram(Vec<u32>);

impl Histogram {
    pub fn of(dump: &Dump, candidate: &Candidate) -> Self {
        let (reader, plane) = (&candidate.entry.readers[0], candidate.geometry.planes()[0]);
        let mut counts = vec![0; 1 << 16];
        for y in (BORDER..plane.rows - BORDER).step_by((plane.rows / MOST_ROWS) | 1) {
            let start = candidate.framing.offset + y * plane.stride;
            let inner = start + 2 * BORDER..start + plane.row_bytes - 2 * BORDER;
            let values = reader.read(&reader.channels[0], dump.head.get(inner).unwrap_or_default());
            values.iter().for_each(|&value| counts[value as usize] += 1);
        }
        Self(counts)
    }

    /// The first of `values` by which more than `skipped` samples have occurred.
    fn first_of(&self, mut values: impl Iterator<Item = usize>, skipped: u32) -> u32 {
        let mut seen = 0;
        let found = values.find(|&value| {
            seen += self.0[value];
            seen > skipped
        });
        found.unwrap_or(0) as u32
    }

    pub fn content(&self, is_mosaic: bool) -> Content {
        let total: u32 = self.0.iter().sum();
        let greatest = self.first_of((0..1 << 16).rev(), STRAYS);
        let floor = self.first_of(1..1 << 16, total / 1000);
        let has_holes = self.0[0] > total / 1000;
        let top = u32::BITS - greatest.leading_zeros();
        let is_used = |bit: &u32| {
            self.first_of((0..1 << 16).filter(|value| value >> bit & 1 == 1), STRAYS) > 0
        };
        let zeros = (0..16).find(is_used).unwrap_or(0);

        if !is_mosaic && zeros == 0 {
            if has_holes && self.first_of(1..1 << 16, STRAYS) > 100 {
                return Content::Distance;
            } else if top == 13 || (top > 13 && floor > greatest / 4 * 3) {
                return Content::Measurement;
            }
        }
        let is_near_full_scale = greatest >= (1 << top) / 8 * 7;
        let is_widened_byte = top == zeros + 8 && DEPTHS.contains(&top) && is_near_full_scale;
        let shift = if is_widened_byte || zeros > 6 { 0 } else { zeros };
        let Some(depth) = DEPTHS.into_iter().find(|depth| (top..=16).contains(&(depth + shift)))
        else {
            return Content::Light { depth: 16, shift: 0 };
        };
        // A dark picture leaves its top bits unused, but sensors put black at a sixteenth of full
        // scale. So a floor at a quarter of this depth's range is the black of the next depth.
        let range = 1 << (depth + shift);
        let has_deeper_black = !has_holes
            && (range * 3 / 16..range * 9 / 32).contains(&floor)
            && greatest < range / 8 * 7;
        let depth = if has_deeper_black && depth + shift <= 14 { depth + 2 } else { depth };
        // Short of the word's top, a deeper format gives the same picture with no shift.
        if DEPTHS[..3].contains(&(depth + shift)) {
            return Content::Light { depth: depth + shift, shift: 0 };
        }
        Content::Light { depth, shift }
    }
}
