//! Shares the rows of a frame out among threads.

use std::num::NonZero;

use once_cell::sync::Lazy;

use super::PlaneMut;
use super::balance::Totals;
use super::band::{Job, Scratch};
use super::yuv::GROUP_ROWS;
use crate::format::Size;

/// Below this, waking a thread takes about as long as the work that it would save.
const FEWEST_PIXELS_FOR_A_THREAD: usize = 256 * 1024;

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
    /// Gives a band of the job to each of up to `most_threads`, or to each core if that is 0.
    pub fn run(&mut self, job: &Job, mut planes: Vec<PlaneMut>, most_threads: usize) -> Totals {
        let Size { width, height } = job.reader.size;
        let most_threads = if most_threads == 0 { *CORES } else { most_threads };
        let threads = most_threads.min(width * height / FEWEST_PIXELS_FOR_A_THREAD).max(1);
        self.hire(threads);
        let Some(helpers) = &self.helpers else {
            return job.run(0..height, &mut planes, &mut self.scratch[0]);
        };

        let band_rows = height.div_ceil(threads).next_multiple_of(GROUP_ROWS);
        let mut totals = vec![Totals::default(); threads];
        let starts = (0..height).step_by(band_rows);
        let mut bands =
            starts.zip(&mut self.scratch).zip(&mut totals).map(|((start, scratch), totals)| {
                let mut band = split_off_band(&mut planes, band_rows);
                move || *totals = job.run(start..height.min(start + band_rows), &mut band, scratch)
            });
        let mut own_band = bands.next().expect("a frame has rows");
        helpers.in_place_scope(|scope| {
            bands.for_each(|mut band| scope.spawn(move |_| band()));
            own_band();
        });
        totals.into_iter().fold(Totals::default(), Totals::merge)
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
