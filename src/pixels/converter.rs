//! Converts a stream of frames, and keeps the plan and the white balance from one to the next.

use super::balance::{Meter, MeterScratch, Totals};
use super::band::Job;
use super::plan::Plan;
use super::rows::{Extent, Reader};
use super::workers::Workers;
use super::{Plane, PlaneMut, Recipe, VectorLevel};

pub struct Converter {
    level: VectorLevel,
    plan: Option<(Recipe, Plan)>,
    white_balance: Option<[f64; 3]>,
    workers: Workers,
}

impl Converter {
    pub fn new(level: VectorLevel) -> Self {
        Self { level, plan: None, white_balance: None, workers: Workers::default() }
    }

    /// Makes the next frame's white balance its own, whatever came before.
    pub fn forget_scene(&mut self) {
        self.white_balance = None;
    }

    /// Converts one frame on up to `threads` threads, or one for each core if that is 0.
    pub fn convert(&mut self, recipe: &Recipe, src: Plane, planes: Vec<PlaneMut>, threads: usize) {
        let reader = Reader {
            plane: src,
            size: recipe.size,
            extent: Extent::new(&recipe.from, recipe.size.width),
        };
        let meter = Meter::new(recipe);
        let recipe = self.balanced(*recipe, meter.as_ref(), reader);

        self.plan.take_if(|(planned, _)| *planned != recipe);
        let (_, plan) = self.plan.get_or_insert_with(|| (recipe, Plan::new(&recipe)));
        let job = Job { level: self.level, plan, meter: meter.as_ref(), reader };

        let totals = self.workers.run(&job, planes, threads);
        self.white_balance = totals.next_gains(self.white_balance);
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
        let gains = recipe.options.sensor.gains.iter_mut();
        for (gain, automatic) in gains.zip(self.white_balance.into_iter().flatten()) {
            *gain *= automatic;
        }
        recipe
    }
}
