//! Plans the adaptive demosaic, whose algorithm is explained with its kernels in the `sensor`
//! module.

use std::marker::PhantomData;

use super::picture::{Picture, Target};
use super::planner::Planner;
use crate::format::Order;
use crate::pixels::isa::Depth;
use crate::pixels::kernels::EvenOddRow;
use crate::pixels::sensor::{
    AdaptiveColours, Blend, DirectionWeights, Estimates, Gradients, I16Lanes, I32Lanes, Precision,
};
use crate::pixels::steps::{Rows, Shape};

/// Adds the five steps of the adaptive demosaic to a conversion, and returns the RGB picture.
/// `samples` are Bayer rows with the pattern `order`, each split into its even and odd columns.
/// `shape` gives the result's width and height, and `target` its bit depth and pixel order.
pub fn demosaic(
    planner: &mut Planner,
    samples: Rows,
    order: Order,
    shape: Shape,
    target: Target,
) -> Picture {
    match target.depth {
        Depth::U16 => add_steps::<I32Lanes>(planner, samples, order, shape, target),
        Depth::U8 => add_steps::<I16Lanes>(planner, samples, order, shape, target),
    }
}

fn add_steps<P: Precision>(
    planner: &mut Planner,
    samples: Rows,
    order: Order,
    shape: Shape,
    target: Target,
) -> Picture {
    let width = samples.shape.width;
    let even_odd = Shape { bytes: EvenOddRow::new(width, P::BYTES).bytes(), ..samples.shape };
    let kernel = Estimates::<P>(order, PhantomData);
    let estimates =
        planner.add_many("directional estimates", kernel, samples.window(2), 2, even_odd);

    let taps = estimates[0].window(0).chain([-1, 1].map(|dy| estimates[1].neighbour(dy)));
    let gradients = planner.add_many("gradients", Gradients::<P>(PhantomData), taps, 2, even_odd);

    let taps = gradients.iter().flat_map(|rows| rows.window(1));
    let weights =
        planner.add("direction weights", DirectionWeights::<P>(PhantomData), taps, even_odd);

    let taps = estimates[1].window(2).chain([estimates[0].neighbour(0), weights.neighbour(0)]);
    let blended = planner.add("blend", Blend::<P>(order, PhantomData), taps, even_odd);

    let taps = blended.window(2).chain([weights.neighbour(0), samples.neighbour(0)]);
    let kernel = AdaptiveColours::<P> {
        output: target.demosaic_output(order),
        width,
        precision: PhantomData,
    };
    planner.add_rgb("adaptive demosaic", kernel, taps, shape, target)
}
