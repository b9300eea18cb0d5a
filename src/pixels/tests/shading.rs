//! Compares lens shading correction with the same arithmetic in floating point.

use std::sync::Arc;

use super::*;
use crate::isp::interpolation::ByTemperature;
use crate::isp::lens_shading::{FieldOfView, LensShading};
use crate::isp::tuning::Tuning;
use crate::pixels::{Calibration, Develop};

/// Returns a calibration whose gains grow linearly: that of green from 1 to 4 across the array, that
/// of red also by half from top to bottom, and that of blue like green's.
fn calibration(view: FieldOfView) -> Calibration {
    let table = |gain: fn(f64, f64) -> f64| -> Vec<f64> {
        (0..192)
            .map(|cell| gain(f64::from(cell % 16) / 15.0, f64::from(cell / 16) / 11.0))
            .collect()
    };
    let red = ByTemperature::new(vec![(5000.0, table(|_, y| 2.0 + y))]);
    let shading = LensShading {
        cells: [16, 12],
        luminance: table(|x, _| 1.0 + 3.0 * x),
        colour: [red, None],
    };
    Calibration {
        tuning: Some(Arc::new(Tuning { lens_shading: Some(shading), ..Tuning::default() })),
        view,
    }
}

fn expected_gain(view: FieldOfView, position: [f64; 2], is_red: bool) -> f64 {
    let [x, y] = [(0, 16.0), (1, 12.0)].map(|(axis, cells): (usize, f64)| {
        let in_array = view.start[axis] + position[axis] * (view.end[axis] - view.start[axis]);
        ((in_array * cells - 0.5) / (cells - 1.0)).clamp(0.0, 1.0)
    });
    (1.0 + 3.0 * x) * if is_red { 1.0 + y / 2.0 } else { 1.0 }
}

#[test]
fn every_sample_is_multiplied_by_the_gain_at_its_position() {
    let flipped_crop = FieldOfView { start: [0.9, 0.75], end: [0.2, 0.25] };
    for (view, (width, height)) in
        [(FieldOfView::default(), (150, 37)), (flipped_crop, (67, 30)), (flipped_crop, (1, 1))]
    {
        // A demosaic leaves each pixel's own colour as it is, so that sample can be checked.
        for (from, to, channels) in [("RG16", "RG16", 1), ("RG16", "RGB6", 3), ("Y16", "Y16", 1)] {
            let mut conversion = conversion(from, to, width, height);
            conversion.options.sensor.develop = Some(Develop::default());
            let src = reference::noise(3, 2 * width * height);
            let outputs = testable_levels().into_iter().map(|level| {
                let mut converter = Converter::new(level);
                converter.set_calibration(calibration(view));
                words(&convert_next(&mut converter, &conversion, &src))
            });
            let outputs: Vec<Vec<u16>> = outputs.collect();
            assert!(outputs.iter().all(|output| *output == outputs[0]));

            for (index, sample) in words(&src).into_iter().enumerate() {
                let (x, y) = (index % width, index / width);
                let (colour, position) = (
                    x % 2 + y % 2,
                    [(x, width), (y, height)].map(|(at, side)| (at as f64 + 0.5) / side as f64),
                );
                let exact = f64::from(sample)
                    * expected_gain(view, position, colour == 0 && from == "RG16");
                let found = outputs[0][channels * index + colour % channels];
                assert!(
                    (f64::from(found) - exact.min(65535.0)).abs() <= 1.0 + exact / 2000.0,
                    "{to} {x},{y}"
                );
            }
        }
    }
}
