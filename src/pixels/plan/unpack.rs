//! Plans the steps that unpack one plane to 8-bit or 16-bit samples, either in pixel order or split
//! into even and odd columns.

use super::planner::Planner;
use crate::format::{Channel, Packing, PlaneLayout, Subsampling};
use crate::pixels::isa::Depth;
use crate::pixels::kernels::{Decompress, EvenOddRow, RowFormat, Unpack, UnpackOptions};
use crate::pixels::steps::{Rows, Shape};

/// Adds the steps that unpack `width` pixels from each of `rows`, which have the layout `plane`.
/// The result interleaves `channels`, with the sample depth and arrangement that `options` asks
/// for. Adds no step if the rows already have that form.
pub fn unpack(
    planner: &mut Planner,
    rows: Rows,
    plane: &PlaneLayout,
    width: usize,
    channels: &[Channel],
    options: UnpackOptions,
) -> Rows {
    let chroma = if channels.contains(&Channel::Luma) { Subsampling::NONE } else { plane.coverage };
    let plain = |depth: Depth| PlaneLayout::interleaved(channels, depth.bits(), chroma);
    let u16s = plain(Depth::U16);
    let shape =
        rows.shape.plain(width.div_ceil(u16s.coverage.horizontal), channels.len(), Depth::U16);
    let even_odd = Shape { bytes: EvenOddRow::of_samples(width).bytes(), ..shape };
    let keeps_samples = (options.sample_shift, options.set_bits) == (0, 0);

    if plane.packing == Packing::Pisp {
        let UnpackOptions { format, kept_bits, .. } = options;
        if format.is_even_odd() && keeps_samples && planner.fuses {
            let kernel = Decompress { format, kept_bits };
            return planner.add("decompress even and odd columns", kernel, [rows], even_odd);
        }
        let kernel = Decompress { format: RowFormat::Plain(Depth::U16), kept_bits };
        let rows = planner.add("decompress", kernel, [rows], shape);
        return unpack(planner, rows, &u16s, width, channels, options);
    }
    match (options.format, Unpack::new(plane, &u16s, options)) {
        (RowFormat::Plain(depth), _) if keeps_samples && *plane == plain(depth) => {
            rows.with_shape(shape.at_depth(depth))
        }
        (RowFormat::Plain(depth), Some(kernel)) => planner.add(
            format!("unpack to {}", plain(depth)),
            kernel,
            [rows],
            shape.at_depth(depth),
        ),
        (RowFormat::EvenOdd | RowFormat::EvenOddLow, Some(kernel)) => {
            planner.add("unpack even and odd columns", kernel, [rows], even_odd)
        }
        // Packings with non-uniform blocks, such as IPU3, go through plain 16-bit samples first.
        (_, None) => {
            let first = UnpackOptions { format: RowFormat::Plain(Depth::U16), ..options };
            let rows = unpack(planner, rows, plane, width, channels, first);
            unpack(planner, rows, &u16s, width, channels, options)
        }
    }
}
