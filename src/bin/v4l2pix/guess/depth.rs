//! Works out which bits of a 16-bit word hold the sample, from a histogram of the words' values.
//!
//! The largest value shows the highest bit in use, and low bits that are always zero show a left
//! shift, as do low bits that repeat the top bits. A dark picture does not reach its highest bits,
//! so the black level serves as a second clue.

use gstv4l2pix::format::replicated_shift;

use super::candidate::Candidate;
use super::dump::Dump;
use super::rows::Framing;

/// The bit depths that formats with one sample in a 16-bit word have.
const DEPTHS: [u32; 4] = [10, 12, 14, 16];
/// The number of rows and columns ignored at each edge, where sensors often put invalid data.
const BORDER: usize = 2;
/// The approximate number of rows that go into the histogram of a frame's values. In a taller
/// frame, rows are skipped.
const TARGET_ROWS: usize = 512;
/// The most frames that go into a histogram. The first may not reach the brightest values.
const MAX_FRAMES: usize = 8;
/// The number of samples of each frame, at an extreme of the histogram, that are ignored as defective
/// pixels.
const MAX_OUTLIERS: u32 = 2;
/// The fewest different values that a frame must have for a pattern in their low bits to count.
const MIN_VALUES: usize = 4;

/// The kind of data in a grey or Bayer frame of 16-bit words: an ordinary picture, measurements
/// such as temperatures, or a depth map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// An ordinary picture, whose samples have `depth` bits and are shifted left by `shift` bits.
    Image { depth: u32, shift: u32 },
    /// Measurements that use a small part of the 16-bit range, as a thermal camera's do. Such data
    /// could also be a dark 14-bit picture, but that is less common.
    Measurement,
    /// A depth map: 0 marks pixels with no reading, and no other value is close to 0.
    DepthMap,
}

/// The number of times that each 16-bit value occurs in a few frames.
pub struct Histogram {
    counts: Vec<u32>,
    /// The number of samples at either extreme that are ignored as defective pixels.
    outliers: u32,
}

impl Histogram {
    /// Counts how often each 16-bit value occurs in frames from all over the dump, as `candidate`
    /// locates them. The format must have one sample in each 16-bit word.
    pub fn new(dump: &Dump, candidate: &Candidate) -> Self {
        let reader = &candidate.entry.readers[0].channels[0];
        let plane = candidate.geometry.planes()[0];
        let mut counts = vec![0; 1 << 16];
        let Framing { offset, period } = candidate.framing;
        let loaded = (dump.head.len().saturating_sub(offset) / period).max(1);
        let frames = (0..loaded).step_by(loaded.div_ceil(MAX_FRAMES));
        // An odd step visits both the even and the odd rows of a Bayer mosaic.
        let rows = (BORDER..plane.rows - BORDER).step_by((plane.rows / TARGET_ROWS) | 1);
        for (frame, y) in frames.clone().flat_map(|frame| rows.clone().map(move |y| (frame, y))) {
            let start = offset + frame * period + y * plane.stride;
            let inner = start + 2 * BORDER..start + plane.row_bytes - 2 * BORDER;
            let values = reader.read(dump.head.get(inner).unwrap_or_default());
            values.iter().for_each(|&value| counts[value as usize] += 1);
        }
        Self { counts, outliers: MAX_OUTLIERS * frames.len() as u32 }
    }

    /// Adds up the counts of `values` in the order given, and returns the value at which the total
    /// first exceeds `ignored`. Returns 0 if it never does. This finds a minimum or maximum despite
    /// outliers.
    fn first_after(&self, ignored: u32, mut values: impl Iterator<Item = usize>) -> u32 {
        let mut total = 0;
        let found = values.find(|&value| {
            total += self.counts[value];
            total > ignored
        });
        found.unwrap_or(0) as u32
    }

    /// Decides from the histogram whether the frame is an ordinary picture, narrow-range
    /// measurements such as temperatures, or a depth map. If `is_bayer` is true, it is always a
    /// picture.
    pub fn classify(&self, is_bayer: bool) -> Content {
        let total: u32 = self.counts.iter().sum();
        let words = (0..=u16::MAX).zip(self.counts.iter().copied());
        let replicated = |depth| Some((depth, replicated_shift(words.clone(), depth)?));
        // A frame with only a few values, such as a flat graphic, can fit the rule by chance.
        let has_many_values = self.counts.iter().filter(|&&count| count > 0).count() >= MIN_VALUES;
        if has_many_values && let Some((depth, shift)) = DEPTHS.into_iter().find_map(replicated) {
            return Content::Image { depth, shift };
        }
        let max = self.first_after(self.outliers, (0..1 << 16).rev());
        // The black level is estimated as the 0.1th percentile of the values above 0.
        let black = self.first_after(total / 1000, 1..1 << 16);
        let has_many_zeros = self.counts[0] > total / 1000;
        let bit_length = u32::BITS - max.leading_zeros();
        let is_bit_used = |bit: &u32| {
            self.first_after(self.outliers, (0..1 << 16).filter(|value| value >> bit & 1 == 1)) > 0
        };
        let low_zero_bits = (0..16).find(is_bit_used).unwrap_or(0);

        if !is_bayer && low_zero_bits == 0 {
            if has_many_zeros && self.first_after(self.outliers, 1..1 << 16) > 100 {
                return Content::DepthMap;
            } else if bit_length == 13 || (bit_length > 10 && black > max / 4 * 3) {
                return Content::Measurement;
            }
        }
        // An 8-bit source that was scaled up to fill a deeper format also has low zeros, but no
        // shift.
        let is_near_full_scale = max >= (1 << bit_length) / 8 * 7;
        let is_scaled_8_bit =
            bit_length == low_zero_bits + 8 && DEPTHS.contains(&bit_length) && is_near_full_scale;
        let shift = if is_scaled_8_bit || low_zero_bits > 6 { 0 } else { low_zero_bits };
        let Some(depth) =
            DEPTHS.into_iter().find(|depth| (bit_length..=16).contains(&(depth + shift)))
        else {
            return Content::Image { depth: 16, shift: 0 };
        };
        // Most sensors put black at 1/16 of full scale. If black seems to be near 1/4 of full scale
        // and nothing is near white, the frame is more likely a dark picture with two more bits.
        let range = 1 << (depth + shift);
        let is_dark_and_deeper = !has_many_zeros
            && (range * 3 / 16..range * 9 / 32).contains(&black)
            && max < range / 8 * 7;
        let depth = if is_dark_and_deeper && depth + shift <= 14 { depth + 2 } else { depth };
        // A 10-bit sample shifted by 2 gives the same picture as a 12-bit sample, which is the
        // simpler answer. The shift is kept for samples that are aligned to the top of the word.
        if DEPTHS[..3].contains(&(depth + shift)) {
            return Content::Image { depth: depth + shift, shift: 0 };
        }
        Content::Image { depth, shift }
    }
}
