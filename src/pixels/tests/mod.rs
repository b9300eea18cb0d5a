//! Tests of the pixel code alone. Every conversion runs at each vector level, against guard pages.

mod dither;
mod formats;
mod guarded;
#[path = "../../../tests/reference/mod.rs"]
mod reference;
mod sensor;
mod yuv;

use self::guarded::Guarded;
use self::reference::{Picture, Settings, Spec};
use super::*;
use crate::format::{FORMATS, Layout, Size};

fn layout(name: &str) -> Layout {
    let format = FORMATS.iter().find(|format| format.name == name).unwrap();
    format.layout.with_legacy_alpha(false)
}

fn recipe(from: &str, to: &str, width: usize, height: usize) -> Recipe {
    Recipe {
        from: layout(from),
        to: Target::Packed(layout(to)),
        size: Size { width, height },
        options: Options::default(),
    }
}

/// The bytes of a row and the number of rows of each output plane.
fn plane_shapes(recipe: &Recipe, planes: usize) -> Vec<(usize, usize)> {
    let Size { width, height } = recipe.size;
    match recipe.to {
        Target::Packed(layout) => vec![(layout.row_bytes(width), height)],
        Target::Yuv(_) => {
            let chroma = (width.div_ceil(2) * 2 / (planes - 1), height.div_ceil(2));
            [(width, height), chroma, chroma][..planes].to_vec()
        }
    }
}

/// How a test's buffers lie in memory. Neither has padding after its last row.
#[derive(Clone, Copy, Debug, Default)]
struct Placement {
    src_padding: usize,
    dst_padding: usize,
    /// Whether the guard page is right before the buffers, or else right after them.
    is_guard_before: bool,
}

fn convert_with(
    converter: &mut Converter,
    recipe: &Recipe,
    src: &[u8],
    placement: Placement,
    planes: usize,
    threads: usize,
) -> Vec<Vec<u8>> {
    let shapes = plane_shapes(recipe, planes);
    let padding = placement.dst_padding;
    let guarded = |bytes: &[u8]| Guarded::new(bytes, placement.is_guard_before);
    let mut src = guarded(src);
    let mut outputs: Vec<_> = shapes
        .iter()
        .map(|(row, rows)| guarded(&vec![0xA5; (row + padding) * rows - padding]))
        .collect();
    let planes = outputs
        .iter_mut()
        .zip(&shapes)
        .map(|(output, (row, _))| PlaneMut { data: output.bytes(), stride: row + padding });
    let stride = recipe.from.row_bytes(recipe.size.width) + placement.src_padding;
    converter.convert(recipe, Plane { data: src.bytes(), stride }, planes.collect(), threads);
    outputs.iter_mut().map(|output| output.bytes().to_vec()).collect()
}

/// Converts at every level, and returns the planes that they all agree on.
fn convert_planes(
    recipe: &Recipe,
    src: &[u8],
    placement: Placement,
    planes: usize,
) -> Vec<Vec<u8>> {
    let at = |level| convert_with(&mut Converter::new(level), recipe, src, placement, planes, 1);
    let levels = VectorLevel::all();
    let first = at(levels[0]);
    for &level in &levels[1..] {
        assert!(at(level) == first, "{} differs from {}", level.name, levels[0].name);
    }
    first
}

fn convert(recipe: &Recipe, src: &[u8]) -> Vec<u8> {
    convert_planes(recipe, src, Placement::default(), 1).remove(0)
}

fn words(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().map(|&word| u16::from_le_bytes(word)).collect()
}

/// Noise for a frame whose last row has no padding.
fn noise_frame(from: &Spec, (width, height): (usize, usize), padding: usize, seed: u64) -> Vec<u8> {
    reference::noise(seed, (from.row_bytes(width) + padding) * height - padding)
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
        let format = FORMATS.iter().find(|format| format.name == spec.name).unwrap();
        format.layout.with_legacy_alpha(settings.legacy_alpha)
    };
    let options = Options {
        alpha: settings.alpha,
        demosaic: if settings.malvar { Demosaic::Malvar } else { Demosaic::Bilinear },
        sensor: Sensor {
            sample_shift: settings.sample_shift,
            black_level: settings.black_level,
            gains: settings.gains,
            tone_curve: if settings.srgb { ToneCurve::Srgb } else { ToneCurve::None },
        },
        ..Options::default()
    };
    let recipe = Recipe {
        from: resolved(from),
        to: Target::Packed(resolved(to)),
        size: Size { width, height },
        options,
    };
    let output = convert_planes(&recipe, src, placement, 1).remove(0);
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
