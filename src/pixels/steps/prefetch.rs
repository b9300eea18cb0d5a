//! Schedules software prefetching of the input frame, so that waiting for memory overlaps with
//! arithmetic.
//!
//! Only the first step of a plan reads the input frame; later steps read scratch rows that are
//! already in the cache. If only the first step prefetched, the memory bus would be idle during the
//! others. So every step prefetches a slice of the upcoming input while it computes a row.

/// How many bytes ahead of its loads a single-step plan prefetches. A shorter distance does not
/// hide memory latency, and a longer one slows down kernels that have much to compute.
const SINGLE_STEP_DISTANCE_BYTES: usize = 3072;
/// How many rows a multi-step plan prefetches beyond the input rows that it is currently using.
const MULTI_STEP_DISTANCE_ROWS: usize = 2;

/// The amount of reading that one conversion step does in a frame, which decides its share of the
/// prefetching.
#[derive(Clone, Copy)]
pub struct StepLoad {
    /// The bytes that the step reads to produce one row, or 0 if the step must not prefetch.
    pub bytes_per_row: u64,
    /// The number of rows that the step produces in a frame.
    pub rows: u64,
}

/// Returns each step's prefetch budget: the number of input bytes that the step prefetches while it
/// produces one row. Over a frame the budgets add up to `input_bytes`.
///
/// Prefetching is divided among steps in proportion to the bytes that each reads, because that also
/// limits how many prefetch instructions the step's loop can issue.
pub fn prefetch_budgets(input_bytes: u64, loads: &[StepLoad]) -> Vec<usize> {
    let total: u64 = loads.iter().map(|load| load.bytes_per_row * load.rows).sum();
    let scale = input_bytes as f64 / total.max(1) as f64;
    loads.iter().map(|load| (load.bytes_per_row as f64 * scale).round() as usize).collect()
}

/// How far ahead of the input row in use prefetching runs, as whole rows plus extra bytes.
#[derive(Clone, Copy)]
pub struct PrefetchDistance {
    /// The number of input rows per output row: 2 for the half-size demosaic, otherwise 1.
    row_ratio: usize,
    rows: usize,
    bytes: usize,
}

impl PrefetchDistance {
    /// Chooses the prefetch distance for a plan that runs `kernels` kernels, consumes `row_ratio`
    /// input rows per output row, and needs `rows_in_use` input rows at the same time.
    pub fn new(kernels: usize, row_ratio: usize, rows_in_use: usize) -> Self {
        match (kernels, row_ratio) {
            (1, 1) => Self { row_ratio, rows: 0, bytes: SINGLE_STEP_DISTANCE_BYTES },
            _ => Self { row_ratio, rows: rows_in_use + MULTI_STEP_DISTANCE_ROWS, bytes: 0 },
        }
    }

    /// Returns the position at which prefetching of the input plane `data` starts when work begins
    /// on output row `y`. Nothing is left to prefetch if that position is beyond the end of the
    /// plane.
    #[inline]
    pub fn cursor(self, data: &[u8], stride: usize, y: usize) -> PrefetchCursor<'_> {
        let row = self.row_ratio * y + self.rows;
        let start = stride.saturating_mul(row).saturating_add(self.bytes);
        PrefetchCursor(data.get(start..).unwrap_or_default())
    }
}

/// The part of the input plane that has not been prefetched yet. Each step continues where the
/// previous step stopped.
#[derive(Default)]
pub struct PrefetchCursor<'a>(&'a [u8]);

impl<'a> PrefetchCursor<'a> {
    /// Returns the next `bytes` bytes to prefetch, or all that remain, and moves past them.
    #[inline]
    pub fn advance(&mut self, bytes: usize) -> &'a [u8] {
        let (next, rest) = self.0.split_at(self.0.len().min(bytes));
        self.0 = rest;
        next
    }
}
