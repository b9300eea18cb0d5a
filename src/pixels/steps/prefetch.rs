//! Which steps ask for memory ahead of its use, so that the wait and the arithmetic overlap.

use super::program::{Step, Work};

/// What a step asks for while it makes a row.
#[derive(Clone, Copy)]
pub enum Duty {
    None,
    /// One of several equal parts of a later row of the input's first plane.
    Input {
        part: usize,
        parts: usize,
    },
    /// The next row of the output's first plane.
    Output,
}

/// `is_output_slow` tells that writing a row takes longer than the step that writes it would.
pub fn assign_duties(steps: &mut [Step], is_output_slow: bool) {
    let runs = |step: &Step| step.ring.slots > 0 && matches!(step.work, Work::Kernel(_));
    let running: Vec<usize> = (0..steps.len()).filter(|&index| runs(&steps[index])).collect();
    // A step that is alone reads at an even pace, which the CPU follows best unaided.
    if running.len() < 2 {
        return;
    }
    let mut sharers: Vec<usize> =
        running.into_iter().filter(|&index| steps[index].shape.down == 1).collect();
    // The first only unpacks, and is over too soon to hide any wait.
    if sharers.len() > 1 {
        sharers.remove(0);
    }
    if is_output_slow && sharers.len() > 1 {
        steps[sharers.remove(sharers.len() - 2)].duty = Duty::Output;
    }
    for (part, &index) in sharers.iter().enumerate() {
        steps[index].duty = Duty::Input { part, parts: sharers.len() };
    }
}
