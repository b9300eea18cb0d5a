//! Gathers statistics from a subset of a frame's rows, for automatic levels and white balance.

use crate::format::{Family, Layout, Order, Packing, Size};
use crate::isp::zone::Zone;
use crate::pixels::fast_paths::FastPaths;
use crate::pixels::frame::{Plane, PlaneMut};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{OVERRUN_BYTES, RowFormat, top_bits};
use crate::pixels::level::VectorLevel;
use crate::pixels::plan::{Planner, read_samples};
use crate::pixels::sensor::Sensor;
use crate::pixels::steps::{Program, Scratch};

/// The most pairs of rows, evenly spread over the frame, that are read to find the mean colour.
const MAX_METERED_ROW_PAIRS: usize = 48;
/// The most metering zones (small regions) into which a frame is divided, horizontally and
/// vertically. Each row of zones is measured on one pair of the frame's rows.
const MAX_ZONES: [usize; 2] = [32, 24];
/// The approximate number of samples that are counted in the histogram for automatic black and
/// white levels. It is enough to leave hundreds of samples beyond each percentile that is used.
const HISTOGRAM_SAMPLES: usize = 1 << 17;

/// A grey or Bayer frame to be measured, and the CPU settings with which to unpack it.
#[derive(Clone, Copy)]
pub struct InputFrame<'a> {
    pub level: VectorLevel,
    pub fast_paths: FastPaths,
    pub layout: &'a Layout,
    pub size: Size,
    pub planes: &'a [Plane<'a>],
}

/// Measures the mean colours and the histograms of raw frames. It owns the buffers for unpacked
/// rows and the histogram, to reuse them for each frame.
#[derive(Default)]
pub struct Meter {
    scratch: Scratch,
    rows: Vec<u8>,
    histogram: Vec<u32>,
}

/// A 16-bit sample, as its little-endian bytes.
type SampleBytes = [u8; 2];

