//! Which steps ask for memory ahead of its use, so that the wait and the arithmetic overlap.

use super::program::{Step, Work};

/// What a step asks for while it makes a row.
#[derive(Clone, Copy)]
pub enum Duty {
    None,
    /// The input's first plane, a little ahead of where the step reads it.
    Lead,
    /// One of several equal parts of a later row of that plane.
    Input {
        part: usize,
        parts: usize,
    },
    /// The next row of the output's first plane.
    Output,
}

pub fn assign_duties(steps: &mut [Step], input_height: usize, skips_caches: bool) {
    let runs = |step: &&mut Step| step.ring.slots > 0 && matches!(step.work, Work::Kernel(_));
    let mut running: Vec<&mut Step> = steps.iter_mut().filter(runs).collect();
    if let [alone] = &mut running[..]
        && alone.shape.height == input_height
    {
        alone.duty = Duty::Lead;
        return;
    }
    running.retain(|step| step.shape.down == 1);
    // Stores that come in bursts are not foreseen by the CPU, and each would wait for its line.
    if let ([sharers @ .., last], false) = (&mut running[..], skips_caches)
        && !sharers.is_empty()
    {
        last.duty = Duty::Output;
        running.pop();
    }
    let parts = running.len();
    for (part, step) in running.into_iter().enumerate() {
        step.duty = Duty::Input { part, parts };
    }
}
