//! Grey-world white balance: gains that make the mean of a Bayer frame neutral.

use super::kernels::{Row, SampleForm, Samples, Stage, reach};
use super::rows::{Reader, Strip};
use super::{Recipe, Sensor, VectorLevel};
use crate::format::{Channel, Family, Order};

/// A mean needs no more than this many pairs of rows, spread over the frame.
const METERED_ROW_PAIRS: usize = 48;
/// The part of the way to its own balance that each frame moves the gains.
const RESPONSE: f64 = 0.2;
/// Keeps a scene of one colour from turning the others' noise into signal.
const LARGEST_GAIN: f64 = 8.0;

/// Sums and counts of red, green and blue samples.
#[derive(Clone, Copy, Default)]
pub struct Totals([(u64, u64); 3]);

impl Totals {
    pub fn add(&mut self, other: Self) {
        for (total, (sum, count)) in self.0.iter_mut().zip(other.0) {
            *total = (total.0 + sum, total.1 + count);
        }
    }

    /// The gains after a frame with these totals. One that lacks a colour changes nothing.
    pub fn next_gains(&self, gains: Option<[f64; 3]>) -> Option<[f64; 3]> {
        if self.0.iter().any(|&(sum, _)| sum == 0) {
            return gains;
        }
        let means = self.0.map(|(sum, count)| sum as f64 / count as f64);
        let green = means[Channel::Green as usize];
        let neutral = means.map(|mean| (green / mean).clamp(1.0 / LARGEST_GAIN, LARGEST_GAIN));
        let gains = gains.unwrap_or(neutral);
        Some(std::array::from_fn(|colour| {
            gains[colour] + RESPONSE * (neutral[colour] - gains[colour])
        }))
    }
}

/// Measures rows above their black level and before any gain, so the user's gains stay in effect.
pub struct Meter {
    samples: Samples,
    order: Order,
    width: usize,
    pair_period: usize,
}

#[derive(Default)]
pub struct MeterScratch {
    samples: Strip,
    spare: Strip,
}

impl Meter {
    pub fn new(recipe: &Recipe) -> Option<Self> {
        let (Family::Bayer(order), true) = (recipe.from.family, recipe.balances_white()) else {
            return None;
        };
        let Sensor { sample_shift, black_level, .. } = recipe.options.sensor;
        let sensor = Sensor { sample_shift, black_level, ..Sensor::default() };
        Some(Self {
            samples: Samples::new(&recipe.from, &sensor, SampleForm::Plain { deep: true }),
            order,
            width: recipe.size.width,
            pair_period: recipe.size.height.div_ceil(2 * METERED_ROW_PAIRS),
        })
    }

    /// Adds row `y` to `totals`, if it is one of those that count.
    pub fn measure(
        &self,
        level: VectorLevel,
        reader: Reader,
        y: usize,
        scratch: &mut MeterScratch,
        totals: &mut Totals,
    ) {
        if !(y / 2).is_multiple_of(self.pair_period) {
            return;
        }
        let src = reader.row(y, self.samples.rereads_input(), &mut scratch.spare);
        let row = scratch.samples.with_room(reach(self.width, 16));
        self.samples.convert(level, src, row, Row::new(y, self.width));

        // Zero completes the last pair. A row's sum stays below 2^30.
        row[2 * self.width..][..2].fill(0);
        let pairs = row.as_chunks().0[..self.width.div_ceil(2)]
            .iter()
            .map(|&pair| u32::from_le_bytes(pair));
        let sums =
            pairs.fold([0, 0], |[even, odd], pair| [even + (pair & 0xFFFF), odd + (pair >> 16)]);
        for (x, sum) in sums.into_iter().enumerate() {
            let total = &mut totals.0[self.order.channel_at(x, y) as usize];
            total.0 += u64::from(sum);
            total.1 += (self.width - x).div_ceil(2) as u64;
        }
    }
}
