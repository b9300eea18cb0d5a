//! Converts a stream of frames: keeps the plan and the white balance, and shares out the rows.

use std::num::NonZero;
use std::ops::Range;
use std::sync::Mutex;

use once_cell::sync::Lazy;

use super::balance::{Meter, MeterScratch, Totals};
use super::band::{Job, Scratch};
use super::plan::Plan;
use super::rows::{Extent, Reader};
use super::yuv::GROUP_ROWS;
use super::{Plane, PlaneMut, Recipe, VectorLevel};

/// Below this, waking a thread takes about as long as the work that it would save.
const FEWEST_PIXELS_FOR_A_THREAD: usize = 256 * 1024;

pub struct Converter {
    level: VectorLevel,
    plan: Option<(Recipe, Plan)>,
    white_balance: Option<[f64; 3]>,
    /// One for each thread, the caller's first.
    scratch: Vec<Scratch>,
    helpers: Option<rayon::ThreadPool>,
}

impl Converter {
    pub fn new(level: VectorLevel) -> Self {
        Self {
            level,
            plan: None,
            white_balance: None,
            scratch: Vec::new(),
            helpers: None,
        }
    }

    /// Makes the next frame's white balance its own, whatever came before.
    pub fn forget_scene(&mut self) {
        self.white_balance = None;
    }

    /// Converts one frame on up to `threads` threads, or one for each core if that is 0.
    pub fn convert(
        &mut self,
        recipe: &Recipe,
        src: Plane,
        mut planes: Vec<PlaneMut>,
        threads: usize,
    ) {
        let reader = Reader {
            plane: src,
            extent: Extent::new(&recipe.from, recipe.size.width),
        };
        let meter = Meter::new(recipe);
        let recipe = self.balanced(*recipe, meter.as_ref(), reader);
        let threads = self.prepare_threads(threads, recipe.size.width * recipe.size.height);
        self.plan.take_if(|(planned, _)| *planned != recipe);
        let (_, plan) = self
            .plan
            .get_or_insert_with(|| (recipe, Plan::new(&recipe)));
        let job = Job {
            level: self.level,
            plan,
            meter: meter.as_ref(),
            reader,
            size: recipe.size,
        };

        let totals = Mutex::new(Totals::default());
        let run = |rows: Range<usize>, planes: &mut [PlaneMut], scratch: &mut Scratch| {
            let band_totals = job.run(rows, planes, scratch);
            let mut totals = totals.lock().unwrap();
            *totals = totals.merge(band_totals);
        };
        let height = recipe.size.height;
        let band_rows = height.div_ceil(threads).next_multiple_of(GROUP_ROWS);
        match &self.helpers {
            Some(helpers) if threads > 1 => helpers.in_place_scope(|scope| {
                let mut bands = (0..height).step_by(band_rows).zip(&mut self.scratch).map(
                    |(first, scratch)| {
                        let mut band: Vec<PlaneMut> = planes
                            .iter_mut()
                            .enumerate()
                            .map(|(index, plane)| {
                                plane.split_off(if index == 0 { band_rows } else { band_rows / 2 })
                            })
                            .collect();
                        let run = &run;
                        move || run(first..height.min(first + band_rows), &mut band, scratch)
                    },
                );
                let own = bands.next();
                bands.for_each(|mut band| scope.spawn(move |_| band()));
                own.into_iter().for_each(|mut band| band());
            }),
            _ => run(0..height, &mut planes, &mut self.scratch[0]),
        }
        self.white_balance = totals.into_inner().unwrap().next_gains(self.white_balance);
    }

    /// Folds the automatic gains into the recipe's own.
    fn balanced(&mut self, mut recipe: Recipe, meter: Option<&Meter>, reader: Reader) -> Recipe {
        let Some(meter) = meter else {
            self.forget_scene();
            return recipe;
        };
        // Later frames are measured as they are converted. The first has no frame before it.
        if self.white_balance.is_none() {
            let (mut scratch, mut totals) = (MeterScratch::default(), Totals::default());
            for y in 0..recipe.size.height {
                meter.measure(self.level, reader, y, &mut scratch, &mut totals);
            }
            self.white_balance = totals.next_gains(None);
        }
        for (gain, automatic) in recipe
            .options
            .sensor
            .gains
            .iter_mut()
            .zip(self.white_balance.unwrap_or([1.0; 3]))
        {
            *gain *= automatic;
        }
        recipe
    }

    /// Returns how many threads will work. Where the system grants no more, that is one.
    fn prepare_threads(&mut self, wanted: usize, pixels: usize) -> usize {
        static CORES: Lazy<usize> =
            Lazy::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

        let wanted = if wanted == 0 { *CORES } else { wanted };
        let threads = wanted.min(pixels / FEWEST_PIXELS_FOR_A_THREAD).max(1);
        if self.scratch.len() != threads {
            self.scratch.resize_with(threads, Scratch::default);
            let builder = rayon::ThreadPoolBuilder::new()
                .num_threads(threads - 1)
                .thread_name(|index| format!("v4l2pix-{index}"));
            self.helpers = (threads > 1).then(|| builder.build().ok()).flatten();
        }
        if self.helpers.is_some() { threads } else { 1 }
    }
}
