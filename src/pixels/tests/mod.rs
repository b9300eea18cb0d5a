//! Tests of the pixel code alone. Every conversion runs at each vector level, against guard pages.

mod auto;
mod colour;
mod demosaic;
mod dither;
mod formats;
mod guarded;
mod joined;
mod plans;
mod range;
#[path = "../../../tests/reference/mod.rs"]
mod reference;
mod sensor;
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

/// The bytes of a row and the number of rows of each plane.
fn plane_shapes(layout: &Layout, size: Size) -> Vec<(usize, usize)> {
    let geometry = Geometry::unpadded(layout, size).unwrap();
    geometry.planes().iter().map(|plane| (plane.row_bytes, plane.rows)).collect()
}

/// How a test's buffers lie in memory. Neither has padding after its last row.
#[derive(Clone, Copy, Debug, Default)]
struct Placement {
    src_padding: usize,
    dst_padding: usize,
    /// Whether the guard page is right before the buffers, or else right after them.
    is_guard_before: bool,
}

/// `src` has the input's planes back to back. Each gets a guard page of its own.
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

/// Returns the vector levels that this CPU can run. The first call names the others as skipped.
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

/// Converts at every level, and returns the planes that they all agree on.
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

/// The next frame of a stream.
fn convert_next(converter: &mut Converter, conversion: &Conversion, src: &[u8]) -> Vec<u8> {
    convert_with(converter, conversion, src, Placement::default(), 1).concat()
}

/// A frame of one 8-bit colour.
fn flat(spec: &Spec, (width, height): (usize, usize), rgb: [u64; 3]) -> Vec<u8> {
    spec.frame(width, height, |x, y| {
        reference::repeat_bits(rgb[spec.bayer_colour(x, y)], 8, spec.depth())
    })
}

fn words(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().map(|&word| u16::from_le_bytes(word)).collect()
}

/// Noise for a frame whose last row has no padding.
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
    Options { alpha: settings.alpha, sensor, ..Options::default() }
}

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
