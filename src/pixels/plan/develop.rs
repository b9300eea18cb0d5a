//! Plans the steps that turn a raw sensor's samples into a picture: levels, gains, demosaic, colour
//! matrix and tone curve.

use super::adaptive;
use super::picture::{Alpha, Picture, Target};
use super::planner::Planner;
use super::unpack::unpack;
use crate::format::{Channel, Family, Layout, Order, Packing, PlaneLayout, Size};
use crate::pixels::conversion::Conversion;
use crate::pixels::encoding::Matrix;
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{FloatMatrix, RowFormat, SampleLayout, UnpackOptions};
use crate::pixels::sensor::{
    Bilinear, ColourMatrix, CurveLut, CurveToBytes, Demosaic, Half, HalfInput, I16_SAMPLE_BITS,
    Levels, Malvar, PadTo2x2, Sensor, Shade, ToneCurve, ToneLut, ToneMap,
};
use crate::pixels::steps::{Rows, Shape};

/// Reads grey or Bayer input and applies the sensor settings. Bayer becomes RGB if the conversion
/// needs a demosaic.
pub fn develop(planner: &mut Planner, conversion: &Conversion, target: Target) -> Picture {
    let (from, size, sensor) = (&conversion.from, conversion.size, &conversion.options.sensor);
    let order = match from.family {
        Family::Bayer(order) if conversion.demosaics() => order,
        family => {
            let samples = read_samples(
                planner,
                from,
                size,
                sensor,
                RowFormat::Plain(target.depth),
                target.depth,
            );
            return Picture {
                family,
                colours: [samples.into(); 3],
                alpha: Alpha::Constant(target.alpha),
            };
        }
    };
    let Some(matrix) = sensor.colour_matrix else {
        if let Some(half) = fused_half_demosaic(planner, from, size, sensor, order, target) {
            return half;
        }
        let needs_headroom = matches!(sensor.demosaic, Demosaic::Malvar | Demosaic::Adaptive);
        let format = if needs_headroom { RowFormat::EvenOddLow } else { RowFormat::EvenOdd };
        let samples = read_samples(planner, from, size, sensor, format, target.depth);
        return demosaic(planner, samples, order, sensor.demosaic, target);
    };

    let samples = linear_samples(planner, from, size, sensor);
    let picture = demosaic(planner, samples, order, sensor.demosaic, target.planar(Depth::U16));
    correct_colour(planner, picture, matrix, sensor.tone_curve, target)
}

/// Adds the steps that unpack Bayer samples to even/odd rows, and apply the levels, gains and lens
/// shading but not the tone curve. A colour matrix needs such linear light, whose shadows need all
/// 16 bits.
pub fn linear_samples(planner: &mut Planner, from: &Layout, size: Size, sensor: &Sensor) -> Rows {
    let linear = Sensor { tone_curve: ToneCurve::None, ..*sensor };
    read_samples(planner, from, size, &linear, RowFormat::EvenOdd, Depth::U16)
}

/// Adds the step that applies a tone `curve` to each of the `linear` rows of 13-bit light, and
/// rounds them to 8 bits. All the rows must have the same dimensions.
fn curve_to_bytes(planner: &mut Planner, linear: Vec<Rows>, curve: ToneCurve) -> Vec<Rows> {
    let (outputs, shape) = (linear.len(), linear[0].shape.at_depth(Depth::U8));
    match planner.level.prefers_tables() {
        true => planner.add_many("curve, by table", CurveLut::of(curve), linear, outputs, shape),
        false => planner.add_many("curve", CurveToBytes(curve), linear, outputs, shape),
    }
}

