//! Plans the steps that develop Bayer input to 8-bit 4:2:0 with one colour for each 2x2 cell. The
//! `sensor::cells` module explains the method.

use super::colour;
use super::develop::linear_samples;
use super::picture::{Alpha, Component, Picture, Target};
use super::planner::Planner;
use crate::format::{Family, Subsampling};
use crate::pixels::conversion::Conversion;
use crate::pixels::encoding::Matrix;
use crate::pixels::isa::Depth;
use crate::pixels::sensor::{
    CellLight, CellYuv, GreenAndDifference, LumaWithDetail, PiecewiseSrgb, ToneCurve,
};
use crate::pixels::steps::Shape;

const YUV_420: Family = Family::Yuv(Subsampling { horizontal: 2, vertical: 2 });

/// Adds the steps that develop the input frame with one colour for each 2x2 cell, and returns the
/// YUV picture.
///
/// Returns `None`, and adds no step, unless the settings allow this method, they include the sRGB
/// curve and a colour matrix that [`CellLight`] accepts, the input is progressive Bayer with an
/// even width and height, and the output is 8-bit 4:2:0 with no transparency to apply.
pub fn develop(planner: &mut Planner, conversion: &Conversion, target: Target) -> Option<Picture> {
    let Conversion { from, to, size, encodings, options, .. } = conversion;
    let (sensor, Family::Bayer(order)) = (&options.sensor, from.family) else {
        return None;
    };
    let applies = sensor.develop?.allows_colour_per_cell
        && sensor.tone_curve == ToneCurve::Srgb
        && (to.family, to.depth()) == (YUV_420, 8)
        && conversion.alpha_stages().is_empty()
        && !conversion.is_interlaced
        && size.width.is_multiple_of(2)
        && size.height.is_multiple_of(2);
    let light = CellLight::new(order, sensor.colour_matrix?, &encodings[1]).filter(|_| applies)?;

    let samples = linear_samples(planner, from, *size, sensor);
    let greens = planner.add(
        "green and colour difference",
        GreenAndDifference(order),
        samples.window(2),
        samples.shape,
    );
    let taps = greens.around_pair(1).chain(samples.around_pair(0));
    let shape = Shape::new(*size, Depth::U16).reduced(2);
    let linear = planner.add_many("colour of 2x2 cells, and luminance", light, taps, 4, shape);
    let bytes = match (planner.level.has_byte_shuffle(), shape.at_depth(Depth::U8)) {
        (true, shape) => planner.add_many("curve", PiecewiseSrgb::new(), linear, 4, shape),
        (false, shape) => {
            planner.add_many("curve, by table", PiecewiseSrgb::by_table(), linear, 4, shape)
        }
    };
    let (cell_colours, luminances) = ([bytes[0], bytes[1]], [bytes[2], bytes[3]]);

    let Matrix([luma, cb, cr]) = &colour::conversion_matrix(conversion, Depth::U8);
    let is_cr_first = colour::is_cr_first(to);
    let kernel = CellYuv::new(if is_cr_first { [luma, cr, cb] } else { [luma, cb, cr] });
    let shape = shape.plain(size.width / 2, 2, Depth::U8);
    let cells = planner.add_many("YUV of 2x2 cells", kernel, cell_colours, 2, shape);
    let shape = Shape::new(*size, Depth::U8);
    let luma = planner.add(
        "luma with detail",
        LumaWithDetail::new(luma),
        [cells[1]].into_iter().chain(luminances),
        shape,
    );

    let [cb, cr] = [is_cr_first, !is_cr_first]
        .map(|is_second| Component { rows: cells[0], index: is_second.into() });
    Some(Picture {
        family: YUV_420,
        colours: [luma.into(), cb, cr],
        alpha: Alpha::Constant(target.alpha),
    })
}
