//! Shares the rows of a frame out among threads.

use std::num::NonZero;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use once_cell::sync::Lazy;

use super::steps::{BAND_ALIGNMENT, Program, Scratch};
use super::{Plane, PlaneMut};
use crate::format::Size;

/// Below this, waking a thread takes about as long as the work that it would save.
const FEWEST_PIXELS_FOR_A_THREAD: usize = 256 * 1024;
/// Threads take bands as they get to them, so a late or a slow one holds nobody up for long.
const BANDS_FOR_A_THREAD: usize = 8;
const LONGEST_SPIN: Duration = Duration::from_micros(200);

static CORES: Lazy<usize> =
    Lazy::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

/// The calling thread and its helpers.
#[derive(Default)]
pub struct Workers {
    /// One for each thread, the caller's first.
    scratch: Vec<Scratch>,
    helpers: Option<rayon::ThreadPool>,
}

impl Workers {
    /// Converts a frame on up to `most_threads`, or on each core if that is 0.
    pub fn run(
        &mut self,
        program: &Program,
        inputs: &[Plane],
        outputs: &mut [PlaneMut],
        most_threads: usize,
    ) {
        let (Size { width, height }, rows) = (program.input_size, program.output_size.height);
        let most_threads = if most_threads == 0 { *CORES } else { most_threads };
        let threads = most_threads.min(width * height / FEWEST_PIXELS_FOR_A_THREAD).max(1);
        self.resize(threads);
        let Some(helpers) = &self.helpers else {
            return program.run(0..rows, inputs, outputs, &mut self.scratch[0]);
        };

        let band_rows =
            rows.div_ceil(threads * BANDS_FOR_A_THREAD).next_multiple_of(BAND_ALIGNMENT);
        let bands = Mutex::new((0..rows).step_by(band_rows).map(|start| {
            let planes = outputs.iter_mut().enumerate();
            let planes = planes
                .map(|(index, plane)| plane.split_off(program.to.memory_rows(index, band_rows)));
            (start..rows.min(start + band_rows), planes.collect::<Vec<PlaneMut>>())
        }));
        let next_band = || bands.lock().unwrap().next();
        let at_work = AtomicUsize::new(threads);
        let work = |scratch: &mut Scratch| {
            while let Some((rows, mut planes)) = next_band() {
                program.run(rows, inputs, &mut planes, scratch);
            }
            at_work.fetch_sub(1, Ordering::Relaxed);
        };

        let (own, others) = self.scratch.split_first_mut().expect("there is always the caller");
        helpers.in_place_scope(|scope| {
            for scratch in others {
                scope.spawn(|_| work(scratch));
            }
            work(own);
            spin_until(|| at_work.load(Ordering::Relaxed) == 0);
        });
    }

    /// Where the system grants no more threads, the caller works alone.
    fn resize(&mut self, threads: usize) {
        if self.scratch.len() != threads {
            self.scratch.resize_with(threads, Scratch::default);
            let builder =
                rayon::ThreadPoolBuilder::new().thread_name(|index| format!("v4l2pix-{index}"));
            self.helpers =
                (threads > 1).then(|| builder.num_threads(threads - 1).build().ok()).flatten();
        }
    }
}

/// Stays awake for a moment in case the helpers are nearly done: waking takes longer than a band.
fn spin_until(is_done: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_done() && start.elapsed() < LONGEST_SPIN {
        std::thread::yield_now();
    }
    // The last helper has yet to report to the scope.
    std::thread::yield_now();
}