/// Adds to a conversion plan the steps that unpack grey or Bayer samples to rows in `format` and
/// apply the levels, gains and tone curve. `depth` is the bit depth of the final output, which
/// decides how precise the samples must be.
pub fn read_samples(
    planner: &mut Planner,
    from: &Layout,
    size: Size,
    sensor: &Sensor,
    format: RowFormat,
    depth: Depth,
) -> Rows {
    let index = from.plane_of(Channel::Sample).expect("a sensor's format has a sample");
    let (input, plane) = (planner.input(index), &from.planes()[index]);
    let options = unpack_options(from, sensor, format, depth);
    if !sensor.changes_tone(from) && planner.shading.is_none() {
        return unpack(planner, input, plane, size.width, &[Channel::Sample], options);
    }

    let kept_bits = options.kept_bits;
    let wide_format = if format.is_even_odd() { format } else { RowFormat::Plain(Depth::U16) };
    let options =
        UnpackOptions { format: wide_format, kept_bits: 16, widens: false, set_bits: 0, ..options };
    let samples = unpack(planner, input, plane, size.width, &[Channel::Sample], options);
    let toned = match planner.shading.clone() {
        None => map_tone(planner, samples, from, sensor, wide_format, kept_bits),
        Some(table) => {
            // Shading multiplies linear light, so it comes between the levels and the curve.
            let kernel = Shade { levels: Levels::new(from, sensor), table };
            let shaded =
                planner.add("levels, gains and lens shading", kernel, [samples], samples.shape);
            if sensor.tone_curve == ToneCurve::None && kept_bits == 16 {
                shaded
            } else {
                curve_only(planner, shaded, sensor.tone_curve, wide_format, kept_bits)
            }
        }
    };
    if format.is_even_odd() { toned } else { planner.truncated(toned.into(), depth).rows }
}

/// Adds to a conversion plan the step that applies the levels, gains and tone curve in the settings
/// `sensor` to `samples` that were unpacked from the input layout `from`. The result is in
/// `format`, and only the top `kept_bits` bits of each sample are kept.
fn map_tone(
    planner: &mut Planner,
    samples: Rows,
    from: &Layout,
    sensor: &Sensor,
    format: RowFormat,
    kept_bits: u32,
) -> Rows {
    let tone = ToneMap::new(from, sensor, format, kept_bits);
    let has_slow_curve =
        sensor.tone_curve != ToneCurve::None && (kept_bits == 16 || planner.level.prefers_tables());
    if has_slow_curve && from.depth() <= ToneLut::MAX_BITS {
        let table = ToneLut::new(tone, from.depth(), planner.level);
        planner.add("levels, gains and curve, by table", table, [samples], samples.shape)
    } else {
        planner.add("levels, gains and curve", tone, [samples], samples.shape)
    }
}

/// Adds to a conversion plan the step that applies a tone `curve` to linear 16-bit `samples`. The
/// result is in `format`, and only the top `kept_bits` bits of each sample are kept.
fn curve_only(
    planner: &mut Planner,
    samples: Rows,
    curve: ToneCurve,
    format: RowFormat,
    kept_bits: u32,
) -> Rows {
    let u16s = Layout::new(Family::Grey, Packing::LsbFirst, "s16");
    let sensor = Sensor { tone_curve: curve, ..Sensor::default() };
    planner.add("curve", ToneMap::new(&u16s, &sensor, format, kept_bits), [samples], samples.shape)
}

/// Returns the options for unpacking samples to which no levels, gains or curve will be applied.
fn unpack_options(
    from: &Layout,
    sensor: &Sensor,
    format: RowFormat,
    depth: Depth,
) -> UnpackOptions {
    let is_for_8_bit_demosaic = format.is_even_odd() && depth == Depth::U8;
    UnpackOptions {
        format,
        kept_bits: if is_for_8_bit_demosaic { I16_SAMPLE_BITS } else { depth.bits() },
        widens: !is_for_8_bit_demosaic,
        // Adding half a unit to 8-bit samples makes the demosaic's truncation round to nearest.
        set_bits: if is_for_8_bit_demosaic && from.depth() == 8 { 0x80 } else { 0 },
        sample_shift: if from.is_sample_word() { sensor.sample_shift } else { 0 },
        ..UnpackOptions::plain(depth)
    }
}