impl Meter {
    /// Returns the mean red, green and blue of a Bayer frame, after the levels and before any gain.
    /// A 2x2 cell with a clipped sample is left out, because clipping distorts its colour. Returns
    /// `None` if any colour has no signal above black.
    pub fn means(&mut self, frame: InputFrame, order: Order, sensor: &Sensor) -> Option<[f64; 3]> {
        let Sensor { sample_shift, black_level, white_level, .. } = *sensor;
        let program =
            reader(frame, &Sensor { sample_shift, black_level, white_level, ..Sensor::default() });
        let period = frame.size.height.div_ceil(2 * MAX_METERED_ROW_PAIRS);
        let mut totals = [(0, 0); 3];
        let starts = (0..frame.size.height).step_by(2 * period);
        read_row_pairs(frame, &program, starts, &mut self.scratch, &mut self.rows, |_, rows| {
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

    /// Returns the mean colours of a grid of metering zones (small regions) that is spread evenly
    /// over the frame. A frame that is smaller than 2x2 pixels has no zones.
    pub fn zones(&mut self, frame: InputFrame, sensor: &Sensor) -> Vec<Zone> {
        let (layout, Size { width, height }) = (frame.layout, frame.size);
        let program =
            reader(frame, &Sensor { sample_shift: sensor.sample_shift, ..Sensor::default() });
        let spare_bits = 16 - layout.depth();
        let clip_level = (sensor.levels(layout).1 << spare_bits) as u16;
        let colours = match layout.family {
            Family::Bayer(order) => [0, 1].map(|y| [0, 1].map(|x| order.colour_at(x, y))),
            _ => [[1; 2]; 2],
        };

        // Each row of zones is read at its middle, which also avoids any metadata in the first row.
        let (columns, rows) = (MAX_ZONES[0].min(width / 2), MAX_ZONES[1].min(height / 2));
        let starts = (0..rows).map(|row| (2 * row + 1) * (height / 2) / (2 * rows) * 2);
        let mut zones = Vec::with_capacity(columns * rows);
        read_row_pairs(frame, &program, starts, &mut self.scratch, &mut self.rows, |y, rows| {
            for column in 0..columns {
                let [left, right] =
                    [column, column + 1].map(|edge| edge * (width / 2) / columns * 2);
                let (mut totals, mut is_clipped) = ([0; 3], false);
                for (row, samples) in rows.iter().enumerate() {
                    let (sums, max) = sum_columns(&samples[left..right], top_bits(layout.depth()));
                    is_clipped |= max >= clip_level;
                    for (x, sum) in sums.into_iter().enumerate() {
                        totals[colours[row][x]] += u64::from(sum);
                    }
                }
                let scale = 2.0 / (65536.0 * (right - left) as f64);
                let [red, green, blue] = totals.map(|total| total as f64 * scale);
                let mean = if layout.family.is_bayer() {
                    [red, green / 2.0, blue]
                } else {
                    [green / 4.0; 3]
                };
                let position =
                    [(left + right) as f64 / 2.0 / width as f64, (y + 1) as f64 / height as f64];
                zones.push(Zone { position, mean, is_clipped });
            }
        });
        zones
    }

    /// Returns the mean colours of the metering zones (small regions) of a raw frame that is stored
    /// in a single `plane`. No levels or gains are applied to the samples.
    pub fn zones_of_plane(&mut self, layout: &Layout, size: Size, plane: Plane) -> Vec<Zone> {
        let (level, fast_paths) = (VectorLevel::best(), FastPaths::On);
        self.zones(
            InputFrame { level, fast_paths, layout, size, planes: &[plane] },
            &Sensor::default(),
        )
    }

    /// Returns two sample values: the one that `fraction` of the frame's samples lie below, and the
    /// one that `fraction` of them lie above. If `has_distances` marks the frame as a depth map,
    /// samples of 0 and of full scale are not counted. Returns `None` if no sample is counted.
    pub fn percentiles(
        &mut self,
        frame: InputFrame,
        sample_shift: u32,
        fraction: f64,
        has_distances: bool,
    ) -> Option<[u32; 2]> {
        let program = reader(frame, &Sensor { sample_shift, ..Sensor::default() });
        let period = (frame.size.width * frame.size.height).div_ceil(HISTOGRAM_SAMPLES);
        let (depth, histogram) = (frame.layout.depth(), &mut self.histogram);
        histogram.clear();
        histogram.resize(1 << depth, 0);
        let starts = (0..frame.size.height).step_by(2 * period);
        read_row_pairs(frame, &program, starts, &mut self.scratch, &mut self.rows, |_, rows| {
            for &sample in rows.iter().copied().flatten() {
                histogram[usize::from(u16::from_le_bytes(sample) >> (16 - depth))] += 1;
            }
        });
        if has_distances {
            (histogram[0], histogram[(1 << depth) - 1]) = (0, 0);
        }

        let outliers = (f64::from(histogram.iter().sum::<u32>()) * fraction) as u32;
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

/// Sums the samples of 2x2 Bayer `cells`, separately for each of the four positions in a cell,
/// leaving out cells with a clipped sample. Returns the four sums and the number of cells included.
/// The sums of one row stay below 2^30, so they cannot overflow.
fn sum_cells(cells: impl Iterator<Item = [SampleBytes; 4]>) -> ([u32; 4], u32) {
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

/// Returns the sums of a row's `samples` in the even columns and in the odd columns, and the
/// largest sample. `mask` removes the low bits that unpacking has filled in by replication.
fn sum_columns(samples: &[SampleBytes], mask: u16) -> ([u32; 2], u16) {
    let (mut sums, mut max) = ([0; 2], 0);
    for pair in samples.as_chunks::<2>().0 {
        let [even, odd] = pair.map(|bytes| u16::from_le_bytes(bytes) & mask);
        sums = [sums[0] + u32::from(even), sums[1] + u32::from(odd)];
        max = max.max(even).max(odd);
    }
    (sums, max)
}

/// Builds the sequence of row operations that unpacks a frame's samples to 16 bits for metering,
/// and applies the raw processing settings `sensor`.
fn reader(frame: InputFrame, sensor: &Sensor) -> Program {
    let mut planner = Planner::new(frame.level, frame.fast_paths, frame.layout, frame.size, false);
    let rows = read_samples(
        &mut planner,
        frame.layout,
        frame.size,
        sensor,
        RowFormat::Plain(Depth::U16),
        Depth::U16,
    );
    planner.finish(&Layout::new(Family::Grey, Packing::LsbFirst, "s16"), frame.size, &[rows])
}

/// For each row index in `starts`, unpacks that row of the frame and the next with `program`, and
/// passes the first row's index and the samples of both rows to the callback `measure`. At the
/// bottom of a frame of odd height, there is only one row.
fn read_row_pairs(
    InputFrame { size, planes, .. }: InputFrame,
    program: &Program,
    starts: impl Iterator<Item = usize>,
    scratch: &mut Scratch,
    memory: &mut Vec<u8>,
    mut measure: impl FnMut(usize, &[&[SampleBytes]]),
) {
    let stride = 2 * size.width;
    memory.resize(2 * stride + OVERRUN_BYTES, 0);
    for y in starts {
        let count = (size.height - y).min(2);
        program.run(y..y + count, planes, &mut [PlaneMut { data: memory, stride }], scratch);
        let (upper, lower) = memory.as_chunks().0[..2 * size.width].split_at(size.width);
        measure(y, &[upper, lower][..count]);
    }
}
