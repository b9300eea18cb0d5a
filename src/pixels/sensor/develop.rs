//! The steps from a sensor's samples to a picture.

use super::bilinear::Bilinear;
use super::colour_matrix::ColourMatrix;
use super::curve::{CurveTable, CurveToBytes};
use super::half::{Half, HalfInput};
use super::malvar::Malvar;
use super::thicken::Thicken;
use super::tone::{Tone, ToneTable};
use super::window::{Output, SHALLOW_BITS};
use super::{Demosaic, Sensor, ToneCurve, adaptive};
use crate::format::{Channel, Family, Layout, Order, Packing, PlaneLayout, Size};
use crate::pixels::encoding::Matrix;
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{DeepMatrix, Form, Samples, UnpackOptions};
use crate::pixels::steps::{Alpha, Builder, Picture, Rows, Shape, Target};

/// Grey stays grey, and Bayer stays Bayer if that is `wanted` and no step needs its colours.
pub fn develop(
    steps: &mut Builder,
    (from, size): (&Layout, Size),
    sensor: &Sensor,
    (wanted, target): (Family, Target),
) -> Picture {
    let order = match from.family {
        Family::Bayer(order) if wanted != from.family || sensor.needs_colour(from.family) => order,
        family => {
            let samples =
                read_samples(steps, (from, size), sensor, Form::Plain(target.depth), target.depth);
            return Picture {
                family,
                colours: [samples.into(); 3],
                alpha: Alpha::Constant(target.alpha),
            };
        }
    };
    let Some(matrix) = sensor.colour_matrix else {
        if let Some(half) = halve_in_place(steps, (from, size), sensor, Output { order, target }) {
            return half;
        }
        let takes_sums = matches!(sensor.demosaic, Demosaic::Malvar | Demosaic::Adaptive);
        let form = if takes_sums { Form::SplitLow } else { Form::Split };
        let samples = read_samples(steps, (from, size), sensor, form, target.depth);
        return demosaic(steps, samples, (order, sensor.demosaic), target);
    };

    // A matrix works on linear light, whose shadows need all 16 bits.
    let linear = Sensor { tone_curve: ToneCurve::None, ..*sensor };
    let samples = read_samples(steps, (from, size), &linear, Form::Split, Depth::Words);
    let picture = demosaic(steps, samples, (order, sensor.demosaic), target.apart(Depth::Words));
    correct_colour(steps, picture, (matrix, sensor.tone_curve), target)
}

/// Samples with their levels, gains and curve, as exact as output of `depth` needs them.
pub fn read_samples(
    steps: &mut Builder,
    (from, size): (&Layout, Size),
    sensor: &Sensor,
    form: Form,
    depth: Depth,
) -> Rows {
    let index = from.plane_of(Channel::Sample).expect("a sensor's format has a sample");
    let input = (steps.input(index), &from.planes()[index], size.width);
    let options = unpack_options(from, sensor, form, depth);
    if !sensor.changes_tone(from) {
        return steps.unpack(input, &[Channel::Sample], options);
    }

    let kept_bits = options.kept_bits;
    let wide_form = if form.is_split() { form } else { Form::Plain(Depth::Words) };
    let options =
        UnpackOptions { form: wide_form, kept_bits: 16, widens: false, set_bits: 0, ..options };
    let samples = steps.unpack(input, &[Channel::Sample], options);
    let tone = Tone::new(from, sensor, wide_form, kept_bits);
    let has_slow_curve = sensor.tone_curve != ToneCurve::None
        && (depth == Depth::Words || steps.level.prefers_tables());
    let toned = if has_slow_curve && from.depth() <= ToneTable::MOST_BITS {
        let table = ToneTable::new(tone, from.depth(), steps.level);
        steps.add("levels, gains and curve, by table", table, [samples], samples.shape)
    } else {
        steps.add("levels, gains and curve", tone, [samples], samples.shape)
    };
    if form.is_split() { toned } else { steps.top_bits(toned.into(), depth).rows }
}

/// For samples that keep their tone.
fn unpack_options(from: &Layout, sensor: &Sensor, form: Form, depth: Depth) -> UnpackOptions {
    let is_shallow_mosaic = form.is_split() && depth == Depth::Bytes;
    UnpackOptions {
        form,
        kept_bits: if is_shallow_mosaic { SHALLOW_BITS } else { depth.bits() },
        widens: !is_shallow_mosaic,
        // Half a code below 8-bit samples makes the demosaic's truncation round to nearest.
        set_bits: if is_shallow_mosaic && from.depth() == 8 { 0x80 } else { 0 },
        sample_shift: if from.is_sample_word() { sensor.sample_shift } else { 0 },
        ..UnpackOptions::plain(depth)
    }
}

