//! What each step does about the wait for memory, so that it and the arithmetic overlap.

use super::program::{Program, Step, Work};
use crate::pixels::Plane;
use crate::pixels::isa::CAN_PREFETCH;
use crate::pixels::kernels::{PREFETCHING_INPUTS, Prefetch, Row};

/// For a step that is alone. Less does not cover the wait for memory, and more slows the kernels that
/// have much to compute.
const LEAD_BYTES: usize = 3072;
/// For steps that share the work, beyond the rows of the input that they have in use.
const LEAD_ROWS: usize = 2;
/// With no more input and output than this, the output may still be in a last-level cache when
/// downstream reads it.
const MOST_CACHED_BYTES: u64 = 36 << 20;

#[derive(Clone, Copy, Default)]
pub struct Duty {
    /// So many bytes of the input's first plane are asked for while the step makes a row.
    input_bytes: usize,
    is_uncached: bool,
}

/// How far ahead of its use the input is asked for.
#[derive(Clone, Copy, Default)]
pub struct Lead {
    /// The rows of the input for each of the output.
    scale: usize,
    rows: usize,
    bytes: usize,
}

/// The input that has yet to be asked for. Each step goes on where the last one stopped.
#[derive(Default)]
pub struct Ahead<'a>(&'a [u8]);

impl Program {
    /// For the group of output rows that starts with `y`.
    #[inline]
    pub(super) fn ahead<'a>(&self, Plane { data, stride }: Plane<'a>, y: usize) -> Ahead<'a> {
        if !CAN_PREFETCH {
            return Ahead::default();
        }
        let Lead { scale, rows, bytes } = self.lead;
        let start = stride.saturating_mul(scale * y + rows).saturating_add(bytes);
        Ahead(data.get(start..).unwrap_or_default())
    }

    /// `frame_bytes` are those of the input and the output together.
    pub(super) fn assign_duties(&mut self, frame_bytes: u64) {
        let input = self.steps[0].shape;
        let for_frame = |step: &Step| self.weight(step) * step.shape.height as u64;
        let total: u64 = self.steps.iter().map(for_frame).sum();
        let bytes_per_weight = input.bytes as f64 * input.height as f64 / total.max(1) as f64;
        for index in 0..self.steps.len() {
            let step = &self.steps[index];
            let writes_frame = step.destinations.iter().any(|destination| destination.output == 0);
            self.steps[index].duty = Duty {
                input_bytes: (self.weight(step) as f64 * bytes_per_weight).round() as usize,
                is_uncached: writes_frame && frame_bytes > MOST_CACHED_BYTES,
            };
        }

        let scale = if self.output_size.height < input.height { 2 } else { 1 };
        let runs = |step: &&Step| step.is_needed() && matches!(step.work, Work::Kernel(..));
        self.lead = match (self.steps.iter().filter(runs).count(), scale) {
            (1, 1) => Lead { scale, rows: 0, bytes: LEAD_BYTES },
            _ => Lead { scale, rows: self.steps[0].ring.slots + LEAD_ROWS, bytes: 0 },
        };
    }

    /// A step's share goes by what it reads, as does the most that its loop can ask for. One that
    /// some groups of rows leave out has none.
    fn weight(&self, step: &Step) -> u64 {
        let is_long = matches!(step.work, Work::Kernel(_, properties) if !properties.is_brief);
        if !(is_long && step.is_needed() && step.shape.down <= self.group_rows) {
            return 0;
        }
        step.taps.iter().take(PREFETCHING_INPUTS).map(|tap| tap.rows.shape.bytes as u64).sum()
    }
}

impl Step {
    /// What its kernel is told, to make `count` rows from `y` on as if they were one.
    #[inline]
    pub fn row(&self, y: usize, count: usize, Ahead(ahead): &mut Ahead) -> Row {
        let row = Row { y, width: count * self.shape.width, ..Row::default() };
        if !CAN_PREFETCH {
            return row;
        }
        let Duty { input_bytes, is_uncached } = self.duty;
        let share;
        (share, *ahead) = ahead.split_at(ahead.len().min(count * input_bytes));
        Row { is_uncached, prefetch: Prefetch::of(share), ..row }
    }
}
