//! Divides the rows of a frame among threads.

use std::num::NonZero;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use once_cell::sync::Lazy;

use super::frame::{Plane, PlaneMut};
use super::steps::{BAND_ALIGNMENT, Program, Scratch};
use crate::format::Size;

/// The fewest pixels for which another thread is used. With fewer, waking the thread takes about as
/// long as the work that it would save.
const MIN_PIXELS_PER_THREAD: usize = 256 * 1024;
/// The number of bands of rows that a frame is cut into for each thread. Threads take bands from a
/// shared queue, so with small bands a late or slow thread does not delay the frame for long.
const BANDS_PER_THREAD: usize = 8;
/// The longest time that the calling thread busy-waits for the other threads before it sleeps.
const MAX_SPIN: Duration = Duration::from_micros(200);

static CORES: Lazy<usize> =
    Lazy::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

/// A thread pool that converts frames together with the calling thread.
#[derive(Default)]
pub struct Workers {
    /// The scratch memory of each thread. The first entry belongs to the calling thread.
    scratch: Vec<Scratch>,
    pool: Option<rayon::ThreadPool>,
}

impl Workers {
    /// Runs `program` over one frame on up to `max_threads` threads, including the calling thread.
    /// If `max_threads` is 0, the limit is the number of CPU cores.
    pub fn run(
        &mut self,
        program: &Program,
        inputs: &[Plane],
        outputs: &mut [PlaneMut],
        max_threads: usize,
    ) {
        let (Size { width, height }, rows) = (program.input_size, program.output_size.height);
        let max_threads = if max_threads == 0 { *CORES } else { max_threads };
        let threads = max_threads.min(width * height / MIN_PIXELS_PER_THREAD).max(1);
        self.resize(threads);
        let Some(pool) = &self.pool else {
            return program.run(0..rows, inputs, outputs, &mut self.scratch[0]);
        };

        let band_rows = rows.div_ceil(threads * BANDS_PER_THREAD).next_multiple_of(BAND_ALIGNMENT);
        let bands = Mutex::new((0..rows).step_by(band_rows).map(|start| {
            let planes = outputs.iter_mut().enumerate();
            let planes = planes
                .map(|(index, plane)| plane.split_off(program.to.memory_rows(index, band_rows)));
            (start..rows.min(start + band_rows), planes.collect::<Vec<PlaneMut>>())
        }));
        let next_band = || bands.lock().unwrap().next();
        let active_threads = AtomicUsize::new(threads);
        let work = |scratch: &mut Scratch| {
            while let Some((rows, mut planes)) = next_band() {
                program.run(rows, inputs, &mut planes, scratch);
            }
            active_threads.fetch_sub(1, Ordering::Relaxed);
        };

        let (own, others) = self.scratch.split_first_mut().expect("there is always the caller");
        pool.in_place_scope(|scope| {
            for scratch in others {
                scope.spawn(|_| work(scratch));
            }
            work(own);
            spin_until(|| active_threads.load(Ordering::Relaxed) == 0);
        });
    }

    /// Prepares scratch memory and a pool for `threads` threads in total. If the system refuses to
    /// create threads, the calling thread does all the work.
    fn resize(&mut self, threads: usize) {
        if self.scratch.len() != threads {
            self.scratch.resize_with(threads, Scratch::default);
            let builder =
                rayon::ThreadPoolBuilder::new().thread_name(|index| format!("v4l2pix-{index}"));
            self.pool =
                (threads > 1).then(|| builder.num_threads(threads - 1).build().ok()).flatten();
        }
    }
}

/// Busy-waits until `is_done` returns true or `MAX_SPIN` has passed. The other threads are usually
/// about to finish, and sleeping and waking again takes longer than converting a band.
fn spin_until(is_done: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_done() && start.elapsed() < MAX_SPIN {
        std::thread::yield_now();
    }
    // Give the last pool thread time to tell the rayon scope that it has finished.
    std::thread::yield_now();
}