/// The half-size demosaic in one step, if it can read the samples where they lie.
fn halve_in_place(
    steps: &mut Builder,
    (from, size): (&Layout, Size),
    sensor: &Sensor,
    output: Output,
) -> Option<Picture> {
    let index = from.plane_of(Channel::Sample)?;
    let plane = &from.planes()[index];
    let is_readable =
        plane.packing != Packing::Pisp && !sensor.changes_tone(from) && !output.is_deep();
    if !(is_readable && sensor.demosaic == Demosaic::Half && size.width.min(size.height) > 1) {
        return None;
    }
    let options = unpack_options(from, sensor, Form::Split, Depth::Bytes);
    let words = PlaneLayout::interleaved(&[Channel::Sample], 16, plane.coverage);
    let (samples, set_bits) = (Samples::new(plane, &words, options)?, options.set_bits);
    let (kernel, taps) = (
        Half { output, input: HalfInput::Packed { samples, set_bits } },
        steps.input(index).pair(1),
    );
    let picture = (Shape::new(size.halved(), Depth::Bytes), output.target);
    Some(steps.add_rgb("half-size demosaic", kernel, taps, picture))
}

fn demosaic(
    steps: &mut Builder,
    samples: Rows,
    (order, method): (Order, Demosaic),
    target: Target,
) -> Picture {
    let size = Size { width: samples.shape.width, height: samples.shape.height };
    let samples = if size.width == 1 || size.height == 1 {
        let shape = Shape { width: size.width.max(2), height: size.height.max(2), ..samples.shape };
        let taps = [samples.neighbour(0), samples.neighbour(-1)];
        steps.add("complete the cells", Thicken { order, size }, taps, shape)
    } else {
        samples
    };

    let output = Output { order, target };
    let picture = (Shape::new(size, target.depth), target);
    match method {
        Demosaic::Bilinear => {
            steps.add_rgb("bilinear demosaic", Bilinear(output), samples.window(1), picture)
        }
        Demosaic::Malvar => {
            steps.add_rgb("Malvar demosaic", Malvar(output), samples.window(2), picture)
        }
        Demosaic::Adaptive => adaptive::add_steps(steps, samples, output, picture.0),
        Demosaic::Half => {
            let picture = (Shape::new(size.halved(), target.depth), target);
            steps.add_rgb(
                "half-size demosaic",
                Half { output, input: HalfInput::Split { width: size.width } },
                samples.pair(1),
                picture,
            )
        }
    }
}

fn correct_colour(
    steps: &mut Builder,
    picture: Picture,
    (matrix, curve): ([[f64; 3]; 3], ToneCurve),
    target: Target,
) -> Picture {
    let (colours, linear) =
        (steps.colours_apart(&picture), (picture.shape(), target.apart(Depth::Words)));
    if let Some(kernel) = ColourMatrix::new(matrix).filter(|_| target.depth == Depth::Bytes) {
        let mut picture = steps.add_rgb("colour matrix", kernel, colours, linear);
        let shape = picture.shape().at_depth(Depth::Bytes);
        picture.colours = picture.colours.map(|colour| match steps.level.prefers_tables() {
            true => {
                steps.add("curve, by table", CurveTable::of(curve), [colour.rows], shape).into()
            }
            false => steps.add("curve", CurveToBytes(curve), [colour.rows], shape).into(),
        });
        return picture;
    }

    let kernel = DeepMatrix { matrix: Matrix::linear(matrix), bits: 16, input_mask: u16::MAX };
    let mut picture = steps.add_rgb("colour matrix", kernel, colours, linear);
    if curve != ToneCurve::None {
        let words = Layout::new(Family::Grey, Packing::LsbFirst, "s16");
        let sensor = Sensor { tone_curve: curve, ..Sensor::default() };
        picture.colours = picture.colours.map(|colour| {
            let kernel = Tone::new(&words, &sensor, Form::Plain(Depth::Words), 16);
            steps.add("curve", kernel, [colour.rows], colour.rows.shape).into()
        });
    }
    steps.narrowed(picture, target.depth)
}
