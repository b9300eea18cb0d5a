//! Tests of the pixel core without GStreamer. Conversions run with every SIMD instruction set that
//! the CPU supports, with inaccessible guard pages next to the buffers to catch overruns.

mod auto;
mod cells;
mod colour;
mod demosaic;
mod dither;
mod fast_paths;
mod formats;
mod guarded;
mod joined;
mod plans;
mod range;
#[path = "../../../tests/reference/mod.rs"]
mod reference;
mod sensor;
mod shading;
mod transparency;
mod yuv;

use self::guarded::Guarded;
use self::reference::{Picture, Settings, Spec};
use super::*;
use crate::format::{FORMATS, Format, Geometry, Layout, Namespace, Size};

fn format(name: &str) -> &'static Format {
    Format::named(Namespace::V4l2, name)
        .or_else(|| FORMATS.iter().find(|format| format.name == name))
        .unwrap()
}

fn layout(name: &str) -> Layout {
    format(name).layout.with_legacy_alpha(false).with_view(false)
}

fn conversion(from: &str, to: &str, width: usize, height: usize) -> Conversion {
    Conversion::new(layout(from), layout(to), Size { width, height })
}

/// Returns the row length in bytes and the number of rows of each plane of an unpadded frame.
fn plane_shapes(layout: &Layout, size: Size) -> Vec<(usize, usize)> {
    let geometry = Geometry::unpadded(layout, size).unwrap();
    geometry.planes().iter().map(|plane| (plane.row_bytes, plane.rows)).collect()
}

/// How a test's input and output buffers lie in memory. The last row of a buffer is never padded.
#[derive(Clone, Copy, Debug, Default)]
struct Placement {
    src_padding: usize,
    dst_padding: usize,
    /// Whether each buffer starts right after a guard page, instead of ending right before one.
    is_guard_before: bool,
}

/// Converts one frame with `converter` and returns the output planes. `src` holds the input planes
/// one after another, and each is copied next to a guard page of its own.
fn convert_with(
    converter: &mut Converter,
    conversion: &Conversion,
    mut src: &[u8],
    Placement { src_padding, dst_padding, is_guard_before }: Placement,
    threads: usize,
) -> Vec<Vec<u8>> {
    let guard = |layout, size, padding: usize, contents: &mut dyn FnMut(usize) -> Vec<u8>| {
        let plane = |(row, rows): (usize, usize)| {
            let stride = row + padding;
            (Guarded::new(&contents(stride * rows - padding), is_guard_before), stride)
        };
        plane_shapes(layout, size).into_iter().map(plane).collect::<Vec<_>>()
    };
    let mut inputs = guard(&conversion.from, conversion.size, src_padding, &mut |bytes| {
        src.split_off(..bytes).unwrap().to_vec()
    });
    let mut outputs = guard(&conversion.to, conversion.output_size(), dst_padding, &mut |bytes| {
        vec![0xA5; bytes]
    });

    let sources =
        inputs.iter_mut().map(|(input, stride)| Plane { data: input.bytes(), stride: *stride });
    let targets = outputs
        .iter_mut()
        .map(|(output, stride)| PlaneMut { data: output.bytes(), stride: *stride });
    converter.convert(conversion, &sources.collect::<Vec<_>>(), targets.collect(), threads);
    outputs.iter_mut().map(|(output, _)| output.bytes().to_vec()).collect()
}

/// Returns the SIMD instruction sets that this CPU can run. The first call reports the unsupported
/// ones as skipped.
fn testable_levels() -> Vec<VectorLevel> {
    static REPORT: std::sync::Once = std::sync::Once::new();
    REPORT.call_once(|| {
        for (name, _) in VectorLevel::compiled().filter(|(_, token)| token.is_none()) {
            // The test harness hides what a passing test prints with `eprintln!`, but not this.
            let line = format!("\nSKIPPED: pixel tests at {name}, which this CPU cannot run\n");
            std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes()).unwrap();
        }
    });
    VectorLevel::all()
}

/// Converts one frame with every SIMD instruction set, asserts that the results agree, and returns
/// the output planes.
fn convert_planes(conversion: &Conversion, src: &[u8], placement: Placement) -> Vec<Vec<u8>> {
    let at = |level| convert_with(&mut Converter::new(level), conversion, src, placement, 1);
    let levels = testable_levels();
    let first = at(levels[0]);
    for &level in &levels[1..] {
        let steps = || Converter::new(level).describe(conversion);
        assert!(at(level) == first, "{} differs from {}:\n{}", level.name, levels[0].name, steps());
    }
    first
}

fn convert(conversion: &Conversion, src: &[u8]) -> Vec<u8> {
    convert_planes(conversion, src, Placement::default()).concat()
}

/// Converts the next frame of a stream with `converter`, which keeps its automatic values between
/// calls.
fn convert_next(converter: &mut Converter, conversion: &Conversion, src: &[u8]) -> Vec<u8> {
    convert_with(converter, conversion, src, Placement::default(), 1).concat()
}

/// Returns a Bayer frame of a scene that has the 8-bit colour `rgb` everywhere.
fn flat(spec: &Spec, (width, height): (usize, usize), rgb: [u64; 3]) -> Vec<u8> {
    spec.frame(width, height, |x, y| {
        reference::repeat_bits(rgb[spec.bayer_colour(x, y)], 8, spec.depth())
    })
}

fn words(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().map(|&word| u16::from_le_bytes(word)).collect()
}

/// Returns a frame of seeded noise, with `padding` bytes after every row but the last.
fn noise_frame(from: &Spec, (width, height): (usize, usize), padding: usize, seed: u64) -> Vec<u8> {
    let pictures = if from.name == "INZI" { 2 } else { 1 };
    reference::noise(seed, pictures * ((from.row_bytes(width) + padding) * height - padding))
}

fn options(settings: Settings) -> Options {
    let sensor = Sensor {
        sample_shift: settings.sample_shift,
        black_level: settings.black_level,
        white_level: settings.white_level,
        gains: settings.gains,
        demosaic: if settings.malvar { Demosaic::Malvar } else { Demosaic::Bilinear },
        tone_curve: if settings.srgb { ToneCurve::Srgb } else { ToneCurve::None },
        ..Sensor::default()
    };
    let transparency = Transparency { alpha: settings.alpha, ..Transparency::default() };
    Options { transparency, sensor, ..Options::default() }
}

/// Converts `src` with every SIMD instruction set, and checks every output bit against the
/// reference model.
fn check_against_reference(
    from: &'static Spec,
    to: &Spec,
    (width, height): (usize, usize),
    src: &[u8],
    settings: Settings,
    placement: Placement,
) {
    let resolved = |spec: &Spec| {
        format(spec.name).layout.with_legacy_alpha(settings.legacy_alpha).with_view(false)
    };
    let conversion = Conversion {
        options: options(settings),
        ..Conversion::new(resolved(from), resolved(to), Size { width, height })
    };
    let output = convert_planes(&conversion, src, placement).remove(0);
    let stride = from.row_bytes(width) + placement.src_padding;
    Picture::read(from, src, (width, height, stride), settings).assert_written_as(
        to,
        &output,
        to.row_bytes(width) + placement.dst_padding,
    );
}

fn any_placement() -> impl proptest::strategy::Strategy<Value = Placement> {
    use proptest::prelude::*;
    (0..40usize, 0..40usize, any::<bool>()).prop_map(
        |(src_padding, dst_padding, is_guard_before)| Placement {
            src_padding,
            dst_padding,
            is_guard_before,
        },
    )
}