/// Plans the half-size demosaic as one step that reads the input frame directly. Returns `None` if
/// another demosaic is selected, the merging of steps is turned off, the output is deeper than 8
/// bits, the frame is smaller than 2x2, or the samples need decompression, levels, gains, a tone
/// curve or lens shading correction first.
fn fused_half_demosaic(
    planner: &mut Planner,
    from: &Layout,
    size: Size,
    sensor: &Sensor,
    order: Order,
    target: Target,
) -> Option<Picture> {
    let output = target.demosaic_output(order);
    let index = from.plane_of(Channel::Sample)?;
    let plane = &from.planes()[index];
    let is_readable = planner.fuses
        && plane.packing != Packing::Pisp
        && !sensor.changes_tone(from)
        && planner.shading.is_none()
        && !output.is_deep();
    if !(is_readable && sensor.demosaic == Demosaic::Half && size.width.min(size.height) > 1) {
        return None;
    }
    let options = unpack_options(from, sensor, RowFormat::EvenOdd, Depth::U8);
    let u16s = PlaneLayout::interleaved(&[Channel::Sample], 16, plane.coverage);
    let (samples, set_bits) = (SampleLayout::new(plane, &u16s, options)?, options.set_bits);
    let (kernel, taps) = (
        Half { output, input: HalfInput::Packed { samples, set_bits } },
        planner.input(index).pair(1),
    );
    let shape = Shape::new(size.halved(), Depth::U8);
    Some(planner.add_rgb("half-size demosaic", kernel, taps, shape, target))
}

/// Adds to a conversion plan the steps that demosaic Bayer `samples` with the algorithm `method`,
/// and returns the RGB picture. Each row of `samples` has its even and odd columns stored apart.
fn demosaic(
    planner: &mut Planner,
    samples: Rows,
    order: Order,
    method: Demosaic,
    target: Target,
) -> Picture {
    let size = Size { width: samples.shape.width, height: samples.shape.height };
    let samples = if size.width == 1 || size.height == 1 {
        let shape = Shape { width: size.width.max(2), height: size.height.max(2), ..samples.shape };
        let taps = [samples.neighbour(0), samples.neighbour(-1)];
        planner.add("pad to 2x2", PadTo2x2 { order, size }, taps, shape)
    } else {
        samples
    };

    let (output, shape) = (target.demosaic_output(order), Shape::new(size, target.depth));
    match method {
        Demosaic::Bilinear => {
            planner.add_rgb("bilinear demosaic", Bilinear(output), samples.window(1), shape, target)
        }
        Demosaic::Malvar => {
            planner.add_rgb("Malvar demosaic", Malvar(output), samples.window(2), shape, target)
        }
        Demosaic::Adaptive => adaptive::demosaic(planner, samples, order, shape, target),
        Demosaic::Half => {
            let kernel = Half { output, input: HalfInput::EvenOdd { width: size.width } };
            let shape = Shape::new(size.halved(), target.depth);
            planner.add_rgb("half-size demosaic", kernel, samples.pair(1), shape, target)
        }
    }
}

/// Applies a colour correction `matrix` and then a tone `curve` to a picture of 16-bit linear RGB.
/// Uses fixed point for 8-bit output if the matrix's coefficients fit the fixed-point range, and
/// floating point otherwise.
fn correct_colour(
    planner: &mut Planner,
    picture: Picture,
    matrix: [[f64; 3]; 3],
    curve: ToneCurve,
    target: Target,
) -> Picture {
    let (colours, shape) = (planner.planar_colours(&picture), picture.shape());
    let linear = target.planar(Depth::U16);
    if let Some(kernel) = ColourMatrix::new(matrix).filter(|_| target.depth == Depth::U8) {
        let linear = planner.add_many("colour matrix", kernel, colours, 3, shape);
        let bytes = curve_to_bytes(planner, linear, curve);
        return Picture { colours: [0, 1, 2].map(|index| bytes[index].into()), ..picture };
    }

    let kernel = FloatMatrix::new(&Matrix::linear(matrix), 16);
    let mut picture = planner.add_rgb("colour matrix", kernel, colours, shape, linear);
    if curve != ToneCurve::None {
        let format = RowFormat::Plain(Depth::U16);
        picture.colours = picture
            .colours
            .map(|colour| curve_only(planner, colour.rows, curve, format, 16).into());
    }
    planner.narrowed(picture, target.depth)
}
