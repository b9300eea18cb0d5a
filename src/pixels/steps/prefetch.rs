//! Which steps ask for input ahead of its use, so that the wait and the arithmetic overlap.

use super::program::{Step, Work};
use crate::pixels::Plane;
use crate::pixels::isa::CAN_PREFETCH;
use crate::pixels::kernels::Prefetch;

/// For a step that is alone. Less does not cover the wait for memory, and more slows the kernels that
/// have much to compute.
pub const LEAD_BYTES: usize = 3072;
/// For steps that share the work. It is beyond the rows that a demosaic reads ahead.
const LEAD_ROWS: usize = 6;

/// The bytes of the input's first plane that a step asks for while it makes a row.
#[derive(Clone, Copy, Default)]
pub struct Duty {
    /// The rows of the input for each of the step's.
    rows: usize,
    lead_rows: usize,
    start: usize,
    bytes: usize,
}

impl Duty {
    #[inline]
    pub fn at(self, Plane { data, stride }: Plane, y: usize) -> Prefetch {
        if !CAN_PREFETCH {
            return Prefetch::default();
        }
        let row_start = stride.saturating_mul(self.rows * y + self.lead_rows);
        Prefetch::of(data, row_start.saturating_add(self.start), self.bytes)
    }
}

pub fn assign_duties(steps: &mut [Step]) {
    let input = steps[0].shape;
    let runs = |step: &&mut Step| step.ring.slots > 0 && matches!(step.work, Work::Kernel(..));
    let mut running: Vec<&mut Step> = steps.iter_mut().filter(runs).collect();
    if let [alone] = &mut running[..]
        && alone.shape.height == input.height
    {
        alone.duty = Duty { rows: 1, lead_rows: 0, start: LEAD_BYTES, bytes: input.bytes };
        return;
    }
    let is_brief = |step: &Step| matches!(step.work, Work::Kernel(_, kernel) if kernel.is_brief);
    running.retain(|step| step.shape.down == 1 && !is_brief(step));
    let parts = running.len();
    for (part, step) in running.into_iter().enumerate() {
        let rows = if step.shape.height < input.height { 2 } else { 1 };
        let bytes = rows * input.bytes / parts;
        step.duty = Duty { rows, lead_rows: LEAD_ROWS, start: part * bytes, bytes };
    }
}
