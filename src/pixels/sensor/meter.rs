//! Measures a frame by a sample of its rows.

use super::Sensor;
use super::develop::read_samples;
use crate::format::{Channel, Family, Layout, Order, Packing, Size};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{Form, OVERRUN_BYTES};
use crate::pixels::steps::{Builder, Program, Scratch};
use crate::pixels::{Plane, PlaneMut, VectorLevel};

/// A mean needs no more than this many pairs of rows, spread over the frame.
const BALANCED_ROW_PAIRS: usize = 48;
/// Enough for a percentile to rest on hundreds of samples.
const COUNTED_SAMPLES: usize = 1 << 17;

/// The input frame.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub level: VectorLevel,
    pub layout: &'a Layout,
    pub size: Size,
    pub planes: &'a [Plane<'a>],
}

/// Memory that is kept from one frame to the next.
#[derive(Default)]
pub struct Meter {
    scratch: Scratch,
    rows: Vec<u8>,
    histogram: Vec<u32>,
}

type Word = [u8; 2];

impl Meter {
    /// The mean of each colour above the black level, before any gain. A cell with a clipped sample
    /// does not count, since its colour is not the scene's. `None` if a colour is missing.
    pub fn means(&mut self, frame: Frame, order: Order, sensor: &Sensor) -> Option<[f64; 3]> {
        let Sensor { sample_shift, black_level, white_level, .. } = *sensor;
        let program =
            reader(frame, &Sensor { sample_shift, black_level, white_level, ..Sensor::default() });
        let period = frame.size.height.div_ceil(2 * BALANCED_ROW_PAIRS);
        let mut totals = [(0, 0); 3];
        read_row_pairs(frame, (&program, period), (&mut self.scratch, &mut self.rows), |rows| {
            let (upper, lower) = (rows[0].as_chunks::<2>(), rows[rows.len() - 1].as_chunks::<2>());
            let whole =
                sum_cells(upper.0.iter().zip(lower.0).map(|(&[a, b], &[c, d])| [a, b, c, d]));
            let halves = sum_cells(upper.1.iter().zip(lower.1).map(|(&a, &c)| [a, a, c, c]));
            for (site, (x, y)) in
                [(0, 0), (1, 0), (0, 1), (1, 1)].into_iter().enumerate().take(2 * rows.len())
            {
                let (sum, count) = &mut totals[order.colour_at(x, y)];
                for (sums, cells) in [whole, halves].into_iter().take(2 - x) {
                    (*sum, *count) = (*sum + u64::from(sums[site]), *count + u64::from(cells));
                }
            }
        });
        totals
            .iter()
            .all(|&(sum, _)| sum > 0)
            .then(|| totals.map(|(sum, count)| sum as f64 / count as f64))
    }

    /// The samples that `share` of all lie below, and above. `None` if no sample counts.
    pub fn percentiles(
        &mut self,
        frame: Frame,
        sample_shift: u32,
        share: f64,
        has_distances: bool,
    ) -> Option<[u32; 2]> {
        let program = reader(frame, &Sensor { sample_shift, ..Sensor::default() });
        let period = (frame.size.width * frame.size.height).div_ceil(COUNTED_SAMPLES);
        let (depth, histogram) = (frame.layout.depth(), &mut self.histogram);
        histogram.clear();
        histogram.resize(1 << depth, 0);
        read_row_pairs(frame, (&program, period), (&mut self.scratch, &mut self.rows), |rows| {
            for &word in rows.iter().copied().flatten() {
                histogram[usize::from(u16::from_le_bytes(word) >> (16 - depth))] += 1;
            }
        });
        if has_distances {
            (histogram[0], histogram[(1 << depth) - 1]) = (0, 0);
        }

        let outliers = (f64::from(histogram.iter().sum::<u32>()) * share) as u32;
        let is_past_outliers = || {
            let mut seen = 0;
            move |count: &u32| {
                seen += count;
                seen > outliers
            }
        };
        let lowest = histogram.iter().position(is_past_outliers())?;
        Some([lowest as u32, histogram.iter().rposition(is_past_outliers())? as u32])
    }
}

/// The sum of each of the four samples of the cells that are not clipped, and their number. A
/// row's sums stay below 2^30.
fn sum_cells(cells: impl Iterator<Item = [Word; 4]>) -> ([u32; 4], u32) {
    let (mut sums, mut count) = ([0; 4], 0);
    for cell in cells {
        let samples = cell.map(u16::from_le_bytes);
        let counts = samples.iter().fold(true, |counts, &sample| counts & (sample != u16::MAX));
        let mask = 0u32.wrapping_sub(counts.into());
        sums = std::array::from_fn(|site| sums[site] + (u32::from(samples[site]) & mask));
        count += u32::from(counts);
    }
    (sums, count)
}

fn reader(frame: Frame, sensor: &Sensor) -> Program {
    let mut steps = Builder::new(frame.level, frame.layout, frame.size, false);
    let rows = read_samples(
        &mut steps,
        (frame.layout, frame.size),
        sensor,
        Form::Plain(Depth::Words),
        Depth::Words,
    );
    steps.finish(&Layout::new(Family::Grey, Packing::LsbFirst, "s16"), frame.size, &[rows])
}

/// Shows `measure` one in every `period` pairs of rows. An odd height ends with a single row.
fn read_row_pairs(
    Frame { size, planes, .. }: Frame,
    (program, period): (&Program, usize),
    (scratch, memory): (&mut Scratch, &mut Vec<u8>),
    mut measure: impl FnMut(&[&[Word]]),
) {
    let stride = 2 * size.width;
    memory.resize(2 * stride + OVERRUN_BYTES, 0);
    for y in (0..size.height).step_by(2 * period) {
        let count = (size.height - y).min(2);
        program.run(y..y + count, planes, &mut [PlaneMut { data: memory, stride }], scratch);
        let (upper, lower) = memory.as_chunks().0[..2 * size.width].split_at(size.width);
        measure(&[upper, lower][..count]);
    }
}

/// The highest bit that any 16-bit word of a frame has set above its sample.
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
