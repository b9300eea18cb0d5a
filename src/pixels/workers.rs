//! Shares the rows of a frame out among threads.

use std::num::NonZero;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use once_cell::sync::Lazy;

use super::PlaneMut;
use super::balance::Totals;
use super::band::{Job, Scratch};
use super::yuv::GROUP_ROWS;
use crate::format::Size;

/// Below this, waking a thread takes about as long as the work that it would save.
const FEWEST_PIXELS_FOR_A_THREAD: usize = 256 * 1024;
/// Threads take bands as they get to them, so a late or a slow one holds nobody up for long.
const BANDS_FOR_A_THREAD: usize = 8;
const LONGEST_LINGER: Duration = Duration::from_micros(200);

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
    /// Does the job on up to `most_threads`, or on each core if that is 0.
    pub fn run(&mut self, job: &Job, mut planes: Vec<PlaneMut>, most_threads: usize) -> Totals {
        let Size { width, height } = job.reader.size;
        let most_threads = if most_threads == 0 { *CORES } else { most_threads };
        let threads = most_threads.min(width * height / FEWEST_PIXELS_FOR_A_THREAD).max(1);
        self.hire(threads);
        let Some(helpers) = &self.helpers else {
            return job.run(0..height, &mut planes, &mut self.scratch[0]);
        };

        let band_rows = height.div_ceil(threads * BANDS_FOR_A_THREAD).next_multiple_of(GROUP_ROWS);
        let bands = Mutex::new((0..height).step_by(band_rows).map(|start| {
            (start..height.min(start + band_rows), split_off_band(&mut planes, band_rows))
        }));
        let next_band = || bands.lock().unwrap().next();
        let (totals, at_work) = (Mutex::new(Totals::default()), AtomicUsize::new(threads));
        let work = |scratch: &mut Scratch| {
            while let Some((rows, mut planes)) = next_band() {
                let band_totals = job.run(rows, &mut planes, scratch);
                totals.lock().unwrap().add(band_totals);
            }
            at_work.fetch_sub(1, Ordering::Relaxed);
        };

        let (own, others) = self.scratch.split_first_mut().expect("there is always the caller");
        helpers.in_place_scope(|scope| {
            for scratch in others {
                scope.spawn(|_| work(scratch));
            }
            work(own);
            linger(|| at_work.load(Ordering::Relaxed) == 0);
        });
        totals.into_inner().unwrap()
    }

    /// Where the system grants no more threads, the caller works alone.
    fn hire(&mut self, threads: usize) {
        if self.scratch.len() != threads {
            self.scratch.resize_with(threads, Scratch::default);
            let builder =
                rayon::ThreadPoolBuilder::new().thread_name(|index| format!("v4l2pix-{index}"));
            self.helpers =
                (threads > 1).then(|| builder.num_threads(threads - 1).build().ok()).flatten();
        }
    }
}

/// Planes after the first are chroma, with half as many rows.
fn split_off_band<'a>(planes: &mut [PlaneMut<'a>], rows: usize) -> Vec<PlaneMut<'a>> {
    let rows_of = |index: usize| if index == 0 { rows } else { rows / 2 };
    planes.iter_mut().enumerate().map(|(index, plane)| plane.split_off(rows_of(index))).collect()
}

/// Stays awake for a moment in case the helpers are nearly done: waking takes longer than a band.
fn linger(is_done: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_done() && start.elapsed() < LONGEST_LINGER {
        std::thread::yield_now();
    }
    // The last helper has yet to report to the scope.
    std::thread::yield_now();
}
