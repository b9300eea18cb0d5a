//! Chooses the kernels for a conversion.
//!
//! Between two kernels a row has one of a few plain layouts: four bytes, `RGBA16`, or samples of 8
//! or 16 bits. Each kernel is the one that gets nearest to the goal from where the last one left
//! off, so where the input or the output is plain already, a step vanishes.

use super::kernels::{
    BGRA8, DeepLuma, Interpolate, Luma, Narrow, Pack, RGBA8, RGBA16, SampleForm, Samples, Shuffle,
    Stage, Unpack, Weights, Widen, samples8, samples16,
};
use super::mosaic::Mosaic;
use super::yuv::YuvWriter;
use super::{Dither, Recipe, Target};
use crate::format::{Channel, Family, Layout};

/// A frame up to this size may still be in a last-level cache when downstream reads it.
const LARGEST_CACHED_FRAME_BYTES: usize = 24 << 20;

pub struct Plan {
    /// Makes the first row of colour, if the input is to be demosaiced.
    pub mosaic: Option<Mosaic>,
    pub stages: Vec<Box<dyn Stage>>,
    /// The layout after the last stage.
    pub result: Layout,
    /// Takes rows from there, if the output is YUV.
    pub yuv: Option<YuvWriter>,
    /// Whether rows can be converted back to back, with no regard to where each starts.
    pub can_join_rows: bool,
    /// Whether the last kernel writes a frame too large to stay in the caches.
    pub skips_caches: bool,
}

impl Plan {
    pub fn new(recipe: &Recipe) -> Self {
        let mut plan = Self {
            mosaic: None,
            stages: Vec::new(),
            result: recipe.from,
            yuv: None,
            can_join_rows: false,
            skips_caches: false,
        };
        let goal = match recipe.to {
            Target::Packed(layout) => layout,
            Target::Yuv(_) if recipe.from.is_quad() => recipe.from,
            Target::Yuv(_) => BGRA8,
        };
        plan.can_join_rows = recipe.options.dither == Dither::None
            && [recipe.from, goal].iter().all(|layout| {
                !matches!(layout.family, Family::Bayer(_))
                    && recipe.size.width.is_multiple_of(layout.group_pixels())
            });
        if recipe.from.is_sensor() {
            plan.read_sensor(recipe, &goal);
        }
        // Between equal layouts too, one kernel must run: it copies, and sets the spare bits.
        let writes_packed = matches!(recipe.to, Target::Packed(_));
        while plan.result != goal
            || (writes_packed && plan.mosaic.is_none() && plan.stages.is_empty())
        {
            plan.advance(recipe, &goal);
        }
        plan.skips_caches = writes_packed
            && goal.row_bytes(recipe.size.width) * recipe.size.height > LARGEST_CACHED_FRAME_BYTES;
        if let Target::Yuv(yuv) = recipe.to {
            plan.yuv = Some(YuvWriter::new(&goal, yuv));
        }
        plan
    }

    fn push(&mut self, stage: impl Stage + 'static, result: Layout) {
        self.stages.push(Box::new(stage));
        self.result = result;
    }

    fn read_sensor(&mut self, Recipe { from, options, .. }: &Recipe, goal: &Layout) {
        let deep = goal.depth() > 8;
        if let Family::Bayer(order) = from.family
            && goal.family != from.family
        {
            let (result, alpha) = demosaiced(goal, options.alpha);
            self.result = result;
            self.mosaic = Some(Mosaic {
                samples: Samples::new(from, &options.sensor, SampleForm::Split { deep }),
                interpolate: Interpolate::new(order, options.demosaic, &result, alpha),
            });
        } else if options.sensor.changes_samples(from)
            || Shuffle::new(from, &plain(from.family, deep), 0).is_none()
        {
            let samples = Samples::new(from, &options.sensor, SampleForm::Plain { deep });
            self.push(samples, plain(from.family, deep));
        }
    }

    fn advance(&mut self, Recipe { from, options, .. }: &Recipe, goal: &Layout) {
        let (now, alpha, deep) = (self.result, options.alpha, goal.depth() > 8);
        if let Some(shuffle) = Shuffle::new(&now, goal, alpha) {
            return self.push(shuffle, *goal);
        }
        // What the kernel that writes the goal reads.
        let last_but_one = plain(goal.family, deep);
        let colour = plain(Family::Rgb, deep);
        let is_plain_colour = if deep { now == colour } else { now.is_quad() };

        if deep && now == last_but_one {
            self.push(Pack::new(goal), *goal);
        } else if is_plain_colour && !deep && goal.family == Family::Rgb {
            let dither_from = (options.dither == Dither::Ordered).then_some(from);
            self.push(Narrow::new(&now, goal, alpha, dither_from), *goal);
        } else if is_plain_colour && goal.family == Family::Grey {
            if deep {
                self.push(DeepLuma, last_but_one);
            } else {
                self.push(Luma::new(&now, &Weights::BT709_GREY), last_but_one);
            }
        } else if let Some(shuffle) = Shuffle::new(&now, &last_but_one, alpha) {
            self.push(shuffle, last_but_one);
        } else if let Some(shuffle) = Shuffle::new(&now, &colour, alpha) {
            self.push(shuffle, colour);
        } else if now.depth() < 8 && !deep {
            let quad = if goal.is_quad() { *goal } else { colour };
            self.push(Widen::new(&now, &quad, alpha), quad);
        } else {
            self.push(Unpack::new(&now, alpha), RGBA16);
        }
    }
}

fn plain(family: Family, deep: bool) -> Layout {
    match (family, deep) {
        (Family::Rgb, false) => RGBA8,
        (Family::Rgb, true) => RGBA16,
        (_, false) => samples8(family),
        (_, true) => samples16(family),
    }
}

/// The layout nearest to `goal` that the demosaic writes, and the value of its fourth channel.
fn demosaiced(goal: &Layout, alpha: u8) -> (Layout, u8) {
    let has_colours_of = |other: &Layout| {
        goal.storage == other.storage
            && Channel::COLOURS.iter().all(|&colour| goal.field(colour) == other.field(colour))
    };
    if has_colours_of(&RGBA8) || has_colours_of(&BGRA8) {
        (*goal, if goal.padding == 0 { alpha } else { u8::MAX })
    } else {
        (plain(Family::Rgb, goal.depth() > 8), alpha)
    }
}
